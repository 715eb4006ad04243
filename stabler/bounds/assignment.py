"""The Hungarian method, inside a kernel, where no library can be called."""

import numpy as np

from stabler.engine.jit import inline
from stabler.engine.line import NEVER, Ints
from stabler.engine.structs import Struct

FORBIDDEN = -100_000
_NONE = -1


class LinkAssignment(Struct):
    """After a solve, `row_price + column_price - worth` is the least that using a cell loses."""

    worth: Ints  # [row, column]
    row_price: Ints
    column_price: Ints
    row_at: Ints  # [column]
    reached_from: Ints
    slack: Ints
    visited: Ints


def empty_assignment(size: int) -> LinkAssignment:
    lists = {name: np.zeros(size + 1, dtype=np.int64) for name in LinkAssignment.__annotations__}
    return LinkAssignment(**lists | {"worth": np.zeros((size, size), dtype=np.int64)})


@inline
def best_assignment(assignment: LinkAssignment, size: int, needed: int) -> int:
    """Find the greatest total worth, or any limit on it that is below `needed`.

    The prices add up to a limit throughout, and each step lowers it.
    """
    worth, row_price, column_price = assignment.worth, assignment.row_price, assignment.column_price
    row_at, reached_from = assignment.row_at, assignment.reached_from
    slack, visited = assignment.slack, assignment.visited
    limit = 0
    for row in range(size):
        row_price[row] = FORBIDDEN
        for column in range(size):
            row_price[row] = max(row_price[row], worth[row, column])
        limit += row_price[row]
    for column in range(size):
        price = FORBIDDEN
        for row in range(size):
            price = max(price, worth[row, column] - row_price[row])
        column_price[column], row_at[column] = price, _NONE
        limit += price

    for new_row in range(size):
        column, row_at[size] = size, new_row  # A spare column holds the row until it has its own.
        for other in range(size):
            slack[other], visited[other] = NEVER, False
        while row_at[column] != _NONE:
            if limit < needed:
                return limit
            visited[column], row = True, row_at[column]
            step, nearest = NEVER, 0
            for other in range(size):
                if not visited[other]:
                    loss = row_price[row] + column_price[other] - worth[row, other]
                    if loss < slack[other]:
                        slack[other], reached_from[other] = loss, column
                    if slack[other] < step or (slack[other] == step and row_at[other] == _NONE):
                        step, nearest = slack[other], other
            if step:
                limit -= step
                row_price[new_row] -= step
                for other in range(size):
                    if visited[other]:
                        row_price[row_at[other]] -= step
                        column_price[other] += step
                    else:
                        slack[other] -= step
            column = nearest
        while column != size:
            row_at[column] = row_at[reached_from[column]]
            column = reached_from[column]
    return limit
