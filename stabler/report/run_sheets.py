"""The depot's sheets for one timetable: the order of running out, and of running in."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

from stabler.base.words import clock
from stabler.checker.nights import Night
from stabler.io.tables.sheets import Cell, Sheet, time_cell
from stabler.model.problem import Duty, End, Timetable
from stabler.report.night_kinds import nights_named
from stabler.report.review import Review
from stabler.report.wording import Wording


@dataclass(frozen=True)
class _Run:
    """A vehicle leaving or reaching the berth of `night`. Between pieces of a duty it has none."""

    place: str
    time: int | None
    duty: Duty
    row: int
    night: Night | None
    notes: list[str]


def run_out_sheet(review: Review, say: Wording, timetable: Timetable) -> Sheet:
    """List the departures, each from the berth of the row before its own."""
    runs = []
    for night in review.nights:
        if duty := night.leaving.get(timetable.name):
            row = night.following[timetable.name]
            notes = remarks(review, say, night, tomorrow=timetable.name)
            if empty := night.morning_runs.get(timetable.name):
                notes.append(say("sheet.empty_out", place=empty.destination, n=empty.minutes))
            first = empty or duty
            runs.append(_Run(first.origin, first.depart, duty, row, night, notes))
            runs += [
                _Run(stop.place, stop.depart, duty, row, None, [say("sheet.out_again")])
                for stop in duty.stops
                if stop.place in review.problem.depots
            ]
    # Spares leave after every train, the first listed first.
    listed = {duty.id: position for position, duty in enumerate(timetable.duties)}
    listed |= _in_train_order(timetable, "departure", listed)
    runs.sort(key=lambda run: (inf if run.time is None else run.time, listed[run.duty.id]))
    return _sheet(review, say, "out", timetable.name, runs)


def run_in_sheet(review: Review, say: Wording, timetable: Timetable) -> Sheet:
    runs = [run for night in review.nights for run in _runs_in(review, say, timetable.name, night)]
    # Spares are in before every train, the last listed first.
    listed = {duty.id: position for position, duty in enumerate(timetable.duties)}
    units = _in_train_order(timetable, "arrival", listed)
    runs.sort(key=lambda run: units.get(run.duty.id, 0))
    runs.sort(key=lambda run: -1 - listed[run.duty.id] if run.time is None else run.time)
    return _sheet(review, say, "in", timetable.name, runs)


def remarks(
    review: Review, say: Wording, night: Night, today: str = "", tomorrow: str = ""
) -> list[str]:
    """Remark on a row's night: on any, or on those after `today`'s or before `tomorrow`'s."""
    kinds = [k for k in review.kinds if today in ("", k.today) and tomorrow in ("", k.tomorrow)]
    blocked = [kind for kind in kinds if night.number in kind.blocked]
    notes = [say("mark.away")] if review.is_away(night) else []
    if blocked and len(blocked) < len(kinds):
        notes.append(say("mark.blocked_on", nights=nights_named(blocked)))
    elif blocked:
        notes.append(say("mark.blocked"))
    notes += [say("mark.parted")] * any(night.number in p for kind in kinds for p in kind.parted)
    return notes + [say("mark.breach")] * (night.number in review.breached)


def clock_cell(seconds: int | None) -> Cell:
    """Make a time cell, or text for a time before midnight, which Excel cannot show."""
    return clock(seconds) if seconds is not None and seconds < 0 else time_cell(seconds)


def _in_train_order(timetable: Timetable, end: End, listed: dict[str, int]) -> dict[str, int]:
    """Deal each train's positions in the table out again, so that its front unit comes first."""
    return {
        duty: position
        for train in timetable.trains[end]
        for duty, position in zip(train, sorted(listed[unit] for unit in train), strict=True)
    }


def _runs_in(review: Review, say: Wording, day: str, night: Night) -> Iterator[_Run]:
    if (duty := night.arriving.get(day)) is None:
        return
    wait = review.waits.get((day, night.number))
    waiting = {wait.back: [say("sheet.wait", clear=clock(wait.clear))]} if wait else {}
    for stop in duty.stops:
        if stop.place in review.problem.depots or stop.arrive in waiting:
            notes = [say("sheet.by_day", out=clock(stop.depart)), *waiting.get(stop.arrive, [])]
            yield _Run(stop.place, stop.arrive, duty, night.number, None, notes)
    notes = remarks(review, say, night, today=day)
    if empty := night.evening_runs.get(day):
        notes.append(say("sheet.empty_in", place=empty.origin, n=empty.minutes))
    last = empty or duty
    notes += [] if last.arrive is None else waiting.get(last.arrive, [])
    yield _Run(last.destination, last.arrive, duty, night.number, night, notes)


def _sheet(review: Review, say: Wording, way: str, day: str, runs: list[_Run]) -> Sheet:
    """Number the runs place by place, since each place has its own staff."""
    places = {place: position for position, place in enumerate(review.places)}
    runs = sorted(runs, key=lambda run: (places.get(run.place, len(places)), run.place))
    rows: list[list[Cell]] = []
    so_far: Counter[str] = Counter()
    kinds = (kind for kind in review.kinds if day == (kind.today if way == "in" else kind.tomorrow))
    marked, ruled, troubled = [], [], review.breached.union(*(kind.shunted for kind in kinds))
    for index, run in enumerate(runs):
        so_far[run.place] += 1
        if so_far[run.place] == 1:
            ruled.append(index)
        if run.night and run.night.number in troubled:
            marked.append(index)
        notes = [say("mark.spare"), *run.notes] if run.duty.is_spare else run.notes
        if run.night and (ahead := run.duty.behind("arrival" if way == "in" else "departure")):
            notes = [say("sheet.behind", duty=ahead), *notes]
        berth = (run.night.row.track, run.night.row.slot) if run.night else (None, None)
        work = say.comma.join(kind for kind in review.work_marks if kind in run.duty.work)
        start: list[Cell] = [run.place, so_far[run.place], clock_cell(run.time), run.duty.id]
        group = review.if_grouped(run.duty.group)
        rows.append([*start, *group, *berth, run.row, work, say.comma.join(notes)])
    columns = ["place", "order", way, "duty", *review.if_grouped("group"), "track", "slot", "row"]
    header = [say(f"column.{name}") for name in (*columns, "work", "notes")]
    name, title = say(f"sheet.{way}", day=day), say(f"sheet.{way}_title", day=day)
    return Sheet(name, header, rows, title, marked=marked, ruled=ruled)
