"""Structs and kernels rest on parts of numba that it does not promise. These notice a change."""

import numpy as np
import pytest

from stabler.engine.jit import entry, indices, kernel
from stabler.engine.line import Ints, ints
from stabler.engine.structs import Struct


class Inner(Struct):
    table: Ints
    share: float = 0.5


class Outer(Struct):
    inner: Inner
    picks: Ints
    total: int = 0


@kernel
def item(inner, row, column):
    return inner.table[row, column]


@entry
def add_up(outer):
    outer.total += item(outer.inner, outer.picks[0], 2) + item(outer.inner, 0, outer.total)
    for value in outer.inner.table[1, 1:]:
        outer.total += value
    outer.inner.share *= outer.inner.table.size
    outer.inner.table[0, 0] = -1


def test_python_and_kernels_see_the_same_fields():
    outer = Outer(inner=Inner(table=ints([[1, 2, 3], [10, 20, 30]])), picks=indices([1]))
    add_up(outer)
    assert (outer.total, outer.inner.share, outer.inner.table[0, 0]) == (81, 3.0, -1)
    assert item(outer.inner, 1, 0) == 10  # To Python, a kernel stays a plain function.


def test_a_struct_refuses_what_kernels_would_misread():
    with pytest.raises(TypeError, match="C order"):
        Inner(table=np.zeros((2, 3), dtype=np.int64).T)
    with pytest.raises(TypeError, match="each of its fields"):
        Inner(share=1.0)
    with pytest.raises(AttributeError, match="cannot be replaced"):
        Inner(table=ints([[1]])).table = ints([[2]])
