"""The delay test's kernels: a depot that answers each shunt with a short chain of exchanges.

They make the annealer's moves, but not in its loop. A chain starts on the track in trouble, and
costs the same in a yard of any size. With 660 vehicles on full tracks, annealing the whole yard
each night took four to eight times as long, and left more shunts.
"""

import numpy as np

from stabler.engine.jit import entry, inline, int64, kernel, random_below
from stabler.engine.line import FREE, NEVER, Ints, ints, train_tables
from stabler.engine.structs import Struct
from stabler.engine.trains import is_ahead
from stabler.engine.yard import EMPTY, Tracks, park, swap_berths, track_of
from stabler.nightly.annealing.night_moves import TRAINS, NightSettings, try_move
from stabler.nightly.annealing.night_state import BERTHS, NightState, Traffic, trouble_on

TRIES = 1200  # for one chain
SWEEPS = 2
NO_NOTICE = -1


class DelayedNights(Struct):
    """Some nights with the same two timetables. With NO_NOTICE, all is known beforehand."""

    notice: int
    real: Ints  # [night, vehicle]: the arrivals
    by_news: Ints  # [night, rank] -> vehicle, in the order in which their times become known
    shunts: Ints  # [night, held fixed or re-berthed]: the result
    chain: Ints  # [link, 2]: the berths exchanged, so that a chain can be taken back
    rng: Ints


def evenings_of(traffic: Traffic, late_by: Ints, notice: int | None, rng: Ints) -> DelayedNights:
    """Set up nights with `late_by` seconds by night and vehicle, heard of at such notice."""
    real = ints(traffic.arrive + late_by)
    _, leader, position = train_tables(traffic.ahead)
    in_trains = np.lexsort((position[0], leader[0]))[: 0 if notice is None else None]
    known, longest = np.minimum(real, traffic.arrive), 2 * int(position.max() + 1)
    return DelayedNights(
        notice=NO_NOTICE if notice is None else notice,
        real=real,
        by_news=ints(in_trains[np.argsort(known[:, in_trains], kind="stable")]),
        shunts=np.zeros((len(real), 2), dtype=np.int64),
        chain=np.zeros((TRIES * longest, 2), dtype=np.int64),
        rng=rng,
    )


@entry
def simulate(tracks: Tracks, traffic: Traffic, state: NightState, nights: DelayedNights) -> None:
    yard, due = state.yard, traffic.arrive
    for night in range(len(nights.real)):
        real, state.now = nights.real[night], -(NEVER**2)
        for vehicle in range(len(due)):
            state.in_at[vehicle] = real[vehicle]
            yard.occupant[yard.berth[vehicle]] = EMPTY
        for vehicle in range(len(due)):
            park(yard, vehicle, traffic.home[BERTHS, vehicle])
        nights.shunts[night, 0] = shunts = _expect(traffic, state, real)
        if nights.notice != NO_NOTICE:
            shunts, state.now = _expect(traffic, state, due), -1  # Only the spares are in.
        for _ in range(SWEEPS):
            for track in range(len(tracks.kind)):
                shunts += _mend(tracks, traffic, state, nights, track)
        for rank in range(nights.by_news.shape[1]):
            vehicle = nights.by_news[night, rank]
            if real[vehicle] != due[vehicle]:
                state.now = max(min(real[vehicle], due[vehicle]) - nights.notice, -1)
                yard.times[vehicle, 0], track = real[vehicle], tracks.track[yard.berth[vehicle]]
                # The news is of the whole train, whose units come one after another.
                after = nights.by_news[night, min(rank + 1, len(due) - 1)]
                if is_ahead(yard.trains, 0, vehicle, after) and track == track_of(yard, after):
                    continue
                more = _recount(traffic, state, track)
                shunts += more + (_mend(tracks, traffic, state, nights, track) if more > 0 else 0)
        nights.shunts[night, 1] = shunts


@kernel
def _expect(traffic: Traffic, state: NightState, arrive: Ints) -> int:
    """Count the shunts if the vehicles come in at these times."""
    for vehicle in range(len(arrive)):
        state.yard.times[vehicle, 0] = arrive[vehicle]
    shunts = 0
    for track in range(len(state.trouble)):
        _recount(traffic, state, track)
        shunts += state.trouble[track, 0]
    return shunts


@inline
def _recount(traffic: Traffic, state: NightState, track: int) -> int:
    before = state.trouble[track, 0]
    state.trouble[track, 0] = trouble_on(traffic, state, track, 0)[0]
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
        # At first only a cure will do, as one exchange disturbs the plan least.
        threshold = -0.5 if 8 * tries < most_tries else 0.5
        layer = TRAINS if state.yard.trains.any_coupled and random_below(rng, 2) else BERTHS
        move = int64(layer), first, second, second
        made, costs = try_move(tracks, traffic, state, settings, move, threshold)
        if made:
            for swap in range(state.swap_count):
                chain[links, 0], chain[links, 1] = state.swaps[swap, 0], state.swaps[swap, 1]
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
            _recount(traffic, state, tracks.track[chain[link, end]])
    return change
