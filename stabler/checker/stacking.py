"""Shunts, fallback pairs and the margin of a plan.

A set of rows is a Python integer with bit n for row n, so that a thousand rows take milliseconds.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import accumulate, pairwise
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
            name = timetable.name
            arrive, depart = times_of(timetable, clearance)
            ins = {n.number: arrive[n.arriving[name].id] for n in nights if name in n.arriving}
            outs = {n.number: depart[n.leaving[name].id] for n in nights if name in n.leaving}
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
    for place in {track.place for track in problem.tracks}:
        kinds = {t.kind for t in problem.tracks if t.place == place and t.capacity >= 2} - {"free"}
        here = [night for night in nights if night.place == place] if kinds else []
        everyone = _set_of(here)
        partners = {night.number: 0 for night in here}
        for row in partners:
            for kind in kinds:
                partners[row] |= everyone & order.safe_below(row, kind)
                partners[row] |= everyone & order.safe_above(row, kind)
        candidates += sum(rows.bit_count() for rows in partners.values()) // 2
        disjoint += _maximum_matching({row: rows for row, rows in partners.items() if rows})
    return candidates, disjoint


def margin(nights: Sequence[Night]) -> int | None:
    gaps: list[int] = []
    for track, stack in stacks_of(nights).items():
        if track.kind == "free":
            continue
        for name in {name for night in stack for name in night.arriving}:
            duties = [night.arriving[name] for night in stack if name in night.arriving]
            times = sorted(duty.arrive for duty in duties if duty.arrive is not None)
            gaps.extend(second - first for first, second in pairwise(times))
    return min(gaps, default=None)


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
