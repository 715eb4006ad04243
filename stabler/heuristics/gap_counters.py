"""How far a roster is from keeping the gap rules, of days or of km.

Each rule has a *counter* for each day of its sequence. At every night, a counter holds the worst
that any way of getting there has run up since the last marked day. A move changes a few nights,
and the change is passed on down the rows until it dies out.
"""

import numpy as np

from stabler.engine.gap_limits import GapLimit, gap_limits_of
from stabler.engine.jit import inline, int64, kernel, lowest_bit
from stabler.engine.line import NONE, Flags, Floats, Ints, Line, ints
from stabler.engine.structs import Struct
from stabler.heuristics.roster import Roster, next_night, part_of, previous_night

LEAST, MOST_DAYS, MOST_KM = 0, 1, 2


class GapRules(Struct):
    first_rule: Ints  # [group], and one past the last
    measure: Ints  # [rule]
    limit: Ints
    step: Ints  # this much past the limit counts as one row's excess
    sheet: Ints  # which table of `marks` it reads; NONE for the nights away from a depot
    by_rows: Flags  # whether marked rows can be counted
    can_idle: Flags  # whether a count of km can go round a cycle and neither grow nor be reset
    first_counter: Ints  # within its group
    phases: Ints
    timetables: Ints  # [rule, phase], as bits
    marks: Flags  # [sheet, timetable, duty]
    km: Ints  # [timetable, duty]
    away: Flags  # [place]


class GapCounters(Struct):
    """A *cell* is one counter at one night, and is numbered night × width + counter."""

    width: int
    logged: int = 0
    stamp: int = 0
    rules: GapRules
    count: Ints  # [cell]
    excess: Ints  # [cell]
    total: Ints  # [rule, 2]: the excess of its cells, and its marked rows
    fresh: Ints  # the same, after the move in hand
    waiting: Ints  # a ring of cells to work out again
    is_waiting: Flags  # [cell]
    log: Ints  # [n, 3]: a cell, and what it held before the move
    logged_at: Ints  # [cell]: the stamp of the last move that changed it


def gap_rules_of(line: Line) -> GapRules:
    gap_limits = gap_limits_of(line)
    sheets = {s.kind: s.marks for s in gap_limits if s.marks is not None}
    km = next((s.km for s in gap_limits if s.km is not None), np.zeros_like(line.route))
    group, phases = ints([s.group for s in gap_limits]), ints([len(s.phases) for s in gap_limits])
    first_rule, before = (
        np.searchsorted(group, np.arange(line.groups + 1)),
        np.cumsum(phases) - phases,
    )
    timetables = np.zeros((len(gap_limits), phases.max(initial=1)), dtype=np.int64)
    for rule, gap_limit in enumerate(gap_limits):
        timetables[rule, : phases[rule]] = [sum(1 << k for k in each) for each in gap_limit.phases]
    return GapRules(
        first_rule=ints(first_rule),
        measure=ints(
            [LEAST if s.least else MOST_DAYS if s.km is None else MOST_KM for s in gap_limits]
        ),
        limit=ints([s.limit for s in gap_limits]),
        step=ints([1 if s.km is None else max(1, km.mean() // 2) for s in gap_limits]),
        sheet=ints([NONE if s.marks is None else [*sheets].index(s.kind) for s in gap_limits]),
        by_rows=np.array([s.by_rows(line) and s.marks is not None for s in gap_limits], np.bool_),
        can_idle=np.array([_can_idle(line, gap_limit) for gap_limit in gap_limits], np.bool_),
        first_counter=ints(before - before[first_rule[group]]),
        phases=phases,
        timetables=timetables,
        marks=np.array([*sheets.values()], dtype=np.bool_).reshape(-1, *km.shape),
        km=km,
        away=~line.depot,
    )


def _can_idle(line: Line, gap_limit: GapLimit) -> bool:
    if gap_limit.km is None or gap_limit.marks is None:
        return False
    return bool(((gap_limit.km == 0) & ~gap_limit.marks)[line.group == gap_limit.group].any())


def empty_counters(rules: GapRules, rows: int) -> GapCounters:
    width = int((rules.first_counter + rules.phases).max(initial=1))
    count, excess, logged_at = np.zeros((3, rows * width), dtype=np.int64)
    total, fresh = np.zeros((2, len(rules.limit), 2), dtype=np.int64)
    return GapCounters(
        width=width,
        rules=rules,
        count=count,
        excess=excess,
        total=total,
        fresh=fresh,
        waiting=np.zeros((1 << (width * rows).bit_length(), 2), dtype=np.int64),
        is_waiting=np.zeros(rows * width, dtype=np.bool_),
        log=np.zeros((rows * width, 3), dtype=np.int64),
        logged_at=logged_at,
    )


@inline
def begin_move(gaps: GapCounters) -> None:
    gaps.stamp, gaps.logged = gaps.stamp + 1, 0


@inline
def take_back(gaps: GapCounters) -> None:
    for entry in range(gaps.logged):
        cell = gaps.log[entry, 0]
        gaps.count[cell], gaps.excess[cell] = gaps.log[entry, 1], gaps.log[entry, 2]


@inline
def keep(gaps: GapCounters, rule: int) -> None:
    gaps.total[rule, 0], gaps.total[rule, 1] = gaps.fresh[rule, 0], gaps.fresh[rule, 1]


@kernel
def pass_on(gaps: GapCounters, roster: Roster, rule: int, nights: Ints) -> int:
    """Bring a rule's counters up to date with a change to some nights. Returns its excess."""
    rules, head, tail = gaps.rules, 0, 0
    phases, rows = rules.phases[rule], len(roster.members[part_of(roster, roster.group[nights[0]])])
    for phase in range(phases):
        for night in nights:
            tail = _queue(gaps, rule, phase, night, tail)
    for phase in range(phases):
        for night in nights:
            tail = _queue_next(gaps, roster, rule, phase, night, tail)
    gaps.fresh[rule, 0], gaps.fresh[rule, 1] = gaps.total[rule, 0], gaps.total[rule, 1]
    if rules.can_idle[rule]:
        tail = _forget_counts(gaps, roster, rule, tail)

    rounds, round_ends = 0, tail
    while head < tail:
        if head == round_ends:
            rounds, round_ends = rounds + 1, tail
        turn, head = head & (len(gaps.waiting) - 1), head + 1
        night, phase = gaps.waiting[turn, 0], gaps.waiting[turn, 1]
        cell = _cell(gaps, rule, phase, night)
        gaps.is_waiting[cell] = False
        old = gaps.count[cell]
        count, over, _ = _work_out(gaps, roster, rule, phase, night)
        if count != old and rounds > rows * phases and rules.measure[rule] == MOST_KM:
            # Only a cycle with no marked day changes for so long. Lap by lap, it would get there.
            count = rules.limit[rule]
        if count != old or over != gaps.excess[cell]:
            _set_cell(gaps, rule, cell, count, over)
        if count != old:
            tail = _queue_next(gaps, roster, rule, (phase + 1) * (phase + 1 < phases), night, tail)
    return int64(gaps.fresh[rule, 0] + _miscount(gaps, rule, gaps.fresh[rule, 1], rows))


@kernel
def _forget_counts(gaps: GapCounters, roster: Roster, rule: int, tail: int) -> int:
    """Zero and queue every count that the queued cells feed. Returns the queue's new tail.

    An old count could otherwise go round a cycle of spares for ever, since they add no km.
    """
    head = 0
    while head < tail:
        night, phase, head = gaps.waiting[head, 0], gaps.waiting[head, 1], head + 1
        cell = _cell(gaps, rule, phase, night)
        if gaps.count[cell]:
            _set_cell(gaps, rule, cell, 0, gaps.excess[cell])
            later = (phase + 1) * (phase + 1 < gaps.rules.phases[rule])
            tail = _queue_next(gaps, roster, rule, later, night, tail)
    return tail


@inline
def _set_cell(gaps: GapCounters, rule: int, cell: int, count: int, excess: int) -> None:
    old, old_excess, marked = (
        gaps.count[cell],
        gaps.excess[cell],
        _count_when_marked(gaps.rules, rule),
    )
    if gaps.logged_at[cell] != gaps.stamp:
        entry, gaps.logged_at[cell] = gaps.logged, gaps.stamp
        gaps.log[entry, 0], gaps.log[entry, 1], gaps.log[entry, 2] = cell, old, old_excess
        gaps.logged = entry + 1
    gaps.count[cell], gaps.excess[cell] = count, excess
    gaps.fresh[rule, 0] += excess - old_excess
    gaps.fresh[rule, 1] += int(count == marked) - int(old == marked)


@inline
def clear(gaps: GapCounters, rule: int, nights: Ints) -> None:
    """As if nothing had been run up, for `pass_on` to start afresh on a whole group."""
    for night in nights:
        for phase in range(gaps.rules.phases[rule]):
            cell = _cell(gaps, rule, phase, night)
            gaps.count[cell] = gaps.excess[cell] = 0
    gaps.total[rule, 0] = 0
    gaps.total[rule, 1] = len(nights) * (_count_when_marked(gaps.rules, rule) == 0)


@kernel
def assign_blame(
    gaps: GapCounters, roster: Roster, rule: int, nights: Ints, penalty: float, blame: Floats
) -> None:
    """Add, for each of a group's nights, the most that changing it could save on this rule."""
    rules, phases = gaps.rules, gaps.rules.phases[rule]
    miscount = _miscount(gaps, rule, gaps.total[rule, 1], len(nights))
    longest = phases * len(nights) if rules.measure[rule] == MOST_KM else rules.limit[rule]
    for last in nights:
        blame[last] += penalty * min(miscount, 2 * rules.limit[rule])
        for last_phase in range(phases):
            excess = gaps.excess[_cell(gaps, rule, last_phase, last)]
            night, phase = int64(last), last_phase
            for back in range((longest + 1) * (excess > 0)):
                blame[night] += penalty * excess
                if back and gaps.count[_cell(gaps, rule, phase, night)] == _count_when_marked(
                    rules, rule
                ):
                    break
                by_excess, by_count = divmod(_work_out(gaps, roster, rule, phase, night)[2], 64)
                night = previous_night(roster, by_count if back else by_excess, night)
                phase = (phase if phase else phases) - 1


@inline
def _work_out(
    gaps: GapCounters, roster: Roster, rule: int, phase: int, night: int
) -> tuple[int, int, int]:
    """A cell's count and excess, and 64 × the timetable that causes the one + that of the other."""
    rules, count, excess, by_count, by_excess = gaps.rules, -1, -1, 0, 0
    limit, sheet, measure = rules.limit[rule], rules.sheet[rule], rules.measure[rule]
    timetables, earlier = (
        rules.timetables[rule, phase],
        (phase if phase else rules.phases[rule]) - 1,
    )
    while timetables:
        timetable = lowest_bit(timetables)
        timetables &= timetables - 1
        duty = roster.holds[timetable, night]
        before = gaps.count[_cell(gaps, rule, earlier, previous_night(roster, timetable, night))]
        marked = (
            rules.away[roster.place[night]] if sheet < 0 else rules.marks[sheet, timetable, duty]
        )
        if measure == LEAST:  # The count is of the days still to wait.
            after, over = (limit - 1, before) if marked else (max(before - 1, 0), 0)
        else:
            run = before + (rules.km[timetable, duty] if measure == MOST_KM else 1)
            after, over = min(run, limit) * (not marked), max(run - limit, 0)
        if after > count:
            count, by_count = after, timetable
        if over > excess:
            excess, by_excess = over, timetable
    if measure == MOST_KM:
        excess = -(-excess // rules.step[rule])
    return count, excess, 64 * by_excess + by_count


@inline
def _count_when_marked(rules: GapRules, rule: int) -> int:
    return int64((rules.limit[rule] - 1) * (rules.measure[rule] == LEAST))


@inline
def _miscount(gaps: GapCounters, rule: int, marked: int, rows: int) -> int:
    """By how many rows the marked ones fail to span the group, or to fit in it.

    This rewards lining work up across the timetables even before it is in the right place.
    """
    spanned = marked * gaps.rules.limit[rule]
    short = spanned - rows if gaps.rules.measure[rule] == LEAST else rows - spanned
    return int64(max(short, 0) * gaps.rules.by_rows[rule])


@inline
def _cell(gaps: GapCounters, rule: int, phase: int, night: int) -> int:
    return int64(night * gaps.width + gaps.rules.first_counter[rule] + phase)


@inline
def _queue(gaps: GapCounters, rule: int, phase: int, night: int, tail: int) -> int:
    cell, turn = _cell(gaps, rule, phase, night), tail & (len(gaps.waiting) - 1)
    if gaps.is_waiting[cell]:
        return tail
    gaps.is_waiting[cell], gaps.waiting[turn, 0], gaps.waiting[turn, 1] = True, night, phase
    return tail + 1


@inline
def _queue_next(
    gaps: GapCounters, roster: Roster, rule: int, phase: int, night: int, tail: int
) -> int:
    timetables = gaps.rules.timetables[rule, phase]
    while timetables:
        tail = _queue(gaps, rule, phase, next_night(roster, lowest_bit(timetables), night), tail)
        timetables &= timetables - 1
    return tail
