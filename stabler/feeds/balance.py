"""How many rows run between each two places, such that the fewest empty runs are needed.

A row starts and ends at the same places in every timetable, each place sends out as many rows as
it takes in, and one cycle passes through them all. A duty that does not fit its row needs an
empty run for each end that differs; a vehicle with no duty needs one if its row moves it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar

Ends = tuple[str, str]

# In CP-SAT's own measure of effort, so that every machine gives the same answer.
EFFORT = 5.0


@dataclass(frozen=True)
class Balance:
    """`proved` says that no other numbers of rows need fewer empty runs."""

    rows: Counter[Ends]
    proved: bool = True


def balance_places(days: Sequence[Counter[Ends]], depot: str) -> Balance:
    """`days` count each timetable's duties. The depot is always among the places."""
    places = sorted({depot, *(place for day in days for ends in day for place in ends)})
    all_at_depot = Counter({(depot, depot): max(day.total() for day in days)})
    if len(places) == 1:
        return Balance(all_at_depot)

    from ortools.sat.python import cp_model

    from stabler.cpmodel.runner import has_solution, new_solver

    model, most = cp_model.CpModel(), sum(day.total() for day in days) + 2 * len(places)
    rows = {ends: model.new_int_var(0, most, "") for ends in product(places, places)}
    visited = _one_cycle(model, rows, places, depot, most)
    empty_runs = [run for day in days for run in _empty_runs(model, day, rows, places, most)]
    # The fewest empty runs; then the fewest vehicles; then as many of the places as can be kept.
    runs, vehicles, kept = map(cp_model.LinearExpr.sum, (empty_runs, [*rows.values()], visited))
    model.minimize(len(places) * ((most + 1) * runs + vehicles) - kept)

    solver = new_solver()
    solver.parameters.linearization_level = 2
    solver.parameters.max_deterministic_time = EFFORT
    status = solver.solve(model)
    if not has_solution(status):
        return Balance(all_at_depot, proved=False)
    found = Counter({ends: solver.value(number) for ends, number in rows.items()})
    return Balance(+found, proved=status == cp_model.OPTIMAL)


def _one_cycle(
    model: "CpModel", rows: Mapping[Ends, "IntVar"], places: Sequence[str], depot: str, most: int
) -> list["IntVar"]:
    """Rows balance at every place, and lead from the depot to each place that has any."""
    reach = {ends: model.new_int_var(0, len(places), "") for ends in rows}
    for ends, number in rows.items():
        model.add(reach[ends] <= len(places) * number)
    visited = []
    for place in places:
        others = [other for other in places if other != place]
        leaving = sum(rows[place, other] for other in others)
        model.add(leaving == sum(rows[other, place] for other in others))
        if place == depot:
            model.add(leaving + rows[place, place] >= 1)
            continue
        visited.append(model.new_bool_var(""))
        model.add(leaving + rows[place, place] <= most * visited[-1])
        model.add(leaving >= visited[-1])  # Implied, but the relaxation is weak without it.
        model.add(sum(reach[o, place] - reach[place, o] for o in others) == visited[-1])
    return visited


def _empty_runs(
    model: "CpModel",
    day: Counter[Ends],
    rows: Mapping[Ends, "IntVar"],
    places: Sequence[str],
    most: int,
) -> list["IntVar"]:
    """The runs that fit one timetable to the rows: a pool for each place swaps a duty's end."""

    def numbers() -> dict[Ends, "IntVar"]:
        return {ends: model.new_int_var(0, most, "") for ends in rows}

    loses_start, gains_start, loses_end, gains_end = (numbers() for _ in range(4))
    for ends, number in rows.items():
        idle = model.new_int_var(0, most, "") if ends[0] == ends[1] else 0
        change = gains_start[ends] + gains_end[ends] - loses_start[ends] - loses_end[ends]
        model.add(day[ends] + idle + change == number)
    for place in places:
        model.add(sum(gains_start[o, place] - loses_start[o, place] for o in places) == 0)
        model.add(sum(gains_end[place, o] - loses_end[place, o] for o in places) == 0)
    return [*gains_start.values(), *gains_end.values()]
