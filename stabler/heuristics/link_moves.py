"""The moves that seek less empty running. Each gives a duty to a night at a place that suits it,
and makes the other changes that keep the cycles whole. A function that finds no move adds no steps.
"""

from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.heuristics import tuning
from stabler.heuristics.cycle_tracing import is_between
from stabler.heuristics.move import EXCHANGE_TAILS, RELINK, REVERSE, SHIFT, SWAP_DUTIES, begin
from stabler.heuristics.neighbours import mostly_small, night_near
from stabler.heuristics.place_moves import propose_relocation
from stabler.heuristics.roster import timetables_of
from stabler.heuristics.roster_moves import add_relinking, along, shift, swap_duties
from stabler.heuristics.search_state import SearchState


@kernel
def propose_shorter(state: SearchState, night: int) -> None:
    """Draw a move that may spare a night's duties some of their empty running."""
    roster, rng, timetables = state.roster, state.rng, timetables_of(state.roster)
    timetable, choice = random_below(rng, timetables), random_below(rng, 100)
    shared, cost = state.links.shared[roster.group[night]], roster.stablings.cost
    evening = cost[roster.stabling[night, timetable]]
    morning = cost[roster.stabling[night, timetables + timetable]]
    # The side with the longer run is moved. A shared roster needs only one side to reach any order.
    back = int64(evening > morning if shared or evening != morning else random_below(rng, 2) == 0)
    leg = timetable + timetables * (1 - back)
    order, legs = timetable, 1 << leg
    if shared:
        order, legs = 0, (1 << timetables) - 1 << timetables * (1 - back)
    if choice < tuning.RELOCATIONS:
        propose_relocation(state, night)
        return
    other = _near(state, leg, night)
    if choice < tuning.NEAR_DUTY_SWAPS:
        begin(state.move, SWAP_DUTIES)
        row, other = (
            along(state, order, night, 1 - back, 0),
            along(state, order, other, 1 - back, 0),
        )
        swap_duties(state, timetable, row, other, mostly_small(rng, tuning.LONGEST_SWAP) + 1)
    elif choice < tuning.NEAR_RELINKINGS:
        begin(state.move, RELINK)
        add_relinking(state, legs, night, other)
    elif choice < tuning.REVERSALS:
        begin(state.move, REVERSE)
        _reverse(state, legs, order, back, night, other)
    elif choice < tuning.TAIL_EXCHANGES:
        begin(state.move, EXCHANGE_TAILS)
        _exchange_tails(state, leg, legs, order, night, other)
    else:
        begin(state.move, SHIFT)
        shift(state, legs, order, night, other, _third(state, leg, order, back, night, other))


@inline
def _near(state: SearchState, leg: int, night: int) -> int:
    return night_near(state.neighbours, state.roster, state.yard, state.rng, leg, night)


@inline
def _third(state: SearchState, leg: int, order: int, back: int, night: int, other: int) -> int:
    """Draw the third night of a shift, so that `other` gets the duty of `night` on the leg."""
    rng, third = state.rng, night
    if random_bits(rng) & 1:
        rows = mostly_small(rng, tuning.LONGEST_STRETCH) + 1
        if random_bits(rng) & 1:
            return along(state, order, night, rows, back)
        return along(state, order, other, rows, 1 - back)
    for _ in range(tuning.LOOKS_FOR_A_THIRD):
        third = _near(state, leg, other)
        if is_between(state.cycles, order, night, third, other) != back:
            break
    return third


@inline
def _exchange_tails(
    state: SearchState, leg: int, legs: int, order: int, night: int, other: int
) -> None:
    """Exchange the rows from two nights to their next work, or back to their last (2-opt*).

    Now and then the stretches end at any two nights that suit each other instead (double bridge).
    """
    rng, back = state.rng, random_bits(state.rng) & 1
    end, other_end = _at_work(state, order, night, back), _at_work(state, order, other, back)
    if end == other_end or random_below(rng, 4) == 0:
        end = along(state, order, night, random_below(rng, tuning.LONGEST_TAIL) + 1, back)
        other_end = _near(state, leg, end)
    inside = is_between(state.cycles, order, night, end, other)
    if inside != is_between(state.cycles, order, night, other_end, other):
        add_relinking(state, legs, night, other)
        add_relinking(state, legs, end, other_end)


@kernel
def _at_work(state: SearchState, order: int, night: int, back: int) -> int:
    """Follow the rows, forwards or backwards, to the night after a duty that allows some work."""
    for _ in range(tuning.LONGEST_TAIL):
        night = along(state, order, night, 1, back)
        if state.links.allows_work[order, state.roster.holds[order, night]]:
            break
    return night


@inline
def _reverse(state: SearchState, legs: int, order: int, back: int, night: int, other: int) -> None:
    """Reverse the rows between two nights, if they are few (2-opt).

    Each night between them takes the duty that the last but one before it had.
    """
    rows, last, other = 0, night, along(state, order, other, 1, 1 - back)
    while last != other and rows < tuning.LONGEST_TAIL:
        last, rows = along(state, order, last, 1, back), rows + 1
    if last != other or rows < 2:
        return
    for _ in range(rows - 1):
        add_relinking(state, legs, last, along(state, order, last, 2, 1 - back))
        last = along(state, order, last, 1, 1 - back)
    if rows & 1 == 0:
        add_relinking(state, legs, night, last)
