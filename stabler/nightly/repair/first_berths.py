"""The standing plan made possible for tonight: the start of every re-plan."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate

from stabler.model.fleet import Placement
from stabler.nightly.night.night_score import pinned_track, row_cost
from stabler.nightly.night.real_night import RealNight
from stabler.nightly.repair.row_choices import Choice


def berthed(night: RealNight, choices: Sequence[Choice]) -> dict[int, Placement]:
    """Park vehicles on the tracks that they had if possible, and else on the first with room."""
    arrivals, problem = night.arrivals, night.problem
    stacks: dict[str, list[int]] = {name: [] for name in night.tracks}
    answer = {vehicle: Placement(*choice) for vehicle, choice in enumerate(choices)}

    vacant = defaultdict[str, dict[str, None]](dict)  # by place, in the tracks' order
    for track in night.tracks.values():
        vacant[track.place][track.name] = None

    def park(vehicle: int, name: str | None, place: str) -> bool:
        if answer[vehicle].track or not name or not night.can_leave_from(vehicle, name, place):
            return False
        if fits := night.yard.has_room(night.tracks[name], [*stacks[name], vehicle]):
            stacks[name].append(vehicle)
            answer[vehicle] = Placement(answer[vehicle].row, place, name)
            if len(stacks[name]) == night.tracks[name].capacity:
                del vacant[place][name]
        return fits

    shortest_first = sorted(answer, key=lambda v: problem.length_of([arrivals[v].group]))
    for wishes in (
        [arrival.fixed_track for arrival in arrivals],
        [pinned_track(night, vehicle, *choice) for vehicle, choice in enumerate(choices)],
        [arrival.standing.track for arrival in arrivals],
    ):
        for vehicle in shortest_first:
            park(vehicle, wishes[vehicle], answer[vehicle].place)
    for elsewhere in (False, True):
        for vehicle in (v for v in shortest_first[::-1] if not answer[v].track):
            row, here = choices[vehicle]
            places = _nearest_first(night, vehicle, row) if elsewhere else [here]
            any(park(vehicle, name, place) for place in places for name in [*vacant[place]])
    return answer


def _nearest_first(night: RealNight, vehicle: int, row: int) -> list[str]:
    places = (p for p in night.arrivals[vehicle].due if night.may_take(vehicle, row, p))
    return sorted(places, key=lambda place: row_cost(night, vehicle, row, place))


def fewest_unberthed(night: RealNight) -> int:
    """Bound the vehicles with no berth, by counting berths at each place and on the line."""
    berths = Counter[str]()
    for track in night.tracks.values():
        berths[track.place] += track.capacity
    sleepers = [arrival for arrival in night.arrivals if arrival.needs_berth]
    bound_to = Counter(arrival.place for arrival in sleepers if len(arrival.due) == 1)
    return max((bound_to - berths).total(), len(sleepers) - berths.total())


def fewest_changed_tracks(night: RealNight) -> int:
    """Bound the changed tracks: each keeps as many of its own as fit beside those fixed there."""
    fixed, own = defaultdict(list), defaultdict(list)
    kept = sum(not a.standing.track and not a.fixed_track for a in night.arrivals)
    for vehicle, arrival in enumerate(night.arrivals):
        track = night.tracks.get(arrival.standing.track or "")
        if arrival.fixed_track:
            fixed[arrival.fixed_track].append(vehicle)
            kept += arrival.fixed_track == arrival.standing.track
        elif track and night.may_use(vehicle, track):
            own[track].append(vehicle)
    for track, vehicles in own.items():
        vehicles.sort(key=lambda v: night.problem.length_of([night.arrivals[v].group]))
        loads = accumulate([vehicle] for vehicle in vehicles)
        kept += sum(night.yard.has_room(track, fixed[track.name] + load) for load in loads)
    return len(night.arrivals) - kept
