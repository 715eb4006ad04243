"""Tables of duties: from lines to pieces, and from pieces to duties."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from stabler.errors import refusal
from stabler.io.limits import MOST_TIMETABLES, MOST_VEHICLES
from stabler.io.names import Names, fold, quoted, tidy
from stabler.io.tables import Column, Record, Table
from stabler.io.values import is_day_fraction, is_nothing, parse_time
from stabler.io.work import WorkReader
from stabler.problem import DAY, Duty, Stop, Timetable
from stabler.words import clock

ONLY_TIMETABLE = "daily"
# A piece that ends before this, and is listed after a later one, may belong to the next day.
_SMALL_HOURS = 4 * 3600

_COLUMNS = (
    Column(
        "timetable", "day_type schedule day ダイヤ ダイヤ名 ダイヤ種別 曜日 曜日区分 平休", False
    ),
    Column(
        "duty",
        "duty_id duty_no duty_number duty_name diagram block run "
        "運行番号 運行 運用番号 運用 運行名 運用名 運番 行路番号 行路 仕業番号 仕業 運行ID id",
    ),
    Column(
        "from",
        "origin from_place start_place departure_place start_location "
        "出庫場所 出発場所 出庫地 出発地 出庫駅 出発駅 始発駅 発駅 出区場所",
    ),
    Column(
        "depart",
        "departure departs depart_time departure_time dep dep_time start_time "
        "出庫時刻 出発時刻 出庫時間 出発時間 発時刻 始発時刻 出区時刻 出庫 出発 start",
    ),
    Column(
        "to",
        "destination to_place end_place arrival_place end_location "
        "入庫場所 到着場所 入庫地 到着地 入庫駅 到着駅 終着駅 着駅 入区場所",
    ),
    Column(
        "arrive",
        "arrival arrives arrive_time arrival_time arr arr_time end_time "
        "入庫時刻 到着時刻 入庫時間 到着時間 着時刻 終着時刻 入区時刻 入庫 到着 end",
    ),
    Column(
        "work",
        "works work_allowed allows maintenance 作業 作業可否 作業種別 作業内容 作業可能 検査可否",
        required=False,
    ),
)


def duty_columns(kinds: Sequence[str] = ()) -> list[Column]:
    """A kind of work may have a column of its own, with yes or no in it."""
    taken = {column.name for column in _COLUMNS}
    return [*_COLUMNS, *(Column(kind, required=False) for kind in kinds if kind not in taken)]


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
        for record in table.records:
            # A name typed once, above blank or merged cells, holds until the next.
            if record["timetable"] not in ("", "〃", "同上", '"') or not name:
                name = record.name("timetable") or "?"
            if not any(record[column] for column in table.position if column != "timetable"):
                continue
            name = spellings.setdefault(fold(name), name)
            duties = pieces[name]
            if piece := _piece(record, work, day_fractions, depots):
                duties.setdefault(piece.duty.id, []).append(piece)
            _refuse_past_limits(record, name, len(pieces), len(duties))
    if not pieces:
        raise refusal(tables[0].header_where, "There are no duties. Add a line for each.")
    return [
        Timetable(name, tuple(_joined(parts, places) for parts in duties.values()))
        for name, duties in pieces.items()
    ]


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

    if times_read and depart is None and arrive is None:
        given = [record[end] for end in ("from", "to") if not is_nothing(record[end])]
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
            later.mistake(
                "duty",
                f"{same}. Give each duty its own id; only pieces of one duty, which have times "
                "and do not overlap, may share one.",
            )
        elif later is first.record and 0 <= arrive < _SMALL_HOURS:
            later.mistake(
                "depart",
                f"{same}, and this piece could come before it or after midnight. List the pieces "
                f"in order, and write a time after midnight like {clock(arrive + DAY)}.",
            )
        else:
            place = first.duty.destination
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


def _known_place(record: Record, column: str, place: str, places: Names | None) -> str:
    known = places.find(place) if places else place
    if places and not known:
        message = (
            f"There is no track at {quoted(place)}. {places.suggest(place)} Or add a track there."
        )
        record.mistake(column, message)
    return known or place
