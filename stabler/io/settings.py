"""The rules as a flat list of settings, from `rules.toml` or from a sheet."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from stabler.base.messages import Message
from stabler.io.tables.findings import Findings
from stabler.io.tables.headers import Column
from stabler.io.tables.limits import MOST_RULES
from stabler.io.tables.names import keyword, tidy
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.text import decode, read_bytes
from stabler.model.errors import Where, refusal

COLUMNS = (
    Column("rule", "setting key 規則 ルール 項目 設定"),
    Column("for", "work subject 対象 作業", required=False),
    Column("timetable", "ダイヤ", required=False),
    Column("value", "値 設定値"),
    Column("group", "群 グループ 運用群", required=False, since=2),
    Column("note", "notes comment 備考 説明 メモ", required=False, since=2),
)

_JAPANESE = {
    "line_name": "name line 線名 路線名 線区 線区名",
    "valid_from": "effective_from 施行日 実施日 改正日 適用開始日",
    "depots": "depot 車両基地 基地 車庫",
    "outstabling_min_gap": "外留置最小間隔 外留置間隔",
    "vehicles": "車両数 編成数",
    "clearance_minutes": "時隔 最小時隔",
    "turnaround_minutes": "折返し時間 折り返し時間",
    "work": "作業",
    "min_gap": "最小間隔",
    "max_gap": "最大間隔",
    "calendar": "カレンダー 暦",
    "group": "groups 群 グループ 運用群",
    "length": "cars 両数 編成長 長さ",
    "type": "車種",
    "rosters": "roster 巡回方式 巡回パターン",
    "empty_run_minutes": "回送時分 回送時間",
    "ignore_columns": "無視する列 無視列",
    "max_km": "最大走行キロ 最大キロ 最大走行距離",
    "guarantee": "保証",
    "window": "時間帯 作業時間帯",
    "minutes": "所要時間 所要時分 作業時間",
    "mandatory": "必須",
    "delays": "遅延",
    "default": "既定 既定値 標準 通常 基本 デフォルト その他",
    "country": "国 国名 国コード",
    "dates": "日付",
    "share": "遅延率 割合",
    "mean_minutes": "平均遅延 平均時分",
    "timetable": "variant ダイヤ",
    "level_km": "走行キロ差 走行キロ平準化 平準化キロ",
    "shop": "shops 検修庫 検修場所 作業場",
    "place": "場所",
    "bays": "bay 受入数 枠数 線数",
    "days": "日数 所要日数",
    "includes": "include 包含 含む作業",
    "like": "基本ダイヤ 元ダイヤ",
    "complete": "全運用記載",
}
_KEY = re.compile(r"""(?<=[\s\[.{,])("[^"]*"|'[^']*'|[^\s\[\].{,="']+) ?(?=[=.\]])""")
WORK_KEYS: tuple[str, ...] = (
    "min_gap",
    "max_gap",
    "max_km",
    "guarantee",
    "window",
    "minutes",
    "mandatory",
)
WORK_KEYS += ("shop", "days", "includes")
SHOP_KEYS = ("place", "bays")
GROUP_KEYS = ("vehicles", "length", "type", "outstabling_min_gap")
DELAY_KEYS = ("share", "mean_minutes")
VARIANT_KEYS = ("like", "complete")


@dataclass(frozen=True)
class Setting:
    """A value as text. A list gives one setting for each item, and an empty table one of None.

    On a sheet, `keys_at` has the cell in which each of its keys is written.
    """

    path: tuple[str, ...]
    value: str | None
    where: Where
    keys_at: Mapping[str, Where] = field(default_factory=dict)

    def at(self, key: str) -> "Setting":
        """Give the setting with the place of one of its keys, for a mistake in that key."""
        return replace(self, where=self.keys_at.get(key, self.where))


def is_key(text: str, key: str) -> bool:
    return keyword(text) in map(keyword, [key, *_JAPANESE.get(key, "").split()])


def settings_in_toml(path: Path, findings: Findings) -> list[Setting]:
    where = Where(str(path))
    text = decode(read_bytes(path), where, findings)
    try:
        leaves = [*_leaves((), _parse(text, where))]
        if len(leaves) > MOST_RULES:
            raise refusal(where, Message("table_sizes.rules", n=len(leaves), most=MOST_RULES))
        places = _keys_in(text)
        return [Setting(keys, value, _locate(keys, places, where)) for keys, value in leaves]
    except RecursionError:
        raise refusal(where, Message("rule_table.nested")) from None


def settings_in_mapping(rules: Mapping[str, Any], where: Where) -> list[Setting]:
    """List the settings in a dict that is laid out as `rules.toml` is."""
    return [Setting(keys, value, where) for keys, value in _leaves((), rules)]


def settings_in_table(table: Table) -> list[Setting]:
    settings, per_timetable = [], set()
    for record in table.records:
        rule, value, path = record["rule"], record["value"], _path_in(record)
        at = {key: record.where("rule") for key in rule.split(".")}
        at |= {record[c]: record.where(c) for c in ("group", "for", "timetable") if record[c]}
        if is_key(rule, "calendar") and record["for"]:
            value = value or record["timetable"]  # The timetable to run may be under either.
        inner = path[2:] if path and is_key(path[0], "group") else path
        is_work = len(inner) > 1 and is_key(inner[0], "work")
        for index, timetable in table.unused.items():  # A column for each timetable.
            gap = record.at(index)
            if (is_work or is_key(path[0], "shop")) and len(inner) == 3 and gap.isdecimal():
                settings.append(Setting((*path, timetable), gap, record.where("value")))
                per_timetable.add(index)
        if value:
            is_list = is_key(rule, "depots") or is_key(rule, "ignore_columns")
            items = value.split(";") if is_list else [value]
            settings += [Setting(path, item.strip(), record.where("value"), at) for item in items]
        elif is_work:
            settings.append(Setting(("work", inner[1]), None, record.where("rule")))
        for column in ("for", "timetable") if not value and not is_key(rule, "work") else ():
            if record[column].isdecimal() and not is_key(path[0], "group"):
                record.mistake(column, Message("rule_table.wrong_column"))
    table.unused = {n: name for n, name in table.unused.items() if n not in per_timetable}
    return settings


def _path_in(record: Record) -> tuple[str, ...]:
    """Give the keys that `rules.toml` would have for a line of the sheet."""
    rule, subject, group = record["rule"], record["for"], record["group"]
    path = [*rule.split("."), subject, record["timetable"]]
    if subject and any(is_key(rule, key) for key in WORK_KEYS):
        path = ["work", subject, rule, record["timetable"]]
    elif subject and record["value"] and any(is_key(rule, key) for key in GROUP_KEYS):
        path, group = [rule, record["timetable"]], subject
    elif subject and any(is_key(rule, key) for key in SHOP_KEYS):
        path = ["shop", subject, rule, record["timetable"]]
    elif any(is_key(rule, key) for key in DELAY_KEYS):
        path = ["delays", rule]
    elif any(is_key(rule, key) for key in VARIANT_KEYS):
        path = ["timetable", subject or record["timetable"], rule]
    elif subject and is_key(rule, "calendar"):
        path = [rule, "dates", subject] if re.search(r"\d{4}", subject) else [rule, subject]
    return tuple(filter(None, ["group", group, *path] if group else path)) or ("",)


def _parse(text: str, where: Where) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        failure = str(error)
    # A Japanese keyboard gives full-width signs and curly quotes, and TOML wants 検査 in quotes.
    typed = unicodedata.normalize("NFKC", text).translate(str.maketrans("“”‘’", "\"\"''"))
    bare_key = r'"[^"\n]*"|\'[^\'\n]*\'|#.*|((?:[\w-]*[^\W\x00-\x7f][\w-]*)(?= *[=.\]]))'
    with suppress(ValueError):
        return tomllib.loads(
            re.sub(bare_key, lambda key: f'"{key[1]}"' if key[1] else key[0], typed)
        )
    place = re.search(r"(.*) \(at line (\d+), column (\d+)\)", failure)
    if place:
        failure, where = place[1], replace(where, line=int(place[2]), column=place[3])
    else:
        where = replace(where, line=text.rstrip().count("\n") + 1)
    raise refusal(where, Message("rule_table.not_toml", fault=tidy(failure)[:200]))


def _leaves(path: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], str | None]]:
    if isinstance(value, Mapping):
        if path and not value:
            yield path, None
        for key, inner in value.items():
            yield from _leaves((*path, tidy(str(key))), inner)
    elif isinstance(value, list | tuple | set | frozenset):
        for item in value:
            yield from _leaves(path, item)
    elif value is not None:
        yield path, tidy(str(value))


def _keys_in(text: str) -> dict[str, list[tuple[int, int]]]:
    """Find the lines and columns where each key is written, since tomllib keeps no positions."""
    places = defaultdict(list)
    for number, line in enumerate(text.split("\n"), 1):
        for found in _KEY.finditer(f" {tidy(line)}".split(" #")[0]):
            places[found[1].strip("\"'")].append((number, found.start()))
    return places


def _locate(
    path: Sequence[str], places: Mapping[str, list[tuple[int, int]]], where: Where
) -> Where:
    """Find a setting by looking for each of its keys in turn, below the one before."""
    for key in path:
        for line, column in places.get(key, ()):
            if line >= (where.line or 0):
                where = replace(where, line=line, column=str(column))
                break
    return where
