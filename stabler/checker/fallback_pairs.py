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
        # Tracks that differ only in name are tried once.
        if track.kind in STACKED and track.capacity > 1:
            tracks_at[track.place].add(replace(track, name=""))
    for place, tracks in tracks_at.items():
        by_group = defaultdict(list)
        for row in rows_at[place]:
            by_group[yard.groups[row]].append(row)
        members = {g: set_of(by_group[g]) for g in yard.problem.group_names if g in by_group}
        fitting: dict[tuple[str | None, str], VehicleSet] = defaultdict(int)
        for track in tracks:
            # Of the groups that a track allows, it tells apart only their lengths.
            by_length = defaultdict(list)
            for group in (group for group in members if yard.problem.allows(track, group)):
                by_length[yard.problem.length_of([group])].append(group)
            for some, others in product(by_length.values(), repeat=2):
                if yard.problem.holds(track, some[0], others[0]):
                    rows = sum(members[other] for other in others)
                    for group in some:
                        fitting[group, track.kind] |= rows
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
    if _paired_by_exchanges(partners, pairs, waiting):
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


def _paired_by_exchanges(
    partners: Mapping[int, VehicleSet], pairs: list[tuple[int, int]], waiting: list[int]
) -> bool:
    """Break up pairs whose rows can each take a waiting one. Tell whether at most one is left."""
    while len(waiting) > 1:
        row = waiting.pop()
        others = set_of(waiting)
        ways = ((n, a, b) for n, pair in enumerate(pairs) for a, b in (pair, pair[::-1]))
        way = next((w for w in ways if partners[row] >> w[1] & 1 and partners[w[2]] & others), None)
        if way is None:
            return False
        index, one, two = way
        waiting.remove(other := among(waiting, partners[two])[0])
        pairs[index : index + 1] = (row, one), (two, other)
    return True
