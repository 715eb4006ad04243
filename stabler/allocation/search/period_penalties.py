"""What a run pays for each figure, and how that changes as the run goes on.

A run is for one figure, its *focus*. Those that outrank it start soft, so that the search can pass
through overdue work on its way to fewer changes. Each vehicle and each night has its own penalty,
which rises while its trouble lasts. At their steepest, the penalties rank as the figures do.
"""

import numpy as np

from stabler.allocation.search import period_tuning as tuning
from stabler.allocation.search.period_state import (
    ADDED_EMPTY_MINUTES,
    CHANGED_DAYS,
    CHANGED_DUTIES,
    FIGURES,
    KM_EXCESS,
    MISFITS,
    ODOMETER,
    SHUNTS,
    PeriodState,
)
from stabler.engine.line import NEVER, Floats


class Penalties:
    def __init__(self, state: PeriodState, focus: int) -> None:
        self.state, self.weights, duties = state, state.weights, state.duties
        km, minutes = duties.km[duties.km > 0], duties.minutes[duties.minutes > 0]
        self._day_km = float(km.mean()) if len(km) else 1.0
        # How much of each figure a single exchange can be expected to save or to cost.
        usual = np.ones(FIGURES)
        usual[KM_EXCESS], usual[CHANGED_DAYS] = self._day_km, tuning.DAYS_PER_CHANGE
        usual[ADDED_EMPTY_MINUTES] = minutes.mean() if len(minutes) else 1.0
        self.steepest = self._ladder(usual)
        self.unit = float(self.steepest[focus] * usual[focus])
        self.softest = self.steepest.copy()
        if focus <= CHANGED_DUTIES:
            self.softest[:focus] = np.minimum(
                tuning.SOFT_PENALTY * self.unit / usual, self.steepest
            )[:focus]
        self._softest_slope = tuning.SOFT_SLOPE if KM_EXCESS <= focus <= CHANGED_DUTIES else 1.0
        self.weights.of_vehicle[:], self.weights.of_night[:] = self.softest, self.softest
        self.weights.exchange, self.weights.km_step = 1.0, self._day_km / 2

    def _ladder(self, usual: Floats) -> Floats:
        """Give the steepest penalties. A figure that cannot arise takes no rung of its own."""
        ladder, state = np.ones(FIGURES), self.state
        ladder[SHUNTS:] = tuning.LESSER
        cannot_arise = {
            CHANGED_DAYS: not state.vehicles.any_previous,
            KM_EXCESS: state.weights.level >= NEVER,
            ADDED_EMPTY_MINUTES: not state.duties.any_runs,
        }
        rung = 1.0
        for figure in range(CHANGED_DAYS, MISFITS, -1):
            if not cannot_arise.get(figure):
                rung *= tuning.RANK_RATIO
            ladder[figure] = (
                rung / usual[figure] if figure in (KM_EXCESS, ADDED_EMPTY_MINUTES) else rung
            )
        return ladder

    def review(self, hardness: float) -> None:
        """Raise the penalties of lasting troubles. As `hardness` goes from 0 to 1, all rise."""
        state, weights = self.state, self.weights
        least = self.softest * (self.steepest / self.softest) ** (hardness**2)
        troubled = state.now.counts[:, :FIGURES] > 0, state.nights.totals > state.nights.planned
        for own, is_there in zip((weights.of_vehicle, weights.of_night), troubled, strict=True):
            own *= np.where(is_there, tuning.RISE, tuning.FALL)
            np.minimum(np.maximum(own, least), self.steepest, out=own)
        weights.slope = self._softest_slope ** (1 - hardness)
        if weights.level < NEVER:
            self._set_bands()

    def _set_bands(self) -> None:
        """Put each type's band where the fewest km lie outside it, but near where it was.

        It is `level_km` wide, or a little narrower than the best spread if that is much wider.
        """
        state, level = self.state, self.weights.level
        odometers, types = state.now.counts[:, ODOMETER], state.vehicles.type
        best_excess = state.least[KM_EXCESS] if np.isfinite(state.least[KM_EXCESS]) else 0.0
        excess = [
            max(np.ptp(odometers[types == own]) - level, 0) for own in range(len(self.weights.band))
        ]
        for own, band in enumerate(self.weights.band):
            share = excess[own] / sum(excess) if sum(excess) else 0.0
            width = level + max(
                min(share * best_excess, excess[own]) - tuning.KM_GAIN_SOUGHT * self._day_km, 0
            )
            mine, weight = odometers[types == own], self.weights.of_vehicle[types == own, KM_EXCESS]
            low = _least_outside(mine, weight, width)
            band[:] = low - 1e-7, low + width + 1e-7


def _least_outside(values: Floats, weights: Floats, width: float) -> float:
    """Find the lower end of the band that leaves the least weighted distance outside it."""
    if np.ptp(values) <= width:
        return float(values.min() + values.max() - width) / 2
    ends = np.concatenate([values, values - width])
    order = np.argsort(ends)
    passed = np.cumsum(np.concatenate([weights, weights])[order])
    middle = passed[-1] / 2
    around = np.searchsorted(passed, [middle * (1 - 1e-9), middle * (1 + 1e-9)])
    return float(ends[order[around]].mean())
