"""How far a group's roster is from keeping its rules, and which nights are to blame."""

from stabler.engine.jit import inline, kernel
from stabler.engine.line import NEVER, NONE, Ints
from stabler.heuristics.cycles import retrace
from stabler.heuristics.gaps import begin_move, blame, keep, pass_on, take_back
from stabler.heuristics.roster import part_of, timetables_of
from stabler.heuristics.state import State


@inline
def link_rule(state: State, group: int) -> int:
    return len(state.gaps.total) + group


@inline
def cycle_rule(state: State, group: int) -> int:
    return len(state.gaps.total) + len(state.links.shared) + group


@kernel
def link_faults(state: State, nights: Ints) -> int:
    """Nights too short to turn round in, and pinned duties that do not follow."""
    roster, links, timetables, faults = state.roster, state.links, timetables_of(state.roster), 0
    for night in nights:
        arrive, depart = -2 * NEVER, 2 * NEVER
        for timetable in range(timetables):
            leaving = timetables + timetable
            arrive = max(arrive, roster.times[night, timetable])
            depart = min(depart, roster.times[night, leaving])
            pinned = links.pinned_next[timetable, roster.holds[timetable, night]]
            faults += NONE != pinned != roster.holds[leaving, night]
        faults += links.turnaround_binds and arrive + links.rest > depart
    return faults


@kernel
def keeps_within(state: State, nights: Ints, faults: int, lanes: int, allowance: float) -> bool:
    """Whether a move's breaches cost no more than the allowance. If so, they are counted in.

    The move has been made, and has added `faults` to the links. If it costs more, the counters
    are put back; the cycles must then be retraced once it is undone, if `state.cycles.stamp` moved.
    """
    roster, breaches, gaps, group = (
        state.roster,
        state.breaches,
        state.gaps,
        state.roster.group[nights[0]],
    )
    excess, fresh, price = breaches.excess, breaches.fresh, breaches.price
    first, end = gaps.rules.first_rule[group], gaps.rules.first_rule[group + 1]
    links, cycles = link_rule(state, group), cycle_rule(state, group)
    allowance += price[cycles] * excess[cycles] - price[links] * faults
    for rule in range(first, end):
        allowance += price[rule] * excess[rule]
    begin_move(gaps)
    for rule in range(first, end):
        if allowance >= 0:
            fresh[rule] = pass_on(gaps, roster, rule, nights)
            allowance -= price[rule] * fresh[rule]
    if allowance >= 0:
        fresh[cycles] = retrace(state.cycles, state.links, roster, group, lanes)
        allowance -= price[cycles] * fresh[cycles]
    if allowance < 0:
        take_back(gaps)
        return False
    for rule in range(first, end):
        keep(gaps, rule)
        _count_in(state, rule, fresh[rule])
    _count_in(state, links, excess[links] + faults)
    _count_in(state, cycles, fresh[cycles])
    return True


@inline
def _count_in(state: State, rule: int, excess: int) -> None:
    state.breaches.total += excess - state.breaches.excess[rule]
    state.breaches.excess[rule] = excess


@kernel
def survey(state: State, group: int) -> None:
    """Find the group's troubled nights, and what each has at stake."""
    roster, breaches, gaps, cycles = state.roster, state.breaches, state.gaps, state.cycles
    nights, stake, price = roster.members[part_of(roster, group)], breaches.stake, breaches.price
    links, splits = link_rule(state, group), cycle_rule(state, group)
    for index, night in enumerate(nights):
        faults = link_faults(state, nights[index : index + 1]) if breaches.excess[links] else 0
        stake[night] = price[links] * faults
        for lane in range(timetables_of(roster) * (breaches.excess[splits] > 0)):
            # Any join takes a night from a cycle that is not the greater part of the group.
            if 2 * cycles.length[lane, night] <= len(nights):
                stake[night] += price[splits] * cycles.splits[group, lane]
    for rule in range(gaps.rules.first_rule[group], gaps.rules.first_rule[group + 1]):
        if breaches.excess[rule]:
            blame(gaps, roster, rule, nights, price[rule], stake)
    count = 0
    for night in nights:
        breaches.trouble[roster.first_member[group] + count] = night
        count += stake[night] > 0
    breaches.troubled[group] = count
