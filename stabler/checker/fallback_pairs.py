"""The fallback pairs of a plan, which make up its robustness."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from stabler.checker.nights import Night
from stabler.checker.yard import VehicleSet, Yard, among, set_of
from stabler.model.problem import TrackKind

STACKED: tuple[TrackKind, ...] = ("lifo", "fifo")


def count_pairs(yard: Yard, nights: Sequence[Night]) -> tuple[int, int]:
    """Count the candidate pairs and the disjoint pairs."""
    candidates = disjoint = 0
    rows_at, tracks_at = defaultdict(list), defaultdict(set)
    for night in nights:
        rows_at[night.place].append(night.number)
    for track in yard.problem.tracks:
        if track.kind in STACKED:  # Tracks that differ only in name are tried once.
            tracks_at[track.place].add(replace(track, name=""))
    for place, tracks in tracks_at.items():
        by_group = defaultdict(list)
        for row in rows_at[place]:
            by_group[yard.groups[row]].append(row)
        members = {g: set_of(by_group[g]) for g in yard.problem.group_names if g in by_group}
        fitting: dict[tuple[str | None, str], VehicleSet] = defaultdict(int)
        for track, group, other in product(tracks, members, members):
            if yard.fits(track, [by_group[group][0], by_group[other][0]]):
                fitting[group, track.kind] |= members[other]
        partners = dict.fromkeys(rows_at[place], 0)
        for row, kind in product(partners, STACKED):
            if rows := fitting[yard.groups[row], kind]:
                partners[row] |= rows & (yard.safe_below(row, kind) | yard.safe_above(row, kind))
        candidates += sum(rows.bit_count() for rows in partners.values()) // 2
        disjoint += len(maximum_matching(partners))
    return candidates, disjoint


def maximum_matching(partners: Mapping[int, VehicleSet]) -> list[tuple[int, int]]:
    """Choose as many pairs as can be, with no row in two. Partners must name each other."""
    # Pairing the choosiest rows first nearly always leaves at most one over, which is unbeatable.
    choosiest = sorted(filter(partners.get, partners), key=lambda row: partners[row].bit_count())
    pairs, waiting = [], list[int]()
    for row in choosiest:
        partner = next((other for other in waiting if partners[row] >> other & 1), None)
        if partner is None:
            waiting.append(row)
        else:
            waiting.remove(partner)
            pairs.append((partner, row))
    if len(waiting) <= 1:
        return pairs

    import rustworkx

    graph: rustworkx.PyGraph[None, None] = rustworkx.PyGraph()
    graph.extend_from_edge_list(
        [
            (row, other)
            for row in partners
            for other in among(partners, partners[row])
            if row < other
        ]
    )
    matching = rustworkx.max_weight_matching(graph, max_cardinality=True)
    return sorted((min(pair), max(pair)) for pair in matching)
