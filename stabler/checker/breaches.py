"""A broken rule, with the facts in its message."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, Self

from stabler.base.words import listed
from stabler.model.plan import Violation

# Each has a phrase under [breach] in the report's other languages.
Case = Literal[
    "size",
    "unknown_timetable",
    "no_duty",
    "unknown_duty",
    "repeated",
    "unworked",
    "no_next",
    "same_next",
    "duty_of_other_group",
    "next_of_other_group",
    "not_shared",
    "split",
    "ends_elsewhere",
    "starts_elsewhere",
    "turnaround",
    "to_track",
    "from_track",
    "next",
    "never",
    "never_in_cycle",
    "least",
    "most",
    "least_in_sequence",
    "most_in_sequence",
    "endless",
    "km",
    "endless_km",
    "unknown_track",
    "no_slot",
    "shared_berth",
    "barred_group",
    "too_long",
]
SpacedCase = Literal["one", "every", "some", "any", "week", "away"]


class Breach(Violation):
    """A violation with the facts in its message, so that it can be put in another language.

    They are not fields of the dataclass, and so stay out of the JSON.
    """

    case: Case
    facts: Mapping[str, object]

    def of(self, case: Case, **facts: object) -> Self:
        self.case, self.facts = case, facts
        return self


class Spaced(NamedTuple):
    """Which rows or days a gap rule spaces out."""

    case: SpacedCase
    words: str
    kind: str = ""
    day: str = ""


Breaches = Iterator[Breach]


def rows_named(numbers: Sequence[int]) -> str:
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(numbers)}"
