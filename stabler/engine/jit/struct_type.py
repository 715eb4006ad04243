"""Teaching numba to read a struct's fields through its one pointer."""

from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from stabler.engine.structs import Struct

_WORD = ir.IntType(64)
_NUMBERS = {int: types.int64, float: types.float64}


class StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: tuple[tuple[str, int, Any], ...]) -> None:
        self.title, self.fields = name, {field: (word, kind) for field, word, kind in fields}
        super().__init__(f"{name}({', '.join(f'{field}: {kind}' for field, _, kind in fields)})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.title, ()


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    return types.Array(numba.from_dtype(dtype), dimensions, "C")


_named_type = cache(StructType)


def _type_of(struct: Struct, context: Any = None) -> StructType:
    if "_type" not in vars(struct):
        fields = [
            (name, n, _NUMBERS[kind]) for n, (name, kind) in enumerate(struct.numbers.items())
        ]
        word = len(fields)
        for name in struct.parts:
            part = getattr(struct, name)
            if isinstance(part, Struct):
                fields.append((name, word, _type_of(part)))
                word += 1
            else:
                fields.append((name, word, _array_type(part.dtype, part.ndim)))
                word += 1 + part.ndim
        vars(struct)["_type"] = _named_type(type(struct).__name__, (*fields,))
    kind: StructType = vars(struct)["_type"]
    return kind


@register_model(StructType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, struct: Any) -> None:
        super().__init__(manager, struct, _WORD.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.fields[name][1] if name in struct.fields else None


def _unbox(_: StructType, struct: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(struct, "_address")
    pointer = boxing.pyapi.long_as_voidptr(address)
    boxing.pyapi.decref(address)
    return NativeValue(boxing.builder.bitcast(pointer, _WORD.as_pointer()))


def _field(builder: Any, words: Any, word: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(words, [_WORD(word)]), kind.as_pointer())


def _get(context: Any, builder: Any, struct: StructType, words: Any, name: str) -> Any:
    word, kind = struct.fields[name]

    def constant(offset: int, llvm_type: Any) -> Any:
        # Told that it never changes, LLVM need not load it again after each store.
        value = builder.load(_field(builder, words, word + offset, llvm_type))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, StructType):
        return constant(0, _WORD.as_pointer())
    if not isinstance(kind, types.Array):
        return builder.load(_field(builder, words, word, context.get_value_type(kind)))
    item, model = context.get_data_type(kind.dtype), context.data_model_manager[kind]
    shape = [constant(1 + leg, _WORD) for leg in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for size in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    parts = {
        "nitems": shape[0] if kind.ndim == 1 else builder.mul(shape[0], strides[0]),
        "itemsize": strides[-1],
        "data": constant(0, item.as_pointer()),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
    }
    if kind.ndim > 1:
        parts["nitems"] = builder.udiv(parts["nitems"], strides[-1])
    array = ir.Constant(model.get_value_type(), None)
    for part, value in parts.items():
        array = builder.insert_value(array, value, model.get_field_position(part))
    return array


def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (struct, given), (words, value) = signature.args, arguments
    word, kind = struct.fields[name]
    field = _field(builder, words, word, context.get_value_type(kind))
    builder.store(context.cast(builder, value, given, kind), field)


typeof_impl.register(Struct)(_type_of)
unbox(StructType)(_unbox)
lower_getattr_generic(StructType)(_get)
lower_setattr_generic(StructType)(_set)
