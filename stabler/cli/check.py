"""`stabler check`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import stabler
from stabler.base.words import counted, listed
from stabler.cli.exits import Exit, reporting_mistakes
from stabler.cli.options import AsJson, ProblemPath
from stabler.cli.printing import print_json, say, warn
from stabler.cli.summary import result_in_words, score_in_words
from stabler.model.errors import Where, refusal
from stabler.solving.counting.conflicts import plain_conflict

if TYPE_CHECKING:
    from stabler.io.tables.findings import Findings


def check(
    problem_path: ProblemPath,
    plan_path: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="A plan.json or a roster to score.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Validate a problem, and score a plan for it."""
    from stabler.io.plans import score_fields
    from stabler.io.tables.findings import Findings

    findings = Findings()
    with reporting_mistakes(as_json):
        problem = stabler.read(problem_path)
        warn(*problem.notes)
        plan = _read_parked(plan_path, problem, findings) if plan_path else None
        warn(*findings.notes)
    if plan is None:
        raise typer.Exit(_check_problem(problem, as_json))

    score = stabler.check(problem, plan)
    if as_json:
        violations = [asdict(violation) for violation in score.violations]
        found = {"violations": violations, "notes": [*problem.notes, *findings.notes]}
        print_json({"valid": score.valid, **score_fields(score, problem), **found})
    else:
        breaches = counted(len(score.violations), "breach", "breaches")
        say(
            "The plan keeps every rule."
            if score.valid
            else f"The plan has {breaches} of the rules."
        )
        say(*(f"  {violation.rule}: {violation.message}" for violation in score.violations))
        say(*score_in_words(problem, plan, score))
    raise typer.Exit(Exit.DONE if score.valid else Exit.BROKEN_RULE)


def _read_parked(path: Path, problem: stabler.Problem, findings: "Findings") -> stabler.Plan:
    from stabler.io.plans import read_plan

    try:
        return read_plan(path, problem, findings=findings)
    except stabler.InputError:
        if not _is_unparked(path, problem):
            raise
    raise refusal(
        Where(str(path)),
        "This roster has no berths. Add the columns track and slot, or have them chosen with "
        f"`stabler solve PROBLEM --from {path} --max-changes 0`.",
    )


def _is_unparked(path: Path, problem: stabler.Problem) -> bool:
    try:
        return not any(row.track for row in stabler.read_plan(path, problem, outdated=True).rows)
    except stabler.InputError:
        return False


def _check_problem(problem: stabler.Problem, as_json: bool) -> Exit:
    from stabler.io.plans import result_fields
    from stabler.io.stamps import stamp_of

    berths = sum(track.capacity for track in problem.tracks)
    conflict = plain_conflict(problem)
    impossible = stabler.Result("infeasible", conflict=conflict)
    if as_json:
        facts = {
            "valid": not conflict,
            "vehicles": problem.vehicles,
            "timetables": problem.timetable_names,
            "tracks": len(problem.tracks),
            "berths": berths,
            "notes": problem.notes,
        }
        if conflict:
            facts |= result_fields(problem, impossible, stamp_of(0, problem))
        print_json(facts)
    else:
        say(
            f"The files are in order: {counted(problem.vehicles, 'vehicle')}, "
            f"{counted(len(problem.timetables), 'timetable')} ({listed(problem.timetable_names)}), "
            f"{counted(berths, 'berth')} on {counted(len(problem.tracks), 'track')}."
        )
        if conflict:
            say(
                *result_in_words(problem, impossible),
                "`stabler solve` looks for changes that allow one.",
            )
    return Exit.NO_PLAN_EXISTS if conflict else Exit.DONE
