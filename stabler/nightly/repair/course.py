"""Re-planning one night: CP-SAT from the standing plan, with the search's help where it is large.

All effort is counted in moves and in CP-SAT's own clock, so one night always gives one answer.
"""

import math
from collections import Counter
from dataclasses import replace

from ortools.sat.python import cp_model

from stabler.cpmodel.runner import has_solution, new_solver, run
from stabler.engine.race import Race
from stabler.nightly.repair.covering import Covering
from stabler.nightly.repair.model import NightModel
from stabler.nightly.repair.order import TrackOrder
from stabler.nightly.repair.standing import planned_slots
from stabler.nightly.repair.waits import without_needless_waits
from stabler.nightly.tonight.costs import HEAVY
from stabler.nightly.tonight.night import Night, Posts
from stabler.nightly.tonight.verdict import Verdict, faults, judge, stacks_of

# In vehicles. Up to the first, CP-SAT alone nearly always has a proof before the
# search could even be loaded. Past the second, it has none even from the search's answer.
CP_SAT_FIRST = 50
CP_SAT_AT_ALL = 100
EFFORT = 1.0

MOVES_PER_VEHICLE = 5_000
# First and last temperatures, and the prices of a shunt, a changed duty and a changed track.
DIRECT = 0.6, 0.15, 14.0, 4.0, 1.0
LENIENT = 0.8, 0.15, 3.5, 1.5, 1.0  # passes through shunts on its way to fewer changes
FREE_TRACKS = 0.4, 0.1, 3.0, 1.0, 0.02  # finds long chains of moves that spare a duty
TIDYING = 0.8, 0.15, 10.0, 6.0, 1.0  # shortens them
WIDENINGS = 8


class Repair:
    """`posts` is a possible night at every moment, so the work may be cut short."""

    def __init__(self, night: Night, seed: int, race: Race) -> None:
        self.night, self.seed, self.race = night, seed, race
        self.covering = Covering(night, seed, race)
        self.posts: Posts = self.covering.posts
        self.verdict = judge(night, self.posts)
        self.proved = self._is_at_floor() and self._margin_is_settled()
        self.cut_short, self._exhausted = True, False

    def run(self) -> None:
        self.covering.run()
        self._offer(self.covering.posts)
        self.proved = self._is_at_floor() and self._margin_is_settled()
        # Tracks are what make a night hard, and only vehicles at one place compete for them.
        crowds = Counter(post.place for post in self.posts.values())
        if math.hypot(*crowds.values()) <= CP_SAT_FIRST:
            self._cp_sat()
        if not self.proved and not self._exhausted and self.race.seconds_left:
            self._search()
            if len(self.posts) <= CP_SAT_AT_ALL:
                self._cp_sat()
        self.cut_short = not self.proved and not self.race.seconds_left

    def checked(self) -> tuple[Posts, Verdict]:
        """The best posts, in the planned slots of free tracks wherever those do as well."""
        night, posts = self.night, self.posts
        for name, stack in stacks_of(posts).items():
            if night.tracks[name].kind == "free":
                slots = planned_slots(night, name, stack)
                planned = {**posts, **{v: replace(posts[v], slot=slot) for v, slot in slots}}
                if judge(night, planned).cost <= judge(night, posts).cost:
                    posts = planned
        posts = without_needless_waits(night, posts)
        if fault := next(faults(night, posts), None):
            raise AssertionError(f"{fault}, which is a bug in the re-plan")
        return posts, judge(night, posts)

    def _is_at_floor(self) -> bool:
        return self.verdict.cost == self.covering.floor

    def _margin_is_settled(self) -> bool:
        return self.verdict.margin is None or not self.verdict.cost.changed_tracks

    def _offer(self, posts: Posts) -> bool:
        verdict = judge(self.night, posts)
        if better := verdict.rank < self.verdict.rank:
            self.posts, self.verdict = posts, verdict
        return better

    def _cp_sat(self) -> None:
        """The least cost, and then wider and wider margins at that cost until there is none."""
        if self.proved or not self.race.seconds_left:
            return
        covering, heavy = self.covering, self.verdict.cost[:HEAVY]
        options, is_whole = covering.options(self.posts)
        posts = NightModel(self.night, options, covering.most_unberthed(self.posts))
        order, model = TrackOrder(posts), posts.model
        for cost, most in zip(posts.costs, heavy, strict=False):
            model.add(cost <= most)
        cost = posts.price(posts.costs[HEAVY:])
        model.minimize(cost)
        if covering.settled:
            model.add(cost >= posts.price(covering.floor[HEAVY:]))
        effort, cheapest = EFFORT, self._is_at_floor()
        while not (cheapest and self._margin_is_settled()):
            if effort <= 0 or not self.race.seconds_left:
                return
            price = posts.price(self.verdict.cost[HEAVY:])
            if cheapest:
                model.add(cost == price)
                order.demand_margin((self.verdict.margin or 0) + 1)
            else:
                model.add(cost <= price)
            posts.hint(self.posts)
            solver = _solver(self.seed, effort)
            status = run(solver, model, lambda: not self.race.seconds_left)
            effort -= solver.deterministic_time
            if has_solution(status):
                self._offer(order.read(solver))
            if cheapest and status == cp_model.INFEASIBLE:
                break
            if status != cp_model.OPTIMAL or self.verdict.cost[:HEAVY] != heavy:
                return
            cheapest = True
        self._exhausted, self.proved = True, is_whole and covering.settled

    def _search(self) -> None:
        from stabler.nightly.repair.search import NightSearch

        covering, floor = self.covering, self.covering.floor
        search = NightSearch(self.night, self.posts, self.race, self.seed, covering.at(self.posts))
        moves = MOVES_PER_VEHICLE * len(self.posts)
        for may_defer in search.ways_with_deferral:
            for schedules in ([DIRECT], [LENIENT], [FREE_TRACKS, TIDYING]):
                posts = self.posts
                for schedule in schedules if self.verdict.cost > floor else ():
                    self._offer(posts := search.run(posts, moves, schedule, 0, may_defer))
            if not self.verdict.cost.shunts:
                break
        for _ in range(WIDENINGS):
            if self._margin_is_settled():
                self.proved = self._is_at_floor()
                return
            wider = (self.verdict.margin or 0) + 1
            if not self._offer(search.run(self.posts, moves // 4, LENIENT, wider, False)):
                return


def _solver(seed: int, effort: float) -> cp_model.CpSolver:
    solver = new_solver(1, seed)
    parameters = solver.parameters
    parameters.max_deterministic_time = effort
    # Working up from no changes suits a repair, and presolve would take longer than the proof.
    parameters.optimize_with_core = True
    parameters.linearization_level = 0
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    return solver
