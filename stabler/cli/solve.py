"""`stabler solve`."""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.cli.exits import Exit, Interruption, reporting_mistakes
from stabler.cli.options import AsJson, ProblemPath, Seed, positive_seconds
from stabler.cli.output import OutputFolder
from stabler.cli.printing import print_json, say, warn
from stabler.cli.progress import showing_progress
from stabler.cli.summary import print_roster, result_in_words
from stabler.solve import Method
from stabler.words import counted, listed

_EXITS = {"infeasible": Exit.NO_PLAN_EXISTS, "unknown": Exit.NO_PLAN_FOUND}


def solve(
    problem_path: ProblemPath,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Where to write.  [default: PROBLEM/out]"
        ),
    ] = None,
    method: Annotated[
        Method, typer.Option(help="Local search, CP-SAT, or the search and then a proof.")
    ] = "hybrid",
    time_limit: Annotated[
        float,
        typer.Option(
            metavar="S",
            callback=positive_seconds,
            help="Seconds for the whole command, bar the first compilation.",
        ),
    ] = 30,
    iterations: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="With heuristic: moves for each worker. Repeatable for one --seed and --workers.",
        ),
    ] = None,
    seed: Seed = 0,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, metavar="N", help="Threads.  [default: all cores]")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Plan the roster and the berths. Writes plan.json and roster.csv."""
    # Starting Python and loading the command line count too, and take about their CPU time.
    began = time.monotonic() - min(time.process_time(), 0.3)
    if iterations is not None and method != "heuristic":
        raise typer.BadParameter("it needs --method heuristic", param_hint="--iterations")

    from stabler.io.plans import json_bytes, result_fields, roster_bytes
    from stabler.io.problems import problem_files
    from stabler.io.stamps import stamp_of

    with reporting_mistakes(as_json), Interruption() as interruption:
        problem = stabler.read(problem_path)
        warn(*problem.notes)
        folder = folder or (problem_path if problem_path.is_dir() else problem_path.parent) / "out"
        output = OutputFolder(folder, ["plan.json", "roster.csv"], problem_files(problem_path))
        with showing_progress() as progress:
            reading = time.monotonic() - began
            result = stabler.solve(
                problem,
                method=method,
                time_limit=max(time_limit - reading, 1e-3),
                seed=seed,
                workers=workers,
                iterations=iterations,
                progress=progress,
                stop=interruption.stop,
            )
        stamp = stamp_of(seed, problem)
        fields, written = result_fields(problem, result, stamp) | {"method": method}, []
        if result.plan:
            roster = roster_bytes(problem, result.plan)
            written = output.write({"roster.csv": roster, "plan.json": json_bytes(fields)})

    warn(*result.notes, *_warnings(result, interrupted=interruption.stop.is_set()))
    if as_json:
        history = [vars(s) | {"seconds": round(reading + s.seconds, 3)} for s in result.history]
        timing = {"seconds": round(time.monotonic() - began, 3), "history": history}
        print_json(fields | {"notes": [*problem.notes, *result.notes], "files": written} | timing)
    else:
        if result.plan and result.score and sys.stdout.isatty():
            print_roster(problem, result.plan, result.score)
        say(*result_in_words(result), *([f"Wrote {listed(written)}."] if written else []))
    raise typer.Exit(interruption.exit_code or _EXITS.get(result.status, Exit.DONE))


def _warnings(result: stabler.Result, interrupted: bool) -> list[str]:
    warnings = []
    if interrupted:
        warnings.append("Stopped early" + (", with the best plan so far." if result.plan else "."))
    if result.shunts:
        fewest = (
            "No plan has fewer." if result.status == "optimal" else "None with fewer was found."
        )
        warnings.append(f"Warning: the plan needs {counted(result.shunts, 'shunt')}. {fewest}")
    return warnings
