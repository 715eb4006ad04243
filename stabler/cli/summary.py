"""A plan as a table, and its score in plain words."""

import math

from stabler.base.words import clock, counted, duration, figure, listed
from stabler.checker.gaps import by_group
from stabler.checker.nights import Night
from stabler.cli.printing import print_table, say
from stabler.model.plan import EmptyRun, Plan, Result, Score
from stabler.model.problem import Duty, Problem
from stabler.report.blocking import blockages
from stabler.report.expected import is_high, rate, worst_tracks
from stabler.report.gaps import of_work
from stabler.report.review import Review, place_to_name
from stabler.report.rosters import cycle_named
from stabler.report.wording import Wording
from stabler.solving.explain.shunts import crowded_places


def print_roster(problem: Problem, plan: Plan, score: Score) -> None:
    """A table for each cycle, and one of the empty runs. For a plan with no unknown duties.

    Separate rosters are listed in the first timetable's order, with each timetable's next row.
    """
    review, days = Review(problem, plan, score), problem.timetable_names
    for roster in (roster for roster in review.rosters if days[0] in roster.days):
        # Times are shown where the width of a terminal allows.
        timed = len(days) <= 2 and not (roster.separate or problem.untimed)
        header = [cell for day in days for cell in (day, "")[: 1 + timed]]
        header += ["track", "slot", *(f"next\n{day}" for day in days if roster.separate)]
        for cycle in roster.cycles:
            if name := cycle_named(problem, Wording("en"), cycle):
                say(f"{name}: {counted(len(cycle.nights), 'vehicle')}")
            lines = [_line(review, night, timed, roster.separate) for night in cycle.nights]
            print_table(["row", *header, ""], lines)
    if score.empty_runs:
        say("Empty runs")
        print_table(
            ["timetable", "row", "duty", "from", "to", "", "min"],
            (
                [
                    r.timetable,
                    r.row,
                    r.duty,
                    r.origin,
                    r.destination,
                    _hours(r) or r.when,
                    r.minutes,
                ]
                for r in score.empty_runs
            ),
        )


def score_in_words(problem: Problem, plan: Plan, score: Score) -> list[str]:
    review = Review(problem, plan, score)
    lines = _cycles_in_words(review) if score.valid else []
    if score.empty_runs:
        minutes, runs = (
            counted(score.empty_minutes, "minute"),
            counted(len(score.empty_runs), "run"),
        )
        lines.append(f"Empty running: {minutes} a week, from {runs} in the timetables.")
    elif problem.allows_empty_runs:
        lines.append("No empty runs.")
    if not review.has_yard:
        lines.append("No tracks are listed, so the plan says nothing about shunts.")
        return lines + _km_in_words(review)
    if score.shunts:
        tracks = dict.fromkeys(plan.rows[row - 1].track for row in score.blocked_rows)
        rows = f"{'row is' if score.shunts == 1 else 'rows are'} blocked"
        where = f"{listed(score.blocked_rows)}, on {listed(tracks)}"
        lines.append(f"{counted(score.shunts, 'shunt')}: {score.shunts} {rows} ({where}).")
    else:
        lines.append("No shunts: every vehicle gets in and out without another being moved.")
    if problem.untimed:
        lines.append("The duties have no times, so no two vehicles have a safe order on a track.")
    else:
        lines += _lateness_in_words(score)
    return lines + _km_in_words(review)


def result_in_words(problem: Problem, result: Result) -> list[str]:
    if result.status == "infeasible":
        rules = (f"  {conflict.rule}: {conflict.message}" for conflict in result.conflict)
        return ["No plan exists, because:", *rules, *_suggestions(result)]
    if not result.plan or not result.score:
        verdict = "No plan was found in the time, and none is ruled out. Try a longer --time-limit."
        broken = [f"  {breach.rule}: {breach.message}" for breach in result.nearest_attempt]
        heading = ["The nearest attempt still broke these rules:"] if broken else []
        return [verdict, *heading, *_some(broken), *_suggestions(result)]
    lines = [*_verdict(problem, result), *score_in_words(problem, result.plan, result.score)]
    if result.objective == "pairs" and is_high(result.plan, result.score):
        lines.append("To plan for fewer shunts from late trains, try --objective delays.")
    return lines


def changes_in_words(result: Result) -> list[str]:
    if result.changes is None:
        return []
    if not result.changes:
        return ["Nothing changes from the old plan."]
    lines = _some([f"  {change.message}" for change in result.changes], most=40)
    return [f"{counted(len(result.changes), 'change')} from the old plan:", *lines]


def shunts_in_words(problem: Problem, result: Result) -> list[str]:
    """The warning for a plan with shunts: on which tracks they are, and why."""
    if not result.plan or not result.score or not result.shunts:
        return []
    fewest = "No plan has fewer" if result.status == "optimal" else "None with fewer was found"
    fewest += " without more empty running." if problem.allows_empty_runs else "."
    blocked = blockages(Review(problem, result.plan, result.score), Wording("en"), result.shunts)
    return [
        f"Warning: the plan needs {counted(result.shunts, 'shunt')}. {fewest}",
        *(f"  {reason}" for reason in crowded_places(problem, result.plan, result.score)),
        *_some([f"  {night.row.track}: {why}" for night, why in blocked]),
    ]


def _verdict(problem: Problem, result: Result) -> list[str]:
    ranked = "empty minutes and shunts" if problem.allows_empty_runs else "shunts"
    ceiling = f"no plan with as few {ranked} can pass robustness {result.bound:,}."
    if result.status == "optimal" and result.objective == "pairs":
        return [f"Optimal: no better plan exists (bound {result.bound:,})."]
    if result.status == "optimal":
        return [
            f"Optimal for delays: no plan has fewer {ranked}, and none with as few has less risk, "
            "summed pair by pair.",
            ceiling.capitalize(),
        ]
    if result.objective == "pairs":
        lines = [f"Feasible, but not proved best: {ceiling}"]
    else:
        lines = ["Feasible, but not proved best for delays.", ceiling.capitalize()]
    least = result.empty_minutes_bound or 0
    if result.score and least < result.score.empty_minutes:
        lines.append(f"The empty minutes are not proved least: no plan has under {least:,}.")
    elif least:
        lines.append("No plan has fewer empty minutes.")
    return lines


def _cycles_in_words(review: Review) -> list[str]:
    """Nothing for one cycle that all timetables share."""
    if review.one_cycle:
        return []
    first = review.problem.timetable_names[0]
    cycles = [cycle for roster in review.rosters if first in roster.days for cycle in roster.cycles]
    sizes = listed(len(cycle.nights) for cycle in cycles)
    words = f"{counted(len(cycles), 'cycle')} of {sizes} vehicles"
    if not review.separate:
        return [f"{words}."]
    groups = dict.fromkeys(n.group for n in review.nights if n.number in review.separate)
    whose = f" for {'group' if len(groups) == 1 else 'groups'} {listed(groups)}"
    some = len(review.separate) < len(review.nights)
    return [f"{words} in the {first} timetable. Each timetable has its own order{whose * some}."]


def _lateness_in_words(score: Score) -> list[str]:
    pairs = (
        f"Robustness {score.robustness:,}: {counted(score.candidate_pairs, 'pair')} of rows could "
        f"share a track, {score.disjoint_pairs:,} of them at once."
    )
    if score.margin_seconds is None:
        margin = "No two running trains share a stacked track, so a late one upsets nothing."
    else:
        margin = (
            f"Trains that share a track arrive at least {duration(score.margin_seconds)} apart."
        )
    by_track = dict(score.expected_by_track)
    worst = listed(f"{track} ({rate(by_track[track])})" for track in worst_tracks(score))
    expected = f"Expected shunts in 100 nights with late trains: {rate(score.expected_shunts)}"
    return [pairs, margin, expected + (f". Worst: {worst}." if worst else ".")]


def _km_in_words(review: Review) -> list[str]:
    """For each kind of work with a limit, the group that comes nearest to it."""
    if not review.has_km:
        return []
    nearest: dict[str, tuple[float, float, str | None]] = {}
    for group, own in by_group(review.nights).items():
        for work in (work for work in review.problem.work_of(group) if work.max_km):
            km = of_work(review, Wording("en"), own, work.kind).furthest
            most, limit, _ = nearest.get(work.kind, (-1, 1, None))
            if km is not None and work.max_km and km / work.max_km > most / limit:
                nearest[work.kind] = km, work.max_km, group
    return [
        f"A vehicle{f' of group {group}' * (group is not None)} runs up to {figure(km)} km between "
        f"days with {kind}; the limit is {figure(limit)} km."
        for kind, (km, limit, group) in nearest.items()
        if math.isfinite(km)
    ]


def _suggestions(result: Result) -> list[str]:
    lines = [f"  - {suggestion.message}" for suggestion in result.suggestions]
    heading = "this change" if len(lines) == 1 else "any one of these"
    return [f"A plan was found with {heading}:", *lines] if lines else []


def _some(lines: list[str], most: int = 12) -> list[str]:
    if len(lines) <= most:
        return lines
    return [*lines[: most - 1], f"  ... and {len(lines) - most + 1:,} more."]


def _line(review: Review, night: Night, timed: bool, separate: bool) -> list[object]:
    duties = night.arriving.values()
    cells = [cell for d in duties for cell in (d.id, _hours(d) or "spare")[: 1 + timed]]
    kinds = (work.kind for work in review.problem.work_of(night.group))
    remarks = [kind for kind in kinds if all(kind in duty.work for duty in duties)]
    place = place_to_name(night)
    remarks += [f"at {place}" if place else "away"] * review.is_away(night)
    remarks += ["blocked"] * (night.number in review.blocked)
    following = night.following.values() if separate else ()
    return [night.number, *cells, night.row.track, night.row.slot, *following, ", ".join(remarks)]


def _hours(move: Duty | EmptyRun) -> str:
    if move.depart is None or move.arrive is None:
        return ""
    return f"{clock(move.depart // 60 * 60)}-{clock(move.arrive // 60 * 60)}"
