"""From a vehicle's trips to its duty: the runs to and from its base, its breaks, and its work."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count, pairwise

from stabler.gtfs.drafting.assumptions import WORK, Assumptions
from stabler.gtfs.drafting.chaining import Chain
from stabler.io.tables.names import fold, tidy
from stabler.io.tables.values import LATEST_TIME
from stabler.model.problem import Duty, Stop

LAST_MINUTE = LATEST_TIME - 60
_LONGEST_NAME = 30


class DutyNames:
    """Hands out one timetable's ids, no two of which a reader could take for each other."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def of_blocks(self, chain: Chain) -> str:
        names = (tidy(trip.block or "")[:_LONGEST_NAME].strip() for trip in chain)
        blocks = [*dict.fromkeys(filter(None, names))]
        if not blocks:
            return self.numbered("C")
        name = "+".join(blocks)
        if len(name) > _LONGEST_NAME and len(blocks) > 1:
            name = f"{blocks[0]}+{len(blocks) - 1} more"
        name = name.lstrip("#") or "block"  # Or it might pass for a spreadsheet's error.
        return self._first_free(name if n == 1 else f"{name}/{n}" for n in count(1))

    def numbered(self, letter: str) -> str:
        return self._first_free(f"{letter}{number}" for number in count(1))

    def _first_free(self, names: Iterable[str]) -> str:
        name = next(name for name in names if fold(name) not in self._taken)
        self._taken.add(fold(name))
        return name


def duty_of(name: str, chain: Chain, assumptions: Assumptions) -> Duty:
    """Its times may still lie outside those that a problem can hold."""
    stops = []
    for before, after in pairwise(chain):
        place = assumptions.base(before.destination).place
        arrive = assumptions.reaches_base(before.destination, before.arrive)
        depart = assumptions.leaves_base(after.origin, after.depart)
        long_enough = depart - arrive >= assumptions.shortest_stay
        if long_enough and place == assumptions.base(after.origin).place:
            stops.append(Stop(place, arrive, depart))
    first, last = chain[0], chain[-1]
    duty = Duty(
        name,
        assumptions.base(first.origin).place,
        assumptions.leaves_base(first.origin, first.depart),
        assumptions.base(last.destination).place,
        assumptions.reaches_base(last.destination, last.arrive),
        stops=tuple(stops),
    )
    return with_work(duty, assumptions)


def with_work(duty: Duty, assumptions: Assumptions) -> Duty:
    """The duty, allowing work if one stay in a depot fills enough of the daytime window."""
    opens, closes = assumptions.work_window
    if duty.depart is None or duty.arrive is None:
        stays = [Stop(duty.origin, opens, closes)]
    else:
        morning = Stop(duty.origin, opens, duty.depart)
        stays = [morning, *duty.stops, Stop(duty.destination, duty.arrive, closes)]
    allowed = any(
        min(stay.depart, closes) - max(stay.arrive, opens) >= assumptions.work_stay
        for stay in stays
        if stay.place in assumptions.depots
    )
    return replace(duty, work=frozenset([WORK] if allowed else []))


def within_limits(duty: Duty) -> Duty:
    """The duty, cut to the times that a problem can hold: from 0:00 to just before 48:00."""
    if duty.depart is None or duty.arrive is None:
        return duty
    # Nothing arrives at 0:00 sharp, since a line from 0:00 to 0:00 would read as a spare.
    stops = (replace(stop, arrive=max(stop.arrive, 1)) for stop in duty.stops)
    return replace(
        duty,
        depart=min(max(duty.depart, 0), LAST_MINUTE),
        arrive=min(max(duty.arrive, 1), LAST_MINUTE),
        stops=tuple(stop for stop in stops if stop.depart < LAST_MINUTE),
    )
