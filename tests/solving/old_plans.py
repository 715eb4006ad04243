"""Tiny lines with plans from before something changed, and their revisions by enumeration."""

import random
from dataclasses import replace
from functools import cache
from itertools import permutations, product

import stabler
from stabler.model.plan import Plan
from stabler.model.problem import Timetable
from tests import tiny_lines

SHAPES = (((3,), 2), ((3,), 2), ((4,), 1), ((2, 2), 2), ((3, 1), 2))


def every_plan(problem, shared):
    """Each plan that keeps the rules, with its score. Slots may be left empty below a vehicle."""
    berths = [(track, slot) for track in problem.tracks for slot in range(1, track.capacity + 1)]
    for columns, nexts in tiny_lines._rosters(problem, shared):
        for _, places in tiny_lines._ways_to_sleep(problem, columns, nexts):
            for parked in product(*([b for b in berths if b[0].place == at] for at in places)):
                if len({*parked}) == len(parked):
                    plan = tiny_lines._plan(problem, columns, nexts, parked)
                    score = stabler.check(problem, plan)
                    if {violation.rule for violation in score.violations} - {"berths", "pins"}:
                        break
                    if score.valid:
                        yield plan, score


def distance(old, new, separate):
    """The fewest changes, over all ways of saying which old row each new one is."""
    names, size = [*new.rows[0].duties], len(new.rows)

    def following(plan, row, name, kept):
        while (row := plan.next_row(row + 1, name) - 1) not in kept:
            pass
        return row

    def count(was):
        kept = {row: origin for row, origin in enumerate(was) if origin is not None}
        total = abs(size - len(old.rows))
        for row, origin in kept.items():
            now, then = new.rows[row], old.rows[origin]
            total += sum(now.duties[name] != then.duties[name] for name in names)
            total += (now.track, now.slot) != (then.track, then.slot)
            total += sum(
                kept[following(new, row, name, kept)] != following(old, origin, name, was)
                for name in (names if separate else names[:1])
            )
        return total

    origins = [*range(len(old.rows)), *[None] * (size - len(old.rows))]
    return min(map(count, permutations(origins, size)))


@cache
def tiny_revision(seed):
    """A line, and a plan with its costs from before its times, tracks or fleet changed; or None."""
    rng, problem = random.Random(seed), tiny_lines.tiny_line(seed, SHAPES)
    if problem.rosters == "auto":
        problem = replace(problem, rosters="shared")
    if sum(track.capacity for track in problem.tracks) > 5:
        return None
    before = replace(problem, work=(), turnaround=0, outstabling_min_gap=None)
    before = replace(before, timetables=tuple(_other_times(day, rng) for day in before.timetables))
    plans = [*every_plan(before, shared_groups(before))]
    if not plans:
        return None
    plan, score = min(rng.choices(plans, k=3), key=lambda each: each[1].costs)
    rows = [*plan.rows]
    if rng.random() < 0.3:
        rows[0] = replace(rows[0], track="closed since")
    if rng.random() < 0.2:
        extra = replace(rows[0], duties=dict.fromkeys(rows[0].duties, "gone"), slot=9)
        rows = [replace(rows[0], next=dict.fromkeys(rows[0].next, len(rows) + 1)), *rows[1:], extra]
    return problem, Plan(tuple(rows), score.costs)


def shared_groups(problem):
    return problem.group_names * (problem.rosters == "shared")


def _other_times(day, rng):
    """The day with other arrivals, and with no pinned links or couplings yet."""

    def shifted(duty):
        later, loose = 1800 * rng.randrange(-3, 4), ("next", "arrives_behind", "leaves_behind")
        if duty.arrive is None:
            return duty
        return replace(duty, arrive=duty.arrive + later, **dict.fromkeys(loose))

    return Timetable(day.name, tuple(map(shifted, day.duties)))


def fewest_changes(problem, old):
    """The rank of the revision with the fewest changes, or None if there is no plan."""
    plans = every_plan(problem, shared_groups(problem))
    return min((rank(problem, old, *each) for each in plans), default=None)


def rank(problem, old, plan, score):
    changes = distance(old, plan, problem.rosters == "separate")
    return *map(max, score.costs, old.had), changes, *score.costs, -score.robustness
