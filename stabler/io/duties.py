"""Tables of duties: from lines to pieces, and from pieces to duties."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, pairwise

from stabler.base.words import clock, listed
from stabler.io.slips import mistyped_timetables
from stabler.io.tables.limits import MOST_TIMETABLES, MOST_VEHICLES
from stabler.io.tables.names import Names, as_excel_shows, fold, quoted, tidy
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import (
    SMALL_HOURS,
    is_day_fraction,
    is_nothing,
    means_spare,
    parse_time,
)
from stabler.io.work import WorkReader
from stabler.model.errors import refusal
from stabler.model.problem import DAY, Duty, Stop, Timetable

ONLY_TIMETABLE = "daily"
_NAMES = {"timetable", "duty"}


@dataclass(frozen=True)
class _Piece:
    record: Record
    duty: Duty


def timetables_of(
    tables: Sequence[Table], places: Names | None, depots: Sequence[str], kinds: Sequence[str]
) -> list[Timetable]:
    """Timetables as listed, before spares fill them. `places` is None if tracks were unreadable."""
    work = WorkReader(tables, kinds)
    pieces: dict[str, dict[str, list[_Piece]]] = defaultdict(dict)
    spellings: dict[str, str] = {}
    for table in tables:
        name = "" if "timetable" in table.position else _name_of(table, several=len(tables) > 1)
        times = (record[column] for record in table.records for column in ("depart", "arrive"))
        day_fractions = any(map(is_day_fraction, times))
        titled = len({record.title for record in table.records}) > 1
        for record in table.records:
            # A name typed once, above blank cells, holds until the next.
            if titled:
                name = record.title
                table.findings.note(f"{table.where}: the title {quoted(name)} names a timetable.")
            elif record["timetable"] or not name:
                name = record.name("timetable") or "?"
            if not any(record[column] for column in table.position if column != "timetable"):
                continue
            name = spellings.setdefault(fold(name), name)
            duties = pieces[name]
            if piece := _piece(record, work, day_fractions, depots):
                _add(piece, duties)
            _refuse_past_limits(record, name, len(pieces), len(duties))
    if not pieces:
        raise refusal(tables[0].header_where, "There are no duties. Add a line for each.")
    mistyped_timetables(
        {name: [parts[0].record for parts in duties.values()] for name, duties in pieces.items()}
    )
    for duties in pieces.values():
        _note_like_ids(duties)
    return [
        Timetable(name, tuple(_joined(parts, places) for parts in duties.values()))
        for name, duties in pieces.items()
    ]


def _add(piece: _Piece, duties: dict[str, list[_Piece]]) -> None:
    """Spares may all be called 予備, or spare. They are then numbered."""
    name = piece.duty.id
    if piece.duty.is_spare and means_spare(name) and name in duties:
        name = next(f"{name}{n}" for n in count(2) if f"{name}{n}" not in duties)
    duties.setdefault(name, []).append(_Piece(piece.record, replace(piece.duty, id=name)))


def _note_like_ids(duties: dict[str, list[_Piece]]) -> None:
    by_look = defaultdict(list)
    for name, parts in duties.items():
        by_look[as_excel_shows(name)].append(parts[0])
    for first, second, *_ in (like for like in by_look.values() if len(like) > 1):
        second.record.table.findings.note(
            f"{second.record.where('duty')}: {quoted(second.duty.id)} and {quoted(first.duty.id)} "
            "are taken as two vehicles. If they are pieces of one duty, write them alike."
        )


def _name_of(table: Table, several: bool) -> str:
    sheet = fold(table.where.sheet or "")
    if not several and (sheet in ("", "duties", "運行", "運行一覧") or sheet.startswith("sheet")):
        return ONLY_TIMETABLE
    name = tidy(table.where.sheet or "")
    return re.sub(r"(?i)^(?:duties|運行)[ _\-(]+(.+?)\)?$|^(.+?)[ _\-]+duties$", r"\1\2", name)


def _refuse_past_limits(record: Record, name: str, timetables: int, duties: int) -> None:
    if timetables > MOST_TIMETABLES:
        message = (
            f"{quoted(name)} passes the limit of {MOST_TIMETABLES} timetables. Merge like days."
        )
        raise refusal(record.where("timetable"), message)
    if duties > MOST_VEHICLES:
        message = f"{quoted(name)} passes the limit of {MOST_VEHICLES:,} vehicles. Split the fleet."
        raise refusal(record.where("duty"), message)


def _piece(
    record: Record, work: WorkReader, day_fractions: bool, depots: Sequence[str]
) -> _Piece | None:
    mistakes_before = len(record.table.findings.mistakes)
    time = partial(parse_time, day_fractions=day_fractions)
    depart, arrive = record.parse("depart", time), record.parse("arrive", time)
    times_read = len(record.table.findings.mistakes) == mistakes_before
    name, allowed = record.name("duty"), work.allowed_by(record)

    if depart == arrive == 0:  # How Excel shows a formula that points at an empty cell.
        record.table.findings.note(f"{record.table.where}: 0:00 to 0:00 is taken to mean a spare.")
        depart = arrive = None
    if times_read and depart is None and arrive is None:
        ends = record["from"], record["to"]
        given = [place for place in ends if not is_nothing(place) and not means_spare(place)]
        said = any(record[column] for column in record.table.position.keys() - _NAMES)
        if name and not said and not re.fullmatch(r"\S{0,8}\d\S{0,2}", name):
            record.mistake(
                "duty",
                f"{quoted(name)} has no times or places. If it is a spare, give its place; if it "
                "is a heading or a note, start it with ※ or delete it.",
            )
        if len({*map(fold, given)}) > 1:
            message = "A duty with no times is a spare, which stays where it is. Give one place."
            record.mistake("to", message)
        place = given[0] if given else depots[0] if len(depots) == 1 else record.name("from")
        return (
            _Piece(record, Duty(name, place, None, place, None, allowed))
            if name and place
            else None
        )

    origin, destination = record.name("from"), record.name("to")
    if depart is None or arrive is None:
        if times_read:
            message = "Only one time is given. Give both, or neither for a spare."
            record.mistake("depart" if depart is None else "arrive", message)
        depart = arrive = -record.line  # So that its places are checked, and it overlaps nothing.
    while arrive < depart:
        arrive += DAY
    if not (name and origin and destination):
        return None
    return _Piece(record, Duty(name, origin, depart, destination, arrive, allowed))


def _joined(listed: list[_Piece], places: Names | None) -> Duty:
    pieces = sorted(listed, key=lambda piece: piece.duty.depart or 0)
    stops = []
    for first, second in pairwise(pieces):
        arrive, depart = first.duty.arrive, second.duty.depart
        earlier, later = sorted((first.record, second.record), key=lambda record: record.line)
        same = f"Duty {quoted(first.duty.id)} is also on line {earlier.line}"
        if arrive is None or depart is None or depart < arrive or depart == first.duty.depart:
            later.mistake("duty", f"{same}. {_remedy_for_repeats(later.table)}")
        elif later is first.record and 0 <= arrive < SMALL_HOURS:
            later.mistake(
                "depart",
                f"{same}, and this piece could come before it or after midnight. List the pieces "
                f"in order, and write a time after midnight like {clock(arrive + DAY)}.",
            )
        else:
            place, onward = first.duty.destination, second.duty.origin
            if fold(place) != fold(onward):
                later.table.findings.note(
                    f"{later.where()}: one piece of duty {quoted(first.duty.id)} ends at "
                    f"{quoted(place)}, and the next starts at {quoted(onward)}."
                )
            stops.append(Stop((places and places.find(place)) or place, arrive, depart))

    first, last = pieces[0], pieces[-1]
    origin = _known_place(first.record, "from", first.duty.origin, places)
    if last.duty.is_spare:
        destination = origin
    else:
        destination = _known_place(last.record, "to", last.duty.destination, places)
    work = frozenset().union(*(piece.duty.work for piece in pieces))
    return Duty(
        first.duty.id, origin, first.duty.depart, destination, last.duty.arrive, work, tuple(stops)
    )


def _remedy_for_repeats(table: Table) -> str:
    if table.unused and "timetable" not in table.position:
        unread = listed(map(quoted, table.unused.values()), "or")
        return f'If the column {unread} tells the timetables apart, head it "timetable".'
    return (
        "Give each duty its own id; only pieces of one duty, which have times and do not "
        "overlap, may share one."
    )


def _known_place(record: Record, column: str, place: str, places: Names | None) -> str:
    known = places.find(place) if places else place
    if places and not known:
        message = (
            f"There is no track at {quoted(place)}. {places.suggest(place)} Or add a track there."
        )
        record.mistake(column, message)
    return known or place
