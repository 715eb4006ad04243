"""The delay test's kernels: a depot that answers each shunt with a short chain of exchanges.

They make the annealer's moves, but not in its loop. A chain starts on the track in trouble, and
costs the same in a yard of any size. With 660 vehicles on full tracks, annealing the whole yard
each night took four to eight times as long, and left more shunts.
"""

import numpy as np

from stabler.engine.bundles import Bundle
from stabler.engine.jit import entry, inline, int64, kernel, random_below
from stabler.engine.line import FREE, NEVER, Ints, ints
from stabler.engine.order import EMPTY, count_blocked, park, swap_berths
from stabler.nightly.annealing.loop import Heat, try_move
from stabler.nightly.annealing.yard import BERTHS, State, Traffic, Yard

TRIES = 1200  # for one chain
SWEEPS = 2
NO_NOTICE = -1


class DelayedNights(Bundle):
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
def simulate(yard: Yard, traffic: Traffic, state: State, nights: DelayedNights) -> None:
    stacks, due = state.stacks, traffic.arrive
    for night in range(len(nights.real)):
        real, nights.night, nights.now = nights.real[night], night, -(NEVER**2)
        for vehicle in range(len(due)):
            stacks.occupant[stacks.berth[vehicle]] = EMPTY
        for vehicle in range(len(due)):
            park(stacks, vehicle, traffic.home[BERTHS, vehicle])
        nights.shunts[night, 0] = shunts = _expect(state, real)
        if nights.notice != NO_NOTICE:
            shunts, nights.now = _expect(state, due), -1  # Only the spares are in.
        for _ in range(SWEEPS):
            for track in range(len(yard.kind)):
                shunts += _mend(yard, traffic, state, nights, track)
        for rank in range(nights.by_news.shape[1]):
            vehicle = nights.by_news[night, rank]
            if real[vehicle] != due[vehicle]:
                nights.now = max(min(real[vehicle], due[vehicle]) - nights.notice, -1)
                stacks.times[vehicle, 0], track = real[vehicle], yard.track[stacks.berth[vehicle]]
                more = _recount(state, track)
                shunts += more + (_mend(yard, traffic, state, nights, track) if more > 0 else 0)
        nights.shunts[night, 1] = shunts


@kernel
def _expect(state: State, arrive: Ints) -> int:
    """Count the shunts if the vehicles come in at these times."""
    for vehicle in range(len(arrive)):
        state.stacks.times[vehicle, 0] = arrive[vehicle]
    shunts = 0
    for track in range(len(state.trouble)):
        _recount(state, track)
        shunts += state.trouble[track, 0]
    return shunts


@inline
def _recount(state: State, track: int) -> int:
    before = state.trouble[track, 0]
    state.trouble[track, 0] = count_blocked(state.stacks, track)
    return int(state.trouble[track, 0] - before)


@kernel
def _mend(yard: Yard, traffic: Traffic, state: State, nights: DelayedNights, start: int) -> int:
    """Clear a track, as far as vehicles that are not yet in can. Returns the change in shunts."""
    low, berths = yard.reach[start, 0], yard.reach[start, 1] - yard.reach[start, 0]
    rng, chain, heat = nights.rng, nights.chain, Heat(0, 1.0, 1.0, 1.0, 0.0, 0.0, 0)
    track, tries, most_tries, links, change = start, 0, min(TRIES, 8 * berths**2), 0, 0
    while state.trouble[track, 0] and tries < most_tries:
        tries += 1
        here = yard.first_berth[track]
        first = here + random_below(rng, yard.first_berth[track + 1] - here)
        second = low + random_below(rng, berths)
        other = yard.track[second]
        if first == second or (other == track and yard.kind[track] != FREE):
            continue
        if _is_in(state, nights, first) or _is_in(state, nights, second):
            continue
        # At first only a cure will do, as one exchange disturbs the plan least.
        allowance = -0.5 if 8 * tries < most_tries else 0.5
        move = int64(BERTHS), first, second, second
        made, costs = try_move(yard, traffic, state, heat, move, allowance)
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
        swap_berths(state.stacks, chain[link, 0], chain[link, 1])
        for end in range(2):
            _recount(state, yard.track[chain[link, end]])
    return change


@inline
def _is_in(state: State, nights: DelayedNights, berth: int) -> bool:
    vehicle = state.stacks.occupant[berth]
    return bool(vehicle != EMPTY and nights.real[nights.night, vehicle] <= nights.now)
