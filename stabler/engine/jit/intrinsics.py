"""Machine instructions that numba lacks: counting bits, and working on 256 of them at once.

numba cannot be trusted to vectorise loops as short as ours. LLVM splits the vector where the
processor's are narrower.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

BLOCK_WORDS = 4


class BlockType(types.Type):  # type: ignore[misc]
    pass


_BLOCK = BlockType("Block")
_VECTOR = ir.VectorType(ir.IntType(64), BLOCK_WORDS)


@register_model(BlockType)
class _BlockModel(models.PrimitiveModel):  # type: ignore[misc]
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


def _count_bits(context: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, words: builder.ctpop(words[0])


def _lowest_bit(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


count_bits, lowest_bit = intrinsic(_count_bits), intrinsic(_lowest_bit)
load_block, store_block = intrinsic(_load), intrinsic(_store)
count_difference = intrinsic(_difference)
