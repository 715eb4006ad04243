"""An import from start to end: from a feed to a problem and its folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stabler.base.languages import Lang, require_language
from stabler.base.messages import Message
from stabler.gtfs.drafting.draft import FeedDraft
from stabler.gtfs.drafting.feed_week import week_of
from stabler.gtfs.drafting.import_files import FILES, STATIONS, draft_bytes
from stabler.gtfs.drafting.import_options import Assumptions, Named, parse_dates, parse_groups
from stabler.gtfs.drafting.import_summary import fields_of, summary_of, warnings_of
from stabler.gtfs.drafting.route_groups import group_routes, with_whole_blocks
from stabler.gtfs.drafting.starter_problem import draft_problem
from stabler.gtfs.drafting.station_table import read_stations
from stabler.gtfs.reading.archive import Archive
from stabler.gtfs.reading.feed_reader import read_feed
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
    _draft: FeedDraft

    def to_dict(self) -> dict[str, Any]:
        """Give what `import-gtfs --json` prints."""
        return fields_of(self._draft) | {"notes": [*self.notes], "files": [*self.files]}

    @property
    def text(self) -> Message:
        return summary_of(self._draft)

    def __str__(self) -> str:
        return self.text.worded("en")

    def __repr__(self) -> str:
        return "\n\n".join([*self.notes, str(self)])


def import_feed(
    path: Path,
    folder: Path | None,
    assumptions: Assumptions,
    *,
    tods: Path | None,
    stations: Path | Grid | None,
    routes: Sequence[str],
    route_types: Sequence[str],
    dates: Named,
    groups: Named,
    one_group: bool,
    skip_broken: bool,
    force: bool,
    lang: Lang,
) -> Imported:
    """Do what `stabler.import_gtfs` says, with arguments whose types it has checked."""
    require_language(lang)
    chosen, findings, archive = parse_dates(dates), Findings(), Archive(path)
    supplements = Archive(tods, supplements_only=True) if tods else None
    inputs = [*archive.inputs, *(supplements.inputs if supplements else [])]
    table = [stations] if isinstance(stations, Path) else []
    names = [name for name in FILES if not (table and name == STATIONS)]
    output = OutputFolder(folder, names, inputs + table) if folder else None

    feed, stops = read_feed(archive, findings, routes, route_types, skip_broken, supplements)
    feed = with_whole_blocks(feed, findings)
    week = week_of(feed, chosen)
    fleets = group_routes(feed, week, parse_groups(groups, one_group, feed.routes))
    homes = {} if stations is None else read_stations(stations, feed, stops, fleets, findings)
    draft = draft_problem(feed, week, fleets, homes, assumptions)
    notes, written = (*findings.notes, *warnings_of(draft)), []
    if output:
        files = draft_bytes(draft, notes, lang)
        contents = {name: files[name] for name in names}
        if not force:
            output.refuse_to_replace(contents, Message("importing.force"))
        written = output.write(contents)
    return Imported(draft.problem, draft.plan, notes, tuple(written), draft)
