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

from stabler.engine.line import Ints
from stabler.engine.structs import Struct

OPTIONS = {"boundscheck": True, "error_model": "numpy"}
BLOCK_WORDS = 1

Function = TypeVar("Function", bound=Callable[..., Any])


def _kernel(function: Function) -> Function:
    register_jitable(**OPTIONS)(function)
    return function


def declare_kernel(function: Callable[..., Any], inline: bool) -> None:
    _kernel(function)


class CheckedEntry:
    """An entry that is handed our structs as numba's own, and copies their numbers back."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._dispatcher = numba.njit(**OPTIONS, nogil=True)(function)

    def __call__(self, *arguments: object) -> Any:
        converted: dict[Struct, Any] = {}
        try:
            return self._dispatcher(*(_as_ref(each, converted) for each in arguments))
        finally:
            for struct, ref in converted.items():
                numbers = _ref_class(struct).read_numbers(ref)
                for name, number in zip(struct.numbers, numbers, strict=True):
                    setattr(struct, name, number)

    def compile_for(self, arguments: tuple[object, ...]) -> None:
        converted: dict[Struct, Any] = {}
        self._dispatcher.compile(tuple(numba.typeof(_as_ref(a, converted)) for a in arguments))
        for struct, ref in converted.items():
            _ref_class(struct).read_numbers(ref)


entry_of = CheckedEntry


def _as_ref(value: Any, converted: dict[Struct, Any]) -> Any:
    if isinstance(value, Struct) and value not in converted:
        fields = (_as_ref(getattr(value, n), converted) for n in (*value.numbers, *value.parts))
        converted[value] = _ref_class(value)(*fields)
    return converted[value] if isinstance(value, Struct) else value


def _ref_class(struct: Struct) -> Any:
    kind: Any = type(struct)
    return _new_ref_class(kind)


@cache
def _new_ref_class(struct: type[Struct]) -> Any:
    kind = structref.register(type(f"{struct.__name__}Type", (types.StructRef,), {}))
    proxy: Any = type(struct.__name__, (structref.StructRefProxy,), {})
    structref.define_proxy(proxy, kind, [*struct.numbers, *struct.parts])
    # Only compiled code can read one, and it must spell out the fields' names.
    numbers = "".join(f"ref.{name}, " for name in struct.numbers)
    read = eval(f"lambda ref: ({numbers})")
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
