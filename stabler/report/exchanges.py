"""Exchanges of berths that mend a track's order once a train is too late for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, islice
from math import inf

from stabler.checker.couplings import neighbours
from stabler.checker.nights import Night
from stabler.checker.yard import Times
from stabler.model.problem import Timetable, Track
from stabler.report.review import Review

Slots = Mapping[int, int]  # the row in each slot of a track

_COMPARED = 8
# Vehicles looked at for one late train. Enough for a depot of 150 on tracks four deep.
_EFFORT = 3_000


class RunIn:
    """The arrivals of one timetable, to be followed by the departures of any."""

    def __init__(self, review: Review, timetable: Timetable) -> None:
        self.day = timetable.name
        arrivals = review.yard.arrivals[review.problem.timetable_names.index(self.day)]
        self.yard, self.due, self.slack = review.yard, arrivals.times, arrivals.slack
        self.pinned = {night.number for night in review.nights if _is_pinned(night, self.day)}
        self.trains = arrivals.trains
        self.train_of = {row: train for train in self.trains for row in train}
        self.pairs = neighbours(arrivals, *review.yard.departures)
        self.coupled = {row for pair in self.pairs for row in pair}

    def keeps_trains_whole(self, rows: Sequence[int]) -> bool:
        """Tell whether the coupled units among a track's rows stand next to each other."""
        pairs = (pair for pair in self.pairs if pair[0] in rows and pair[1] in rows)
        return all(abs(rows.index(one) - rows.index(other)) == 1 for one, other in pairs)

    def parked(self, track: Track, slots: Mapping[int, int], arrivals: Times) -> list[int]:
        """Order the rows as they come to stand. Only on a free track is the slot a choice."""
        if track.kind == "free":
            return [slots[slot] for slot in sorted(slots)]
        return sorted(
            slots.values(), key=lambda r: (arrivals[r], self.train_of.get(r, [r]).index(r))
        )

    def follower(self, track: Track, rows: Sequence[int], row: int) -> int | None:
        """Find the row whose arrival shuts this one out of its slot, if any does."""
        rows = [other for other in rows if other == row or other not in self.train_of.get(row, ())]
        index = rows.index(row)
        lower, higher = rows[:index], rows[index + 1 :]
        if not higher or track.kind != "free":
            return higher[0] if higher else None
        due = self.due.__getitem__
        return max(min(lower, key=due), min(higher, key=due), key=due) if lower else None


def _is_pinned(night: Night, today: str) -> bool:
    """Tell whether the duty that comes in, or any that may go out, is pinned to a track."""
    ends_on = today in night.arriving and night.arriving[today].to_track
    return bool(ends_on) or any(duty.from_track for duty in night.leaving.values())


@dataclass(frozen=True)
class TrackExchange:
    """`mover` takes a berth on `track`, and `partner`, unless it was empty, takes the mover's."""

    mover: int
    track: Track
    slot: int
    partner: int | None
    lasts: int | None  # the longest delay that it mends; None for any
    decide_by: int | None  # when the partner is due, if that is before the order breaks


class Exchanges:
    """The search for exchanges, among tracks that are in order. No spare or coupled unit moves."""

    def __init__(self, run_in: RunIn, tracks: Mapping[Track, Slots]) -> None:
        self.run_in, self.tracks = run_in, tracks
        berths = [
            (track, slot, row)
            for track, slots in tracks.items()
            for slot, row in [*_vacancies(track, slots), *slots.items()]
            if row is None or (run_in.due[row] >= 0 and row not in run_in.coupled)
        ]
        # An empty berth troubles nobody else, and the last trains in can be redirected latest.
        berths.sort(key=lambda berth: -inf if berth[2] is None else -run_in.due[berth[2]])
        self._berths = defaultdict(list)
        for track, slot, row in berths:
            self._berths[track.place].append((track, tracks[track], slot, row))

    def mending(self, track: Track, late: int, follower: int) -> list[TrackExchange]:
        """Find the exchange that mends the longest delay, and the one that can wait longest."""
        due = self.run_in.due
        delayed = due[late] + self.run_in.slack(late, follower) + 1
        arrivals = {**due, **dict.fromkeys(self.run_in.train_of.get(late, [late]), delayed)}
        found = list(islice(self._search(track, late, follower, arrivals), _COMPARED))
        found.sort(key=lambda each: (each.lasts or inf, each.decide_by or inf), reverse=True)
        found[1:] = sorted(found[1:], key=lambda each: each.decide_by or inf, reverse=True)
        return found[:2]

    def _search(
        self, home: Track, late: int, follower: int, arrivals: Times
    ) -> Iterator[TrackExchange]:
        run_in, effort, at_home = self.run_in, 0, self.tracks[home]
        yard = run_in.yard.with_arrivals(arrivals, run_in.trains)
        slot_of = {row: slot for slot, row in at_home.items()}
        for track, slots, slot, partner in self._berths[home.place]:
            if track is home and home.kind != "free":
                continue
            effort += 2 * (len(at_home) + len(slots))
            if effort > _EFFORT:
                return
            for mover in (late, follower):
                if partner in (mover, late) or mover in run_in.coupled:
                    continue
                if track is not home and not run_in.pinned.isdisjoint((mover, partner)):
                    continue
                left = _with(at_home, slot_of[mover], partner)
                joined = _with(left if track is home else slots, slot, mover)
                there = run_in.parked(track, joined, arrivals)
                if not yard.is_clear(track, there):
                    continue
                here = there if track is home else run_in.parked(home, left, arrivals)
                if not yard.is_clear(home, here):
                    continue
                if not (yard.fits(track, there) and yard.fits(home, here)):
                    continue
                if not all(map(run_in.keeps_trains_whole, (here, there))):
                    continue
                ends_on = (track, there) if mover == late else (home, here)
                behind = run_in.follower(*ends_on, late)
                lasts = None if behind is None else run_in.slack(late, behind)
                due = None if partner is None else arrivals[partner]
                early = due is not None and due < arrivals[late]
                yield TrackExchange(mover, track, slot, partner, lasts, due if early else None)


def _with(slots: Slots, slot: int, row: int | None) -> Slots:
    changed = dict(slots)
    if row is None:
        del changed[slot]
    else:
        changed[slot] = row
    return changed


def _vacancies(track: Track, slots: Slots) -> list[tuple[int, None]]:
    """Offer one empty slot, or on a free track one at each end."""
    if track.kind == "free" and slots:
        choices = [min(slots) - 1, max(slots) + 1]
    else:
        choices = [next(slot for slot in count(1) if slot not in slots)]
    return [(slot, None) for slot in choices if 1 <= slot <= track.capacity]
