"""What `calendar` and `replan` write for the depot's wall."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from stabler.base.languages import Lang
from stabler.base.messages import Message
from stabler.base.words import figure
from stabler.fleet.dated_plan import ONE_DAY
from stabler.fleet.maintenance import DAYS_AHEAD, Due
from stabler.io import month_cells
from stabler.io.stamps import Stamp
from stabler.io.tables.sheets import Cell, Sheet, Time, time_cell, workbook_bytes
from stabler.model.fleet import OPEN, Vehicle
from stabler.nightly.night.night_score import is_off_pinned_track
from stabler.nightly.night.outcome import Outcome, Run
from stabler.nightly.schedule import Schedule, Turn
from stabler.report.month_chart import Day, Entry, MonthChart
from stabler.report.month_files import month_files

if TYPE_CHECKING:
    from stabler.fleet.changeover import Changeover


class _Pages:
    def __init__(self, lang: Lang, stamp: Stamp) -> None:
        self.lang, self.footer = lang, stamp.text.worded(lang)

    def say(self, key: str, **facts: object) -> str:
        return Message(f"depot_sheets.{key}", **facts).worded(self.lang)

    def sheet(self, name: str, header: str, rows: Iterable[list[Cell]], **facts: object) -> Sheet:
        """Make a sheet whose last column is for remarks. A line that has any stands out."""
        lines = list(rows)
        marked = [index for index, line in enumerate(lines) if line[-1]]
        headings = [self.say(key) for key in (*header.split(), "remarks")]
        title = self.say(f"{name}_title", **facts)
        return Sheet(
            self.say(name), headings, lines or [[self.say("none")]], title, self.footer, marked
        )

    def dues(self, name: str, dues: Sequence[Due], **facts: object) -> Sheet:
        by_km = any(due.max_km is not None for due in dues)

        def line(due: Due) -> list[Cell]:
            km = due.max_km and f"{figure(due.km or 0)} / {figure(due.max_km)}"
            late = self.say("overdue", kind=due.kind) if due.overdue else ""
            dates = due.last, due.by, due.next
            return [due.vehicle, due.kind, *dates, *([km] if by_km else []), late]

        header = "vehicle work last due_by next_chance" + (" km_by_then" if by_km else "")
        return self.sheet(name, header, map(line, dues), **facts)

    def changeover(self, changeover: "Changeover | None") -> list[Sheet]:
        if changeover is None:
            return []
        rows: list[list[Cell]] = []
        for match in changeover.matches:
            remarks = {
                self.say("must_move", place=match.move_to): match.move_to,
                self.say("run_not_allowed"): match.move_to and match.minutes is None,
                self.say("uncovered", duty=match.duty): match.idle,
                self.say("blocked"): match.held_up_by,
                self.say("was_to_work", duty=match.old_duty): match.old_duty
                not in (None, match.duty),
            }
            rows.append([match.vehicle, match.place, match.track, match.duty, _joined(remarks)])
        return [self.sheet("changeover", "vehicle place track duty", rows, day=changeover.day)]


def schedule_sheets(schedule: Schedule, lang: Lang) -> dict[str, bytes]:
    """Make `schedule.html` and `schedule.xlsx`: the months, late work and any change of plan."""
    pages = _Pages(lang, schedule.stamp)
    dates = [(day, [*turns]) for day, turns in groupby(schedule.turns, lambda turn: turn.date)]
    days = [Day(day, [*map(_entry, turns)]) for day, turns in dates]
    chart = MonthChart(schedule.problem, [turn.vehicle for turn in dates[0][1]], days)
    span = {"first": days[0].date, "last": days[-1].date}
    lists = [pages.dues("late", schedule.overdue, **span)] if schedule.overdue else []
    lists += pages.changeover(schedule.start.changeover)
    return month_files(chart, lists, lang, schedule.stamp)


def _entry(turn: Turn) -> Entry:
    signs = month_cells.IDLE * turn.idle + month_cells.LATE * bool(turn.overdue)
    return Entry(turn.duty, turn.group, turn.track, turn.slot, bool(turn.work), signs)


def night_workbook(outcome: Outcome, lang: Lang) -> bytes:
    """List the vehicles by berth and by departure, then work due, vehicles out and empty runs."""
    night, answer, pages = outcome.night, outcome.answer, _Pages(lang, outcome.stamp)
    lines = {vehicle: _line(outcome, vehicle, pages) for vehicle in answer}
    track_order = {name: number for number, name in enumerate(night.tracks)}

    def by_berth(vehicle: int) -> tuple[int, int]:
        return track_order.get(answer[vehicle].track or "", -1), answer[vehicle].slot or 0

    def by_departure(vehicle: int) -> int:
        own = answer[vehicle]
        return night.leaves(vehicle, own) or night.departure(vehicle, own.row, own.place)

    header = "track slot vehicle today in tomorrow out"
    evening, morning = ([lines[v] for v in sorted(lines, key=k)] for k in (by_berth, by_departure))
    out = (
        _standing(vehicle, pages) for vehicle in outcome.fleet if vehicle.withdrawn or vehicle.idle
    )
    sheets = [
        pages.sheet("tonight", header, evening, day=night.day),
        pages.sheet("run_out", header, morning, day=night.tomorrow),
        pages.dues("due", outcome.due, day=night.day + DAYS_AHEAD * ONE_DAY),
        pages.sheet("off", "vehicle place track since until back_on", out, day=night.tomorrow),
    ]
    made, called_off = outcome.runs
    runs = [_run(run, pages.say("run_added") if run.added else "") for run in made]
    runs += [_run(run, pages.say("run_called_off")) for run in called_off]
    if runs:
        days = {"evening": night.day, "morning": night.tomorrow}
        dated = ([days[r.when], *line] for r, line in zip(made + called_off, runs, strict=True))
        sheets.append(
            pages.sheet("runs", "date vehicle duty from leaves to reaches", dated, day=night.day)
        )
    return workbook_bytes([*sheets, *pages.changeover(outcome.changeover)])


def _line(outcome: Outcome, vehicle: int, pages: _Pages) -> list[Cell]:
    night, say = outcome.night, pages.say
    placement, after = outcome.answer[vehicle], outcome.fleet[vehicle]
    arrival, duty = night.arrivals[vehicle], night.next_duties[placement.row]
    standing, due = arrival.standing, arrival.due[placement.place]
    refused = any(pin.vehicle == after.name for pin in night.refused_pins)
    off_its_track = is_off_pinned_track(night, vehicle, placement)
    added = (run for run in outcome.runs[0] if run.added and run.vehicle == after.name)
    remarks = {
        say("no_berth", place=placement.place): placement.track is None,
        say("pin_refused"): refused or off_its_track,
        say("uncovered", duty=duty.id): after.idle,
        **{say("overdue", kind=late.kind): True for late in night.maintenance.overdue(after)},
        say("withdrawn"): arrival.withdrawn,
        say("blocked"): vehicle in outcome.score.blocked,
        **{say("runs_empty", start=run.origin, end=run.destination): True for run in added},
        say("was_on", track=standing.track): standing.track not in (None, placement.track),
        say("was_to_work", duty=night.next_duties[standing.row].id): placement.row != standing.row,
    }
    return [
        placement.track,
        placement.slot,
        after.name,
        None if arrival.today.before.idle else arrival.today.duty.id,
        Time(due) if due >= 0 else None,
        None if after.idle else duty.id,
        time_cell(night.leaves(vehicle, placement)),
        _joined(remarks),
    ]


def _standing(vehicle: Vehicle, pages: _Pages) -> list[Cell]:
    out, where = vehicle.withdrawn, (vehicle.name, vehicle.place, vehicle.track)
    if out is None:
        return [*where, None, None, None, pages.say("left_over")]
    if out.until is None or out.until == OPEN:
        return [*where, out.since, None, None, pages.say("no_end" if out.until else "one_night")]
    return [*where, out.since, out.until, out.until + 2 * ONE_DAY, ""]


def _run(run: Run, remark: str) -> list[Cell]:
    start, end = (run.origin, time_cell(run.depart)), (run.destination, time_cell(run.arrive))
    return [run.vehicle, run.duty, *start, *end, remark]


def _joined(remarks: Mapping[str, object]) -> str:
    return "; ".join(remark for remark, applies in remarks.items() if applies)
