"""Counting candidate pairs with bit sets.

For each axis and rank, `below` holds the nights that rank lower. A night's partners are then an
intersection of 2K such sets, so pricing a move takes a few instructions per 256 vehicles.
"""

from typing import NamedTuple

import numpy as np

from stabler.engine.blocks import (
    BLOCK_WORDS,
    Block,
    count_difference,
    load_block,
    store_block,
)
from stabler.engine.jit import count_bits, inline, kernel, lowest_bit
from stabler.engine.line import FIFO, LIFO, Ints
from stabler.heuristics.roster import Roster, duty_on, safe_kinds
from stabler.heuristics.tables import Order


class Pairs(NamedTuple):
    below: Ints  # [axis, rank, word]
    filed_at: Ints  # [axis, night]: the rank that `below` has for the night
    lifo_with: Ints  # [place, word]: the nights there, if it stacks last in, first out
    fifo_with: Ints  # [place, word]: likewise for first in, first out
    partners: Ints  # [night, word]
    moving: Ints  # [word]: the nights that the move in hand changes
    fresh: Ints  # [word]: working space


def empty_pairs(order: Order, roster: Roster) -> Pairs:
    axes, rows = order.rank.shape
    words = order.words
    nights_at = np.zeros((len(order.stacking), words * 64), dtype=np.bool_)
    nights_at[roster.place, np.arange(rows)] = True
    at_place = np.packbits(nights_at, axis=1, bitorder="little").view("<i8")
    return Pairs(
        below=_aligned_zeros(axes, rows + 1, words),
        filed_at=np.full((axes, rows), rows, dtype=np.int64),
        lifo_with=at_place * (order.stacking & LIFO > 0)[:, None],
        fifo_with=at_place * (order.stacking & FIFO > 0)[:, None],
        partners=_aligned_zeros(rows, words),
        moving=_aligned_zeros(words),
        fresh=_aligned_zeros(words),
    )


def _aligned_zeros(*shape: int) -> Ints:
    """Zeros that start on a cache line, so that no block straddles two."""
    size = int(np.prod(shape))
    padded = np.zeros(size + 8, dtype=np.int64)
    start = -padded.ctypes.data % 64 // 8
    return padded[start : start + size].reshape(shape)


@inline
def bit(night: int) -> int:
    return 1 << (night & 63)


@kernel
def index_pairs(order: Order, roster: Roster, pairs: Pairs) -> int:
    """Bring all the sets up to date. Returns the number of candidate pairs."""
    ends = 0
    for night in range(len(roster.next)):
        _refile(order, roster, pairs, night)
    for night in range(len(roster.next)):
        for word in range(0, order.words, BLOCK_WORDS):
            partners = _partners(order, roster, pairs, night, word)
            store_block(pairs.partners, night * order.words + word, partners)
        for word in range(order.words):
            ends += count_bits(pairs.partners[night, word])
    return ends // 2


@inline
def pairs_gained(
    order: Order, roster: Roster, pairs: Pairs, nights: Ints, worthwhile: float
) -> int:
    """The change in candidate pairs, once a move has changed `nights` in the roster alone.

    Exact if it reaches `worthwhile`; otherwise it is only sure to fall short.
    """
    gained = 0
    for word in range(0, order.words, BLOCK_WORDS):
        outside = ~load_block(pairs.moving, word)
        for night in nights:
            old = load_block(pairs.partners, night * order.words + word)
            new = _partners(order, roster, pairs, night, word)
            # Pairs within the move are met from both ends, so the others count double.
            gained += count_difference(new & outside, old) + count_difference(
                new & outside, old & outside
            )

    # The sets are stale for pairs within the move. Hope for the best, then test each in turn.
    gained = (gained + len(nights) * (len(nights) - 1)) >> 1
    for index in range(len(nights)):
        for other in range(index):
            if gained < worthwhile:
                return gained
            gained -= not _is_candidate(order, roster, nights[index], nights[other])
    return gained


@inline
def commit_pairs(order: Order, roster: Roster, pairs: Pairs, nights: Ints) -> None:
    """Bring the sets up to date with a move that is kept."""
    for night in nights:
        _refile(order, roster, pairs, night)
    for night in nights:
        for word in range(0, order.words, BLOCK_WORDS):
            store_block(pairs.fresh, word, _partners(order, roster, pairs, night, word))
        for word in range((len(roster.next) + 63) >> 6):
            changed = pairs.partners[night, word] ^ pairs.fresh[word]
            pairs.partners[night, word] ^= changed
            while changed:
                pairs.partners[word * 64 + lowest_bit(changed), night >> 6] ^= bit(night)
                changed &= changed - 1


@inline
def _partners(order: Order, roster: Roster, pairs: Pairs, night: int, word: int) -> Block:
    place, tomorrow = roster.place[night] * order.words + word, roster.next[night]
    lifo, fifo = load_block(pairs.lifo_with, place), load_block(pairs.fifo_with, place)
    in_earlier = in_later = out_earlier = out_later = lifo | fifo
    for timetable in range(len(roster.duty)):
        arriving = order.sets[timetable, roster.duty[timetable, night]]
        leaving = order.sets[timetable, roster.duty[timetable, tomorrow]]
        in_earlier &= load_block(pairs.below, arriving["in_earlier"] + word)
        in_later &= ~load_block(pairs.below, arriving["not_in_later"] + word)
        out_earlier &= load_block(pairs.below, leaving["out_earlier"] + word)
        out_later &= ~load_block(pairs.below, leaving["not_out_later"] + word)
    reversed_order = in_earlier & out_later | in_later & out_earlier
    same_order = in_earlier & out_earlier | in_later & out_later
    return lifo & reversed_order | fifo & same_order


@inline
def _is_candidate(order: Order, roster: Roster, night: int, other: int) -> bool:
    if order.rank[0, roster.duty[0, other]] < order.rank[0, roster.duty[0, night]]:
        night, other = other, night
    kinds = safe_kinds(order, roster, night, other) & order.stacking[roster.place[night]]
    return bool((kinds != 0) & (roster.place[night] == roster.place[other]))


@inline
def _refile(order: Order, roster: Roster, pairs: Pairs, night: int) -> None:
    for axis in range(len(pairs.below)):
        old, new = pairs.filed_at[axis, night], order.rank[axis, duty_on(roster, axis, night)]
        pairs.filed_at[axis, night] = new
        for rank in range(min(old, new) + 1, max(old, new) + 1):
            pairs.below[axis, rank, night >> 6] ^= bit(night)
