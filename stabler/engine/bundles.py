"""Named arrays and numbers that kernels pass round as one pointer.

A named tuple of arrays is copied field by field at each call. With dozens of arrays, that makes
most of the code that numba has to compile.
"""

from functools import cache
from inspect import get_annotations
from typing import Any, ClassVar, dataclass_transform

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

_WORD = ir.IntType(64)
_NUMBERS = {int: types.int64, float: types.float64}


class _Number:
    """Kept in the bundle's own memory, so that Python and the kernels see the same value."""

    def __init__(self, word: int, kind: type) -> None:
        self.word, self.kind = word, kind

    def __get__(self, bundle: Any, _: type) -> Any:
        return self if bundle is None else bundle._words.view(self.kind).item(self.word)

    def __set__(self, bundle: Any, value: float) -> None:
        bundle._words.view(self.kind)[self.word] = value


@dataclass_transform(kw_only_default=True)
class Bundle:
    """Declare fields as for a dataclass: `int`, `float`, C-ordered arrays and other bundles.

    Kernels may set the numbers and the arrays' items. The arrays themselves are never replaced.
    """

    _numbers: ClassVar[dict[str, type]]
    _defaults: ClassVar[dict[str, float]]
    _parts: ClassVar[list[str]]

    def __init_subclass__(cls) -> None:
        fields = get_annotations(cls)
        cls._numbers = {name: kind for name, kind in fields.items() if kind in (int, float)}
        cls._parts = [name for name in fields if name not in cls._numbers]
        cls._defaults = {name: vars(cls)[name] for name in cls._numbers if name in vars(cls)}
        for word, (name, kind) in enumerate(cls._numbers.items()):
            setattr(cls, name, _Number(word, kind))

    def __init__(self, **given: Any) -> None:
        given, words = self._defaults | given, [0] * len(self._numbers)
        if {*given} != {*self._numbers, *self._parts}:
            raise TypeError(f"{type(self).__name__} needs each of its fields, and no other")
        fields = [(name, word, _NUMBERS[k]) for word, (name, k) in enumerate(self._numbers.items())]
        for name in self._parts:
            part = given[name]
            if isinstance(part, Bundle):
                fields.append((name, len(words), vars(part)["_type"]))
                words.append(vars(part)["_address"])
            elif part.flags.c_contiguous:
                fields.append((name, len(words), _array_type(part.dtype, part.ndim)))
                words += [part.ctypes.data, *part.shape]
            else:
                raise TypeError(f"{type(self).__name__}.{name} must be in C order")
        memory, kind = np.array(words, dtype=np.int64), _type_of(type(self).__name__, (*fields,))
        vars(self).update({name: given[name] for name in self._parts})
        vars(self).update(_words=memory, _address=memory.ctypes.data, _type=kind)
        for name in self._numbers:
            setattr(self, name, given[name])

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self._numbers:
            raise AttributeError(f"{name} cannot be replaced, as kernels hold its address")
        super().__setattr__(name, value)


class BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: tuple[tuple[str, int, Any], ...]) -> None:
        self.title, self.fields = name, {field: (word, kind) for field, word, kind in fields}
        super().__init__(f"{name}({', '.join(f'{field}: {kind}' for field, _, kind in fields)})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.title, ()


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    return types.Array(numba.from_dtype(dtype), dimensions, "C")


_type_of = cache(BundleType)
typeof_impl.register(Bundle)(lambda bundle, _: bundle._type)


@register_model(BundleType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, bundle: Any) -> None:
        super().__init__(manager, bundle, _WORD.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> Any:
        return bundle.fields[name][1] if name in bundle.fields else None


def _unbox(_: BundleType, bundle: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(bundle, "_address")
    pointer = boxing.pyapi.long_as_voidptr(address)
    boxing.pyapi.decref(address)
    return NativeValue(boxing.builder.bitcast(pointer, _WORD.as_pointer()))


def _field(builder: Any, words: Any, word: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(words, [_WORD(word)]), kind.as_pointer())


def _get(context: Any, builder: Any, bundle: BundleType, words: Any, name: str) -> Any:
    word, kind = bundle.fields[name]

    def constant(offset: int, llvm_type: Any) -> Any:
        # Told that it never changes, LLVM need not load it again after each store.
        value = builder.load(_field(builder, words, word + offset, llvm_type))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, BundleType):
        return constant(0, _WORD.as_pointer())
    if not isinstance(kind, types.Array):
        return builder.load(_field(builder, words, word, context.get_value_type(kind)))
    item, model = context.get_data_type(kind.dtype), context.data_model_manager[kind]
    shape = [constant(1 + axis, _WORD) for axis in range(kind.ndim)]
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
    (bundle, given), (words, value) = signature.args, arguments
    word, kind = bundle.fields[name]
    field = _field(builder, words, word, context.get_value_type(kind))
    builder.store(context.cast(builder, value, given, kind), field)


unbox(BundleType)(_unbox)
lower_getattr_generic(BundleType)(_get)
lower_setattr_generic(BundleType)(_set)
