"""A plan as a table, and its score in plain words."""

from stabler.base.words import clock, counted, duration, listed
from stabler.cli.printing import print_table
from stabler.model.plan import Plan, Result, Row, Score
from stabler.model.problem import Duty, Problem
from stabler.solving.explain.shunts import crowded_places


def print_roster(problem: Problem, plan: Plan, score: Score) -> None:
    """For a plan with no unknown duties. Times are shown where the width of a terminal allows."""
    days, with_times = problem.timetables, len(problem.timetables) <= 2
    lines = []
    for number, row in enumerate(plan.rows, 1):
        duties = [day.by_id[row.duties[day.name]] for day in days]
        cells = [cell for duty in duties for cell in (duty.id, _hours(duty))[: 1 + with_times]]
        remarks = _remarks(problem, row, duties) + ["blocked"] * (number in score.blocked_rows)
        lines.append([number, *cells, row.track, row.slot, ", ".join(remarks)])
    header = [cell for day in days for cell in (day.name, "")[: 1 + with_times]]
    print_table(["row", *header, "track", "slot", ""], lines)


def score_in_words(plan: Plan, score: Score) -> list[str]:
    if score.shunts:
        tracks = dict.fromkeys(plan.rows[row - 1].track for row in score.blocked_rows)
        rows = f"{'row is' if score.shunts == 1 else 'rows are'} blocked"
        where = f"{listed(score.blocked_rows)}, on {listed(tracks)}"
        shunts = f"{counted(score.shunts, 'shunt')}: {score.shunts} {rows} ({where})."
    else:
        shunts = "No shunts: every vehicle gets in and out without another being moved."
    if score.margin_seconds is None:
        margin = "No two running trains share a stacked track, so a late one upsets nothing."
    else:
        margin = (
            f"Trains that share a track arrive at least {duration(score.margin_seconds)} apart."
        )
    pairs = (
        f"Robustness {score.robustness:,}: {counted(score.candidate_pairs, 'pair')} of rows could "
        f"share a track, {score.disjoint_pairs:,} of them at once."
    )
    return [shunts, pairs, margin]


def result_in_words(result: Result) -> list[str]:
    if result.status == "infeasible":
        rules = (f"  {conflict.rule}: {conflict.message}" for conflict in result.conflict)
        return ["No plan exists, because:", *rules, *_suggestions(result)]
    if not result.plan or not result.score:
        verdict = "No plan was found in the time, and none is ruled out. Try a longer --time-limit."
        broken = [f"  {breach.rule}: {breach.message}" for breach in result.nearest_attempt]
        heading = ["The nearest attempt still broke these rules:"] if broken else []
        return [verdict, *heading, *_some(broken), *_suggestions(result)]
    if result.status == "optimal":
        verdict = f"Optimal: no better plan exists (bound {result.bound:,})."
    else:
        verdict = (
            "Feasible, but not proved best: no plan with as few shunts can pass "
            f"robustness {result.bound:,}."
        )
    return [verdict, *score_in_words(result.plan, result.score)]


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
    from stabler.report.blocking import blockages
    from stabler.report.review import Review
    from stabler.report.wording import Wording

    fewest = "No plan has fewer." if result.status == "optimal" else "None with fewer was found."
    blocked = blockages(Review(problem, result.plan, result.score), Wording("en"), result.shunts)
    return [
        f"Warning: the plan needs {counted(result.shunts, 'shunt')}. {fewest}",
        *(f"  {reason}" for reason in crowded_places(problem, result.plan, result.score)),
        *_some([f"  {night.row.track}: {why}" for night, why in blocked]),
    ]


def _suggestions(result: Result) -> list[str]:
    lines = [f"  - {suggestion.message}" for suggestion in result.suggestions]
    heading = "this change" if len(lines) == 1 else "any one of these"
    return [f"A plan was found with {heading}:", *lines] if lines else []


def _some(lines: list[str], most: int = 12) -> list[str]:
    if len(lines) <= most:
        return lines
    return [*lines[: most - 1], f"  ... and {len(lines) - most + 1:,} more."]


def _hours(duty: Duty) -> str:
    if duty.depart is None or duty.arrive is None:
        return "spare"
    return f"{clock(duty.depart // 60 * 60)}-{clock(duty.arrive // 60 * 60)}"


def _remarks(problem: Problem, row: Row, duties: list[Duty]) -> list[str]:
    remarks = [work.kind for work in problem.work if all(work.kind in d.work for d in duties)]
    place = problem.track_by_name[row.track].place
    return remarks + [f"at {place}"] * (place not in problem.depots)
