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

    pull_out: int = 10 * 60
    pull_in: int = 10 * 60
    layover: int = 5 * 60
    join: bool = True
    depot_stay: int = 30 * 60
    work_window: tuple[int, int] = (9 * 3600, 17 * 3600)
    work_stay: int = 180 * 60
    empty_run: int | None = None
    spares: int | None = None

    @property
    def shortest_stay(self) -> int:
        """A call at the depot must not be a way round the layover."""
        return max(self.depot_stay, self.layover, 1)
