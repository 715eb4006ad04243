"""Mistakes in what the user gave us, each with its place and its remedy."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Where:
    file: str
    sheet: str | None = None
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts = {"sheet": self.sheet, "line": self.line, "column": self.column}
        return ", ".join([self.file, *(f"{name} {part}" for name, part in parts.items() if part)])


@dataclass(frozen=True)
class Mistake:
    where: Where
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}"


class InputError(ValueError):
    """Input that cannot be used. `mistakes` lists all that were found."""

    def __init__(self, mistakes: Iterable[Mistake]) -> None:
        self.mistakes = tuple(mistakes)
        super().__init__(self.mistakes)

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


def refusal(where: Where, message: str) -> InputError:
    return InputError([Mistake(where, message)])
