"""A plan under review: what the page and the workbook both need to look up."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from stabler.base.words import initials
from stabler.checker.nights import Night, nights_of, stacks_of, yard_of_plan
from stabler.checker.yard import Yard
from stabler.model.plan import Change, Coupling, EmptyRun, Plan, Proof, Score
from stabler.model.problem import Problem, Track
from stabler.model.worked_night import WorkedNight
from stabler.report.daytime import SpareMove, Wait, daytime_waits, spare_moves
from stabler.report.night_kinds import NightKind, night_kinds
from stabler.report.roster_tables import RosterTable, rosters_of


class Review:
    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        score: Score,
        proof: Proof | None = None,
        week: tuple[WorkedNight, ...] = (),
        changes: Sequence[Change] | None = None,
    ) -> None:
        self.week = week
        self.changes = changes  # from an old plan, if this one is a revision
        self.problem, self.plan, self.score = problem, plan, score
        self.proof = _proof_that_applies(problem, score, proof)
        self.nights = nights_of(problem, plan)
        self.stacks = dict(stacks_of(self.nights))
        self.blocked = frozenset(score.blocked_rows)
        self.parted = frozenset(row for pair in score.parted_rows for row in pair)
        self.breached = frozenset(row for breach in score.violations for row in breach.rows)
        self.yard = yard_of_plan(problem, self.nights)

    @cached_property
    def rosters(self) -> list[RosterTable]:
        return rosters_of(self.problem.timetable_names, self.nights)

    @cached_property
    def kinds(self) -> list[NightKind]:
        return night_kinds(self.yard, self.stacks, self.score.parted_rows)

    @cached_property
    def couplings(self) -> list[tuple[NightKind, list[tuple[str, Coupling]]]]:
        """Each kind of night on which units are divided or joined, with those tasks in order."""
        tasks = {
            (each.today, each.tomorrow): [
                *(("divide", coupling) for coupling in each.dividings),
                *(("join", coupling) for coupling in each.joinings),
            ]
            for each in self.score.couplings
        }
        return [
            (kind, own) for kind in self.kinds if (own := tasks.get((kind.today, kind.tomorrow)))
        ]

    @cached_property
    def separate(self) -> frozenset[int]:
        """The rows of the groups whose roster depends on the timetable."""
        cycles = (cycle for roster in self.rosters if roster.separate for cycle in roster.cycles)
        return frozenset(night.number for cycle in cycles for night in cycle.nights)

    @cached_property
    def one_cycle(self) -> bool:
        """Whether each row is followed by the one below, as in format 1."""
        days, size = len(self.problem.timetables), len(self.nights)
        return all([*n.following.values()] == [n.number % size + 1] * days for n in self.nights)

    @cached_property
    def empty_runs(self) -> dict[tuple[str, int, str], EmptyRun]:
        """The empty runs by timetable, the row of their duty, and morning or evening."""
        return {(run.timetable, run.row, run.when): run for run in self.score.empty_runs}

    @cached_property
    def has_yard(self) -> bool:
        """Whether there is a yard to show: tracks were listed, or pins share an assumed one."""
        return not self.problem.tracks_assumed or any(len(s) > 1 for s in self.stacks.values())

    @cached_property
    def has_km(self) -> bool:
        return any(duty.km is not None for duty in self.problem.duties())

    @cached_property
    def waits(self) -> dict[tuple[str, int], Wait]:
        """The waits by day, by timetable and row."""
        found = daytime_waits(self.problem, self.stacks if self.has_yard else {})
        return {(wait.day, wait.night.number): wait for wait in found}

    @cached_property
    def spare_moves(self) -> list[SpareMove]:
        return [*spare_moves(self.problem, self.nights, self.stacks)] if self.has_yard else []

    @cached_property
    def places(self) -> dict[str, list[Track]]:
        """The tracks at each place, depots first."""
        places: dict[str, list[Track]] = {depot: [] for depot in self.problem.depots}
        for track in self.problem.tracks:
            places.setdefault(track.place, []).append(track)
        return {place: tracks for place, tracks in places.items() if tracks}

    @cached_property
    def strays(self) -> dict[str, list[Night]]:
        """The rows on each track that the problem lacks."""
        strays: dict[str, list[Night]] = {}
        for night in self.nights:
            if night.track is None:
                strays.setdefault(night.row.track, []).append(night)
        return strays

    @property
    def stacks_in_order(self) -> list[list[Night]]:
        """The rows on each track, place by place."""
        tracks = (track for here in self.places.values() for track in here if track in self.stacks)
        return [*(self.stacks[track] for track in tracks), *self.strays.values()]

    @cached_property
    def work_marks(self) -> dict[str, str]:
        """A short mark for each kind of work."""
        allowed = {kind for day in self.problem.timetables for d in day.duties for kind in d.work}
        groups = self.problem.group_names
        limited = (work.kind for group in groups for work in self.problem.work_of(group))
        return initials([*limited, *sorted(allowed)])

    def if_grouped(self, cell: str | None) -> list[str]:
        """Give the cell of a sheet's group column, which only a line in groups has."""
        return [cell or ""] if self.problem.groups else []

    def is_away(self, night: Night) -> bool:
        return not night.ends.issubset(self.problem.depots)

    def yard_on(self, kind: NightKind) -> Yard:
        """Give the yard with only the arrivals and the departures of one kind of night."""
        today, tomorrow = map(self.problem.timetable_names.index, (kind.today, kind.tomorrow))
        arrivals, departures = self.yard.arrivals[today], self.yard.departures[tomorrow]
        return replace(self.yard, arrivals=[arrivals], departures=[departures])


def place_to_name(night: Night) -> str:
    """Give the place where a row ends, or nothing if its track's name starts with that."""
    place = night.place or (night.track.place if night.track else "")
    return "" if night.row.track.startswith(place) else place


def _proof_that_applies(problem: Problem, score: Score, proof: Proof | None) -> Proof | None:
    """Keep a proof only if the plan keeps the rules and is within its bounds.

    The one returned has a bound on empty minutes just where empty runs are allowed.
    """
    if proof is None or not score.valid or score.robustness > proof.bound:
        return None
    least = score.empty_minutes if proof.status == "optimal" else proof.empty_minutes_bound or 0
    if least > score.empty_minutes:
        return None
    return proof._replace(empty_minutes_bound=least if problem.allows_empty_runs else None)
