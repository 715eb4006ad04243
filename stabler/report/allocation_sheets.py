"""What `allocate` writes for the wall: the month's chart with its tallies, and the lists."""

from collections.abc import Iterator, Sequence
from datetime import date

from stabler.base.languages import Lang
from stabler.base.words import clock
from stabler.io import month_cells
from stabler.io.stamps import Stamp
from stabler.io.tables.sheets import Sheet
from stabler.model.allocation import AllocatedDate, AllocatedDay, Allocation, MonthEnd
from stabler.report.month_chart import Day, Entry, MonthChart, Tally
from stabler.report.month_files import month_files
from stabler.report.wording import Line, Wording

_SOON = 7  # days to a limit on dated work, within which it stands out


def allocation_sheets(allocation: Allocation, lang: Lang, stamp: Stamp) -> dict[str, bytes]:
    """Make `schedule.html` and `schedule.xlsx`."""
    say, dates = Wording(lang, "month"), allocation.dates
    ends: dict[date, dict[str, MonthEnd]] = {}
    for end in allocation.month_ends:
        ends.setdefault(end.date, {})[end.vehicle] = end
    vehicles = [each.vehicle for each in dates[0].vehicles]
    dated = {work.kind for work in allocation.period.problem.dated_work}
    chart = MonthChart(
        allocation.period.problem,
        vehicles,
        [*_days(dates, say)],
        {day: _beside([own[v] for v in vehicles], dated, say) for day, own in ends.items()},
        [
            f"{each.next_duty.id} {month_cells.IDLE * decided.next_idle}".strip()
            for each, decided in zip(dates[-1].vehicles, allocation.schedule.days[-1], strict=True)
        ],
    )
    lists = (_unresolved, _nights, _jobs, _bookings)
    sheets = [sheet for make in lists if (sheet := make(allocation, say)).rows]
    count = len(allocation.unresolved)
    return month_files(chart, sheets, lang, stamp, say("warning", n=count) if count else "")


def _days(dates: Sequence[AllocatedDate], say: Wording) -> Iterator[Day]:
    any_shunts, any_runs = any(d.shunts for d in dates), any(d.empty_minutes for d in dates)
    exchanged = [False] * len(dates[0].vehicles)
    for each in dates:
        below = {
            use.shop: Tally(
                f"{len(use.vehicles)}/{use.bays}" if use.bays or use.vehicles else "–",
                len(use.vehicles) > use.bays,
            )
            for use in each.shops
        }
        if any_shunts:
            below[say("shunts")] = Tally(each.shunts, each.shunts > each.planned_shunts)
        if any_runs:
            added = each.empty_minutes > each.planned_empty_minutes
            below[say("empty_minutes")] = Tally(each.empty_minutes, added)
        yield Day(each.date, [*map(_entry, each.vehicles, exchanged)], below)
        exchanged = [vehicle.exchanged for vehicle in each.vehicles]


def _entry(day: AllocatedDay, exchanged: bool) -> Entry:
    """Mark an exchange on the morning after it, when the vehicle is on its new duty."""
    holds = {
        month_cells.EXCHANGED: exchanged,
        month_cells.BOOKED: day.booked,
        month_cells.OUT: day.out in ("withdrawn", "away"),
        month_cells.IDLE: day.out == "idle",
        month_cells.LATE: day.overdue or day.unmet,
    }
    signs, duty = "".join(sign for sign in holds if holds[sign]), day.duty
    return Entry(
        duty.id, duty.group, day.track, day.slot, bool(day.work), signs, day.job, day.job_day
    )


def _beside(ends: Sequence[MonthEnd], dated: set[str], say: Wording) -> dict[str, list[Tally]]:
    """Make the columns of distance and of what is left to each limit, where any has a figure."""

    def whole(amount: float | None, least: float = 0) -> Tally:
        return Tally(None) if amount is None else Tally(round(amount), amount < least)

    columns = {
        say("km_run"): [whole(end.km or None) for end in ends],
        say("odometer"): [whole(end.odometer) for end in ends],
    }
    for kind in dict.fromkeys(kind for end in ends for kind in end.left):
        left, soon = [end.left.get(kind) for end in ends], _SOON if kind in dated else 0
        columns[say("days_left", kind=kind)] = [whole(e.days if e else None, soon) for e in left]
        columns[say("km_left", kind=kind)] = [whole(e.km if e else None) for e in left]
    return {name: own for name, own in columns.items() if any(t.value is not None for t in own)}


def _unresolved(allocation: Allocation, say: Wording) -> Sheet:
    lines: list[Line] = [
        {
            "from": each.first,
            "to": each.last,
            "vehicle": each.vehicle,
            "what": say.worded(each.message),
            "cause": say.worded(each.cause),
        }
        for each in allocation.unresolved
    ]
    return say.sheet("unresolved", lines)


def _nights(allocation: Allocation, say: Wording) -> Sheet:
    """List, night by night and place by place, each vehicle that departs from the plan."""
    in_rings = ((ring.date, v.vehicle) for ring in allocation.exchanges for v in ring.vehicles)
    turn = {key: number for number, key in enumerate(in_rings)}
    lines, ruled = list[Line](), []
    for night in allocation.dates:
        ruled.append(len(lines))
        order = {v.vehicle: turn.get((night.date, v.vehicle), len(turn)) for v in night.vehicles}
        for each in sorted(night.vehicles, key=lambda v: (v.place or "", order[v.vehicle])):
            planned = allocation.period.plan.rows[each.row - 1].track
            if told := [*_instructions(each, night, planned, say)]:
                lines.append(
                    {
                        "night": night.date,
                        "place": each.place,
                        "vehicle": each.vehicle,
                        "in_from": each.duty.id,
                        "berth": each.track and say("berth", track=each.track, slot=each.slot),
                        "instruction": say.space.join(told),
                    }
                )
    return say.sheet("nights", lines, ruled)


def _instructions(
    day: AllocatedDay, night: AllocatedDate, planned_track: str, say: Wording
) -> Iterator[str]:
    if day.exchanged:
        duty, leaves = day.next_duty, None if day.out else day.next_duty.depart
        takes = duty.id if leaves is None else say("out_at", duty=duty.id, time=clock(leaves))
        yield say("takes", duty=takes, planned=day.planned_duty.id)
        for other in night.vehicles:
            if duty.leaves_behind == other.next_duty.id:
                yield say("behind", vehicle=other.vehicle)
            if other.next_duty.leaves_behind == duty.id:
                yield say("ahead", vehicle=other.vehicle)
    if day.track not in (None, planned_track):
        yield say("parks", track=day.track, planned=planned_track)
    if day.blocked and night.shunts > night.planned_shunts:
        yield say("shunted")


def _jobs(allocation: Allocation, say: Wording) -> Sheet:
    jobs = sorted(allocation.jobs, key=lambda job: (job.first, job.shop or ""))
    lines: list[Line] = [
        {
            "date": job.first,
            "to": job.last if job.last != job.first else None,
            "vehicle": job.vehicle,
            "work": job.kind,
            "shop": job.shop,
            "gap": job.gap,
            "due": job.due,
            "remarks": say("key.booked") if job.booked else None,
        }
        for job in jobs
    ]
    return say.sheet("jobs", lines)


def _bookings(allocation: Allocation, say: Wording) -> Sheet:
    results = {True: "met", False: "not_met", None: "still_open"}
    lines: list[Line] = [
        {"booking": say.worded(each.text), "result": say(results[each.met])}
        for each in allocation.bookings
    ]
    unmet = [index for index, each in enumerate(allocation.bookings) if each.met is False]
    return say.sheet("bookings", lines, marked=unmet)
