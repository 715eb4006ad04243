"""The three methods: which engine runs when, and on how many cores.

Engines are imported only when their turn comes, since each takes half a second to load.
"""

import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING

from stabler.engine.line import Found, Line
from stabler.engine.race import Race

if TYPE_CHECKING:
    from stabler.heuristics.search import Search
    from stabler.solving.revision.candidates import Judge

# Sizes of the whole model, in constraints. Past the first, CP-SAT does not get through presolve
# before the search has done better; past the second, it needs gigabytes.
HYBRID_MODEL_LIMIT = 150_000
EXACT_MODEL_LIMIT = 1_000_000
# Rows times berths, up to which the final berths are chosen exactly.
EXACT_BERTHS_LIMIT = 700


def model_size(line: Line) -> int:
    per_link = 5 * line.timetables + len(line.spacings)
    return line.vehicles**2 * per_link // 2 + 2 * line.timetables * line.vehicles * _berths(line)


def _berths(line: Line) -> int:
    return int(line.capacity[line.capacity > 1].sum())


class Methods:
    def __init__(
        self, line: Line, race: Race, seed: int, workers: int, iterations: int | None
    ) -> None:
        self.line, self.race, self.seed, self.workers = line, race, seed, workers
        self.iterations = iterations
        self.search: Search | None = None

    def heuristic(self) -> None:
        search = self._start_search()
        self.race.run_together(search.jobs())
        self._note_if_unfinished(self.race)

    def exact(self) -> None:
        if model_size(self.line) > EXACT_MODEL_LIMIT:
            self.race.notes.append(self._too_large("Use the hybrid method."))
        else:
            self._cp_sat(self.workers)

    def hybrid(self) -> None:
        """Search until it stops paying, try for a proof, and give any time left to the search."""
        from stabler.bounds.proof import RosterProof, compiling_proof, within_reach

        race, can_branch = self.race, within_reach(self.line)
        with compiling_proof(self.line, race) if can_branch else nullcontext():
            search = self._start_search()
        can_model = model_size(self.line) <= HYBRID_MODEL_LIMIT
        patience_ends = _after(race.seconds_left / 4)

        def stuck() -> bool:
            # Only CP-SAT can prove that there is no plan, or none without shunts.
            return patience_ends() and (race.best is None or race.best.shunts > 0)

        if can_branch:
            race.run_together(search.jobs(until=lambda: search.settled or patience_ends()))
        if can_branch and not race.over:
            race.stage = "proving by branch and bound"
            proof = RosterProof(self.line, race)
            proof.run(self.workers, share=0.5 if stuck() else 0.9)
            if proof.duty is not None:
                search.stack(proof.duty, proof.robustness)

        if can_model and not race.over:
            race.stage = "searching"
            race.run_together(search.jobs(until=lambda: search.settled or stuck()))
        if can_model and not race.over:
            chains = search.jobs()[: self.workers // 2]
            until = _after(race.seconds_left if chains else race.seconds_left * 2 / 3)
            race.run_together([partial(self._cp_sat, self.workers - len(chains), until), *chains])

        if not race.over:
            race.stage = "searching"
            race.run_together(search.jobs())
        if not can_model and not race.proved:
            race.notes.append(self._too_large("The bound comes from counting alone."))

    def revise(self, judge: "Judge") -> None:
        """Bring an old plan up to the best known, or beyond, in as few changes as can be found."""
        from stabler.heuristics.tables import tables_of
        from stabler.solving.revision.chain import RevisionChain

        race, tables = judge.race, self.search.tables if self.search else tables_of(self.line)
        moves = math.inf if self.iterations is None else self.iterations
        chains = [
            RevisionChain(judge, tables, race, self.seed, n, moves) for n in range(self.workers)
        ]
        race.stage = "revising the old plan"
        race.run_together(chain.run for chain in chains)
        self._note_if_unfinished(race)

    def choose_berths(self, found: Found, seconds: float) -> Found:
        """Berths for the greatest margin. When interrupted, only a moment is spent on it."""
        out_of_time, grace_ends = _after(seconds), _after(0.3)
        if self.search:
            found = self.search.widen_margin(
                found, lambda: not (grace_ends() if self.race.stop.is_set() else out_of_time())
            )

        def should_stop() -> bool:
            return self.race.stop.is_set() or out_of_time()

        if (self.berths_are_exact or not self.search) and not should_stop():
            from stabler.cpmodel.margin import best_berths

            found = best_berths(self.line, found, should_stop)
        return found

    @property
    def berths_are_exact(self) -> bool:
        return 0 < self.line.vehicles * _berths(self.line) <= EXACT_BERTHS_LIMIT

    def _start_search(self) -> "Search":
        from stabler.heuristics.search import Search

        self.search = Search(self.line, self.race, self.seed, self.workers, self.iterations)
        self.race.stage = "searching"
        self.race.log()
        return self.search

    def _cp_sat(self, workers: int, until: Callable[[], bool] = lambda: False) -> None:
        from stabler.cpmodel.driver import solve_whole

        self.race.stage = "solving with CP-SAT"
        solve_whole(self.line, self.race, self.seed, workers, until)

    def _note_if_unfinished(self, race: Race) -> None:
        if self.iterations is not None and not race.seconds_left:
            race.notes.append(
                "The search stopped before its last iteration, so this run is not repeatable."
            )

    def _too_large(self, remedy: str) -> str:
        size = (
            f"{self.line.vehicles} vehicles, about {round(model_size(self.line), -4):,} constraints"
        )
        return f"The exact model is too large to help here ({size}). {remedy}"


def _after(seconds: float) -> Callable[[], bool]:
    moment = time.monotonic() + seconds
    return lambda: time.monotonic() >= moment
