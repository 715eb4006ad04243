"""A remedy is one setting or cell of a problem that can be eased, and the values to try for it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from stabler.model.plan import Edit
from stabler.model.problem import Problem

Item = TypeVar("Item")


@dataclass(frozen=True)
class Edited:
    problem: Problem
    edits: tuple[Edit, ...] = ()

    def then(self, problem: Problem, *edits: Edit) -> "Edited":
        return Edited(problem, (*self.edits, *edits))


@dataclass(frozen=True, eq=False)
class Remedy:
    """`apply` makes the edit with one of the `values`, which run from the least to the greatest."""

    apply: Callable[[Edited, Any], Edited]
    values: Sequence[Any] = (None,)


def fewest_needed(items: list[Item], suffice: Callable[[list[Item]], bool]) -> list[Item]:
    """Thin out items that suffice together until each is needed. Earlier ones are preferred.

    Halving finds the last item that is needed, then the last before that, and so on.
    """
    needed, first = list[Item](), len(items)
    while first := bisect_left(range(first), True, key=lambda n: suffice([*items[:n], *needed])):
        first -= 1
        needed.insert(0, items[first])
    # Halving assumes that more items never do harm, but dropping a pin can.
    for item in needed[::-1] if len(needed) > 1 else ():
        if suffice(others := [other for other in needed if other is not item]):
            needed = others
    return needed
