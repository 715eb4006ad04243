"""The local search for nights too large for CP-SAT alone. Its effort does not depend on a clock."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stabler.engine.cooling import temperature_at
from stabler.engine.jit import entry
from stabler.engine.line import Ints, ints
from stabler.engine.loading import prepare
from stabler.engine.supervisor import Supervisor
from stabler.engine.yard import Tracks
from stabler.model.fleet import Placement
from stabler.model.problem import Track
from stabler.nightly.annealing.loop import anneal
from stabler.nightly.annealing.night_moves import NightSettings
from stabler.nightly.annealing.night_state import (
    BERTHS,
    KEEPS_SLOT,
    KEEPS_TRACK,
    MOVABLE,
    ROWS,
    Holding,
    NightState,
    Traffic,
    holding_of,
    night_tracks,
    pinned_tracks,
    state_of,
    units_ahead,
)
from stabler.nightly.night.real_night import Placements, RealNight
from stabler.nightly.repair.row_choices import RowChoices

MOVES_IN_A_BATCH = 200_000
Cooling = tuple[
    float, float, float, float, float
]  # the temperatures and penalties of a `NightSettings`


@entry
def anneal_night(
    tracks: Tracks, traffic: Traffic, state: NightState, settings: NightSettings, rng: Ints
) -> None:
    anneal(tracks, traffic, state, settings, rng)


class NightSearch:
    """Annealing that keeps each vehicle's place in `start`, and adds no cost before shunts."""

    def __init__(
        self,
        night: RealNight,
        start: Placements,
        supervisor: Supervisor,
        seed: int,
        rows: RowChoices,
    ) -> None:
        self.night, self.supervisor, self.rng = night, supervisor, ints([seed % 2**62])
        self.places = [start[vehicle].place for vehicle in night.everyone]
        unberthed = Counter(placement.place for placement in start.values() if not placement.track)
        slots = [p.slot or 0 for p in (*start.values(), *(a.standing for a in night.arrivals))]
        depth = max(slots) + max(Counter(self.places).values())
        tracks = [replace(t, capacity=min(t.capacity, depth)) for t in night.tracks.values()]
        tracks += [Track("", place, count) for place, count in unberthed.items()]
        self.tracks = sorted(tracks, key=lambda track: track.place)
        self.numbered = night_tracks(night.problem, self.tracks)
        self._first_berth = {
            (track.name, track.place): int(first)
            for track, first in zip(self.tracks, self.numbered.first_berth, strict=False)
        }
        self.traffic, self.deferred = self._traffic(start, rows), rows.table("deferred")
        # The kernel has no penalty for deferred work, which ranks just after shunts. So it is first
        # forbidden to defer any more, and then allowed to.
        self.ways_with_deferral = (False, True) if self.deferred.any() else (False,)
        state = state_of(self.numbered, self.traffic, self._holding(start))
        settings = NightSettings(0, 1.0, 1.0, 1.0, 1.0, 1.0, 0)
        prepare(anneal_night, (self.numbered, self.traffic, state, settings, self.rng), supervisor)

    def run(
        self, start: Placements, moves: int, cooling: Cooling, margin: int, may_defer: bool
    ) -> dict[int, Placement]:
        """Anneal, and return the best answer met. A kernel cannot be stopped, hence batches."""
        traffic = self.traffic
        traffic.harm[:] = 0 if may_defer else self.deferred
        state = state_of(self.numbered, traffic, self._holding(start))
        for batch in _batches(NightSettings(moves, *cooling, margin)):
            anneal_night(self.numbered, traffic, state, batch, self.rng)
            if not self.supervisor.seconds_left:
                break
        return self._answer(state.best)

    def _traffic(self, start: Placements, rows: RowChoices) -> Traffic:
        night, may_take, homes, fixed = self.night, rows.harmless.copy(), [], []
        depart = np.zeros(may_take.shape, dtype=np.int64)
        works, row_of = np.zeros_like(may_take), rows.row_costs.row_of
        leaving = ([row_of[duty] for duty in train] for train in night.leaving_trains)
        from_tracks = [duty.from_track for duty in night.next_duties]
        for vehicle, (arrival, place) in enumerate(zip(night.arrivals, self.places, strict=True)):
            placement, home = start[vehicle], arrival.standing
            may_take[vehicle, placement.row] = True
            depart[vehicle] = rows.row_costs.departures(vehicle, place)
            works[vehicle] = rows.row_costs.works(vehicle, place)
            if from_tracks[placement.row] != placement.track:
                from_tracks[placement.row] = None
            first = self._first_berth.get((home.track or "", place))
            track = night.tracks.get(home.track or "")
            slot = min(home.slot or 1, track.capacity) if track else 1
            keeps_row = night.can_work(vehicle, home.row, place) == arrival.instruction.works
            homes.append((home.row if keeps_row else -1, -1 if first is None else first + slot - 1))
            keeps_slot = arrival.keeps_slot and track and track.kind == "free"
            keeps_track = arrival.fixed_track or not arrival.needs_berth
            fixed.append(KEEPS_SLOT if keeps_slot else KEEPS_TRACK if keeps_track else MOVABLE)
        groups = [arrival.group for arrival in night.arrivals]
        return Traffic(
            arrive=ints([a.time(p) for a, p in zip(night.arrivals, self.places, strict=True)]),
            depart=depart,
            harm=np.zeros_like(depart),
            home=ints([*zip(*homes, strict=True)]),
            fixed=ints(fixed),
            may_take=may_take,
            group=ints([night.problem.group_names.index(group) for group in groups]),
            leaves_from=pinned_tracks(self.tracks, from_tracks),
            works=works,
            ahead=units_ahead(len(groups), night.arriving_trains, leaving),
            unberthed_harm=len(groups) + 1,
            planned_shunts=night.planned_shunts,
            any_order=True,
        )

    def _holding(self, answer: Placements) -> Holding:
        waiting, berths = Counter[str](), []
        for vehicle, place in enumerate(self.places):
            placement = answer[vehicle]
            waiting[place] += placement.track is None
            first = self._first_berth[placement.track or "", place]
            berths.append(first + (placement.slot or waiting[place]) - 1)
        return holding_of(self.numbered, [answer[v].row for v in range(len(answer))], berths)

    def _answer(self, holding: Holding) -> dict[int, Placement]:
        answer = {}
        for vehicle, place in enumerate(self.places):
            row, berth = (int(holding.held[layer, vehicle]) for layer in (ROWS, BERTHS))
            track = self.numbered.track[berth]
            name, slot = self.tracks[track].name, berth - int(self.numbered.first_berth[track]) + 1
            answer[vehicle] = Placement(row, place, name, slot) if name else Placement(row, place)
        return answer


def _batches(settings: NightSettings) -> Iterator[NightSettings]:
    count = -(-settings.moves // MOVES_IN_A_BATCH)
    first, last = settings.first_temperature, settings.last_temperature
    for number in range(count):
        yield settings._replace(
            moves=settings.moves // count,
            first_temperature=temperature_at(first, last, number / count),
            last_temperature=temperature_at(first, last, (number + 1) / count),
        )
