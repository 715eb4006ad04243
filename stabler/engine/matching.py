"""Disjoint pairs: Edmonds' blossom algorithm, started from the last matching found."""

import numpy as np

from stabler.engine.bundles import Bundle
from stabler.engine.jit import inline, kernel, lowest_bit
from stabler.engine.line import Ints

NOBODY = -1


class Matching(Bundle):
    """`mate` lasts from call to call; the rest is working space. All are indexed by night."""

    mate: Ints
    parent: Ints
    base: Ints
    queue: Ints
    queued: Ints
    on_path: Ints
    in_blossom: Ints


def empty_matching(rows: int) -> Matching:
    lists = {name: np.full(rows, NOBODY, dtype=np.int64) for name in Matching.__annotations__}
    return Matching(**lists)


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
    for night in range(len(mate)):
        parent[night], base[night], queued[night] = NOBODY, night, night == root
    queue[0] = root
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
                    if mate[other] == NOBODY:
                        return other
                    queue[tail], queued[mate[other]] = mate[other], True
                    tail += 1
    return NOBODY


@inline
def _shrink_blossom(matching: Matching, night: int, other: int, tail: int) -> int:
    """Merge the odd cycle that an edge closes, and queue its nights. Returns the new tail."""
    mate, parent, base = matching.mate, matching.parent, matching.base
    on_path, in_blossom = matching.on_path, matching.in_blossom
    for index in range(len(mate)):
        on_path[index] = in_blossom[index] = False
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
    for member in range(len(mate)):
        if in_blossom[base[member]]:
            base[member] = stem
            if not matching.queued[member]:
                matching.queue[tail], matching.queued[member] = member, True
                tail += 1
    return tail
