"""From a feed to a starter problem, together with a plan that proves it can be solved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from heapq import nlargest, nsmallest
from itertools import combinations
from math import ceil, comb

from stabler.base.messages import Message
from stabler.checker.nights import empty_runs_of, nights_of
from stabler.gtfs.drafting.assumptions import Assumptions, Base
from stabler.gtfs.drafting.chaining import Chained, chain_trips, most_at_once
from stabler.gtfs.drafting.cycle import add_spares, form_cycles
from stabler.gtfs.drafting.duties import duty_of, within_limits
from stabler.gtfs.drafting.names import UniqueNames
from stabler.gtfs.drafting.places import Places
from stabler.gtfs.drafting.rows import DraftRow, Ground, line_up
from stabler.gtfs.drafting.starter import Roster, starter_problem
from stabler.gtfs.drafting.systems import System
from stabler.gtfs.drafting.week import DayType, Week
from stabler.gtfs.reading.feed import Feed
from stabler.gtfs.tods.assignments import ShortNight
from stabler.io.tables.limits import MOST_GROUPS, MOST_RUNNING_TIMES, MOST_VEHICLES
from stabler.model.errors import Where, refusal
from stabler.model.plan import EmptyRun, Plan
from stabler.model.problem import DAY, Duty, Problem

SPARE_SHARE = 0.1
_STATIONS_COMPARED = 100

Bases = Mapping[str | None, Mapping[str, Base]]
"""What the table of stations says, by group and station."""


@dataclass(frozen=True)
class DraftDay:
    """`duties` go with the chains, as they were before any cut to fit the clock."""

    type: DayType
    chained: Chained
    duties: Sequence[Duty]


@dataclass(frozen=True)
class DraftGroup:
    """One system's duties in each timetable."""

    system: System
    places: Places
    days: tuple[DraftDay, ...]

    @property
    def busiest(self) -> int:
        return max(len(day.duties) for day in self.days)

    @property
    def night_places(self) -> list[str]:
        """Where duties start or end. A depot is always among them."""
        duties = [duty for day in self.days for duty in day.duties]
        used = {end for duty in duties for end in (duty.origin, duty.destination)}
        if used.isdisjoint(self.places.depots):
            used.add(self.places.depots[0])
        return sorted(used)

    @property
    def depots(self) -> list[str]:
        """Those with a track."""
        return [depot for depot in self.places.depots if depot in self.night_places]

    def short_night(self, names: Mapping[str, str]) -> ShortNight | None:
        """Find the longest way from a duty's last station to another's first that no train makes.

        A plan knows only the place that they share, so it may let the one follow the other.
        """
        places, chains = self.places, [chain for day in self.days for chain in day.chained.chains]
        ends = sorted((chain[-1].arrive, chain[-1].destination) for chain in chains)
        starts = sorted(((chain[0].depart, chain[0].origin) for chain in chains), reverse=True)
        last_in, first_out = ({station: time for time, station in each} for each in (ends, starts))
        ways = [
            ShortNight(seconds, names[end], names[start], places.of(end))
            for end in nlargest(_STATIONS_COMPARED, last_in, key=last_in.__getitem__)
            for start in nsmallest(_STATIONS_COMPARED, first_out, key=first_out.__getitem__)
            if places.of(end) == places.of(start)
            and (seconds := places.network.seconds(end, start) or 0)
            > max(
                first_out[start] + DAY - last_in[end], places.pull_in(end) + places.pull_out(start)
            )
        ]
        return max(ways, default=None)


@dataclass(frozen=True)
class Draft:
    """`rosters` go with the groups, and `empty_runs` are those of the starter plan."""

    feed: Feed
    assumptions: Assumptions
    week: Week
    groups: tuple[DraftGroup, ...]
    rosters: tuple[Roster, ...]
    problem: Problem
    plan: Plan
    spares: int
    empty_runs: tuple[EmptyRun, ...]

    @property
    def days(self) -> list[DraftDay]:
        """Each group's share of each timetable, timetable by timetable."""
        return [group.days[n] for n in range(len(self.week.days)) for group in self.groups]

    @property
    def coupled(self) -> list[str]:
        """The ids of the trips that several vehicles work together."""
        chains = (chain for day in self.days for chain in day.chained.chains)
        return sorted({trip.id for chain in chains for trip in chain if trip.unit})


def draft_problem(
    feed: Feed, week: Week, systems: Sequence[System], bases: Bases, assumptions: Assumptions
) -> Draft:
    # A whole country's trains are turned away here, before the time that chaining them takes.
    for day in week.days:
        _refuse_if_too_many(feed, most_at_once((trip.depart, trip.arrive) for trip in day.trips))
    if len(systems) > MOST_GROUPS:
        message = Message("importing.limit.groups", groups=len(systems), most=MOST_GROUPS)
        raise refusal(Where(feed.name), message)
    names = [UniqueNames() for _ in week.days]
    groups = [_group(feed, week, s, bases.get(s.name, {}), names, assumptions) for s in systems]
    _refuse_if_too_many(feed, sum(group.busiest for group in groups))

    if sum(comb(len(group.night_places), 2) for group in groups) > MOST_RUNNING_TIMES:
        raise refusal(
            Where("--stations"), Message("importing.limit.places", most=MOST_RUNNING_TIMES)
        )
    running_times: dict[tuple[str, str], int] = {}
    for group in groups:
        for pair in combinations(group.night_places, 2):
            minutes = group.places.minutes_between(*pair)
            running_times[pair] = max(minutes, running_times.get(pair, 0))
    rosters, spares = _rosters(feed, groups, running_times, assumptions.spares)
    problem, plan = starter_problem(week, rosters, running_times, assumptions)
    runs = empty_runs_of(problem, nights_of(problem, plan))
    return Draft(feed, assumptions, week, (*groups,), (*rosters,), problem, plan, spares, runs)


def _group(
    feed: Feed,
    week: Week,
    system: System,
    listed: Mapping[str, Base],
    names: Sequence[UniqueNames],
    assumptions: Assumptions,
) -> DraftGroup:
    trips = [system.own(day.trips) for day in week.days]
    places, days = Places(feed, system, trips, listed, assumptions), []
    for day, own, free in zip(week.days, trips, names, strict=True):
        chained = chain_trips(own, feed.links, places)
        _refuse_if_too_many(feed, len(chained.chains))
        duties = [duty_of(chain, system.name, places, free) for chain in chained.chains]
        days.append(DraftDay(day, chained, duties))
    return DraftGroup(system, places, tuple(days))


def _rosters(
    feed: Feed,
    groups: Sequence[DraftGroup],
    running_times: Mapping[tuple[str, str], int],
    spares: int | None,
) -> tuple[list[Roster], int]:
    """A starter roster for each group, and the number of spares among them all."""

    def minutes(one: str, other: str) -> int:
        return running_times.get((min(one, other), max(one, other)), 0)

    cycles: list[list[list[DraftRow]]] = []
    for group in groups:
        duties = [[*map(within_limits, day.duties)] for day in group.days]
        cycles.append(form_cycles(line_up(duties, Ground(group.depots, minutes))))
    needed = sum(len(cycle) for own in cycles for cycle in own)
    shares = [ceil(SPARE_SHARE * group.busiest) for group in groups]
    if spares is None:
        spares = max(min(sum(shares), MOST_VEHICLES - needed), 0)
    _refuse_if_too_many(feed, needed + spares, spares)
    if spares != sum(shares):
        shares = _shared_out(spares, [group.busiest for group in groups])

    rosters = []
    for group, own, share in zip(groups, cycles, shares, strict=True):
        add_spares(own, share)
        rosters.append(Roster(group.system.name, own, group.night_places, group.depots))
    return rosters, spares


def _shared_out(spares: int, sizes: Sequence[int]) -> list[int]:
    """Each spare goes to the group that has the most duties for each one."""
    shares = [0] * len(sizes)
    for _ in range(spares):
        shares[max(range(len(sizes)), key=lambda n: sizes[n] / (shares[n] + 0.5))] += 1
    return shares


def _refuse_if_too_many(feed: Feed, vehicles: int, spares: int = 0) -> None:
    if vehicles > MOST_VEHICLES:
        key = "spares" if vehicles - spares <= MOST_VEHICLES else "vehicles"
        message = Message(f"importing.limit.{key}", vehicles=vehicles, most=MOST_VEHICLES)
        raise refusal(Where(feed.name), message)
