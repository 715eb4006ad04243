"""The gap rules: a counter for each row, raised along the arcs of every timetable that may run."""

from collections.abc import Sequence
from typing import NamedTuple

from stabler.cpmodel.variables import Arcs, Literal, RosterVariables, Sum, Value
from stabler.engine.gap_limits import GapLimit


class Step(NamedTuple):
    """One way to go from a night to the next. `marked` and `run` are by the row that is worked."""

    arcs: Arcs
    marked: dict[int, Literal]
    run: Sequence[Value]


def gaps(roster: RosterVariables, gap_limit: GapLimit) -> None:
    """Keep work days, or nights away from a depot, neither too close nor too far apart."""
    model, line, limit = roster.model, roster.line, gap_limit.limit
    rows = line.members(gap_limit.group)
    if gap_limit.by_rows(line):
        step = _step(roster, gap_limit, gap_limit.phases[0], gap_limit.quorum)
        marked, steps = Sum([*step.marked.values()]), [[step]]
        model.add(
            marked <= len(rows) // limit if gap_limit.least else marked >= -(-len(rows) // limit)
        )
    else:
        alone = {k: _step(roster, gap_limit, [k], 1) for k in sorted({*sum(gap_limit.phases, ())})}
        steps = [[alone[timetable] for timetable in phase] for phase in gap_limit.phases]
    # Between marked days: the days still to wait, or the days or km run so far.
    most = limit if gap_limit.km is not None else limit - 1
    count = [{row: model.new_int_var(0, most, "") for row in rows} for _ in steps]
    for phase, ways in enumerate(steps):
        for step in ways:
            rule = _wait_long_enough if gap_limit.least else _run_no_further
            rule(roster, step, count[phase - 1], count[phase], gap_limit)


def _wait_long_enough(
    roster: RosterVariables,
    step: Step,
    before: dict[int, Literal],
    after: dict[int, Literal],
    gap_limit: GapLimit,
) -> None:
    for row, marked in step.marked.items():
        roster.model.add(after[row] == gap_limit.limit - 1).only_enforce_if(marked)
    for (night, row), follows in step.arcs.items():
        roster.model.add(after[row] >= before[night] - 1).only_enforce_if(follows)
        roster.model.add(before[night] == 0).only_enforce_if(follows, step.marked[row])


def _run_no_further(
    roster: RosterVariables,
    step: Step,
    before: dict[int, Literal],
    after: dict[int, Literal],
    gap_limit: GapLimit,
) -> None:
    for (night, row), follows in step.arcs.items():
        run = before[night] + step.run[row]
        roster.model.add(after[row] >= run).only_enforce_if(follows, ~step.marked[row])
        if gap_limit.km is not None:
            roster.model.add(run <= gap_limit.limit).only_enforce_if(follows)


def _step(
    roster: RosterVariables, gap_limit: GapLimit, timetables: Sequence[int], quorum: int
) -> Step:
    """Mark each row for which a `quorum` of its duties in these timetables are marked."""
    model, line, first = roster.model, roster.line, timetables[0]
    marked = {row: model.new_bool_var("") for row in line.members(gap_limit.group)}
    for row, is_marked in marked.items():
        away = Sum([on for place, on in roster.sleeps[0][row].items() if not line.depot[place]])
        if gap_limit.marks is None:
            model.add(is_marked == away)
            continue
        votes = []
        for k in timetables:
            for duty, works in roster.works[k][row].items():
                if (
                    gap_limit.marks[k, duty] and line.floats[k, duty]
                ):  # It allows work only at a depot.
                    votes.append(model.new_bool_var(""))
                    model.add_min_equality(votes[-1], [works, 1 - away])
                elif gap_limit.marks[k, duty]:
                    votes.append(works)
        model.add(Sum(votes) >= quorum).only_enforce_if(is_marked)
        model.add(Sum(votes) < quorum).only_enforce_if(~is_marked)
    run: Sequence[Value] = [1] * line.vehicles
    if gap_limit.km is not None:
        run = roster.by_row(
            first, (gap_limit.km[first] * (line.group[first] == gap_limit.group))[:, None]
        )
    return Step(
        {arc: on for arc, on in roster.follows[first].items() if arc[0] in marked}, marked, run
    )
