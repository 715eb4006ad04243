"""The local search for nights too large for CP-SAT alone. Its effort does not depend on a clock."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stabler.engine.cooling import temperature_at
from stabler.engine.jit import entry
from stabler.engine.line import Ints, ints
from stabler.engine.loading import prepare
from stabler.engine.race import Race
from stabler.model.problem import Track
from stabler.nightly.annealing import Heat, State, anneal, state_of
from stabler.nightly.night import Night, Post, Posts
from stabler.nightly.standing import row_harm
from stabler.nightly.verdict import stacks_of
from stabler.nightly.yard import (
    BERTHS,
    KEEPS_SLOT,
    KEEPS_TRACK,
    MOVABLE,
    ROWS,
    Holding,
    Traffic,
    Yard,
    holding_of,
    limits_of,
    yard_of,
)

MOVES_IN_A_BATCH = 200_000


@entry
def anneal_night(yard: Yard, traffic: Traffic, state: State, heat: Heat, rng: Ints) -> None:
    anneal(yard, traffic, state, heat, rng)


class NightSearch:
    def __init__(self, night: Night, standing: Posts, race: Race) -> None:
        self.night, self.race = night, race
        needed = Counter(arrival.place for arrival in night.arrivals)
        unberthed = Counter(night.arrivals[v].place for v in standing if not standing[v].track)
        depth = max(max(a.standing.slot or 0 for a in night.arrivals), *needed.values())
        tracks = [replace(t, capacity=min(t.capacity, depth)) for t in night.tracks.values()]
        tracks += [Track("", place, count) for place, count in unberthed.items()]
        self.tracks = sorted(tracks, key=lambda track: track.place)
        self.yard = yard_of(self.tracks, night.clearance)
        self._first_berth = {
            (track.name, track.place): int(first)
            for track, first in zip(self.tracks, self.yard.first_berth, strict=False)
        }
        self.traffic = self._traffic()
        state = state_of(self.yard, self.traffic, self._holding(standing))
        heat = Heat(0, 1.0, 1.0, 1.0, 1.0, 1.0, 0)
        prepare(anneal_night, (self.yard, self.traffic, state, heat, ints([0])), race)

    def run(self, start: Posts, heat: Heat, rng: Ints) -> dict[int, Post]:
        """The best posts met on the way. In batches, since a kernel cannot be interrupted."""
        state = state_of(self.yard, self.traffic, self._holding(start))
        for batch in _batches(heat):
            anneal_night(self.yard, self.traffic, state, batch, rng)
            if not self.race.seconds_left:
                break
        return self._posts(state.best)

    def _traffic(self) -> Traffic:
        night, everyone = self.night, range(len(self.night.arrivals))
        homes, fixed = [], []
        for vehicle, arrival in enumerate(night.arrivals):
            row, track, slot = arrival.standing.row, arrival.standing.track, arrival.standing.slot
            first = self._first_berth.get((track or "", arrival.place))
            berth = -1 if first is None else first + (slot or 1) - 1
            homes.append((row if night.can_work(vehicle, row) else -1, berth))
            keeps_slot = arrival.stays_put and night.tracks[track or ""].kind == "free"
            fixed.append(
                KEEPS_SLOT if keeps_slot else KEEPS_TRACK if arrival.fixed_track else MOVABLE
            )
        return Traffic(
            arrive=ints([arrival.time for arrival in night.arrivals]),
            depart=ints([[night.departure(v, row) for row in everyone] for v in everyone]),
            harm=row_harm(night),
            home=ints([*zip(*homes, strict=True)]),
            fixed=ints(fixed),
            may_take=np.array([[night.may_take(v, row) for row in everyone] for v in everyone]),
            limits=limits_of(
                night.cycle.problem,
                self.tracks,
                [arrival.duty.group for arrival in night.arrivals],
                [duty.from_track for duty in night.next_duties],
            ),
        )

    def _holding(self, posts: Posts) -> Holding:
        waiting, berths = Counter[str](), []
        for vehicle, arrival in enumerate(self.night.arrivals):
            post = posts[vehicle]
            waiting[arrival.place] += post.track is None
            first = self._first_berth[post.track or "", arrival.place]
            berths.append(first + (post.slot or waiting[arrival.place]) - 1)
        return holding_of(self.yard, [posts[v].row for v in range(len(posts))], berths)

    def _posts(self, holding: Holding) -> dict[int, Post]:
        arrivals, posts = self.night.arrivals, {}
        for vehicle in range(len(arrivals)):
            row, berth = (int(holding.held[layer, vehicle]) for layer in (ROWS, BERTHS))
            track = self.yard.track[berth]
            name, slot = self.tracks[track].name, berth - int(self.yard.first_berth[track]) + 1
            posts[vehicle] = Post(row, name, slot) if name else Post(row, None)
        for name, stack in stacks_of(posts).items():
            if self.night.tracks[name].kind != "free":
                by_arrival = enumerate(sorted(stack, key=lambda v: arrivals[v].time), 1)
                posts |= {v: replace(posts[v], slot=slot) for slot, v in by_arrival}
        return posts


def _batches(heat: Heat) -> Iterator[Heat]:
    count = -(-heat.moves // MOVES_IN_A_BATCH)
    first, last = heat.first_temperature, heat.last_temperature
    for number in range(count):
        yield heat._replace(
            moves=heat.moves // count,
            first_temperature=temperature_at(first, last, number / count),
            last_temperature=temperature_at(first, last, (number + 1) / count),
        )
