"""What is printed, in one language. It is kept in `phrases/`, a file for each."""

import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

from stabler.base.languages import Lang

_MOST_LISTED = 12


class Wording:
    def __init__(self, lang: Lang) -> None:
        self.lang = lang
        self._phrases = phrases(lang)

    def __call__(self, key: str, /, **facts: object) -> str:
        """A phrase that comes as a singular and a plural is chosen by the fact `n`."""
        phrase = self._phrases[key]
        return (phrase if isinstance(phrase, str) else phrase[facts["n"] != 1]).format(**facts)

    def duration(self, seconds: int) -> str:
        parts = {"hours": seconds // 3600, "minutes": seconds // 60 % 60, "seconds": seconds % 60}
        words = [self(f"unit.{unit}", n=size) for unit, size in parts.items() if size]
        return self("space").join(words) or self("unit.minutes", n=0)

    def listed(self, items: Iterable[object]) -> str:
        names = [str(item) for item in items]
        shown = self("comma").join(names[:_MOST_LISTED])
        rest = len(names) - _MOST_LISTED
        return self("and_more", shown=shown, n=rest) if rest > 0 else shown


@cache
def phrases(lang: Lang) -> dict[str, str | list[str]]:
    """By `table.key`, or by the bare key for those before the first table."""
    text = (files("stabler.report") / "phrases" / f"{lang}.toml").read_text(encoding="utf-8")
    found: dict[str, Any] = {}
    for name, value in tomllib.loads(text).items():
        if isinstance(value, dict):
            found |= {f"{name}.{key}": phrase for key, phrase in value.items()}
        else:
            found[name] = value
    return found
