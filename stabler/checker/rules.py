"""One function for each rule of the model; each yields that rule's breaches."""

from collections import defaultdict
from collections.abc import Sequence

from stabler.base.words import clock, counted, duration, figure, listed
from stabler.checker.breaches import Breach, Breaches, Case, rows_named
from stabler.checker.gaps import cycles_of, outstabling, switch_gap, work_gap, work_km
from stabler.checker.nights import Night, stacks_of
from stabler.model.problem import DAY, TOLERANCE, Problem

Nights = Sequence[Night]


def coverage(problem: Problem, nights: Nights) -> Breaches:
    """Each duty of each timetable is in exactly one row, and each row follows exactly one."""
    if len(nights) != problem.vehicles:
        sizes = f"{counted(len(nights), 'row')} for {counted(problem.vehicles, 'vehicle')}"
        yield Breach("coverage", f"The plan has {sizes}.").of(
            "size", size=len(nights), vehicles=problem.vehicles
        )
    named = {name for night in nights for name in night.row.duties}
    for name in sorted(named - set(problem.timetable_names)):
        message = f"The plan has a timetable {name} that the problem lacks."
        yield Breach("coverage", message).of("unknown_timetable", day=name)
    for timetable in problem.timetables:
        name = timetable.name
        rows_of = defaultdict(list)
        for night in nights:
            rows_of[night.row.duties.get(name, "")].append(night.number)
        for duty, rows in rows_of.items():
            if not duty:
                message = f"No {name} duty is given for {rows_named(rows)}."
                yield Breach("coverage", message, tuple(rows)).of("no_duty", day=name)
            elif duty not in timetable.by_id:
                message = f"The {name} timetable has no duty {duty}, named in {rows_named(rows)}."
                yield Breach("coverage", message, tuple(rows), (duty,)).of("unknown_duty", day=name)
            elif len(rows) > 1:
                message = f"The {name} duty {duty} is in {rows_named(rows)}; it may be in only one."
                yield Breach("coverage", message, tuple(rows), (duty,)).of("repeated", day=name)
        if missing := tuple(duty for duty in timetable.by_id if duty not in rows_of):
            message = f"No row works {name} duty {listed(missing)}."
            yield Breach("coverage", message, (), missing).of("unworked", day=name)
        before = defaultdict(list)
        for night in nights:
            before[night.following.get(name)].append(night.number)
        for after, rows in before.items():
            if after is None:
                message = f"No next {name} row that the plan has is given for {rows_named(rows)}."
                yield Breach("coverage", message, tuple(rows)).of("no_next", day=name)
            elif len(rows) > 1:
                message = (
                    f"Row {after} is the next {name} row of {rows_named(rows)}; it may follow "
                    "only one."
                )
                yield Breach("coverage", message, tuple(rows)).of("same_next", day=name, row=after)


def groups(problem: Problem, nights: Nights) -> Breaches:
    """A row's duties, and its next rows, are of its group."""
    for night in nights:
        own = f"Row {night.number} is of group {night.group}"
        for name, duty in night.arriving.items():
            if duty.group != night.group:
                message = f"{own}, but its {name} duty {duty.id} is of group {duty.group}."
                yield Breach("groups", message, (night.number,), (duty.id,)).of(
                    "duty_of_other_group", day=name, group=night.group, other=duty.group
                )
        for number in dict.fromkeys(night.following.values()):
            other = nights[number - 1].group
            if other != night.group and None not in (other, night.group):
                message = f"{own}, but its next row, {number}, is of group {other}."
                yield Breach("groups", message, (night.number, number)).of(
                    "next_of_other_group", group=night.group, other=other
                )


def cycles(problem: Problem, nights: Nights) -> Breaches:
    """A group's rows that sleep at one place lie on one cycle, unless theirs is wholly pinned."""
    separate = tuple(night.number for night in nights if len(set(night.following.values())) > 1)
    if separate and problem.rosters == "shared":
        message = (
            f"The rules ask for shared rosters, but the next row of {rows_named(separate)} "
            "depends on the timetable."
        )
        yield Breach("cycles", message, separate).of("not_shared")
    for name in problem.timetable_names if separate else problem.timetable_names[:1]:
        for group in problem.group_names:
            met: dict[str, list[int]] = defaultdict(list)
            for cycle in cycles_of(nights, name, group):
                first_at = {n.track.place: n.number for n in reversed(cycle) if n.track}
                for place, number in () if _is_pinned(cycle) else first_at.items():
                    met[place].append(number)
            apart = {tuple(rows): place for place, rows in met.items() if len(rows) > 1}
            for rows, place in apart.items():
                message = (
                    f"At {place}, {rows_named(rows)} lie on different cycles of the {name} "
                    "timetable. Join the cycles, put them in different groups, or pin their links."
                )
                yield Breach("cycles", message, rows).of("split", day=name, place=place)


def continuity(problem: Problem, nights: Nights) -> Breaches:
    """A row's duties end at the place of its track, and the next row's start there.

    An allowed empty run bridges a difference.
    """
    for night in nights:
        if night.track is None:
            continue
        place = night.track.place
        parked = f"Row {night.number} parks on {night.track.name} at {place}"
        for name, duty in night.arriving.items():
            if duty.destination != place and name not in night.evening_runs:
                message = f"{parked}, but its {name} duty {duty.id} ends at {duty.destination}."
                yield Breach("continuity", message, (night.number,), (duty.id,)).of(
                    "ends_elsewhere", day=name, track=night.track, place=duty.destination
                )
        for name, duty in night.leaving.items():
            if duty.origin != place and name not in night.morning_runs:
                rows = (night.number, night.following[name])
                message = (
                    f"{parked}, but the next {name} duty, {duty.id} in row {rows[1]}, "
                    f"starts at {duty.origin}."
                )
                yield Breach("continuity", message, rows, (duty.id,)).of(
                    "starts_elsewhere", day=name, track=night.track, place=duty.origin
                )


def turnaround(problem: Problem, nights: Nights) -> Breaches:
    """The latest arrival leaves time to turn round before the earliest departure."""
    for night in nights:
        ins = [
            (t, n, d.id) for n, d in night.arriving.items() if (t := night.arrival(n)) is not None
        ]
        outs = [
            (t, n, d.id) for n, d in night.leaving.items() if (t := night.departure(n)) is not None
        ]
        if not ins or not outs:
            continue
        (arrive, today, duty), (depart, tomorrow, next_duty) = max(ins), min(outs)
        if arrive + problem.turnaround > depart + DAY:
            rows = (night.number, night.following[tomorrow])
            message = (
                f"Row {night.number} arrives at {clock(arrive)} ({today} duty {duty}), too late "
                f"to leave as row {rows[1]} at {clock(depart)} ({tomorrow} duty "
                f"{next_duty}) with a turnaround of {duration(problem.turnaround)}."
            )
            yield Breach("turnaround", message, rows, (duty, next_duty)).of(
                "turnaround",
                today=today,
                tomorrow=tomorrow,
                arrive=clock(arrive),
                depart=clock(depart),
            )


def pins(problem: Problem, nights: Nights) -> Breaches:
    """`next`, `from_track` and `to_track` are kept."""
    for night in nights:
        track = night.row.track
        for name, duty in night.arriving.items():
            if duty.to_track not in (None, track):
                message = (
                    f"The {name} duty {duty.id} must end on {duty.to_track}, but row "
                    f"{night.number} parks on {track}."
                )
                yield Breach("pins", message, (night.number,), (duty.id,)).of(
                    "to_track", day=name, pinned=duty.to_track, track=track
                )
            after = night.leaving.get(name)
            if after and duty.next not in (None, after.id):
                rows = night.number, night.following[name]
                message = (
                    f"The {name} duty {duty.id} in row {rows[0]} must be followed by {duty.next}, "
                    f"but {after.id} in row {rows[1]} follows it."
                )
                yield Breach("pins", message, rows, (duty.id, after.id)).of(
                    "next", day=name, pinned=duty.next
                )
        for name, duty in night.leaving.items():
            if duty.from_track not in (None, track):
                rows = night.number, night.following[name]
                message = (
                    f"The {name} duty {duty.id} in row {rows[1]} must leave from "
                    f"{duty.from_track}, but row {rows[0]} before it parks on {track}."
                )
                yield Breach("pins", message, rows, (duty.id,)).of(
                    "from_track", day=name, pinned=duty.from_track, track=track
                )


def berths(problem: Problem, nights: Nights) -> Breaches:
    """Each row has a berth that exists, and has it alone, on a track that takes it."""
    sharing = defaultdict(list)
    for night in nights:
        row = night.row
        sharing[row.track, row.slot].append(night)
        if night.track is None:
            message = f"Row {night.number} parks on {row.track}, which is not among the tracks."
            case: Case = "unknown_track"
        elif not 1 <= row.slot <= night.track.capacity:
            message = (
                f"Row {night.number} has slot {row.slot} on {row.track}, which holds "
                f"{counted(night.track.capacity, 'vehicle')}."
            )
            case = "no_slot"
        else:
            continue
        yield Breach("berths", message, (night.number,), tuple(row.duties.values())).of(
            case, row=row, track=night.track
        )
    for (track, slot), group in sharing.items():
        if len(group) > 1:
            rows = tuple(night.number for night in group)
            duties = tuple(duty for night in group for duty in night.row.duties.values())
            message = f"Slot {slot} on {track} is given to {rows_named(rows)}."
            yield Breach("berths", message, rows, duties).of("shared_berth", row=group[0].row)
    for on, stack in stacks_of(nights).items():
        for night in stack:
            if not problem.allows(on, night.group):
                message = (
                    f"Row {night.number} parks on {on.name}, which does not take group "
                    f"{night.group}."
                )
                yield Breach("berths", message, (night.number,)).of(
                    "barred_group", track=on, group=night.group
                )
        length = problem.length_of(night.group for night in stack)
        if on.length is not None and length > on.length + TOLERANCE:
            rows = tuple(night.number for night in stack)
            message = (
                f"The length of {rows_named(rows)} on {on.name} is {figure(length)}, but the "
                f"track's is {figure(on.length)}."
            )
            yield Breach("berths", message, rows).of(
                "too_long", track=on, length=figure(length), limit=figure(on.length)
            )


RULES = (
    coverage,
    groups,
    cycles,
    continuity,
    turnaround,
    pins,
    work_gap,
    switch_gap,
    work_km,
    outstabling,
    berths,
)


def _is_pinned(cycle: Nights) -> bool:
    return all(
        any(
            name in after.arriving and duty.next == after.arriving[name].id
            for name, duty in night.arriving.items()
        )
        for night, after in zip(cycle, [*cycle[1:], cycle[0]], strict=True)
    )
