"""The assignment and transportation problems, by OR-Tools."""

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python import linear_sum_assignment, min_cost_flow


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


def cheapest_shares(cost: NDArray[np.int64], room: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each row of a table, a column that has room for it, at the least cost in all."""
    rows, columns = np.indices(cost.shape, dtype=np.int32).reshape(2, -1)
    solver, supplies = min_cost_flow.SimpleMinCostFlow(), np.append([1] * len(cost), -room)
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        rows, columns + len(cost), np.ones(cost.size, dtype=np.int64), cost.ravel()
    )
    solver.set_nodes_supplies(np.arange(len(supplies), dtype=np.int32), supplies)
    if solver.solve_max_flow_with_min_cost() != solver.OPTIMAL or room.sum() < len(cost):
        raise AssertionError("the rows of a transportation problem did not all find room")
    return np.asarray(solver.flows(arcs).reshape(cost.shape).argmax(axis=1), dtype=np.int64)
