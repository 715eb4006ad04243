"""The headers under which planners keep their duties."""

from collections.abc import Sequence
from dataclasses import replace

from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column, compounds, header_of, positions
from stabler.io.tables.names import fold
from stabler.io.work import TRANSLATIONS

_STARTS = "出庫 出区 出発 始発 発 開始 from depart departure dep origin start begin pull_out out"
_ENDS = "入庫 入区 到着 終着 着 終了 to arrive arrival arr destination end finish pull_in in"
_PLACES = "場所 箇所 個所 地 駅 駅名 基地 地点 place station location depot"
_TIMES = "時刻 時間 時分 time at"

# A bare 出庫 or start is the time, unless another column is plainly that.
_COLUMNS = (
    Column(
        "timetable",
        f"day_type schedule day ダイヤ {compounds('ダイヤ 曜日 平休 平休日', '名 種別 区分 別')} "
        "曜日 平休 運転日 timetable_name timetable_id service_id service calendar days 区分 "
        "day_code days_run operating_days running_days days_of_operation 運転曜日 運行日 運行曜日",
        required=False,
    ),
    Column(
        "duty",
        compounds("duty 運行 運用 行路 仕業 diagram block run", "番号 no id 名 number name code")
        + " 運行 運用 行路 仕業 運番 diagram working block run id",
    ),
    Column("from", f"origin {compounds(_STARTS, _PLACES)} 出庫元 始発 出庫 出区 出発 start"),
    Column(
        "depart",
        f"departure departs dep time_out pull_out {compounds(_STARTS, _TIMES)} "
        "出庫 出区 出発 start out 発",
        partner="arrive",
    ),
    Column("to", f"destination {compounds(_ENDS, _PLACES)} 入庫先 終着 入庫 入区 到着 end finish"),
    Column(
        "arrive",
        f"arrival arrives arr time_in pull_in {compounds(_ENDS, _TIMES)} "
        "入庫 入区 到着 end finish in 着",
        partner="depart",
    ),
    Column(
        "work",
        "works work_allowed work_type work_kind allows maintenance 作業 "
        + compounds("作業 検査", "可否 有無 種別 内容 可能 区分"),
        required=False,
    ),
)
_TRACKS = "track 番線 線 留置線"
_COUPLED = "併結 併結相手 併結運用"
_REAL_LINES = {
    "group": "group_name group_id 群 運用群 群名 グループ グループ名 運用グループ 運用組 fleet",
    "type": f"車種 {compounds('vehicle train unit stock', 'type')} 車両形式 車両種別 "
    "編成種別 使用車種",
    "length": "cars 両数 編成両数 car_count number_of_cars coaches train_length vehicle_length "
    "length_m 編成長 列車長 車両長 長さ",
    "next": f"{compounds('next', 'duty run diagram block working')} followed_by 翌日 "
    + compounds("翌日 翌 次 次の 翌日の", "運用 運行 運用番号 運行番号 行路 仕業 運番"),
    "from_track": compounds(_STARTS, _TRACKS),
    "to_track": compounds(_ENDS, _TRACKS),
    "km": "kms kilometres kilometers distance distance_km 走行キロ 走行距離 走行km 走行粁 キロ "
    "キロ程 距離 日車キロ 運用キロ miles distance_mi distance_miles distance_m",
    "leaves_behind": compounds("出庫 出区 出庫時 出区時", _COUPLED) + " departs_behind",
    "arrives_behind": compounds("入庫 入区 入庫時 入区時", _COUPLED),
    "coupled_with": "併結 coupled_to coupled 併結相手 併結運用 併結先 連結 連結相手",
    "units": "number_of_units unit_count 編成数 併結数 併結編成数 ユニット数",
}


def duty_columns(kinds: Sequence[str] = ()) -> list[Column]:
    """List the duties' columns, with a column of yes or no for each kind of work."""
    taken = {column.name for column in _COLUMNS}
    *others, work = _COLUMNS
    if len(kinds) == 1:
        work = replace(work, aliases=f"{work.aliases} {TRANSLATIONS.get(fold(kinds[0]), '')}")
    own = [Column(kind, required=False) for kind in kinds if kind not in taken]
    newer = [Column(n, other, False, since=2) for n, other in _REAL_LINES.items() if n not in kinds]
    return [*others, work, *own, *newer]


def as_headed(grid: Grid, columns: Sequence[Column]) -> Sequence[Column]:
    """Take a bare 出庫 or start for the place, in a table that has no times."""
    top, header = header_of(grid, columns)
    found = positions(header, columns)
    if "from" in found or "depart" not in found:
        return columns
    cells = ("".join(row[found["depart"] :][:1]) for _, row in grid.head[top + 1 :])
    if any(cell[:1].isdigit() for cell in cells):
        return columns
    return [replace(c, aliases="") if c.partner else c for c in columns]
