"""Changes with no figure to turn: more freedom, a pin less, a longer track."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement

from stabler.base.words import figure, listed
from stabler.model.plan import Edit
from stabler.model.problem import TOLERANCE, Problem, Timetable, Track
from stabler.solving.explain.edits import Edited, kinds_of_work, named, with_work, work_in

Freedom = Callable[[Edited], Edited]
# Only the planner knows the real time. Any figure shows whether empty runs would help.
EMPTY_RUN_MINUTES = 30
LONGER_LENGTHS = 6


def settings(problem: Problem) -> Iterator[Freedom]:
    several = len(problem.timetables) > 1
    if several and problem.rosters != "separate":
        yield _separate_rosters
    if (
        problem.empty_run_minutes is None
        and len({d.origin for d in problem.duties()} | {t.place for t in problem.tracks}) > 1
    ):
        yield _empty_runs
    for group, work in kinds_of_work(problem) if several and problem.calendar else ():
        if work.guarantee == "any" and (work.min_gap or work.max_gap or work.max_km):
            yield partial(_week_guarantee, group, work.kind)


def pins(problem: Problem) -> list[Freedom]:
    return [
        partial(_unpinned, day.name, duty.id, field)
        for field in ("to_track", "from_track", "next")
        for day in problem.timetables
        for duty in day.duties
        if getattr(duty, field)
    ]


def tracks_for_all(problem: Problem) -> list[Freedom]:
    return [partial(_for_all_groups, track.name) for track in problem.tracks if track.groups]


def longer_tracks(problem: Problem) -> dict[str, list[Freedom]]:
    """By track: the next few lengths at which it holds something more."""
    lengths = sorted({group.length for group in problem.groups if group.length})
    found = {}
    for track in (track for track in problem.tracks if track.length is not None and lengths):
        room = (track.length or 0) + TOLERANCE
        counts = range(max(int(room // lengths[-1]), 1), int(room // lengths[0]) + 3)
        sums = {
            sum(each) for n in counts[:4] for each in combinations_with_replacement(lengths[:6], n)
        }
        longer = sorted(total for total in sums if total > room)[:LONGER_LENGTHS]
        if longer:
            found[track.name] = [partial(_lengthened, track.name, length) for length in longer]
    return found  # type: ignore[return-value]


def _separate_rosters(edited: Edited) -> Edited:
    message = 'Give each timetable a roster of its own, with rosters = "separate".'
    edit = Edit("rosters", edited.problem.rosters, "separate", message)
    return edited.then(replace(edited.problem, rosters="separate"), edit)


def _empty_runs(edited: Edited) -> Edited:
    message = (
        f"Allow empty runs, with empty_run_minutes = {EMPTY_RUN_MINUTES} or the real times in "
        "running-times.csv."
    )
    edit = Edit("empty_run_minutes", None, EMPTY_RUN_MINUTES, message)
    return edited.then(replace(edited.problem, empty_run_minutes=EMPTY_RUN_MINUTES), edit)


def _week_guarantee(group: str | None, kind: str, edited: Edited) -> Edited:
    setting, whose = named(group, f"work.{kind}.guarantee")
    message = f'Guarantee {kind}{whose} in the ordinary week only, with guarantee = "week".'
    eased = replace(work_in(edited.problem, group, kind), guarantee="week")
    return edited.then(
        with_work(edited.problem, group, eased), Edit(setting, "any", "week", message)
    )


def _unpinned(timetable: str, name: str, field: str, edited: Edited) -> Edited:
    days = list(edited.problem.timetables)
    index = edited.problem.timetable_names.index(timetable)
    duty = days[index].by_id[name]
    freed = replace(duty, **{field: None})  # type: ignore[arg-type]
    days[index] = Timetable(timetable, tuple(freed if d is duty else d for d in days[index].duties))
    message = f"Drop the pin {field} = {getattr(duty, field)} from {timetable} duty {name}."
    edit = Edit(f"duties.{timetable}.{name}.{field}", getattr(duty, field), None, message)
    return edited.then(replace(edited.problem, timetables=tuple(days)), edit)


def _for_all_groups(name: str, edited: Edited) -> Edited:
    track = edited.problem.track_by_name[name]
    message = f"Let {name} take any group, not only {listed(sorted(track.groups))}."
    edit = Edit(f"tracks.{name}.groups", ";".join(sorted(track.groups)), None, message)
    return _with_track(edited, replace(track, groups=frozenset()), edit)


def _lengthened(name: str, length: float, edited: Edited) -> Edited:
    problem, track = edited.problem, edited.problem.track_by_name[name]
    shortest = min(group.length for group in problem.groups if group.length)
    # A capacity that only follows from the length grows with it.
    fitting = [int((room + TOLERANCE) // shortest) for room in (track.length or 0, length)]
    capacity = max(fitting[1], track.capacity) if track.capacity >= fitting[0] else track.capacity
    message = f"Lengthen {name} from {figure(track.length or 0)} to {figure(length)}."
    edit = Edit(f"tracks.{name}.length", track.length, length, message)
    return _with_track(edited, replace(track, length=length, capacity=capacity), edit)


def _with_track(edited: Edited, changed: Track, edit: Edit) -> Edited:
    tracks = (changed if track.name == changed.name else track for track in edited.problem.tracks)
    return edited.then(replace(edited.problem, tracks=tuple(tracks)), edit)
