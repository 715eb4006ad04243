"""The course of a re-plan, from its inputs to a result that can be written."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, time, timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from stabler.base.languages import Lang, require_language
from stabler.engine.race import Race
from stabler.fleet.cycle import Cycle
from stabler.io.events import on_the_day, parse_clock, read_events
from stabler.io.folders import OutputFolder
from stabler.io.nights import instructions_in, night_document, night_file
from stabler.io.stamps import stamp_of
from stabler.io.tables.findings import Findings
from stabler.io.tables.names import tidy
from stabler.model.arguments import path_given
from stabler.model.errors import InputError, Where, refusal
from stabler.model.fleet import Events, Fleet, Instruction, Issue
from stabler.model.plan import Plan, Progress, Result
from stabler.model.problem import DAY, Problem
from stabler.nightly.inputs import (
    Start,
    cycle_of,
    day_given,
    paths_among,
    start_of,
    table_given,
)
from stabler.nightly.output.files import night_fields, night_files
from stabler.nightly.output.instructions import instructions
from stabler.nightly.repair.course import Repair
from stabler.nightly.tonight.night import Night
from stabler.nightly.tonight.outcome import Outcome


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
        """What `night.json` holds."""
        return night_fields(self._outcome)

    def to_frame(self) -> pl.DataFrame:
        """What `night.csv` holds: a line for each vehicle."""
        vehicles = self.to_dict()["vehicles"]
        types = {
            "slot": pl.Int64,
            "next_row": pl.Int64,
            "blocked": pl.Boolean,
            "withdrawn": pl.Boolean,
        }
        return pl.DataFrame(vehicles, {name: types.get(name, pl.String) for name in vehicles[0]})

    def files(self, lang: Lang = "en") -> dict[str, bytes]:
        require_language(lang)
        return night_files(self._outcome, self.to_dict(), lang)

    def write(self, folder: str | PathLike[str], lang: Lang = "en") -> list[str]:
        """Write what `stabler replan` does. Returns the paths."""
        files = self.files(lang)
        return OutputFolder(path_given(folder, "folder"), files, self._inputs).write(files, True)

    def notes_on_replacing(self, folder: Path) -> list[str]:
        """A warning, if that holds changes for this night that this one does not start from."""
        try:
            earlier = night_document(folder / "night.json")
        except InputError:
            return []
        changed = earlier.get("changed_tracks") or earlier.get("changed_duties")
        is_other = earlier.get("inputs_hash") != self._outcome.stamp.inputs_hash
        is_fresh = not self._outcome.night.follows_another
        if not (earlier.get("date") == str(self.date) and changed and is_other and is_fresh):
            return []
        return [
            f"{folder} held other changes for this night, and this re-plan does not start from "
            "them. If they went out, say where their vehicles are with pin-track. Next time, "
            "give that folder as --from, and write to another."
        ]

    def __str__(self) -> str:
        return "\n".join(instructions(self._outcome))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from stabler.report.page import templates

        (headline, *lines), frame = instructions(self._outcome), self.to_frame()
        rows = [
            ["" if cell is None or cell is False else cell for cell in row] for row in frame.rows()
        ]
        notes = [*self.notes, *(line.strip() for line in lines if not line.endswith(":"))]
        blank = {"standing": "", "figures": (), "more": ""}
        page = templates().get_template("notebook.html")
        return page.render(headline=headline, notes=notes, header=frame.columns, rows=rows, **blank)


class Evening:
    """The inputs of `stabler.replan`, read and checked."""

    def __init__(
        self,
        problem: Problem,
        plan: Plan | Result,
        day: object,
        events: object,
        fleet: object,
        now: object,
        earlier: object,
    ) -> None:
        day, findings, happened = day_given(day, "date"), Findings(), Events()
        cycle = cycle_of(problem, plan, day, findings)
        moment = None if now is None else on_the_day(moment_given(now, "now"), cycle.timetable(day))
        self.start = Start((), ())
        with findings.going_on():
            self.start = start_of(cycle, fleet, day, True, findings)
        if events is not None:
            with findings.going_on():
                log = table_given(events, "events")
                happened = read_events(log, problem, day, self.start.fleet, findings)
        findings.raise_any()

        issued = None if earlier is None else _issued(earlier, cycle, self.start.fleet, day)
        if issued and moment is None:
            findings.note("No time is given for now, so vehicles that are parked may be moved.")
        self.night = Night(cycle, self.start.fleet, day, happened, moment, issued)
        self.notes = [*findings.notes, *self.night.notes]
        self.inputs = [problem, cycle.plan, self.start.given, day, happened, moment]
        self.inputs += [issued] if issued else []
        self.paths = tuple(map(night_file, paths_among(events, fleet, earlier)))

    def replanned(
        self,
        time_limit: float,
        seed: int,
        progress: Callable[[Progress], None] | None,
        stop: threading.Event | None,
    ) -> NightResult:
        race = Race(time_limit, 0, stop)
        repair = Repair(self.night, seed, race)
        race.supervise(repair.run, progress)
        proved, (posts, verdict) = repair.proved, repair.checked()
        stamp = stamp_of(seed, *self.inputs)
        outcome = Outcome(self.night, posts, verdict, proved, stamp, self.start.changeover)
        stopped = "Stopped early, with the best answer so far. Another run may give a better one."
        return NightResult(
            self.night.day,
            "optimal" if proved else "feasible",
            verdict.cost.shunts,
            verdict.cost.changed_duties,
            verdict.cost.changed_tracks,
            verdict.cost.empty_minutes,
            tuple(outcome.issues),
            outcome.fleet,
            (*self.notes, *[stopped] * repair.cut_short),
            outcome,
            self.paths,
        )


def moment_given(now: object, name: str) -> int:
    if isinstance(now, timedelta) and 0 <= now.total_seconds() < 2 * DAY:
        seconds = int(now.total_seconds())
    elif isinstance(now, str | time):
        try:
            seconds = parse_clock(tidy(str(now)))
        except ValueError as error:
            raise refusal(Where(name), str(error)) from None
    else:
        raise TypeError(f'{name} must be a time of day, such as "24:20", not {now!r}')
    return seconds


def _issued(earlier: object, cycle: Cycle, fleet: Fleet, day: date) -> Mapping[str, Instruction]:
    if isinstance(earlier, NightResult):
        document, where = earlier.to_dict(), Where("from_night")
    else:
        path = night_file(path_given(earlier, "from_night", ", or an earlier result"))
        document, where = night_document(path), Where(str(path))
    duties = {vehicle.name: cycle.duty(cycle.rolled(vehicle, day).row, day) for vehicle in fleet}
    return instructions_in(document, where, cycle.problem, cycle.name, day, duties)
