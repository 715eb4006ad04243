"""One function for each rule of the model; each yields that rule's breaches."""

from collections import defaultdict

from stabler.base.messages import counted, duration, listed
from stabler.base.words import clock, figure
from stabler.checker.gap_rules import cycles_of, outstabling, switch_gap, work_gap, work_km
from stabler.checker.nights import Night, Nights, rows_of, stacks_of, trains_of_rows
from stabler.checker.violations import Breaches, breach
from stabler.checker.yard import Yard
from stabler.model.problem import DAY, ENDS, Problem, Timetable


def coverage(problem: Problem, nights: Nights) -> Breaches:
    """Check that each duty is in exactly one row, and that each row follows exactly one."""
    if len(nights) != problem.vehicles:
        size, vehicles = counted(len(nights), "row"), counted(problem.vehicles, "vehicle")
        yield breach("coverage", "size", size=size, vehicles=vehicles)
    named = {day for night in nights for day in night.row.duties}
    for day in sorted(named - set(problem.timetable_names)):
        yield breach("coverage", "unknown_timetable", day=day)
    for timetable in problem.timetables:
        day, working, before = timetable.name, defaultdict(list), defaultdict(list)
        for night in nights:
            working[night.row.duties.get(day, "")].append(night.number)
            before[night.following.get(day)].append(night.number)
        for duty, rows in working.items():
            if not duty:
                yield breach("coverage", "no_duty", rows, day=day)
            elif duty not in timetable.by_id:
                yield breach("coverage", "unknown_duty", rows, [duty], day=day, duty=duty)
            elif len(rows) > 1:
                yield breach("coverage", "repeated", rows, [duty], day=day, duty=duty)
        if missing := [duty for duty in timetable.by_id if duty not in working]:
            yield breach("coverage", "unworked", [], missing, day=day, duties=listed(missing))
        for after, rows in before.items():
            if after is None:
                yield breach("coverage", "no_next", rows, day=day)
            elif len(rows) > 1:
                yield breach("coverage", "same_next", rows, day=day, row=after)


def groups(problem: Problem, nights: Nights) -> Breaches:
    """Check that a row's duties, and its next rows, are of its group."""
    for night in nights:
        row, own = night.number, {"row": night.number, "group": night.group}
        for day, duty in night.arriving.items():
            if duty.group != night.group:
                facts = {"day": day, "duty": duty.id, "other": duty.group}
                yield breach("groups", "duty_of_other_group", [row], [duty.id], **own, **facts)
        for after in dict.fromkeys(night.following.values()):
            other = nights[after - 1].group
            if other != night.group and None not in (other, night.group):
                rows = row, after
                yield breach(
                    "groups", "next_of_other_group", rows, **own, next_row=after, other=other
                )


def cycles(problem: Problem, nights: Nights) -> Breaches:
    """Check that a group's rows that sleep at one place lie on one cycle, unless it is pinned.

    Cycles that a coupling joins count as one.
    """
    separate = [night.number for night in nights if len(set(night.following.values())) > 1]
    if separate and problem.rosters == "shared":
        yield breach("cycles", "not_shared", separate)
    for timetable in problem.timetables[: None if separate or problem.has_couplings else 1]:
        day = timetable.name
        own = {group: [*cycles_of(nights, day, group)] for group in problem.group_names}
        joined = _joined_cycles(timetable, nights, [c for each in own.values() for c in each])
        for of_group in own.values():
            met: dict[str, dict[int, int]] = defaultdict(dict)
            for cycle in (cycle for cycle in of_group if not _is_pinned(cycle)):
                first_at = {n.track.place: n.number for n in reversed(cycle) if n.track}
                for place, number in first_at.items():
                    met[place].setdefault(joined[number], number)
            apart = {(*rows.values(),): place for place, rows in met.items() if len(rows) > 1}
            for rows, place in apart.items():
                yield breach("cycles", "split", rows, day=day, place=place)


def continuity(problem: Problem, nights: Nights) -> Breaches:
    """Check that a row's duties end at the place of its track, and the next row's start there.

    An allowed empty run bridges a difference.
    """
    for night in nights:
        if (track := night.track) is None:
            continue
        for day, duty in night.arriving.items():
            if duty.destination != track.place and day not in night.evening_runs:
                facts = {"row": night.number, "track": track, "day": day, "duty": duty}
                yield breach("continuity", "ends_elsewhere", [night.number], [duty.id], **facts)
        for day, duty in night.leaving.items():
            if duty.origin != track.place and day not in night.morning_runs:
                row, after = rows = night.number, night.following[day]
                facts = {"row": row, "next_row": after, "track": track, "day": day, "duty": duty}
                yield breach("continuity", "starts_elsewhere", rows, [duty.id], **facts)


def turnaround(problem: Problem, nights: Nights) -> Breaches:
    """Check that the latest arrival leaves time to turn round before the earliest departure."""
    for night in nights:
        ins = [(time, day) for day in night.arriving if (time := night.arrival(day)) is not None]
        outs = [(time, day) for day in night.leaving if (time := night.departure(day)) is not None]
        if not ins or not outs:
            continue
        (arrive, today), (depart, tomorrow) = max(ins), min(outs)
        if arrive + problem.turnaround > depart + DAY:
            rows = night.number, night.following[tomorrow]
            duties = night.arriving[today].id, night.leaving[tomorrow].id
            back = {"row": rows[0], "duty": duties[0], "today": today, "arrive": clock(arrive)}
            out = {"next_row": rows[1], "next_duty": duties[1], "tomorrow": tomorrow}
            times = {"depart": clock(depart), "turnaround": duration(problem.turnaround)}
            yield breach("turnaround", "turnaround", rows, duties, **back, **out, **times)


def pins(problem: Problem, nights: Nights) -> Breaches:
    """Check that each duty's `next`, `from_track` and `to_track` are kept."""
    for night in nights:
        row, track = night.number, night.row.track
        for day, duty in night.arriving.items():
            facts = {"row": row, "day": day, "duty": duty}
            if duty.to_track not in (None, track):
                yield breach("pins", "to_track", [row], [duty.id], **facts, track=track)
            if (then := night.leaving.get(day)) and duty.next not in (None, then.id):
                facts |= {"next_row": (after := night.following[day]), "next_duty": then.id}
                yield breach("pins", "next", [row, after], [duty.id, then.id], **facts)
        for day, duty in night.leaving.items():
            if duty.from_track not in (None, track):
                after = night.following[day]
                facts = {"row": row, "next_row": after, "day": day, "duty": duty, "track": track}
                yield breach("pins", "from_track", [row, after], [duty.id], **facts)


def berths(problem: Problem, nights: Nights) -> Breaches:
    """Check that each row has a berth that exists, alone, on a track that takes it."""
    sharing = defaultdict(list)
    for night in nights:
        row, name, slot, duties = night.number, night.row.track, night.row.slot, night.row.duties
        sharing[name, slot].append(night)
        if night.track is None:
            yield breach("berths", "unknown_track", [row], duties.values(), row=row, track=name)
        elif not 1 <= slot <= night.track.capacity:
            capacity = counted(night.track.capacity, "vehicle")
            facts = {"row": row, "slot": slot, "track": name, "capacity": capacity}
            yield breach("berths", "no_slot", [row], duties.values(), **facts)
    for (name, slot), together in sharing.items():
        if len(together) > 1:
            ids = [duty for night in together for duty in night.row.duties.values()]
            yield breach("berths", "shared_berth", rows_of(together), ids, slot=slot, track=name)
    yard = Yard.of(problem, {night.number: night.group for night in nights}, [], [])
    for track, stack in stacks_of(nights).items():
        for night in stack:
            if not problem.allows(track, night.group):
                facts = {"row": night.number, "track": track.name, "group": night.group}
                yield breach("berths", "barred_group", [night.number], **facts)
        if yard.is_too_long(track, rows := rows_of(stack)):
            length = figure(problem.length_of(night.group for night in stack))
            limit = figure(track.length or 0)
            yield breach("berths", "too_long", rows, track=track.name, length=length, limit=limit)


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


def _joined_cycles(
    timetable: Timetable, nights: Nights, cycles: list[list[Night]]
) -> dict[int, int]:
    """Number the rows, alike where they lie on one cycle, or on cycles that couplings join."""
    number = {night.number: index for index, cycle in enumerate(cycles) for night in cycle}
    merged = list(range(len(cycles)))
    for train in (train for end in ENDS for train in trains_of_rows(timetable, end, nights)):
        if len(linked := {merged[number[row]] for row in train if row in number}) > 1:
            merged = [min(linked) if each in linked else each for each in merged]
    return {row: merged[index] for row, index in number.items()}


def _is_pinned(cycle: Nights) -> bool:
    return all(
        any(
            name in after.arriving and duty.next == after.arriving[name].id
            for name, duty in night.arriving.items()
        )
        for night, after in zip(cycle, [*cycle[1:], cycle[0]], strict=True)
    )
