"""Coupled units in the yard: which are parted, and which must be joined or divided."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise, product

from stabler.checker.nights import Nights
from stabler.checker.yard import Precedence, Stack, Yard
from stabler.model.plan import Coupling, NightCouplings

Pair = tuple[int, int]
Berths = Mapping[int, tuple[str, int]]  # by vehicle: its track's name, and its slot


def neighbours(*orders: Precedence) -> list[Pair]:
    """List each two vehicles that are neighbours in some train, once, with the front one first."""
    found: dict[frozenset[int], Pair] = {}
    for train in (train for order in orders for train in order.trains):
        for pair in pairwise(train):
            found.setdefault(frozenset(pair), pair)
    return [*found.values()]


def parted_pairs(yard: Yard, berths: Berths) -> list[Pair]:
    """List the neighbours in a train that are not in neighbouring slots, each pair in order.

    A vehicle with no berth is in no pair.
    """
    return sorted(
        (min(one, other), max(one, other))
        for one, other in neighbours(*yard.arrivals, *yard.departures)
        if one in berths and other in berths
        if berths[one][0] != berths[other][0] or abs(berths[one][1] - berths[other][1]) != 1
    )


def closed_up(stacks: Iterable[tuple[str, Stack]]) -> Berths:
    """Give the berths of vehicles that stand on named tracks with no empty slot between them."""
    return {v: (track, slot) for track, stack in stacks for slot, v in enumerate(stack, 1)}


def only_in(order: Precedence, other: Precedence) -> list[Pair]:
    """List the neighbours at one end of a night that are not neighbours at its other end.

    Those among the arrivals must be divided, and those among the departures must be joined.
    """
    kept = {frozenset(pair) for pair in neighbours(other)}
    return [pair for pair in neighbours(order) if frozenset(pair) not in kept]


def couplings_of(yard: Yard, nights: Nights) -> Iterator[NightCouplings]:
    """Yield what must be divided and joined on each kind of night, if the line has couplings."""
    names = yard.problem.timetable_names if yard.problem.has_couplings else ()

    def dividing(day: str, rows: Pair) -> Coupling:
        front, rear = (nights[row - 1] for row in rows)
        duties = front.arriving[day].id, rear.arriving[day].id
        return Coupling(rows, duties, front.row.track, front.arrival(day))

    def joining(day: str, rows: Pair) -> Coupling:
        front, rear = (nights[row - 1] for row in rows)
        duties = front.leaving[day].id, rear.leaving[day].id
        return Coupling(rows, duties, front.row.track, front.departure(day))

    ends = zip(names, yard.arrivals, strict=False), zip(names, yard.departures, strict=False)
    for (today, coming), (tomorrow, going) in product(*ends):
        yield NightCouplings(
            today,
            tomorrow,
            _by_time(dividing(today, rows) for rows in only_in(coming, going)),
            _by_time(joining(tomorrow, rows) for rows in only_in(going, coming)),
        )


def _by_time(couplings: Iterable[Coupling]) -> tuple[Coupling, ...]:
    return tuple(sorted(couplings, key=lambda each: (each.time or 0, each.track)))
