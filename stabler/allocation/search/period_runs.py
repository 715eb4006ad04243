"""The runs of a period's search: how long each is, what it is for, and when to stop."""

import time
from functools import partial

import numpy as np

from stabler.allocation.search import period_tuning as tuning
from stabler.allocation.search.period_annealing import anneal_period
from stabler.allocation.search.period_penalties import Penalties
from stabler.allocation.search.period_setup import PeriodSetup
from stabler.allocation.search.period_state import (
    CHANGED_BERTHS,
    CHANGED_DAYS,
    CHANGED_DUTIES,
    DAYS_EARLY,
    FIGURES,
    KM_EXCESS,
    NO_BERTH,
    SHUNTS,
    PeriodState,
)
from stabler.allocation.start_schedule import StartSchedule
from stabler.engine.line import Ints, ints
from stabler.engine.loading import Call, prepare
from stabler.engine.supervisor import Supervisor
from stabler.model.period import Assignments


class PeriodSearch:
    """Chains that anneal side by side. Each run starts from the best schedule of all so far.

    Work is measured in moves and in seconds, and a run ends when either is used up.
    """

    def __init__(
        self, start: StartSchedule, supervisor: Supervisor, seed: int, chains: int
    ) -> None:
        self.setup, self.supervisor = PeriodSetup(start), supervisor
        self.best, self.least = self.setup.choices_of(start.schedule), (np.inf,) * FIGURES
        seeds = np.random.SeedSequence(seed).generate_state(chains, np.uint64).view(np.int64)
        self._rngs = [ints([each]) for each in seeds]
        self.tally = np.zeros((len(tuning.MOVES), 2), dtype=np.int64)  # tried, and kept
        self.main_figure = CHANGED_DAYS if start.period.previous else CHANGED_DUTIES
        self.first_moves = tuning.FIRST_RUN_MOVES_PER_VEHICLE * self.setup.size

    @property
    def schedule(self) -> Assignments:
        return self.setup.schedule_of(self.best)

    @property
    def lacks_berths(self) -> bool:
        return bool(self.least[NO_BERTH])

    def adopt(self, schedule: Assignments) -> None:
        """Go on from a schedule that is at least as good as the best."""
        self.best, self.least = self.setup.choices_of(schedule), (np.inf,) * FIGURES
        state = self.setup.state_of(self.best, self._rngs[0])
        anneal_period(state, 0, True)
        self.least = tuple(state.least.tolist())

    def sample_call(self) -> Call:
        return anneal_period, (self.setup.state_of(self.best, self._rngs[0]), 0, True)

    def prepare(self) -> None:
        """Load or compile the kernel."""
        prepare(*self.sample_call(), self.supervisor)

    def search(self, moves: float, seconds: float) -> bool:
        """Make one round of runs. Returns whether the changes, or a weightier figure, fell."""
        before, lasting = self.least[: CHANGED_DUTIES + 1], self._weightier()
        for focus in lasting:
            share = tuning.FOR_THE_WEIGHTIER / len(lasting)
            self._together(focus, share * moves, share * seconds)
        share = 1 - tuning.FOR_THE_WEIGHTIER if lasting else 1.0
        if any(self.least[: self.main_figure + 1]):
            self._together(self.main_figure, share * moves, share * seconds)
        return self.least[: CHANGED_DUTIES + 1] < before

    def search_for(self, seconds: float) -> None:
        """Fill the time with rounds of equal length, none longer than is of use."""
        ends = time.monotonic() + seconds
        longest = tuning.LONGEST_RUN_MOVES_PER_VEHICLE_DAY * self.setup.size * self.setup.length
        while (left := ends - time.monotonic()) > 0.01 and self._goes_on():
            self.search(longest, left)

    def search_while_it_pays(self, seconds: float) -> None:
        """Make longer and longer rounds, until a long one or two short ones bring nothing."""
        ends, moves, fruitless = time.monotonic() + seconds, self.first_moves, 0
        longest = tuning.LONGEST_RUN_MOVES_PER_VEHICLE_DAY * self.setup.size * self.setup.length
        while (left := ends - time.monotonic()) > 0.01 and fruitless < 2 and self._goes_on():
            moves = min(moves * (1 if fruitless else tuning.RUN_GROWTH), max(longest, moves))
            fruitless = 0 if self.search(moves, left) else fruitless + 1
            if fruitless and moves >= tuning.LONG_ROUND * self.first_moves:
                return

    def polish(self, moves: float, seconds: float) -> None:
        """Keep the changes as few, and see to the shunts, the jobs and the berths."""
        focuses = [SHUNTS, CHANGED_BERTHS] if self.least[SHUNTS] else [CHANGED_BERTHS]
        for focus in focuses if any(self.least) else ():
            self._together(focus, moves / len(focuses), seconds / len(focuses))

    def _goes_on(self) -> bool:
        return bool(self.supervisor.seconds_left) and any(self.least[: self.main_figure + 1])

    def _weightier(self) -> list[int]:
        """List the figures that outrank the changes, and that a run for the changes left over."""
        is_large = self.setup.size * self.setup.length > tuning.LARGEST_FOR_THE_WEIGHTIER
        if is_large or not self.tally.any():
            return []
        return [figure for figure in range(NO_BERTH, self.main_figure) if self.least[figure]]

    def _together(self, focus: int, moves: float, seconds: float) -> None:
        states = [self.setup.state_of(self.best, rng) for rng in self._rngs]
        self.supervisor.run_together(
            partial(self._run, state, focus, moves, seconds) for state in states
        )
        for state in states:
            self.tally += state.tally
            if (least := tuple(state.least.tolist())) < self.least:
                self.best, self.least = state.best, least

    def _run(self, state: PeriodState, focus: int, moves: float, seconds: float) -> None:
        """Anneal one chain in batches, and between them review the penalties and cool it."""
        began, done, is_timed = time.monotonic(), 0, False
        penalties, weights, is_lesser = (
            Penalties(state, focus),
            state.weights,
            focus > CHANGED_DUTIES,
        )
        weights.shares[:] = _summed([shares[is_lesser] for shares in tuning.MOVES.values()])
        anneal_period(state, 0, True)
        batch = min(
            tuning.MOVES_PER_VEHICLE_BETWEEN_REVIEWS * state.size, tuning.MOST_MOVES_BETWEEN_REVIEWS
        )
        batch = int(max(min(batch, moves / tuning.FEWEST_REVIEWS), 1))
        while (
            self.supervisor.seconds_left
            and state.least[: FIGURES if is_lesser else focus + 1].any()
        ):
            by_clock = (time.monotonic() - began) / max(seconds, 1e-9)
            is_timed |= by_clock > done / moves + tuning.BEHIND
            if (progress := max(done / moves, by_clock if is_timed else 0)) >= 1:
                break
            hardness = max(progress - 1 + tuning.HARDENING, 0) / tuning.HARDENING
            penalties.review(hardness)
            weights.temperature, weights.berth_temperature = _temperatures(
                focus, state.size, progress, hardness, penalties.unit
            )
            anneal_period(state, batch, False)
            done += batch


def _temperatures(
    focus: int, vehicles: int, progress: float, hardness: float, unit: float
) -> tuple[float, float]:
    """Give the temperatures for exchanges, and for the moves of jobs and berths."""
    last = float(np.interp(np.log(vehicles), np.log(tuning.FLEETS), tuning.LAST_TEMPERATURES))
    first = last + tuning.COOLING
    if focus <= CHANGED_DUTIES:
        warm = unit * first * (last / first) ** (progress + hardness)
        return warm, tuning.COLD if focus >= KM_EXCESS else warm / tuning.RANK_RATIO
    if focus == SHUNTS:
        warm = unit * first * (tuning.COLD / (unit * first)) ** progress**2
        return warm, warm
    day = tuning.LESSER[DAYS_EARLY - SHUNTS]
    return 2 * day * (tuning.COLD / day) ** progress, tuning.COLD * (1 - progress / 2)


def _summed(shares: list[int]) -> Ints:
    return ints(np.round(np.cumsum(shares) * 1000 / sum(shares)))
