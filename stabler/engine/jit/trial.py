"""A tiny entry that uses each of the fast way's hooks, to show whether this numba has them."""

import numpy as np

from stabler.engine.jit.compiler import declare_kernel, entry_of
from stabler.engine.jit.intrinsics import BLOCK_WORDS, count_difference, load_block, lowest_bit
from stabler.engine.line import Ints
from stabler.engine.structs import Struct


class Sample(Struct):
    words: Ints
    total: int = 0


def _add_bits(sample: Sample) -> None:
    if sample.total:
        raise OverflowError
    block = load_block(sample.words, 0)
    sample.total = count_difference(block, block & ~block) + lowest_bit(sample.words[0])


def _add_twice(sample: Sample) -> None:
    _add_bits(sample)
    _add_bits(sample)


def try_fast_way() -> None:
    """Raise an error unless the kernel's sum and its exception both reach Python."""
    declare_kernel(_add_bits, inline=False)
    sample = Sample(words=np.full(BLOCK_WORDS, 0b110, dtype=np.int64))
    try:
        entry_of(_add_twice)(sample)
    except OverflowError:
        if sample.total == 2 * BLOCK_WORDS + 1:
            return
    raise AssertionError("a trial kernel gave a wrong result")
