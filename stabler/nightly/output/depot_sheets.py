"""What `calendar` and `replan` write for the depot's wall."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from stabler.base.languages import Lang
from stabler.fleet.dated_plan import ONE_DAY
from stabler.io import month_cells
from stabler.io.tables.sheets import Sheet, Styled, StyledSheet, workbook_bytes
from stabler.nightly.night.night_score import is_off_pinned_track
from stabler.nightly.night.outcome import Outcome
from stabler.nightly.output import dated_lists
from stabler.nightly.output.place_pages import MOST_IN_A_LINE, PlacePage, PlacePages
from stabler.nightly.schedule import Schedule, Turn
from stabler.report.month_chart import Day, Entry, MonthChart
from stabler.report.month_files import month_files
from stabler.report.page import printed_page
from stabler.report.run_sheets import clock_cell
from stabler.report.wording import Line, Wording
from stabler.report.yard_picture import DrawnTrack, Parked

_FILLS = {"bad": "marked", "changed": "job", "standing": "standing", "": ""}


def schedule_sheets(schedule: Schedule, lang: Lang) -> dict[str, bytes]:
    """Make `schedule.html` and `schedule.xlsx`: the months, late work and any change of plan."""
    say = Wording(lang, "depot_sheets")
    dates = [(day, [*turns]) for day, turns in groupby(schedule.turns, lambda turn: turn.date)]
    days = [Day(day, [*map(_entry, turns)]) for day, turns in dates]
    chart = MonthChart(schedule.problem, [turn.vehicle for turn in dates[0][1]], days)
    late = dated_lists.dues_sheet("late", schedule.overdue, say, days[0].date - ONE_DAY)
    lists = [late] if late.rows else []
    lists += dated_lists.changeover_sheets(schedule.start.changeover, say)
    return month_files(chart, lists, lang, schedule.stamp)


def night_sheets(outcome: Outcome, lang: Lang) -> dict[str, bytes]:
    """Make `night.html` and `night.xlsx`: a page for each place, and the whole line's lists."""
    night, say, footer = outcome.night, Wording(lang, "depot_sheets"), outcome.stamp.text
    pages, changeover = [*PlacePages(outcome, lang)], outcome.changeover
    today, tomorrow = map(night.dated.timetable_on, (night.day, night.tomorrow))
    when = say("night_of", day=say.day(night.day), today=today, tomorrow=tomorrow)
    afterwards = dated_lists.changeover_sheets(changeover, say)
    shown = {"pages": pages, "when": when, "marks": Wording(lang), "afterwards": afterwards}
    page = printed_page("night.html", night.problem, say, say.worded(footer), **shown)
    lists = (
        _tonight(outcome, say),
        dated_lists.dues_sheet("due", outcome.due, say, night.day, outcome.later_exchanges),
        dated_lists.standing_sheet(outcome, say),
        dated_lists.runs_sheet(outcome, say),
        dated_lists.couplings_sheet(outcome, say),
    )
    sheets: list[Sheet | StyledSheet] = [_place_sheet(each, say, when) for each in pages]
    sheets += [*(sheet for sheet in lists if sheet.rows), *afterwards]
    book = workbook_bytes(
        replace(sheet, title=say.titled(sheet.title, night.problem), footer=say.worded(footer))
        for sheet in sheets
    )
    return {"night.html": page, "night.xlsx": book}


def _entry(turn: Turn) -> Entry:
    signs = month_cells.IDLE * turn.idle + month_cells.LATE * bool(turn.overdue)
    return Entry(turn.duty, turn.group, turn.track, turn.slot, bool(turn.work), signs)


def _place_sheet(page: PlacePage, say: Wording, when: str) -> StyledSheet:
    """Lay a place's page out in cells: its notices, its tracks, and its lists."""
    rows: list[list[Styled]] = [[(when, "bold")]]
    for heading, sentences in page.notices.values():
        rows.append([(heading, "bold")])
        rows += ([(f"  {sentence}", "")] for sentence in sentences)
    rows += [[]] if page.notices else [[(say("no_changes"), "")], []]
    for drawn in page.picture.tracks.values() if page.picture else ():
        rows += _track_rows(drawn, say)
    for sheet in (sheet for sheet in (page.run_in, page.run_out, *page.lists) if sheet.rows):
        rows += [[], [(sheet.title, "bold")], [(name, "box heading") for name in sheet.header]]
        for index, row in enumerate(sheet.rows):
            rows.append(
                [(say.cell(c), "box marked" if index in sheet.marked else "box") for c in row]
            )
    return StyledSheet(page.place, rows, [16] * max(map(len, rows)), page.place, upright=True)


def _track_rows(drawn: DrawnTrack, say: Wording) -> Iterator[list[Styled]]:
    def words(parked: Parked) -> str:
        came, goes = (f"{move.when} {move.duty}" for move in (parked.came, parked.goes))
        label = "+ " * (parked.came.coupled or parked.goes.coupled) + parked.label
        return say("parked", vehicle=f"{label} {parked.signs}".strip(), came=came, goes=goes)

    cells: list[Styled] = [
        (words(parked), f"box {_FILLS[parked.look]}")
        if (parked := box.berth.holder)
        else (None, "box")
        for line in drawn.lines
        for box in line
        if box.berth
    ]
    if drawn.shown.state == "closed":
        cells = [(say("track_closed"), "box marked")]
    for start in range(0, len(cells) or 1, MOST_IN_A_LINE):
        name = "↳" if start else drawn.shown.track.name
        yield [(name, "box heading"), *cells[start : start + MOST_IN_A_LINE]]


def _tonight(outcome: Outcome, say: Wording) -> Sheet:
    """List the whole line's vehicles by berth, for the control office."""
    answer = outcome.answer
    track_order = {name: number for number, name in enumerate(outcome.night.tracks)}

    def by_berth(vehicle: int) -> tuple[int, int]:
        return track_order.get(answer[vehicle].track or "", -1), answer[vehicle].slot or 0

    lines = (_line(outcome, vehicle, say) for vehicle in sorted(answer, key=by_berth))
    return dated_lists.remarked("tonight", lines, say, day=say.day(outcome.night.day))


def _line(outcome: Outcome, vehicle: int, say: Wording) -> Line:
    night, placement, after = outcome.night, outcome.answer[vehicle], outcome.fleet[vehicle]
    arrival, duty = night.arrivals[vehicle], night.next_duties[placement.row]
    standing, due = arrival.standing, arrival.due[placement.place]
    refused = any(pin.vehicle == after.name for pin in night.refused_pins)
    added = (run for run in outcome.runs[0] if run.added and run.vehicle == after.name)
    late = (
        dated_lists.due_remark(each, say, night.day, outcome.later_exchanges)
        for each in night.maintenance.overdue(after)
    )
    remarks = {
        say("no_berth", place=placement.place): placement.track is None and arrival.needs_berth,
        say("pin_refused"): refused or is_off_pinned_track(night, vehicle, placement),
        say("uncovered", duty=duty.id): after.idle,
        **dict.fromkeys(late, True),
        say("withdrawn"): arrival.withdrawn,
        say("blocked"): vehicle in outcome.score.blocked,
        **{say("runs_empty", start=run.origin, end=run.destination): True for run in added},
        say("was_on", track=standing.track): standing.track not in (None, placement.track),
        say("was_to_work", duty=night.next_duties[standing.row].id): placement.row != standing.row,
    }
    return {
        "track": placement.track or "",
        "slot": placement.slot or "",
        "vehicle": after.name,
        "today": "" if arrival.today.before.idle else arrival.today.duty.id,
        "in": clock_cell(due) if due >= 0 else "",
        "tomorrow": "" if after.idle else duty.id,
        "out": clock_cell(night.leaves(vehicle, placement)) or "",
        "remarks": dated_lists.remarks(remarks),
    }
