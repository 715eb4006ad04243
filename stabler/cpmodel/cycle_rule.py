"""The cycles rule: in each timetable, a group's rows that sleep at one place lie on one cycle.

Cycles that a coupling joins count as one, also across groups. A circuit cannot say that, so the
rows of such groups must all be reached from one root, along their cycles and across couplings.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import rustworkx

from stabler.cpmodel.variables import Arcs, Literal, RosterVariables, new_choice
from stabler.engine.line import NONE, Line


class Network(NamedTuple):
    """The rows of one group in a timetable, or those of all its groups that have coupled units."""

    timetable: int
    groups: list[int]
    rows: list[int]
    arcs: Arcs
    couplings: Collection[tuple[int, int]] = ()  # between duties


def cycles(roster: RosterVariables, groups: Collection[int | None]) -> None:
    """Put these groups' rows that sleep at one place on one cycle, unless theirs is wholly pinned.

    Of the other groups, it is asked only that each row follows exactly one.
    """
    line, settled = roster.line, roster.options.sum(axis=2) == 1
    for network in _networks(roster):
        group, rows, arcs = network.groups[0], network.rows, network.arcs
        is_plain = not network.couplings and settled[np.tile(line.group == group, (2, 1))].all()
        if not any(each in groups for each in network.groups):
            _one_in_one_out(roster, rows, arcs)
        elif is_plain and not _may_close_pins(line, group):
            for part in _linked_rows(roster, group, network.timetable):
                _one_cycle(roster, part, arcs)
        else:
            exempt = dict.fromkeys(rows, roster.model.new_constant(1))
            for kept in (each for each in network.groups if each in groups):
                exempt |= _exempt(roster, line.members(kept), _arcs_within(roster, arcs, [kept]))
            _one_cycle_at_each_place(roster, network, exempt)


def cycles_but_for_some_rows(roster: RosterVariables) -> dict[tuple[int, int], Literal]:
    """Keep the rule but for whole cycles of rows, and mark those rows in each timetable."""
    marks = dict[tuple[int, int], Literal]()
    for network in _networks(roster):
        apart = {row: roster.model.new_bool_var("") for row in network.rows}
        for (row, after), follows in network.arcs.items():
            roster.model.add_bool_or(~follows, ~apart[row], apart[after])
        _one_cycle_at_each_place(roster, network, apart)
        marks |= {(network.timetable, row): literal for row, literal in apart.items()}
    return marks


def _networks(roster: RosterVariables) -> Iterator[Network]:
    """Yield what the rule is to hold on. A shared group's uncoupled timetables are all alike."""
    line, done = roster.line, set[int]()
    for timetable, arcs in enumerate(roster.follows):
        ahead = line.ahead[timetable :: line.timetables].tolist()
        links = {(min(pair), max(pair)) for leg in ahead for pair in enumerate(leg)}
        couplings = sorted(link for link in links if NONE not in link)
        coupled = sorted({int(line.group[timetable, d]) for link in couplings for d in link})
        if coupled:
            rows = [row for row in roster.rows if roster.group[row] in coupled]
            yield Network(timetable, coupled, rows, _arcs_within(roster, arcs, coupled), couplings)
        for group in sorted({*range(line.groups)} - {*coupled} - done):
            own = _arcs_within(roster, arcs, [group])
            yield Network(timetable, [group], line.members(group), own)
            if line.shared[group]:
                done.add(group)


def _arcs_within(roster: RosterVariables, arcs: Arcs, groups: Collection[int]) -> Arcs:
    return {arc: on for arc, on in arcs.items() if roster.group[arc[0]] in groups}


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
    roster: RosterVariables, network: Network, exempt: dict[int, Literal]
) -> None:
    """Name each cycle by its lowest row, which is its root, and count its other rows off from that.

    A cycle that is joined to another takes its name, and is counted off from the coupling.
    """
    model, rows = roster.model, network.rows
    cycle = {row: new_choice(model, rows[: index + 1]) for index, row in enumerate(rows)}
    count = {row: model.new_int_var(0, len(rows) - 1, "") for row in rows}
    first = {row: model.new_bool_var("") for row in rows}
    _one_in_one_out(roster, rows, network.arcs)
    for (row, after), follows in network.arcs.items():
        model.add(cycle[row] == cycle[after]).only_enforce_if(follows)
        model.add(count[after] == count[row] + 1).only_enforce_if(follows, ~first[after])
    root = _unless_joined(roster, network, cycle, count, first) if network.couplings else first
    cycle_at = defaultdict[tuple[int, int], Literal](lambda: new_choice(model, rows))
    for row in rows:
        model.add(cycle[row] == row).only_enforce_if(root[row])
        model.add(count[row] == 0).only_enforce_if(root[row])
        for place, sleeps in roster.sleeps[0][row].items():
            same = cycle[row] == cycle_at[roster.group[row], place]
            model.add(same).only_enforce_if(sleeps, ~exempt[row])


def _unless_joined(
    roster: RosterVariables,
    network: Network,
    cycle: dict[int, Literal],
    count: dict[int, Literal],
    first: dict[int, Literal],
) -> dict[int, Literal]:
    """Mark the roots. Any other row that starts a count is coupled to one with a lower count."""
    model, rows, works = roster.model, network.rows, roster.works[network.timetable]
    duties = sorted({duty for link in network.couplings for duty in link})
    cycle_of = {duty: new_choice(model, rows) for duty in duties}
    count_of = {duty: model.new_int_var(0, len(rows) - 1, "") for duty in duties}
    reached = defaultdict[int, list[Literal]](list)
    for one, other in network.couplings:
        model.add(cycle_of[one] == cycle_of[other])
        for start, end in ((one, other), (other, one)):
            reached[end].append(across := model.new_bool_var(""))
            model.add(count_of[end] == count_of[start] + 1).only_enforce_if(across)
    root = {row: model.new_bool_var("") for row in rows}
    for row in rows:
        model.add(cycle[row] != row).only_enforce_if(~root[row])
        for duty, on in works[row].items():
            model.add_bool_or(~first[row], ~on, root[row], *reached[duty])
            if duty in cycle_of:
                model.add(cycle[row] == cycle_of[duty]).only_enforce_if(on)
                model.add(count[row] == count_of[duty]).only_enforce_if(on)
    return root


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
