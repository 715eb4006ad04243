"""Shunts, fallback pairs and the margin of a plan.

A set of rows is a Python integer with bit n for row n, so that a thousand rows take milliseconds.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import accumulate, pairwise, product
from operator import and_, or_

from stabler.checker.nights import Night, stacks_of
from stabler.model.problem import Problem, Timetable

RowSet = int


class NightOrder:
    """Who arrives and departs before whom, in each timetable."""

    def __init__(self, problem: Problem, nights: Sequence[Night]) -> None:
        clearance = max(problem.clearance, 1)  # Equal times have no safe order.
        self.in_later: list[dict[int, RowSet]] = []
        self.in_earlier: list[dict[int, RowSet]] = []
        self.out_later: list[dict[int, RowSet]] = []
        self.out_earlier: list[dict[int, RowSet]] = []
        for timetable in problem.timetables:
            ins, outs = times_on_track(problem, timetable, nights)
            self.in_later.append(_later(ins, clearance))
            self.in_earlier.append(_later({row: -time for row, time in ins.items()}, clearance))
            self.out_later.append(_later(outs, clearance))
            self.out_earlier.append(_later({row: -time for row, time in outs.items()}, clearance))

    def safe_below(self, row: int, kind: str) -> RowSet:
        """The rows that may stand in a lower slot than this one."""
        out = self.out_later if kind == "lifo" else self.out_earlier
        return reduce(and_, (order.get(row, 0) for order in self.in_earlier + out))

    def safe_above(self, row: int, kind: str) -> RowSet:
        """The rows that may stand in a higher slot than this one."""
        out = self.out_earlier if kind == "lifo" else self.out_later
        return reduce(and_, (order.get(row, 0) for order in self.in_later + out))

    def has_way_in_and_out(self, row: int, left: RowSet, right: RowSet) -> bool:
        """On a free track: one side is still empty on arrival, and one is empty on departure."""
        return all(
            any(side & ~order.get(row, 0) == 0 for side in (left, right))
            for order in self.in_later + self.out_earlier
        )


def blocked_rows(nights: Sequence[Night], order: NightOrder) -> tuple[int, ...]:
    blocked = []
    for track, stack in stacks_of(nights).items():
        for night in stack:
            lower = _set_of(other for other in stack if other.row.slot < night.row.slot)
            if track.kind == "free":
                higher = _set_of(other for other in stack if other.row.slot > night.row.slot)
                clear = order.has_way_in_and_out(night.number, lower, higher)
            else:
                clear = lower & ~order.safe_below(night.number, track.kind) == 0
            if not clear:
                blocked.append(night.number)
    return tuple(sorted(blocked))


def count_pairs(problem: Problem, nights: Sequence[Night], order: NightOrder) -> tuple[int, int]:
    """The numbers of candidate pairs and of disjoint pairs."""
    candidates = disjoint = 0
    at, tracks_at = defaultdict(list), defaultdict(list)
    for night in nights:
        at[night.place].append(night)
    for track in problem.tracks:
        tracks_at[track.place].append(track)
    for place in tracks_at:
        here = at[place]
        members = {
            group: _set_of(n for n in here if n.group == group) for group in problem.group_names
        }
        members = {group: rows for group, rows in members.items() if rows}
        # Tracks that differ only in name are tried once.
        tracks = {replace(t, name="") for t in tracks_at[place] if t.kind != "free"}
        fitting: dict[tuple[str | None, str], RowSet] = defaultdict(int)
        for track, group, other in product(tracks, members, members):
            if problem.holds(track, group, other):
                fitting[group, track.kind] |= members[other]
        partners = {night.number: 0 for night in here}
        for night, kind in product(here, ("lifo", "fifo")):
            if rows := fitting[night.group, kind]:
                safe = order.safe_below(night.number, kind) | order.safe_above(night.number, kind)
                partners[night.number] |= rows & safe
        candidates += sum(rows.bit_count() for rows in partners.values()) // 2
        disjoint += _maximum_matching({row: rows for row, rows in partners.items() if rows})
    return candidates, disjoint


def margin(nights: Sequence[Night]) -> int | None:
    gaps: list[int] = []
    for track, stack in stacks_of(nights).items():
        if track.kind == "free":
            continue
        for name in {name for night in stack for name in night.arriving}:
            arrivals = [night.arrival(name) for night in stack if name in night.arriving]
            times = sorted(time for time in arrivals if time is not None)
            gaps.extend(second - first for first, second in pairwise(times))
    return min(gaps, default=None)


def times_on_track(
    problem: Problem, timetable: Timetable, nights: Sequence[Night]
) -> tuple[dict[int, int], dict[int, int]]:
    """By row: the arrival on its track after a day of this timetable, and the departure before one.

    Spares get times that keep their order. With no times in the table, all rows get the same.
    """
    name = timetable.name
    arrive, depart = times_of(timetable, max(problem.clearance, 1))
    ins, outs = {}, {}
    for night in nights:
        if name in night.arriving:
            time = night.arrival(name)
            ins[night.number] = arrive[night.arriving[name].id] if time is None else time
        if name in night.leaving:
            time = night.departure(name)
            outs[night.number] = depart[night.leaving[name].id] if time is None else time
    return (dict.fromkeys(ins, 0), dict.fromkeys(outs, 0)) if problem.untimed else (ins, outs)


def times_of(timetable: Timetable, clearance: int) -> tuple[dict[str, int], dict[str, int]]:
    """Arrivals and departures by duty, with the spares set clear of all others and in order."""
    arrive, depart = {}, {}
    last = max(duty.depart or 0 for duty in timetable.duties)
    for position, duty in enumerate(timetable.duties, 1):
        arrive[duty.id] = -position * clearance if duty.arrive is None else duty.arrive
        depart[duty.id] = last + position * clearance if duty.depart is None else duty.depart
    return arrive, depart


def _later(times: Mapping[int, int], clearance: int) -> dict[int, RowSet]:
    """For each row, the rows whose time is at least the clearance later."""
    rows = sorted(times, key=times.__getitem__)
    ordered = [times[row] for row in rows]
    tails = [*accumulate((1 << row for row in reversed(rows)), or_, initial=0)][::-1]
    return {row: tails[bisect_left(ordered, time + clearance)] for row, time in times.items()}


def _maximum_matching(partners: Mapping[int, RowSet]) -> int:
    # Pairing the choosiest rows first nearly always leaves at most one over, which is unbeatable.
    choosiest = sorted(partners, key=lambda row: partners[row].bit_count())
    waiting: list[int] = []
    for row in choosiest:
        partner = next((other for other in waiting if partners[row] >> other & 1), None)
        if partner is None:
            waiting.append(row)
        else:
            waiting.remove(partner)
    if len(waiting) <= 1:
        return len(partners) // 2

    import rustworkx

    graph: rustworkx.PyGraph[None, None] = rustworkx.PyGraph()
    graph.extend_from_edge_list(
        [(row, other) for row in partners for other in _members(partners[row]) if row < other]
    )
    return len(rustworkx.max_weight_matching(graph, max_cardinality=True))


def _set_of(nights: Iterable[Night]) -> RowSet:
    return sum(1 << night.number for night in nights)


def _members(rows: RowSet) -> Iterator[int]:
    return (row for row, bit in enumerate(reversed(bin(rows))) if bit == "1")
