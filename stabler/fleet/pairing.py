"""Pairing vehicles with rows at the least of several costs, each outranking the next."""

import numpy as np
from numpy.typing import NDArray

from stabler.engine.assignment_problem import cheapest_partners

Table = NDArray[np.int64]  # [vehicle, row]
Mask = NDArray[np.bool_]


class Pairing:
    """The best pairings so far, which are all those within `allowed`. `rows` is one of them."""

    def __init__(self, allowed: Mask, rows: list[int]) -> None:
        self.allowed, self.rows = allowed, rows

    def minimise(self, cost: Table) -> None:
        """Keep the pairings of least cost. Weighing all costs at once would overflow."""
        if self._is_allowed() and not cost.any():
            return
        everyone = np.arange(len(cost))
        table = np.where(self.allowed, cost, int(cost.max()) * len(cost) + 1)
        if (table[everyone, self.rows] > table.min(axis=1)).any() or not self._is_allowed():
            self.rows = cheapest_partners(table, self.allowed)
        # Each row gets a price, by Bellman and Ford, at which no vehicle would rather change.
        extra, price = table - table[everyone, self.rows][:, None], np.zeros_like(everyone)
        while ((lower := (price[self.rows][:, None] + extra).min(axis=0)) < price).any():
            price = np.minimum(price, lower)
        self.allowed = self.allowed & (price[self.rows][:, None] + extra == price)

    def _is_allowed(self) -> bool:
        return bool(self.allowed[np.arange(len(self.rows)), self.rows].all())
