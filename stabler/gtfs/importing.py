"""The course of an import, from a feed to a problem and its folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stabler.base.languages import Lang, require_language
from stabler.base.messages import Message
from stabler.gtfs.drafting.account import (
    figures_of,
    groups_of,
    summary_of,
    what_was_assumed,
    what_was_read,
)
from stabler.gtfs.drafting.assumptions import Assumptions
from stabler.gtfs.drafting.bases import read_bases
from stabler.gtfs.drafting.doubts import warnings_of
from stabler.gtfs.drafting.draft import Draft, draft_problem
from stabler.gtfs.drafting.options import Named, parse_dates, parse_groups
from stabler.gtfs.drafting.systems import find_systems, with_whole_blocks
from stabler.gtfs.drafting.week import week_of
from stabler.gtfs.drafting.writing import FILES, STATIONS, draft_bytes, empty_runs_of
from stabler.gtfs.reading.archive import Archive
from stabler.gtfs.reading.reader import read_feed
from stabler.io.folders import OutputFolder
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.model.plan import Plan
from stabler.model.problem import Problem


@dataclass(frozen=True, repr=False, eq=False)
class Imported:
    """An imported feed. Printed, it says what was read, assumed and made.

    `plan` is the starter roster, `notes` are the warnings, and `files` the paths written.
    """

    problem: Problem
    plan: Plan
    notes: tuple[str, ...]
    files: tuple[str, ...]
    _draft: Draft

    def to_dict(self) -> dict[str, Any]:
        """What `import-gtfs --json` prints."""
        draft, feed = self._draft, self._draft.feed
        return {
            "status": "imported",
            "vehicles": self.problem.vehicles,
            "trips": len(feed.trips),
            "trips_in_blocks": feed.trips_in_blocks,
            "timetables": figures_of(draft),
            "routes": [route.id for route in feed.routes],
            "routes_left_out": [route.id for route in feed.routes_left_out],
            "dates_left_out": [day.isoformat() for day in draft.week.unmatched],
            "empty_runs": empty_runs_of(draft),
            "read": what_was_read(draft),
            "assumed": what_was_assumed(draft),
            "groups": groups_of(draft),
            "notes": [*self.notes],
            "files": [*self.files],
        }

    @property
    def text(self) -> Message:
        return summary_of(self._draft)

    def __str__(self) -> str:
        return self.text.worded("en")

    def __repr__(self) -> str:
        return "\n\n".join([*self.notes, str(self)])


@dataclass(frozen=True)
class Import:
    """What to take from a feed, and what the planner adds to it."""

    feed: Path
    tods: Path | None
    stations: Path | Grid | None
    routes: Sequence[str]
    route_types: Sequence[str]
    dates: Named
    groups: Named
    one_group: bool
    skip_broken: bool
    assumptions: Assumptions

    def run(self, folder: Path | None, force: bool, lang: Lang) -> Imported:
        require_language(lang)
        dates, findings, stations = parse_dates(self.dates), Findings(), self.stations
        archive = Archive(self.feed)
        supplements = Archive(self.tods, supplements_only=True) if self.tods else None
        inputs = [*archive.inputs, *(supplements.inputs if supplements else [])]
        table = [stations] if isinstance(stations, Path) else []
        names = [name for name in FILES if not (table and name == STATIONS)]
        output = OutputFolder(folder, names, inputs + table) if folder else None

        feed, stops = read_feed(
            archive, findings, self.routes, self.route_types, self.skip_broken, supplements
        )
        feed = with_whole_blocks(feed, findings)
        week = week_of(feed, dates)
        systems = find_systems(feed, week, parse_groups(self.groups, self.one_group, feed.routes))
        bases = {} if stations is None else read_bases(stations, feed, stops, systems, findings)
        draft = draft_problem(feed, week, systems, bases, self.assumptions)
        notes, written = (*findings.notes, *warnings_of(draft)), []
        if output:
            files = draft_bytes(draft, notes, lang)
            contents = {name: files[name] for name in names}
            if not force:
                output.refuse_to_replace(contents, Message("importing.force"))
            written = output.write(contents)
        return Imported(draft.problem, draft.plan, notes, tuple(written), draft)
