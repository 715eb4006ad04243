"""The first step of a solve: where vehicles sleep, where added spares stand, and which groups
share one roster among the timetables.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from stabler.base.messages import Message, listed
from stabler.bounds.running import fewest_empty_minutes
from stabler.engine.line import NONE, Flags, Ints, Line
from stabler.engine.parking import first_fit
from stabler.engine.roster_builder import RosterBuilder
from stabler.engine.solution import Balance, Solution
from stabler.model.plan import Plan
from stabler.model.problem import Problem, Timetable
from stabler.model.spares import standing_at
from stabler.solving.revision.old_plan import OldPlan

# In CP-SAT's own repeatable clock: how long each aim is pursued, once there is some answer.
EFFORT = 2.0
# Past this many routes to count, a shared roster is sought only among the likeliest runs.
MOST_ROUTES = 20_000
# Past this many choices of a place, a group is first kept to so many of its own.
MOST_CHOICES, HOMES = 12_000, 12
MOST_CHOICES_OF_ALL = 200_000  # A larger model takes too long even to build.
# Random orders of the rows to try, before a group whose pins do not line up goes separate.
TRIES_AT_SHARING_PINS = 10


class UnbalancedError(Exception):
    """No way was found to balance the places. If `proved`, there is none.

    Where only shared rosters failed, it has a balance of separate ones, and their least minutes.
    """

    def __init__(self, proved: bool, separate: Balance | None = None, least: int = 0) -> None:
        self.proved, self.separate, self.least = proved, separate, least


@dataclass(frozen=True)
class BalancedLine:
    line: Line  # with its added spares placed
    balance: Balance
    least_empty: int  # proved
    notes: tuple[Message, ...] = ()
    solution: Solution | None = None  # a plan that is known already


def balanced(
    problem: Problem,
    should_stop: Callable[[], bool],
    old: Plan | None = None,
    may_share: Flags | None = None,
    is_slow: Callable[[], bool] = lambda: False,
) -> BalancedLine:
    """Settle the places, with shared rosters for no groups but those that `may_share` one.

    An old plan's spares stay where they can, and under `auto` its separate groups stay so. Without
    an old plan, CP-SAT gives way to a rough balance once it `is_slow`.
    """
    line = Line(problem, old=old, floating=True)
    expected, wishes, insist = line.shared, None, problem.rosters == "shared"
    if old:
        former = OldPlan(line, old)
        expected, wishes = expected & ~(former.apart & (problem.rosters == "auto")), former.places
    wanted = expected if may_share is None else expected & may_share
    if line.berths.sum() < line.vehicles or not line.options().any(axis=2).all():
        raise UnbalancedError(proved=True)
    balance, least = _as_it_stands(line, wanted), 0
    if balance is None or (wishes is not None and _spares_wish_to_move(line, wishes)):
        gives_way = should_stop if old else lambda: should_stop() or is_slow()
        try:
            balance, least = _least_empty(line, wanted, gives_way, wishes)
        except UnbalancedError as error:
            if error.proved or old:
                raise
            balance, least = error.separate, max(error.least, int(line.cost.min(axis=2).sum()))
    placed = with_spares_at(problem, balance.place) if balance else problem
    if balance is None or (insist and not balance.shared.all()):
        from stabler.solving.rough_balance import rough_balance

        line = Line(placed, wanted & insist)
        if line.berths.sum() < line.vehicles:
            raise UnbalancedError(proved=False)
        balance = rough_balance(line, balance.place if balance else None)
    if problem.rosters == "auto" and (balance.shared & (line.timetables > 1)).any():
        balance = replace(balance, shared=balance.shared & _pins_line_up(line, balance))
    notes = _notes(problem, placed, balance.shared | ~expected)
    return BalancedLine(Line(placed, balance.shared, old), balance, least, notes)


def with_separate_rosters(start: BalancedLine, problem: Problem) -> BalancedLine:
    """Give up the shared rosters of a balance, and keep its places."""
    line = Line(start.line.problem, np.zeros_like(start.line.shared))
    notes = _notes(problem, line.problem, line.shared)
    return BalancedLine(line, replace(start.balance, shared=line.shared), start.least_empty, notes)


def balanced_as(line: Line, solution: Solution, least_empty: int) -> BalancedLine:
    """Take the balance from a plan, on a line whose added spares were floating."""
    place, stabled = solution.places(line), np.zeros(line.takes.shape, dtype=np.int64)
    np.add.at(
        stabled, (solution.track, line.group[0, solution.duty[0]]), ~line.plain[solution.track]
    )
    placed = with_spares_at(line.problem, place)
    notes = _notes(line.problem, placed, line.shared | (line.problem.rosters == "separate"))
    balance = Balance(line.shared, place, stabled)
    return BalancedLine(Line(placed, line.shared, line.old), balance, least_empty, notes, solution)


def nearest_balance(start: BalancedLine, wishes: Ints, should_stop: Callable[[], bool]) -> Balance:
    """Balance with as many of the wished places as can be had, whatever the empty running."""
    line = start.line
    if line.is_settled() or ((wishes == NONE) | (wishes == start.balance.place)).all():
        return start.balance
    options = _likeliest(line, start.balance.place, np.where(wishes == NONE, line.end, wishes))
    try:
        flow = _Flow(line, options, line.shared, line.shared, wishes, should_stop)
        return flow.best("unwished", "empty_minutes")
    except UnbalancedError:
        return start.balance


def with_spares_at(problem: Problem, place: Ints) -> Problem:
    """Move each added spare to its `place`, which is by [timetable, duty]."""
    names = Line(problem).places if any(duty.added for duty in problem.duties()) else None
    if names is None:
        return problem
    days = [
        Timetable(
            day.name,
            tuple(
                standing_at(problem, duty, names[at]) if duty.added else duty
                for duty, at in zip(day.duties, places, strict=True)
            ),
        )
        for day, places in zip(problem.timetables, place.tolist(), strict=False)
    ]
    return replace(problem, timetables=tuple(days))


def _as_it_stands(line: Line, wanted: Flags) -> Balance | None:
    """Take the table's own places if they balance, as most do, without loading CP-SAT."""
    places, own = len(line.places), np.take_along_axis(line.cost, line.end[:, :, None], axis=2)
    keys = np.sort(np.tile(line.group, (2, 1)) * places + line.end, axis=1)
    if own.any() or (keys != keys[0]).any():
        return None
    stabled, all_fit = first_fit(line, line.end[0])
    if not all_fit:
        return None
    days, duties = np.nonzero(line.pinned_next != NONE)
    if (line.destination[days, duties] != line.origin[days, line.pinned_next[days, duties]]).any():
        return None
    for group, name in enumerate(line.problem.group_names):
        away = ~line.depot[line.destination[0, line.group[0] == group]]
        if away.sum() > len(away) // (line.problem.outstabling_gap_of(name) or 1):
            return None
    routes = np.sort(line.route, axis=1)
    differing = routes[0, (routes != routes[0]).any(axis=0)] // places**2
    shared = wanted & ~np.isin(np.arange(line.groups), differing)
    # Added spares that stand elsewhere could still make the routes agree.
    if (shared != wanted).any() and (line.problem.rosters == "shared" or not line.plain.all()):
        return None
    return Balance(shared, line.end, stabled)


def _spares_wish_to_move(line: Line, wishes: Ints) -> bool:
    wished = wishes[: line.timetables]
    return bool((line.floats & (wished != NONE) & (wished != line.destination)).any())


def _least_empty(
    line: Line, wanted: Flags, should_stop: Callable[[], bool], wishes: Ints | None
) -> tuple[Balance, int]:
    """Balance by CP-SAT. On a large network, a group first keeps to where its duties go."""
    if should_stop():
        raise UnbalancedError(proved=False)
    everywhere = line.options()
    choices = _choices(line, everywhere)
    at_home = _at_home(line) if choices > MOST_CHOICES else everywhere
    if (at_home != everywhere).any():
        with suppress(UnbalancedError):
            balance, _ = _least_empty_among(at_home, line, wanted, should_stop, wishes)
            return balance, fewest_empty_minutes(line)
    if should_stop() or choices > MOST_CHOICES_OF_ALL:
        raise UnbalancedError(proved=False)
    return _least_empty_among(everywhere, line, wanted, should_stop, wishes)


def _choices(line: Line, options: Flags) -> int:
    """Count the choices of a place, with duties of one group at one place counted once."""
    alike = np.tile(line.group, (2, 1)) * len(line.places) + line.end
    firsts = (np.unique(kinds, return_index=True)[1] for kinds in alike)
    return sum(int(own[first].sum()) for own, first in zip(options, firsts, strict=True))


def _at_home(line: Line) -> Flags:
    """Keep each duty to its nearest place, and to the busiest that its group visits."""
    group, places = np.tile(line.group, (2, 1)), np.arange(len(line.places))
    visits = np.zeros((line.groups, len(places)), dtype=np.int64)
    np.add.at(visits, (group, line.end), 1)
    sleeps = np.isin(places, line.track_place)
    homes = (np.argsort(np.argsort(-visits * sleeps, axis=1), axis=1) < HOMES) & (visits > 0)
    nearest = line.cost <= line.cost.min(axis=2, keepdims=True)
    chosen: Flags = homes[group] | nearest & (visits > 0)[group]
    return line.options() & chosen


def _least_empty_among(
    options: Flags, line: Line, wanted: Flags, should_stop: Callable[[], bool], wishes: Ints | None
) -> tuple[Balance, int]:
    """Balance separate rosters, which is quicker, and then try to match that with shared."""
    none = np.zeros_like(wanted)
    spares = np.where(np.tile(line.floats, (2, 1)), NONE if wishes is None else wishes, NONE)
    flow = _Flow(line, options, none, none, spares, should_stop)
    if line.timetables == 1 or not wanted.any():
        return flow.best("empty_minutes", "unwished", "strays"), flow.least
    separate, least = flow.best("empty_minutes"), flow.least
    insist = line.problem.rosters == "shared"
    options = options if insist else options & line.options(flow.reached)
    whole = _routes(line, options) <= MOST_ROUTES
    options = options if whole else _likeliest(line, separate.place, depots=insist)
    try:
        joint = _Flow(line, options, wanted, wanted if insist else none, spares, should_stop)
        if not insist:
            joint.flow.model.add(joint.flow.empty_minutes <= flow.reached)
        balance = joint.best("empty_minutes", "separate", "unwished", "strays")
    except UnbalancedError as error:
        if insist:
            raise UnbalancedError(error.proved and whole, separate, least) from None
        return flow.best("unwished", "strays"), least
    return balance, max(least, joint.least) if whole and insist else least


def _routes(line: Line, options: Flags) -> int:
    evening, morning = np.split(options.sum(axis=2), 2)
    first = [np.unique(route, return_index=True)[1] for route in line.route]
    return sum(int((evening[k, at] * morning[k, at]).sum()) for k, at in enumerate(first))


def _likeliest(line: Line, *places: Ints, depots: bool = False) -> Flags:
    """Keep the options whose run, either way, some duty of the group takes in `places`."""
    group = np.tile(line.group, (2, 1))
    used = np.tile(np.eye(len(line.places), dtype=np.bool_), (line.groups, 1, 1))
    for place in places:
        used[group, line.end, place] = used[group, place, line.end] = True
    used |= line.depot & depots
    return line.options() & (used[group, line.end] | np.tile(line.floats, (2, 1))[:, :, None])


class _Flow:
    """The CP-SAT balance, which pursues aims in turn, each without loss to those before it."""

    def __init__(
        self,
        line: Line,
        options: Flags,
        joint: Flags,
        insist: Flags,
        wishes: Ints,
        should_stop: Callable[[], bool],
    ) -> None:
        from stabler.cpmodel.balance import BalanceModel
        from stabler.cpmodel.runner import OutOfTimeError

        try:
            self.flow: BalanceModel = BalanceModel(line, options, joint, wishes, should_stop)
        except OutOfTimeError:
            raise UnbalancedError(proved=False) from None
        for group in np.flatnonzero(insist).tolist():
            self.flow.model.add_bool_or([self.flow.shared[group]])
        self.should_stop, self.least, self.reached = should_stop, 0, 0
        self.balance: Balance | None = None

    def best(self, *aims: str) -> Balance:
        from stabler.cpmodel.runner import minimised

        for aim in aims:
            total = getattr(self.flow, aim)
            first = self.balance is None
            if self.should_stop() and not first:
                break
            solver, infeasible = minimised(self.flow.model, total, EFFORT, self.should_stop, first)
            if solver is None and first:
                raise UnbalancedError(infeasible)
            if solver is not None:
                self.balance = self.flow.read(solver)
            if solver is not None and aim == "empty_minutes":
                self.least = math.ceil(solver.best_objective_bound - 1e-6)
                self.reached = solver.value(total)
        assert self.balance is not None
        return self.balance


def _pins_line_up(line: Line, balance: Balance) -> Flags:
    """Tell, by group, whether one order of rows was found that serves all timetables' pins."""
    kept = np.array([not line.is_pinned(group) for group in range(line.groups)])
    for seed in range(TRIES_AT_SHARING_PINS):
        if not kept[balance.shared].all():
            kept |= RosterBuilder(line, balance, np.random.default_rng(seed)).pins_kept
    return kept


def _notes(problem: Problem, placed: Problem, as_wanted: Flags) -> tuple[Message, ...]:
    notes = []
    apart = [name for name, ok in zip(problem.group_names, as_wanted, strict=True) if not ok]
    if apart and problem.groups:
        notes.append(Message("solving.separate_groups", groups=listed(apart)))
    elif apart:
        notes.append(Message("solving.separate"))
    for day, moved in zip(problem.timetables, placed.timetables, strict=True):
        spares = [
            Message("solving.spare_at", spare=now.id, place=now.origin)
            for duty, now in zip(day.duties, moved.duties, strict=True)
            if now.origin != duty.origin
        ]
        if spares:
            notes.append(Message("solving.spares_moved", day=day.name, spares=listed(spares)))
    return tuple(notes)
