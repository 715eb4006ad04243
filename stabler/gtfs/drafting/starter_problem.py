"""From a feed to a problem, with a yard and limits built round a roster so that it has a plan."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import ceil, comb

from stabler.base.messages import Message
from stabler.gtfs.drafting.chaining import (
    chain_trips,
    duty_of,
    most_at_once,
    with_couplings,
    within_limits,
)
from stabler.gtfs.drafting.draft import DraftDay, DraftGroup, FeedDraft
from stabler.gtfs.drafting.feed_week import FeedWeek
from stabler.gtfs.drafting.import_options import WORK, Assumptions
from stabler.gtfs.drafting.route_groups import RouteGroup
from stabler.gtfs.drafting.stabling import GroupPlaces
from stabler.gtfs.drafting.starter_roster import NightPlaces, add_spares, form_cycles, line_up
from stabler.gtfs.drafting.starter_yard import with_invented_yard
from stabler.gtfs.drafting.station_table import StationTable
from stabler.gtfs.drafting.unique_names import UniqueNames
from stabler.gtfs.reading.feed import Feed
from stabler.io.tables.limits import MOST_GROUPS, MOST_RUNNING_TIMES, MOST_VEHICLES
from stabler.model.errors import Where, refusal
from stabler.model.plan import Plan, Row
from stabler.model.problem import Duty, Group, Problem, Timetable, Track, Work
from stabler.model.spares import fill_with_spares

SPARE_SHARE = 0.1

Groups = Sequence[DraftGroup]
RunningTimes = Mapping[tuple[str, str], int]


def draft_problem(
    feed: Feed,
    week: FeedWeek,
    fleets: Sequence[RouteGroup],
    table: StationTable,
    given: Assumptions,
) -> FeedDraft:
    # A whole country's trains are turned away here, before the time that chaining them takes.
    for day in week.days:
        _refuse_if_too_many(feed, most_at_once((trip.depart, trip.arrive) for trip in day.trips))
    if len(fleets) > MOST_GROUPS:
        message = Message("importing.limit.groups", groups=len(fleets), most=MOST_GROUPS)
        raise refusal(Where(feed.name), message)
    names, groups = [UniqueNames() for _ in week.days], []
    for group in fleets:
        trips = [group.own(day.trips) for day in week.days]
        places, days = GroupPlaces(feed, group, trips, table.get(group.name, {}), given), []
        for day, own, free in zip(week.days, trips, names, strict=True):
            chained = chain_trips(own, feed.links, places)
            _refuse_if_too_many(feed, len(chained.chains))
            duties = [duty_of(chain, group.name, places, free) for chain in chained.chains]
            days.append(DraftDay(day, chained, with_couplings(duties, chained.chains)))
        groups.append(DraftGroup(**vars(group), places=places, days=days))
    _refuse_if_too_many(feed, sum(group.busiest for group in groups))

    if sum(comb(len(group.night_places), 2) for group in groups) > MOST_RUNNING_TIMES:
        message = Message("importing.limit.places", most=MOST_RUNNING_TIMES)
        raise refusal(Where("--stations"), message)
    times: dict[tuple[str, str], int] = {}
    for group in groups:
        for pair in combinations(group.night_places, 2):
            times[pair] = max(group.places.minutes_between(*pair), times.get(pair, 0))
    spares = _fill_rosters(feed, groups, times, given.spares)
    problem, plan = _problem_and_plan(week, groups, times, given)
    return FeedDraft(feed, given, week, groups, spares, problem, plan)


def _fill_rosters(feed: Feed, groups: Groups, times: RunningTimes, spares: int | None) -> int:
    """Give each group its starter roster, and count the spares among them all."""
    for group in groups:
        duties = [[*map(within_limits, day.duties)] for day in group.days]
        group.cycles.extend(form_cycles(line_up(duties, NightPlaces(group.depots, times))))
    needed = sum(len(group.rows) for group in groups)
    shares = [ceil(SPARE_SHARE * group.busiest) for group in groups]
    if spares is None:
        spares = max(min(sum(shares), MOST_VEHICLES - needed), 0)
    _refuse_if_too_many(feed, needed + spares, spares)
    if spares != sum(shares):
        shares = [0] * len(groups)
        for _ in range(spares):  # Each goes to the group that has the most duties for each one.
            need = [group.busiest / (n + 0.5) for group, n in zip(groups, shares, strict=True)]
            shares[need.index(max(need))] += 1
    for group, share in zip(groups, shares, strict=True):
        add_spares(group.cycles, share)
    return spares


def _refuse_if_too_many(feed: Feed, vehicles: int, spares: int = 0) -> None:
    if vehicles > MOST_VEHICLES:
        key = "spares" if vehicles - spares <= MOST_VEHICLES else "vehicles"
        message = Message(f"importing.limit.{key}", vehicles=vehicles, most=MOST_VEHICLES)
        raise refusal(Where(feed.name), message)


def _problem_and_plan(
    week: FeedWeek, groups: Groups, times: RunningTimes, given: Assumptions
) -> tuple[Problem, Plan]:
    depots = tuple(dict.fromkeys(depot for group in groups for depot in group.depots))
    written = {day.name: _written(groups, n, bool(times)) for n, day in enumerate(week.days)}
    vehicles = {group.name: len(group.rows) for group in groups}

    def listing(duty: Duty) -> tuple[int, bool, int, int]:
        return [*vehicles].index(duty.group), duty.is_spare, duty.depart or 0, duty.arrive or 0

    def work(most: int | None) -> tuple[Work, ...]:
        gaps = dict.fromkeys(written, most) if most else {}
        return (Work(WORK, max_gap=gaps, window=given.work_window, minutes=given.work_stay // 60),)

    days = [Timetable(n, (*sorted(filter(None, own), key=listing),)) for n, own in written.items()]
    # In the order in which a reader will meet the groups, and so name their added spares.
    sizes = {duty.group: vehicles[duty.group] for day in days for duty in day.duties}
    named = [Group(g.name, work=work(g.max_gap) if g.max_gap else ()) for g in groups if g.name]
    problem = Problem(
        tuple(fill_with_spares(days, sizes, depots, [WORK])[0]),
        tracks=tuple(Track(place, place) for group in groups for place in group.night_places),
        depots=depots,
        work=work(None if named else groups[0].max_gap),
        calendar=week.calendar,
        groups=tuple(named),
        running_times=times,
        ignore_columns=("source",),
    )
    return with_invented_yard(problem, _rows(problem, groups, written), groups)


def _written(groups: Groups, day: int, spares_may_move: bool) -> list[Duty | None]:
    """List each row's duty in one timetable. Spares left out are the solver's to place."""
    rows = [(group, row) for group in groups for row in group.rows]
    column = [row.duties[day] for _, row in rows]
    idle = [number for number, duty in enumerate(column) if duty is None]
    if spares_may_move:
        # A timetable is known by its lines, so it needs one.
        at_depots = sorted(idle, key=lambda n: rows[n][1].origin not in rows[n][0].depots)
        idle = [] if any(column) else at_depots[:1]
    names = UniqueNames(duty.id for duty in column if duty)
    # A reader questions a timetable with no times at all, unless its lines say that they are spare.
    prefix = "S" if any(column) else "spare"
    for number in idle:
        group, place = rows[number][0], rows[number][1].origin
        work = frozenset([WORK] if place in group.depots else [])
        name = names.numbered(prefix)
        column[number] = Duty(name, place, None, place, None, work, group=group.name)
    return column


def _rows(problem: Problem, groups: Groups, written: Mapping[str, list[Duty | None]]) -> list[Row]:
    """List the rosters as a plan's rows, with each night's place where its track will be."""
    added = {
        (day.name, group): iter([duty for duty in day.duties if duty.added and duty.group == group])
        for day in problem.timetables
        for group in problem.group_names
    }
    cycles, rows = [(group.name, cycle) for group in groups for cycle in group.cycles], list[Row]()
    for group, cycle in cycles:
        first = len(rows)
        for step, row in enumerate(cycle, 1):
            duties = {n: (own[len(rows)] or next(added[n, group])).id for n, own in written.items()}
            after = dict.fromkeys(duties, first + step % len(cycle) + 1) if cycles[1:] else None
            rows.append(Row(duties, row.destination, 1, group, after))
    return rows
