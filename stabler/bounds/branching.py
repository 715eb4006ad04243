"""Branch and bound over rosters: first the rows, then the cycle, then which spare is which.

The tree is cut into slices by a hash of the path. Slices are searched apart, on any thread, and
the time for the first few tells whether the rest can be done.
"""

import numpy as np

from stabler.bounds.links import (
    Outlook,
    empty_outlook,
    find_runs,
    half_pairs_to_come,
    linked_pairs,
    marks_may_fit,
    most_pairs_in_order,
)
from stabler.bounds.partial import OPEN, OpenChoices, Partial, choose, undecided
from stabler.engine.jit import entry, inline
from stabler.engine.line import Ints, ints
from stabler.engine.matching import Matching, count_disjoint, empty_matching
from stabler.engine.structs import Struct

SLICES = 64
# A path is given to a slice once it is one of about this many.
PATHS_WHEN_SLICED = 32 * SLICES

# A step is (LINK, row, next row), or (timetable, row, choice) for any timetable but the base.
LINK = 0


class Tree(Struct):
    """A depth-first search that can pause. Its lists are by depth."""

    partial: Partial
    outlook: Outlook
    matching: Matching
    steps: Ints  # [depth, option, 3]
    options: Ints
    tried: Ints
    paths: Ints  # the product of the numbers of options above
    path_hash: Ints
    depth: Ints  # [1]; -1 when the slice is done
    best: Ints  # [1]: the robustness to beat
    best_choice: Ints  # the roster that has it, if this search found one
    best_next: Ints


def tree_of(choices: OpenChoices, to_beat: int) -> Tree:
    partial, rows = undecided(choices), len(choices.stacking)
    deepest = 2 * partial.choice.size + 2
    return Tree(
        partial=partial,
        outlook=empty_outlook(choices),
        matching=empty_matching(rows),
        steps=np.zeros((deepest, rows, 3), dtype=np.int64),
        options=np.zeros(deepest, dtype=np.int64),
        tried=np.full(deepest, OPEN, dtype=np.int64),
        paths=np.ones(deepest, dtype=np.int64),
        path_hash=np.zeros(deepest, dtype=np.int64),
        depth=ints([0]),
        best=ints([to_beat]),
        best_choice=partial.choice.copy(),
        best_next=partial.next.copy(),
    )


@entry
def explore(choices: OpenChoices, tree: Tree, which: int, first_to_beat: int, nodes: int) -> bool:
    """Search a slice for some more nodes, and tell whether it is done.

    All slices must see the same top of the tree, so there they all prune by `first_to_beat`.
    """
    depth = tree.depth[0]
    while depth >= 0 and nodes > 0:
        if tree.tried[depth] == OPEN:
            shared = tree.paths[depth] < PATHS_WHEN_SLICED
            tree.options[depth] = tree.tried[depth] = 0
            if shared or (tree.path_hash[depth] >> 16) % SLICES == which:
                _expand(choices, tree, depth, first_to_beat if shared else tree.best[0])
                nodes -= 1

        forward = tree.tried[depth] < tree.options[depth]
        if forward:
            tree.tried[depth] += 1
        else:
            depth -= 1
        if depth >= 0:
            _step(choices, tree.partial, tree.steps[depth, tree.tried[depth] - 1], forward)
        if forward:
            paths, mixed = tree.paths[depth], tree.path_hash[depth]
            if paths < PATHS_WHEN_SLICED:
                paths *= tree.options[depth]
                mixed = (mixed + tree.tried[depth]) * 2654435761 % 2147483647
            depth += 1
            tree.tried[depth], tree.paths[depth], tree.path_hash[depth] = OPEN, paths, mixed
    tree.depth[0] = depth
    return bool(depth < 0)


@inline
def _step(choices: OpenChoices, partial: Partial, step: Ints, forward: bool) -> None:
    """Take a step, or take it back."""
    timetable, row, value = step[0], step[1], step[2]
    if timetable == LINK:
        partial.next[row] = value if forward else OPEN
        partial.previous[value] = row if forward else OPEN
    else:
        partial.stock[timetable, value] -= 1 if forward else -1
        choice = value if forward else choices.stand_in[timetable, value]
        choose(choices, partial, timetable, row, choice)


@inline
def _expand(choices: OpenChoices, tree: Tree, depth: int, to_beat: int) -> None:
    """List the steps from this node that may lead to a roster better than `to_beat`."""
    partial, outlook = tree.partial, tree.outlook
    timetables, rows = partial.choice.shape
    needed = to_beat + 1 - choices.most_disjoint
    if most_pairs_in_order(choices, partial, outlook) < needed:
        return
    if not marks_may_fit(choices, partial, outlook):
        return
    if depth < (timetables - 1) * rows:
        _offer_duties(choices, tree, depth, 1 + depth % (timetables - 1), depth // (timetables - 1))
        return

    pairs = linked_pairs(choices, partial, outlook)
    runs = find_runs(choices, partial, outlook)
    if runs:
        halves_needed = 2 * (needed - pairs)
        to_spare = half_pairs_to_come(choices, outlook, runs, halves_needed) - halves_needed
        if to_spare >= 0:
            _offer_links(tree, depth, runs, to_spare)
    elif pairs >= needed and not _offer_spare(choices, tree, depth):
        robustness = pairs + count_disjoint(outlook.partners, tree.matching, choices.most_disjoint)
        if robustness > tree.best[0]:
            tree.best[0] = robustness
            for row in range(rows):
                tree.best_next[row] = partial.next[row]
                for timetable in range(timetables):
                    tree.best_choice[timetable, row] = partial.choice[timetable, row]


@inline
def _offer_duties(choices: OpenChoices, tree: Tree, depth: int, timetable: int, row: int) -> None:
    for choice, left in enumerate(tree.partial.stock[timetable]):
        if left > 0 and choices.route[timetable, choice] == choices.route[0, row]:
            _offer(tree, depth, timetable, row, choice)


@inline
def _offer_links(tree: Tree, depth: int, runs: int, to_spare: int) -> None:
    """Branch on the run with the fewest next rows, or previous rows, that the bound allows."""
    outlook = tree.outlook
    fewest, chosen = runs + 1, 0
    for candidate in range(2 * runs):
        count = 0
        for other in range(runs):
            count += _loss(outlook, *_link(candidate, other)) <= to_spare
        if count < fewest:
            fewest, chosen = count, candidate
    for other in range(runs):
        first, second = _link(chosen, other)
        if _loss(outlook, first, second) <= to_spare:
            _offer(tree, depth, LINK, outlook.tails[first], outlook.heads[second])


@inline
def _link(end: int, other: int) -> tuple[int, int]:
    """Join two runs of rows. `end` counts the runs' ends, the even ones being their tails."""
    return (other, end >> 1) if end & 1 else (end >> 1, other)


@inline
def _loss(outlook: Outlook, first: int, second: int) -> int:
    prices = outlook.assignment.row_price[first] + outlook.assignment.column_price[second]
    return int(prices - outlook.assignment.worth[first, second])


@inline
def _offer_spare(choices: OpenChoices, tree: Tree, depth: int) -> bool:
    """Offer the first spare without a row to each row with its stand-in, if there is one."""
    timetables, rows = tree.partial.choice.shape
    for timetable in range(1, timetables):
        for spare in range(rows):
            stand_in = choices.stand_in[timetable, spare]
            if stand_in != OPEN and tree.partial.stock[timetable, spare] == 0:
                for row in range(rows):
                    if tree.partial.choice[timetable, row] == stand_in:
                        _offer(tree, depth, timetable, row, spare)
                return True
    return False


@inline
def _offer(tree: Tree, depth: int, timetable: int, row: int, value: int) -> None:
    step = tree.steps[depth, tree.options[depth]]
    step[0], step[1], step[2] = timetable, row, value
    tree.options[depth] += 1
