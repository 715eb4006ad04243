"""A re-plan of one night, from its inputs to a result that can be written."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from stabler.allocation.schedule_files import schedule_frame
from stabler.base.languages import Lang, require_language
from stabler.base.messages import Message
from stabler.engine.supervisor import Supervisor
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
from stabler.fleet.followed_schedule import FollowedSchedule
from stabler.fleet.maintenance import Maintenance
from stabler.fleet.starting import StartingFleet, dated_plan_of, starting_fleet
from stabler.fleet.swaps import after_swaps
from stabler.fleet.unbooked_work import unbooked_work
from stabler.io.events import on_the_day, read_events
from stabler.io.folders import OutputFolder
from stabler.io.given import day_given, moment_given, paths_among, table_given
from stabler.io.issued import instructions_in, night_document, night_file
from stabler.io.schedules import schedule_file
from stabler.io.stamps import stamp_of
from stabler.io.tables.findings import Findings
from stabler.model.arguments import path_given
from stabler.model.errors import InputError, Where
from stabler.model.fleet import Events, Fleet, Instruction, Issue
from stabler.model.plan import Plan, Progress, Result
from stabler.model.problem import Problem
from stabler.nightly.following import Following, scheduled_shunts
from stabler.nightly.linking import rolled_on
from stabler.nightly.night.outcome import Outcome
from stabler.nightly.night.real_night import RealNight
from stabler.nightly.output.files import night_fields, night_files
from stabler.nightly.output.instructions import headline, instructions, margin_in_words, sections
from stabler.nightly.repair.stages import Repair

DAYS_OF_WARNING = 7  # for dated work that no schedule books
# Kept back from the time limit, to check and write the night and each line of a schedule.
SECONDS_FOR_A_VEHICLE, SECONDS_FOR_A_LINE = 0.0015, 0.0001
NIGHTS_SHARE = 0.6  # of the time limit, where a schedule may have to be mended after it


@dataclass(frozen=True, repr=False, eq=False)
class NightResult:
    """A re-planned night. Printed, it gives the depot's instructions.

    `fleet` is tomorrow's, for the next re-plan. `notes` are the warnings.
    """

    date: date
    status: str
    shunts: int
    changed_duties: int
    changed_tracks: int
    added_empty_minutes: int
    unresolved: tuple[Issue, ...]
    fleet: Fleet
    notes: tuple[str, ...]
    _outcome: Outcome
    _inputs: tuple[Path, ...]

    def to_dict(self) -> dict[str, Any]:
        """Give what `night.json` holds."""
        return night_fields(self._outcome)

    def to_frame(self) -> pl.DataFrame:
        """Give what `night.csv` holds: a line for each vehicle."""
        vehicles = self.to_dict()["vehicles"]
        types = {
            "slot": pl.Int64,
            "next_row": pl.Int64,
            "blocked": pl.Boolean,
            "withdrawn": pl.Boolean,
        }
        return pl.DataFrame(vehicles, {name: types.get(name, pl.String) for name in vehicles[0]})

    @property
    def schedule(self) -> pl.DataFrame | None:
        """Give the rest of the schedule that was followed, for the next re-plan."""
        return schedule_frame(self._outcome.rest) if self._outcome.rest else None

    def files(self, lang: Lang = "en", folder: Path | None = None) -> dict[str, bytes]:
        """Make the files. A schedule is printed anew if it has changed, or the folder has one."""
        require_language(lang)
        reprint = self._outcome.is_mended or bool(folder and (folder / "schedule.xlsx").exists())
        return night_files(self._outcome, self.to_dict(), lang, reprint)

    def write(self, folder: str | PathLike[str], lang: Lang = "en") -> list[str]:
        """Write what `stabler replan` does. Returns the paths."""
        files = self.files(lang, path := path_given(folder, "folder"))
        return OutputFolder(path, files, self._inputs).write(files)

    def notes_on_replacing(self, folder: Path) -> list[Message]:
        """Warn if a folder holds changes for this night that this one does not start from."""
        try:
            earlier = night_document(folder / "night.json")
        except InputError:
            return []
        changed = earlier.get("changed_tracks") or earlier.get("changed_duties")
        is_other = earlier.get("inputs_hash") != self._outcome.stamp.inputs_hash
        is_fresh = not self._outcome.night.follows_another
        if not (earlier.get("date") == str(self.date) and changed and is_other and is_fresh):
            return []
        return [Message("night.replaces", folder=folder)]

    @property
    def text(self) -> Message:
        return instructions(self._outcome)

    def __str__(self) -> str:
        return self.text.worded("en")

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from stabler.report.page import templates

        outcome, frame = self._outcome, self.to_frame()
        rows = [
            ["" if cell is None or cell is False else cell for cell in row] for row in frame.rows()
        ]
        lines = (line for section in sections(outcome).values() for line in section)
        notes = [*filter(None, [*self.notes, *lines, margin_in_words(outcome)])]
        blank = {"standing": "", "figures": (), "more": ""}
        page = templates().get_template("notebook.html")
        return page.render(
            headline=headline(outcome), notes=notes, header=frame.columns, rows=rows, **blank
        )


@dataclass(frozen=True)
class ReplanOptions:
    """The arguments of `stabler.replan`, as they were given. Its time counts from `began`."""

    day: object
    events: object
    fleet: object
    now: object
    earlier: object
    schedule: object
    fewest_shunts: bool
    time_limit: float
    seed: int
    began: float

    def run(
        self,
        problem: Problem,
        plan: Plan | Result,
        progress: Callable[[Progress], None] | None,
        stop: threading.Event | None,
    ) -> NightResult:
        """Read and check the arguments, repair the night, and mend the schedule if there is one."""
        day, findings = day_given(self.day, "date"), Findings()
        dated = dated_plan_of(problem, plan, day, day + ONE_DAY, findings)
        following = (
            None if self.schedule is None else Following(dated, self.schedule, day, findings)
        )
        start, night, inputs = self._night(dated, day, following, findings)
        stamp = stamp_of(self.seed, problem, dated.plan, start.given, day, *inputs)

        lines = len(following.schedule.days) * dated.size if following else 0
        seconds = self.time_limit - SECONDS_FOR_A_VEHICLE * dated.size - SECONDS_FOR_A_LINE * lines
        supervisor = Supervisor(seconds * (NIGHTS_SHARE if following else 1), stop, self.began)
        first_deadline, repair = supervisor.deadline.moment, Repair(night, self.seed, supervisor)
        supervisor.supervise(repair.run, progress)
        answer, score = repair.checked()
        outcome = Outcome(night, answer, score, repair.proved, stamp, start.changeover)
        findings.notes += night.notes
        if following:
            compiling = supervisor.deadline.moment - first_deadline
            left = self.began + seconds + compiling - time.monotonic()
            rest = following.mended(night, outcome.fleet, left, self.seed, progress, stop)
            outcome = replace(outcome, rest=rest)
            ahead = (
                FollowedSchedule(dated, rest.schedule)
                if outcome.is_mended and rest
                else night.dated
            )
            night.maintenance = Maintenance(ahead, may_stand=True)
        else:
            soon = day + DAYS_OF_WARNING * ONE_DAY
            findings.notes += unbooked_work(dated, outcome.fleet, soon, night.events.bookings)
        notes = [*findings.notes, *supervisor.notes, *[Message("night.stopped")] * repair.cut_short]
        files = [*map(night_file, paths_among(self.events, self.fleet, self.earlier))]
        return NightResult(
            day,
            "optimal" if outcome.proved else "feasible",
            score.cost.shunts,
            score.cost.changed_duties,
            score.cost.changed_tracks,
            score.cost.empty_minutes,
            tuple(outcome.issues),
            outcome.fleet,
            tuple(notes),
            outcome,
            (*files, *map(schedule_file, paths_among(self.schedule))),
        )

    def _night(
        self, dated: DatedPlan, day: date, following: Following | None, findings: Findings
    ) -> tuple[StartingFleet, RealNight, list[object]]:
        """Read the fleet and the events. Also gives what else the files' hash is made from."""
        now = None if self.now is None else moment_given(self.now, "now")
        moment = None if now is None else on_the_day(now, dated.timetable(day))
        start, happened = StartingFleet((), ()), Events()
        with findings.going_on():
            if following and self.fleet is None:
                start = StartingFleet(made_up := following.own_fleet(), made_up)
            else:
                start = starting_fleet(dated, self.fleet, day, True, findings)
        if self.events is not None:
            with findings.going_on():
                table = table_given(self.events, "events")
                happened = read_events(table, dated.problem, day, start.fleet, findings)
        findings.raise_any()
        if following:
            dated = following.plan_for(start.fleet, self.events, happened)
        else:
            start = replace(start, fleet=rolled_on(dated, start.fleet, day))
        issued = None
        if self.earlier is not None:
            issued = _issued(self.earlier, dated, start.fleet, day, happened)
            findings.notes += [Message("night.no_now")] if moment is None else []
        night = RealNight(dated, start.fleet, day, happened, moment, issued, self.fewest_shunts)
        more: list[object] = [issued, self.fewest_shunts]
        if following:
            night.plans_own_shunts = max(
                night.plans_own_shunts, scheduled_shunts(night, start.fleet)
            )
            more += [repr(following.schedule.days), following.schedule.vehicles, following.bookings]
        return start, night, [happened, moment, *filter(None, more)]


def _issued(
    earlier: object, dated: DatedPlan, fleet: Fleet, day: date, events: Events
) -> Mapping[str, Instruction]:
    if isinstance(earlier, NightResult):
        document, where = earlier.to_dict(), Where("from_night")
    else:
        path = night_file(path_given(earlier, "from_night", ", or an earlier result"))
        document, where = night_document(path), Where(str(path))
    held = after_swaps(dated, tuple(dated.rolled(vehicle, day) for vehicle in fleet), events.swaps)
    duties = {vehicle.name: stints[-1].duty for vehicle, stints in held}
    swapped = {vehicle.name for vehicle, stints in held if len(stints) > 1}
    return instructions_in(document, where, dated.problem, dated.name, day, duties, swapped)
