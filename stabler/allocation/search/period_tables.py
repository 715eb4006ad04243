"""A period as arrays that never change. Days and nights count from 0; night d follows day d."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from stabler.allocation.start_schedule import StartSchedule
from stabler.engine.line import NEVER, NONE, Flags, Floats, Ints, ints
from stabler.engine.structs import Struct
from stabler.io.tables.limits import MOST_KINDS_OF_WORK
from stabler.model.dated_work import WorkLimits, bays_on, counts_as, has_time_for
from stabler.model.demands import Demands
from stabler.model.fleet import kinds_of
from stabler.model.overnight import idle_at
from stabler.model.period import Period
from stabler.model.problem import TOLERANCE, Duty

# A vehicle's day is a word of bits. Bit k says that it has work of kind k, and bit JOB_BITS + k
# that its duty has time for such a job. Above the marks are its row's group, and its job + 1.
JOB_BITS = MOST_KINDS_OF_WORK
ALL_WORK = (1 << 2 * JOB_BITS) - 1
RUNS, SPARE, IDLE, OUTSTABLED = (1 << 2 * JOB_BITS + bit for bit in range(4))
GROUP_SHIFT, GROUP_MASK, JOB_SHIFT = 44, 1023, 54
WITHDRAWN, AWAY, PINNED = 1, 2, 4  # what the events say of a vehicle on a day
LONG_AGO = -(10**6)


class Duties(Struct):
    """What each row does, by [day, row]. An idle row counts as a spare where its vehicle is."""

    any_runs: int  # whether empty runs are allowed
    turnaround: int
    marks: Ints  # its word of bits. Only OUTSTABLED changes, with the row's berth that night.
    km: Floats
    following: Ints  # the plan's row tomorrow
    origin: Ints
    destination: Ints
    depart: Ints  # NEVER if it has no time, and `arrive` is then negative
    arrive: Ints
    order_out: Ints  # the time by which it is ordered on its track, which for a spare is made up
    order_in: Ints
    from_track: Ints
    to_track: Ints
    minutes: Ints  # [place, place] of an empty run, or NONE
    is_depot: Flags  # [place]


class Limits(Struct):
    """The limits on work, by [group, kind] unless a comment says otherwise."""

    counts_km: int
    spaces_outstabling: int
    routine: Ints  # the roster's kinds that have a limit
    dated: Ints  # the dated kinds, each before those that it includes
    max_gap: Ints
    max_km: Floats
    min_gap: Ints  # NEVER if only an event can call for a job
    min_km: Floats
    mandatory: Flags
    shortest_gap: Ints  # [kind]: the least max_gap of any group, or NONE if one has a max_km
    is_dated: Flags  # [kind]
    days: Ints  # [kind]
    shop: Ints  # [kind]. Work with no shop has the last, whose bays never run out.
    counts_as: Ints  # [kind], as bits
    bays: Ints  # [shop, day]
    outstabling_gap: Ints  # [group]


class Vehicles(Struct):
    """The fleet and its bookings, by [vehicle], [vehicle, kind] or [vehicle, day]."""

    any_previous: int
    group: Ints  # on the first day
    type: Ints
    first_of_type: Ints  # [type], and one past the last: where its part of `rows` starts
    rows: Ints  # all of them, type by type
    odometer: Floats
    last: Ints
    km_since: Floats
    last_outstabled: Ints
    track: Ints  # on the first morning, or NONE
    under_way: Ints  # the last day of a job that began before the period, or NONE
    has_events: Flags
    is_ever_withdrawn: Flags
    status: Ints  # WITHDRAWN, AWAY and PINNED
    pin: Ints
    credited: Ints  # as bits
    missed: Ints
    booking: Ints  # its line of `breaks`
    breaks: Flags  # [line, row]: whether the row breaks that day's bookings. Line 0 has none.
    first_need: Ints  # [vehicle], and one past the last: where its part of `needs` starts
    needs: Ints  # [need]: kind, first day, last day. Each vehicle's are sorted by the last.
    previous_row: Ints  # or NEVER where the previous schedule says nothing
    previous_job: Ints


class PeriodNumbers:
    """The numbers by which the tables know a period's names."""

    def __init__(self, period: Period) -> None:
        problem = period.problem
        duties = (duty for day in period.timetables.values() for duty in day.duties)
        ends = (place for duty in duties for place in (duty.origin, duty.destination))
        stands = filter(None, (vehicle.place for vehicle in period.fleet))
        self.places = _numbered([*(track.place for track in problem.tracks), *ends, *stands])
        self.tracks = _numbered([*problem.track_by_name])
        self.kinds = _numbered(kinds_of(problem)[0])
        self.groups, self.types = _numbered(problem.group_names), _numbered(period.types)

    def bits(self, kinds: Sequence[str] | frozenset[str] | set[str]) -> int:
        return sum(1 << self.kinds[kind] for kind in kinds if kind in self.kinds)


def duties_of(start: StartSchedule, numbers: PeriodNumbers) -> Duties:
    period, problem, rules = start.period, start.period.problem, start.overnight

    def cells(day: int, duty: Duty, idle: str | None = None) -> list[int]:
        marks = numbers.groups[duty.group] << GROUP_SHIFT | (SPARE if duty.is_spare else 0)
        if idle:
            marks, duty = marks | IDLE, idle_at(duty, idle)
        else:
            jobs = [work.kind for work in problem.dated_work if has_time_for(problem, work, duty)]
            marks |= numbers.bits(duty.work) | numbers.bits(jobs) << JOB_BITS
        return [
            marks | (0 if duty.is_spare else RUNS),
            *(numbers.places[place] for place in (duty.origin, duty.destination)),
            NEVER if duty.depart is None else duty.depart,
            -NEVER if duty.arrive is None else duty.arrive,
            rules.departure(period.days[day], duty),
            rules.arrival(period.days[day], duty),
            *(numbers.tracks.get(track, NONE) for track in (duty.from_track, duty.to_track)),
        ]

    first_days = {each.timetable: (day, each.duties) for day, each in enumerate(period.days)}
    usual = {name: ints([cells(day, d) for d in own]) for name, (day, own) in first_days.items()}
    run = {
        n: [0.0 if d.is_spare else d.km or 0.0 for d in own] for n, (_, own) in first_days.items()
    }
    table = np.array([usual[day.timetable] for day in period.days])
    km = np.array([run[day.timetable] for day in period.days], dtype=np.float64)
    for day, idle in enumerate(start.idle):
        # The day after the period is followed as the plan has it, whoever cannot get to it.
        for row, place in idle.items():
            kept = table[day, row, 0] if day == period.length else 0
            table[day, row] = cells(day, period.days[day].duties[row], place)
            table[day, row, 0] |= kept
            km[day, row] *= day == period.length
    names = "marks origin destination depart arrive order_out order_in from_track to_track"
    minutes = [[problem.running_minutes(a, b) for b in numbers.places] for a in numbers.places]
    return Duties(
        any_runs=problem.allows_empty_runs,
        turnaround=problem.turnaround,
        km=km,
        following=ints([day.following for day in period.days]),
        minutes=ints([[NONE if each is None else each for each in line] for line in minutes]),
        is_depot=np.array([place in problem.depots for place in numbers.places]),
        **{name: ints(table[:, :, column]) for column, name in enumerate(names.split())},
    )


def limits_of(period: Period, numbers: PeriodNumbers) -> Limits:
    problem = period.problem
    by_group = [
        {
            w.kind: WorkLimits.of(problem, w)
            for w in (*problem.work_of(g), *problem.dated_work_of(g))
        }
        for g in numbers.groups
    ]

    def table(value: Callable[[WorkLimits], Any], otherwise: float, kind: type = np.int64) -> Any:
        cells = [[value(own[k]) if k in own else None for k in numbers.kinds] for own in by_group]
        filled = [[otherwise if cell is None else cell for cell in line] for line in cells]
        return np.array(filled, dtype=kind).reshape(len(by_group), len(numbers.kinds))

    max_gap = table(lambda limits: limits.max_gap, NEVER)
    max_km = table(lambda limits: limits.work.max_km, np.inf, np.float64) + TOLERANCE
    by_km = np.isfinite(max_km).any(axis=0)
    dated = {work.kind: work for work in problem.dated_work}
    routine = {limits.kind for own in period.routine_limits.values() for limits in own}
    shops = _numbered([*(shop.name for shop in problem.shops), None])
    days = period.days[: period.length]
    bays = [[bays_on(problem, shop, day.timetable) for day in days] for shop in problem.shops]
    heaviest_first = sorted(dated, key=lambda kind: -len(counts_as(problem, kind)))
    return Limits(
        counts_km=bool(by_km.any()) or problem.level_km is not None,
        spaces_outstabling=any(map(problem.outstabling_gap_of, numbers.groups)),
        is_dated=np.array([kind in dated for kind in numbers.kinds], dtype=np.bool_),
        routine=ints(sorted(numbers.kinds[kind] for kind in routine)),
        dated=ints([numbers.kinds[kind] for kind in heaviest_first]),
        max_gap=max_gap,
        max_km=max_km,
        min_gap=table(lambda limits: limits.min_gap if limits.is_limited else None, NEVER),
        min_km=table(lambda limits: limits.min_km, np.inf, np.float64) - TOLERANCE,
        mandatory=table(lambda limits: limits.work.mandatory, True, np.bool_),
        shortest_gap=ints(np.where(by_km, NONE, max_gap.min(axis=0))),
        days=ints([dated[kind].days if kind in dated else 1 for kind in numbers.kinds]),
        shop=ints([shops[dated[kind].shop if kind in dated else None] for kind in numbers.kinds]),
        counts_as=ints([numbers.bits(counts_as(problem, kind)) for kind in numbers.kinds]),
        bays=ints([*bays, [NEVER] * period.length]),
        outstabling_gap=ints([problem.outstabling_gap_of(group) or 0 for group in numbers.groups]),
    )


def vehicles_of(start: StartSchedule, numbers: PeriodNumbers) -> Vehicles:
    period, demands, fleet = start.period, start.demands, start.period.fleet
    by_kind, by_day = (len(fleet), len(numbers.kinds)), (len(fleet), period.length + 1)
    # With no date for routine work, nothing is overdue. With none for a job, it is never too soon.
    dated = {work.kind for work in period.problem.dated_work}
    unknown = {kind: LONG_AGO if kind in dated else NEVER for kind in numbers.kinds}
    last = [
        [(v.last[k] - v.day).days if k in v.last else unknown[k] for k in unknown] for v in fleet
    ]
    status, credited, missed = (np.zeros(by_day, dtype=np.int64) for _ in range(3))
    pin, under_way = np.full(by_day, NONE), np.full(by_kind, NONE)
    for mark, keys in (
        (WITHDRAWN, demands.withdrawn),
        (AWAY, demands.away),
        (PINNED, demands.pinned),
    ):
        for day, vehicle in keys:
            status[vehicle, day] |= mark
    for (day, vehicle), track in demands.pinned.items():
        pin[vehicle, day] = numbers.tracks[track]
    for bits, kinds in ((credited, demands.credited), (missed, demands.missed)):
        for (day, vehicle), own in kinds.items():
            bits[vehicle, day] = numbers.bits(own)
    for vehicle, (kind, done) in demands.under_way.items():
        under_way[vehicle, numbers.kinds[kind]] = (
            period.dated_limits[vehicle][kind].work.days - done - 1
        )
    needs = [
        sorted(
            (
                (numbers.kinds[n.kind], n.first, min(n.last, NEVER))
                for n in own
                if not n.first <= last[v][numbers.kinds[n.kind]] <= n.last
            ),
            key=lambda need: need[2],
        )
        for v, own in enumerate(demands.needs)
    ]
    types = ints([numbers.types[own] for own in period.types])
    booking, breaks = _bookings(start)
    return Vehicles(
        any_previous=period.previous is not None,
        group=ints([numbers.groups[period.groups[vehicle.row]] for vehicle in fleet]),
        type=ints([types[vehicle.row] for vehicle in fleet]),
        first_of_type=ints(np.searchsorted(np.sort(types), np.arange(len(numbers.types) + 1))),
        rows=ints(np.argsort(types, kind="stable")),
        odometer=np.array([vehicle.odometer or 0 for vehicle in fleet], dtype=np.float64),
        last=ints(last).reshape(by_kind),
        km_since=np.array([[v.km.get(k, 0) for k in numbers.kinds] for v in fleet], np.float64),
        last_outstabled=ints(
            [-1 if period.starts_outstabled(v) else LONG_AGO for v in range(len(fleet))]
        ),
        track=ints([numbers.tracks.get(vehicle.track, NONE) for vehicle in fleet]),
        under_way=under_way,
        has_events=np.asarray((status | credited | missed | booking).any(axis=1)),
        is_ever_withdrawn=np.asarray((status & WITHDRAWN).any(axis=1)),
        status=status,
        pin=pin,
        credited=credited,
        missed=missed,
        booking=booking,
        breaks=breaks,
        first_need=ints([0, *np.cumsum([len(own) for own in needs])]),
        needs=ints([need for own in needs for need in own]).reshape(-1, 3),
        **_previous(demands, numbers),
    )


def _bookings(start: StartSchedule) -> tuple[Ints, Flags]:
    period, demands = start.period, start.demands
    booking, lines = np.zeros((len(period.fleet), period.length + 1), dtype=np.int64), {}
    breaks = [[False] * len(period.fleet)]
    for (day, vehicle), own in demands.on_duties.items():
        idle, duties = start.idle[day], enumerate(period.days[day].duties)
        key = period.days[day].timetable, frozenset(idle), *((b.event, b.duties) for b in own)
        if key not in lines:
            lines[key] = len(breaks)
            breaks.append([bool(demands.broken(day, vehicle, d, row in idle)) for row, d in duties])
        booking[vehicle, day] = lines[key]
    return booking, np.array(breaks)


def _previous(demands: Demands, numbers: PeriodNumbers) -> dict[str, Any]:
    period = demands.period
    shape = len(period.fleet), period.length
    rows, jobs = np.full(shape, NEVER), np.full(shape, NONE)
    for day in range(period.length if period.previous else 0):
        for name, each in (
            period.previous.on(period.days[day].date) if period.previous else {}
        ).items():
            if name in demands.number:
                rows[demands.number[name], day] = each.row
                jobs[demands.number[name], day] = numbers.kinds.get(each.job, NONE)
    return {"previous_row": rows, "previous_job": jobs}


def _numbered(names: Sequence[Any]) -> dict[Any, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}
