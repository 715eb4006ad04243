"""Reading a whole problem: a folder of three files, or one workbook."""

import os
from collections.abc import Sequence
from pathlib import Path

from stabler.base.words import listed
from stabler.io import settings, tracks
from stabler.io.duties import timetables_of
from stabler.io.duty_columns import duty_columns
from stabler.io.rules import Rules
from stabler.io.slips import note_idle_places
from stabler.io.tables.findings import Findings
from stabler.io.tables.headers import Column, resembles
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.reader import Table, note_unread, only_table, read_tables
from stabler.io.tables.text import read_bytes
from stabler.io.tables.workbooks import is_workbook, sheets_of
from stabler.model.errors import Where, refusal
from stabler.model.problem import Problem, Timetable, Track
from stabler.model.spares import fill_with_spares

_TABLE_SUFFIXES = (".csv", ".xlsx", ".xlsm", ".tsv", ".txt", ".xls")
ROSTER_COLUMNS = ("row", "track", "slot")
_OUR_WORKBOOKS = ("plan.xlsx", "night.xlsx", "schedule.xlsx")
_START = "`stabler example DIR` writes a problem to start from."


def read_problem(path: Path) -> Problem:
    findings, source = Findings(), _source(path)
    rules: Rules | None = None
    yard: list[Track] = []
    timetables: list[Timetable] = []
    with findings.going_on():
        rules = source.rules(findings)
    with findings.going_on():
        yard = tracks.tracks_of(
            only_table(source.tables("tracks", tracks.COLUMNS, findings), "tracks")
        )
    places = Names(track.place for track in yard) if yard else None
    depots, kinds = (rules.depots(places), rules.kinds) if rules else ([], [])
    with findings.going_on():
        tables = source.tables("duties", duty_columns(kinds), findings)
        timetables = timetables_of(tables, places, depots, kinds)
        for name in (day.name for day in timetables if fold(day.name) in ROSTER_COLUMNS):
            message = f"A roster has a column {quoted(name)} of its own. Rename that timetable."
            findings.mistake(tables[0].where, message)
    if rules is None:
        findings.raise_any()
        raise AssertionError("rules that could not be read leave a mistake")

    names = Names(timetable.name for timetable in timetables) if timetables else None
    work, calendar = rules.work(names), rules.calendar(names)
    longest = max((len(timetable.duties) for timetable in timetables), default=0)
    if rules.vehicles and rules.vehicles < longest:
        findings.mistake(
            rules.settings["vehicles",].where,
            f"vehicles is {rules.vehicles}, but a timetable has {longest} duties. "
            f"Make it at least {longest}, or remove it.",
        )
    findings.raise_any()
    note_idle_places(yard, timetables, findings)
    if isinstance(source, _Workbook):
        note_unread(source.unread, findings)

    timetables, added = fill_with_spares(
        timetables, {None: rules.vehicles or longest}, depots, kinds
    )
    return Problem(
        tuple(timetables),
        tuple(yard),
        tuple(depots),
        tuple(work),
        rules.outstabling_min_gap,
        rules.clearance,
        rules.turnaround,
        calendar,
        notes=(*findings.notes, *added),
    )


def problem_files(path: Path) -> list[Path]:
    """The files that a problem is read from."""
    source = _source(path)
    if isinstance(source, _Workbook):
        return [source.path]
    return [file for part in ("duties", "tracks", "rules") for file in source.files_for(part)]


class _Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.files = sorted(file for file in path.iterdir() if not file.name.startswith("~$"))
        except OSError as error:
            raise refusal(Where(str(path)), f"It cannot be read ({error.strerror}).") from None

    def files_for(self, part: str) -> list[Path]:
        suffixes = (".toml", *_TABLE_SUFFIXES) if part == "rules" else _TABLE_SUFFIXES
        return [file for file in self.files if fold(file.name) in [part + end for end in suffixes]]

    def tables(self, part: str, columns: Sequence[Column], findings: Findings) -> list[Table]:
        return read_tables(self._file(part, ".csv"), columns, findings)

    def rules(self, findings: Findings) -> Rules:
        file = self._file("rules", ".toml")
        if file.suffix.lower() == ".toml":
            return Rules(settings.settings_in_toml(file, findings), Where(str(file)), findings)
        return _rules_in(read_tables(file, settings.COLUMNS, findings), findings)

    def _file(self, part: str, usual_suffix: str) -> Path:
        found = self.files_for(part)
        if not found:
            where = Where(str(self.path / (part + usual_suffix)))
            raise refusal(where, f"The file is missing. Add it; {_START}")
        if len(found) > 1:
            names = listed(file.name for file in found)
            raise refusal(Where(str(self.path)), f"It has {names}. Remove all but the one to use.")
        return found[0]


class _Workbook:
    """A sheet is known by its header, or failing that by its name."""

    def __init__(self, path: Path) -> None:
        self.path, self.where, data = path, Where(str(path)), read_bytes(path)
        if not is_workbook(data):
            raise refusal(
                self.where,
                "A problem is an .xlsx workbook, or a folder with duties.csv, tracks.csv and "
                "rules.toml. Give the folder, not a file in it.",
            )
        self.sheets = sheets_of(data, self.where)
        self.unread = self.sheets

    def tables(self, part: str, columns: Sequence[Column], findings: Findings) -> list[Table]:
        grids = [
            g for g in self.sheets if resembles(g, columns) or fold(g.where.sheet or "") == part
        ]
        if not grids:
            header = ", ".join(column.name for column in columns)
            raise refusal(
                self.where, f"No sheet has the {part}. Add one with the header: {header}."
            )
        self.unread = [grid for grid in self.unread if grid not in grids]
        return [Table(grid, columns, findings) for grid in grids]

    def rules(self, findings: Findings) -> Rules:
        return _rules_in(self.tables("rules", settings.COLUMNS, findings), findings)


def _rules_in(tables: Sequence[Table], findings: Findings) -> Rules:
    table = only_table(tables, "rules")
    return Rules(settings.settings_in_table(table), table.where, findings)


def _source(path: Path) -> _Folder | _Workbook:
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for an overlong name)
        raise refusal(Where(str(path)), f"There is no such folder or workbook. {_START}")
    if not path.is_dir():
        return _Workbook(path)
    folder = _Folder(path)
    workbooks = [file for file in folder.files if file.suffix.lower() in (".xlsx", ".xlsm")]
    workbooks = [file for file in workbooks if file.name not in _OUR_WORKBOOKS]
    if len(workbooks) == 1 and not folder.files_for("tracks") and not folder.files_for("rules"):
        return _Workbook(workbooks[0])
    return folder
