"""Exchanges of berths that mend a track's order once a train is too late for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count, islice
from math import inf

from stabler.model.problem import Track
from stabler.report.evening import Arrivals, Evening

Slots = Mapping[int, int]  # the row in each slot of a track

_COMPARED = 8
# Vehicles looked at for one late train. Enough for a depot of 150 on tracks four deep.
_EFFORT = 3_000


@dataclass(frozen=True)
class Exchange:
    """`mover` takes a berth on `track`, and `partner`, unless it was empty, takes the mover's."""

    mover: int
    track: Track
    slot: int
    partner: int | None
    lasts: int | None  # the longest delay that it mends; None for any
    decide_by: int | None  # when the partner is due, if that is before the order breaks


class Exchanges:
    """Among tracks that are in order as planned. Spares stand already, so none is asked to move."""

    def __init__(self, evening: Evening, tracks: Mapping[Track, Slots]) -> None:
        self.evening, self.tracks = evening, tracks
        berths = [
            (track, slot, row)
            for track, slots in tracks.items()
            for slot, row in [*_vacancies(track, slots), *slots.items()]
            if row is None or evening.due[row] >= 0
        ]
        # An empty berth troubles nobody else, and the last trains in can be redirected latest.
        berths.sort(key=lambda berth: -inf if berth[2] is None else -evening.due[berth[2]])
        self._berths = defaultdict(list)
        for track, slot, row in berths:
            self._berths[track.place].append((track, tracks[track], slot, row))

    def mending(self, track: Track, late: int, follower: int) -> list[Exchange]:
        """Of those that work from the first second at which the order is broken, the one that
        lasts longest, and the one that can be decided latest."""
        due = self.evening.due
        arrivals = {**due, late: due[late] + self.evening.slack(late, follower) + 1}
        found = list(islice(self._search(track, late, follower, arrivals), _COMPARED))
        found.sort(key=lambda each: (each.lasts or inf, each.decide_by or inf), reverse=True)
        found[1:] = sorted(found[1:], key=lambda each: each.decide_by or inf, reverse=True)
        return found[:2]

    def _search(
        self, home: Track, late: int, follower: int, arrivals: Arrivals
    ) -> Iterator[Exchange]:
        evening, effort, at_home = self.evening, 0, self.tracks[home]
        yard = evening.yard.with_arrivals(arrivals)
        slot_of = {row: slot for slot, row in at_home.items()}
        for track, slots, slot, partner in self._berths[home.place]:
            if track is home and home.kind != "free":
                continue
            effort += 2 * (len(at_home) + len(slots))
            if effort > _EFFORT:
                return
            for mover in (late, follower):
                if partner in (mover, late):
                    continue
                if track is not home and not evening.pinned.isdisjoint((mover, partner)):
                    continue
                left = _with(at_home, slot_of[mover], partner)
                joined = _with(left if track is home else slots, slot, mover)
                there = evening.parked(track, joined, arrivals)
                if not yard.is_clear(track, there):
                    continue
                here = there if track is home else evening.parked(home, left, arrivals)
                if not yard.is_clear(home, here):
                    continue
                if not (yard.fits(track, there) and yard.fits(home, here)):
                    continue
                ends_on = (track, there) if mover == late else (home, here)
                behind = evening.follower(*ends_on, late)
                lasts = None if behind is None else evening.slack(late, behind)
                due = None if partner is None else arrivals[partner]
                early = due is not None and due < arrivals[late]
                yield Exchange(mover, track, slot, partner, lasts, due if early else None)


def _with(slots: Slots, slot: int, row: int | None) -> Slots:
    changed = dict(slots)
    if row is None:
        del changed[slot]
    else:
        changed[slot] = row
    return changed


def _vacancies(track: Track, slots: Slots) -> list[tuple[int, None]]:
    """One empty slot is as good as another, except on a free track, where the ends are best."""
    if track.kind == "free" and slots:
        choices = [min(slots) - 1, max(slots) + 1]
    else:
        choices = [next(slot for slot in count(1) if slot not in slots)]
    return [(slot, None) for slot in choices if 1 <= slot <= track.capacity]
