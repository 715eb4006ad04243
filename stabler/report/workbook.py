"""`plan.xlsx`. Its first sheet is a roster that Stabler reads back."""

from collections.abc import Sequence
from dataclasses import replace

from stabler.base.words import figure
from stabler.checker.nights import Night
from stabler.io.rosters import roster_table
from stabler.io.tables.names import fold
from stabler.io.tables.sheets import Cell, Sheet, workbook_bytes
from stabler.model.problem import Track
from stabler.report import assessment, optional_sheets
from stabler.report.before_after import before_and_after_sheet
from stabler.report.review import Review
from stabler.report.run_sheets import clock_cell, remarks, run_in_sheet, run_out_sheet
from stabler.report.wording import Wording
from stabler.report.yard_picture import Berth, berths_on, room_on

# With more timetables, the times would not fit across a page. The run sheets have them all.
_MOST_WITH_TIMES = 3


def plan_workbook(review: Review, say: Wording, footer: str) -> bytes:
    sheets = [_roster(review, say), *optional_sheets.orders(review, say), _berths(review, say)]
    sheets += [optional_sheets.week(review, say)] if review.week else []
    if review.changes is not None:
        sheets.append(before_and_after_sheet(review.plan, review.changes, say))
    sheets += [optional_sheets.shunts(review, say)] if review.score.shunts else []
    sheets += [sheet for sheet in [optional_sheets.couplings(review, say)] if sheet.rows]
    sheets += [optional_sheets.spare_moves(review, say)] if review.spare_moves else []
    for timetable in () if review.problem.untimed else review.problem.timetables:
        sheets += [run_out_sheet(review, say, timetable), run_in_sheet(review, say, timetable)]
    sheets += [optional_sheets.empty_runs(review, say)] if review.empty_runs else []
    sheets += (
        [optional_sheets.distances(review, say)] if review.has_km and review.work_marks else []
    )
    sheets.append(_checks(review, say))
    return workbook_bytes(
        replace(sheet, title=say.titled(sheet.title, review.problem), footer=footer)
        for sheet in sheets
    )


def _roster(review: Review, say: Wording) -> Sheet:
    days = review.problem.timetable_names
    shown, table = 3 if _has_times(review) else 1, roster_table(review.problem, review.plan)
    following = _next_columns(review, say, *table)
    rows: list[list[Cell]] = []
    for index, night in enumerate(review.nights):
        cells: list[Cell] = [night.number, *review.if_grouped(night.group)]
        for day in days:
            duty = night.arriving.get(day)
            times = (duty.depart, duty.arrive) if duty else (None, None)
            cells += [night.row.duties.get(day), *map(clock_cell, times)][:shown]
        cells += [night.row.track, night.row.slot, *(after[index] for after in following.values())]
        place = night.track.place if night.track else None
        notes = say.comma.join(remarks(review, say, night))
        rows.append([*cells, place, _work(review, say, night), notes])

    def own(column: str) -> str:
        """Give a heading unlike any timetable's name, since those are read back."""
        heading = say(f"column.{column}")
        return f"{heading} *" if fold(heading) in map(fold, days) else heading

    header = [
        own("row"),
        # Beside a timetable called "group", the reader knows this column by another name.
        *review.if_grouped(own("group") if table[0][1] == "group" else table[0][1]),
        *(name for day in days for name in (day, own("out"), own("in"))[:shown]),
        *map(own, ("track", "slot")),
        *following,
        *map(own, ("place", "work", "notes")),
    ]
    marked = [row - 1 for row in review.blocked | review.parted | review.breached]
    cycles = [
        cycle for roster in review.rosters if days[0] in roster.days for cycle in roster.cycles
    ]
    ruled = [cycle.nights[0].number - 1 for cycle in cycles] if len(cycles) > 1 else []
    title = say("sheet.roster" if review.separate else "roster.title")
    return Sheet(say("sheet.roster"), header, rows, title, marked=marked, ruled=ruled)


def _next_columns(
    review: Review, say: Wording, header: list[str], lines: Sequence[Sequence[Cell]]
) -> dict[str, list[Cell]]:
    """Take the next rows from `roster.csv`, under headings that are read back as well."""
    days = review.problem.timetable_names
    first = 1 + bool(review.problem.groups) + len(days) + 2
    headings = header[first:]
    # Only a plain name is sure to be known again as part of a longer heading.
    if all(day.isalnum() and not fold(day).startswith(("next", "次")) for day in days):
        word = say("column.next_row")
        headings = [f"{word} {day}" for day in days] if headings[1:] else [word] * len(headings)
    # A blank would be read as the row below, and so hide a breach.
    return {name: [line[n] or 0 for line in lines] for n, name in enumerate(headings, first)}


def _work(review: Review, say: Wording, night: Night) -> str:
    kinds = []
    for kind in review.work_marks:
        days = [day for day, duty in night.arriving.items() if kind in duty.work]
        if len(days) == len(review.problem.timetables):
            kinds.append(kind)
        elif days:
            kinds.append(say("sheet.work_in", kind=kind, days=say.listed(days)))
    return say.comma.join(kinds)


def _berths(review: Review, say: Wording) -> Sheet:
    """List the berths, with the duty that follows each unless it is that of the row below."""
    days = review.problem.timetable_names
    timed, onward = _has_times(review), not review.one_cycle
    wanted = {"duty_in": True, "in": timed, "next_duty": onward, "next_out": timed}
    columns = [name for name, is_wanted in wanted.items() if is_wanted]
    header = [say(f"column.{name}") for name in ("place", "track", "kind", "slot", "row")]
    header += review.if_grouped(say("column.group"))
    header += [say(f"column.{name}", day=day) for day in days for name in columns]
    header.append(say("column.notes"))
    tracks = [
        ([place, track.name, say(f"kind.{track.kind}")], _lines(review, say, track))
        for place, here in review.places.items()
        for track in here
        if review.has_yard or track in review.stacks
    ] + [
        (["", name, ""], [(Berth(night.row.slot, night), "") for night in nights])
        for name, nights in review.strays.items()
    ]
    rows: list[list[Cell]] = []
    marked, ruled = [], []
    for track, berths in tracks:
        ruled.append(len(rows))
        for berth, note in berths:
            if (night := berth.holder) is None:
                blanks = [None] * (len(header) - len(track) - 2)
                rows.append([*track, berth.slot, *blanks, note])
                continue
            if night.number in review.blocked or night.number in review.breached:
                marked.append(len(rows))
            stays = [_stay(night, day) for day in days]
            cells = [
                *review.if_grouped(night.group),
                *(stay[name] for stay in stays for name in columns),
            ]
            notes = say.comma.join(filter(None, [*remarks(review, say, night), note]))
            rows.append([*track, berth.slot, night.number, *cells, notes])
    title = say("sheet.berths_title")
    return Sheet(say("sheet.berths"), header, rows, title, marked=marked, ruled=ruled)


def _lines(review: Review, say: Wording, track: Track) -> list[tuple[Berth[Night], str]]:
    """List a track's berths, with a note on each empty one and on any length left over."""
    stack = review.stacks.get(track, [])
    berths = [*berths_on(track, ((night.row.slot, night) for night in stack))] or [Berth(1)]
    notes = ["" if berth.holder else say("yard.empty", n=berth.slots) for berth in berths]
    if (room := room_on(review.problem, track, (night.group for night in stack)) or 0) > 0:
        notes[-1] = say("yard.room", length=figure(room))
    return list(zip(berths, notes, strict=True))


def _stay(night: Night, day: str) -> dict[str, Cell]:
    """Give a row's duties in and out, with their times at the berth."""
    leaving = night.leaving.get(day)
    return {
        "duty_in": night.row.duties.get(day),
        "in": clock_cell(night.arrival(day) if day in night.arriving else None),
        "next_duty": leaving.id if leaving else None,
        "next_out": clock_cell(night.departure(day) if leaving else None),
    }


def _has_times(review: Review) -> bool:
    return len(review.problem.timetables) <= _MOST_WITH_TIMES and not review.problem.untimed


def _checks(review: Review, say: Wording) -> Sheet:
    rows: list[list[Cell]] = [
        [say("sheet.proof"), None, assessment.standing(review.score, review.proof, say)]
    ]
    rows += [
        [each.name, each.value, each.meaning]
        for each in assessment.figures(
            review.score, say, not review.problem.untimed, review.has_yard
        )
    ]
    rows += [
        [say.worded(kind.name), say.counted(kind.shunts, "shunt"), say.worded(kind.timetables)]
        for kind in (review.kinds if review.score.shunts else ())
    ]
    ruled = [len(rows)]
    marked: list[int] = []
    for check in assessment.rule_checks(review):
        start = [say(f"rule.{check.rule}"), say(f"checks.{check.state}")]
        marked += range(len(rows), len(rows) + len(check.breaches))
        details = [say.worded(breach.message) for breach in check.breaches]
        rows += [[*start, detail] for detail in details or [say(check.meaning)]]
    header = [say(f"column.{name}") for name in ("item", "result", "detail")]
    title = assessment.headline(review.score, say, review.has_yard, review.kinds)
    return Sheet(say("sheet.checks"), header, rows, title, marked=marked, ruled=ruled)
