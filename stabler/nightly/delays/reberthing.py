"""The delay test's kernels: a depot that answers each shunt with a short chain of exchanges.

They make the annealer's moves, but not in its loop. A chain starts on the track in trouble, and
costs the same in a yard of any size. With 660 vehicles on full tracks, annealing the whole yard
each night took four to eight times as long, and left more shunts.
"""

import numpy as np

from stabler.engine.jit import entry, inline, int64, kernel, random_below
from stabler.engine.line import FREE, NEVER, Ints, ints
from stabler.engine.structs import Struct
from stabler.engine.yard import EMPTY, Tracks, count_blocked, park, swap_berths
from stabler.nightly.annealing.loop import NightSettings, try_move
from stabler.nightly.annealing.night_state import BERTHS, NightState, Traffic

TRIES = 1200  # for one chain
SWEEPS = 2
NO_NOTICE = -1


class DelayedNights(Struct):
    """Some nights with the same two timetables. With NO_NOTICE, all is known beforehand."""

    notice: int
    real: Ints  # [night, vehicle]: the arrivals
    by_news: Ints  # [night, rank] -> vehicle, in the order in which their times become known
    shunts: Ints  # [night, held fixed or re-berthed]: the result
    chain: Ints  # [TRIES, 2]: the berths exchanged, so that a chain can be taken back
    rng: Ints
    night: int = 0
    now: int = 0


def evenings_of(traffic: Traffic, late_by: Ints, notice: int | None, rng: Ints) -> DelayedNights:
    """Set up nights with `late_by` seconds by night and vehicle, heard of at such notice."""
    real = ints(traffic.arrive + late_by)
    known = real[:, :0] if notice is None else np.minimum(real, traffic.arrive)
    return DelayedNights(
        notice=NO_NOTICE if notice is None else notice,
        real=real,
        by_news=ints(np.argsort(known, kind="stable")),
        shunts=np.zeros((len(real), 2), dtype=np.int64),
        chain=np.zeros((TRIES, 2), dtype=np.int64),
        rng=rng,
    )


@entry
def simulate(tracks: Tracks, traffic: Traffic, state: NightState, nights: DelayedNights) -> None:
    yard, due = state.yard, traffic.arrive
    for night in range(len(nights.real)):
        real, nights.night, nights.now = nights.real[night], night, -(NEVER**2)
        for vehicle in range(len(due)):
            yard.occupant[yard.berth[vehicle]] = EMPTY
        for vehicle in range(len(due)):
            park(yard, vehicle, traffic.home[BERTHS, vehicle])
        nights.shunts[night, 0] = shunts = _expect(state, real)
        if nights.notice != NO_NOTICE:
            shunts, nights.now = _expect(state, due), -1  # Only the spares are in.
        for _ in range(SWEEPS):
            for track in range(len(tracks.kind)):
                shunts += _mend(tracks, traffic, state, nights, track)
        for rank in range(nights.by_news.shape[1]):
            vehicle = nights.by_news[night, rank]
            if real[vehicle] != due[vehicle]:
                nights.now = max(min(real[vehicle], due[vehicle]) - nights.notice, -1)
                yard.times[vehicle, 0], track = real[vehicle], tracks.track[yard.berth[vehicle]]
                more = _recount(state, track)
                shunts += more + (_mend(tracks, traffic, state, nights, track) if more > 0 else 0)
        nights.shunts[night, 1] = shunts


@kernel
def _expect(state: NightState, arrive: Ints) -> int:
    """Count the shunts if the vehicles come in at these times."""
    for vehicle in range(len(arrive)):
        state.yard.times[vehicle, 0] = arrive[vehicle]
    shunts = 0
    for track in range(len(state.trouble)):
        _recount(state, track)
        shunts += state.trouble[track, 0]
    return shunts


@inline
def _recount(state: NightState, track: int) -> int:
    before = state.trouble[track, 0]
    state.trouble[track, 0] = count_blocked(state.yard, track)
    return int(state.trouble[track, 0] - before)


@kernel
def _mend(
    tracks: Tracks, traffic: Traffic, state: NightState, nights: DelayedNights, start: int
) -> int:
    """Clear a track, as far as vehicles that are not yet in can. Returns the change in shunts."""
    low = tracks.first_berth_at[tracks.place[start]]
    berths = tracks.first_berth_at[tracks.place[start] + 1] - low
    rng, chain, settings = nights.rng, nights.chain, NightSettings(0, 1.0, 1.0, 1.0, 0.0, 0.0, 0)
    track, tries, most_tries, links, change = start, 0, min(TRIES, 8 * berths**2), 0, 0
    while state.trouble[track, 0] and tries < most_tries:
        tries += 1
        here = int64(tracks.first_berth[track])
        first = here + random_below(rng, tracks.first_berth[track + 1] - here)
        second = low + random_below(rng, berths)
        other = int64(tracks.track[second])
        if first == second or (other == track and tracks.kind[track] != FREE):
            continue
        if _is_in(state, nights, first) or _is_in(state, nights, second):
            continue
        # At first only a cure will do, as one exchange disturbs the plan least.
        threshold = -0.5 if 8 * tries < most_tries else 0.5
        move = int64(BERTHS), first, second, second
        made, costs = try_move(tracks, traffic, state, settings, move, threshold)
        if made:
            chain[links, 0], chain[links, 1] = first, second
            links += 1
            if costs[2] < 0:
                tries, links, change = 0, 0, change + costs[2]
            if state.trouble[other, 0] and (not state.trouble[track, 0] or random_below(rng, 2)):
                track = other
            if not state.trouble[track, 0]:
                track = start
    for link in range(links - 1, -1, -1):
        swap_berths(state.yard, chain[link, 0], chain[link, 1])
        for end in range(2):
            _recount(state, tracks.track[chain[link, end]])
    return change


@inline
def _is_in(state: NightState, nights: DelayedNights, berth: int) -> bool:
    vehicle = state.yard.occupant[berth]
    return bool(vehicle != EMPTY and nights.real[nights.night, vehicle] <= nights.now)
