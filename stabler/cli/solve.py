"""`stabler solve`."""

import math
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.api.options import USUAL_TIME_LIMIT, Method
from stabler.base.messages import Message
from stabler.cli.exits import Exit, Interruption, reporting_mistakes
from stabler.cli.output import input_files, usual_folder, wrote
from stabler.cli.printing import language, print_json, say, warn
from stabler.cli.progress import search_in_words, showing_progress
from stabler.cli.shared_options import AsJson, OptionalTimeLimit, OutputPath, ProblemPath, Seed
from stabler.cli.summary import changes_in_words, print_roster, result_in_words, shunts_in_words
from stabler.model.plan import Objective
from stabler.report import report_seconds

_EXITS = {"infeasible": Exit.NO_PLAN_EXISTS, "unknown": Exit.NO_PLAN_FOUND}
# A report that takes longer than this is left out after a signal, which allows two seconds in all.
_QUICK_REPORT = 1.0


def solve(
    problem_path: ProblemPath,
    folder: OutputPath = None,
    method: Method = "hybrid",
    objective: Objective = "pairs",
    time_limit: OptionalTimeLimit = None,
    old_path: Annotated[Path | None, typer.Option("--from", metavar="PLAN")] = None,
    max_changes: Annotated[int | None, typer.Option(min=0, metavar="N")] = None,
    fewest_changes: Annotated[bool, typer.Option("--fewest-changes")] = False,
    iterations: Annotated[int | None, typer.Option(min=1, metavar="N")] = None,
    seed: Seed = 0,
    workers: Annotated[int | None, typer.Option(min=1, max=256, metavar="N")] = None,
    report: bool = True,
    as_json: AsJson = False,
) -> None:
    """Plan the roster and the berths."""
    # Starting Python and loading the command line count too, and take about their CPU time.
    began = time.monotonic() - min(time.process_time(), 0.5)
    if iterations is not None and method != "heuristic":
        needs = Message("usage.needs", option="--method heuristic")
        raise typer.BadParameter(needs, param_hint="--iterations")
    if max_changes is not None and old_path is None:
        raise typer.BadParameter(
            Message("usage.needs", option="--from"), param_hint="--max-changes"
        )
    if fewest_changes and (old_path is None or max_changes is not None):
        needs = Message("usage.needs", option="--from")
        raise typer.BadParameter(
            Message("usage.excludes", option="--max-changes") if old_path else needs,
            param_hint="--fewest-changes",
        )

    from stabler.report.saving import PlanFolder, fields_of

    with reporting_mistakes(as_json), Interruption() as interruption:
        problem = stabler.read(problem_path)
        warn(*problem.notes)
        old = stabler.read_plan(old_path, problem, outdated=True) if old_path else None
        output = PlanFolder(
            folder or usual_folder(problem_path), report, input_files(problem_path, old_path)
        )
        seconds = time_limit or USUAL_TIME_LIMIT
        for_report = report_seconds(problem) if report else 0
        if for_report > max(seconds / 2, _QUICK_REPORT + 0.5):
            warn(Message("solving.no_time_for_report", seconds=math.ceil(2 * for_report)))
            output.report, for_report = False, 0
        with showing_progress(search_in_words, compiling_seconds=30) as progress:
            reading = time.monotonic() - began
            result = stabler.solve(
                problem,
                method=method,
                time_limit=max(seconds - reading - min(for_report, seconds / 2), 1e-3),
                seed=seed,
                workers=workers,
                iterations=iterations,
                from_plan=old,
                max_changes=max_changes,
                progress=progress,
                stop=interruption.stop,
                objective=objective,
                fewest_changes=fewest_changes,
                stop_early=time_limit is None,
            )
        fields, written = fields_of(problem, result), []
        if result.plan:
            output.report &= not (interruption.exit_code and for_report > _QUICK_REPORT)
            written = output.write(problem, result, fields, language())
            warn(*(Message("commands.warning", text=warning) for warning in output.outdated()))

    if interruption.exit_code:
        warn(
            Message("commands.solve.stopped_with_plan" if result.plan else "commands.solve.stopped")
        )
    warn(*result.notes, *shunts_in_words(problem, result))
    if as_json:
        history = [vars(s) | {"seconds": round(reading + s.seconds, 3)} for s in result.history]
        timing = {"seconds": round(time.monotonic() - began, 3), "history": history}
        shunts = shunts_in_words(problem, result)
        notes = [*problem.notes, *result.notes, *map(str.strip, shunts)]
        print_json(fields | {"notes": notes, "files": written} | timing)
    else:
        if result.plan and result.score and sys.stdout.isatty():
            print_roster(problem, result.plan, result.score)
        say(*result_in_words(problem, result), *changes_in_words(result))
        if written:
            say(wrote(written))
    raise typer.Exit(interruption.exit_code or _EXITS.get(result.status, Exit.DONE))
