"""A first plan for a large line: the rules without the order on tracks, and few choices a row."""

from collections.abc import Callable

import numpy as np

from stabler.cpmodel.model import WholeModel
from stabler.cpmodel.runner import StoppableModel, brief_solver, has_solution, run
from stabler.cpmodel.variables import Scope
from stabler.engine.choices import choices_of
from stabler.engine.line import NONE, Flags, Ints, Line
from stabler.engine.solution import Solution

# A row starts with so many likely choices, and as many at random. Each failure doubles them.
FEWEST_CHOICES = 3
# For all rows together. With more, CP-SAT takes over a second to heed a stop.
MOST_CHOICES = 150_000
# In CP-SAT's own clock, for each try, and for each of those choices.
EFFORT = 1.0


def first_plan(
    line: Line, places: Ints, should_stop: Callable[[], bool], seed: int, workers: int
) -> Solution | None:
    """Find a plan whose vehicles sleep at `places`, by [leg, duty]. Failure proves nothing."""
    rng, sleeps = np.random.default_rng(seed), places[:, :, None] == np.arange(len(line.places))
    width, allowed = FEWEST_CHOICES, choices_of(line, sleeps)
    while not should_stop():
        works, follows = _likeliest(line, *allowed, width, rng)
        if works.sum() + follows.sum() > MOST_CHOICES:
            break
        scope = Scope(works, follows, sleeps)
        whole = WholeModel(StoppableModel(should_stop), line, order=False, scope=scope)
        solver = brief_solver(workers, seed, EFFORT * width)
        if has_solution(run(solver, whole.model, should_stop)):
            return whole.read(solver)
        if width >= line.vehicles:
            break
        width *= 2
    return None


def _likeliest(
    line: Line, may_work: Flags, may_follow: Flags, width: int, rng: np.random.Generator
) -> tuple[Flags, Flags]:
    """Keep some of the duties and next rows that are open to each row.

    Likeliest are the duties that come in as early as its own, and the rows that leave as late.
    """
    # Ranks of 16 bits are sorted by counting; a large line has a million pairs of them.
    arrival, departure = (
        np.argsort(np.argsort(t)).astype(np.int16) for t in (line.arrive, -line.depart)
    )
    own = arrival[0, :, None]
    works = [_few(each, abs(own - arrival[k]), width, rng) for k, each in enumerate(may_work)]
    follows = [_few(each, abs(own - departure[0]), width, rng) for each in may_follow]
    # A pin leaves one choice in many, which a few would seldom include.
    on_track = (line.pinned_track != NONE).reshape(2, *line.group.shape).any(axis=0)
    pinned = np.isin(line.group[0], line.group[on_track | (line.pinned_next != NONE)])[:, None]
    shared = line.shared[line.group[0], None]
    return np.array(works) | pinned & may_work, np.where(
        shared, follows[0], follows
    ) | pinned & may_follow


def _few(allowed: Flags, distance: Ints, width: int, rng: np.random.Generator) -> Flags:
    """Keep the nearest few allowed cells in each row and each column, and a few at random."""
    kept, size = np.zeros_like(allowed), len(allowed)
    for key in (distance, rng.integers(size, size=allowed.shape, dtype=np.int16)):
        for axis in (0, 1):
            order = np.argsort(np.where(allowed, key, size), axis=axis, kind="stable")
            np.put_along_axis(kept, order.take(range(min(width, size)), axis), True, axis)
    return kept & allowed
