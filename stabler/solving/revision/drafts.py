"""Solutions whose rows are tied to those of an old plan."""

from dataclasses import dataclass

import numpy as np

from stabler.engine.line import NONE, Ints, Line, ints
from stabler.engine.parking import parked
from stabler.engine.roster_builder import RosterBuilder
from stabler.engine.solution import Balance, Solution, plan_of
from stabler.solving.revision.old_plan import OldPlan, kept_successors
from stabler.solving.revision.row_matching import closest_rows, matched


@dataclass(frozen=True)
class Draft:
    solution: Solution
    was: Ints  # [row] -> its row in the old plan, or NONE for an added one


def patched(old: OldPlan, balance: Balance) -> Draft:
    """Give the old plan the problem's duties and tracks, and keep the rest of it where possible.

    The draft may break the rules on gaps and the turnaround, which are left to the search.
    """
    line = old.line
    night, morning = np.split(balance.place, 2)
    places = len(line.places)
    route = (line.group * places + morning * balance.shared[line.group]) * places + night
    routes = np.where(old.duty >= 0, np.take_along_axis(route, old.duty, axis=1), NONE)
    # Each duty of the first timetable stands for a row on its route.
    on_route = (routes[:, None, :] == route[0][None, :, None]).sum(axis=0)
    at_berth = (old.track >= 0) & (line.track_place[old.track] == night[0][:, None])
    same_duty = old.duty[0] == np.arange(line.vehicles)[:, None]
    was = matched((2 * (on_route + at_berth) + same_duty)[:, :-1])  # The duty only settles ties.
    wishes = old.duty[:, was], following_rows(old, was)
    roster = RosterBuilder(line, balance, np.random.default_rng(0), *wishes).roster
    return Draft(parked(line, balance, roster, (old.track[was], old.slot[was])), was)


def aligned(old: OldPlan, solution: Solution) -> Draft:
    """Tie each row of a solution that was made afresh to the old row that it is most like."""
    plan = plan_of(old.line, solution, [*range(old.line.vehicles)])
    return Draft(solution, closest_rows(old.plan, plan, separate_groups(old.line)))


def following_rows(old: OldPlan, was: Ints) -> Ints:
    """Give, by [timetable, row], the row that followed it in the old plan, dropped rows aside."""
    origins = was.tolist()
    row_of = {origin: row for row, origin in enumerate(origins)} | {NONE: NONE}
    successors = [kept_successors(following, origins) for following in old.next.tolist()]
    return ints([[row_of[each.get(origin, NONE)] for origin in origins] for each in successors])


def separate_groups(line: Line) -> set[str | None]:
    """Name the groups whose order of rows may differ by timetable."""
    groups = zip(line.problem.group_names, line.shared, strict=True)
    return {name for name, shared in groups if not shared}
