"""Knowing a column by its header, in any of the ways that people write it."""

import re
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property, lru_cache
from itertools import product, zip_longest

from stabler.base.messages import Message
from stabler.io.tables.grids import LINES_BEFORE_HEADER, SEPARATORS, Grid
from stabler.io.tables.names import Names, fold, keyword, quoted


@dataclass(frozen=True)
class Column:
    """A column of a table. `aliases` are its other headers, spaced, with the likeliest first.

    A required column may be left out if `stand_in` is there, or if `partner` is left out too.
    `since` is the format that brought it. Older files may have a header that is only like a newer
    column's, so that gets a note where it would otherwise be a mistake.
    """

    name: str
    aliases: str = ""
    required: bool = True
    since: int = 1
    stand_in: str | None = None
    partner: str | None = None

    def needed_beside(self, found: Container[str]) -> bool:
        excused = self.stand_in in found or (self.partner and self.partner not in found)
        return self.required and not excused

    @cached_property
    def ranks(self) -> dict[str, int]:
        words = (keyword(header) or fold(header) for header in (self.name, *self.aliases.split()))
        return {word: rank for rank, word in enumerate(dict.fromkeys(words), 2)}

    def preference(self, header: str) -> float | None:
        """Rank how well a header names this column; 0 is best."""
        if fold(header) == fold(self.name):
            return int(header != self.name)
        whole, bare = map(self.ranks.get, _readings(header))
        return whole or (bare and bare + 0.5)

    def guess_score(self, header: str) -> float:
        """Score how much a header looks like this column's, from 0 to 1."""
        word = keyword(header)[:80].rstrip("0123456789①②③")
        if word and keyword(self.name) in re.split(r"[\W_]+", header.casefold()):
            return 0.8
        return max(SequenceMatcher(None, word, known).ratio() for known in self.ranks)


def compounds(starts: str, ends: str) -> str:
    """Make a header of each first word with each last word, such as duty_id and run_no."""
    return " ".join(f"{start}_{end}" for end, start in product(ends.split(), starts.split()))


def header_of(grid: Grid, columns: Sequence[Column]) -> tuple[int, list[str]]:
    """Find the header, which may take two rows, and give the index of its last row too."""
    rows = [cells for _, cells in grid.head]
    headers = [*enumerate(rows)]
    headers += [(n, _stacked(rows[n - 1], rows[n])) for n in range(1, len(rows)) if rows[n - 1][1:]]
    count = counter_of(columns)
    return max(headers, key=lambda header: count(header[1]))


def counter_of(columns: Sequence[Column]) -> Callable[[Iterable[str]], int]:
    """Make a counter of the columns that a row names, quick for the many rows that name none."""
    known = set[str]().union(*(column.ranks for column in columns))

    def count(cells: Iterable[str]) -> int:
        named = [text for text in {*cells} if not known.isdisjoint(_readings(text[:200]))]
        return len(positions(sorted(named), columns)) if named else 0

    return count


def separator_of(text: str, columns: Sequence[Column]) -> str:
    """Find the separator of CSV text, as the one with which some line names the most columns."""
    lines = text.split("\n", LINES_BEFORE_HEADER)[:LINES_BEFORE_HEADER]
    count = counter_of(columns)

    def evidence(separator: str) -> tuple[int, int]:
        rows = [line[:5000].replace('"', "").split(separator) for line in lines]
        return max(map(count, rows)), sum(map(len, rows))

    return max(SEPARATORS, key=evidence)


def positions(header: Sequence[str], columns: Sequence[Column]) -> dict[str, int]:
    """Give each column the header that names it best. No header serves two."""
    matches = [
        (preference, index, column.name)
        for index, text in enumerate(header)
        if 0 < len(text) < 200
        for column in columns
        if (preference := column.preference(text)) is not None
    ]
    found: dict[str, int] = {}
    for _, index, name in sorted(matches):
        if name not in found and index not in found.values():
            found[name] = index
    return found


def likeness(grid: Grid, columns: Sequence[Column]) -> float:
    """Give the share of the required columns that the grid's likeliest header has."""
    found = positions(header_of(grid, columns)[1], columns) if grid.head else {}
    required = [c.name in found or c.stand_in in found for c in columns if c.required]
    return sum(required) / len(required)


def resembles(grid: Grid, columns: Sequence[Column]) -> bool:
    """Tell whether a sheet has these columns, even mistyped, so that it is not passed over."""
    required = sum(column.required for column in columns)
    return likeness(grid, columns) * required > min(2.5, required - 0.5)


@lru_cache(maxsize=4096)
def _readings(header: str) -> tuple[str, str]:
    """Read a header with and without its brackets: they may hold a unit, or part of the name."""
    return keyword(re.sub(r"[()\[\]]", "", fold(header))) or fold(header), keyword(header)


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """Join two rows of a header. An upper cell spreads over the blanks to its right."""
    header, over = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        over = above or over
        header.append(f"{over} {below}".strip() if below and below != above else above)
    return header


def header_faults(
    header: Sequence[str],
    found: Mapping[str, int],
    unused: Collection[str],
    columns: Sequence[Column],
) -> Iterator[Message]:
    """Name the columns that are doubled, misspelt or missing."""
    for column in columns:
        if column.name in found:
            if fold(chosen := header[found[column.name]]) in map(fold, unused):
                yield Message("columns.twice", name=quoted(chosen))
            continue
        name, needed = quoted(column.name), column.needed_beside(found)
        # A longer word, such as worker for work, is another word and not a slip.
        slips = [n for n in unused if needed or len(n) < len(column.name) + 2]
        close = Names(slips).closest(column.name, 0.6 if needed else 0.75)
        if close and column.since == 1:
            yield Message("columns.misspelt", name=name, close=quoted(close))
        elif needed and column.name in positions(header, columns):
            yield Message("columns.needed", name=name)
        elif needed:
            yield Message("columns.missing", name=name, expected=expected_header(columns))


def expected_header(columns: Sequence[Column]) -> Message:
    names = (c.name for c in columns if c.required or (c.aliases and c.since == 1))
    return Message("columns.expected", names=", ".join(names))
