"""One chain of the search: annealing runs, mostly from fresh starts, each longer than the last."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stabler.engine.cooling import temperature_at
from stabler.engine.incumbent import Incumbent
from stabler.engine.line import BARRED, NEVER, NONE, Line, ints
from stabler.engine.parking import parked
from stabler.engine.roster_builder import RosterBuilder
from stabler.engine.solution import Balance, ScoredSolution, Solution
from stabler.heuristics import tuning
from stabler.heuristics.annealing import SAME_RISK
from stabler.heuristics.berth_search import BerthSearch
from stabler.heuristics.budget import Budget
from stabler.heuristics.empty_running import EmptyRunning, Run
from stabler.heuristics.even_roster import evenly_spaced
from stabler.heuristics.line_tables import LineTables
from stabler.heuristics.search_state import (
    SearchState,
    best_solution,
    present_solution,
    scored_best,
    state_of,
)
from stabler.heuristics.track_costs import MISFITS

Rank = tuple[int, int, int]


class Chain:
    """The aims have runs of their own: for empty running, for shunts, and for robustness.

    Runs for robustness leave the berths out, which is faster and freer, for as long as their
    rosters turn out to need no shunts. Once one does not, roster and berths are annealed together.
    """

    def __init__(
        self,
        line: Line,
        balance: Balance,
        tables: LineTables,
        budget: Budget,
        seed: int,
        index: int,
    ) -> None:
        self.line, self.balance, self.tables, self.index = line, balance, tables, index
        self.budget, self.context, self.incumbent = budget, budget.context, Incumbent()
        self.random = np.random.default_rng([seed, index])
        self.rng = ints([self.random.integers(2**62)])
        self.berth_search = BerthSearch(
            line, tables, self.rng, lambda: self.context.seconds_left > 0
        )
        self.empty_running = EmptyRunning(line, tables, budget, self.rng)
        legs, duties = np.indices(balance.place.shape)
        self.balance_minutes = int(line.cost[legs, duties, balance.place].sum())
        # Pinned tracks, trains and nights that empty runs could take elsewhere cannot wait.
        self.with_berths = bool((line.pinned_track != NONE).any() or self.balance_minutes)
        self.crowd = int(np.bincount(balance.place[0]).max())
        self.first_temperature = max(tuning.LEAST_HOT, tuning.HOT_PER_ROOT * math.sqrt(self.crowd))
        pinned_share = float((line.pinned_next != NONE).mean())
        self.is_roster_fixed = pinned_share == 1 and line.timetables == 1 and line.is_settled()
        self.with_berths |= line.has_couplings or self.is_roster_fixed
        self.outcomes: list[Rank | None] = []  # the rank that each run reached
        self.rounds = self.link_runs = self.vain_link_runs = 0
        self.moves_in_ended_runs, self.has_made_a_full_run = 0, False
        self.fresh_start_failed = self.needed_shunt_run = self.misfits_stuck = False
        self.batches = self._runs()

    def _runs(self) -> Iterator[None]:
        """Decide which run comes next, and how long it is. Yields after each batch of moves."""
        rows, group = self.line.vehicles, int(np.bincount(self.line.group[0]).max())
        longest, length = tuning.longest_run(rows, group), tuning.first_run(rows)
        if self.context.stops_early:
            longest = min(longest, tuning.PAYING_MOVES_PER_ROW * rows)
        sought = 0
        # A line that is not hemmed in gets its first plan from a run for robustness.
        is_hemmed_in = self.with_berths or self.tables.links.has_runs
        if is_hemmed_in and self.balance_minutes < BARRED:
            yield from self._follow(
                self.empty_running.on_the_balance(self.fresh_solution(), length / 4)
            )
        while self.budget.moves_left > 0 and not self._at_bound():
            if self.outcomes or is_hemmed_in:
                yield from self._seek_least_empty()
            best = self._best()
            if best is None and (self.outcomes or is_hemmed_in):
                continue
            if best and not (best.shunts or self.line.stacking.any() or self._has_least_empty()):
                continue
            shunts_before = self._shunts()
            yield from self._round(length, sought)
            if sought == 0 < (shunts := self._shunts()) < NEVER:
                yield from self._shunt_run(length)
                if self._shunts() < shunts and not self.is_roster_fixed:
                    self.needed_shunt_run = True
                    yield from self._round(length, self._shunts(), holding=True)
            self.moves_in_ended_runs = self.budget.moves_made
            self.has_made_a_full_run |= length >= longest and any(self.outcomes[-1:])
            # After a vain try for fewer shunts, one run settles for these and seeks robustness.
            in_vain = sought == 0 and shunts_before == self._shunts() < NEVER
            sought = self._shunts() if in_vain else 0
            longest *= tuning.LONGEST_RUN_GROWTH
            length = self._lengthened(length, longest)
            yield  # A pass may make no move at all, and the clock must still be read.

    def _lengthened(self, length: float, longest: float) -> float:
        """Give the next run's length. The last that there is time for takes all that is left."""
        affordable = self.budget.affordable
        if not self._has_least_empty() and self.vain_link_runs < tuning.VAIN_LINK_RUNS:
            length = min(longest, tuning.SLOW_GROWTH * length, self._link_moves() / 8)
        else:
            # A long run reports late, so lengthen slowly while the plan still has shunts.
            growth = tuning.SLOW_GROWTH if self._shunts() else tuning.GROWTH
            length = min(longest, growth * length if growth**2 * length < affordable else math.inf)
            length = longest if 2 * length > longest else length
            length = length if self._has_least_empty() else min(length, self._link_moves())
        return math.inf if 1.5 * length > affordable else length

    def _seek_least_empty(self) -> Iterator[None]:
        """Make one run for a plan or for less empty running, unless that is as low as can be."""
        if self._has_least_empty():
            return
        best, moves, runs = self._best(), self._link_moves(), self.empty_running
        turn = self.link_runs + self.index
        time_is_short = self.budget.affordable < tuning.RUNS_FOR_A_RESTART * moves
        if best and (turn % 2 or time_is_short):
            yield from self._follow(runs.reheated(best.solution, moves))
        elif not best and (turn % 2 or self.link_runs > 1) and turn % 6 != 4:
            start = self.fresh_solution()
            start = start if turn % 3 == 2 else evenly_spaced(self.line, start, self.random)
            yield from self._follow(runs.any_plan(start, moves))
        elif turn % 6 == 4 and self.balance_minutes < BARRED and self.line.stacking.any():
            yield from self._follow(runs.on_the_balance(self.fresh_solution(), moves))
        else:
            yield from self._follow(runs.afresh(self.fresh_solution(), moves, turn % 3 != 2))
        gained = (now := self._best()) and (not best or now.empty_minutes < best.empty_minutes)
        self.link_runs += 1
        self.vain_link_runs = 0 if gained else self.vain_link_runs + 1
        if not self._has_least_empty():
            self.outcomes.append(None if now is None else (now.empty_minutes, NEVER, 0))

    def _link_moves(self) -> float:
        return tuning.link_run(self.line.vehicles, self.link_runs)

    def _follow(self, run: Run) -> Iterator[None]:
        for state, worth_a_look in run:
            best, known = state.best, self.incumbent.best
            if best.shunts == NEVER:
                self._offer_attempt(state)
            elif not known or (worth_a_look and best.empty_minutes < known.empty_minutes):
                self._offer(self.berth_search.with_few_shunts(best_solution(state)))
            yield
        self.moves_in_ended_runs = self.budget.moves_made

    def _round(self, length: float, sought: int, holding: bool = False) -> Iterator[None]:
        """Seek robustness, with no more shunts than are `sought`.

        A run that is `holding` starts from the best plan, and keeps its shunts dear throughout.
        """
        if self.is_roster_fixed and self.incumbent.best:
            self._offer(self.berth_search.counted(self.incumbent.best.solution))
            return
        self.rounds += 1
        turn = self.rounds + self.index
        if not holding and self._is_turn_for_dear_shunts(turn):
            state, _ = self._start(sought, holding=False)
            state.batch.berth_moves = tuning.SOME_BERTH_MOVES
            shunt = tuning.DEAR_SHUNT * self.crowd
            first = max(tuning.HOT_FOR_SHUNTS * shunt, self.first_temperature)
            yield from self._run(state, length, 1.0, first, tuning.COLD, 0.0, shunt)
            return
        holding |= self.needed_shunt_run and turn % 2 == 1
        state, is_fresh = self._start(sought, holding)
        held = tuning.HELD_SHUNT if holding else 0.0
        yield from self._run(state, length, 1.0, self.first_temperature, tuning.COLD, held)
        if is_fresh:
            self.fresh_start_failed = self.outcomes[-1] is None

    def _is_turn_for_dear_shunts(self, turn: int) -> bool:
        """Where shunts are stubborn, as those of parted trains are, some runs start so hot that the
        shunts settle first, and the pairs only after them.
        """
        if self.line.has_couplings:
            return turn % 3 > 0
        return self.rounds > 2 and self._shunts() > 0 and turn % 3 == 0

    def _shunt_run(self, length: float) -> Iterator[None]:
        """Seek fewer shunts and nothing else. The last few may be too little to outweigh the pairs
        that stand in the way.
        """
        assert self.incumbent.best
        state = state_of(self.line, self.tables, self.incumbent.best.solution, self.rng)
        batch = state.batch
        batch.with_pairs, batch.bound, batch.most_empty = 0, 0, state.empty_minutes
        batch.least_shunt_penalty = batch.most_shunt_penalty = 1.0
        state.costs.penalty[MISFITS] = state.breaches.penalty[:] = tuning.SHUNT_RUN_PENALTY
        batch.empty_penalty = 1 / self.line.cheap_run
        moves = min(length / 2, tuning.SHUNT_RUN_MOVES_PER_ROW * self.line.vehicles)
        if self.is_roster_fixed:
            batch.berth_moves, moves = 8, length
        cooling = partial(temperature_at, *tuning.SHUNT_RUN_TEMPERATURES)
        share = 1.0 if self.is_roster_fixed else tuning.SHUNT_RUN_SHARE
        for _, worth_a_look in self.budget.run(state, moves, share, cooling):
            if state.best.shunts < self._shunts() and (worth_a_look or not state.best.shunts):
                self._offer(self.berth_search.counted(best_solution(state)))
            yield
            if self._shunts() == 0:
                break
        if self.is_roster_fixed:
            self.outcomes.append(self.incumbent.best.rank)

    def _start(self, sought: int, holding: bool) -> tuple[SearchState, bool]:
        """Start afresh on the balance, or from the best plan if that was hard to come by."""
        best, runs, rows = self.incumbent.best, len(self.outcomes), self.line.vehicles
        off_the_balance = best is not None and best.empty_minutes != self.balance_minutes
        again = holding or off_the_balance or (self.fresh_start_failed and runs % 4 > 0)
        solution = best.solution if best and again else self.fresh_solution()
        state = state_of(self.line, self.tables, solution, self.rng)
        state.batch.shunts_sought, state.batch.most_empty = sought, state.empty_minutes
        self.with_berths |= off_the_balance
        state.batch.berth_moves = tuning.SOME_BERTH_MOVES if self.with_berths else 0
        # Some ways to fill the tracks are reached only through misfits, which may never clear.
        if runs % 2 == 0 or self.misfits_stuck:
            state.costs.penalty[MISFITS] = tuning.FIRM_MISFIT_PENALTY * rows
        if None in self.outcomes or (off_the_balance and runs % 4 != 3):
            state.breaches.penalty[:] = tuning.FIRM_BREACH_PENALTY * rows
        return state, not (best and again)

    def fresh_solution(self) -> Solution:
        roster = RosterBuilder(self.line, self.balance, self.random).roster
        return parked(self.line, self.balance, roster)

    def _run(
        self,
        state: SearchState,
        length: float,
        share: float,
        first: float,
        last: float,
        held: float,
        least: float = 0.0,
    ) -> Iterator[None]:
        """Cool from one temperature to another.

        Each shunt costs at least `held` temperatures, and at least `least` pairs.
        """
        batch, outcome, rows = state.batch, None, self.line.vehicles

        def tune(progress: float) -> float:
            temperature = temperature_at(first, last, progress)
            shunt = temperature * tuning.most_for_a_shunt(progress)
            batch.least_shunt_penalty = max(held * temperature, least)
            batch.most_shunt_penalty = NEVER if held else max(shunt, least)
            batch.empty_penalty = shunt * (math.log(rows) + 2) / self.line.cheap_run
            batch.bound = self.context.bounds.roster_bound if batch.with_pairs else 0
            batch.empty_sought = self.context.bounds.least_empty
            return temperature

        for progress, worth_a_look in self.budget.run(state, length, share, tune):
            if worth_a_look or self.incumbent.best is None:
                outcome = self._collect(state, progress) or outcome
            yield
            if self._at_bound() or self._has_all_it_seeks(state):
                break
        self.outcomes.append(outcome)
        self.misfits_stuck |= outcome is None and state.costs.total[MISFITS] > 0

    def _has_all_it_seeks(self, state: SearchState) -> bool:
        best, batch = state.best, state.batch
        reached = best.shunts <= batch.shunts_sought and best.risk <= batch.risk_sought + SAME_RISK
        return (
            reached and best.robustness >= batch.bound and best.empty_minutes <= batch.empty_sought
        )

    def _collect(self, state: SearchState, progress: float) -> Rank | None:
        """Offer the run's best plan if it is news. Returns its rank."""
        best, known = state.best, self.incumbent.best
        if best.shunts == NEVER:
            self._offer_attempt(state)
            return None
        rank = best.empty_minutes, best.shunts, -best.robustness
        if known and rank >= known.rank:
            return rank
        found = scored_best(state)
        if not state.batch.berth_moves:
            roster = found.solution.duty, found.solution.next, ints(state.roster.place)
            shunts, solution = self.berth_search.fewest_shunts(roster, self.balance)
            found = replace(found, solution=solution, shunts=shunts)
            # Early rosters are poor and hard to stack; that says little about the later ones.
            if shunts and (progress > 0.5 or best.robustness >= self.context.bounds.roster_bound):
                self.with_berths, state.batch.berth_moves = True, tuning.SOME_BERTH_MOVES
                best.empty_minutes, best.shunts = BARRED, NEVER
        if found.shunts == NEVER:
            return None
        self._offer(found)
        return found.rank

    def _offer(self, found: ScoredSolution) -> None:
        found = self.context.rescore(found) if self.context.rescore else found
        self.incumbent.offer(found)
        self.context.offer(found, self.index)
        if self.is_roster_fixed:  # Every plan has the same pairs.
            self.context.prove(most_robustness=found.robustness)

    def _offer_attempt(self, state: SearchState) -> None:
        if self.context.best is None:
            excess = state.breaches.total + state.empty_minutes // BARRED
            excess += math.ceil(state.costs.total[MISFITS])
            self.context.offer_attempt(excess, present_solution(state))

    def _best(self) -> ScoredSolution | None:
        """Give the chain's best plan. Unless it must be repeatable, it takes over another's that
        has less empty running.
        """
        own, theirs = self.incumbent.best, self.context.best
        if theirs is None or self.budget.moves_left < math.inf:
            return own
        is_better = not own or theirs.empty_minutes < own.empty_minutes
        if is_better and self.tables.stablings.reaches(theirs.solution.places(self.line)):
            self.incumbent.offer(theirs)
        return self.incumbent.best

    def _has_least_empty(self) -> bool:
        best = self._best()
        return best is not None and best.empty_minutes <= self.context.bounds.least_empty

    def _shunts(self) -> int:
        return self.incumbent.best.shunts if self.incumbent.best else NEVER

    def _at_bound(self) -> bool:
        best = self.incumbent.best
        return best is not None and self.context.bounds.is_optimal(best)
