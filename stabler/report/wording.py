"""The report's phrases, which are the catalogue's `report.toml`, in one language."""

from collections.abc import Iterable

from stabler.base.languages import Lang
from stabler.base.messages import Message, counted, duration, listed, worded


class Wording:
    """A page or a sheet has one language, so its templates and cells take plain text."""

    def __init__(self, lang: Lang) -> None:
        self.lang = lang
        self.space = self.worded(Message("common.between.space"))
        self.comma = self.worded(Message("common.between.comma"))

    def __call__(self, key: str, /, **facts: object) -> str:
        return self.worded(Message(f"report.{key}", **facts))

    def worded(self, text: object) -> str:
        return worded(text, self.lang)

    def counted(self, number: int, noun: str) -> str:
        return self.worded(counted(number, noun))

    def duration(self, seconds: int) -> str:
        return self.worded(duration(seconds))

    def listed(self, items: Iterable[object]) -> str:
        return self.worded(listed(items))
