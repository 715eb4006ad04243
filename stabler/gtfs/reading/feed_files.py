"""A feed's files as frames of text with line numbers, under any TODS supplements."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import IO

import polars as pl

from stabler.base.messages import Message
from stabler.gtfs.reading.archive import SUPPLEMENT, Archive
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import SEPARATORS, split_cells
from stabler.io.tables.limits import MOST_COLUMNS
from stabler.io.tables.names import Names, quoted, tidy
from stabler.io.tables.text import decode
from stabler.model.errors import InputError, Mistake, Where, refusal

PIECE_BYTES = 8 * 2**20
LONGEST_LINE = 2**20
MOST_CELLS_IN_PIECE = 20_000_000
MISTAKES_SHOWN = 5
_MUST_HAVE_LINES = ("routes.txt", "trips.txt", "stops.txt", "stop_times.txt")
# The files that TODS may supplement, each with its primary key.
KEYS = {
    "routes.txt": ("route_id",),
    "trips.txt": ("trip_id",),
    "stops.txt": ("stop_id",),
    "stop_times.txt": ("trip_id", "stop_sequence"),
    "calendar.txt": ("service_id",),
    "calendar_dates.txt": ("service_id", "date"),
}


@dataclass(frozen=True)
class FeedFile:
    """One file. Its frames have `line` and the columns asked for, with null for an empty cell."""

    archive: Archive
    name: str
    findings: Findings

    @property
    def exists(self) -> bool:
        return self.name in self.archive

    def where(self, line: int | None = None, column: str | None = None) -> Where:
        return self.archive.where(self.name, line, column)

    def read(self, required: str, optional: str = "") -> pl.DataFrame:
        return pl.concat(self.pieces(required, optional))

    def pieces(self, required: str, optional: str = "") -> Iterator[pl.DataFrame]:
        """Yield at least one frame of the columns named, which are separated by spaces.

        Of required columns joined by `|`, any one will do.
        """
        wanted = [*required.replace("|", " ").split(), *optional.split()]
        header: list[str] = []
        separator, lines_before = ",", 0
        with self.archive.open(self.name) as stream:
            while data := self._next_piece(stream, lines_before):
                with self._counting_from(lines_before):
                    text = self._text(data)
                    if not header and (top := re.search(r"^.*\w.*$", text, re.MULTILINE)):
                        separator = max(SEPARATORS, key=top[0].count)
                        line = text.count("\n", 0, top.start()) + 1
                        header = self._header(top[0].split(separator), required.split(), line)
                        text = "\n" * line + text[top.end() + 1 :]
                    cells = self._cells(text, separator, len(header)) if header else None
                if cells is not None:
                    yield self._named(cells, header, wanted, lines_before)
                lines_before += text.count("\n")
        if not header and self.name in _MUST_HAVE_LINES:
            raise refusal(self.where(), Message("feed.file.empty"))
        if not header:
            yield pl.DataFrame(schema={"line": pl.Int64} | dict.fromkeys(wanted, pl.String))

    def refuse(self, rows: pl.DataFrame, column: str | None, key: str, **facts: object) -> None:
        """Stop if there are any such rows. The message of this key is also given the `cell`."""
        mistakes = []
        for row in rows.sort(pl.col("line").abs()).head(MISTAKES_SHOWN).iter_rows(named=True):
            cell = row[column] if column else ""
            own = "feed.file.empty_cell" if cell is None else key
            message = Message(own, cell=quoted(cell), **facts)
            mistakes.append(Mistake(self.where(row["line"], column), message))
        if (more := len(rows) - MISTAKES_SHOWN) > 0:
            mistakes.append(Mistake(self.where(), Message("feed.file.more", n=more)))
        if mistakes:
            raise InputError(mistakes)

    def note(self, line: int, column: str | None, key: str, **facts: object) -> None:
        self.findings.note(Message(key, where=self.where(line, column).text, **facts))

    def parse(self, rows: pl.DataFrame, column: str, value: pl.Expr, key: str) -> pl.DataFrame:
        """Convert a column. Cells whose `value` is null are refused with the message of `key`."""
        parsed = rows.select(value.alias(column)).to_series()
        self.refuse(rows.filter(parsed.is_null()), column, key)
        return rows.with_columns(parsed)

    def identified(self, rows: pl.DataFrame, column: str) -> pl.DataFrame:
        """Keep one row for each id. A line that is merely repeated does no harm."""
        rows = rows.filter(pl.struct(pl.exclude("line")).is_first_distinct())
        again = pl.col(column).is_null() | ~pl.col(column).is_first_distinct()
        self.refuse(rows.filter(again), column, "feed.file.repeated_id")
        return rows

    def _next_piece(self, stream: IO[bytes], lines_before: int) -> bytes:
        parts = [stream.read(PIECE_BYTES)]
        quotes = parts[0].count(b'"')
        # End on a line break outside quotes. After so many lines, the quote was a stray one.
        for _ in range(50):
            parts.append(stream.readline(LONGEST_LINE))
            quotes += parts[-1].count(b'"')
            if len(parts[-1]) == LONGEST_LINE or (parts[-1] and b"\0" in parts[0][:100]):
                line = lines_before + parts[0].count(b"\n") + 1
                raise refusal(self.where(line), Message("feed.file.not_a_table"))
            if quotes % 2 == 0:
                break
        return b"".join(parts)

    def _text(self, data: bytes) -> str:
        where, data = self.where(), data.replace(b"\r\n", b"\n")
        binary = b"\0" in data
        # Nearly every feed is plain UTF-8, and the general decoder is several times slower.
        with suppress(UnicodeDecodeError):
            text = data.decode("utf-8-sig").rstrip("\x1a")
            if not binary:
                return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text
        try:
            text = decode(data, where, Findings())
        except InputError:
            if binary:
                raise
            text = decode(data.decode(errors="replace").encode(), where, Findings())
        if not binary:  # UTF-16 leaves nothing to guess.
            self.findings.note(Message("feed.file.encoding", where=where.text))
        return text

    def _header(self, cells: Sequence[str], required: Sequence[str], line: int) -> list[str]:
        header = [tidy(cell).strip('" ').lower() for cell in cells]
        where = self.where(line)
        if len(header) > MOST_COLUMNS:
            raise refusal(where, Message("feed.file.too_wide", most=MOST_COLUMNS))
        for column, *others in (choice.split("|") for choice in required):
            if header.count(column) > 1:
                raise refusal(where, Message("feed.file.two_columns", column=quoted(column)))
            if {column, *others}.isdisjoint(header):
                close = Names(set(header) - set(required)).closest(column, 0.8)
                key = "feed.file.misspelt_column" if close else "feed.file.no_column"
                message = Message(key, column=quoted(column), close=quoted(close))
                raise refusal(replace(where, column=column), message)
        return header

    def _cells(self, text: str, separator: str, width: int) -> pl.DataFrame:
        """Split text into one column more than the header has, to catch lines that run over."""
        if (text.rstrip("\n").count("\n") + 1) * width > MOST_CELLS_IN_PIECE:
            raise refusal(self.where(), Message("feed.file.blank"))
        return split_cells(text, separator, width + 1, self.where())

    def _named(
        self, cells: pl.DataFrame, header: list[str], wanted: list[str], lines_before: int
    ) -> pl.DataFrame:
        def cell(position: int) -> pl.Expr:
            text = pl.col(str(position)).str.strip_chars()
            return pl.when(text != "").then(text)

        cells = cells.with_columns(pl.col("line") + lines_before)
        # A bare comma in a stop's description shifts nothing that the duties depend on.
        if self.name not in ("stops.txt", "stops_supplement.txt"):
            self.refuse(cells.filter(cell(len(header)).is_not_null()), None, "feed.file.too_long")
        columns = {
            name: cell(header.index(name)) if name in header else pl.lit(None, pl.String)
            for name in wanted
        }
        filled = pl.any_horizontal(pl.exclude("line").is_not_null())
        return cells.select("line", **columns).filter(filled)

    @staticmethod
    @contextmanager
    def _counting_from(lines_before: int) -> Iterator[None]:
        """Turn lines within a piece into lines of the file."""
        try:
            yield
        except InputError as error:
            raise InputError(
                Mistake(replace(m.where, line=(m.where.line or 1) + lines_before), m.message)
                for m in error.mistakes
            ) from None


def whole(column: str) -> pl.Expr:
    """Read a whole number from 0 up, which a data tool may have written as 3.0."""
    number = pl.col(column).str.strip_suffix(".0").cast(pl.Int64, strict=False)
    return pl.when(number >= 0).then(number)


def is_time(column: str) -> pl.Expr:
    return pl.col(column).str.contains(r"^[0-9]{1,3}:[0-5][0-9](:[0-5][0-9])?$")


def seconds(column: str) -> pl.Expr:
    parts = pl.col(column).str.split_exact(":", 2).struct
    hour, minute, second = (parts[n].cast(pl.Int64, strict=False) for n in range(3))
    return pl.when(is_time(column)).then(hour * 3600 + minute * 60 + second.fill_null(0))


_DELETES = whole("tods_delete").eq_missing(1)


@dataclass(frozen=True)
class SupplementedFile(FeedFile):
    """A file under its TODS supplement, whose lines keep their own numbers, made negative."""

    supplement: FeedFile

    @property
    def exists(self) -> bool:
        return super().exists or self.supplement.exists

    def where(self, line: int | None = None, column: str | None = None) -> Where:
        if line is not None and line < 0:
            return self.supplement.where(-line, column)
        return super().where(line, column)

    @cached_property
    def deleted(self) -> pl.Series:
        """The ids that the supplement removes. Whatever refers to one of them is ignored."""
        name = KEYS[self.name][0]
        if not self.supplement.exists:
            return pl.Series(name, dtype=pl.String)
        return self.supplement.read(name, "tods_delete").filter(_DELETES)[name]

    def pieces(self, required: str, optional: str = "") -> Iterator[pl.DataFrame]:
        if not self.supplement.exists:
            yield from super().pieces(required, optional)
            return
        wanted = [*required.replace("|", " ").split(), *optional.split()]
        changes = self._changes(wanted)
        unmatched = changes
        may_be_missing = self.name.startswith("calendar") and self.name not in self.archive
        for piece in () if may_be_missing else super().pieces(required, optional):
            keyed = piece.with_columns(key=self._key())
            unmatched = unmatched.join(keyed, on="key", how="anti", maintain_order="left")
            both = keyed.join(changes, on="key", how="left", suffix=" new", maintain_order="left")
            yield both.filter(~_DELETES).select(
                pl.coalesce(f"{name} new", name).alias(name) for name in piece.columns
            )
        yield unmatched.filter(~_DELETES).select("line", *wanted)

    def _changes(self, wanted: list[str]) -> pl.DataFrame:
        keys = [key for key in KEYS[self.name] if key != "stop_sequence"]
        others = [name for name in wanted if name not in keys]
        rows = self.supplement.read(" ".join(keys), " ".join([*others, "tods_delete"]))
        if self.name == "stop_times.txt":
            # The standard's own example adds trips whose stops are only listed in order.
            sequence, order = pl.col("stop_sequence"), pl.col("line").cast(pl.String)
            bare = sequence.is_null().all().over("trip_id") & ~_DELETES
            rows = rows.with_columns(stop_sequence=pl.when(bare).then(order).otherwise(sequence))
        for key in KEYS[self.name]:
            self.supplement.refuse(rows.filter(pl.col(key).is_null()), key, "feed.file.empty_cell")
        rows = rows.with_columns(key=self._key())
        rows = rows.filter(pl.struct(pl.exclude("line")).is_first_distinct())
        again = rows.filter(~pl.col("key").is_first_distinct())
        self.supplement.refuse(again, keys[0], "feed.file.changed_twice")
        return rows.with_columns(-pl.col("line"))

    def _key(self) -> pl.Expr:
        parts = [
            pl.coalesce(whole(key).cast(pl.String), key) if key == "stop_sequence" else pl.col(key)
            for key in KEYS[self.name]
        ]
        return pl.concat_str(parts, separator="\n")


Files = Mapping[str, SupplementedFile]


def supplemented(archive: Archive, supplements: Archive, findings: Findings) -> Files:
    """Give each file that may have a supplement, by name."""
    names = {name: name.removesuffix(".txt") + SUPPLEMENT for name in KEYS}
    extra = {name: FeedFile(supplements, names[name], findings) for name in KEYS}
    return {name: SupplementedFile(archive, name, findings, extra[name]) for name in KEYS}
