"""Re-planning one night: CP-SAT from the standing plan, with the search's help where it is large.

All effort is counted in moves and in CP-SAT's own clock, so one night always gives one answer.
"""

import math
from dataclasses import replace
from datetime import date

from ortools.sat.python import cp_model

from stabler.cpmodel.runner import has_solution, new_solver, run
from stabler.engine.line import ints
from stabler.engine.race import Race
from stabler.nightly.model import NightModel
from stabler.nightly.night import Night, Posts
from stabler.nightly.standing import planned_slots, standing_posts
from stabler.nightly.verdict import Cost, Verdict, faults, judge, stacks_of

# In vehicles. Up to the first, CP-SAT alone nearly always has a proof before the search could
# even be loaded. Past the second, it has none even from the search's answer.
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
        self.posts: Posts = standing_posts(night)
        self.verdict = judge(night, self.posts)
        # The standing posts are the best there are in everything but shunts.
        self.floor = self.verdict.cost._replace(shunts=0)
        self.proved = self.verdict.cost == self.floor and not self.floor.changed_tracks
        self.cut_short = True

    def run(self) -> None:
        size = len(self.night.arrivals)
        if size <= CP_SAT_FIRST:
            self._cp_sat()
        if not self.proved and self.race.seconds_left:
            self._search()
            if size <= CP_SAT_AT_ALL:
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
        posts = self._without_needless_waits(posts)
        if fault := next(faults(night, posts), None):
            raise AssertionError(f"{fault}, which is a bug in the re-plan")
        return posts, judge(night, posts)

    def _without_needless_waits(self, posts: Posts) -> Posts:
        """An overdue vehicle keeps its own row, if that is sooner and another can do as well."""
        night = self.night

        def wait(vehicle: int, row: int) -> int:
            return sum((late.next or date.max).toordinal() for late in night.overdue(vehicle, row))

        def total_wait(trial: Posts) -> int:
            return sum(wait(vehicle, post.row) for vehicle, post in trial.items())

        for vehicle, arrival in enumerate(night.arrivals):
            if wait(vehicle, posts[vehicle].row) <= wait(vehicle, arrival.standing.row):
                continue
            holder = next(v for v, post in posts.items() if post.row == arrival.standing.row)
            back, rank = _exchanged(posts, vehicle, holder), _rank(judge(night, posts))
            for trial in (_exchanged(back, holder, other) for other in posts):
                allowed = all(night.may_take(v, post.row) for v, post in trial.items())
                if allowed and total_wait(trial) < total_wait(posts):
                    posts = trial if _rank(judge(night, trial)) <= rank else posts
        return posts

    def _offer(self, posts: Posts) -> bool:
        verdict = judge(self.night, posts)
        if better := _rank(verdict) < _rank(self.verdict):
            self.posts, self.verdict = posts, verdict
        return better

    def _cp_sat(self) -> None:
        """The least cost, and then wider and wider margins at that cost until there is none."""
        if self.proved:
            return
        night = NightModel(cp_model.CpModel(), self.night, self.floor)
        night.model.add(night.cost >= night.price(*self.floor[3:]))
        effort, cheapest = EFFORT, self.verdict.cost == self.floor
        while effort > 0 and self.race.seconds_left:
            price = night.price(*self.verdict.cost[3:])
            if cheapest and (self.verdict.margin is None or not self.verdict.cost.changed_tracks):
                self.proved = True
                return
            if cheapest:
                night.model.add(night.cost == price)
                night.demand_margin((self.verdict.margin or 0) + 1)
            else:
                night.model.add(night.cost <= price)
            night.model.clear_hints()  # type: ignore[no-untyped-call]
            for literal, value in night.values_for(self.posts):
                night.model.add_hint(literal, value)

            solver = _solver(self.seed, effort)
            status = run(solver, night.model, lambda: not self.race.seconds_left)
            effort -= solver.deterministic_time
            if has_solution(status):
                self._offer(night.read(solver))
            if status != cp_model.OPTIMAL:
                self.proved = cheapest and status == cp_model.INFEASIBLE
                return
            cheapest = True

    def _search(self) -> None:
        from stabler.nightly.annealing import Heat
        from stabler.nightly.search import NightSearch

        search, rng = NightSearch(self.night, self.posts, self.race), ints([self.seed % 2**62])
        moves = MOVES_PER_VEHICLE * len(self.posts)
        for schedules in ([DIRECT], [LENIENT], [FREE_TRACKS, TIDYING]):
            posts = self.posts
            for schedule in schedules if self.verdict.cost > self.floor else ():
                self._offer(posts := search.run(posts, Heat(moves, *schedule, 0), rng))
        for _ in range(WIDENINGS):
            if self.verdict.margin is None or not self.verdict.cost.changed_tracks:
                self.proved = self.verdict.cost == self.floor
                return
            wider = Heat(moves // 4, *LENIENT, self.verdict.margin + 1)
            if not self._offer(search.run(self.posts, wider, rng)):
                return


def _exchanged(posts: Posts, one: int, other: int) -> Posts:
    rows = {one: posts[other].row, other: posts[one].row}
    return {**posts, **{vehicle: replace(posts[vehicle], row=row) for vehicle, row in rows.items()}}


def _rank(verdict: Verdict) -> tuple[Cost, float]:
    return verdict.cost, -math.inf if verdict.margin is None else -verdict.margin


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
