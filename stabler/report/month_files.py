"""`schedule.html` and `schedule.xlsx`: the month's chart, and the lists that go with it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from stabler.base.languages import Lang
from stabler.io import month_cells
from stabler.io.stamps import Stamp
from stabler.io.tables.sheets import Sheet, Styled, StyledSheet, text_width, workbook_bytes
from stabler.report.month_chart import Entry, Month, MonthChart, Tally
from stabler.report.page import printed_page
from stabler.report.wording import Wording

SCHEDULE_SHEETS = ("schedule.html", "schedule.xlsx")
MOST_ENTRIES_DRAWN = 100_000  # A browser is slow to show more. The workbook has all.
_NARROWEST, _WIDEST = 3.5, 16  # columns of days, in characters


def month_files(
    chart: MonthChart, lists: Sequence[Sheet], lang: Lang, stamp: Stamp, warning: str = ""
) -> dict[str, bytes]:
    """Make both files. The `warning` heads every month of the page."""
    say, footer = Wording(lang, "month"), stamp.text.worded(lang)
    entries = accumulate(len(month.days) * len(chart.vehicles) for month in chart.months)
    drawn = max(1, sum(total <= MOST_ENTRIES_DRAWN for total in entries))
    shown = {"months": chart.months[:drawn], "lists": lists, "warning": warning}
    page = printed_page("month.html", chart.problem, say, footer, chart=chart, **shown)
    sheets: list[Sheet | StyledSheet] = [
        *(_duties(chart, month, say) for month in chart.months),
        *(_berths(chart, month, say) for month in chart.months),
        *lists,
    ]
    book = workbook_bytes(
        replace(sheet, title=say.titled(sheet.title, chart.problem), footer=footer)
        for sheet in sheets
    )
    return dict(zip(SCHEDULE_SHEETS, (page, book), strict=True))


def _duties(chart: MonthChart, month: Month, say: Wording) -> StyledSheet:
    grouped = any(chart.classes)
    labels = [say("vehicle"), *[say(chart.class_heading)] * grouped]
    onward = bool(chart.next_duties) and month is chart.months[-1]
    after = [*[say("next_day")] * onward, *month.beside]
    rows: list[list[Styled]] = [
        [("    ".join(_key(chart, say)), "note")],
        *_heading(chart, month, say, labels, after),
    ]
    top, previous = len(rows), None
    for vehicle in (vehicle for page in chart.pages for vehicle in page):
        row: list[Styled] = [(chart.vehicles[vehicle], "box bold")]
        row += [(chart.classes[vehicle], "box")] * grouped
        row += [_day(chart, day.entries[vehicle], day.date in chart.shaded) for day in month.days]
        row += [(chart.next_duties[vehicle], "box quiet")] if onward else []
        row += [_tally(column[vehicle]) for column in month.beside.values()]
        is_first, previous = chart.classes[vehicle] != previous, chart.classes[vehicle]
        rows.append([(cell, f"{look} ruled") for cell, look in row] if is_first else row)
    for name in month.days[0].below:
        start: list[Styled] = [(f"{month_cells.NO_VEHICLE} {name}", "box heading")]
        start += [(None, "box heading")] * grouped
        rows.append([*start, *(_tally(day.below[name]) for day in month.days)])
    names = [*labels, *chart.vehicles, *chart.classes, *(f"   {n}" for n in month.days[0].below)]
    widths = [_width(max(map(text_width, names)))] * len(labels)
    widths += [_width(chart.longest_duty)] * (len(month.days) + onward) + [9] * len(month.beside)
    breaks = [top + end for end in accumulate(map(len, chart.pages[:-1]))]
    name, title = f"{month.days[0].date:%Y-%m}", say("duties_title", month=month.name)
    return StyledSheet(name, rows, widths, title, frozen=(top, len(labels)), breaks=breaks)


def _berths(chart: MonthChart, month: Month, say: Wording) -> StyledSheet:
    """Put berths down the sheet: a vehicle's name fits a day's column, and a track's may not."""
    nights: dict[tuple[str, int], dict[int, str]] = {}
    for column, day in enumerate(month.days):
        for vehicle, entry in zip(chart.vehicles, day.entries, strict=True):
            if entry.track:
                slot = entry.slot or 1
                # `calendar` leaves a withdrawn vehicle on a berth that another row has too.
                while column in nights.setdefault((entry.track, slot), {}):
                    slot += 1
                nights[entry.track, slot][column] = month_cells.berth_text(vehicle, entry.duty)
    order = {track.name: number for number, track in enumerate(chart.problem.tracks)}
    rows: list[list[Styled]] = [
        [(say("berths_key"), "note")],
        *_heading(chart, month, say, [say("track"), say("slot")], []),
    ]
    top, previous = len(rows), None
    looks = ["box shaded" if day.date in chart.shaded else "box" for day in month.days]
    for track, slot in sorted(nights, key=lambda berth: (order.get(berth[0], -1), berth)):
        row: list[Styled] = [(track, "box bold"), (slot, "box")]
        row += [(nights[track, slot].get(column), look) for column, look in enumerate(looks)]
        rows.append([(cell, f"{look} ruled") for cell, look in row] if track != previous else row)
        previous = track
    days = _width(max(chart.longest_duty + 2, *map(text_width, chart.vehicles)))
    widths = [_width(max(map(text_width, [say("track"), *order]))), 5, *[days] * len(month.days)]
    name = say("berths", month=f"{month.days[0].date:%Y-%m}")
    return StyledSheet(name, rows, widths, say("berths_title", month=month.name), frozen=(top, 2))


def _heading(
    chart: MonthChart, month: Month, say: Wording, before: Sequence[str], after: Sequence[str]
) -> Iterator[list[Styled]]:
    """Yield the line of dates, and that of their weekdays and timetables."""
    looks = ["box heading shaded" if d.date in chart.shaded else "box heading" for d in month.days]
    days = [*zip(month.days, looks, strict=True)]
    yield [
        *((name, "box heading") for name in before),
        *((day.date, f"{look} day") for day, look in days),
        *((name, "box heading") for name in after),
    ]
    yield [
        *[(None, "box heading")] * len(before),
        *(
            (f"{say.weekday(day.date)}\n{chart.timetable_mark(day)}".strip(), look)
            for day, look in days
        ),
        *[(None, "box heading")] * len(after),
    ]


def _key(chart: MonthChart, say: Wording) -> Iterator[str]:
    yield from (f"{mark} {name}" for name, mark in chart.timetable_marks.items())
    yield from (f"[{mark}] {kind}" for kind, mark in chart.job_marks.items())
    yield from (f"{sign} {say(f'key.{meaning}')}" for sign, meaning in chart.signs)
    if chart.has_work:
        yield say("key.underlined")


def _day(chart: MonthChart, entry: Entry, shaded: bool) -> Styled:
    job = entry.job and chart.job_marks[entry.job]
    text = month_cells.DayInCell(entry.duty, job, entry.job_day, entry.signs).text
    if month_cells.LATE in entry.signs or month_cells.IDLE in entry.signs:
        fill = "marked"
    elif job:
        fill = "job"
    elif month_cells.OUT in entry.signs:
        fill = "standing"
    else:
        fill = "changed" if entry.signs else "shaded" if shaded else ""
    return text, f"box {fill} {'underlined' if entry.has_work else ''}"


def _tally(tally: Tally) -> Styled:
    return tally.value, "box marked" if tally.pressing else "box"


def _width(characters: int) -> float:
    return min(max(characters, _NARROWEST), _WIDEST) + 1
