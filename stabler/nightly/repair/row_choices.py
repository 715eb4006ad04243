"""The rows and places open to each vehicle, and the best of them if berths did not matter."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from stabler.fleet.pairing import Mask, Pairing, Table
from stabler.nightly.night.night_score import BEFORE_SHUNTS, Cost, pinned_track, row_cost, total
from stabler.nightly.night.real_night import Placements, RealNight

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
        column = np.array([getattr(each, cost) for each in (*self._costs, Cost())], dtype=np.int64)
        return column[self._cheapest]

    def harmless_options(self) -> Options:
        def before_shunts(vehicle: int, row: int, place: str) -> tuple[int, ...] | None:
            index = self._tables[vehicle][place][row]
            return self._costs[index][:BEFORE_SHUNTS] if index < len(self._costs) else None

        return [
            self._options(
                v,
                (
                    (row, place)
                    for row in np.flatnonzero(self.harmless[v]).tolist()
                    for least in [before_shunts(v, row, self._cheapest_place(v, row))]
                    for place in self.places[v]
                    if before_shunts(v, row, place) == least
                ),
            )
            for v in self.night.everyone
        ]

    def options_within(self, most: Sequence[float]) -> Options:
        """List the choices, bar those that by themselves pass one of these first few costs."""
        fits = [all(a <= b for a, b in zip(cost, most, strict=False)) for cost in self._costs]
        fits.append(False)
        return [
            self._options(
                vehicle,
                (
                    (row, place)
                    for place, table in tables.items()
                    for row, index in enumerate(table.tolist())
                    if fits[index]
                ),
            )
            for vehicle, tables in enumerate(self._tables)
        ]

    def only(self, answer: Placements) -> Options:
        held = [(answer[vehicle].row, answer[vehicle].place) for vehicle in self.night.everyone]
        return [{choice: self._cost(vehicle, *choice)} for vehicle, choice in enumerate(held)]

    def _options(self, vehicle: int, choices: Iterable[Choice]) -> dict[Choice, Cost]:
        tables = self._tables[vehicle]
        return {(row, place): self._costs[tables[place][row]] for row, place in choices}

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

    @property
    def _costs(self) -> list[Cost]:
        return self._tabulated[0]

    @property
    def _tables(self) -> list[dict[str, Table]]:
        return self._tabulated[1]

    @cached_property
    def _tabulated(self) -> tuple[list[Cost], list[dict[str, Table]]]:
        """List the distinct costs in order, with an index to them by vehicle, place and row.

        The index is one past the last where the choice is not open.
        """
        night, types, seen = self.night, self.night.dated.types, dict[Cost, int]()
        rows_of = {kind: [r for r in night.everyone if types[r] == kind] for kind in set(types)}
        tables = []
        for vehicle, arrival in enumerate(night.arrivals):
            tables.append({place: np.full(len(types), -1) for place in self.places[vehicle]})
            for place, table in tables[-1].items():
                for row in rows_of[types[arrival.today.before.row]]:
                    if night.may_take(vehicle, row, place):
                        table[row] = seen.setdefault(self._cost(vehicle, row, place), len(seen))
        costs = sorted(seen)
        rank = np.append(np.argsort([seen[cost] for cost in costs]), len(costs))
        return costs, [{place: rank[table] for place, table in own.items()} for own in tables]

    @cached_property
    def _cheapest(self) -> Table:
        return np.array([np.min([*tables.values()], axis=0) for tables in self._tables])

    @cached_property
    def _pairing(self) -> tuple[list[int], Mask]:
        own = [arrival.standing.row for arrival in self.night.arrivals]
        pairing = Pairing(self._cheapest < len(self._costs), own)
        for cost in Cost._fields[:BEFORE_SHUNTS]:
            pairing.minimise(self.table(cost))
        harmless = pairing.allowed
        for cost in ("deferred", "changed_duties"):
            pairing.minimise(self.table(cost))
        return pairing.rows, harmless
