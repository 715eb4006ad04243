"""A loaded problem as tables and settings again, which can be edited and then read anew.

What the reader could have worked out is left for it to work out again, so that it follows an edit:
added spares, assumed tracks, a capacity that only restates a length, and work that duties allow by
their stays in a depot.
"""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from stabler.io.problems import Reading
from stabler.io.rules import Rules
from stabler.io.scenarios import Alteration
from stabler.io.settings import Setting, settings_in_mapping
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid, grid_of_rows, split_text
from stabler.io.tables.headers import Column
from stabler.io.work import with_derived_work
from stabler.io.writing import problem_bytes
from stabler.model.errors import InputError, Where
from stabler.model.problem import Problem, Timetable

RULES = Where("rules")
FIRST_LINE = 2


@dataclass(eq=False)
class EditableLine:
    """A line of a table, by column, with the alterations that have set any of its cells."""

    cells: dict[str, str]
    edits: dict[str, Alteration] = field(default_factory=dict)

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def edit(self, column: str, value: str, alteration: Alteration) -> None:
        self.cells[column], self.edits[column] = value, alteration


class EditableProblem:
    """A source for the reader, as a folder or a workbook is."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.derived = problem, _derived_work(problem)
        files = problem_bytes(replace(_without(problem, self.derived), ignore_columns=()))
        rules = tomllib.loads(files.pop("rules.toml").decode())
        # A kind of work stays known even if its last limit is lifted.
        self.settings = [Setting(("work", kind), None, RULES) for kind in rules.get("work", ())]
        self.settings += settings_in_mapping(rules, RULES)
        self.tables = {name.removesuffix(".csv"): _lines_in(data) for name, data in files.items()}
        self._measured: set[EditableLine] = set()
        self._measured = self._restating_lengths()

    def read(self) -> Problem:
        problem = Reading(self).problem()
        for kind, days in self.derived.items():
            if any(work.kind == kind for work in problem.work):
                problem = with_derived_work(problem, kind, days)
        return replace(problem, ignore_columns=self.problem.ignore_columns)

    def line_at(self, where: Where) -> EditableLine | None:
        """Find the line that a mistake is on, if it is in one of the tables."""
        lines, index = self.tables.get(where.file, []), (where.line or 0) - FIRST_LINE
        return lines[index] if 0 <= index < len(lines) else None

    def grids(self, part: str, columns: Sequence[Column], findings: Findings) -> list[Grid]:
        lines = self.tables.get(part, [])
        is_assumed = part == "tracks" and self.problem.tracks_assumed
        if (not lines and part != "duties") or (is_assumed and not any(x.edits for x in lines)):
            return []
        header = [*dict.fromkeys(column for line in lines for column in line.cells)]
        rows = [header, *([self._cell(line, column) for column in header] for line in lines)]
        return [grid_of_rows(Where(part), enumerate(rows, FIRST_LINE - 1))]

    def rules(self, findings: Findings) -> Rules:
        return Rules(self.settings, RULES, findings)

    def note_leftovers(self, findings: Findings) -> None:
        """Say nothing, since every table is read."""

    def _cell(self, line: EditableLine, column: str) -> str:
        is_worked_out = column == "capacity" and column not in line.edits and line["length"]
        return "" if is_worked_out and line in self._measured else line[column]

    def _restating_lengths(self) -> set[EditableLine]:
        """Find the tracks whose capacity is just what their length allows."""
        lines = self.tables["tracks"]
        self._measured = {line for line in lines if line["length"]}
        with suppress(InputError):
            tracks = self.read().tracks if self._measured else ()
            pairs = zip(lines, tracks, strict=False)
            return {line for line, track in pairs if line["capacity"] == str(track.capacity)}
        return set()


def _lines_in(data: bytes) -> list[EditableLine]:
    header, *rows = (row for _, row in split_text(data.decode("utf-8-sig"), ",", RULES).rows)
    return [EditableLine(dict(zip(header, row + [""] * len(header), strict=False))) for row in rows]


def _derived_work(problem: Problem) -> dict[str, set[str]]:
    """Find, for each kind of work, the timetables whose duties allow it by their stays alone."""
    if not any(duty.stops for duty in problem.duties()):
        return {}
    names, found = {*problem.timetable_names}, {}
    for kind in (work.kind for work in problem.work):
        again = with_derived_work(_without(problem, {kind: names}), kind, names)
        if same := {day.name for day in again.timetables if day in problem.timetables}:
            found[kind] = same
    return found


def _without(problem: Problem, work: dict[str, set[str]]) -> Problem:
    """Take each kind of work off the listed duties of its timetables."""

    def bare(day: Timetable) -> Timetable:
        kinds = {kind for kind, days in work.items() if day.name in days}
        duties = (
            duty if duty.added else replace(duty, work=duty.work - kinds) for duty in day.duties
        )
        return Timetable(day.name, tuple(duties))

    return replace(problem, timetables=tuple(map(bare, problem.timetables)))
