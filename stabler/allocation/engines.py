"""The search and the exact model in turn, within one period's time."""

import math
import os
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

from stabler.allocation.search import period_tuning as tuning
from stabler.allocation.start_schedule import StartSchedule
from stabler.base.messages import Message
from stabler.engine.supervisor import Supervisor
from stabler.model.period import Assignments

if TYPE_CHECKING:
    from stabler.allocation.search.period_runs import PeriodSearch


@dataclass(frozen=True)
class Effort:
    """How hard to try. With `iterations`, so many moves are made, and the clock is only a cap.

    A search that is `repeatable` has one chain and no exact model, so that unless its time runs
    out, it gives the same schedule on any machine.
    """

    seed: int = 0
    iterations: int | None = None
    stop_early: bool = True
    repeatable: bool = False


class Engines:
    def __init__(self, start: StartSchedule, supervisor: Supervisor, effort: Effort) -> None:
        self.start, self.supervisor, self.effort = start, supervisor, effort
        self.is_proved = False
        self._search: PeriodSearch | None = None
        self._is_repeatable = effort.repeatable or effort.iterations is not None
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._workers = 1 if self._is_repeatable else min(cores or 1, tuning.MOST_CHAINS)

    @property
    def schedule(self) -> Assignments:
        return self._search.schedule if self._search else self.start.schedule

    @property
    def was_hurried(self) -> bool:
        """Tell whether the time ran out before the search had made even two short runs."""
        search, stopped = self._search, self.supervisor.deadline.stop.is_set()
        if search is None or stopped or self.is_proved or self.effort.iterations:
            return False
        return bool(search.tally[:, 0].sum() < 2 * self._workers * search.first_moves)

    def run(self) -> None:
        from stabler.allocation.search.period_runs import PeriodSearch

        supervisor, effort, lesser = self.supervisor, self.effort, tuning.FOR_THE_LESSER
        search = self._search = PeriodSearch(self.start, supervisor, effort.seed, self._workers)
        search.prepare()
        supervisor.stage = Message("allocating.searching")
        first = min(search.first_moves, (effort.iterations or math.inf) / 8)
        search.search(first, tuning.FOR_THE_FIRST_RUN * supervisor.seconds_left)
        if self._is_small(search):
            search.polish(first, tuning.FOR_THE_FIRST_RUN * supervisor.seconds_left)
            self._prove(search)
        if self.is_proved:
            return
        seconds = (1 - lesser) * supervisor.seconds_left
        if effort.iterations:
            search.search((1 - lesser) * effort.iterations - first, seconds)
        elif effort.stop_early:
            search.search_while_it_pays(seconds)
        else:
            search.search_for(seconds)
        made = effort.iterations or search.tally[:, 0].sum() / self._workers
        search.polish(max(lesser * made, first), supervisor.seconds_left)

    def _is_small(self, search: "PeriodSearch") -> bool:
        """Tell whether the exact model is worth building, and can say all that the period needs."""
        period = self.start.period
        is_small = len(period.fleet) ** 2 * period.length <= tuning.LARGEST_PROVED
        return is_small and not (self._is_repeatable or any(self.start.idle) or search.lacks_berths)

    def _prove(self, search: "PeriodSearch") -> None:
        supervisor = self.supervisor
        if not any(search.least) or supervisor.seconds_left < tuning.LEAST_SECONDS_FOR_A_PROOF:
            return
        seconds = tuning.FOR_THE_PROOF * supervisor.seconds_left
        ends = time.monotonic() + (
            min(seconds, tuning.USUAL_PROOF) if self.effort.stop_early else seconds
        )

        from stabler.allocation.exact.period_proof import proved_best

        def should_stop() -> bool:
            return not supervisor.seconds_left or time.monotonic() > ends

        supervisor.stage = Message("allocating.proving")
        best, self.is_proved = proved_best(
            self.start.demands, search.schedule, should_stop, 1, self.effort.seed
        )
        search.adopt(best)
        supervisor.stage = Message("allocating.searching")
