"""Work that is booked by date: keeping it from the roster, and when and where it may be done."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

from stabler.model.problem import TOLERANCE, Duty, Problem, Shop, Work

# Unless `min_gap` says otherwise, a job waits until this much of its limit is used.
USUAL_SHARE = (4, 5)


@dataclass(frozen=True)
class WorkLimits:
    """The limits that real dates put on a kind of work, whichever timetables run.

    A job needs `min_gap` days or `min_km` since the last. `counts_as` has the kind itself, and
    all that it includes.
    """

    work: Work
    max_gap: int | None
    min_gap: int
    min_km: float | None
    counts_as: frozenset[str]

    @classmethod
    def of(cls, problem: Problem, work: Work) -> Self:
        most = max(work.max_gap.values(), default=None)
        part, whole = USUAL_SHARE
        least = min(work.min_gap.values(), default=-(-(most or 0) * part // whole))
        share = least / most if most and work.min_gap else part / whole
        min_km = None if work.max_km is None else share * work.max_km
        return cls(work, most, least, min_km, counts_as(problem, work.kind))

    @property
    def kind(self) -> str:
        return self.work.kind

    @property
    def is_limited(self) -> bool:
        return self.max_gap is not None or self.work.max_km is not None

    def is_passed(self, days: int | None, km: float) -> bool:
        """Tell whether so many days and km since the last work are too many."""
        too_long = self.max_gap is not None and days is not None and days > self.max_gap
        return too_long or (self.work.max_km is not None and km > self.work.max_km + TOLERANCE)

    def allows_job(self, days: int | None, km: float) -> bool:
        """Tell whether a job that no event needs may end so many days and km after the last."""
        has_run = self.min_km is not None and km >= self.min_km - TOLERANCE
        return self.is_limited and (days is None or days >= self.min_gap or has_run)


def counts_as(problem: Problem, kind: str) -> frozenset[str]:
    """Give a kind of work with all that it includes, and all that those include."""
    return included_in(problem.dated_work, kind)


def included_in(listed: Iterable[Work], kind: str) -> frozenset[str]:
    includes, kinds = {work.kind: work.includes for work in listed}, [kind]
    for each in kinds:
        kinds += [other for other in includes.get(each, ()) if other not in kinds]
    return frozenset(kinds)


def shop_of(problem: Problem, work: Work) -> Shop | None:
    return next((shop for shop in problem.shops if shop.name == work.shop), None)


def bays_on(problem: Problem, shop: Shop, timetable: str) -> int:
    """Count a shop's bays on a day. A variant with none given has those of its usual timetable."""
    return shop.bays.get(timetable, shop.bays.get(problem.like(timetable), 0))


def has_time_for(problem: Problem, work: Work, duty: Duty, place: str | None = None) -> bool:
    """Tell whether a duty allows a job. `place` is where a spare stands, if not at its own."""
    if not duty.is_spare:
        return work.kind in duty.dated_work
    shop = shop_of(problem, work)
    if (place or duty.origin) in ((shop.place,) if shop else problem.depots):
        return True
    return work.kind in duty.dated_work and place in (None, duty.origin)


def with_dated_work_apart(problem: Problem) -> Problem:
    """Move dated work out of the problem's, the groups' and the duties' `work`."""
    kinds = {work.kind for work in problem.work if work.guarantee == "dates"}

    def split(listed: Iterable[Work]) -> tuple[tuple[Work, ...], tuple[Work, ...]]:
        routine = tuple(work for work in listed if work.kind not in kinds)
        return routine, tuple(work for work in listed if work.kind in kinds)

    def apart(duty: Duty) -> Duty:
        listed = frozenset() if duty.added else duty.work & kinds
        return replace(duty, work=duty.work - kinds, dated_work=listed)

    return _rearranged(problem, split, apart) if kinds else problem


def with_dated_work_listed(problem: Problem) -> Problem:
    """List dated work among the other kinds again, as the planner's files do."""
    if not problem.dated_work:
        return problem
    groups = tuple(replace(group, work=group.work + group.dated_work) for group in problem.groups)
    together = replace(problem, work=problem.work + problem.dated_work, groups=groups)

    def listed(duty: Duty) -> Duty:
        return replace(duty, work=duty.work | duty.dated_work, dated_work=frozenset())

    return _rearranged(together, lambda work: (work, ()), listed)


def _rearranged(
    problem: Problem,
    split: Callable[[tuple[Work, ...]], tuple[tuple[Work, ...], tuple[Work, ...]]],
    change: Callable[[Duty], Duty],
) -> Problem:
    routine, dated = split(problem.work)
    parts = [(group, *split(group.work)) for group in problem.groups]
    return replace(
        problem,
        work=routine,
        dated_work=dated,
        groups=tuple(replace(group, work=own, dated_work=booked) for group, own, booked in parts),
        timetables=tuple(replace(t, duties=(*map(change, t.duties),)) for t in problem.timetables),
        variants=tuple(replace(v, duties=(*map(change, v.duties),)) for v in problem.variants),
    )
