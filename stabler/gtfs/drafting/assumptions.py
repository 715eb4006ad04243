"""What a planner must tell us because a feed does not. All times are in seconds."""

from dataclasses import dataclass

DEFAULT_DEPOT = "Depot"
WORK = "inspection"
UNKNOWN_RUN = 30 * 60  # between places, where neither the timetable nor positions tell


@dataclass(frozen=True)
class Base:
    """Where a station's vehicles stable. `run` overrules the pull-out and pull-in times."""

    place: str
    is_depot: bool = True
    run: int | None = None


@dataclass(frozen=True)
class Assumptions:
    """`empty_run` is None to go by the feed, and `spares` for a tenth of the most duties."""

    pull_out: int
    pull_in: int
    layover: int
    join: bool
    depot_stay: int
    work_window: tuple[int, int]
    work_stay: int
    empty_run: int | None
    spares: int | None

    @property
    def shortest_stay(self) -> int:
        """A call at the depot must not be a way round the layover."""
        return max(self.depot_stay, self.layover, 1)
