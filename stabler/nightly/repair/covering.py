"""The first half of a re-plan: the least overdue work, uncovered duties and empty running.

These outrank shunts and do not depend on the order on a track, so they are settled first. An
assignment nearly always does it. CP-SAT is needed when berths run short or pins compete for them.
"""

from collections import Counter
from collections.abc import Sequence

from ortools.sat.python import cp_model

from stabler.cpmodel.runner import has_solution, new_solver, run
from stabler.engine.supervisor import Supervisor
from stabler.nightly.night.night_score import BEFORE_SHUNTS, Cost, cost_of
from stabler.nightly.night.real_night import Placements, RealNight
from stabler.nightly.repair.first_berths import (
    berthed,
    fewest_changed_tracks,
    fewest_unberthed,
)
from stabler.nightly.repair.night_model import Count, NightModel, Priced
from stabler.nightly.repair.row_choices import Options, RowChoices

# In choices of a vehicle, a row and a place. Past each, something is given up for speed.
MOST_TABULATED = 300_000  # A vehicle is sent elsewhere only if it has no berth.
MOST_MODELLED = 40_000  # CP-SAT chooses only the berths.
MOST_WITH_DETOURS = 10_000  # No vehicle gets two added runs to take another's row.
MOST_WITH_ORDER = 1_200  # The places chosen here are not reopened for the sake of shunts.
EFFORT = 1.0
EMPTY_RUNNING = Cost._fields.index("empty_minutes")
EFFORT_ON_CHANGES = 0.8


class Covering:
    """A search for the least costs before shunts, proved if `settled`. `floor` is a bound."""

    def __init__(self, night: RealNight, seed: int, supervisor: Supervisor) -> None:
        self.night, self.seed, self.supervisor = night, seed, supervisor
        places, rows = [[*arrival.due] for arrival in night.arrivals], Counter(night.dated.types)
        size = sum(len(a.due) * rows[night.dated.types[a.today.before.row]] for a in night.arrivals)
        self._is_whole = size <= MOST_TABULATED or all(len(own) == 1 for own in places)
        self._choices = RowChoices(night, places if self._is_whole else [own[:1] for own in places])
        self._size = size
        self.answer: Placements = berthed(night, self._choices.best)
        self._least = least = self._choices.least if self._is_whole else Cost()
        self.floor = least._replace(
            stranded=least.stranded + fewest_unberthed(night),
            changed_tracks=fewest_changed_tracks(night),
        )
        # Then the rows and places that do no harm are known without regard to berths.
        self._rows_are_free = self.settled = self.cost[:BEFORE_SHUNTS] == self.floor[:BEFORE_SHUNTS]

    @property
    def cost(self) -> Cost:
        return cost_of(self.night, self.answer)

    def run(self) -> None:
        night = self.night
        self._offer(berthed(night, self.at(self.answer).best))
        pinned = any(duty.from_track for duty in night.next_duties)
        self._rows_are_free = not pinned and all(len(a.due) == 1 for a in night.arrivals)
        if self._rows_are_free or self._size > MOST_MODELLED:
            self._cp_sat(self._choices.only(self.answer), is_whole=self._rows_are_free)
        else:
            # After a cost that may yet fall, the lighter ones may have to rise.
            cost = self.cost
            held = next(
                (n for n in range(BEFORE_SHUNTS) if cost[n] != self.floor[n]), EMPTY_RUNNING
            )
            options = self._choices.options_within(cost[: held + 1])
            is_whole = sum(map(len, options)) <= MOST_WITH_DETOURS
            self._cp_sat(options if is_whole else self._without_detours(options), is_whole)

    def at(self, answer: Placements) -> RowChoices:
        """Give the choices that keep every vehicle at the place that it has in this answer."""
        places = [[answer[vehicle].place] for vehicle in self.night.everyone]
        return self._choices if places == self._choices.places else RowChoices(self.night, places)

    def options(self, answer: Placements) -> tuple[Options, bool]:
        """List choices that add no cost before shunts, and tell whether that is all of them."""
        if self._is_whole and self._rows_are_free:
            return self._choices.harmless_options(), True
        if self._size <= MOST_MODELLED:
            options = self._choices.options_within(self.cost[:BEFORE_SHUNTS])
            if sum(map(len, options)) <= MOST_WITH_ORDER:
                return options, True
        choices = self.at(answer)
        pairs = zip(choices.harmless_options(), choices.only(answer), strict=True)
        return [{**harmless, **own} for harmless, own in pairs], False

    def most_unberthed(self, answer: Placements) -> int:
        """Bound the vehicles with no berth in any answer that is no worse than this one."""
        cost, least = cost_of(self.night, answer), self._least
        return cost.stranded - (least.stranded if cost.overdue == least.overdue else 0)

    def _without_detours(self, options: Options) -> Options:
        """Let a vehicle that is sent elsewhere only keep its row, or take one that leaves there."""
        starts = self.night.leaves_from
        return [
            {
                (row, place): cost
                for (row, place), cost in own.items()
                if place in (arrival.place, starts[row]) or row == self.answer[vehicle].row
            }
            for vehicle, (arrival, own) in enumerate(zip(self.night.arrivals, options, strict=True))
        ]

    def _offer(self, answer: Placements) -> None:
        if cost_of(self.night, answer) < self.cost:
            self.answer = answer

    def _cp_sat(self, options: Options, is_whole: bool) -> None:
        """Minimise one cost after another. Those at their floor need no solve."""
        on_floor = self.cost.overdue == self.floor.overdue
        unberthed = self.most_unberthed(self.answer) if on_floor else len(options)
        model = NightModel(self.night, options, unberthed, self.supervisor.deadline)
        for level in range(BEFORE_SHUNTS):
            floor = self.floor if self.cost[:level] == self.floor[:level] else Cost()
            least = floor[level]
            if level == EMPTY_RUNNING:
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
            self.floor, self.settled = Cost(*self.cost[:BEFORE_SHUNTS]), True

    def _minimise(self, model: NightModel, cost: Count, effort: float) -> int:
        """Minimise one cost, and return the bound that is proved."""
        if not self.supervisor.seconds_left:
            return 0
        model.model.minimize(cost)
        model.hint(self.answer)
        solver = _solver(self.seed, effort)
        if not has_solution(run(solver, model.model, lambda: not self.supervisor.seconds_left)):
            return 0
        self._offer(model.read(solver))
        return round(solver.best_objective_bound)


def _with_changes(costs: Sequence[Priced]) -> list[Priced]:
    """Keep the empty running, and the lighter costs that are no shunts."""
    lighter = range(EMPTY_RUNNING, len(costs))
    return [costs[n] for n in lighter if Cost._fields[n] not in ("added_shunts", "shunts")]


def _solver(seed: int, effort: float) -> cp_model.CpSolver:
    """Make a solver that leans on the linear relaxation, as the model is close to a flow."""
    solver = new_solver(1, seed)
    parameters = solver.parameters
    parameters.max_deterministic_time = effort
    parameters.linearization_level = 2
    parameters.add_lp_constraints_lazily = parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.cut_level, parameters.root_lp_iterations = 0, 100_000
    return solver
