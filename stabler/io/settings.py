"""The rules as a flat list of settings, from `rules.toml` or from a sheet."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from stabler.io.tables.findings import Findings
from stabler.io.tables.headers import Column
from stabler.io.tables.names import keyword, tidy
from stabler.io.tables.reader import Table
from stabler.io.tables.text import decode, read_bytes
from stabler.model.errors import Where, refusal

COLUMNS = (
    Column("rule", "setting key 規則 ルール 項目 設定"),
    Column("for", "work subject 対象 作業", required=False),
    Column("timetable", "ダイヤ", required=False),
    Column("value", "値 設定値"),
)

_JAPANESE = {
    "depots": "depot 車両基地 基地 車庫",
    "outstabling_min_gap": "外留置最小間隔 外留置間隔",
    "vehicles": "車両数 編成数",
    "clearance_minutes": "時隔 最小時隔",
    "turnaround_minutes": "折返し時間 折り返し時間",
    "work": "作業",
    "min_gap": "最小間隔",
    "max_gap": "最大間隔",
    "calendar": "カレンダー 暦",
}


@dataclass(frozen=True)
class Setting:
    """A value as text. A list gives one setting for each item, and an empty table one of None."""

    path: tuple[str, ...]
    value: str | None
    where: Where


def is_key(text: str, key: str) -> bool:
    return keyword(text) in map(keyword, [key, *_JAPANESE.get(key, "").split()])


def settings_in_toml(path: Path, findings: Findings) -> list[Setting]:
    where = Where(str(path))
    text = decode(read_bytes(path), where, findings)
    lines = [tidy(line) for line in text.split("\n")]
    try:
        return [
            Setting(keys, value, _locate(keys, lines, where))
            for keys, value in _leaves((), _parse(text, where))
        ]
    except RecursionError:
        raise refusal(
            where, "Its brackets are nested too deeply. Start from the example."
        ) from None


def settings_in_table(table: Table) -> list[Setting]:
    settings = []
    for record in table.records:
        rule, subject, value = record["rule"], record["for"], record["value"]
        path: tuple[str, ...] = tuple(
            filter(None, [*rule.split("."), subject, record["timetable"]])
        )
        if subject and (is_key(rule, "min_gap") or is_key(rule, "max_gap")):
            path = ("work", subject, rule, *path[2:])
        elif is_key(rule, "calendar") and subject:
            # The timetable to run may be under either header.
            path = (rule, "dates", subject) if re.search(r"\d{4}", subject) else (rule, subject)
            value = value or record["timetable"]
        for index, timetable in record.table.unused.items():  # A column for each timetable.
            gap = "".join(record.cells[index : index + 1])
            if len(path) == 3 and is_key(path[0], "work") and gap.isdecimal():
                settings.append(Setting((*path, timetable), gap, record.where("value")))
        if value:
            items = value.split(";") if is_key(rule, "depots") else [value]
            settings += [Setting(path, item.strip(), record.where("value")) for item in items]
        elif len(path) > 1 and is_key(path[0], "work"):
            settings.append(Setting(path[:2], None, record.where("rule")))
        for column in ("for", "timetable") if not value and not is_key(rule, "work") else ():
            if record[column].isdecimal():
                record.mistake(column, "The value is in the wrong column. Move it under value.")
    return settings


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
    raise refusal(
        where,
        f"This is not valid TOML ({tidy(failure)[:200]}). Write each rule once, as key = value, "
        'with names in quotes: depots = ["Depot"].',
    )


def _leaves(path: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], str | None]]:
    if isinstance(value, dict):
        if path and not value:
            yield path, None
        for key, inner in value.items():
            yield from _leaves((*path, tidy(key)), inner)
    elif isinstance(value, list):
        for item in value:
            yield from _leaves(path, item)
    else:
        yield path, tidy(str(value))


def _locate(path: tuple[str, ...], lines: list[str], where: Where) -> Where:
    """tomllib keeps no positions, so look for each key in turn, below the one before."""
    start = 0
    for key in path:
        written = re.compile(rf"(?:^|(?<=[\s\[.{{,]))[\"']?{re.escape(key)}[\"']? ?[=.\]]")
        for number in range(start, len(lines)):
            if found := written.search(lines[number].split(" #")[0] * (lines[number][:1] != "#")):
                start, where = (
                    number,
                    replace(where, line=number + 1, column=str(found.start() + 1)),
                )
                break
    return where
