"""The moves that take nights to other places, where their duties need less empty running."""

from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.engine.line import Ints
from stabler.engine.yard import EMPTY
from stabler.heuristics import tuning
from stabler.heuristics.move import ALL_TIMETABLES, RELOCATE, add_berth_step, add_step, begin
from stabler.heuristics.neighbours import near_place
from stabler.heuristics.roster import Roster, exchange, relocate
from stabler.heuristics.search_state import SearchState


@kernel
def propose_relocation(state: SearchState, night: int) -> None:
    """Take a night to a berth at a place that suits one of its duties, and any occupant back."""
    roster, leg = state.roster, random_below(state.rng, len(state.roster.holds))
    begin(state.move, RELOCATE)
    place = near_place(state.neighbours, state.rng, leg, roster.holds[leg, night])
    if place != roster.place[night]:
        looks = tuning.LOOKS_FOR_A_VACANCY if random_bits(state.rng) & 3 else 1
        add_berth_step(state.move, int64(state.yard.berth[night]), _berth_at(state, place, looks))


@kernel
def choose_places(state: SearchState, nights: Ints) -> int:
    """Add steps to the move that has been made, to put its new links at the best places.

    Its nights may change places with each other, and one may go to a vacant berth. Returns the
    empty minutes that this adds, which are never more than 0.
    """
    roster, move, added = state.roster, state.move, 0
    for index, night in enumerate(nights):
        for other in nights[:index]:
            here, there = roster.place[night], roster.place[other]
            if here == there or roster.group[night] != roster.group[other]:
                continue
            if _added_at(roster, night, there) + _added_at(roster, other, here) < 0:
                every_leg, move.relinked = (1 << len(roster.holds)) - 1, ALL_TIMETABLES
                add_step(move, every_leg, night, other)
                added += exchange(roster, every_leg, night, other)
    for night in nights:
        leg = random_below(state.rng, len(roster.holds))
        place = state.neighbours.near[leg, roster.stablings.duty[roster.stabling[night, leg]], 0]
        if place != roster.place[night] and _added_at(roster, night, place) < 0:
            berth = _berth_at(state, place, tuning.LOOKS_FOR_A_VACANCY)
            if state.yard.occupant[berth] == EMPTY:
                add_berth_step(move, int64(state.yard.berth[night]), berth)
                return added + relocate(roster, night, place)
    return added


@kernel
def _added_at(roster: Roster, night: int, place: int) -> int:
    """Give the empty minutes that a night would add at another place."""
    stablings, added = roster.stablings, 0
    for leg in range(len(roster.holds)):
        old = roster.stabling[night, leg]
        added += stablings.cost[stablings.at[leg, stablings.duty[old], place]] - stablings.cost[old]
    return added


@inline
def _berth_at(state: SearchState, place: int, looks: int) -> int:
    """Draw berths at a place, until one is vacant or the looks are used up."""
    tracks, berth = state.yard.tracks, 0
    first = tracks.first_berth_at[place]
    berths = tracks.first_berth_at[place + 1] - first
    for _ in range(min(looks, berths)):
        berth = int64(tracks.berths[first + random_below(state.rng, berths)])
        if state.yard.occupant[berth] == EMPTY:
            break
    return berth
