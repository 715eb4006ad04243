"""Reading a whole problem from its tables and rules."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from stabler.base.messages import Message, listed
from stabler.io import running_times, tracks
from stabler.io.amounts import unit_of_lengths
from stabler.io.calendars import calendar_of
from stabler.io.coupling_columns import note_shared_times, with_couplings
from stabler.io.duty_columns import as_headed, duty_columns
from stabler.io.duty_ends import DutyEnds
from stabler.io.duty_list import DutyList
from stabler.io.groups import with_rules
from stabler.io.next_duties import with_next
from stabler.io.oversize import refuse_far_too_many
from stabler.io.own_tracks import with_own_tracks
from stabler.io.rules import Rules
from stabler.io.shops import check_dated_gaps, shops_of, with_shops_named
from stabler.io.sources import PARTS, Source, Workbook, source_at
from stabler.io.tables.findings import Findings
from stabler.io.tables.headers import Column, header_of, positions, resembles
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.reader import Table, is_ignored, tables_in
from stabler.io.tables.side_by_side import taken_apart
from stabler.io.variant_days import variants_of
from stabler.io.work import with_derived_work
from stabler.model.dated_work import with_dated_work_apart
from stabler.model.errors import InputError, Mistake, Where
from stabler.model.problem import Problem, Timetable, Track
from stabler.model.spares import fill_with_spares

ROSTER_COLUMNS = ("row", "track", "slot")


def read_problem(path: Path) -> Problem:
    return problem_from(source_at(path))


def problem_from(source: Source) -> Problem:
    reading = Reading(source)
    try:
        return reading.problem()
    except InputError as error:
        raise reading.with_way_on(error) from None


def problem_files(path: Path) -> list[Path]:
    """List the files that a problem is read from, with the rules last."""
    source = source_at(path)
    if isinstance(source, Workbook):
        return [source.path]
    return [file for part in PARTS for file in source.files_for(part)]


class Reading:
    """One pass over a problem. `newer` gathers the headers that format 1 would not have read."""

    def __init__(self, source: Source, latest_format: int = 2) -> None:
        self.source, self.latest_format, self.findings = source, latest_format, Findings()
        self.newer: dict[str, Where] = {}
        self.ignore: tuple[str, ...] = ()

    def as_format_1(self) -> Problem | None:
        """Read the problem without the newer columns and the title lines, if that can be done."""
        try:
            return Reading(self.source, 1).problem() if self.newer else None
        except InputError:
            return None

    def with_way_on(self, error: InputError) -> InputError:
        """Suggest `ignore_columns`, if a column that format 1 did not read causes the error."""
        if self.as_format_1() is None:
            return error
        where, hint = next(iter(self.newer.values())), "problem_files.readable_without"
        return InputError([*error.mistakes, Mistake(where, self.about_newer(hint))])

    def about_newer(self, key: str, **facts: object) -> Message:
        """Word a message that names the newer columns, and how to list them in `ignore_columns`."""
        names = [*map(quoted, self.newer)]
        return Message(key, names=listed(names), setting=", ".join(names), **facts)

    def problem(self) -> Problem:
        findings, rules, duties = self.findings, None, None
        with findings.going_on():
            rules = self.source.rules(findings)
        # With unreadable rules, the tables are still read for the sake of their own mistakes.
        known = rules or Rules([], Where("rules"), Findings())
        self.ignore = known.ignore_columns
        duty_tables = self._tables("duties", duty_columns(known.kinds))
        # The vehicles' lengths are kept in the first unit that they name.
        named = unit_of_lengths(duty_tables or ()) or next(
            iter(known.length_units().values()), None
        )
        if named:
            known.lengths_to(named)
        measured = known.naming("length") or any(t.filled("length") for t in duty_tables or ())
        unit = named or ("any" if measured else None)
        # In the tracks, "type" is the kind. It is not meant if the duties have one to ignore.
        if any(is_ignored(name, ["type"]) for table in duty_tables or () for name in table.header):
            self.ignore = tuple(name for name in self.ignore if not is_ignored(name, ["type"]))
        track_tables = self._tables("tracks", self._track_columns(unit))
        run_tables = self._tables("running-times", running_times.COLUMNS)
        yard = tracks.TrackList(track_tables or ())
        runs: running_times.Runs = []
        with findings.going_on():
            yard.read()
        with findings.going_on():
            runs = [run for table in run_tables or () for run in running_times.runs_in(table)]
        with_tracks = Names(track.place for track in yard.tracks) if yard.tracks else None
        depots = known.depots(with_tracks)
        others = [*depots, *(end for _, *ends, _ in runs for end in ends)]
        places = DutyEnds(yard.tracks, others, anywhere=known.empty_run_minutes is not None)
        if duty_tables:
            with findings.going_on():
                titles = self.latest_format > 1 and not is_ignored("group", self.ignore)
                duties = DutyList(duty_tables, places, depots, known, titles, named)
                if any(line.title for line in duties.lines):
                    self.newer.setdefault("group", duty_tables[0].where)
                for day in (day for day in duties.timetables if fold(day.name) in ROSTER_COLUMNS):
                    fault = Message("duty_table.roster_column", name=quoted(day.name))
                    findings.mistake(duty_tables[0].where, fault)
        if rules is None or duties is None or track_tables is None:
            known.work(None), calendar_of(known, None)
            findings.raise_any()
            raise AssertionError("what could not be read leaves a mistake")
        return self._assembled(rules, duties, yard, runs, depots, unit)

    def _assembled(
        self,
        rules: Rules,
        duties: DutyList,
        yard: tracks.TrackList,
        runs: running_times.Runs,
        depots: list[str],
        unit: str | None,
    ) -> Problem:
        findings, timetables = self.findings, duties.timetables
        work, calendar = rules.work(duties.week), calendar_of(rules, duties.week)
        work = with_shops_named(rules, work)
        groups, vehicles = with_rules(duties.groups, rules, work, timetables, duties.week)
        check_dated_gaps(rules, [*work, *(own for group in groups for own in group.work)])
        duties.require_km(groups, work)
        fitted = yard.fitted(groups, vehicles, unit)
        days = [*timetables, *duties.variant_days]
        used = [end for day in days for d in day.duties for end in (d.origin, d.destination)]
        if depots and not yard.tables:
            stops = [stop.place for day in days for d in day.duties for stop in d.stops]
            ends = [end for _, *both, _ in runs for end in both if end in depots]
            depots = rules.depots(Names([*used, *stops, *ends]), "duty_place")
        places = Names([*(track.place for track in fitted), *depots, *used])
        times = running_times.running_times_of(runs, places)
        shops = shops_of(rules, Names([*depots, *places.names]), duties.week)
        timetables, added = fill_with_spares(timetables, vehicles, depots or [""], rules.kinds)
        timetables = with_couplings(with_next(timetables, duties.sources), duties.sources)
        variants = variants_of(rules, duties, timetables)
        findings.raise_any()
        if not times and rules.empty_run_minutes is None:
            _note_idle_places(fitted, [*timetables, *duties.variant_days], findings)
        note_shared_times(timetables, findings)
        self.source.note_leftovers(findings)
        problem = Problem(
            tuple(timetables),
            tuple(fitted),
            tuple(depots),
            tuple(work),
            rules.outstabling_min_gap,
            rules.clearance,
            rules.turnaround,
            calendar,
            notes=(*findings.notes, *added),
            groups=tuple(groups),
            rosters=rules.rosters,
            running_times=times,
            empty_run_minutes=rules.empty_run_minutes,
            delays=rules.delays,
            ignore_columns=rules.ignore_columns,
            variants=tuple(variants),
            line_name=rules.line_name,
            valid_from=rules.valid_from,
            shops=tuple(shops),
            level_km=rules.level_km,
        )
        for kind, unmarked in duties.unmarked.items():
            problem = with_derived_work(problem, kind, unmarked)
        problem = with_dated_work_apart(problem)
        return problem if yard.tables else with_own_tracks(problem)

    def _track_columns(self, unit: str | None) -> list[Column]:
        """List the tracks' columns. With a sheet for each place, none need give the place."""
        columns = tracks.columns(unit)
        loose = [replace(c, required=False) if c.name == "place" else c for c in columns]
        with suppress(InputError):
            grids = self.source.grids("tracks", loose, Findings())
            if len(grids) > 1 and not any(resembles(grid, columns) for grid in grids):
                return loose
        return columns

    def _tables(self, part: str, columns: Sequence[Column]) -> list[Table] | None:
        """Read one part's tables, or give None once the mistake that prevents it is recorded."""
        ignore = [name.removeprefix(f"{part}.") for name in self.ignore]
        columns = [
            replace(column, stand_in=None) if self.latest_format == 1 else column
            for column in columns
            if column.since <= self.latest_format
        ]
        newer = {column.name for column in columns if column.since > 1}
        with self.findings.going_on():
            grids = self.source.grids(part, columns, self.findings)
            for grid in grids:
                refuse_far_too_many(part, grid, columns)
            grids = [each for grid in grids for each in taken_apart(grid, columns)]
            for grid in (grid for grid in grids if grid.head):
                columns = as_headed(grid, columns)
                header = header_of(grid, columns)[1]
                for name, index in positions(header, columns).items():
                    if name in newer and not is_ignored(header[index], ignore):
                        self.newer.setdefault(header[index], grid.where)
            return tables_in(grids, columns, self.findings, ignore)
        return None


def _note_idle_places(
    tracks: Sequence[Track], timetables: Sequence[Timetable], findings: Findings
) -> None:
    """Remark on a track's place that no duty uses, and that looks like a slip for one that is."""
    used = Names(duty.destination for day in timetables for duty in day.duties)
    for track in tracks:
        if track.place not in used.names and (close := used.closest(track.place, 0.8)):
            names = {"place": track.place, "track": track.name, "close": close}
            findings.note(Message("track_table.idle", **{k: quoted(v) for k, v in names.items()}))
