"""What a planner must tell us because a feed does not. All times are in seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

DEFAULT_DEPOT = "Depot"
WORK = "inspection"


@dataclass(frozen=True)
class Base:
    """Where a station's vehicles stable. `run` overrules the pull-out and pull-in times."""

    place: str
    is_depot: bool = True
    run: int | None = None


@dataclass(frozen=True)
class Assumptions:
    """`bases` is by station. `spares` is None for a tenth of the busiest day's duties."""

    pull_out: int = 10 * 60
    pull_in: int = 10 * 60
    layover: int = 5 * 60
    join: bool = True
    depot_stay: int = 30 * 60
    work_window: tuple[int, int] = (9 * 3600, 17 * 3600)
    work_stay: int = 180 * 60
    empty_run: int = 30 * 60
    spares: int | None = None
    bases: Mapping[str, Base] = field(default_factory=dict)

    @cached_property
    def depots(self) -> tuple[str, ...]:
        named = dict.fromkeys(base.place for base in self.bases.values() if base.is_depot)
        return tuple(named) or (DEFAULT_DEPOT,)

    @property
    def shortest_stay(self) -> int:
        """A call at the depot must not be a way round the layover."""
        return max(self.depot_stay, self.layover, 1)

    def base(self, station: str) -> Base:
        return self.bases.get(station) or Base(self.depots[0])

    def leaves_base(self, station: str, depart: int) -> int:
        run = self.base(station).run
        return depart - (self.pull_out if run is None else run)

    def reaches_base(self, station: str, arrive: int) -> int:
        run = self.base(station).run
        return arrive + (self.pull_in if run is None else run)
