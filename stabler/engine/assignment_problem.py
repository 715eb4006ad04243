"""The assignment problem, by OR-Tools."""

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python import linear_sum_assignment


def cheapest_partners(
    cost: NDArray[np.int64], allowed: NDArray[np.bool_] | None = None
) -> list[int]:
    """For each row of a square table, a column of its own, at the least cost in all.

    Only the `allowed` pairs are used, if those can give every row a column.
    """
    rows, columns = np.nonzero(np.ones_like(cost) if allowed is None else allowed)
    solver = linear_sum_assignment.SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(rows.astype(np.int32), columns.astype(np.int32), cost[rows, columns])
    status = solver.solve()
    if allowed is not None and (status == solver.INFEASIBLE or solver.num_nodes() < len(cost)):
        return cheapest_partners(cost)
    if status != solver.OPTIMAL:
        raise AssertionError("the costs of an assignment overflowed")
    return [solver.right_mate(row) for row in range(len(cost))]
