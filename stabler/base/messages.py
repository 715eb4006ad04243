"""Messages as data: a key and its facts, worded in a language only where they are shown.

The key `duties.overlap` is the phrase `overlap` in `phrases/<language>/duties.toml`. A phrase is a
`str.format` pattern, or a list of a singular and a plural, of which the fact `n` chooses one.
"""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal, Self

from stabler.base.languages import Lang

PHRASES = Path(__file__).parent / "phrases"

Phrase = str | list[str]

# A group that is named 1群 or "Group A" needs no such word before its name.
_NAMES_A_GROUP = re.compile(r"群|グループ|^group\b", re.IGNORECASE)
_WORD_BEFORE_A_GROUP = re.compile(r"群 ?(?=\{(\w+)\})|\b[Gg]roup (?=\{(group)\})")


class Message(str):
    """As a string it is the English wording, which is what JSON and Python callers get.

    Facts may be messages themselves. String operations lose the other languages, so messages are
    put together with facts, `joined` and `listed`.
    """

    key: str
    facts: Mapping[str, object]

    def __new__(cls, key: str, /, **facts: object) -> Self:
        message = super().__new__(cls, cls._word(key, facts, "en"))
        message.key, message.facts = key, facts
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, object]]:
        return (self.key,), dict(self.facts)

    def worded(self, lang: Lang) -> str:
        return self._word(self.key, self.facts, lang)

    @staticmethod
    def _word(key: str, facts: Mapping[str, Any], lang: Lang) -> str:
        pattern = phrase(key, lang)
        if isinstance(pattern, list):
            pattern = pattern[facts["n"] != 1]
        if "group" in facts or "群" in pattern:
            pattern = _WORD_BEFORE_A_GROUP.sub(
                lambda m: "" if _NAMES_A_GROUP.search(str(facts[m[1] or m[2]])) else m[0],
                pattern,
            )
        return pattern.format_map(
            {name: f.worded(lang) if isinstance(f, Message) else f for name, f in facts.items()}
        )


class _Joined(Message):
    @staticmethod
    def _word(key: str, facts: Mapping[str, Any], lang: Lang) -> str:
        return str(phrase(key, lang)).join(worded(part, lang) for part in facts["parts"])


def worded(text: object, lang: Lang) -> str:
    """Word a message in a language. Anything else, such as a track's name, stays as it is."""
    return text.worded(lang) if isinstance(text, Message) else str(text)


def joined(
    parts: Iterable[object], by: Literal["space", "comma", "semicolon", "line"] = "space"
) -> Message:
    """Put sentences or items in a row, with the language's own separator. Blanks are left out."""
    return _Joined(f"common.between.{by}", parts=tuple(p for p in parts if p not in ("", None)))


def listed(items: Iterable[object], last: Literal["and", "or"] = "and", most: int = 12) -> Message:
    """List items as "a, b and c". Past the `most`, the rest are only counted."""
    parts = list(items)
    if len(parts) > most:
        shown, rest = joined(parts[: most - 1], "comma"), len(parts) - most + 1
        return Message(f"common.list.{last}_more", shown=shown, n=rest)
    if len(parts) < 2:
        return joined(parts)
    return Message(f"common.list.{last}", first=joined(parts[:-1], "comma"), last=parts[-1])


def counted(number: int, noun: str) -> Message:
    """Give a number with one of the nouns under `[count]` in `common.toml`."""
    return Message(f"common.count.{noun}", n=number)


def duration(seconds: int) -> Message:
    sizes = {"hours": seconds // 3600, "minutes": seconds // 60 % 60, "seconds": seconds % 60}
    parts = [Message(f"common.unit.{unit}", n=size) for unit, size in sizes.items() if size]
    return joined(parts or [Message("common.unit.minutes", n=0)])


def phrase(key: str, lang: Lang) -> Phrase:
    return phrases_in(key.partition(".")[0], lang)[key]


@cache
def phrases_in(file: str, lang: Lang) -> dict[str, Phrase]:
    """Read one file of the catalogue, when a command first needs it."""
    text = (PHRASES / lang / f"{file}.toml").read_text(encoding="utf-8")
    return dict(_flattened(file, tomllib.loads(text)))


def _flattened(key: str, value: Any) -> Iterator[tuple[str, Phrase]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flattened(f"{key}.{name}", inner)
    else:
        yield key, value
