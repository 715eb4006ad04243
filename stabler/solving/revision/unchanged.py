"""An old roster just as it is, with any berths that it leaves blank chosen exactly."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from stabler.checker.score import check
from stabler.engine.line import NONE, Ints, Line, ints
from stabler.engine.solution import Solution
from stabler.model.plan import Plan
from stabler.solving.revision.old_plan import OldPlan


@dataclass(frozen=True)
class Unchanged:
    """What came of parking an old roster. A `solution` has its rows, and keeps the rules."""

    solution: Solution | None = None
    is_best: bool = False  # proved, in empty running, shunts and robustness
    is_impossible: bool = False  # proved: no berths make the roster keep the rules

    def has_spares_of(self, line: Line) -> bool:
        """Tell whether the solution has every spare where the line has."""
        assert self.solution
        places = self.solution.places(line)[: line.timetables]
        return bool((places == line.destination)[line.spare].all())


def unchanged(
    line: Line,
    plan: Plan,
    best: bool,
    should_stop: Callable[[], bool],
    run: Callable[[Callable[[], None]], None],
) -> Unchanged:
    """Find berths for the old roster, and if `best` is set the best ones.

    The line's added spares are floating. `run` runs a job while signals and progress are seen to.
    """
    old = OldPlan(line, plan)
    duty, following, track, slot = (a[..., :-1] for a in (old.duty, old.next, old.track, old.slot))
    if not _is_a_roster(old, duty, following):
        return Unchanged()
    given = ~old.berthless
    if given.all():
        valid = check(line.problem, plan).valid
        return Unchanged(old.solution if valid else None)
    berths = {*zip(track[given].tolist(), slot[given].tolist(), strict=True)}
    pinned = line.pinned_track[0, duty[0]]
    clash = (track == NONE) | ((pinned != NONE) & (pinned != track))
    if len(berths) < given.sum() or (clash & given).any():
        return Unchanged(is_impossible=True)
    from stabler.cpmodel.fixed_roster import Parking, park_roster

    # The model names each row by its first duty, and keeps a row on a track by pinning that duty.
    name, by_name = duty[0], np.argsort(duty[0])
    tied = Line(line.problem, line.shared, plan, floating=True)
    tied.pinned_track[0, name[given]] = track[given]
    roster, results = (duty[:, by_name], name[following[:, by_name]]), [Parking()]
    run(lambda: results.append(park_roster(tied, roster, should_stop, best)))
    found, proved = results[-1]
    if found is None:
        return Unchanged(is_impossible=proved)
    solution = Solution(ints(duty), ints(following), found.track[name], found.slot[name])
    if given.any():
        return Unchanged(replace(solution, slot=_around(berths, solution, slot)))
    return Unchanged(solution, is_best=proved)


def _is_a_roster(old: OldPlan, duty: Ints, following: Ints) -> bool:
    """Tell whether the rows have all of the problem's duties, and no other timetables."""
    line, names = old.line, {name for row in old.plan.rows for name in row.duties}
    if len(old.plan.rows) != line.vehicles or names != {*line.problem.timetable_names}:
        return False
    covered = (np.sort(np.vstack([duty, following])) == np.arange(line.vehicles)).all()
    return bool(covered and not (old.apart & line.shared).any())


def _around(taken: set[tuple[int, int]], solution: Solution, given: Ints) -> Ints:
    """Keep the slots that are given, and fill the lowest of the others in the solution's order."""
    slots = given.copy()
    for row in np.argsort(solution.slot, kind="stable"):
        if given[row] == NONE:
            track = int(solution.track[row])
            slots[row] = next(slot for slot in count() if (track, slot) not in taken)
            taken = taken | {(track, int(slots[row]))}
    return slots
