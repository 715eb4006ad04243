"""How kernels are declared, and which of three ways compiles them.

A *kernel* is a function that numba compiles, and an *entry* is a kernel that Python calls.

- `compiler` is the fast way. It uses hooks that numba does not promise to keep.
- `checked` uses numba's public interface alone, and checks every index. NUMBA_BOUNDSCHECK=1 chooses
  it, and it takes over if the fast way fails a small trial.
- With NUMBA_DISABLE_JIT=1, kernels run as plain Python.
"""

from collections.abc import Callable
from typing import Any, Literal, Protocol, Self, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike

from stabler.engine.line import Ints

Function = TypeVar("Function", bound=Callable[..., Any])


class Block(Protocol):
    """As many words of a bit set as one machine instruction can handle."""

    def __and__(self, other: Self) -> Self: ...
    def __or__(self, other: Self) -> Self: ...
    def __invert__(self) -> Self: ...


def _why_not_fast() -> str | None:
    try:
        from stabler.engine.jit.trial import try_fast_way

        try_fast_way()
    except Exception as error:  # A changed hook can fail in any way.
        return f"{type(error).__name__}: {error}".splitlines()[0]
    return None


_CHOSEN = numba.config.DISABLE_JIT or numba.config.BOUNDSCHECK
FAILURE = None if _CHOSEN else _why_not_fast()
MODE: Literal["fast", "checked", "python"] = (
    "python" if numba.config.DISABLE_JIT else "checked" if _CHOSEN or FAILURE else "fast"
)

_compiler: Any
_bits: Any
if MODE == "fast":
    from stabler.engine.jit import compiler as _compiler
    from stabler.engine.jit import intrinsics as _bits
else:
    from stabler.engine.jit import checked as _compiler

    _bits = _compiler

BLOCK_WORDS: int = _bits.BLOCK_WORDS
count_bits: Callable[[int], int] = _bits.count_bits
lowest_bit: Callable[[int], int] = _bits.lowest_bit
# Blocks are addressed by their first word, counted through the whole array.
load_block: Callable[[Ints, int], Block] = _bits.load_block
store_block: Callable[[Ints, int, Block], None] = _bits.store_block
count_difference: Callable[[Block, Block], int] = _bits.count_difference
# To numba, int() keeps a narrow or unsigned type.
int64 = cast(Callable[[int], int], np.int64)


def kernel(function: Function) -> Function:
    """Let other kernels call a function. To Python it stays as it is."""
    _compiler.declare_kernel(function, inline=False)
    return function


def inline(function: Function) -> Function:
    """Declare a small, hot kernel, which is compiled into each of its callers."""
    _compiler.declare_kernel(function, inline=True)
    return function


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    if MODE == "python":
        return np.errstate(over="ignore")(function)
    return cast(Function, _compiler.entry_of(function))


def indices(values: ArrayLike) -> Ints:
    """Make an array unsigned, which spares numba a test for a negative index at each use."""
    return cast(Ints, np.array(values, dtype=np.uint32 if MODE == "fast" else np.int64, order="C"))


@inline
def random_bits(rng: Ints) -> int:
    """Draw 32 random bits from a SplitMix64 generator whose state is `rng[0]`."""
    # Unsigned, since LLVM may take it that signed sums never overflow.
    mixed = np.uint64(rng[0]) + np.uint64(0x9E3779B97F4A7C15)
    rng[0] = np.int64(mixed)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(mixed >> np.uint64(32)))


@inline
def random_below(rng: Ints, limit: int) -> int:
    return (random_bits(rng) * limit) >> 32


@inline
def random_share(rng: Ints) -> float:
    """Draw a uniform number strictly between 0 and 1."""
    return (random_bits(rng) + 0.5) / 2.0**32
