"""The table of tracks."""

from stabler.io.tables.headers import Column, joined
from stabler.io.tables.limits import MOST_TRACKS
from stabler.io.tables.names import fold, keyword, quoted
from stabler.io.tables.reader import Table
from stabler.io.tables.values import is_nothing, parse_whole
from stabler.model.errors import refusal
from stabler.model.problem import Track, TrackKind

TRACK = Column(
    "track",
    f"{joined('track siding road 番線 留置線', 'name id no number 名 番号')} "
    "siding road 番線 留置線 留置番線 線名 線路 線路名 name 名称",
)
COLUMNS = (
    TRACK,
    Column(
        "place",
        "location site station depot yard 場所 設置場所 留置場所 留置箇所 箇所 所在地 駅 駅名 基地",
    ),
    Column(
        "capacity",
        # Cars come last, since a train of several takes one slot.
        "slots berths depth vehicles trains 容量 編成数 "
        f"{joined('収容 留置', '数 本数 編成数 可能数 能力')} 本数 収容両数",
    ),
    Column(
        "kind",
        "type track_kind track_type 方式 番線タイプ タイプ 種別 種類 形式 構造",
        required=False,
    ),
)

_SPELLINGS: dict[TrackKind, str] = {
    "lifo": "lifo filo deadend stub stack singleended lastinfirstout firstinlastout "
    "後入れ先出し 後入先出 先入れ後出し 先入後出 "
    "行き止まり 行き止り 行止まり 行止り 頭端 片側 スタック",
    "fifo": "fifo firstinfirstout oneway queue 先入れ先出し 先入先出 一方通行 キュー",
    "free": "free bothends bothways doubleended フリー 自由 両側 両端",
}


def tracks_of(table: Table) -> list[Track]:
    """Tracks with a mistake are kept where they have a place, so that it stays a known name."""
    if not table.records:
        raise refusal(table.header_where, "There are no tracks. Add a line for each.")
    if len(table.records) > MOST_TRACKS:
        raise refusal(
            table.where, f"It is past the limit of {MOST_TRACKS:,} tracks. Split the line."
        )
    tracks = []
    lines: dict[str, int] = {}
    places: dict[str, str] = {}
    place = None
    for record in table.records:
        name = record.name("track")
        if record["place"] or place is None:
            place = record.name("place")
        else:
            table.findings.note(f"{table.where}: a track with no place has that of the one above.")
        capacity, kind = record.parse("capacity", parse_whole), record.parse("kind", _kind)
        if name in lines:
            message = f"Track {quoted(name)} is also on line {lines[name]}. Give each its own name."
            record.mistake("track", message)
        elif name:
            lines[name] = record.line
        if place:
            place = places.setdefault(fold(place), place)
            tracks.append(Track(name or "", place, capacity or 1, kind or "lifo"))
    return tracks


def _kind(text: str) -> TrackKind:
    word = keyword(text).removesuffix("方式").removesuffix("式").removesuffix("型")
    for kind, spellings in _SPELLINGS.items():
        if word in spellings.split() or is_nothing(text):
            return kind
    raise ValueError(
        f"{quoted(text)} is not a kind of track. Write lifo (a dead end), fifo (in at one end "
        "and out at the other) or free (both ends, both ways)."
    )
