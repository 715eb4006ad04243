"""Collects mistakes while reading goes on, so that one run reports them all."""

from collections.abc import Iterator
from contextlib import contextmanager

from stabler.base.messages import Message
from stabler.io.tables.limits import MOST_MISTAKES
from stabler.model.errors import InputError, Mistake, Where


class TooManyMistakesError(InputError):
    pass


class Findings:
    def __init__(self) -> None:
        self.mistakes: list[Mistake] = []
        self.notes: list[str] = []

    def mistake(self, where: Where, message: str) -> None:
        self.mistakes.append(Mistake(where, message))
        if len(self.mistakes) >= MOST_MISTAKES:
            last = Mistake(where, Message("columns.stopped"))
            raise TooManyMistakesError([*self.mistakes, last])

    def note(self, message: str, where: Where | None = None) -> None:
        message = Mistake(where, message).text if where else message
        if message not in self.notes:
            self.notes.append(message)

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """Record a refusal of one file, and carry on with the next."""
        try:
            yield
        except TooManyMistakesError:
            raise
        except InputError as error:
            self.mistakes.extend(error.mistakes)

    def raise_any(self) -> None:
        if self.mistakes:
            tables = [*dict.fromkeys((m.where.file, m.where.sheet) for m in self.mistakes)]

            def position(mistake: Mistake) -> tuple[int, int]:
                where = mistake.where
                return tables.index((where.file, where.sheet)), where.line or 0

            raise InputError(sorted(dict.fromkeys(self.mistakes), key=position))
