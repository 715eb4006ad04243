"""A plan as a table, and its score in plain words."""

import math
from collections.abc import Iterable

from stabler.base.messages import Message, counted, duration, joined, listed
from stabler.base.words import clock, figure
from stabler.checker.gap_rules import by_group
from stabler.checker.nights import Night
from stabler.cli.coupling_summary import couplings_in_words, shunts_with_partings
from stabler.cli.printing import language, print_table, say
from stabler.model.plan import Conflict, EmptyRun, Plan, Result, Score, Violation
from stabler.model.problem import Duty, Problem
from stabler.report.blocking import shunts_of
from stabler.report.expected import is_high, rate, worst_tracks
from stabler.report.gap_strips import of_work
from stabler.report.night_kinds import shunts_a_night, shunts_a_week, weekday_name
from stabler.report.review import Review, place_to_name
from stabler.report.roster_tables import cycle_named
from stabler.report.trades import worth_of_changes
from stabler.report.wording import Wording
from stabler.solving.explain.shunts import crowded_places


def print_roster(problem: Problem, plan: Plan, score: Score) -> None:
    """Print a table for each cycle, and one of the empty runs. The plan has no unknown duties.

    Separate rosters are listed in the first timetable's order, with each timetable's next row.
    """
    review, days = Review(problem, plan, score), problem.timetable_names
    for roster in (roster for roster in review.rosters if days[0] in roster.days):
        # Times are shown where the width of a terminal allows.
        timed = len(days) <= 2 and not (roster.separate or problem.untimed)
        header = [cell for day in days for cell in ((day, "") if timed else (day,))]
        header += _headings("track", "slot")
        if roster.separate:
            header += [Message("summary.heading.next", timetable=day) for day in days]
        for cycle in roster.cycles:
            if name := cycle_named(problem, Wording(language()), cycle):
                say(_labelled(name, counted(len(cycle.nights), "vehicle")))
            lines = [_line(review, night, timed, roster.separate) for night in cycle.nights]
            print_table([*_headings("row"), *header, ""], lines)
    if score.empty_runs:
        say(Message("summary.heading.empty_runs"))
        header = [*_headings("timetable", "row", "duty", "from", "to"), "", *_headings("minutes")]
        print_table(header, map(_empty_run_line, score.empty_runs))


def score_in_words(problem: Problem, plan: Plan, score: Score) -> list[Message]:
    review = Review(problem, plan, score)
    lines = _cycles_in_words(review) if score.valid else []
    if score.empty_runs:
        minutes = counted(score.empty_minutes, "minute")
        lines.append(Message("summary.empty_runs", minutes=minutes, n=len(score.empty_runs)))
    elif problem.allows_empty_runs:
        lines.append(Message("summary.no_empty_runs"))
    if not review.has_yard:
        return [*lines, Message("summary.no_tracks"), *_km_in_words(review)]
    lines += _shunts_by_night(review) if score.shunts else [Message("summary.no_shunts")]
    lines += couplings_in_words(score)
    lines += [Message("summary.untimed")] if problem.untimed else _lateness_in_words(score)
    return lines + _km_in_words(review)


def result_in_words(problem: Problem, result: Result) -> list[Message]:
    if result.status == "infeasible":
        reasons = map(under_its_rule, result.conflict)
        return [Message("summary.no_plan_exists"), *reasons, *_suggestions(result)]
    if not result.plan or not result.score:
        lines = [Message("summary.no_plan_found")]
        if broken := [*map(under_its_rule, result.nearest_attempt)]:
            lines += [Message("summary.nearest_attempt"), *_first_of(broken)]
        return lines + _suggestions(result)
    lines = [*_verdict(problem, result), *score_in_words(problem, result.plan, result.score)]
    if result.objective == "pairs" and is_high(result.plan, result.score):
        lines.append(Message("summary.try_delays"))
    if result.week:
        lines.append(Message("variants.night.week"))
    for night in result.week:
        day = Message("variants.night.of_week", day=weekday_name(night.date.weekday()), night=night)
        first, *more = night.in_words
        lines.append(_indented(day if more else _labelled(day, first)))
        lines += _first_of([_indented(_indented(step)) for step in night.in_words]) if more else []
    return lines


def changes_in_words(result: Result) -> list[Message]:
    if result.changes is None:
        return []
    if not result.changes:
        return [Message("summary.no_changes")]
    lines = _first_of([_indented(change.message) for change in result.changes], most=40)
    return [Message("summary.changes", n=len(result.changes)), *lines, *worth_of_changes(result)]


def shunts_in_words(problem: Problem, result: Result) -> list[Message]:
    """Word the warning for a plan with shunts: on which tracks they are, and why."""
    if not result.plan or not result.score or not result.shunts:
        return []
    proof = "proved" if result.status == "optimal" else "found"
    if problem.allows_empty_runs:
        proof += "_with_empty_runs"
    fewest = Message(f"summary.fewest_shunts.{proof}")
    review = Review(problem, result.plan, result.score)
    reasons = (
        Message("summary.shunt", track=each.night.row.track, when=each.when, reason=each.reason)
        for each in shunts_of(review)
    )
    if all(kind.shunts == result.shunts for kind in review.kinds):
        warning = Message("summary.needs_shunts", n=result.shunts, fewest=fewest)
    else:
        facts = {"a_night": shunts_a_night(review.kinds), "n": result.shunts, "fewest": fewest}
        warning = Message("summary.needs_some_shunts", **facts)
    return [
        warning,
        *map(_indented, crowded_places(problem, result.plan, result.score)),
        *_first_of([*map(_indented, reasons)]),
    ]


def under_its_rule(broken: Conflict | Violation) -> Message:
    return _indented(_labelled(broken.rule, broken.message))


def _verdict(problem: Problem, result: Result) -> list[Message]:
    costs = Message(
        "summary.costs.empty_runs" if problem.allows_empty_runs else "summary.costs.shunts"
    )
    verdict = f"summary.{result.status}.{result.objective}"
    lines = [Message(verdict, costs=costs, bound=result.bound)]
    if result.objective == "delays":
        lines.append(Message("summary.bound", costs=costs, bound=result.bound))
    if result.status == "optimal":
        return lines
    least = result.empty_minutes_bound or 0
    if result.score and least < result.score.empty_minutes:
        lines.append(Message("summary.empty_minutes_bound", least=least))
    elif least:
        lines.append(Message("summary.least_empty_minutes"))
    return lines


def _cycles_in_words(review: Review) -> list[Message]:
    """Count the cycles, unless there is only one and all timetables share it."""
    if review.one_cycle:
        return []
    first = review.problem.timetable_names[0]
    cycles = [cycle for roster in review.rosters if first in roster.days for cycle in roster.cycles]
    sizes = Message(
        "summary.cycles.sizes", n=len(cycles), sizes=listed(len(c.nights) for c in cycles)
    )
    if not review.separate:
        return [Message("summary.cycles.shared", cycles=sizes)]
    if len(review.separate) == len(review.nights):
        return [Message("summary.cycles.separate", cycles=sizes, timetable=first)]
    groups = dict.fromkeys(n.group for n in review.nights if n.number in review.separate)
    facts = {"cycles": sizes, "timetable": first, "groups": listed(groups), "n": len(groups)}
    return [Message("summary.cycles.some_separate", **facts)]


def _shunts_by_night(review: Review) -> list[Message]:
    """Count the shunts, and where that depends on the night, count them for each kind."""

    def tracks(rows: Iterable[int]) -> Message:
        return listed(dict.fromkeys(review.plan.rows[row - 1].track for row in sorted(rows)))

    score, kinds = review.score, review.kinds
    facts = {
        "n": score.shunts,
        "rows": listed(score.blocked_rows),
        "tracks": tracks(review.blocked),
    }
    partings = shunts_with_partings(review.plan, score) if score.parted else None
    if all(kind.shunts == score.shunts for kind in kinds):
        return [partings or Message("summary.shunts", **facts)]
    if partings:
        headline = [Message("summary.with_partings", a_night=shunts_a_night(kinds), all=partings)]
    else:
        headline = [Message("summary.some_shunts", a_night=shunts_a_night(kinds), **facts)]
    if week := shunts_a_week(kinds):
        headline.append(Message("report.verdict.a_week", n=week))
    lines = []
    for kind in kinds:
        shunts = counted(kind.shunts, "shunt")
        where = Message("summary.shunts_on", shunts=shunts, tracks=tracks(kind.shunted))
        lines.append(_indented(_labelled(kind.name, where if kind.shunts else shunts)))
    return [joined(headline), *_first_of(lines)]


def _lateness_in_words(score: Score) -> list[Message]:
    pairs = Message("summary.robustness", score=score, n=score.candidate_pairs)
    if score.margin_seconds is None:
        margin = Message("summary.no_margin")
    else:
        margin = Message("summary.margin", time=duration(score.margin_seconds))
    expected = Message("summary.expected", rate=rate(score.expected_shunts))
    by_track = dict(score.expected_by_track)
    if worst := [f"{track} ({rate(by_track[track])})" for track in worst_tracks(score)]:
        expected = joined([expected, Message("summary.worst", tracks=listed(worst))])
    return [pairs, margin, expected]


def _km_in_words(review: Review) -> list[Message]:
    """Say, for each kind of work with a limit in km, how near to it any group comes."""
    if not review.has_km:
        return []
    nearest: dict[str, tuple[float, float, str | None]] = {}
    for group, own in by_group(review.nights).items():
        for work in (work for work in review.problem.work_of(group) if work.max_km):
            km = of_work(review, Wording("en"), own, work.kind).furthest
            most, limit, _ = nearest.get(work.kind, (-1, 1, None))
            if km is not None and work.max_km and km / work.max_km > most / limit:
                nearest[work.kind] = km, work.max_km, group
    lines = []
    for kind, (km, limit, group) in nearest.items():
        if math.isfinite(km):
            key = "summary.km" if group is None else "summary.km_of_group"
            lines.append(Message(key, group=group, work=kind, km=figure(km), limit=figure(limit)))
    return lines


def _suggestions(result: Result) -> list[Message]:
    lines = [Message("summary.bullet", text=each.message) for each in result.suggestions]
    return [Message("summary.suggestions", n=len(lines)), *lines] if lines else []


def _first_of(lines: list[Message], most: int = 12) -> list[Message]:
    if len(lines) <= most:
        return lines
    return [*lines[: most - 1], _indented(Message("summary.more", n=len(lines) - most + 1))]


def _indented(text: str) -> Message:
    return Message("summary.indented", text=text)


def _labelled(label: str, text: str) -> Message:
    return Message("summary.labelled", label=label, text=text)


def _headings(*names: str) -> list[str]:
    return [Message(f"summary.heading.{name}") for name in names]


def _line(review: Review, night: Night, timed: bool, separate: bool) -> list[object]:
    duties = night.arriving.values()
    cells: list[object] = [night.number]
    for duty in duties:
        cells += [duty.id, _hours(duty) or Message("summary.cell.spare")] if timed else [duty.id]
    cells += [night.row.track, night.row.slot, *(night.following.values() if separate else ())]
    kinds = (work.kind for work in review.problem.work_of(night.group))
    remarks = [kind for kind in kinds if all(kind in duty.work for duty in duties)]
    if review.is_away(night):
        place = place_to_name(night)
        remarks.append(Message("summary.cell.at" if place else "summary.cell.away", place=place))
    if night.number in review.blocked:
        remarks.append(Message("summary.cell.blocked"))
    if any(night.number in pair for pair in review.score.parted_rows):
        remarks.append(Message("couplings.cell"))
    return [*cells, joined(remarks, "comma")]


def _empty_run_line(run: EmptyRun) -> list[object]:
    when = _hours(run) or Message(f"summary.cell.{run.when}")
    return [run.timetable, run.row, run.duty, run.origin, run.destination, when, run.minutes]


def _hours(move: Duty | EmptyRun) -> str:
    if move.depart is None or move.arrive is None:
        return ""
    return f"{clock(move.depart // 60 * 60)}-{clock(move.arrive // 60 * 60)}"
