"""From a feed to a starter problem, together with a plan that proves it can be solved."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from math import ceil

from stabler.gtfs.drafting.assumptions import WORK, Assumptions
from stabler.gtfs.drafting.balance import balance_places
from stabler.gtfs.drafting.chaining import Chained, chain_trips, most_at_once
from stabler.gtfs.drafting.cycle import add_spares, form_cycle, work_gaps
from stabler.gtfs.drafting.duties import DutyNames, duty_of
from stabler.gtfs.drafting.rows import DraftRow, EmptyRun, Placed, line_up, spare_row
from stabler.gtfs.drafting.week import DayType, Week, week_of
from stabler.gtfs.drafting.yard import build_yard
from stabler.gtfs.reading.feed import Feed
from stabler.io.tables.limits import MOST_VEHICLES
from stabler.model.errors import Where, refusal
from stabler.model.plan import Plan
from stabler.model.problem import Duty, Problem, Timetable, Work

SPARE_SHARE = 0.1
# The starter max_gap is at least this many times the mean gap, so that the search has room.
GAP_ALLOWANCE = 1.5


@dataclass(frozen=True)
class DraftDay:
    """`duties` go with the chains, as they were before any empty run or cut to fit the clock."""

    type: DayType
    chained: Chained
    duties: Sequence[Duty]
    empty_runs: Sequence[tuple[str, EmptyRun]] = ()


@dataclass(frozen=True)
class Draft:
    """`relief` counts the vehicles added because others are back too late for the next day."""

    feed: Feed
    assumptions: Assumptions
    week: Week
    days: tuple[DraftDay, ...]
    problem: Problem
    plan: Plan
    spares: int
    relief: int
    fewest_empty_runs: bool


def draft_problem(feed: Feed, dates: Mapping[str, date], assumptions: Assumptions) -> Draft:
    week = week_of(feed, dates)
    names = [DutyNames() for _ in week.days]
    days = [_drafted(feed, *each, assumptions) for each in zip(week.days, names, strict=True)]

    nights = Counter(duty.destination for day in days for duty in day.duties)
    balance = balance_places(
        [Counter((duty.origin, duty.destination) for duty in day.duties) for day in days],
        depot=max(assumptions.depots, key=nights.__getitem__),
    )
    _refuse_if_too_many(feed, balance.rows.total())
    rows = line_up([day.duties for day in days], balance.rows, assumptions)
    spare_at = partial(spare_row, timetables=len(days), assumptions=assumptions)
    cycle = form_cycle(rows, spare_at)
    relief, spares = len(cycle) - len(rows), assumptions.spares
    if spares is None:
        share = ceil(SPARE_SHARE * max(len(day.duties) for day in days))
        spares = max(min(share, MOST_VEHICLES - len(cycle)), 0)
    _refuse_if_too_many(feed, len(cycle) + spares, spares)
    add_spares(cycle, spares, assumptions.depots, spare_at)

    columns = [[_named(row.placed[n], names[n]) for row in cycle] for n in range(len(days))]
    timetables = [*map(_timetable, week.days, columns)]
    used = {row.destination for row in cycle}
    problem = Problem(
        tuple(timetables),
        tracks=(),
        depots=tuple(depot for depot in assumptions.depots if depot in used),
        work=_work(cycle, [day.name for day in week.days]),
        calendar=week.calendar,
    )
    roster = [
        {day.name: placed.duty.id for day, placed in zip(week.days, row, strict=True)}
        for row in zip(*columns, strict=True)
    ]
    tracks, plan = build_yard(problem, roster)
    days = [
        replace(day, empty_runs=[(p.duty.id, run) for p in column for run in p.empty_runs])
        for day, column in zip(days, columns, strict=True)
    ]
    problem = replace(problem, tracks=tracks)
    return Draft(
        feed, assumptions, week, tuple(days), problem, plan, spares, relief, balance.proved
    )


def _drafted(feed: Feed, day: DayType, names: DutyNames, assumptions: Assumptions) -> DraftDay:
    # A whole country's trains are turned away here, before the time that chaining them takes.
    _refuse_if_too_many(feed, most_at_once((trip.depart, trip.arrive) for trip in day.trips))
    chained = chain_trips(day.trips, assumptions)
    _refuse_if_too_many(feed, len(chained.chains))
    duties = [duty_of(names.of_blocks(chain), chain, assumptions) for chain in chained.chains]
    return DraftDay(day, chained, duties)


def _refuse_if_too_many(feed: Feed, vehicles: int, spares: int = 0) -> None:
    if vehicles > MOST_VEHICLES:
        remedy = (
            "Ask for fewer --spares."
            if vehicles - spares <= MOST_VEHICLES
            else "Import one fleet at a time, choosing its lines with --route or --route-type."
        )
        raise refusal(
            Where(feed.name),
            f"These routes need {vehicles:,} vehicles or more, and the limit is "
            f"{MOST_VEHICLES:,}. {remedy}",
        )


def _named(placed: Placed, names: DutyNames) -> Placed:
    name = placed.duty.id or names.numbered("S" if placed.duty.is_spare else "E")
    return replace(placed, duty=replace(placed.duty, id=name))


def _timetable(day: DayType, column: Sequence[Placed]) -> Timetable:
    """Duties with trips in order of departure, then the empty runs, then the spares."""
    in_order = sorted(column, key=lambda p: (p.duty.is_spare, p.index is None, p.index or 0))
    return Timetable(day.name, tuple(placed.duty for placed in in_order))


def _work(cycle: Sequence[DraftRow], timetables: Sequence[str]) -> tuple[Work, ...]:
    """A limit that this cycle keeps, if any of its rows allows work in every timetable."""
    if not (gaps := work_gaps(cycle)):
        return (Work(WORK),)
    most = min(max(*gaps, ceil(GAP_ALLOWANCE * len(cycle) / len(gaps))), len(cycle))
    return (Work(WORK, max_gap=dict.fromkeys(timetables, most)),)
