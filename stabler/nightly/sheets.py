"""What `calendar` and `replan` write for the depot's wall."""

from collections.abc import Callable
from itertools import groupby

from stabler.io.stamps import Stamp
from stabler.io.tables.sheets import Cell, Sheet, Time, time_cell, workbook_bytes
from stabler.nightly.night import Night, Posts
from stabler.nightly.schedule import Schedule, Turn
from stabler.nightly.verdict import Verdict
from stabler.report.languages import Lang
from stabler.report.wording import Wording

VEHICLES_ACROSS_A_PAGE = 16


def schedule_workbook(schedule: Schedule, lang: Lang, stamp: Stamp) -> bytes:
    """Dates down and vehicles across: a sheet of duties and a sheet of berths."""
    say = Wording(lang)
    days = [list(turns) for _, turns in groupby(schedule.turns, lambda turn: turn.day)]
    span = {"first": days[0][0].day, "last": days[-1][0].day}
    mondays = [index for index, turns in enumerate(days) if turns[0].day.weekday() == 0]
    views: list[tuple[str, str, Callable[[Turn], str]]] = [
        (
            "depot.duties",
            "depot.duties_title",
            lambda turn: turn.duty.id + " *" * bool(turn.duty.work),
        ),
        (
            "depot.berths",
            "depot.berths_title",
            lambda turn: f"{turn.track}/{turn.slot}",
        ),
    ]
    sheets = []
    for name, title, cell in views:
        for start in range(0, len(days[0]), VEHICLES_ACROSS_A_PAGE):
            page = slice(start, start + VEHICLES_ACROSS_A_PAGE)
            header = [
                say("depot.date"),
                say("depot.timetable"),
                *(turn.vehicle for turn in days[0][page]),
            ]
            rows: list[list[Cell]] = [
                [turns[0].day, turns[0].timetable, *map(cell, turns[page])] for turns in days
            ]
            sheets.append(
                Sheet(say(name), header, rows, say(title, **span), str(stamp), (), mondays)
            )
    return workbook_bytes(sheets)


def night_workbook(night: Night, posts: Posts, verdict: Verdict, lang: Lang, stamp: Stamp) -> bytes:
    """The same lines twice: by berth for the evening, and by departure for the morning."""
    say = Wording(lang)
    header = [
        "depot.track",
        "depot.slot",
        "depot.vehicle",
        "depot.today",
        "depot.in",
        "depot.tomorrow",
        "depot.out",
        "depot.remarks",
    ]
    lines = {vehicle: _line(night, posts, verdict, vehicle, say) for vehicle in posts}
    track_order = {name: number for number, name in enumerate(night.tracks)}

    def sheet(name: str, title: str, key: Callable[[int], tuple[int, int]]) -> Sheet:
        rows = [lines[vehicle] for vehicle in sorted(posts, key=key)]
        marked = [index for index, row in enumerate(rows) if row[-1]]
        return Sheet(say(name), [*map(say, header)], rows, title, str(stamp), marked)

    evening = sheet(
        "depot.tonight",
        say("depot.tonight_title", day=night.day),
        lambda v: (track_order.get(posts[v].track or "", -1), posts[v].slot or 0),
    )
    morning = sheet(
        "depot.run_out",
        say("depot.run_out_title", day=night.tomorrow),
        lambda v: (night.next_duties[posts[v].row].depart or night.departure(v, posts[v].row), v),
    )
    return workbook_bytes([evening, morning])


def _line(night: Night, posts: Posts, verdict: Verdict, vehicle: int, say: Wording) -> list[Cell]:
    arrival, post = night.arrivals[vehicle], posts[vehicle]
    duty, works = night.next_duties[post.row], night.can_work(vehicle, post.row)
    standing = arrival.standing
    remarks = {
        say("depot.no_berth", place=arrival.place): post.track is None,
        say("depot.pin_refused"): any(pin.vehicle == arrival.vehicle for pin in night.refused_pins),
        say("depot.uncovered", duty=duty.id): not works,
        **{say("depot.overdue", kind=late.kind): True for late in night.overdue(vehicle, post.row)},
        say("depot.withdrawn"): arrival.withdrawn,
        say("depot.blocked"): vehicle in verdict.blocked,
        say("depot.was_on", track=standing.track): post.track != standing.track,
        say("depot.was_to_work", duty=night.next_duties[standing.row].id): post.row != standing.row,
    }
    return [
        post.track,
        post.slot,
        arrival.vehicle,
        arrival.duty.id,
        Time(arrival.due) if arrival.due >= 0 else None,
        duty.id if works else None,
        time_cell(duty.depart),
        "; ".join(remark for remark, applies in remarks.items() if applies),
    ]
