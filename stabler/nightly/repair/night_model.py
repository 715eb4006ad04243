"""A night's rows, places and berths in CP-SAT, with every cost but the order on a track."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from ortools.sat.python import cp_model

from stabler.cpmodel.runner import OutOfTimeError
from stabler.cpmodel.variables import Literal
from stabler.cpmodel.yard import keep_within_track
from stabler.engine.deadline import Deadline
from stabler.model.fleet import Placement
from stabler.model.problem import Track
from stabler.nightly.night.night_score import Cost, pinned_track
from stabler.nightly.night.real_night import Placements, RealNight
from stabler.nightly.repair.row_choices import Choice, Options

Count = cp_model.LinearExpr | int
Priced = TypeVar("Priced", int, Count)
Item = TypeVar("Item")
_sum = cp_model.LinearExpr.sum


class NightModel:
    """A night's variables, with `costs` in the order of `Cost`. `TrackOrder` adds the shunts."""

    def __init__(
        self, night: RealNight, options: Options, unberthed: int, deadline: Deadline
    ) -> None:
        """Build a model that leaves at most `unberthed` vehicles without a berth."""
        self.model, self.deadline = (model := cp_model.CpModel()), deadline
        self.night, self.options, self.tracks = night, options, list(night.tracks.values())
        self.takes = [{choice: model.new_bool_var("") for choice in own} for own in options]
        self.no_berth = [
            {place: model.new_bool_var("") for place in dict.fromkeys(place for _, place in own)}
            for own in options
        ]
        self.parks = [
            {
                track.name: model.new_bool_var("")
                for track in self.tracks
                if track.place in places and night.may_use(vehicle, track)
            }
            for vehicle, places in self.in_time(enumerate(self.no_berth))
        ]
        self._one_row_each()
        self._one_berth_each()
        self._tracks_hold(unberthed)
        columns = zip(*map(self._costs_of, self.in_time(night.everyone)), strict=True)
        self.costs: list[Count] = [_sum(column) for column in columns]

    def in_time(self, items: Iterable[Item]) -> Iterator[Item]:
        """Yield the items while there is time, since a large model takes seconds to build."""
        for item in items:
            if self.deadline.has_passed():
                raise OutOfTimeError
            yield item

    def price(self, costs: Sequence[Priced]) -> Priced:
        """Weigh several costs into one. All but the first are at most three for each vehicle."""
        price = costs[0]
        for cost in costs[1:]:
            price = price * (3 * len(self.options) + 1) + cost
        return price

    def users(self, track: Track) -> list[int]:
        """List the vehicles that may use a track."""
        return [vehicle for vehicle, parks in enumerate(self.parks) if track.name in parks]

    def hint(self, answer: Placements) -> None:
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        for literal, value in self._values_for(answer):
            self.model.add_hint(literal, value)

    def read(self, solver: cp_model.CpSolver) -> dict[int, Placement]:
        """Read the solution, which as yet has no slots."""
        return {
            vehicle: Placement(
                *next(choice for choice, on in takes.items() if solver.value(on)),
                next((name for name, on in self.parks[vehicle].items() if solver.value(on)), None),
            )
            for vehicle, takes in enumerate(self.takes)
        }

    def _values_for(self, answer: Placements) -> Iterator[tuple[Literal, bool]]:
        for vehicle, placement in self.in_time(sorted(answer.items())):
            takes, parks = self.takes[vehicle].items(), self.parks[vehicle].items()
            yield from ((on, choice == (placement.row, placement.place)) for choice, on in takes)
            yield from ((on, name == placement.track) for name, on in parks)

    def _one_row_each(self) -> None:
        takers = defaultdict(list)
        for takes in self.takes:
            self.model.add_exactly_one(takes.values())
            for (row, _), on in takes.items():
                takers[row].append(on)
        for literals in takers.values():
            self.model.add_exactly_one(literals)

    def _one_berth_each(self) -> None:
        """Give each vehicle a track at the place where it sleeps, or no berth there."""
        tracks = self.night.tracks
        for vehicle, parks in self.in_time(enumerate(self.parks)):
            takes, no_berth = self.takes[vehicle], self.no_berth[vehicle]
            self.model.add_exactly_one(*no_berth.values(), *parks.values())
            if self.night.arrivals[vehicle].fixed_track:
                self.model.add_bool_or(parks.values())
            for place in no_berth if len(no_berth) > 1 else ():
                here = [on for name, on in parks.items() if tracks[name].place == place]
                there = self._any_of(vehicle, [choice for choice in takes if choice[1] == place])
                self.model.add(no_berth[place] + _sum(here) == there)

    def _tracks_hold(self, unberthed: int) -> None:
        vacant = Counter[str]()
        for track in self.tracks:
            vacant[track.place] += track.capacity
        sleepers = [self.no_berth[a.number] for a in self.night.arrivals if a.needs_berth]
        vacant.subtract(place for own in sleepers if len(own) == 1 for place in own)
        # Said outright, since counting berths is what a SAT solver does worst.
        unexplained = unberthed - (-vacant).total()
        for place, number in vacant.items():
            without = _sum([own[place] for own in sleepers if place in own])
            self.model.add_linear_constraint(
                without, max(-number, 0), max(-number, 0) + unexplained
            )
        on_the_line = sum(track.capacity for track in self.tracks) - len(sleepers) + unberthed
        for track in self.in_time(self.tracks):
            users = self.users(track)
            on = [self.parks[vehicle][track.name] for vehicle in users]
            empty = min(max(vacant[track.place], 0) + unexplained, on_the_line)
            self.model.add_linear_constraint(_sum(on), track.capacity - empty, track.capacity)
            groups = (self.night.arrivals[vehicle].group for vehicle in users)
            keep_within_track(
                self.model, self.night.problem, track, [*zip(groups, on, strict=True)]
            )

    def _any_of(self, vehicle: int, choices: list[Choice]) -> Count:
        """Make one literal for taking any of these choices, which keeps cores small."""
        takes = self.takes[vehicle]
        if len(choices) in (0, len(takes)):
            return int(bool(choices))
        if len(choices) == 1:
            return takes[choices[0]]
        literal, chosen = self.model.new_bool_var(""), set(choices)
        self.model.add_exactly_one(~literal, *(takes[choice] for choice in choices))
        self.model.add_exactly_one(literal, *(on for c, on in takes.items() if c not in chosen))
        return literal

    def _costs_of(self, vehicle: int) -> list[Count]:
        night, options, parks = self.night, self.options[vehicle], self.parks[vehicle]
        alike = defaultdict(list)
        for choice, cost in options.items():
            alike[cost].append(choice)
        costs: dict[str, Count] = {}
        for level, name in enumerate(Cost._fields):
            values = sorted({cost[level] for cost in alike} - {0})
            costs[name] = sum(
                value
                * self._any_of(vehicle, [c for k in alike if k[level] == value for c in alike[k]])
                for value in map(int, values)
            )
        no_berth, home = _sum([*self.no_berth[vehicle].values()]), night.arrivals[vehicle].standing
        costs["stranded"] += no_berth if night.arrivals[vehicle].needs_berth else 0
        costs["broken_pins"] += self._off_pinned_track(vehicle)
        costs["changed_tracks"] = 1 - (parks.get(home.track, 0) if home.track else no_berth)
        return [*costs.values()]

    def _off_pinned_track(self, vehicle: int) -> Count:
        """Count a pin that the vehicle's track breaks, though its row and place could keep it."""
        night, off = self.night, None
        for (row, place), on in self.takes[vehicle].items():
            wanted = pinned_track(night, vehicle, row, place)
            if wanted and night.can_leave_from(vehicle, wanted, place):
                off = self.model.new_bool_var("") if off is None else off
                self.model.add_bool_or(~on, self.parks[vehicle][wanted], off)
        return 0 if off is None else off
