"""A roster that is only partly decided, for branch and bound. Sets of rows are 64-bit words.

Rows are named by their duties in the base timetable, which is put first. In the others a row
holds OPEN, a duty, or a *stand-in* for any spare of one class. Stand-ins are taken to be in
whichever order suits each pair, which spares the search every permutation of the spares.
"""

import numpy as np

from stabler.engine.gap_limits import GapLimit, gap_limits_of
from stabler.engine.jit import inline
from stabler.engine.line import NEVER, Flags, Ints, Line, ints
from stabler.engine.structs import Struct

OPEN = -1
MOST_ROWS = 62


class OpenChoices(Struct):
    """LineTables by [timetable, choice]. Choice P + s is the stand-in for the class of spare s."""

    times: Ints  # [leg, choice]: arrivals by timetable, then departures
    ready: Ints
    route: Ints
    stock: Ints  # how many rows take the choice before any spare is named
    stand_in: Ints  # for a spare, its stand-in; otherwise OPEN
    marks: Flags  # [gap rule, timetable, choice]
    quorum: Ints  # [gap rule]
    least: Ints
    most: Ints
    ends_with: Ints  # [row]: the rows that end at the same place
    starts_with: Ints  # [row]: the rows that start at the same place
    may_follow: Ints  # [row]: the rows that start where it ends
    stacking: Ints  # [row]: LIFO and FIFO bits, where it ends
    clearance: int
    most_disjoint: int


class Partial(Struct):
    choice: Ints  # [timetable, row]
    stock: Ints  # what is left of `OpenChoices.stock`
    later: Ints  # [leg, row]: the rows whose own duty may come after this row's
    earlier: Ints
    next: Ints  # [row], or OPEN
    previous: Ints


def timetable_order(line: Line) -> Ints:
    """Put first the timetable with the fewest spares, since its spares get no stand-ins."""
    return np.argsort(line.spare.sum(axis=1), kind="stable")


def choices_of(line: Line) -> OpenChoices:
    order, rows, gap_limits = timetable_order(line), line.vehicles, gap_limits_of(line)
    marks = np.array([_marks(line, s)[order] for s in gap_limits], dtype=np.bool_)
    marks = marks.reshape(-1, line.timetables, rows)
    route, spare = line.route[order], line.spare[order]

    stock = np.hstack([~spare, np.zeros_like(spare)]).astype(np.int64)
    stand_in = np.full_like(stock, OPEN)
    for timetable in range(1, line.timetables):
        classes: dict[tuple[int, bytes], int] = {}
        for duty in spare[timetable].nonzero()[0].tolist():
            kind = route[timetable, duty], marks[:, timetable, duty].tobytes()
            stand_in[timetable, duty] = classes.setdefault(kind, rows + duty)
            stock[timetable, stand_in[timetable, duty]] += 1

    # Spares are named in the order listed, so a stand-in is always beyond those already named.
    beyond = np.full_like(route, 2 * NEVER)
    origin, destination = line.origin[order[0]], line.destination[order[0]]
    return OpenChoices(
        times=ints(np.block([[line.arrive[order], -beyond], [line.depart[order], beyond]])),
        ready=ints(np.hstack([line.arrive[order] + line.rest, -beyond])),
        route=ints(np.tile(route, 2)),
        stock=ints(stock),
        stand_in=ints(stand_in),
        marks=np.ascontiguousarray(np.tile(marks, 2)),
        quorum=ints([s.quorum for s in gap_limits]),
        least=ints([s.limit if s.least else 1 for s in gap_limits]),
        most=ints([NEVER if s.least else s.limit for s in gap_limits]),
        ends_with=_sets(destination[:, None] == destination),
        starts_with=_sets(origin[:, None] == origin),
        may_follow=_sets(destination[:, None] == origin),
        stacking=ints(line.stacking[destination]),
        clearance=line.clearance,
        most_disjoint=line.most_disjoint,
    )


def _marks(line: Line, gap_limit: GapLimit) -> Flags:
    """Mark the duties that a gap rule counts, in the timetables that it has in play."""
    marks = ~line.depot[line.destination] if gap_limit.marks is None else gap_limit.marks
    return marks & np.isin(np.arange(line.timetables), gap_limit.phases[0])[:, None]


def undecided(choices: OpenChoices) -> Partial:
    timetables, rows = len(choices.route), len(choices.stacking)
    choice = np.full((timetables, rows), OPEN, dtype=np.int64)
    choice[0] = np.arange(rows)
    later, earlier = np.full((2, 2 * timetables, rows), -1, dtype=np.int64)
    for leg, together in ((0, choices.ends_with), (timetables, choices.starts_with)):
        lead = choices.times[leg, :rows] - choices.times[leg, :rows, None]
        later[leg] = _sets(lead >= choices.clearance) & together
        earlier[leg] = _sets(-lead >= choices.clearance) & together
    links = np.full(rows, OPEN, dtype=np.int64)
    stock = choices.stock.copy()
    return Partial(
        choice=choice, stock=stock, later=later, earlier=earlier, next=links, previous=links.copy()
    )


def _sets(members: Flags) -> Ints:
    return ints(members @ (1 << np.arange(len(members), dtype=np.int64)))


@inline
def choose(choices: OpenChoices, partial: Partial, timetable: int, row: int, choice: int) -> None:
    """Set a row's choice in a timetable, and with it the row's order among the others."""
    timetables, rows = partial.choice.shape
    partial.choice[timetable, row] = choice
    for leg in (timetable, timetables + timetable):
        times, later, earlier = choices.times[leg], partial.later[leg], partial.earlier[leg]
        later[row] = earlier[row] = 0
        for other, its in enumerate(partial.choice[timetable]):
            unsure = (min(choice, its) == OPEN) | (min(choice, its) >= rows)
            first = unsure | (times[choice] + choices.clearance <= times[its])
            second = unsure | (times[its] + choices.clearance <= times[choice])
            later[row] |= first << other
            earlier[row] |= second << other
            earlier[other] = earlier[other] & ~(1 << row) | first << row
            later[other] = later[other] & ~(1 << row) | second << row
