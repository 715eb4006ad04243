"""The planner's table of stations: where the vehicles that start or end at each one stable."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from stabler.base.messages import Message
from stabler.gtfs.drafting.import_options import DEFAULT_DEPOT
from stabler.gtfs.drafting.route_groups import RouteGroup
from stabler.gtfs.drafting.stabling import Stabling
from stabler.gtfs.reading.feed import Feed
from stabler.gtfs.reading.stops import ON_DEMAND, Stops
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column
from stabler.io.tables.names import Names, fold, keyword, quoted, tidy
from stabler.io.tables.reader import Record, only_table, read_grids, tables_in
from stabler.io.tables.values import is_nothing, parse_whole
from stabler.model.errors import Where, refusal

StationTable = dict[str | None, dict[str, Stabling]]  # by group and station
MOST_MINUTES = 600
COLUMNS = (
    Column("station", "stop_id stop station_id stop_name station_name 駅 駅名 停留所 停留場"),
    Column("place", "depot location stabling 場所 留置場所 車庫 車両基地"),
    Column("kind", "type place_kind place_type 種別 種類 区分", required=False),
    Column("minutes", "running_minutes run_minutes min 分 所要時間 回送時間 回送時分", False),
    Column("group", "system 群", required=False),
)
_DEPOT = ("depot", "yard", "車庫", "車両基地", "基地")
_OUTSTABLING = ("outstabling", "out", "station", "siding", "外留置", "外泊", "駅留置")


def read_stations(
    source: Path | Grid,
    feed: Feed,
    stops: Stops,
    groups: Sequence[RouteGroup],
    findings: Findings,
) -> StationTable:
    """Read, for each group, where the vehicles of each listed station stable."""
    grids = read_grids(source, COLUMNS, findings)
    tables = tables_in(grids, COLUMNS, findings, ignore=["name"])
    table = only_table(tables, Message("stations.what"))
    if not table.records:
        raise refusal(table.header_where, Message("stations.none"))
    finder = _StationFinder(feed, stops)
    stabling: dict[tuple[str | None, str], tuple[Stabling, int]] = {}
    places: dict[str, tuple[Stabling, int]] = {}
    for record in table.records:
        stations, home = finder.find(record), _stabling(record)
        if home is None:
            continue
        first, line = places.setdefault(fold(home.place), (home, record.line))
        if first.is_depot != home.is_depot:
            message = Message("stations.other_kind", place=quoted(home.place), line=line)
            record.mistake("kind", message)
        home = Stabling(first.place, first.is_depot, home.run)
        group = _group(record, groups)
        for station in stations:
            earlier, line = stabling.setdefault((group, station), (home, record.line))
            if earlier != home:
                record.mistake("station", Message("stations.twice", line=line))
    if fold(DEFAULT_DEPOT) in places and not any(home.is_depot for home, _ in places.values()):
        message = Message("stations.no_depot", place=quoted(DEFAULT_DEPOT))
        findings.mistake(table.header_where, message)
    findings.raise_any()
    by_group: StationTable = {group.name: {} for group in groups}
    for (group, station), (home, line) in stabling.items():
        everyones = len(groups) == 1 or station == ON_DEMAND
        calling = [s.name for s in groups if everyones or station in s.network]
        for name in [group] if group else calling:
            if group or (name, station) not in stabling or name is None:
                by_group[name][station] = home
        if not group and not calling:
            where, station = Where(table.where.file, line=line).text, quoted(stops.name(station))
            findings.note(Message("stations.unused", where=where, station=station))
    return by_group


def _group(record: Record, groups: Sequence[RouteGroup]) -> str | None:
    """Find a line's group. It has none if it is for every group that calls at its station."""
    names = Names(group.name for group in groups if group.name)
    if is_nothing(text := record["group"]) or not names.names:
        return None
    if (name := names.find(text)) is None:
        hint = names.suggest(text)
        record.mistake("group", Message("stations.no_group", name=quoted(text), hint=hint))
    return name


class _StationFinder:
    """A way to find a station by its own id or name, or by that of any of its platforms."""

    def __init__(self, feed: Feed, stops: Stops) -> None:
        ids = [*feed.stations, *stops.ids]  # Trips on demand have a station that is no stop.
        self._by_id = {tidy(stop): {stops.station(stop)} for stop in ids}
        self._by_name: dict[str, set[str]] = defaultdict(set)
        for stop in ids:
            self._by_name[fold(stops.name(stop))].add(stops.station(stop))
        self._ids, self._termini = Names(self._by_id), Names(feed.stations.values())

    def find(self, record: Record) -> set[str]:
        if (text := record.name("station")) is None:
            return set()
        found = self._by_id.get(text) or self._by_name.get(fold(text))
        found = found or self._by_id.get(self._ids.find(text) or "", set())
        if not found:
            hint = self._termini.suggest(text)
            record.mistake("station", Message("stations.unknown", name=quoted(text), hint=hint))
        return found


def _stabling(record: Record) -> Stabling | None:
    place, is_depot = record.parse("place", _place), record.parse("kind", _is_depot)
    minutes = None
    if not is_nothing(record["minutes"]):
        minutes = record.parse("minutes", partial(parse_whole, least=0, most=MOST_MINUTES))
    if place is None or is_depot is None or not record.name("place"):
        return None
    return Stabling(place, is_depot, None if minutes is None else 60 * minutes)


def _place(text: str) -> str:
    if is_nothing(text):
        raise ValueError(Message("stations.not_a_place", text=quoted(text)))
    return text


def _is_depot(text: str) -> bool:
    if is_nothing(text) or keyword(text) in _DEPOT:
        return True
    if keyword(text) in _OUTSTABLING:
        return False
    raise ValueError(Message("stations.not_a_kind", text=quoted(text)))
