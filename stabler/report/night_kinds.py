"""The kinds of night, by today's and tomorrow's timetable, and the shunts that each needs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, product

from stabler.base.messages import Message, joined
from stabler.checker.couplings import Pair, neighbours
from stabler.checker.nights import Night, rows_of
from stabler.checker.yard import Obstruction, Yard
from stabler.model.dates import ordinary_week
from stabler.model.problem import Track

_SHORTEST_SPAN = 3  # Fewer days in a row read better as a list.


@dataclass(frozen=True)
class NightKind:
    """A night between two timetables. `weekdays` are its evenings in the ordinary week.

    `blocked` has each row that is blocked on such a night, with the first reason why. `parted` has
    the rows that are then neighbours in a train, but not on a track.
    """

    today: str
    tomorrow: str
    weekdays: tuple[int, ...]
    blocked: Mapping[int, Obstruction]
    parted: tuple[Pair, ...]
    alone: bool  # The line has one timetable, so every night is like this.

    @property
    def shunts(self) -> int:
        return len(self.blocked) + len(self.parted)

    @property
    def shunted(self) -> set[int]:
        """The rows that take part in a shunt."""
        return {*self.blocked, *(row for pair in self.parted for row in pair)}

    @property
    def timetables(self) -> Message:
        return Message("report.night.between", today=self.today, tomorrow=self.tomorrow)

    @property
    def name(self) -> Message:
        return Message("report.night.alone") if self.alone else nights_named([self])


def night_kinds(
    yard: Yard, stacks: Mapping[Track, Sequence[Night]], parted: Sequence[Pair]
) -> list[NightKind]:
    """List the nights of the ordinary week, and those of each timetable that is not in it.

    Any other night is listed only if it needs a shunt that these do not, or more of them.
    """
    names, week = yard.problem.timetable_names, ordinary_week(yard.problem)
    evenings: dict[tuple[str, str], tuple[int, ...]] = {}
    for weekday, pair in enumerate(zip(week, week[1:] + week[:1], strict=True)):
        evenings[pair] = (*evenings.get(pair, ()), weekday)
    evenings |= {(name, name): () for name in names if name not in week}

    reasons: dict[tuple[str, str], dict[int, Obstruction]] = {}
    for track, stack in stacks.items():
        for each in yard.obstructions(track, rows_of(stack), [n.row.slot for n in stack]):
            reasons.setdefault((each.end, names[each.timetable]), {})[each.vehicle] = each

    def kind_of(today: str, tomorrow: str) -> NightKind:
        blocked = reasons.get(("departure", tomorrow), {}) | reasons.get(("arrival", today), {})
        ends = yard.arrivals[names.index(today)], yard.departures[names.index(tomorrow)]
        coupled = {*map(frozenset, neighbours(*ends))} if parted else set()
        apart = tuple(pair for pair in parted if frozenset(pair) in coupled)
        weekdays = evenings.get((today, tomorrow), ())
        return NightKind(today, tomorrow, weekdays, blocked, apart, len(names) == 1)

    kinds = [kind_of(*pair) for pair in evenings]
    for other in (kind_of(*pair) for pair in product(names, names) if pair not in evenings):
        seen = {each for kind in kinds for each in (*kind.blocked, *kind.parted)}
        is_new = not seen.issuperset((*other.blocked, *other.parted))
        if is_new or (not week and other.shunts > max(kind.shunts for kind in kinds)):
            kinds.append(other)
    return kinds


def shunts_a_night(kinds: Sequence[NightKind]) -> Message:
    """Say how many shunts a night needs: one figure, or the least and the most."""
    least, most = min(kind.shunts for kind in kinds), max(kind.shunts for kind in kinds)
    case = "same" if least == most else "range" if least else "up_to"
    return Message(f"report.night.shunts.{case}", least=least, n=most)


def shunts_a_week(kinds: Iterable[NightKind]) -> int:
    return sum(kind.shunts * len(kind.weekdays) for kind in kinds)


def nights_named(kinds: Sequence[NightKind]) -> Message:
    """Name some kinds of night by their days of the week, or else by their timetables."""
    weekdays = sorted(day for kind in kinds for day in kind.weekdays)
    spans: list[Message] = []
    for _, run in groupby(enumerate(weekdays), lambda each: each[1] - each[0]):
        days = [weekday_name(day) for _, day in run]
        span = Message("report.night.span", first=days[0], last=days[-1])
        spans += [span] if len(days) >= _SHORTEST_SPAN else days
    in_week = Message("report.night.on", days=joined(spans, "comma"))
    others = (kind.timetables for kind in kinds if not kind.weekdays)
    return joined([in_week if weekdays else None, *others], "semicolon")


def weekday_name(weekday: int) -> Message:
    """Give the short name of a day of the week, counting Monday as 0."""
    return Message(f"report.weekday.{weekday}")
