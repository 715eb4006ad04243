"""Mistakes in what the user gave us, each with its place and its remedy."""

from collections.abc import Iterable
from dataclasses import dataclass

from stabler.base.messages import Message, joined


@dataclass(frozen=True)
class Where:
    file: str
    sheet: str | None = None
    line: int | None = None
    column: str | None = None

    @property
    def text(self) -> Message:
        parts = {"sheet": self.sheet, "line": self.line, "column": self.column}
        named = (Message(f"common.where.{part}", name=name) for part, name in parts.items() if name)
        return joined([self.file, *named], "comma")

    def __str__(self) -> str:
        return self.text.worded("en")


@dataclass(frozen=True)
class Mistake:
    where: Where
    message: str

    @property
    def text(self) -> Message:
        return Message("common.where.mistake", where=self.where.text, message=self.message)

    def __str__(self) -> str:
        return self.text.worded("en")


class InputError(ValueError):
    """Input that cannot be used. `mistakes` lists all that were found."""

    def __init__(self, mistakes: Iterable[Mistake]) -> None:
        self.mistakes = tuple(mistakes)
        super().__init__(self.mistakes)

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


def refusal(where: Where, message: str) -> InputError:
    return InputError([Mistake(where, message)])
