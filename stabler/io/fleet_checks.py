"""Whether the lines of a fleet agree with each other, and each line's cells among themselves."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, timedelta

from stabler.base.messages import Message, listed
from stabler.io.days import parse_day, parse_until
from stabler.io.tables.names import Names, quoted
from stabler.io.tables.reader import Record, Value
from stabler.io.tables.values import is_nothing, yes_or_no
from stabler.model.dates import timetable_on
from stabler.model.fleet import Vehicle, Withdrawal, type_of, types_by_name
from stabler.model.plan import Plan
from stabler.model.problem import Problem
from stabler.model.spares import with_spares_as_placed
from stabler.model.variants import duties_by_row

FleetLines = Sequence[tuple[Record, Vehicle]]


def rows_held(lines: FleetLines, problem: Problem, plan: Plan | None) -> set[int]:
    """Find the rows held on the latest of the vehicles' dates. Each may have one vehicle."""
    holders: dict[int, str] = {}
    latest = max((vehicle.day for _, vehicle in lines), default=date.min)
    for record, vehicle in lines:
        row = vehicle.row + 1
        for step in range(1, (latest - vehicle.day).days + 1):
            after = plan and plan.next_row(
                row, problem.like(timetable_on(problem, vehicle.day + timedelta(step)))
            )
            row = after or row % problem.vehicles + 1
        if holders.setdefault(row - 1, vehicle.name) != vehicle.name:
            other = quoted(holders[row - 1])
            told_by = "duty" if is_nothing(record["row"]) else "row"
            record.mistake(told_by, Message("fleet.same_row", other=other))
    return set(holders)


def check_against_rows(lines: FleetLines, problem: Problem, plan: Plan) -> None:
    """Record each duty or group that is not that of the line's row, and each overfull track."""
    problem = with_spares_as_placed(problem, plan)
    first, types = problem.timetables[0], types_by_name(problem)
    groups, named = [first.by_id[row.duties[first.name]].group for row in plan.rows], Names(types)
    by_row = duties_by_row(problem, plan)
    duties = {day: Names(duty.id for duty in own) for day, own in by_row.items()}
    standing = defaultdict[tuple[date, str], list[Vehicle]](list)
    for record, vehicle in lines:
        group, given = groups[vehicle.row], record["group"]
        if not is_nothing(record["duty"]):
            _check_duty(record, vehicle, timetable_on(problem, vehicle.day), duties)
        if not is_nothing(given) and types.get(named.find(given) or "") != type_of(problem, group):
            facts = {"row": vehicle.row + 1, "group": group, "given": quoted(given)}
            record.mistake("group", Message("fleet.other_group", **facts))
        if vehicle.track:
            others = standing[vehicle.day, vehicle.track]
            if len(others) >= problem.track_by_name[vehicle.track].capacity and not vehicle.slot:
                names = listed(other.name for other in others)
                record.mistake(
                    "track", Message("fleet.track_full", track=vehicle.track, others=names)
                )
            others.append(vehicle)


def check_dated_work(lines: FleetLines, problem: Problem, plan: Plan) -> None:
    """Require the last date of dated work with a limit, since no roster tells when that was."""
    duties, lacking = duties_by_row(problem, plan)[problem.timetables[0].name], set[str]()
    for record, vehicle in lines:
        for work in problem.dated_work_of(duties[vehicle.row].group):
            column, kind = f"last_{work.kind}", work.kind
            is_needed = work.max_gap or (work.max_km is not None and kind not in vehicle.km)
            if not is_needed or not is_nothing(record[column]):
                continue
            if column in record.table.position:
                record.mistake(column, Message("fleet.no_last", vehicle=vehicle.name, kind=kind))
            elif column not in lacking:
                lacking.add(column)
                message = Message("fleet.no_last_column", column=column, kind=kind)
                record.table.findings.mistake(record.table.header_where, message)


def check_odometers(lines: FleetLines, problem: Problem) -> None:
    """Require every odometer or none, where they are to be levelled."""
    if problem.level_km is not None and any(vehicle.odometer is not None for _, vehicle in lines):
        for record, _ in lines:
            if is_nothing(record["odometer"]):
                record.mistake("odometer", Message("fleet.no_odometer"))


def check_berths(lines: FleetLines) -> None:
    holders: dict[tuple[date, str | None, int], str] = {}
    for record, vehicle in lines:
        if vehicle.slot:
            other = holders.setdefault((vehicle.day, vehicle.track, vehicle.slot), vehicle.name)
            if other != vehicle.name:
                message = Message("fleet.same_berth", other=quoted(other), track=vehicle.track)
                record.mistake("slot", message)


def check_one_date(lines: FleetLines) -> None:
    """Require one date of a fleet from another plan, whose rows cannot roll its vehicles on."""
    day = lines[0][1].day
    for record, vehicle in lines:
        if vehicle.day != day and record["date"]:
            record.mistake("date", Message("fleet.two_dates", day=day))


def withdrawals_of(record: Record, day: date) -> tuple[Withdrawal | None, Withdrawal | None]:
    """Read the withdrawal that has begun by the morning of `day`, and the one still to come."""
    said, until = yes_or_no(record["withdrawn"]), optional(record, "until", parse_until)
    last_night, vehicle = day - timedelta(1), record["vehicle"]
    since: date | None = None
    if said is None:
        since = record.parse("withdrawn", parse_day)
    elif said:
        since = last_night
    elif until and is_nothing(record["withdrawn"]):
        since = min(last_night, until)
    elif until and until >= last_night:
        record.mistake("until", Message("fleet.end_alone"))
    first = _span(record, since, until, "until")
    since = optional(record, "next_withdrawn", parse_day)
    second = _span(record, since, optional(record, "next_until", parse_until), "next_until")
    if is_nothing(record["next_withdrawn"]) and not is_nothing(record["next_until"]):
        record.mistake("next_until", Message("fleet.needs_start"))
    is_to_come = first is not None and first.since >= day
    if second and (is_to_come or second.since < day):
        record.mistake("next_withdrawn", Message("fleet.not_next"))
    if first and first.since == day:
        record.table.note(Message("fleet.from_tonight", vehicle=vehicle, day=day))
    if first and until and until < last_night:
        record.table.note(Message("fleet.over", vehicle=vehicle, until=until))
        return None, second
    return (None, first) if is_to_come else (first, second)


def _span(record: Record, since: date | None, until: date | None, column: str) -> Withdrawal | None:
    if since and until and until < since:
        record.mistake(column, Message("fleet.ends_first", since=since))
        return None
    return Withdrawal(since, until) if since else None


def optional(record: Record, column: str, parser: Callable[[str], Value]) -> Value | None:
    return None if is_nothing(record[column]) else record.parse(column, parser)


def _check_duty(record: Record, vehicle: Vehicle, today: str, duties: dict[str, Names]) -> None:
    own, given = {day: [*ids.names][vehicle.row] for day, ids in duties.items()}, record["duty"]
    fitting = [day for day, names in duties.items() if own[day] in names.candidates(given)]
    if today in fitting:
        return
    if fitting and vehicle.plan:  # The calendar has changed since a re-plan wrote the fleet.
        record.table.note(Message("fleet.other_timetable", timetable=today, day=vehicle.day))
        return
    facts = {"row": vehicle.row + 1, "duty": own[today], "day": vehicle.day, "given": quoted(given)}
    if name := duties[today].find(given):
        number = [*duties[today].names].index(name) + 1
        record.mistake("duty", Message("fleet.duty_of_row", own=number, **facts))
    else:
        record.mistake("duty", Message("fleet.other_duty", **facts))
