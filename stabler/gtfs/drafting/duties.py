"""From a vehicle's trips to its duty: the runs to and from its base, its breaks, and its work."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from stabler.gtfs.drafting.assumptions import WORK
from stabler.gtfs.drafting.chaining import Chain
from stabler.gtfs.drafting.names import UniqueNames
from stabler.gtfs.drafting.places import Places
from stabler.io.tables.values import LATEST_TIME
from stabler.model.problem import Duty, Stop

LAST_MINUTE = LATEST_TIME - 60
_LONGEST_NAME = 30


def duty_of(chain: Chain, group: str | None, places: Places, names: UniqueNames) -> Duty:
    """Its times may still lie outside those that a problem can hold.

    It allows work if one stay in a depot fills enough of the daytime window.
    """
    first, last = chain[0], chain[-1]
    origin, depart = places.of(first.origin), first.depart - places.pull_out(first.origin)
    end, arrive = places.of(last.destination), last.arrive + places.pull_in(last.destination)
    stops, (opens, closes) = tuple(_breaks(chain, places)), places.assumptions.work_window
    allowed = any(
        min(stay.depart, closes) - max(stay.arrive, opens) >= places.assumptions.work_stay
        for stay in (Stop(origin, opens, depart), *stops, Stop(end, arrive, closes))
        if stay.place in places.depots
    )
    name = names.joined((trip.block or "" for trip in chain), _LONGEST_NAME) or names.numbered("C")
    work = frozenset([WORK] if allowed else [])
    return Duty(name, origin, depart, end, arrive, work, stops, group, km=_km(chain, places))


def _breaks(chain: Chain, places: Places) -> Iterator[Stop]:
    """A block with pull-outs of its own goes to a depot only where those say so."""
    spelt_out = {trip.block for trip in chain if trip.empty} - {None}
    for before, after in pairwise(chain):
        station, place = before.destination, places.of(before.destination)
        if before.block == after.block and before.block in spelt_out and places.pull_in(station):
            continue
        run_in, run_out = places.by_way_of_base(station, after.origin)
        arrive, depart = before.arrive + run_in, after.depart - run_out
        if depart - arrive >= places.assumptions.shortest_stay and place == places.of(after.origin):
            yield Stop(place, arrive, depart)


def _km(chain: Chain, places: Places) -> float | None:
    """Its trips, and a straight line for each empty move between two of them."""
    if any(trip.km is None and not trip.empty for trip in chain):
        return None
    moves = (places.network.km(one.destination, after.origin) for one, after in pairwise(chain))
    return round(sum(trip.km or 0 for trip in chain) + sum(km or 0 for km in moves), 1)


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
