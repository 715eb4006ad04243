"""The cycles rule: in each timetable, a group's rows that sleep at one place lie on one cycle."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import rustworkx

from stabler.cpmodel.variables import Arcs, Literal, RosterVariables, new_choice
from stabler.engine.line import NONE, Line


def cycles(roster: RosterVariables, group: int) -> None:
    """Put the group's rows that sleep at one place on one cycle, unless theirs is wholly pinned."""
    line, rows = roster.line, roster.line.members(group)
    settled = (roster.options.sum(axis=2) == 1)[np.tile(line.group == group, (2, 1))].all()
    for timetable, arcs in _arcs_of(roster, group):
        if settled and not _may_close_pins(line, group):
            for part in _linked_rows(roster, group, timetable):
                _one_cycle(roster, part, arcs)
        else:
            _one_cycle_at_each_place(roster, rows, arcs, _exempt(roster, rows, arcs))


def any_cycles(roster: RosterVariables, group: int) -> None:
    """Drop the rule, and ask only that each of the group's rows follows exactly one."""
    for _, arcs in _arcs_of(roster, group):
        _one_in_one_out(roster, roster.line.members(group), arcs)


def cycles_but_for_some_rows(roster: RosterVariables, group: int) -> dict[tuple[int, int], Literal]:
    """Keep the rule but for whole cycles of rows, and mark those rows in each timetable."""
    rows, marks = roster.line.members(group), dict[tuple[int, int], Literal]()
    for timetable, arcs in _arcs_of(roster, group):
        apart = {row: roster.model.new_bool_var("") for row in rows}
        for (row, after), follows in arcs.items():
            roster.model.add_bool_or(~follows, ~apart[row], apart[after])
        _one_cycle_at_each_place(roster, rows, arcs, apart)
        marks |= {(timetable, row): literal for row, literal in apart.items()}
    return marks


def _arcs_of(roster: RosterVariables, group: int) -> Iterator[tuple[int, Arcs]]:
    for timetable in roster.line.own_timetables(group):
        arcs = roster.follows[timetable].items()
        yield timetable, {arc: on for arc, on in arcs if roster.group[arc[0]] == group}


def _one_in_one_out(roster: RosterVariables, rows: list[int], arcs: Arcs) -> None:
    leaving, entering = defaultdict(list), defaultdict(list)
    for (row, after), follows in arcs.items():
        leaving[row].append(follows)
        entering[after].append(follows)
    for row in rows:
        roster.model.add_exactly_one(leaving[row])
        roster.model.add_exactly_one(entering[row])


def _may_close_pins(line: Line, group: int) -> bool:
    """Tell whether a cycle could have all its links pinned, and so be exempt."""
    pinning = [
        k
        for k in range(line.timetables)
        if (line.pinned_next[k, line.members(group, k)] != NONE).any()
    ]
    if len(pinning) != 1:
        return bool(pinning)
    graph: rustworkx.PyDiGraph[None, None] = rustworkx.PyDiGraph()
    links = (
        (duty, int(line.pinned_next[pinning[0], duty])) for duty in line.members(group, pinning[0])
    )
    graph.extend_from_edge_list([link for link in links if link[1] != NONE])
    return not rustworkx.is_directed_acyclic_graph(graph)


def _linked_rows(roster: RosterVariables, group: int, timetable: int) -> list[list[int]]:
    """Split the rows by the sets of places that one timetable's duties link."""
    line, place = roster.line, roster.options.argmax(axis=2).tolist()
    graph: rustworkx.PyGraph[None, None] = rustworkx.PyGraph()
    duties = line.members(group, timetable)
    graph.extend_from_edge_list(
        [(place[timetable][d], place[line.timetables + timetable][d]) for d in duties]
    )
    parts = rustworkx.connected_components(graph)
    rows = line.members(group)
    if any(place[0][row] >= len(graph) for row in rows):
        return [rows]  # The places do not balance, so no arcs will do.
    return [own for part in parts if (own := [row for row in rows if place[0][row] in part])]


def _one_cycle(roster: RosterVariables, rows: list[int], arcs: Arcs) -> None:
    number, inside = {row: index for index, row in enumerate(rows)}, []
    for (row, after), follows in arcs.items():
        if row in number and after in number and (row != after or len(rows) == 1):
            inside.append((number[row], number[after], follows))
        elif row in number:
            roster.model.add_bool_or([~follows])
    if len(rows) == 1 or len({row for row, _, _ in inside}) < len(rows):
        roster.model.add_bool_or([on for _, _, on in inside] if len(rows) == 1 else [])
    else:
        roster.model.add_circuit(inside)


def _one_cycle_at_each_place(
    roster: RosterVariables, rows: list[int], arcs: Arcs, exempt: dict[int, Literal]
) -> None:
    """Name each cycle by its lowest row, and count its other rows off from that."""
    model = roster.model
    cycle = {row: new_choice(model, rows[: index + 1]) for index, row in enumerate(rows)}
    count = {row: model.new_int_var(0, len(rows) - 1, "") for row in rows}
    first = {row: model.new_bool_var("") for row in rows}
    _one_in_one_out(roster, rows, arcs)
    for (row, after), follows in arcs.items():
        model.add(cycle[row] == cycle[after]).only_enforce_if(follows)
        model.add(count[after] == count[row] + 1).only_enforce_if(follows, ~first[after])
    cycle_at = defaultdict[int, Literal](lambda: new_choice(model, rows))
    for row in rows:
        model.add(cycle[row] == row).only_enforce_if(first[row])
        model.add(count[row] == 0).only_enforce_if(first[row])
        for place, sleeps in roster.sleeps[0][row].items():
            model.add(cycle[row] == cycle_at[place]).only_enforce_if(sleeps, ~exempt[row])


def _exempt(roster: RosterVariables, rows: list[int], arcs: Arcs) -> dict[int, Literal]:
    """Mark the rows for which every link of the cycle is pinned in some timetable."""
    model, line = roster.model, roster.line
    if not _may_close_pins(line, roster.group[rows[0]]):
        return dict.fromkeys(rows, model.new_constant(0))
    exempt = {row: model.new_bool_var("") for row in rows}
    pinned = {(k, row): model.new_bool_var("") for k in roster.timetables for row in rows}
    for (k, row), by in pinned.items():
        for duty, works in roster.works[k][row].items():
            if (after := int(line.pinned_next[k, duty])) == NONE:
                model.add_bool_or(~by, ~works)
            else:
                model.add(roster.leaving(k)[row] == after).only_enforce_if(by, works)
    for row in rows:
        model.add_bool_or(~exempt[row], *(pinned[k, row] for k in roster.timetables))
    for (row, after), follows in arcs.items():
        model.add_bool_or(~follows, ~exempt[row], exempt[after])
        for k in roster.timetables:
            if (same := roster.follows[k].get((row, after))) is not follows:
                model.add_bool_or(~follows, ~pinned[k, row], *([] if same is None else [same]))
    return exempt
