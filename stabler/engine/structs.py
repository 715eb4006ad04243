"""Named arrays and numbers that kernels pass round as one pointer.

A named tuple of arrays is copied field by field at each call. With dozens of arrays, that makes
most of the code that numba has to compile.
"""

from inspect import get_annotations
from typing import Any, ClassVar, dataclass_transform

import numpy as np


class _Number:
    """Kept in the struct's own memory, so that Python and the kernels see the same value."""

    def __init__(self, word: int, kind: type) -> None:
        self.word, self.kind = word, kind

    def __get__(self, struct: Any, _: type) -> Any:
        return self if struct is None else struct._words.view(self.kind).item(self.word)

    def __set__(self, struct: Any, value: float) -> None:
        struct._words.view(self.kind)[self.word] = value


@dataclass_transform(kw_only_default=True)
class Struct:
    """Declare fields as for a dataclass: `int`, `float`, C-ordered arrays and other structs.

    Kernels may set the numbers and the arrays' items. The arrays themselves are never replaced.
    """

    numbers: ClassVar[dict[str, type]]
    parts: ClassVar[list[str]]
    _defaults: ClassVar[dict[str, float]]

    def __init_subclass__(cls) -> None:
        fields = get_annotations(cls)
        cls.numbers = {name: kind for name, kind in fields.items() if kind in (int, float)}
        cls.parts = [name for name in fields if name not in cls.numbers]
        cls._defaults = {name: vars(cls)[name] for name in cls.numbers if name in vars(cls)}
        for word, (name, kind) in enumerate(cls.numbers.items()):
            setattr(cls, name, _Number(word, kind))

    def __init__(self, **given: Any) -> None:
        """Lay out its words: the numbers, then each part's address, and an array's shape."""
        given, words = self._defaults | given, [0] * len(self.numbers)
        if {*given} != {*self.numbers, *self.parts}:
            raise TypeError(f"{type(self).__name__} needs each of its fields, and no other")
        for name in self.parts:
            part = vars(self)[name] = given[name]
            if isinstance(part, Struct):
                words.append(vars(part)["_address"])
            elif part.flags.c_contiguous:
                words += [part.ctypes.data, *part.shape]
            else:
                raise TypeError(f"{type(self).__name__}.{name} must be in C order")
        memory = np.array(words, dtype=np.int64)
        vars(self).update(_words=memory, _address=memory.ctypes.data)
        for name in self.numbers:
            setattr(self, name, given[name])

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self.numbers:
            raise AttributeError(f"{name} cannot be replaced, as kernels hold its address")
        super().__setattr__(name, value)
