"""Counting candidate pairs with bit sets.

For each stabling, `below` holds the nights at its place that are earlier on its leg. A night's
partners are then an intersection of 2K such sets, so pricing a move takes a few instructions per
256 vehicles.
"""

import numpy as np

from stabler.engine.jit import (
    BLOCK_WORDS,
    Block,
    count_bits,
    count_difference,
    indices,
    inline,
    int64,
    kernel,
    load_block,
    lowest_bit,
    store_block,
)
from stabler.engine.line import FIFO, LIFO, Ints, Line, ints
from stabler.engine.structs import Struct
from stabler.heuristics.roster import Roster, timetables_of


class PairSets(Struct):
    count: int = 0
    below: Ints  # [stabling, word]
    filed_at: Ints  # [night, leg]: the stabling that `below` has for it
    filed_place: Ints  # [night]
    pairing: Ints  # [place, group, group]
    fitting: Ints  # [place, group, lifo or fifo, word]: the nights that may share such a track
    partners: Ints  # [night, word]
    moving: Ints  # [word]: the nights that the move in hand changes
    fresh: Ints  # [word]: working space


def empty_pair_sets(line: Line, roster: Roster) -> PairSets:
    stablings, rows = roster.stablings, line.vehicles
    members = np.zeros((line.groups, stablings.words * 64), dtype=np.bool_)
    members[roster.group, np.arange(rows)] = True
    sets = np.packbits(members, axis=1, bitorder="little").view("<i8")
    # Groups do not overlap, so adding their sets up joins them.
    fitting = [(line.pairing & kind > 0).astype(np.int64) @ sets for kind in (LIFO, FIFO)]
    return PairSets(
        below=_aligned_zeros(stablings.count, stablings.words),
        filed_at=indices(stablings.end[:, roster.place].T),
        filed_place=roster.place.copy(),
        pairing=line.pairing,
        fitting=ints(np.stack(fitting, axis=2)),
        partners=_aligned_zeros(rows, stablings.words),
        moving=_aligned_zeros(stablings.words),
        fresh=_aligned_zeros(stablings.words),
    )


def _aligned_zeros(*shape: int) -> Ints:
    """Zeros that start on a cache line, so that no block straddles two."""
    size = int(np.prod(shape))
    padded = np.zeros(size + 8, dtype=np.int64)
    start = -padded.ctypes.data % 64 // 8
    return padded[start : start + size].reshape(shape)


@inline
def bit(night: int) -> int:
    return int64(1) << (night & 63)


@inline
def pairs_gained(pairs: PairSets, roster: Roster, nights: Ints, worthwhile: float) -> int:
    """The change in candidate pairs, once a move has changed the stablings of `nights`.

    Exact if it reaches `worthwhile`; otherwise it is only sure to fall short.
    """
    gained, words = 0, len(pairs.moving)
    for word in range(0, words, BLOCK_WORDS):
        outside = ~load_block(pairs.moving, word)
        for night in nights:
            old = load_block(pairs.partners, night * words + word)
            new = _partners(pairs, roster, night, word) & outside
            # Pairs within the move are met from both ends, so the others count double.
            gained += count_difference(new, old) + count_difference(new, old & outside)

    # The sets are stale for pairs within the move. Hope for the best, then test each in turn.
    gained = (gained + len(nights) * (len(nights) - 1)) >> 1
    for index in range(len(nights)):
        for other in range(index):
            if gained < worthwhile:
                return gained
            gained -= not _is_candidate(pairs, roster, nights[index], nights[other])
    return gained


@kernel
def commit_pairs(pairs: PairSets, roster: Roster, nights: Ints) -> None:
    """Bring the sets and the count up to date with a change to some nights."""
    for night in nights:
        _refile(pairs, roster, night)
    for night in nights:
        for word in range(0, len(pairs.fresh), BLOCK_WORDS):
            store_block(pairs.fresh, word, _partners(pairs, roster, night, word))
        for word in range((len(roster.place) + 63) >> 6):
            pairs.count += count_bits(pairs.fresh[word]) - count_bits(pairs.partners[night, word])
            changed = pairs.partners[night, word] ^ pairs.fresh[word]
            pairs.partners[night, word] ^= changed
            while changed:
                pairs.partners[word * 64 + lowest_bit(changed), night >> 6] ^= bit(night)
                changed &= changed - 1


@inline
def _partners(pairs: PairSets, roster: Roster, night: int, word: int) -> Block:
    """Give a block of the set of nights that are a candidate pair with one."""
    stablings, words, timetables = roster.stablings, len(pairs.moving), timetables_of(roster)
    place, below = int64(roster.place[night]), pairs.below
    here = load_block(below, stablings.end[0, place] * words + word)
    in_earlier = in_later = out_earlier = out_later = here
    for timetable in range(timetables):
        earlier, later = _either_side(pairs, roster, roster.stabling[night, timetable], word)
        in_earlier, in_later = in_earlier & earlier, in_later & later
        leaving = roster.stabling[night, timetables + timetable]
        earlier, later = _either_side(pairs, roster, leaving, word)
        out_earlier, out_later = out_earlier & earlier, out_later & later
    reversed_order = in_earlier & out_later | in_later & out_earlier
    same_order = in_earlier & out_earlier | in_later & out_later
    lifo = (place * pairs.fitting.shape[1] + roster.group[night]) * 2 * words + word
    fitting = pairs.fitting
    return (
        load_block(fitting, lifo) & reversed_order | load_block(fitting, lifo + words) & same_order
    )


@inline
def _either_side(pairs: PairSets, roster: Roster, stabling: int, word: int) -> tuple[Block, Block]:
    """Give a block of the nights that are before a stabling, and of those after it or elsewhere."""
    stablings, below, words = roster.stablings, pairs.below, len(pairs.moving)
    earlier = load_block(below, stablings.first_close[stabling] * words + word)
    later = ~load_block(below, stablings.first_later[stabling] * words + word)
    if roster.trains.any_coupled:
        own = stabling * words + word
        in_train = load_block(below, stablings.end_of_train[stabling] * words + word)
        in_train &= ~load_block(below, stablings.first_in_train[stabling] * words + word)
        earlier |= in_train & load_block(below, own)
        later |= in_train & ~load_block(below, own + words)
    return earlier, later


@inline
def _is_before(roster: Roster, first: int, second: int) -> bool:
    """Tell whether one stabling is safely before another at its place, or ahead in its train."""
    if roster.trains.any_coupled and first < second < roster.stablings.end_of_train[first]:
        return True
    return bool(second >= roster.stablings.first_later[first])


@inline
def _is_candidate(pairs: PairSets, roster: Roster, night: int, other: int) -> bool:
    stabling, timetables = roster.stabling, timetables_of(roster)
    if stabling[other, 0] < stabling[night, 0]:
        night, other = other, night
    in_order = roster.place[night] == roster.place[other]
    leaves_last = leaves_first = True
    for leg in range(timetables):
        leaving, its = stabling[night, timetables + leg], stabling[other, timetables + leg]
        in_order &= _is_before(roster, stabling[night, leg], stabling[other, leg])
        leaves_last &= _is_before(roster, its, leaving)
        leaves_first &= _is_before(roster, leaving, its)
    kinds = pairs.pairing[roster.place[night], roster.group[night], roster.group[other]]
    return bool(in_order & (kinds & (leaves_last * LIFO + leaves_first * FIFO) != 0))


@inline
def _refile(pairs: PairSets, roster: Roster, night: int) -> None:
    old_place, place = pairs.filed_place[night], roster.place[night]
    for leg in range(len(roster.holds)):
        old, new = int64(pairs.filed_at[night, leg]), int64(roster.stabling[night, leg])
        if place != old_place:
            _toggle(pairs, night, old, roster.stablings.end[leg, old_place])
            old = int64(roster.stablings.end[leg, place])
        _toggle(pairs, night, min(old, new), max(old, new))
        pairs.filed_at[night, leg] = new
    pairs.filed_place[night] = place


@inline
def _toggle(pairs: PairSets, night: int, after: int, last: int) -> None:
    for stabling in range(after + 1, last + 1):
        pairs.below[stabling, night >> 6] ^= bit(night)
