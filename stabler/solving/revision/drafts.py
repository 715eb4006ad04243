"""Solutions whose rows are tied to those of an old plan."""

from dataclasses import dataclass

import numpy as np

from stabler.engine.assignment_problem import cheapest_partners
from stabler.engine.line import NONE, Ints, ints
from stabler.engine.parking import parked
from stabler.engine.roster_builder import RosterBuilder
from stabler.engine.solution import Balance, Solution
from stabler.solving.revision.old_plan import OldPlan, kept_successors


@dataclass(frozen=True)
class Draft:
    solution: Solution
    was: Ints  # [row] -> its row in the old plan, or NONE for an added one


def patched(old: OldPlan, balance: Balance) -> Draft:
    """Keep as much of the old plan as every rule but the gaps and the turnaround allows."""
    line = old.line
    night, morning = np.split(balance.place, 2)
    route = (line.group * len(line.places) + morning * balance.shared[line.group]) * len(
        line.places
    ) + night
    routes = np.where(old.duty >= 0, np.take_along_axis(route, old.duty, axis=1), NONE)
    # Each duty of the first timetable stands for a row on its route.
    on_route = (routes[:, None, :] == route[0][None, :, None]).sum(axis=0)
    at_berth = (old.track >= 0) & (line.track_place[old.track] == night[0][:, None])
    same_duty = old.duty[0] == np.arange(line.vehicles)[:, None]
    was = _match(old, 2 * (on_route + at_berth) + same_duty)
    wishes = old.duty[:, was], following_rows(old, was)
    roster = RosterBuilder(line, balance, np.random.default_rng(0), *wishes).roster
    return Draft(parked(line, balance, roster, (old.track[was], old.slot[was])), was)


def aligned(old: OldPlan, solution: Solution) -> Draft:
    """Tie each row of a solution that was made afresh to the old row that it is most like."""
    duties = (solution.duty[:, :, None] == old.duty[:, None, :]).sum(axis=0)
    berth = (solution.track[:, None] == old.track) & (solution.slot[:, None] == old.slot)
    return Draft(solution, _match(old, duties + berth))


def following_rows(old: OldPlan, was: Ints) -> Ints:
    """Give, by [timetable, row], the row that followed it in the old plan, dropped rows aside."""
    origins = was.tolist()
    row_of = {origin: row for row, origin in enumerate(origins)} | {NONE: NONE}
    successors = [kept_successors(following, origins) for following in old.next.tolist()]
    return ints([[row_of[each.get(origin, NONE)] for origin in origins] for each in successors])


def _match(old: OldPlan, likeness: Ints) -> Ints:
    """Match rows to as many old rows as there is room for, by a table [row, old row]."""
    rows, old_rows = old.line.vehicles, len(old.plan.rows)
    if old_rows > 2 * rows:  # The table is square, so only the likeliest go into it.
        kept = np.sort(np.argsort(-likeness[:, :-1].max(axis=0), kind="stable")[: 2 * rows])
    else:
        kept = np.arange(old_rows)
    cost = np.zeros((max(rows, len(kept)),) * 2, dtype=np.int64)
    cost[:rows, : len(kept)] = -likeness[:, kept]
    partners = cheapest_partners(cost)[:rows]
    return ints([kept[column] if column < len(kept) else NONE for column in partners])
