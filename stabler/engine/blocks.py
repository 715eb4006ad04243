"""A numba type for 256 bits, so that one vector instruction serves 256 nights.

numba cannot be trusted to vectorise loops as short as ours. LLVM splits the vector where the
processor's are narrower.
"""

import operator
from collections.abc import Callable
from typing import Any, Protocol, Self

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from stabler.engine.jit import COMPILED
from stabler.engine.line import Ints

BLOCK_WORDS = 4


class Block(Protocol):
    def __and__(self, other: Self) -> Self: ...
    def __or__(self, other: Self) -> Self: ...
    def __invert__(self) -> Self: ...


class BlockType(types.Type):  # type: ignore[misc]
    pass


_BLOCK = BlockType("Block")
_VECTOR = ir.VectorType(ir.IntType(64), BLOCK_WORDS)


@register_model(BlockType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, block: Any) -> None:
        super().__init__(manager, block, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    words = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(words.data, [arguments[1]]), _VECTOR.as_pointer())


def _load(context: Any, words: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _BLOCK(words, types.int64), generate


def _store(context: Any, words: Any, start: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(words, types.int64, _BLOCK), generate


def _difference(context: Any, more: Any, fewer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def call(name: str, result: Any, vector: Any) -> Any:
            shape, name = ir.FunctionType(result, [_VECTOR]), f"llvm.{name}.v{BLOCK_WORDS}i64"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, shape, name), [vector]
            )

        counts = [call("ctpop", _VECTOR, block) for block in arguments]
        return call("vector.reduce.add", ir.IntType(64), builder.sub(*counts))

    return types.int64(_BLOCK, _BLOCK), generate


def _define(function: Any, instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)

    def typing(context: Any) -> Any:
        return lambda first, second=_BLOCK: _BLOCK if first == second == _BLOCK else None

    type_callable(function)(typing)
    lower_builtin(function, types.VarArg(_BLOCK))(generate)


_define(operator.and_, "and_")
_define(operator.iand, "and_")
_define(operator.or_, "or_")
_define(operator.ior, "or_")
_define(operator.invert, "not_")


def _load_plainly(words: Ints, start: int) -> int:
    return int.from_bytes(words.reshape(-1)[start : start + BLOCK_WORDS].tobytes(), "little")


def _store_plainly(words: Ints, start: int, block: int) -> None:
    stored = np.frombuffer(block.to_bytes(8 * BLOCK_WORDS, "little"), dtype="<i8")
    words.reshape(-1)[start : start + BLOCK_WORDS] = stored


def _either(compiled: Any, plain: Any) -> Any:
    return intrinsic(compiled) if COMPILED else plain


# Blocks are addressed by their first word, counted through the whole array.
load_block: Callable[[Ints, int], Block] = _either(_load, _load_plainly)
store_block: Callable[[Ints, int, Block], None] = _either(_store, _store_plainly)
count_difference: Callable[[Block, Block], int] = _either(
    _difference, lambda more, fewer: more.bit_count() - fewer.bit_count()
)
