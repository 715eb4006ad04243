"""The shorthands for coupled units: cells that the rear unit leaves blank, and `units`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from string import ascii_lowercase

from stabler.base.messages import Message
from stabler.io.duty_ends import DutyEnds
from stabler.io.pieces import Piece, is_called_spare
from stabler.io.tables.names import as_excel_shows, fold, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import is_nothing, parse_whole
from stabler.io.titles import DutyLine
from stabler.model.problem import End

BEHIND: Mapping[End, str] = {"departure": "leaves_behind", "arrival": "arrives_behind"}
_CELLS: Mapping[End, tuple[str, str]] = {
    "departure": ("from", "depart"),
    "arrival": ("to", "arrive"),
}
_NAMING = {*BEHIND.values(), "coupled_with"}
_parse_units = partial(parse_whole, most=len(ascii_lowercase))


def naming_column(record: Record, end: End) -> str | None:
    """Find the column in which a line names the duty ahead of it at one end, if it does."""
    columns = BEHIND[end], "coupled_with"
    return next((c for c in columns if record[c] and not is_nothing(record[c])), None)


def without_letter(name: str) -> str:
    """Give the id that a unit's name, such as 11a, may have been made from."""
    return name[:-1] if name[-1:].lower() in ascii_lowercase else name


def set_aside_foreign_columns(tables: Sequence[Table]) -> None:
    """Set aside a 併結 that only has ticks, and a `units` that has the vehicles' numbers."""
    ids = {as_excel_shows(record["duty"]) for table in tables for record in table.records}

    def names_a_duty(record: Record) -> bool:
        text = record["coupled_with"]
        spellings = text, without_letter(text), text.rpartition("-")[2]
        return not ids.isdisjoint(map(as_excel_shows, spellings))

    for table in tables:
        table.set_aside_if_foreign("units", _is_a_count, Message("couplings.counts"))
        if table.filled("coupled_with") and fold(table.heading("coupled_with")) != "coupled_with":
            duties = Message("problem_files.part.duties")
            table.set_aside_if_foreign("coupled_with", names_a_duty, duties)


def fill_blank_ends(lines: Sequence[DutyLine], places: DutyEnds) -> None:
    """Copy a place or a time that a rear unit leaves blank from the duty ahead of it."""
    lines_by_id = defaultdict(list)
    for line in lines:
        lines_by_id[as_excel_shows(line.record["duty"])].append(line)

    def ahead_of(line: DutyLine, end: End) -> DutyLine | None:
        column = naming_column(line.record, end)
        if column is None or _is_spare(line.record):
            return None
        text = line.record[column]
        named = lines_by_id[as_excel_shows(text)] or lines_by_id[as_excel_shows(text[:-1])]
        theirs, own = _nearest(named, line), _nearest(lines_by_id[_id_of(line)], line)
        if len(theirs) == len(own):
            return theirs[own.index(line)]
        return theirs[0 if end == "departure" else -1] if theirs else None

    def train_ahead(line: DutyLine | None, end: End) -> Iterator[Record]:
        seen = set()  # A loop is reported once the duties have been read.
        while line and (line := ahead_of(line, end)) and line not in seen:
            seen.add(line)
            yield line.record

    for line in lines:
        for end, columns in _CELLS.items() if line.record.table.position.keys() & _NAMING else ():
            for column in (c for c in columns if _is_blank(line.record, c)):
                given = (r[column] for r in train_ahead(line, end) if not is_nothing(r[column]))
                if text := next(given, ""):
                    is_place = column == columns[0]
                    _write(line.record, column, places.split(text)[0] if is_place else text)


def unit_by_unit(duties: Mapping[str, list[Piece]], may_idle: bool) -> dict[str, list[Piece]]:
    """Replace each duty that has several `units` by that many, coupled at both ends.

    Only a variant `may_idle`, as that is how it takes a whole train off.
    """
    found: dict[str, list[Piece]] = {}
    for name, pieces in duties.items():
        units, record = _units_of(pieces), pieces[0].record
        if units > 1 and pieces[0].duty.is_spare and not may_idle:
            record.mistake("units", Message("couplings.spare_units"))
        for pinned in (p.record for p in pieces if units > 1 and not is_nothing(p.record["next"])):
            pinned.mistake("next", Message("couplings.next_of_units"))
        ahead = None
        for own in [name + letter for letter in ascii_lowercase[:units]] if units > 1 else [name]:
            if own != name and own in duties:
                taken = {"duty": quoted(own), "line": duties[own][0].record.line}
                record.mistake("units", Message("couplings.name_taken", **taken))
            found[own] = [
                Piece(p.record, replace(p.duty, id=own, arrives_behind=ahead, leaves_behind=ahead))
                for p in pieces
            ] if units > 1 else pieces  # fmt: skip
            ahead = None if pieces[0].duty.is_spare else own
    return found


def _units_of(pieces: Sequence[Piece]) -> int:
    said = [piece.record for piece in pieces if piece.record["units"]]
    counts = {r: r.parse("units", _parse_units) for r in said if not is_nothing(r["units"])}
    first = next(iter(counts), None)
    for record, count in counts.items():
        if first and count and counts[first] not in (None, count):
            record.mistake("units", Message("couplings.two_counts", line=first.line))
    return (counts[first] if first else None) or 1


def _is_a_count(record: Record) -> bool:
    try:
        return bool(_parse_units(record["units"]))
    except ValueError:
        return False


def _is_spare(record: Record) -> bool:
    """Tell a spare from a rear unit, which may leave blank only the ends where it is coupled."""
    has_no_times = all(is_nothing(record[time]) for _, time in _CELLS.values())
    is_coupled = all(naming_column(record, end) for end in _CELLS)
    return is_called_spare(record) or (
        has_no_times and not is_coupled and "depart" in record.table.position
    )


def _id_of(line: DutyLine) -> str:
    return as_excel_shows(line.record["duty"])


def _nearest(lines: Sequence[DutyLine], to: DutyLine) -> list[DutyLine]:
    """Keep the lines of one duty: in a line's own timetable and group, if there are such."""

    def block(line: DutyLine) -> tuple[str, str]:
        return line.timetable, line.title or line.record["group"]

    best = min(
        lines, key=lambda n: (n.timetable != to.timetable, block(n) != block(to)), default=to
    )
    if best.timetable != to.timetable and len({line.timetable for line in lines}) > 1:
        return []
    return [line for line in lines if block(line) in (block(best), (best.timetable, ""))]


def _is_blank(record: Record, column: str) -> bool:
    return column in record.table.position and is_nothing(record[column])


def _write(record: Record, column: str, text: str) -> None:
    index = record.table.position[column]
    record.cells.extend([""] * (index + 1 - len(record.cells)))
    record.cells[index] = text
