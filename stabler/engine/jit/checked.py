"""Compiling through numba's public interface alone, with every index checked.

It gives the same results as the fast way, but compiles and runs several times slower, and keeps
nothing on disk. The bit functions here serve plain Python too.
"""

from collections.abc import Callable
from functools import cache, update_wrapper
from typing import Any, TypeVar

import numba
import numpy as np
from numba import types
from numba.experimental import structref
from numba.extending import register_jitable

from stabler.engine.bundles import Bundle
from stabler.engine.line import Ints

OPTIONS = {"boundscheck": True, "error_model": "numpy"}
BLOCK_WORDS = 1

Function = TypeVar("Function", bound=Callable[..., Any])


def _kernel(function: Function) -> Function:
    register_jitable(**OPTIONS)(function)
    return function


def declare_kernel(function: Callable[..., Any], inline: bool) -> None:
    _kernel(function)


class CheckedEntry:
    """Hands bundles to an entry as numba's own structs, and copies their numbers back after it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._dispatcher = numba.njit(**OPTIONS, nogil=True)(function)

    def __call__(self, *arguments: object) -> Any:
        structs: dict[Bundle, Any] = {}
        try:
            return self._dispatcher(*(_as_struct(each, structs) for each in arguments))
        finally:
            for bundle, struct in structs.items():
                numbers = _struct_class(bundle).read_numbers(struct)
                for name, number in zip(bundle.numbers, numbers, strict=True):
                    setattr(bundle, name, number)

    def compile_for(self, arguments: tuple[object, ...]) -> None:
        structs: dict[Bundle, Any] = {}
        self._dispatcher.compile(tuple(numba.typeof(_as_struct(a, structs)) for a in arguments))
        for bundle, struct in structs.items():
            _struct_class(bundle).read_numbers(struct)


entry_of = CheckedEntry


def _as_struct(value: Any, structs: dict[Bundle, Any]) -> Any:
    if isinstance(value, Bundle) and value not in structs:
        fields = (_as_struct(getattr(value, n), structs) for n in (*value.numbers, *value.parts))
        structs[value] = _struct_class(value)(*fields)
    return structs[value] if isinstance(value, Bundle) else value


def _struct_class(bundle: Bundle) -> Any:
    kind: Any = type(bundle)
    return _new_struct_class(kind)


@cache
def _new_struct_class(bundle: type[Bundle]) -> Any:
    kind = structref.register(type(f"{bundle.__name__}Type", (types.StructRef,), {}))
    proxy: Any = type(bundle.__name__, (structref.StructRefProxy,), {})
    structref.define_proxy(proxy, kind, [*bundle.numbers, *bundle.parts])
    # Only compiled code can read a struct, and it must spell out the fields' names.
    numbers = "".join(f"struct.{name}, " for name in bundle.numbers)
    read = eval(f"lambda struct: ({numbers})")
    proxy.read_numbers = staticmethod(numba.njit(read) if numbers else read)
    return proxy


@_kernel
def count_bits(word: int) -> int:
    count, bits = 0, np.uint64(np.int64(word))
    while bits:
        count, bits = count + 1, bits & (bits - np.uint64(1))
    return count


@_kernel
def lowest_bit(word: int) -> int:
    bits = np.uint64(np.int64(word))
    return count_bits(int(np.int64(~bits & (bits - np.uint64(1)))))


@_kernel
def load_block(words: Ints, start: int) -> int:
    return int(np.int64(words.reshape(-1)[start]))


@_kernel
def store_block(words: Ints, start: int, block: int) -> None:
    words.reshape(-1)[start] = block


@_kernel
def count_difference(more: int, fewer: int) -> int:
    return int(count_bits(more) - count_bits(fewer))
