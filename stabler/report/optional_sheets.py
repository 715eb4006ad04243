"""The sheets that only some plans need: separate rosters, yard moves, empty runs, distances."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from stabler.checker.gap_rules import by_group
from stabler.io.tables.sheets import Cell, Sheet
from stabler.report.blocking import shunts_of
from stabler.report.empty_runs import runs_by_day
from stabler.report.gap_strips import GapLimits, Subject, of_work
from stabler.report.night_kinds import shunts_a_night
from stabler.report.review import Review
from stabler.report.run_sheets import clock_cell, remarks
from stabler.report.wording import Line, Wording


def orders(review: Review, say: Wording) -> Iterator[Sheet]:
    """List each timetable's rows in a vehicle's order, if the rosters are separate."""
    for day in review.problem.timetable_names if review.separate else ():
        lines: list[Line] = []
        ruled = []
        for cycle in (c for roster in review.rosters if day in roster.days for c in roster.cycles):
            ruled.append(len(lines))
            for order, night in enumerate(cycle.nights, 1):
                duty = night.arriving.get(day)
                work = (kind for kind in review.work_marks if duty and kind in duty.work)
                spare = [say("mark.spare")] if duty and duty.is_spare else []
                lines.append(
                    {
                        "group": night.group,
                        "cycle": cycle.number,
                        "order": order,
                        "row": night.number,
                        "duty": night.row.duties.get(day),
                        "from": duty.origin if duty else None,
                        "out": clock_cell(duty.depart if duty else None),
                        "to": duty.destination if duty else None,
                        "in": clock_cell(duty.arrive if duty else None),
                        "km": duty.km if duty else None,
                        "track": night.row.track,
                        "slot": night.row.slot,
                        "work": say.comma.join(work),
                        "notes": say.comma.join(spare + remarks(review, say, night, today=day)),
                    }
                )
        yield say.sheet("order", lines, ruled, day=day)


def week(review: Review, say: Wording) -> Sheet:
    lines: list[Line] = [
        {
            "night_of": say(f"weekday.{night.date.weekday()}"),
            "timetable": say("night.between", today=night.today, tomorrow=night.tomorrow),
            "shunts": night.shunts,
            "worked": say.worded(step),
        }
        for night in review.week
        for step in night.in_words
    ]
    return say.sheet("week", lines)


def shunts(review: Review, say: Wording) -> Sheet:
    lines: list[Line] = [
        {
            "place": shunt.night.place,
            "track": shunt.night.row.track,
            "slot": shunt.night.row.slot,
            "row": shunt.night.number,
            "nights": say.worded(shunt.when),
            "why": say.worded(shunt.reason),
        }
        for shunt in shunts_of(review)
    ]
    return say.sheet("shunts", lines, shunts=shunts_a_night(review.kinds))


def couplings(review: Review, say: Wording) -> Sheet:
    lines: list[Line] = []
    ruled = []
    for kind, tasks in review.couplings:
        ruled.append(len(lines))
        lines += [
            {
                "nights": say.worded(kind.name),
                "task": say(f"task.{task}"),
                "time": clock_cell(coupling.time),
                "track": coupling.track,
                "row": " + ".join(map(str, coupling.rows)),
                "duty": " + ".join(coupling.duties),
            }
            for task, coupling in tasks
        ]
    return say.sheet("couplings", lines, ruled)


def spare_moves(review: Review, say: Wording) -> Sheet:
    lines: list[Line] = [
        {
            "timetable": move.day,
            "row": move.tonight.number,
            "duty": move.tonight.row.duties[move.day],
            "place": move.tonight.place,
            "from_berth": f"{move.last_night.row.track} / {move.last_night.row.slot}",
            "to_berth": f"{move.tonight.row.track} / {move.tonight.row.slot}",
            "after": clock_cell(move.after),
            "before": clock_cell(move.before),
        }
        for move in review.spare_moves
    ]
    return say.sheet("spares", lines)


def empty_runs(review: Review, say: Wording) -> Sheet:
    lines: list[Line] = []
    ruled = []
    for each in runs_by_day(review):
        ruled.append(len(lines))
        lines += [
            {
                "timetable": run.timetable,
                "row": run.row,
                "duty": run.duty,
                "when": say(f"empty.{run.when}"),
                "from": run.origin,
                "depart": clock_cell(run.depart),
                "to": run.destination,
                "arrive": clock_cell(run.arrive),
                "minutes": run.minutes,
                "weekly": run.minutes * each.days_in_week,
                "track": night.row.track,
                "slot": night.row.slot,
            }
            for run, night in each.runs
        ]
    return say.sheet("empty", lines, ruled, minutes=review.score.empty_minutes)


def distances(review: Review, say: Wording) -> Sheet:
    """List each stretch between work days, and then the worst over mixed timetables."""
    lines: list[Line] = []
    ruled, marked = [], []
    for own in by_group(review.nights).values():
        for subject in (of_work(review, say, own, kind) for kind in review.work_marks):
            ruled.append(len(lines))
            for line, broken in _stretches(subject):
                if broken:
                    marked.append(len(lines))
                lines.append({"group": subject.group, "work": subject.kind} | line)
    return say.sheet("distances", lines, ruled, marked)


def _stretches(subject: Subject) -> Iterator[tuple[Line, bool]]:
    """Yield the line of each stretch, and whether it breaks a limit."""

    def line(
        name: str, rows: Sequence[Cell], days: float, km: float | None, limits: GapLimits
    ) -> Line:
        cells = (name, *rows, _number(days), _number(km), limits.km)
        return dict(
            zip(("timetable", "from_row", "to_row", "days", "km", "limit_km"), cells, strict=True)
        )

    for strip in (strip for strip in subject.strips if strip.km):
        for rows in pairwise([*strip.rows, *strip.rows[:1]]):
            gap = strip.gaps[rows[0]]
            yield line(strip.name, rows, *gap, strip.limits), strip.limits.broken_by(*gap)
    if (worst := subject.extremes) and worst.days:
        yield (
            line(worst.name, (None, None), worst.days[1], worst.furthest, worst.limits),
            worst.broken,
        )


def _number(amount: float | None) -> Cell:
    return "∞" if amount == math.inf else amount and round(amount, 3)
