"""`stabler check`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import stabler
from stabler.base.messages import Message, counted, listed
from stabler.cli.check_schedule import check_schedule
from stabler.cli.dated import FleetPath
from stabler.cli.exits import Exit, reporting_mistakes
from stabler.cli.printing import print_json, say, warn
from stabler.cli.shared_options import AsJson, ProblemPath
from stabler.cli.summary import result_in_words, score_in_words, under_its_rule
from stabler.model.errors import Where, refusal
from stabler.solving.counting.conflicts import plain_conflict

if TYPE_CHECKING:
    from stabler.io.tables.findings import Findings


def check(
    problem_path: ProblemPath,
    plan_path: Annotated[Path | None, typer.Argument(metavar="[PLAN]")] = None,
    as_json: AsJson = False,
    schedule: Annotated[Path | None, typer.Option("--schedule", metavar="SCHEDULE")] = None,
    fleet_path: FleetPath = None,
    events_path: Annotated[Path | None, typer.Option("--events", metavar="FILE")] = None,
) -> None:
    """Validate a problem, and score a plan or a schedule for it."""
    if schedule is None and (fleet_path or events_path):
        needs = Message("usage.needs", option="--schedule")
        raise typer.BadParameter(needs, param_hint="--fleet" if fleet_path else "--events")
    if schedule is not None:
        if plan_path is None:
            raise typer.BadParameter(Message("usage.needs", option="PLAN"), param_hint="--schedule")
        paths = problem_path, plan_path, schedule, fleet_path, events_path
        raise typer.Exit(check_schedule(*paths, as_json))

    from stabler.io.fitting import unread_columns_hint
    from stabler.io.plans import score_fields
    from stabler.io.tables.findings import Findings

    findings = Findings()
    with reporting_mistakes(as_json):
        problem = stabler.read(problem_path)
        warn(*problem.notes)
        plan = _read_parked(plan_path, problem, findings) if plan_path else None
        warn(*findings.notes)
    if plan is None or plan_path is None:
        raise typer.Exit(_check_problem(problem, as_json))

    score = stabler.check(problem, plan)
    if not score.valid and (hint := unread_columns_hint(problem_path, plan_path)):
        findings.note(hint)
        warn(hint)
    if as_json:
        violations = [asdict(violation) for violation in score.violations]
        found = {"violations": violations, "notes": [*problem.notes, *findings.notes]}
        print_json({"valid": score.valid, **score_fields(score, problem), **found})
    else:
        if score.valid:
            say(Message("commands.check.keeps_rules"))
        else:
            say(Message("commands.check.breaks_rules", n=len(score.violations)))
        say(*map(under_its_rule, score.violations))
        say(*score_in_words(problem, plan, score))
    raise typer.Exit(Exit.DONE if score.valid else Exit.BROKEN_RULE)


def _read_parked(path: Path, problem: stabler.Problem, findings: "Findings") -> stabler.Plan:
    from stabler.io.plans import read_plan
    from stabler.io.rosters import TooManyRowsError

    try:
        return read_plan(path, problem, findings=findings)
    except stabler.InputError as error:
        if isinstance(error, TooManyRowsError) or not _is_unparked(path, problem):
            raise
    raise refusal(Where(str(path)), Message("commands.check.no_berths", plan=path))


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
        in_order = Message(
            "commands.check.in_order",
            vehicles=counted(problem.vehicles, "vehicle"),
            timetables=counted(len(problem.timetables), "timetable"),
            names=listed(problem.timetable_names),
            berths=counted(berths, "berth"),
            tracks=counted(len(problem.tracks), "track"),
        )
        say(in_order)
        if conflict:
            say(*result_in_words(problem, impossible), Message("commands.check.try_solve"))
    return Exit.NO_PLAN_EXISTS if conflict else Exit.DONE
