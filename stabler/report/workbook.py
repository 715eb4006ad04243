"""`plan.xlsx`. Its first sheet is a roster that Stabler reads back."""

from dataclasses import replace

from stabler.checker.nights import Night
from stabler.io.tables.names import fold
from stabler.io.tables.sheets import Cell, Sheet, time_cell, workbook_bytes
from stabler.report import verdict
from stabler.report.review import Berth, Review
from stabler.report.runs import remarks, run_in_sheet, run_out_sheet
from stabler.report.wording import Wording

# With more timetables, the times would not fit across a page. The run sheets have them all.
_MOST_WITH_TIMES = 3


def plan_workbook(review: Review, say: Wording, footer: str) -> bytes:
    sheets = [_roster(review, say), _berths(review, say)]
    for timetable in review.problem.timetables:
        sheets += [run_out_sheet(review, say, timetable), run_in_sheet(review, say, timetable)]
    sheets.append(_checks(review, say))
    return workbook_bytes(replace(sheet, footer=footer) for sheet in sheets)


def _roster(review: Review, say: Wording) -> Sheet:
    days = review.problem.timetable_names
    shown = 3 if len(days) <= _MOST_WITH_TIMES else 1
    rows: list[list[Cell]] = []
    for night in review.nights:
        cells: list[Cell] = [night.number]
        for day in days:
            duty = night.arriving.get(day)
            times = (duty.depart, duty.arrive) if duty else (None, None)
            cells += [night.row.duties.get(day), *map(time_cell, times)][:shown]
        place = night.track.place if night.track else None
        notes = say("comma").join(remarks(review, say, night))
        rows.append(
            [*cells, night.row.track, night.row.slot, place, _work(review, say, night), notes]
        )

    def own(column: str) -> str:
        """A heading that no timetable has, since those are read back."""
        heading = say(f"column.{column}")
        return heading + " *" * (fold(heading) in map(fold, days))

    header = [
        own("row"),
        *(name for day in days for name in (day, own("out"), own("in"))[:shown]),
        *map(own, ("track", "slot", "place", "work", "notes")),
    ]
    marked = [row - 1 for row in review.blocked | review.breached]
    return Sheet(say("sheet.roster"), header, rows, say("roster.title"), marked=marked)


def _work(review: Review, say: Wording, night: Night) -> str:
    kinds = []
    for kind in review.work_marks:
        days = [day for day, duty in night.arriving.items() if kind in duty.work]
        if len(days) == len(review.problem.timetables):
            kinds.append(kind)
        elif days:
            kinds.append(say("sheet.work_in", kind=kind, days=say.listed(days)))
    return say("comma").join(kinds)


def _berths(review: Review, say: Wording) -> Sheet:
    days = review.problem.timetable_names
    shown = 3 if len(days) <= _MOST_WITH_TIMES else 1
    tracks = [
        ([place, track.name, say(f"kind.{track.kind}")], list(review.berths(track)))
        for place, here in review.places.items()
        for track in here
    ] + [
        (["", name, ""], [Berth(night.row.slot, night) for night in nights])
        for name, nights in review.strays.items()
    ]
    rows: list[list[Cell]] = []
    marked, ruled = [], []
    for track, berths in tracks:
        ruled.append(len(rows))
        for berth in berths:
            if (night := berth.night) is None:
                blanks = [None] * (1 + shown * len(days))
                rows.append([*track, berth.slot, *blanks, say("yard.empty", n=berth.slots)])
                continue
            if night.number in review.blocked or night.number in review.breached:
                marked.append(len(rows))
            cells = [cell for day in days for cell in _stay(night, day)[:shown]]
            notes = say("comma").join(remarks(review, say, night))
            rows.append([*track, berth.slot, night.number, *cells, notes])
    header = [say(f"column.{name}") for name in ("place", "track", "kind", "slot", "row")]
    for day in days:
        header += [say("column.duty_in", day=day), say("column.in"), say("column.next_out")][:shown]
    header.append(say("column.notes"))
    title = say("sheet.berths_title")
    return Sheet(say("sheet.berths"), header, rows, title, marked=marked, ruled=ruled)


def _stay(night: Night, day: str) -> list[Cell]:
    arriving, leaving = night.arriving.get(day), night.leaving.get(day)
    return [
        night.row.duties.get(day),
        time_cell(arriving.arrive if arriving else None),
        time_cell(leaving.depart if leaving else None),
    ]


def _checks(review: Review, say: Wording) -> Sheet:
    rows: list[list[Cell]] = [
        [say("sheet.proof"), None, verdict.standing(review.score, review.proof, say)]
    ]
    rows += [
        [figure.name, figure.value, figure.meaning]
        for figure in verdict.figures(review.score, say, timed=not review.problem.untimed)
    ]
    ruled = [len(rows)]
    marked: list[int] = []
    for check in verdict.rule_checks(review):
        start = [say(f"rule.{check.rule}"), say(f"checks.{check.state}")]
        marked += range(len(rows), len(rows) + len(check.breaches))
        details = [verdict.breach_in_words(review, say, breach) for breach in check.breaches]
        rows += [[*start, detail] for detail in details or [say(check.meaning)]]
    header = [say(f"column.{name}") for name in ("item", "result", "detail")]
    title = verdict.headline(review.score, say)
    return Sheet(say("sheet.checks"), header, rows, title, marked=marked, ruled=ruled)
