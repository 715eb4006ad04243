"""A re-plan of one night, from its inputs to a result that can be written."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from stabler.base.languages import Lang, require_language
from stabler.base.messages import Message
from stabler.engine.supervisor import Supervisor
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
from stabler.fleet.starting import StartingFleet, dated_plan_of, starting_fleet
from stabler.fleet.swaps import after_swaps
from stabler.fleet.unbooked_work import unbooked_work
from stabler.io.events import on_the_day, read_events
from stabler.io.folders import OutputFolder
from stabler.io.given import day_given, moment_given, paths_among, table_given
from stabler.io.issued import instructions_in, night_document, night_file
from stabler.io.stamps import stamp_of
from stabler.io.tables.findings import Findings
from stabler.model.arguments import path_given
from stabler.model.errors import InputError, Where
from stabler.model.fleet import Events, Fleet, Instruction, Issue
from stabler.model.plan import Plan, Progress, Result
from stabler.model.problem import Problem
from stabler.nightly.night.outcome import Outcome
from stabler.nightly.night.real_night import RealNight
from stabler.nightly.output.files import night_fields, night_files
from stabler.nightly.output.instructions import headline, instructions, margin_in_words, sections
from stabler.nightly.repair.stages import Repair

DAYS_OF_WARNING = 7  # for dated work that no schedule books
SECONDS_TO_FINISH = 0.001  # for each vehicle: to check the answer, and to write the files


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

    def files(self, lang: Lang = "en") -> dict[str, bytes]:
        require_language(lang)
        return night_files(self._outcome, self.to_dict(), lang)

    def write(self, folder: str | PathLike[str], lang: Lang = "en") -> list[str]:
        """Write what `stabler replan` does. Returns the paths."""
        files = self.files(lang)
        return OutputFolder(path_given(folder, "folder"), files, self._inputs).write(files)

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


def replan_night(
    problem: Problem,
    plan: Plan | Result,
    day: object,
    events: object,
    fleet: object,
    now: object,
    earlier: object,
    time_limit: float,
    seed: int,
    progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
    fewest_shunts: bool,
    began: float,
) -> NightResult:
    """Read and check the arguments of `stabler.replan`, and repair the night."""
    day, findings, happened = day_given(day, "date"), Findings(), Events()
    dated = dated_plan_of(problem, plan, day, day + ONE_DAY, findings)
    moment = None if now is None else on_the_day(moment_given(now, "now"), dated.timetable(day))
    start = StartingFleet((), ())
    with findings.going_on():
        start = starting_fleet(dated, fleet, day, True, findings)
    if events is not None:
        with findings.going_on():
            happened = read_events(
                table_given(events, "events"), dated.problem, day, start.fleet, findings
            )
    findings.raise_any()
    issued = None if earlier is None else _issued(earlier, dated, start.fleet, day, happened)
    if issued and moment is None:
        findings.note(Message("night.no_now"))
    night = RealNight(dated, start.fleet, day, happened, moment, issued, fewest_shunts)

    supervisor = Supervisor(time_limit - SECONDS_TO_FINISH * dated.size, stop, began)
    repair = Repair(night, seed, supervisor)
    supervisor.supervise(repair.run, progress)
    answer, score = repair.checked()
    inputs = [problem, dated.plan, start.given, day, happened, moment]
    stamp = stamp_of(seed, *inputs, *filter(None, [issued, fewest_shunts]))
    outcome = Outcome(night, answer, score, repair.proved, stamp, start.changeover)
    notes = [*findings.notes, *night.notes, *supervisor.notes]
    notes += unbooked_work(dated, outcome.fleet, day + DAYS_OF_WARNING * ONE_DAY, happened.bookings)
    if repair.cut_short:
        notes.append(Message("night.stopped"))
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
        tuple(map(night_file, paths_among(events, fleet, earlier))),
    )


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
