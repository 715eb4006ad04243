"""Where a problem's tables are: in the files of a folder, or on the sheets of one workbook."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from stabler.base.messages import Message, listed
from stabler.base.paths import expanded
from stabler.io import settings
from stabler.io.duty_columns import duty_columns
from stabler.io.rules import Rules
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column, likeness, resembles
from stabler.io.tables.limits import MOST_RULES
from stabler.io.tables.names import Names, keyword
from stabler.io.tables.reader import Table, note_unread, only_table, read_grids
from stabler.io.tables.text import read_bytes
from stabler.io.tables.workbooks import is_workbook, sheets_of
from stabler.model.errors import Where, refusal

# With the other names that a file or a sheet may have. The rules come last, for `problem_files`.
PARTS = {
    "duties": "運行 運用 運行一覧 運用表",
    "tracks": "番線 留置線",
    "running-times": "回送時分 回送時間",
    "rules": "規則 ルール",
}
_OPTIONAL = ("tracks", "running-times")
_TABLE_SUFFIXES = (".csv", ".xlsx", ".xlsm", ".tsv", ".txt", ".xls")
_OUR_WORKBOOKS = ("plan.xlsx", "night.xlsx", "schedule.xlsx", "comparison.xlsx")
# Scenarios are no part of a problem, but may be kept with it, on a sheet much like the rules'.
SCENARIO_COLUMNS = (
    Column("scenario", "scenarios case what_if 案 案名 検討案 シナリオ シナリオ名 ケース ケース名"),
    Column("setting", "rule key 設定 設定項目 項目 規則 ルール"),
    Column("value", "値 設定値"),
    Column("note", "notes comment 備考 説明 メモ", required=False),
)


class Source(Protocol):
    def grids(self, part: str, columns: Sequence[Column], findings: Findings) -> list[Grid]:
        """Give the cells of one part's tables, or none if the problem does without that part."""

    def rules(self, findings: Findings) -> Rules: ...

    def note_leftovers(self, findings: Findings) -> None:
        """Remark on what looks like a table, and was not read."""


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.files = sorted(file for file in path.iterdir() if not file.name.startswith("~$"))
        except OSError as error:
            message = Message("problem_files.unreadable", reason=error.strerror)
            raise refusal(Where(str(path)), message) from None

    def files_for(self, part: str) -> list[Path]:
        suffixes = (".toml", *_TABLE_SUFFIXES) if part == "rules" else _TABLE_SUFFIXES
        files = [file for file in self.files if file.suffix.lower() in suffixes]
        named = [file for file in files if _plain(file.stem) == _plain(part)]
        return named or [file for file in files if _plain(file.stem) in PARTS[part].split()]

    def grids(self, part: str, columns: Sequence[Column], findings: Findings) -> list[Grid]:
        if part in _OPTIONAL and not self.files_for(part):
            return []
        return read_grids(self._file(part, ".csv"), columns, findings)

    def rules(self, findings: Findings) -> Rules:
        file = self._file("rules", ".toml")
        if file.suffix.lower() == ".toml":
            return Rules(settings.settings_in_toml(file, findings), Where(str(file)), findings)
        return _rules_in(read_grids(file, settings.COLUMNS, findings), findings)

    def note_leftovers(self, findings: Findings) -> None:
        missing = Names(part for part in _OPTIONAL if not self.files_for(part))
        for file in self.files:
            if file.is_file() and (part := missing.closest(file.name.partition(".")[0], 0.7)):
                findings.note(Message("problem_files.left_over", file=file, part=part))

    def _file(self, part: str, usual_suffix: str) -> Path:
        found = self.files_for(part)
        if not found:
            where = Where(str(self.path / (part + usual_suffix)))
            raise refusal(where, Message("problem_files.missing"))
        if len(found) > 1:
            names = listed(file.name for file in found)
            raise refusal(Where(str(self.path)), Message("problem_files.several", names=names))
        return found[0]


class Workbook:
    """A problem in one workbook. A sheet is known by its header, or failing that by its name."""

    def __init__(self, path: Path) -> None:
        self.path, self.where, data = path, Where(str(path)), read_bytes(path)
        if not is_workbook(data):
            raise refusal(self.where, Message("problem_files.not_a_problem"))
        self.sheets = sheets_of(data, self.where)
        self.read: dict[str, list[Grid]] = {}

    def grids(self, part: str, columns: Sequence[Column], findings: Findings) -> list[Grid]:
        def fits(grid: Grid) -> bool:
            # A sheet of duties may well have a track, a place and a length too.
            taken = part in _OPTIONAL and likeness(grid, duty_columns()) > 0.5
            named = _plain(grid.where.sheet or "") == _plain(part)
            taken = taken or holds_scenarios(grid)
            return named or (resembles(grid, columns) and not taken)

        grids = [grid for grid in self.sheets if fits(grid)]
        if not grids and part not in _OPTIONAL:
            header = ", ".join(column.name for column in columns if column.since == 1)
            what = Message(f"problem_files.part.{part}")
            raise refusal(self.where, Message("problem_files.no_sheet", part=what, header=header))
        self.read[part] = grids
        return grids

    def rules(self, findings: Findings) -> Rules:
        return _rules_in(self.grids("rules", settings.COLUMNS, findings), findings)

    def note_leftovers(self, findings: Findings) -> None:
        read = [grid for grids in self.read.values() for grid in grids]
        note_unread(
            [grid for grid in self.sheets if grid not in read and not holds_scenarios(grid)],
            findings,
        )


def source_at(path: Path) -> Folder | Workbook:
    path = expanded(path)
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for an overlong name)
        raise refusal(Where(str(path)), Message("problem_files.no_problem"))
    if not path.is_dir():
        return Workbook(path)
    folder = Folder(path)
    workbooks = [file for file in folder.files if file.suffix.lower() in (".xlsx", ".xlsm", ".xls")]
    workbooks = [file for file in workbooks if file.name not in _OUR_WORKBOOKS]
    workbooks = [file for file in workbooks if _plain(file.stem) not in SCENARIO_COLUMNS[0].ranks]
    workbooks = [file for file in workbooks if file.suffix.lower() != ".xls"] or workbooks
    if len(workbooks) == 1 and not folder.files_for("tracks") and not folder.files_for("rules"):
        return Workbook(workbooks[0])
    return folder


def holds_scenarios(grid: Grid) -> bool:
    is_rules = _plain(grid.where.sheet or "") in ("rules", *PARTS["rules"].split())
    return not is_rules and likeness(grid, SCENARIO_COLUMNS) == 1


def _rules_in(grids: Sequence[Grid], findings: Findings) -> Rules:
    grids = [grid for grid in grids if not holds_scenarios(grid)] or grids
    grid = only_table(grids, Message("problem_files.part.rules"))
    if (size := grid.frame.height) > MOST_RULES:
        raise refusal(grid.where, Message("table_sizes.rules", n=size, most=MOST_RULES))
    table = Table(grid, settings.COLUMNS, findings)
    rules = Rules(settings.settings_in_table(table), table.where, findings)
    table.note_unused(rules.ignore_columns)
    return rules


def _plain(name: str) -> str:
    """Strip a name of its punctuation. A copy, such as "duties (1)", keeps its number."""
    return keyword(name.replace("(", "").replace("[", ""))
