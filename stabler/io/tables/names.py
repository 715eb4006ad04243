"""Matching names as a person would: whatever their case, spaces or width."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from stabler.base.messages import Message, joined, listed

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
# Only these are normalised. NFKC on everything would make duty ① the same as duty 1.
_OTHER_WIDTH = re.compile("[\uff01-\uff9f]+")
_DASHES = str.maketrans("‐‑‒–—―−", "-------")


@lru_cache(maxsize=4096)
def tidy(text: str) -> str:
    """Give a cell single spaces and ordinary widths, and remove its control characters."""
    text = _OTHER_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
    return unicodedata.normalize(
        "NFC", " ".join(_INVISIBLE.sub("", _COLOUR_CODE.sub("", text)).split())
    )


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Reduce a name to what is compared, without case or spaces."""
    return tidy(text).casefold().translate(_DASHES).replace(" ", "")


@lru_cache(maxsize=4096)
def keyword(text: str) -> str:
    """Reduce a header or a key to what is compared, without punctuation or a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=.)[(\[].*[)\]]$", "", fold(text)))


def as_excel_shows(name: str) -> str:
    number = re.fullmatch(r"0*(\d+?)(?:\.0+)?", fold(name), re.ASCII)
    return number[1] if number else fold(name)


class Names:
    """Known names, found by their exact spelling or else by a looser one that fits only one."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._folded, self._unpadded = defaultdict(list), defaultdict(list)
        for name in self.names:
            self._folded[fold(name)].append(name)
            self._unpadded[as_excel_shows(name)].append(name)

    def candidates(self, text: str) -> list[str]:
        if text in self.names:
            return [text]
        return self._folded.get(fold(text)) or self._unpadded.get(as_excel_shows(text), [])

    def find(self, text: str) -> str | None:
        found = self.candidates(text)
        return found[0] if len(found) == 1 else None

    def closest(self, text: str, cutoff: float = 0.6) -> str | None:
        close = difflib.get_close_matches(fold(text)[:80], self._folded, 1, cutoff)
        return self._folded[close[0]][0] if close else None

    def suggest(self, text: str) -> Message:
        """Help with a name that was not found. The message is empty if there are no names."""
        if several := self.candidates(text):
            return Message("cells.could_be", names=listed(map(quoted, several), "or"))
        if close := self.closest(text):
            return Message("cells.did_you_mean", name=quoted(close))
        choices = listed(map(quoted, self.names), "or")
        return Message("cells.use", names=choices) if self.names else joined([])


def quoted(text: object) -> str:
    shown = tidy(str(text))
    return f'"{shown}"' if len(shown) <= 60 else f'"{shown[:57]}..."'
