"""How far the roster is from keeping its rules, and which nights are to blame."""

from stabler.engine.jit import inline, int64, kernel
from stabler.engine.line import NEVER, NONE, Ints
from stabler.heuristics.cycle_tracing import joined_splits, retrace
from stabler.heuristics.gap_counters import assign_blame, begin_move, keep, pass_on, take_back
from stabler.heuristics.move import ALL_TIMETABLES
from stabler.heuristics.roster import Roster, part_of, timetables_of
from stabler.heuristics.search_state import SearchState


@inline
def link_rule(state: SearchState, group: int) -> int:
    return len(state.gaps.total) + group


@inline
def cycle_rule(state: SearchState, group: int) -> int:
    """Give the number of a group's cycles rule, which groups that couple have in common."""
    return int64(len(state.gaps.total) + len(state.links.shared) + state.links.family[group])


@inline
def end_of_group(roster: Roster, nights: Ints, start: int) -> int:
    """Find where the next group begins, in a list of nights that is in order of group."""
    end = start + 1
    while end < len(nights) and roster.group[nights[end]] == roster.group[nights[start]]:
        end += 1
    return end


@kernel
def link_faults(state: SearchState, night: int) -> int:
    """Count the pinned duties that do not follow, and 1 if there is no time to turn round."""
    roster, links, timetables, faults = state.roster, state.links, timetables_of(state.roster), 0
    arrive, depart = -2 * NEVER, 2 * NEVER
    for timetable in range(timetables):
        leaving = timetables + timetable
        arrive = max(arrive, roster.times[night, timetable])
        depart = min(depart, roster.times[night, leaving])
        pinned = links.pinned_next[timetable, roster.holds[timetable, night]]
        faults += NONE != pinned != roster.holds[leaving, night]
    return faults + (links.turnaround_binds and arrive + links.rest > depart)


@inline
def forget_links(state: SearchState, nights: Ints) -> None:
    """Take some nights' link faults out of the fresh count, before a move changes them."""
    breaches, group = state.breaches, state.roster.group
    for night in nights:
        rule = link_rule(state, group[night])
        breaches.fresh[rule] = breaches.excess[rule]
    for night in nights:
        if breaches.excess[link_rule(state, group[night])]:
            breaches.fresh[link_rule(state, group[night])] -= link_faults(state, night)


@kernel
def keeps_within(state: SearchState, nights: Ints, relinked: int, threshold: float) -> bool:
    """Tell whether a move's breaches cost no more than the threshold. If so, count them in.

    The move has been made, after `forget_links`. If it costs more, the gap counters are put back,
    but the cycles must be retraced once it is undone.
    """
    roster, breaches, gaps, links = state.roster, state.breaches, state.gaps, state.links
    excess, fresh, penalty = breaches.excess, breaches.fresh, breaches.penalty
    for night in nights:
        if links.turnaround_binds or links.pinned[roster.group[night]]:
            fresh[link_rule(state, roster.group[night])] += link_faults(state, night)
    start = 0
    while start < len(nights):
        group, start = roster.group[nights[start]], end_of_group(roster, nights, start)
        own, cycles = link_rule(state, group), cycle_rule(state, group)
        threshold += penalty[own] * (excess[own] - fresh[own])
        if _is_last_of_family(state, nights, start):
            threshold += penalty[cycles] * excess[cycles]
        for rule in range(gaps.rules.first_rule[group], gaps.rules.first_rule[group + 1]):
            threshold += penalty[rule] * excess[rule]

    begin_move(gaps)
    start = 0
    while start < len(nights) and threshold >= 0:
        group, end = roster.group[nights[start]], end_of_group(roster, nights, start)
        for rule in range(gaps.rules.first_rule[group], gaps.rules.first_rule[group + 1]):
            if threshold >= 0:
                fresh[rule] = pass_on(gaps, roster, rule, nights[start:end])
                threshold -= penalty[rule] * fresh[rule]
        if threshold >= 0:
            # Where links are pinned, even an exchange of duties can end a cycle's exemption.
            timetables = ALL_TIMETABLES if links.pinned[group] else relinked
            cycles = cycle_rule(state, group)
            fresh[cycles] = retrace(state.cycles, links, roster, group, timetables)
            if _is_last_of_family(state, nights, end):
                if links.coupled[group]:
                    fresh[cycles] = joined_splits(state.cycles, links, roster, links.family[group])
                threshold -= penalty[cycles] * fresh[cycles]
        start = end
    if threshold < 0:
        take_back(gaps)
        return False

    start = 0
    while start < len(nights):
        group, start = roster.group[nights[start]], end_of_group(roster, nights, start)
        for rule in range(gaps.rules.first_rule[group], gaps.rules.first_rule[group + 1]):
            keep(gaps, rule)
            _count_in(state, rule)
        _count_in(state, link_rule(state, group))
        _count_in(state, cycle_rule(state, group))
    return True


@inline
def _is_last_of_family(state: SearchState, nights: Ints, end: int) -> bool:
    """Tell whether no night from `end` on has the same cycles rule as the night before it."""
    family, group, is_last = state.links.family, state.roster.group, True
    for index in range(end, len(nights)):
        is_last &= family[group[nights[index]]] != family[group[nights[end - 1]]]
    return is_last


@inline
def _count_in(state: SearchState, rule: int) -> None:
    breaches = state.breaches
    breaches.total += breaches.fresh[rule] - breaches.excess[rule]
    breaches.excess[rule] = breaches.fresh[rule]


@kernel
def find_blamed(state: SearchState, group: int) -> None:
    """List the group's nights that have a part in a breach, with the most that each could save."""
    roster, breaches, gaps, cycles = state.roster, state.breaches, state.gaps, state.cycles
    nights, blame = roster.members[part_of(roster, group)], breaches.blame
    links, splits, penalty = link_rule(state, group), cycle_rule(state, group), breaches.penalty
    for night in nights:
        blame[night] = penalty[links] * link_faults(state, night) if breaches.excess[links] else 0
        for timetable in range(timetables_of(roster) if breaches.excess[splits] else 0):
            # Any join takes a night from a cycle that is not the greater part of the group.
            if 2 * cycles.length[timetable, night] <= len(nights) or state.links.coupled[group]:
                blame[night] += penalty[splits] * cycles.splits[group, timetable]
    for rule in range(gaps.rules.first_rule[group], gaps.rules.first_rule[group + 1]):
        if breaches.excess[rule]:
            assign_blame(gaps, roster, rule, nights, penalty[rule], blame)
    count = 0
    for night in nights:
        if blame[night] > 0:
            breaches.blamed[roster.first_member[group] + count] = night
            count += 1
    breaches.blamed_count[group] = count
