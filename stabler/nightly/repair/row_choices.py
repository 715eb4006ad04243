"""The rows and places open to each vehicle, and the best of them if berths did not matter."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from operator import and_

import numpy as np

from stabler.fleet.pairing import Mask, Pairing, Table
from stabler.nightly.night.night_score import BEFORE_SHUNTS, Cost, pinned_track, row_cost, total
from stabler.nightly.night.real_night import Placements, RealNight
from stabler.nightly.repair.row_costs import CLOSED, RowCosts, before_shunts, part_of, unpacked

Choice = tuple[int, str]  # a row and a place
Options = Sequence[Mapping[Choice, Cost]]  # by vehicle


class RowChoices:
    """The cost of each row to each vehicle at each of its `places`, the preferred one first."""

    def __init__(self, night: RealNight, places: Sequence[Sequence[str]]) -> None:
        self.night, self.places = night, places

    @cached_property
    def best(self) -> list[Choice]:
        night = self.night
        own = [(a.standing.row, at[0]) for a, at in zip(night.arrivals, self.places, strict=True)]
        pairs = list(enumerate(own))
        if all(
            night.may_take(v, *choice) and not any(self._cost(v, *choice)) for v, choice in pairs
        ):
            return own
        return [(row, self._cheapest_place(v, row)) for v, row in enumerate(self._pairing[0])]

    @property
    def least(self) -> Cost:
        """Give the least that any answer at these places costs, even with a berth for everyone."""
        return total(self._cost(vehicle, *choice) for vehicle, choice in enumerate(self.best))

    @property
    def harmless(self) -> Mask:
        """Mark by vehicle and row the pairings that are best in the costs before shunts."""
        return self._pairing[1]

    def table(self, cost: str) -> Table:
        """Give one of the costs by vehicle and row, at the place where the two cost least."""
        return part_of(self._cheapest, cost)

    def harmless_options(self) -> Options:
        least, harmless = before_shunts(self._cheapest), self.harmless
        return self._options(lambda v, costs: harmless[v] & (before_shunts(costs) == least[v]))

    def options_within(self, most: Sequence[float]) -> Options:
        """List the choices, bar those that by themselves pass one of these first few costs."""

        def fits(_: int, costs: Table) -> Mask:
            within = (
                part_of(costs, name) <= n for name, n in zip(Cost._fields, most, strict=False)
            )
            return reduce(and_, within, costs < CLOSED)

        return self._options(fits)

    def only(self, answer: Placements) -> Options:
        held = [(answer[vehicle].row, answer[vehicle].place) for vehicle in self.night.everyone]
        return [{choice: self._cost(vehicle, *choice)} for vehicle, choice in enumerate(held)]

    def _options(self, keep: Callable[[int, Table], Mask]) -> Options:
        return [
            {
                (row, place): unpacked(int(costs[row]))
                for place, costs in tables.items()
                for row in np.flatnonzero(keep(vehicle, costs)).tolist()
            }
            for vehicle, tables in enumerate(self._tables)
        ]

    def _cheapest_place(self, vehicle: int, row: int) -> str:
        tables = self._tables[vehicle]
        return min(tables, key=lambda place: tables[place][row])

    def _cost(self, vehicle: int, row: int, place: str) -> Cost:
        """Count a choice's cost, with a pin broken if no berth at the place could keep it."""
        night = self.night
        cost = row_cost(night, vehicle, row, place)
        wanted = pinned_track(night, vehicle, row, place)
        if wanted and not night.can_leave_from(vehicle, wanted, place):
            return cost._replace(broken_pins=cost.broken_pins + 1)
        return cost

    @cached_property
    def row_costs(self) -> RowCosts:
        return RowCosts(self.night)

    @cached_property
    def _tables(self) -> list[dict[str, Table]]:
        """Give the packed costs by vehicle, place and row."""
        return [{at: self.row_costs.of(v, at) for at in own} for v, own in enumerate(self.places)]

    @cached_property
    def _cheapest(self) -> Table:
        return np.array([np.min([*tables.values()], axis=0) for tables in self._tables])

    @cached_property
    def _pairing(self) -> tuple[list[int], Mask]:
        own = [arrival.standing.row for arrival in self.night.arrivals]
        pairing = Pairing(self._cheapest < CLOSED, own)
        for cost in Cost._fields[:BEFORE_SHUNTS]:
            pairing.minimise(self.table(cost))
        harmless = pairing.allowed
        for cost in ("deferred", "changed_duties"):
            pairing.minimise(self.table(cost))
        return pairing.rows, harmless
