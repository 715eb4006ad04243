"""The table of tracks."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from stabler.base.messages import Message, listed
from stabler.base.words import figure
from stabler.io.amounts import lengths_in, unit_of_lengths
from stabler.io.tables.headers import Column, compounds
from stabler.io.tables.limits import MOST_TRACKS
from stabler.io.tables.names import Names, fold, keyword, quoted, tidy
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.units import factor, unit_name
from stabler.io.tables.values import is_nothing, parse_positive, parse_whole
from stabler.model.errors import refusal
from stabler.model.problem import TOLERANCE, Group, Track, TrackKind

TRACK = Column(
    "track",
    f"{compounds('track siding road 番線 留置線', 'name id no number 名 番号')} "
    "siding road 番線 留置線 留置番線 線名 線路 線路名 name 名称",
)
_PLACE = Column(
    "place",
    "location site station depot yard 場所 設置場所 留置場所 留置箇所 箇所 所在地 駅 駅名 基地",
)
_KIND = Column(
    "kind", "type track_kind track_type 方式 番線タイプ タイプ 種別 種類 形式 構造", required=False
)
_GROUPS = Column(
    "groups",
    f"types group {compounds('allowed vehicle', 'groups types')} 群 グループ 運用群 車種 "
    + compounds("対応 対象 入線可能 留置可能 使用", "車種 群 グループ"),
    required=False,
    since=2,
)
_VEHICLES = (
    "slots berths depth vehicles trains 容量 編成数 "
    f"{compounds('収容 留置', '数 本数 編成数 可能数 能力')} 本数"
)
_CARS = "cars 収容両数 両数 留置両数 有効両数 留置可能両数 収容可能両数"
_METRES = "track_length usable_length length_m metres meters 有効長 線路有効長 線路長 長さ 延長"
_ALL = ("all", "any", "全て", "すべて", "全車種", "全車", "制限なし")

_SPELLINGS: dict[TrackKind, str] = {
    "lifo": "lifo filo deadend stub stack singleended lastinfirstout firstinlastout "
    "後入れ先出し 後入先出 先入れ後出し 先入後出 "
    "行き止まり 行き止り 行止まり 行止り 頭端 片側 スタック",
    "fifo": "fifo firstinfirstout oneway queue 先入れ先出し 先入先出 一方通行 キュー",
    "free": "free bothends bothways doubleended フリー 自由 両側 両端",
}


def columns(unit: str | None) -> list[Column]:
    """List the tracks' columns for vehicles measured in `unit`. With none, a car takes one slot."""
    capacity = Column("capacity", _VEHICLES if unit else f"{_VEHICLES} 収容両数", stand_in="length")
    cars = _CARS.replace("収容両数", "") if unit is None else _CARS
    aliases = f"{_METRES} {cars}" if unit and factor(unit, "metres") else f"{cars} {_METRES}"
    return [TRACK, _PLACE, capacity, _KIND, Column("length", aliases, False, since=2), _GROUPS]


class TrackList:
    """The tracks of one table or several. Lengths and groups wait until the groups are known."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.tables = tables
        self.listed: dict[Record, Track] = {}

    @property
    def tracks(self) -> list[Track]:
        return list(self.listed.values())

    def read(self) -> None:
        """Read the tracks. One with a mistake is kept, so that its place stays known."""
        size = sum(len(table.records) for table in self.tables)
        if self.tables and not size:
            raise refusal(self.tables[0].header_where, Message("track_table.none"))
        if size > MOST_TRACKS:
            raise refusal(self.tables[0].where, Message("track_table.too_many", most=MOST_TRACKS))
        places: dict[str, str] = {}
        for table in self.tables:
            place = None if "place" in table.position else tidy(table.where.sheet or "")
            for record in table.records:
                name = record.name("track")
                if record["place"] or place is None:
                    place = record.name("place")
                elif "place" in table.position:
                    table.note(Message("track_table.place_above"))
                measured = is_nothing(record["capacity"]) and not is_nothing(record["length"])
                capacity = 0 if measured else _capacity(record)
                kind = record.parse("kind", _kind)
                if place:
                    place = places.setdefault(fold(place), place)
                    self.listed[record] = Track(name or "", place, capacity, kind or "lifo")
        self._name_apart()

    def _name_apart(self) -> None:
        """Put the place before a name that several places use, such as track 1."""
        first: dict[tuple[str, str], Record] = {}
        uses = Counter(name for name, _ in {(track.name, track.place) for track in self.tracks})
        for record, track in self.listed.items():
            other = first.setdefault((track.name, track.place), record)
            if track.name and other is not record:
                fault = Message("track_table.twice", track=quoted(track.name), line=other.line)
                if other.table is not record.table:
                    sheet = other.table.where.sheet
                    fault = Message("track_table.on_two_sheets", sheet=sheet, **fault.facts)
                record.mistake("track", fault)
            elif track.name and uses[track.name] > 1:
                self.listed[record] = replace(track, name=f"{track.place}:{track.name}")
        if shared := [name for name, places in uses.items() if name and places > 1]:
            names = listed(map(quoted, sorted(shared)))
            self.tables[0].findings.note(Message("track_table.shared_names", names=names))

    def fitted(
        self, groups: Sequence[Group], vehicles: Mapping[str | None, int], unit: str | None
    ) -> list[Track]:
        """Give the tracks their lengths and groups, and a capacity where they lack one."""
        meant = _meanings(groups)
        names = Names(meant)
        lengths: dict[Record, float] = {}
        for table in self.tables:
            if not groups and table.filled("groups"):
                table.set_aside("groups", Message("track_table.no_groups"))
            table.set_aside_if_foreign(
                "groups",
                lambda r: all(map(names.find, _words(r["groups"], names))),
                Message("problem_files.part.groups"),
            )
            own = {record: track for record, track in self.listed.items() if record.table is table}
            most = max((track.capacity for track in own.values()), default=0)
            if _capacity_is_length(table, most, groups, unit):
                self.listed |= {record: replace(t, capacity=0) for record, t in own.items()}
            lengths |= _lengths(table, groups, None if unit == "any" else unit)
        tracks = []
        for record, track in self.listed.items():
            allowed = frozenset(name for word in _allowed(record, names) for name in meant[word])
            length = lengths.get(record)
            fleet = [g for g in groups if not allowed or allowed & {g.name, g.type}]
            sizes = sorted(g.length or 0 for g in fleet for _ in range(vehicles[g.name]))
            room = _room(length, sizes) if length and sizes else 1
            if not room:
                facts = {"track": quoted(track.name), "length": figure(sizes[0])}
                record.note("length", Message("track_table.too_short", **facts))
            capacity = track.capacity or max(room, 1)
            tracks.append(replace(track, capacity=capacity, length=length, groups=allowed))
        return tracks


def _meanings(groups: Sequence[Group]) -> dict[str, list[str]]:
    """Give the groups meant by each name. One that was split by length means all its parts."""
    meant: dict[str, list[str]] = defaultdict(list)
    for group in groups:
        whole, _, length = group.name.rpartition("-")
        if whole and length == figure(group.length or 0):
            meant[whole].append(group.name)
    return meant | {name: [name] for group in groups for name in (group.name, group.type) if name}


def _capacity(record: Record) -> int:
    if "capacity" in record.table.position:
        return record.parse("capacity", parse_whole) or 1
    record.parse("length", parse_positive)  # To say that it is missing.
    return 1


def _capacity_is_length(table: Table, most: int, groups: Sequence[Group], unit: str | None) -> bool:
    """Take a capacity in metres, or in cars of which a vehicle has several, for the length."""
    own = unit_of_lengths([table], "capacity")
    lengths = [group.length for group in groups if group.length]
    if own is None or (own == "cars" and not lengths):
        return False
    if own == "cars" and unit in ("cars", "any") and most < min(lengths):  # 2両 is two vehicles.
        return False
    name, units = quoted(table.heading("capacity")), unit_name(own)
    if table.filled("length") and (unit_of_lengths([table]) == unit or own != unit != "any"):
        table.set_aside("capacity", Message("units.no_count", unit=units))
    else:
        table.set_aside("length", Message("units.other_length", name=name))
        table.note(Message("units.capacity_as_length", name=name, unit=units))
        table.position["length"] = table.position.pop("capacity")
    return True


def _lengths(table: Table, groups: Sequence[Group], unit: str | None) -> dict[Record, float]:
    """Read the lengths. An unusable column is set aside, unless some track has no capacity."""
    if not (filled := table.filled("length")):
        return {}
    needed = any(is_nothing(record["capacity"]) for record in filled)
    unmeasured, own = [g.name for g in groups if g.length is None], unit_of_lengths([table])
    if len(unmeasured) == len(groups):
        fault = Message("track_table.no_lengths")
        remedy = Message("track_table.add_lengths")
    elif own and unit and not factor(own, unit):
        fault = Message("track_table.other_unit", own=unit_name(own), unit=unit_name(unit))
        remedy = Message("track_table.one_unit")
    elif unmeasured:
        fault, needed = Message("track_table.unmeasured", groups=listed(unmeasured)), True
        remedy = Message("track_table.give_length")
    else:
        lengths = lengths_in(table, unit, needed)
        longest = max(group.length or 0 for group in groups)
        # No train is as short as 17 m, and no track holds 60 cars.
        in_cars = own not in (None, "cars") and not unit and longest <= 17
        if in_cars or (unit == "cars" and not own and max(lengths.values(), default=0) > 60):
            table.note(Message("units.one_side", unit=unit_name(own or "cars")))
        return lengths
    if needed:
        message = Message("track_table.lengths_unusable", fault=fault, remedy=remedy)
        table.findings.mistake(table.header_where, message)
    else:
        table.set_aside("length", fault)
    return {}


def _room(length: float, sizes: Sequence[float]) -> int:
    """Count how many of these vehicles fit, the shortest first."""
    return sum(total <= length + TOLERANCE for total in accumulate(sizes))


def _allowed(record: Record, names: Names) -> frozenset[str]:
    words = _words(record["groups"], names)
    # In a file separated by semicolons, an unquoted list runs on past the last column.
    if record.table.position.get("groups") == len(record.table.header) - 1:
        words += filter(names.find, record.cells[len(record.table.header) :])
    for word in (word for word in words if not names.find(word)):
        message = Message("track_table.no_group", word=quoted(word), remedy=names.suggest(word))
        record.mistake("groups", message)
    return frozenset(filter(None, map(names.find, words)))


def _words(cell: str, names: Names) -> list[str]:
    if names.find(cell):
        return [cell]
    if is_nothing(cell) or fold(cell) in _ALL:
        return []
    words: list[str] = []
    for part in cell.split(";"):
        for word in [part] if names.find(part) else re.split(r"[,、/・|+&]", part):
            spaced = not names.find(word) and all(map(names.find, word.split()))
            words += word.split() if spaced else [word.strip()]
    return [word for word in words if word]


def _kind(text: str) -> TrackKind:
    word = keyword(text).removesuffix("方式").removesuffix("式").removesuffix("型")
    for kind, spellings in _SPELLINGS.items():
        if word in spellings.split() or is_nothing(text):
            return kind
    raise ValueError(Message("track_table.no_kind", text=quoted(text)))
