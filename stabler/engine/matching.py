"""Disjoint pairs: Edmonds' blossom algorithm, started from the last matching found."""

from typing import Any

import numpy as np

from stabler.engine.jit import inline, kernel, lowest_bit
from stabler.engine.line import Ints, ints
from stabler.engine.structs import Struct

NOBODY = -1


class Matching(Struct):
    """`mate` lasts from call to call; the rest is working space. Arrays are indexed by night."""

    reached: int = 0  # how many nights the last tree had, so that no step looks at the others
    tree: Ints
    mate: Ints
    parent: Ints
    base: Ints
    queue: Ints
    queued: Ints
    on_path: Ints
    in_blossom: Ints


def empty_matching(rows: int) -> Matching:
    nobody = {name: np.full(rows, NOBODY, dtype=np.int64) for name in ("mate", "parent")}
    working = ("tree", "queue", "queued", "on_path", "in_blossom")
    zeros = {name: np.zeros(rows, dtype=np.int64) for name in working}
    fields: dict[str, Any] = {"base": ints(range(rows)), **nobody, **zeros}
    return Matching(**fields)


@kernel
def count_disjoint(graph: Ints, matching: Matching, most: int) -> int:
    """The size of a maximum matching, which is known not to pass `most`.

    `graph` has a bit set of partners for each night.
    """
    mate, matched = matching.mate, 0
    for night in range(len(mate)):
        if mate[night] != NOBODY and not graph[night, mate[night] >> 6] >> (mate[night] & 63) & 1:
            mate[night] = NOBODY
        matched += mate[night] != NOBODY
    size = matched // 2
    for night in range(len(mate)):
        if size < most and mate[night] == NOBODY and _has_partners(graph, night):
            end = _find_path(graph, matching, night)
            size += end != NOBODY
            while end != NOBODY:
                parent = matching.parent[end]
                onward = mate[parent]
                mate[end], mate[parent] = parent, end
                end = onward
    return size


@inline
def _has_partners(graph: Ints, night: int) -> bool:
    partners = 0
    for word in range(graph.shape[1]):
        partners |= graph[night, word]
    return partners != 0


@inline
def _find_path(graph: Ints, matching: Matching, root: int) -> int:
    """Grow an alternating tree until it reaches an unmatched night, and return that night."""
    mate, parent, base = matching.mate, matching.parent, matching.base
    queue, queued = matching.queue, matching.queued
    for night in matching.tree[: matching.reached]:
        parent[night], base[night], queued[night] = NOBODY, night, False
    matching.reached, queue[0], queued[root] = 0, root, True
    _reach(matching, root)
    head, tail = 0, 1
    while head < tail:
        night = queue[head]
        head += 1
        for word in range(graph.shape[1]):
            partners = graph[night, word]
            while partners:
                other = word * 64 + lowest_bit(partners)
                partners &= partners - 1
                if base[night] == base[other] or mate[night] == other:
                    continue
                if queued[other]:
                    tail = _shrink_blossom(matching, night, other, tail)
                elif parent[other] == NOBODY:
                    parent[other] = night
                    _reach(matching, other)
                    if mate[other] == NOBODY:
                        return other
                    _reach(matching, mate[other])
                    queue[tail], queued[mate[other]] = mate[other], True
                    tail += 1
    return NOBODY


@inline
def _reach(matching: Matching, night: int) -> None:
    matching.tree[matching.reached] = night
    matching.reached += 1


@inline
def _shrink_blossom(matching: Matching, night: int, other: int, tail: int) -> int:
    """Merge the odd cycle that an edge closes, and queue its nights. Returns the new tail."""
    mate, parent, base = matching.mate, matching.parent, matching.base
    on_path, in_blossom = matching.on_path, matching.in_blossom
    for member in matching.tree[: matching.reached]:
        on_path[member] = in_blossom[member] = False
    stem = base[night]
    on_path[stem] = True
    while mate[stem] != NOBODY:
        stem = base[parent[mate[stem]]]
        on_path[stem] = True
    stem = base[other]
    while not on_path[stem]:
        stem = base[parent[mate[stem]]]

    for side, child in ((night, other), (other, night)):
        while base[side] != stem:
            in_blossom[base[side]] = in_blossom[base[mate[side]]] = True
            parent[side], child = child, mate[side]
            side = parent[child]
    for member in matching.tree[: matching.reached]:
        if in_blossom[base[member]]:
            base[member] = stem
            if not matching.queued[member]:
                matching.queue[tail], matching.queued[member] = member, True
                tail += 1
    return tail
