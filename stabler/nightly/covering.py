"""The first half of a re-plan: the least overdue work, uncovered duties and empty running.

These outrank shunts and do not depend on the order on a track, so they are settled first. An
assignment nearly always does it. CP-SAT is needed when berths run short or pins compete for them.
"""

from collections import Counter
from dataclasses import replace

from ortools.sat.python import cp_model

from stabler.cpmodel.runner import has_solution, new_solver, run
from stabler.engine.race import Race
from stabler.model.fleet import Post
from stabler.nightly.choices import Choices, Options
from stabler.nightly.costs import HEAVY, Cost, post_cost, total
from stabler.nightly.model import NightModel
from stabler.nightly.night import Night, Posts
from stabler.nightly.standing import (
    berthed,
    fewest_changed_tracks,
    fewest_unberthed,
    planned_slots,
)
from stabler.nightly.verdict import stacks_of

# In choices of a vehicle, a row and a place. Past the first, a vehicle is sent elsewhere only if
# it has no berth. Past the second, CP-SAT is given only the berths to choose.
MOST_TABULATED = 300_000
MOST_MODELLED = 40_000
EFFORT = 2.0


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
            self._cp_sat(self._choices.options_within(cost[: held + 1]), is_whole=True)

    def at(self, posts: Posts) -> Choices:
        """With every vehicle kept at the place that these posts give it."""
        places = [[posts[vehicle].place] for vehicle in self.night.everyone]
        return self._choices if places == self._choices.places else Choices(self.night, places)

    def options(self, posts: Posts) -> tuple[Options, bool]:
        """Choices for posts whose heavy costs are no greater, and whether these are all of them."""
        if self._is_whole and self._rows_are_free:
            return self._choices.harmless_options(), True
        if self._size <= MOST_MODELLED:
            return self._choices.options_within(self.cost[:HEAVY]), True
        choices = self.at(posts)
        pairs = zip(choices.harmless_options(), choices.only(posts), strict=True)
        return [{**harmless, **own} for harmless, own in pairs], False

    def most_unberthed(self, posts: Posts) -> int:
        """In any posts that are no worse than these."""
        cost, least = _cost(self.night, posts), self._least
        return cost.stranded - least.stranded * (cost.overdue == least.overdue)

    def _offer(self, posts: Posts) -> None:
        if _cost(self.night, posts) < self.cost:
            self.posts = posts

    def _cp_sat(self, options: Options, is_whole: bool) -> None:
        """One cost after another. Those at their floor need no solve."""
        on_floor = self.cost.overdue == self.floor.overdue
        unberthed = self.most_unberthed(self.posts) if on_floor else len(options)
        model = NightModel(self.night, options, unberthed)
        model.model.add(model.costs[HEAVY] == 0)
        last = model.price([model.costs[HEAVY - 1], *model.costs[HEAVY + 1 :]])
        for level, objective in enumerate([*model.costs[: HEAVY - 1], last]):
            floor = self.floor if self.cost[:level] == self.floor[:level] else Cost()
            if objective is last or self.cost[level] > floor[level]:
                model.model.minimize(objective)
                model.hint(self.posts)
                solver = _solver(self.seed)
                status = run(solver, model.model, lambda: not self.race.seconds_left)
                if has_solution(status):
                    self._offer(self._with_slots(model.read(solver)))
                if status != cp_model.OPTIMAL:
                    return
            if objective is not last:
                model.model.add(objective <= self.cost[level])
        if is_whole:
            self.floor, self.settled = self.cost, True

    def _with_slots(self, posts: dict[int, Post]) -> Posts:
        for name, stack in stacks_of(posts).items():
            posts |= {
                v: replace(posts[v], slot=n) for v, n in planned_slots(self.night, name, stack)
            }
        return posts


def _cost(night: Night, posts: Posts) -> Cost:
    return total(post_cost(night, vehicle, post) for vehicle, post in posts.items())


def _solver(seed: int) -> cp_model.CpSolver:
    """The model is close to a flow, so its linear relaxation does most of the work."""
    solver = new_solver(1, seed)
    parameters = solver.parameters
    parameters.max_deterministic_time = EFFORT
    parameters.linearization_level = 2
    parameters.add_lp_constraints_lazily = parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    return solver
