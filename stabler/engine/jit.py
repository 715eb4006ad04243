"""How kernels are declared, and the few machine instructions that numba lacks."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import types
from numba.extending import intrinsic
from numpy.typing import ArrayLike

from stabler.engine.caching import KernelCache
from stabler.engine.compiler import OPTIONS, EntryCompiler, declare_kernel
from stabler.engine.line import Ints

Function = TypeVar("Function", bound=Callable[..., Any])

# With NUMBA_DISABLE_JIT=1, kernels run as plain Python, for debugging.
COMPILED = not numba.config.DISABLE_JIT


def kernel(function: Function) -> Function:
    """Let other kernels call a function. To Python it stays as it is."""
    declare_kernel(function, inline=False)
    return function


def inline(function: Function) -> Function:
    """Like `kernel`, for small hot functions, which are compiled into each of their callers."""
    declare_kernel(function, inline=True)
    return function


def entry(function: Function) -> Function:
    """Compile and cache a function that Python calls. It runs without the GIL."""
    if not COMPILED:
        return np.errstate(over="ignore")(function)
    dispatcher = numba.njit(**OPTIONS, nogil=True, pipeline_class=EntryCompiler)(function)
    dispatcher._cache = KernelCache(f"{function.__module__}.{function.__name__}")
    return cast(Function, dispatcher)


def _bit_counter(name: str, plain: Callable[[int], int]) -> Callable[[int], int]:
    def typed(context: Any, word: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            if name == "ctpop":
                return builder.ctpop(arguments[0])
            return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

        return types.int64(types.int64), generate

    if not COMPILED:
        return lambda word: plain(int(word) % 2**64)
    return cast(Callable[[int], int], intrinsic(typed))


# To numba, int() keeps a narrow or unsigned type.
int64 = cast(Callable[[int], int], np.int64)
count_bits = _bit_counter("ctpop", int.bit_count)
lowest_bit = _bit_counter("cttz", lambda word: (word & -word).bit_length() - 1)


def indices(values: ArrayLike) -> Ints:
    """Unsigned, which spares numba a test for a negative index at each use."""
    return cast(Ints, np.array(values, dtype=np.uint32 if COMPILED else np.int64, order="C"))


@inline
def random_bits(rng: Ints) -> int:
    """32 random bits from a SplitMix64 generator whose state is `rng[0]`."""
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
    """Uniform, strictly between 0 and 1."""
    return (random_bits(rng) + 0.5) / 2.0**32
