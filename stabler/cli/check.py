"""`stabler check`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.base.words import counted, listed
from stabler.cli.exits import Exit, reporting_mistakes
from stabler.cli.options import AsJson, ProblemPath
from stabler.cli.printing import print_json, say, warn
from stabler.cli.summary import result_in_words, score_in_words
from stabler.solving.counting.conflicts import plain_conflict


def check(
    problem_path: ProblemPath,
    plan_path: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="A plan.json or a roster to score.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Validate a problem, and score a plan for it."""
    from stabler.io.plans import read_plan, score_fields
    from stabler.io.tables.findings import Findings

    findings = Findings()
    with reporting_mistakes(as_json):
        problem = stabler.read(problem_path)
        warn(*problem.notes)
        plan = read_plan(plan_path, problem, findings=findings) if plan_path else None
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
