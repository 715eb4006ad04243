"""Telling which old row each row of another plan is, so that the changes come out fewest."""

from collections.abc import Container, Sequence

import numpy as np

from stabler.engine.assignment_problem import cheapest_partners
from stabler.engine.line import NONE, Ints, ints
from stabler.model.plan import Change, Plan
from stabler.model.problem import Problem
from stabler.solving.revision import revision_tuning as tuning
from stabler.solving.revision.changes import changes_between
from stabler.solving.revision.old_plan import next_rows


def changes_from(problem: Problem, old: Plan, new: Plan) -> tuple[Change, ...]:
    """List the changes from one plan to any other, in the shortest way that is found."""
    apart = problem.rosters == "separate"
    separate = {row.group for row in new.rows if apart or len({*(row.next or {}).values()}) > 1}
    return tuple(changes_between(old, new, closest_rows(old, new, separate).tolist(), separate))


def closest_rows(old: Plan, new: Plan, separate: Container[str | None]) -> Ints:
    """Give each new row's index in the old plan, or NONE for one that counts as added.

    Rows are matched by their duties and berths, and then also by the rows on either side of them.
    """
    names = [*new.rows[0].duties]
    alike = _same([(r.track, r.slot) for r in new.rows], [(r.track, r.slot) for r in old.rows])
    for name in names:
        alike += _same(*([row.duties.get(name) for row in plan.rows] for plan in (new, old)))
    counted = ints(
        [[row.group in separate or name == names[0] for row in new.rows] for name in names]
    )
    tried = [matched(alike)]
    for _ in range(tuning.MATCHING_ROUNDS):
        in_order, was = np.zeros_like(alike), np.append(tried[-1], NONE)
        for name, counts in zip(names, counted, strict=True):
            now, then = ints(next_rows(new, name)), ints(next_rows(old, name))
            for own, other in ((now, then), (_inverse(now), _inverse(then))):
                in_order += counts[:, None] * ((was[own][:, None] == other) & (other != NONE))
        again = matched(alike + in_order)
        if any((again == earlier).all() for earlier in tried):
            break
        tried.append(again)
    return min(tried, key=lambda was: len([*changes_between(old, new, was.tolist(), separate)]))


def matched(likeness: Ints) -> Ints:
    """Match rows to as many old rows as there is room for, by a table [row, old row]."""
    rows = len(likeness)
    likeliest = np.argsort(-likeness.max(axis=0), kind="stable")
    kept = np.sort(likeliest[: tuning.OLD_ROWS_PER_ROW * rows])
    cost = np.zeros((max(rows, len(kept)),) * 2, dtype=np.int64)
    cost[:rows, : len(kept)] = -likeness[:, kept]
    partners = cheapest_partners(cost)[:rows]
    return ints([kept[column] if column < len(kept) else NONE for column in partners])


def _same(new: Sequence[object], old: Sequence[object]) -> Ints:
    """Tell, by [row, old row], whether the two have one value."""
    number = {value: index for index, value in enumerate(old)}
    return ints(ints([number.get(v, NONE) for v in new])[:, None] == [number[v] for v in old])


def _inverse(following: Ints) -> Ints:
    before = np.full(len(following) + 1, NONE)
    before[following] = np.arange(len(following))
    return before[:-1]
