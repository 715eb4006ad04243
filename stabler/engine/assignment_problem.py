"""The assignment problem, by OR-Tools."""

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python import linear_sum_assignment


def cheapest_partners(cost: NDArray[np.int64]) -> list[int]:
    """For each row of a square table, a column of its own, at the least cost in all."""
    rows, columns = np.indices(cost.shape, dtype=np.int32)
    solver = linear_sum_assignment.SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(rows.ravel(), columns.ravel(), cost.ravel())
    if solver.solve() != solver.OPTIMAL:
        raise AssertionError("the costs of an assignment overflowed")
    return [solver.right_mate(row) for row in range(len(cost))]
