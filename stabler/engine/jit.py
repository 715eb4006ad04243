"""How kernels are compiled and cached, and the few machine instructions that numba lacks.

numba's own cache misses a change to a callee in another file, raises where nothing is writable,
and trusts damaged files. This one keys on all kernel sources and verifies a checksum; whatever
goes wrong with it, the cost is one more compilation.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, compiler_lock, serialize, types
from numba.extending import intrinsic
from numpy.typing import ArrayLike

from stabler.base.atomic import write_files
from stabler.engine.line import Ints

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they can do without reference counts, which would cost more than
# the work itself in the small ones.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy"}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


# With NUMBA_DISABLE_JIT=1, kernels run as plain Python, for debugging.
COMPILED = not numba.config.DISABLE_JIT


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _internal(function)


def inline(function: Function) -> Function:
    """Like `kernel`, for small hot functions, which are compiled into each of their callers."""
    return _internal(function, forceinline=True)


def entry(function: Function) -> Function:
    """Compile and cache a function that Python calls. It runs without the GIL."""
    if not COMPILED:
        return np.errstate(over="ignore")(function)
    dispatcher = numba.njit(**_OPTIONS, no_cfunc_wrapper=True)(function)
    dispatcher.compile = _without_vectoriser(dispatcher.compile)
    dispatcher._cache = _Cache(f"{function.__module__}.{function.__name__}")
    return cast(Function, dispatcher)


def _internal(function: Function, **options: bool) -> Function:
    """Any integer is passed as int64, or each width and each constant would be compiled apart."""
    if not COMPILED:
        return function
    dispatcher = numba.njit(**_OPTIONS, **_INTERNAL, **options)(function)
    template_for = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)

    dispatcher.get_call_template = lambda given, named: template_for((*map(widened, given),), named)
    return cast(Function, dispatcher)


def _without_vectoriser(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Our loops run two or three times, and vectorising them halves the speed of the search."""

    def compile_plainly(signature: Any) -> Any:
        with compiler_lock.global_compiler_lock:
            setting, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, 0
            try:
                return compile_for(signature)
            finally:
                numba.config.LOOP_VECTORIZE = setting

    return compile_plainly


class _Cache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        self.name = name

    def _file_name(self, signature: Any, codegen: Any) -> str:
        facts = (_source_digest(), sys.version, numba.__version__, codegen.magic_tuple(), signature)
        return f"{self.name}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}.bin"

    def read(self, signature: Any, context: Any) -> bytes | None:
        for folder in _cache_folders():
            with suppress(OSError):
                stored = (folder / self._file_name(signature, context.codegen())).read_bytes()
                if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                    return stored[32:]
        return None

    def load_overload(self, signature: Any, context: Any) -> Any:
        code = self.read(signature, context)
        if code is None:
            return None
        context.refresh()
        return compiler.CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        code = serialize.dumps(compiled._reduce())
        name = self._file_name(signature, compiled.codegen)
        for folder in _cache_folders():
            with suppress(OSError):
                return write_files(folder, {name: hashlib.sha256(code).digest() + code})
        return None


@cache
def _source_digest() -> str:
    package = Path(__file__).parents[1]
    sources = [path.read_bytes() for path in sorted(package.rglob("*.py"))]
    kernels = [source for source in sources if b"engine.jit" in source or b"numba." in source]
    constants = (package / "engine" / "line.py").read_bytes()
    return hashlib.sha256(b"".join([constants, *kernels])).hexdigest()


def _cache_folders() -> Iterator[Path]:
    if chosen := os.environ.get("STABLER_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    else:
        yield platformdirs.user_cache_path("stabler", appauthor=False)
    if sys.platform != "win32":
        # Cached files are code, so a folder in the shared temporary one must be ours alone.
        with suppress(OSError):
            folder = Path(tempfile.gettempdir()) / f"stabler-cache-{os.getuid()}"
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield folder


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
    rng[0] += -0x61C8864680B583EB
    mixed = np.uint64(rng[0])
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
