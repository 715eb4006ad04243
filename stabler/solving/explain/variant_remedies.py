"""Making variants of the timetables whose places balance only with the days beside them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from stabler.base.messages import Message, counted, joined
from stabler.model.dates import days_in_week, timetable_on, week_as_run
from stabler.model.plan import COMPILING, Edit, Plan, Progress, Result, Suggestion
from stabler.model.problem import Problem, Timetable, Variant, Work
from stabler.model.variants import timetables_run
from stabler.model.worked_night import WorkedNight
from stabler.solving.explain.explanation import QUICK_FOR_CP_SAT
from stabler.solving.explain.remedies import Edited
from stabler.solving.explain.suggestions import LONGEST_TRIAL
from stabler.solving.planning import Solving

# Of the time limit. With no empty runs the table has no plan, so little else needs the time.
TRIAL_SHARE, TRIAL_SHARE_WITHOUT_RUNS = 0.15, 0.6

Places = Counter[tuple[str | None, str]]  # vehicles by group and place
WeekOfNights = Callable[[Problem, Plan], Sequence[WorkedNight]]


@dataclass(frozen=True)
class VariantTrial:
    """Edits after which a plan was found, and its week was worked with so many empty minutes."""

    edited: Edited
    empty_minutes: int

    def offered_with(self, result: Result) -> Result:
        """Suggest the edits if the table has no plan without them, or more empty running."""
        edits = self.edited.edits
        lines = joined(dict.fromkeys(edit.message for edit in edits))
        if result.score is None:
            message = Message("variants.suggested.for_a_plan", edits=lines)
            return replace(result, suggestions=(Suggestion(message, edits, self.edited.problem),))
        if (saved := result.score.empty_minutes - self.empty_minutes) <= 0:
            return result
        message = Message("variants.suggested.to_save", edits=lines, saved=counted(saved, "minute"))
        suggestion = Suggestion(message, edits, self.edited.problem)
        return replace(result, suggestions=(suggestion,), notes=(*result.notes, message))


def try_variants(
    problem: Problem, solving: Solving, week_of_nights: WeekOfNights
) -> tuple[VariantTrial | None, float]:
    """Plan the table with variants, if it has need of any. Also gives the seconds that it took."""
    if (edited := as_variants(problem)) is None:
        return None, 0.0

    def report_compiling(progress: Progress) -> None:
        if solving.progress and progress.stage == COMPILING:
            solving.progress(progress)

    seconds = min(TRIAL_SHARE * solving.time_limit, LONGEST_TRIAL)
    if not problem.allows_empty_runs:
        seconds = min(TRIAL_SHARE_WITHOUT_RUNS * solving.time_limit, 3 * LONGEST_TRIAL)
    method = "exact" if problem.vehicles <= QUICK_FOR_CP_SAT else "hybrid"
    settings = solving.seed, solving.workers, None, report_compiling, solving.stop
    probe = Solving(method, seconds, *settings, any_plan_will_do=True)
    result, trial = probe.plan(edited.problem), None
    if result.plan and result.score:
        week = week_of_nights(edited.problem, result.plan)
        if not any(night.unresolved for night in week):
            added = sum(night.added_empty_minutes for night in week)
            trial = VariantTrial(edited, result.score.empty_minutes + added)
    return trial, seconds - probe.seconds_left


def as_variants(problem: Problem) -> Edited | None:
    """Leave out of the roster the timetables that do not balance with the commonest ones.

    None if all balance, or if some real night does not: then a duty is more likely mistyped.
    """
    if problem.calendar is None or len(problem.timetables) == 1:
        return None
    days, kept = days_in_week(problem), list[Timetable]()
    for day in sorted(problem.timetables, key=lambda day: -days[day.name]):
        starts, ends = _ends(day)
        if starts == ends and _balance(problem, (_ends(each)[0] for each in (*kept, day))):
            kept.append(day)
    others = [day for day in problem.timetables if day not in kept]
    has_variants = {variant.like for variant in problem.variants}
    if not (kept and others and _real_nights_balance(problem)) or any(
        day.name in has_variants for day in others
    ):
        return None
    variants = [
        _variant_of(day, max(kept, key=lambda usual: _likeness(day, usual))) for day in others
    ]
    names = [day.name for day in kept]
    groups = tuple(replace(group, work=_for(names, group.work)) for group in problem.groups)
    changed = replace(
        problem,
        timetables=tuple(day for day in problem.timetables if day in kept),
        variants=(*problem.variants, *variants),
        work=_for(names, problem.work),
        groups=groups,
    )
    edits = [*(edit for variant in variants for edit in _lines_for(variant))]
    return Edited(changed, (*edits, *_fleet_kept(problem, changed)))


def _ends(day: Timetable) -> tuple[Places, Places]:
    """Count where the listed duties start, and where they end. Added spares may stand anywhere."""
    listed = [duty for duty in day.duties if not duty.added]
    starts = Counter((duty.group, duty.origin) for duty in listed)
    return starts, Counter((duty.group, duty.destination) for duty in listed)


def _balance(problem: Problem, counts: Iterable[Places]) -> bool:
    """Tell whether the fleet is large enough to stand as each of these counts has it, at once."""
    most: Places = Counter()
    for count in counts:
        most |= count
    needed = Counter(group for group, _ in most.elements())
    return needed <= Counter(duty.group for duty in problem.timetables[0].duties)


def _real_nights_balance(problem: Problem) -> bool:
    week, ends = week_as_run(problem), {n: _ends(d) for n, d in timetables_run(problem).items()}
    nights = {*zip(week, week[1:] + week[:1], strict=True)}
    for day in problem.calendar.dates if problem.calendar else ():
        before, on, after = (timetable_on(problem, day + timedelta(n)) for n in (-1, 0, 1))
        nights |= {(before, on), (on, after)}
    return all(_balance(problem, (ends[today][1], ends[tomorrow][0])) for today, tomorrow in nights)


def _likeness(day: Timetable, usual: Timetable) -> tuple[int, int]:
    pairs = [(duty, usual.by_id[duty.id]) for duty in day.duties if duty.id in usual.by_id]
    return sum((a.depart == b.depart) + (a.arrive == b.arrive) for a, b in pairs), len(pairs)


def _variant_of(day: Timetable, usual: Timetable) -> Variant:
    """Read a whole timetable's lines as a variant's, as the reader will."""
    listed = tuple(duty for duty in day.duties if not duty.added)
    ids = {duty.id for duty in listed}
    lacks_some = any(not duty.is_spare and duty.id not in ids for duty in usual.duties)
    has_new_spares = any(duty.is_spare and duty.id not in usual.by_id for duty in listed)
    return Variant(day.name, usual.name, listed, lacks_some or has_new_spares)


def _for(names: Sequence[str], kinds: Iterable[Work]) -> tuple[Work, ...]:
    """Keep the gaps of these timetables only."""
    return tuple(
        replace(
            work,
            min_gap={name: gap for name, gap in work.min_gap.items() if name in names},
            max_gap={name: gap for name, gap in work.max_gap.items() if name in names},
        )
        for work in kinds
    )


def _lines_for(variant: Variant) -> list[Edit]:
    key = "variants.suggested.complete" if variant.complete else "variants.suggested.like"
    message, setting = (
        Message(key, name=variant.name, like=variant.like),
        f"timetable.{variant.name}",
    )
    edits = [Edit(f"{setting}.like", None, variant.like, message)]
    return edits + [Edit(f"{setting}.complete", None, "true", message)] * variant.complete


def _fleet_kept(problem: Problem, changed: Problem) -> Iterable[Edit]:
    """Name the fleet's size where only a timetable that becomes a variant was long enough to."""

    def is_implied(line: Problem, group: str | None) -> bool:
        return any(not any(d.added and d.group == group for d in t.duties) for t in line.timetables)

    for group, size in Counter(duty.group for duty in problem.timetables[0].duties).items():
        if is_implied(problem, group) and not is_implied(changed, group):
            setting = "vehicles" if group is None else f"group.{group}.vehicles"
            message = Message("variants.suggested.vehicles", setting=setting, size=size)
            yield Edit(setting, None, size, message)
