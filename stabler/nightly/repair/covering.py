"""The first half of a re-plan: the least overdue work, uncovered duties and empty running.

These outrank shunts and do not depend on the order on a track, so they are settled first. An
assignment nearly always does it. CP-SAT is needed when berths run short or pins compete for them.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ortools.sat.python import cp_model

from stabler.cpmodel.runner import has_solution, new_solver, run
from stabler.engine.race import Race
from stabler.model.fleet import Post
from stabler.nightly.repair.choices import Choices, Options
from stabler.nightly.repair.model import Count, NightModel, Priced
from stabler.nightly.repair.standing import (
    berthed,
    fewest_changed_tracks,
    fewest_unberthed,
    planned_slots,
)
from stabler.nightly.tonight.costs import HEAVY, Cost, post_cost, total
from stabler.nightly.tonight.night import Night, Posts
from stabler.nightly.tonight.verdict import stacks_of

# In choices of a vehicle, a row and a place. Past each, something is given up for speed.
MOST_TABULATED = 300_000  # A vehicle is sent elsewhere only if it has no berth.
MOST_MODELLED = 40_000  # CP-SAT chooses only the berths.
MOST_WITH_DETOURS = 10_000  # No vehicle gets two added runs to take another's row.
MOST_WITH_ORDER = 1_200  # The places chosen here are not reopened for the sake of shunts.
EFFORT = 1.0
EFFORT_ON_CHANGES = 0.8


class Covering:
    """No posts cost less than `floor`. The heavy costs of `posts` are the least, if `settled`."""

    def __init__(self, night: Night, seed: int, race: Race) -> None:
        self.night, self.seed, self.race = night, seed, race
        places, rows = [[*arrival.due] for arrival in night.arrivals], Counter(night.cycle.types)
        size = sum(len(a.due) * rows[night.cycle.types[a.today.before.row]] for a in night.arrivals)
        self._is_whole = size <= MOST_TABULATED or all(len(own) == 1 for own in places)
        self._choices = Choices(night, places if self._is_whole else [own[:1] for own in places])
        self._size = size
        self.posts: Posts = berthed(night, self._choices.best)
        self._least = least = self._choices.least if self._is_whole else Cost()
        self.floor = least._replace(
            stranded=least.stranded + fewest_unberthed(night),
            changed_tracks=fewest_changed_tracks(night),
        )
        # Then the rows and places that do no harm are known without regard to berths.
        self._rows_are_free = self.settled = self.cost[:HEAVY] == self.floor[:HEAVY]

    @property
    def cost(self) -> Cost:
        return _cost(self.night, self.posts)

    def run(self) -> None:
        if self.settled:
            return
        night = self.night
        self._offer(berthed(night, self.at(self.posts).best))
        pinned = any(duty.from_track for duty in night.next_duties)
        self._rows_are_free = not pinned and all(len(a.due) == 1 for a in night.arrivals)
        if self._rows_are_free or self._size > MOST_MODELLED:
            self._cp_sat(self._choices.only(self.posts), is_whole=self._rows_are_free)
        else:
            # After a cost that may yet fall, the lighter ones may have to rise.
            cost = self.cost
            held = next((n for n in range(HEAVY) if cost[n] != self.floor[n]), HEAVY - 1)
            options = self._choices.options_within(cost[: held + 1])
            is_whole = sum(map(len, options)) <= MOST_WITH_DETOURS
            self._cp_sat(options if is_whole else self._without_detours(options), is_whole)

    def at(self, posts: Posts) -> Choices:
        """With every vehicle kept at the place that these posts give it."""
        places = [[posts[vehicle].place] for vehicle in self.night.everyone]
        return self._choices if places == self._choices.places else Choices(self.night, places)

    def options(self, posts: Posts) -> tuple[Options, bool]:
        """Choices for posts whose heavy costs are no greater, and whether these are all of them."""
        if self._is_whole and self._rows_are_free:
            return self._choices.harmless_options(), True
        if self._size <= MOST_MODELLED:
            options = self._choices.options_within(self.cost[:HEAVY])
            if sum(map(len, options)) <= MOST_WITH_ORDER:
                return options, True
        choices = self.at(posts)
        pairs = zip(choices.harmless_options(), choices.only(posts), strict=True)
        return [{**harmless, **own} for harmless, own in pairs], False

    def most_unberthed(self, posts: Posts) -> int:
        """In any posts that are no worse than these."""
        cost, least = _cost(self.night, posts), self._least
        return cost.stranded - least.stranded * (cost.overdue == least.overdue)

    def _without_detours(self, options: Options) -> Options:
        """A vehicle that is sent to another place keeps its row, or takes one that leaves there."""
        starts = self.night.leaves_from
        return [
            {
                (row, place): cost
                for (row, place), cost in own.items()
                if place in (arrival.place, starts[row]) or row == self.posts[vehicle].row
            }
            for vehicle, (arrival, own) in enumerate(zip(self.night.arrivals, options, strict=True))
        ]

    def _offer(self, posts: Posts) -> None:
        if _cost(self.night, posts) < self.cost:
            self.posts = posts

    def _cp_sat(self, options: Options, is_whole: bool) -> None:
        """One cost after another. Those at their floor need no solve."""
        on_floor = self.cost.overdue == self.floor.overdue
        unberthed = self.most_unberthed(self.posts) if on_floor else len(options)
        model = NightModel(self.night, options, unberthed)
        model.model.add(model.costs[HEAVY] == 0)
        for level in range(HEAVY):
            floor = self.floor if self.cost[:level] == self.floor[:level] else Cost()
            least = floor[level]
            if level == HEAVY - 1:
                # With the changes behind it, which keeps the answer close to the plan.
                bound = self._minimise(
                    model, model.price(_with_changes(model.costs)), EFFORT_ON_CHANGES
                )
                if is_whole and bound == model.price(_with_changes(self.cost)):
                    self.floor, self.settled = self.cost, True
                    return
                least = max(least, bound // model.price(_with_changes(Cost(empty_minutes=1))))
            if self.cost[level] > least:
                least = self._minimise(model, model.costs[level], EFFORT)
            if self.cost[level] > least:
                return
            model.model.add(model.costs[level] <= least)
        if is_whole:
            self.floor, self.settled = Cost(*self.cost[:HEAVY]), True

    def _minimise(self, model: NightModel, cost: Count, effort: float) -> int:
        """Returns what is proved: it cannot be less."""
        if not self.race.seconds_left:
            return 0
        model.model.minimize(cost)
        model.hint(self.posts)
        solver = _solver(self.seed, effort)
        if not has_solution(run(solver, model.model, lambda: not self.race.seconds_left)):
            return 0
        self._offer(self._with_slots(model.read(solver)))
        return round(solver.best_objective_bound)

    def _with_slots(self, posts: dict[int, Post]) -> Posts:
        for name, stack in stacks_of(posts).items():
            posts |= {
                v: replace(posts[v], slot=n) for v, n in planned_slots(self.night, name, stack)
            }
        return posts


def _with_changes(costs: Sequence[Priced]) -> list[Priced]:
    """The empty running, and the costs that are lighter than shunts."""
    return [cost for level, cost in enumerate(costs) if level == HEAVY - 1 or level > HEAVY]


def _cost(night: Night, posts: Posts) -> Cost:
    return total(post_cost(night, vehicle, post) for vehicle, post in posts.items())


def _solver(seed: int, effort: float) -> cp_model.CpSolver:
    """The model is close to a flow, so its linear relaxation does most of the work."""
    solver = new_solver(1, seed)
    parameters = solver.parameters
    parameters.max_deterministic_time = effort
    parameters.linearization_level = 2
    parameters.add_lp_constraints_lazily = parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.cut_level, parameters.root_lp_iterations = 0, 100_000
    return solver
