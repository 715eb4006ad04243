"""How many rows run between each two places, such that the fewest empty runs are needed.

A row starts and ends at the same places in every timetable, each place sends out as many rows as
it takes in, and one cycle passes through them all. A duty that does not fit its row needs an
empty run for each end that differs; a vehicle with no duty needs one if its row moves it.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

Ends = tuple[str, str]

# In CP-SAT's own measure of effort, so that every machine gives the same answer.
EFFORT = 5.0
# With more places than this, a row for every pair of them makes the model too slow.
MOST_PLACES_IN_FULL = 24


@dataclass(frozen=True)
class Balance:
    """`proved` says that no other numbers of rows need fewer empty runs."""

    rows: Counter[Ends]
    proved: bool = True


def balance_places(days: Sequence[Counter[Ends]], depot: str) -> Balance:
    """`days` count each timetable's duties. The depot is always among the places."""
    places = sorted({depot, *(place for day in days for ends in day for place in ends)})
    simple = _by_way_of_depot(max(days, key=Counter.total), depot)
    if len(places) == 1:
        return Balance(simple)

    from ortools.sat.python import cp_model

    from stabler.cpmodel.runner import has_solution, new_solver

    in_full = len(places) <= MOST_PLACES_IN_FULL
    worked = {ends for day in days for ends in day}
    model, most = cp_model.CpModel(), 3 * sum(day.total() for day in days) + 2 * len(places)
    rows = {
        (start, end): model.new_int_var(0, most, "")
        for start, end in product(places, places)
        if in_full or start in (end, depot) or end == depot or worked & {(start, end), (end, start)}
    }
    visited = _one_cycle(model, rows, places, depot, most)
    empty_runs = [run for day in days for run in _empty_runs(model, day, rows, most)]
    # The fewest empty runs; then the fewest vehicles; then as many of the places as can be kept.
    runs, vehicles, kept = map(cp_model.LinearExpr.sum, (empty_runs, [*rows.values()], visited))
    model.minimize(len(places) * ((most + 1) * runs + vehicles) - kept)

    for ends, number in rows.items():
        model.add_hint(number, simple[ends])  # Or its first answer has every row at the depot.

    solver = new_solver()
    solver.parameters.linearization_level = 2
    solver.parameters.max_deterministic_time = EFFORT
    status = solver.solve(model)
    if not has_solution(status):
        return Balance(simple, proved=False)
    found = Counter({ends: solver.value(number) for ends, number in rows.items()})
    return Balance(+found, proved=in_full and status == cp_model.OPTIMAL)


def _by_way_of_depot(day: Counter[Ends], depot: str) -> Counter[Ends]:
    """Rows that need no search: the day's own, and whatever mends them to and from the depot."""
    rows, surplus = day.copy(), Counter(end for _, end in day.elements())
    surplus.subtract(start for start, _ in day.elements())
    for place, number in surplus.items():
        if number and place != depot:
            rows[(place, depot) if number > 0 else (depot, place)] += abs(number)
    reached = {depot}
    while apart := sorted(surplus.keys() - reached):
        if more := {end for start, end in rows if start in reached} - reached:
            reached |= more
        else:
            rows.update([(depot, apart[0]), (apart[0], depot)])
    return rows


def _one_cycle(
    model: "CpModel", rows: Mapping[Ends, "IntVar"], places: Sequence[str], depot: str, most: int
) -> list["IntVar"]:
    """Rows balance at every place, and lead from the depot to each place that has any."""
    reach = {ends: model.new_int_var(0, len(places), "") for ends in rows}
    for ends, number in rows.items():
        model.add(reach[ends] <= len(places) * number)
    visited = []
    for place in places:
        others = [other for other in places if other != place and (place, other) in rows]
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
    model: "CpModel", day: Counter[Ends], rows: Mapping[Ends, "IntVar"], most: int
) -> list["IntVar"]:
    """The runs that fit one timetable to the rows.

    A duty that changes one end passes through a pool of those that keep the same other end.
    """
    pools: dict[tuple[int, str], list[LinearExprT]] = defaultdict(list)
    runs = []
    for ends, number in rows.items():
        # Vehicles with no duty begin as spares, anywhere.
        change: list[LinearExprT] = [model.new_int_var(0, most, "")] if ends[0] == ends[1] else []
        for kept_end in enumerate(ends):
            gained, lost = model.new_int_var(0, most, ""), model.new_int_var(0, most, "")
            pools[kept_end].append(gained - lost)
            change.append(gained - lost)
            runs.append(gained)
        model.add(number == sum(change, day[ends]))
    for pool in pools.values():
        model.add(sum(pool) == 0)
    return runs
