"""A first link for every night: the usual one where that can be worked, and else the nearest."""

from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from stabler.model.overnight import Overnight
from stabler.model.period import Period
from stabler.model.problem import DAY, Duty

_BARRED = 10**7


class Links(NamedTuple):
    """By today's row: tomorrow's, and whether the vehicle is then idle."""

    rows: tuple[int, ...]
    idle: tuple[bool, ...]


class Linker:
    def __init__(self, period: Period, overnight: Overnight) -> None:
        self.period, self.overnight, problem = period, overnight, period.problem
        self.with_tracks = dict.fromkeys(track.place for track in problem.tracks)

    def linked(
        self,
        ended: Sequence[Duty],
        starts: Sequence[Duty],
        usual: tuple[int, ...],
        away: Set[int],
        withdrawn: Set[int],
    ) -> Links:
        """Link today's rows to tomorrow's, by the `usual` links if all can be worked.

        `away` has the rows whose vehicles may be off the line tonight, and `withdrawn` those of
        idle vehicles that should not run tomorrow either.
        """

        def can_follow(row: int, after: int) -> bool:
            today, tomorrow = ended[row], starts[after]
            places = (today.destination, tomorrow.origin, *self.with_tracks)
            joined = (self.overnight.link(today, tomorrow, place) is not None for place in places)
            return (row in away and tomorrow.is_spare) or any(joined)

        if not withdrawn and all(can_follow(row, after) for row, after in enumerate(usual)):
            return Links(usual, (False,) * len(usual))

        from stabler.fleet.pairing import Pairing

        rows, kinds = np.arange(len(usual)), [*dict.fromkeys(self.period.types)]
        types = np.array([kinds.index(own) for own in self.period.types])
        runs, minutes = (
            np.array([not duty.is_spare for duty in starts]),
            self._minutes(ended, starts),
        )
        minutes[np.ix_(np.isin(rows, [*away]), ~runs)] = 0
        idle, is_out = minutes >= _BARRED, np.isin(rows, [*withdrawn])[:, None]
        pairing = Pairing(types[:, None] == types, [*usual])
        changed = rows != np.array(usual)[:, None]
        # Cover the most trains, keep withdrawn vehicles in, place the spares, and run empty least.
        for cost in (
            idle & runs,
            is_out & runs,
            idle & ~is_out,
            np.where(idle, 0, minutes),
            changed,
        ):
            pairing.minimise(cost.astype(np.int64))
        return Links(tuple(pairing.rows), tuple(idle[rows, pairing.rows].tolist()))

    def _minutes(self, ended: Sequence[Duty], starts: Sequence[Duty]) -> np.ndarray:
        """Give the least empty minutes of each link. A place with no track counts as a day's."""
        rules = self.overnight

        def numbers(values: list[int | None], otherwise: int) -> np.ndarray:
            return np.array([otherwise if value is None else value for value in values])

        arrive = numbers([duty.arrive for duty in ended], -_BARRED)[:, None]
        spare_time = numbers([duty.depart for duty in starts], _BARRED) + DAY - arrive
        least = np.full(spare_time.shape, _BARRED)
        ends = [*(duty.destination for duty in ended), *(duty.origin for duty in starts)]
        for place in self.with_tracks | dict.fromkeys(ends):
            evening = numbers([rules.evening(duty, place) for duty in ended], _BARRED)[:, None]
            morning = numbers([rules.morning(duty, place) for duty in starts], _BARRED)
            minutes = evening + morning
            joins = 60 * minutes + self.period.problem.turnaround <= spare_time
            if place not in self.with_tracks:
                joins &= (evening == 0) | (morning == 0)
                minutes = minutes + DAY // 60
            least = np.where(joins, np.minimum(least, minutes), least)
        return least
