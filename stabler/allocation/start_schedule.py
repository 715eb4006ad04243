"""A valid schedule to start from. It keeps to the roster or the previous schedule, with no jobs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from stabler.allocation.start_berths import Berth, NightBerths
from stabler.allocation.start_links import Linker, Links
from stabler.model.demands import Demands
from stabler.model.overnight import Overnight, idle_at
from stabler.model.period import Assignment, Assignments


class _Night(NamedTuple):
    """All that a night's links and berths depend on, so that its like is worked out once."""

    timetables: tuple[str, str]
    links: tuple[int, ...]
    berths: tuple[Berth, ...]
    closed: frozenset[str]
    idle: tuple[tuple[int, str], ...]
    kept: tuple[tuple[int, Berth], ...]
    away: frozenset[int]
    withdrawn: frozenset[int]
    is_new: bool  # The previous schedule lacks it.


class StartSchedule:
    """`idle` has, by day and row, the place of each vehicle that cannot get to its duty."""

    def __init__(self, demands: Demands) -> None:
        self.demands, self.period = demands, (period := demands.period)
        self.overnight = Overnight(period)
        self._linker = Linker(period, self.overnight)
        self._nights: dict[_Night, tuple[list[Assignment], dict[int, str]]] = {}
        first, rows = period.days[0].duties, [vehicle.row for vehicle in period.fleet]
        self.idle = [{v.row: v.place or first[v.row].origin for v in period.fleet if v.idle}]
        berths = [(vehicle.track, vehicle.slot) for vehicle in period.fleet]
        days = []
        for day in range(period.length):
            night = self._night(day, rows, berths)
            if night not in self._nights:
                self._nights[night] = self._worked_out(day, night)
            by_row, idle = self._nights[night]
            days.append(tuple(by_row[row] for row in rows))
            rows, berths = [a.next_row for a in days[-1]], [(a.track, a.slot) for a in days[-1]]
            self.idle.append(idle)
        self.schedule = Assignments(period.start, tuple(v.name for v in period.fleet), tuple(days))

    def _night(
        self, day: int, rows: Sequence[int], berths: Sequence[tuple[str | None, int | None]]
    ) -> _Night:
        demands, idle, (today, tomorrow) = (
            self.demands,
            self.idle[day],
            self.period.days[day : day + 2],
        )
        kept, away, withdrawn = [], [], []
        for vehicle, row in enumerate(rows) if demands.withdrawn or demands.away else ():
            duty, (track, slot) = today.duties[row], berths[vehicle]
            is_idle = row in idle and (day, vehicle) in demands.withdrawn
            if track and (is_idle or demands.stands(day, vehicle, duty)):
                kept.append((row, (track, slot or 0)))
            if demands.is_off_the_line(day, vehicle, duty) and (day + 1, vehicle) in demands.away:
                away.append(row)
            elif row in idle and (day + 1, vehicle) in demands.withdrawn:
                withdrawn.append(row)
        links = self._previous_links(day)
        return _Night(
            (today.timetable, tomorrow.timetable),
            links or today.following,
            tuple(self.period.usual_berths(day)),
            frozenset(demands.closed[day]),
            tuple(idle.items()),
            tuple(kept),
            frozenset(away),
            frozenset(withdrawn),
            links is None,
        )

    def _previous_links(self, day: int) -> tuple[int, ...] | None:
        """Give a night's links in the previous schedule, if they still pair off rows of a type."""
        period, everyone = self.period, [*range(len(self.period.fleet))]
        before = period.previous.on(period.days[day].date).values() if period.previous else ()
        links = dict(sorted((each.row, each.next_row) for each in before))
        if [*links] != everyone or sorted(links.values()) != everyone:
            return None
        alike = all(period.types[row] == period.types[after] for row, after in links.items())
        return tuple(links.values()) if alike else None

    def _worked_out(self, day: int, night: _Night) -> tuple[list[Assignment], dict[int, str]]:
        """Give the assignments by row, and tomorrow's idle rows with their places."""
        today, tomorrow = self.period.days[day : day + 2]
        idle = dict(night.idle)
        ended = [idle_at(d, idle[row]) if row in idle else d for row, d in enumerate(today.duties)]
        links = self._linker.linked(
            ended, tomorrow.duties, night.links, night.away, night.withdrawn
        )
        starts = [tomorrow.duties[after] for after in links.rows]
        left = {row: ended[row].destination for row, is_idle in enumerate(links.idle) if is_idle}
        for row, place in left.items():
            starts[row] = idle_at(starts[row], place)
        parking = NightBerths(self.period, self.overnight, day, ended, starts, night.closed)
        parking.park(night.berths, dict(night.kept), {r for r in night.away if starts[r].is_spare})
        if night.is_new:
            parking.save_shunts({row for row, _ in night.kept})
        return _assignments(links, parking.berths, idle), {
            links.rows[r]: p for r, p in left.items()
        }


def _assignments(
    links: Links, berths: Mapping[int, Berth], idle: Mapping[int, str]
) -> list[Assignment]:
    found = []
    for row, (after, next_idle) in enumerate(zip(*links, strict=True)):
        track, slot = berths.get(row, (None, None))
        found.append(Assignment(row, after, track, slot, idle=row in idle, next_idle=next_idle))
    return found
