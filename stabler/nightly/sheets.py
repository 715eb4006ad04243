"""What `calendar` and `replan` write for the depot's wall."""

from collections.abc import Callable
from itertools import groupby

from stabler.io.sheets import Cell, Sheet, Time, workbook_bytes
from stabler.io.stamps import Stamp
from stabler.nightly.night import Night, Posts
from stabler.nightly.schedule import Schedule, Turn
from stabler.nightly.verdict import Verdict
from stabler.report.languages import Lang

VEHICLES_ACROSS_A_PAGE = 16

_JAPANESE = {
    "Date": "日付",
    "Timetable": "ダイヤ",
    "Duties": "運行",
    "Berths": "留置位置",
    "Duties, {first} to {last}  (* allows work)": "編成別の運行 {first}～{last}（* は作業可）",
    "Berths, {first} to {last}  (track/slot)": "編成別の留置 {first}～{last}（番線/位置）",
    "Tonight": "今夜の留置",
    "Run-out": "翌日の出庫",
    "Berths on the night of {day}": "{day} 夜の留置計画",
    "Run-out on {day}": "{day} の出庫順",
    "Track": "番線",
    "Slot": "位置",
    "Vehicle": "編成",
    "Today": "当日の運行",
    "In": "入庫",
    "Tomorrow": "翌日の運行",
    "Out": "出庫",
    "Remarks": "記事",
    "NO BERTH at {place}": "{place} に留置位置なし",
    "PIN NOT KEPT": "指定どおりにできず",
    "was on {track}": "番線変更（所定 {track}）",
    "was to work {duty}": "運行変更（所定 {duty}）",
    "{duty} UNCOVERED": "{duty} は充当編成なし",
    "withdrawn": "使用停止",
    "shunt needed": "要入換",
    "{kind} OVERDUE": "{kind} 期限超過",
}


def schedule_workbook(schedule: Schedule, lang: Lang, stamp: Stamp) -> bytes:
    """Dates down and vehicles across: a sheet of duties and a sheet of berths."""
    say = _phrases(lang)
    days = [list(turns) for _, turns in groupby(schedule.turns, lambda turn: turn.day)]
    span = {"first": days[0][0].day, "last": days[-1][0].day}
    mondays = [index for index, turns in enumerate(days) if turns[0].day.weekday() == 0]
    views: list[tuple[str, str, Callable[[Turn], str]]] = [
        (
            "Duties",
            "Duties, {first} to {last}  (* allows work)",
            lambda turn: turn.duty.id + " *" * bool(turn.duty.work),
        ),
        (
            "Berths",
            "Berths, {first} to {last}  (track/slot)",
            lambda turn: f"{turn.track}/{turn.slot}",
        ),
    ]
    sheets = []
    for name, title, cell in views:
        for start in range(0, len(days[0]), VEHICLES_ACROSS_A_PAGE):
            page = slice(start, start + VEHICLES_ACROSS_A_PAGE)
            header = [say("Date"), say("Timetable"), *(turn.vehicle for turn in days[0][page])]
            rows: list[list[Cell]] = [
                [turns[0].day, turns[0].timetable, *map(cell, turns[page])] for turns in days
            ]
            sheets.append(
                Sheet(say(name), header, rows, say(title, **span), str(stamp), (), mondays)
            )
    return workbook_bytes(sheets)


def night_workbook(night: Night, posts: Posts, verdict: Verdict, lang: Lang, stamp: Stamp) -> bytes:
    """The same lines twice: by berth for the evening, and by departure for the morning."""
    say = _phrases(lang)
    header = ["Track", "Slot", "Vehicle", "Today", "In", "Tomorrow", "Out", "Remarks"]
    lines = {vehicle: _line(night, posts, verdict, vehicle, say) for vehicle in posts}
    track_order = {name: number for number, name in enumerate(night.tracks)}

    def sheet(name: str, title: str, key: Callable[[int], tuple[int, int]]) -> Sheet:
        rows = [lines[vehicle] for vehicle in sorted(posts, key=key)]
        marked = [index for index, row in enumerate(rows) if row[-1]]
        return Sheet(say(name), [*map(say, header)], rows, title, str(stamp), marked)

    evening = sheet(
        "Tonight",
        say("Berths on the night of {day}", day=night.day),
        lambda v: (track_order.get(posts[v].track or "", -1), posts[v].slot or 0),
    )
    morning = sheet(
        "Run-out",
        say("Run-out on {day}", day=night.tomorrow),
        lambda v: (night.next_duties[posts[v].row].depart or night.departure(v, posts[v].row), v),
    )
    return workbook_bytes([evening, morning])


def _line(
    night: Night, posts: Posts, verdict: Verdict, vehicle: int, say: Callable[..., str]
) -> list[Cell]:
    arrival, post = night.arrivals[vehicle], posts[vehicle]
    duty, works = night.next_duties[post.row], night.can_work(vehicle, post.row)
    standing = arrival.standing
    remarks = {
        say("NO BERTH at {place}", place=arrival.place): post.track is None,
        say("PIN NOT KEPT"): any(pin.vehicle == arrival.vehicle for pin in night.refused_pins),
        say("{duty} UNCOVERED", duty=duty.id): not works,
        **{say("{kind} OVERDUE", kind=kind): True for kind in night.overdue(vehicle, post.row)},
        say("withdrawn"): arrival.withdrawn,
        say("shunt needed"): vehicle in verdict.blocked,
        say("was on {track}", track=standing.track): post.track != standing.track,
        say("was to work {duty}", duty=night.next_duties[standing.row].id): post.row
        != standing.row,
    }
    return [
        post.track,
        post.slot,
        arrival.vehicle,
        arrival.duty.id,
        Time(arrival.due) if arrival.due >= 0 else None,
        duty.id if works else None,
        None if duty.depart is None else Time(duty.depart),
        "; ".join(remark for remark, applies in remarks.items() if applies),
    ]


def _phrases(lang: Lang) -> Callable[..., str]:
    return lambda phrase, **facts: (_JAPANESE[phrase] if lang == "ja" else phrase).format(**facts)
