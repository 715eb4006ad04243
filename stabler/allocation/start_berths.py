"""First berths for a night: the usual ones where they will do, less any shunts easily saved."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import islice

from stabler.checker.yard import Yard
from stabler.model.overnight import Overnight
from stabler.model.period import Period
from stabler.model.problem import ENDS, TOLERANCE, Duty, Track

Berth = tuple[str, int]
MOST_SWAPS_TRIED = 4000  # in one night, which takes some hundredths of a second


class NightBerths:
    """A night's berths by row, given the duty that each has `ended` and the one it `starts`."""

    def __init__(
        self,
        period: Period,
        overnight: Overnight,
        day: int,
        ended: Sequence[Duty],
        starts: Sequence[Duty],
        closed: Set[str],
    ) -> None:
        self.period, self.problem, self.overnight = period, period.problem, overnight
        self.today, self.tomorrow = period.days[day : day + 2]
        self.ended, self.starts = ended, starts
        self.tracks = {t.name: t for t in self.problem.tracks if t.name not in closed}
        self.berths: dict[int, Berth] = {}
        self.slots: dict[str, dict[int, int]] = defaultdict(dict)

    def park(self, usual: Sequence[Berth], kept: Mapping[int, Berth], absent: Set[int]) -> None:
        """Park the vehicles that keep a track, then those whose berth is free, then the rest."""
        for row, (name, slot) in kept.items():
            if track := self.tracks.get(name):
                _ = self._put(row, track, slot, stood=True) or self._put(
                    row, track, None, stood=True
                )
        moving = (row for row in range(len(usual)) if row not in absent)
        waiting = [row for row in moving if row not in kept or kept[row][0] not in self.tracks]
        for row in waiting:
            if track := self.tracks.get(usual[row][0]):
                self._put(row, track, usual[row][1])
        for row in (row for row in waiting if row not in self.berths):
            tracks = sorted(self.tracks.values(), key=lambda track: self._minutes(row, track) or 0)
            any(self._put(row, track, None) for track in tracks)

    def save_shunts(self, fixed: Set[int]) -> None:
        """Exchange berths within a place, two at a time, for as long as that saves a shunt."""
        arrivals, departures, rules = {}, {}, self.overnight
        for row, (name, _) in self.berths.items():
            ended, starts, place = self.ended[row], self.starts[row], self.tracks[name].place
            arrivals[row] = rules.arrival(self.today, ended, rules.evening(ended, place) or 0)
            departures[row] = rules.departure(
                self.tomorrow, starts, rules.morning(starts, place) or 0
            )
        yard = Yard.of(self.problem, dict(enumerate(self.period.groups)), [arrivals], [departures])
        held = {*fixed, *self._pinned_or_coupled()}

        def shunts(name: str, slots: Mapping[int, int]) -> int:
            track, stack = self.tracks[name], [slots[slot] for slot in sorted(slots)]
            return len(yard.blocked(track, stack)) if yard.fits(track, stack) else len(self.berths)

        costs = {name: shunts(name, self.slots[name]) for name in self.tracks}
        # Whether coupled units are in each other's way depends on their trains.
        shut = {name for name in self.tracks if held.intersection(self.slots[name].values())}
        for one, other in islice(self._swaps(costs, shut), MOST_SWAPS_TRIED):
            after = self._swapped(one, other, arrivals)
            fresh = {name: shunts(name, slots) for name, slots in after.items()}
            if sum(fresh.values()) < sum(costs[name] for name in fresh):
                costs |= fresh
                self.slots |= after
        self.berths = {row: (name, s) for name, own in self.slots.items() for s, row in own.items()}

    def _swaps(self, costs: Mapping[str, int], shut: Set[str]) -> Iterator[tuple[Berth, Berth]]:
        """Yield pairs of berths, the first on a track with a shunt, until a round saves none."""
        tracks, total = [t for t in self.tracks.values() if t.name not in shut], None
        while total != (total := sum(costs.values())):
            for track in (track for track in tracks if costs[track.name]):
                nearby = (other for other in tracks if other.place == track.place)
                for other in (other for other in nearby if costs[track.name]):
                    depth = min(other.capacity, max(self.slots[other.name], default=0) + 1)
                    for slot in [*self.slots[track.name]]:
                        yield from (((track.name, slot), (other.name, s + 1)) for s in range(depth))

    def _swapped(
        self, one: Berth, other: Berth, arrivals: Mapping[int, int]
    ) -> dict[str, dict[int, int]]:
        """Give two tracks after an exchange. Between tracks, each is put in order of arrival."""
        after = {name: dict(self.slots[name]) for name, _ in (one, other)}
        rows = [after[name].pop(slot, None) for name, slot in (other, one)]
        for (name, slot), row in zip((one, other), rows, strict=True):
            if row is not None:
                after[name][slot] = row
        for name in after if len(after) > 1 else ():
            if self.tracks[name].kind != "free":
                after[name] = dict(
                    enumerate(sorted(after[name].values(), key=arrivals.__getitem__), 1)
                )
        return after

    def _pinned_or_coupled(self) -> Iterator[int]:
        days = (self.period.timetables[day.timetable] for day in (self.today, self.tomorrow))
        ins, outs = (
            {n for train in t.trains[e] for n in train} for t, e in zip(days, ENDS, strict=True)
        )
        for row, (ended, starts) in enumerate(zip(self.ended, self.starts, strict=True)):
            if ended.to_track or starts.from_track or ended.id in ins or starts.id in outs:
                yield row

    def _minutes(self, row: int, track: Track) -> int | None:
        return self.overnight.link(self.ended[row], self.starts[row], track.place)

    def _put(self, row: int, track: Track, slot: int | None, stood: bool = False) -> bool:
        """Park a vehicle in a slot, or in the lowest vacant one, if it can be there."""
        slots, groups = self.slots[track.name], self.period.groups
        slot = slot or next(number for number in range(1, len(slots) + 2) if number not in slots)
        length = self.problem.length_of(groups[each] for each in (*slots.values(), row))
        if slot in slots or slot > track.capacity or length > (track.length or length) + TOLERANCE:
            return False
        if self._minutes(row, track) is None or not (
            stood or self.problem.allows(track, groups[row])
        ):
            return False
        slots[slot], self.berths[row] = row, (track.name, slot)
        return True
