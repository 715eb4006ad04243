"""A broken rule, with the facts in its message."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Self

from stabler.base.words import listed
from stabler.model.plan import Violation


class Breach(Violation):
    """A violation with the facts in its message, so that it can be put in another language.

    They are not fields of the dataclass, and so stay out of the JSON.
    """

    case: str
    facts: Mapping[str, object]

    def of(self, case: str, **facts: object) -> Self:
        self.case, self.facts = case, facts
        return self


class Spaced(NamedTuple):
    """Which rows or days a gap rule spaces out."""

    case: str
    words: str
    kind: str = ""
    day: str = ""


Breaches = Iterator[Breach]


def rows_named(numbers: Sequence[int]) -> str:
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(numbers)}"
