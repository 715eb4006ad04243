"""An imported problem, with all that it was made from: each group's places, duties and roster."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from heapq import nlargest, nsmallest
from math import ceil

from stabler.checker.nights import empty_runs_of, nights_of
from stabler.gtfs.drafting.chaining import ChainedDay
from stabler.gtfs.drafting.feed_week import FeedTimetable, FeedWeek
from stabler.gtfs.drafting.import_options import Assumptions
from stabler.gtfs.drafting.route_groups import RouteGroup
from stabler.gtfs.drafting.stabling import GroupPlaces
from stabler.gtfs.drafting.starter_roster import DraftRow, work_gaps
from stabler.gtfs.reading.feed import Feed
from stabler.gtfs.tods.assignments import ShortNight
from stabler.model.plan import EmptyRun, Plan
from stabler.model.problem import DAY, Duty, Problem

# The starter max_gap is at least this many times the mean gap, so that the search has room.
GAP_ALLOWANCE = 1.5
_STATIONS_COMPARED = 100


@dataclass(frozen=True)
class DraftDay:
    """One group's chains in one timetable, and their duties before any cut to fit the clock."""

    timetable: FeedTimetable
    chained: ChainedDay
    duties: Sequence[Duty]


@dataclass(frozen=True)
class DraftGroup(RouteGroup):
    """A group with its places, its duties in each timetable, and its starter roster."""

    places: GroupPlaces
    days: Sequence[DraftDay]
    cycles: list[list[DraftRow]] = field(default_factory=list)

    @property
    def busiest(self) -> int:
        return max(len(day.duties) for day in self.days)

    @cached_property
    def night_places(self) -> list[str]:
        """The places where duties start or end. A depot is always among them."""
        duties = [duty for day in self.days for duty in day.duties]
        used = {end for duty in duties for end in (duty.origin, duty.destination)}
        if used.isdisjoint(self.places.depots):
            used.add(self.places.depots[0])
        return sorted(used)

    @property
    def depots(self) -> list[str]:
        """The depots that have a track."""
        return [depot for depot in self.places.depots if depot in self.night_places]

    @property
    def rows(self) -> list[DraftRow]:
        return [row for cycle in self.cycles for row in cycle]

    @property
    def max_gap(self) -> int | None:
        """A limit that the cycles keep, if each has a row that allows work in every timetable."""
        gaps = [work_gaps(cycle) for cycle in self.cycles]
        if not all(gaps):
            return None
        roomy = ceil(GAP_ALLOWANCE * len(self.rows) / sum(map(len, gaps)))
        return min(max(*map(max, gaps), roomy), len(self.rows))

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
class FeedDraft:
    feed: Feed
    assumptions: Assumptions
    week: FeedWeek
    groups: Sequence[DraftGroup]
    spares: int
    problem: Problem
    plan: Plan

    @cached_property
    def empty_runs(self) -> Sequence[EmptyRun]:
        return empty_runs_of(self.problem, nights_of(self.problem, self.plan))

    @property
    def days(self) -> list[DraftDay]:
        """Each group's share of each timetable, timetable by timetable."""
        return [group.days[n] for n in range(len(self.week.days)) for group in self.groups]

    @property
    def coupled(self) -> list[str]:
        """The ids of the trips that several vehicles work together."""
        chains = (chain for day in self.days for chain in day.chained.chains)
        return sorted({trip.id for chain in chains for trip in chain if trip.unit})
