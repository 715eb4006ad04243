"""`stabler solve`."""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.api import Method
from stabler.base.words import listed
from stabler.cli.exits import Exit, Interruption, reporting_mistakes
from stabler.cli.options import AsJson, Language, OutputPath, ProblemPath, Seed, positive_seconds
from stabler.cli.output import output_folder
from stabler.cli.printing import print_json, say, warn
from stabler.cli.progress import showing_progress
from stabler.cli.summary import changes_in_words, print_roster, result_in_words, shunts_in_words
from stabler.model.plan import Objective
from stabler.report import REPORT_FILES, report_files, report_seconds

_EXITS = {"infeasible": Exit.NO_PLAN_EXISTS, "unknown": Exit.NO_PLAN_FOUND}
# A report that takes longer than this is left out after a signal, which allows two seconds in all.
_QUICK_REPORT = 1.0


def solve(
    problem_path: ProblemPath,
    folder: OutputPath = None,
    method: Annotated[
        Method, typer.Option(help="Local search, CP-SAT, or the search and then a proof.")
    ] = "hybrid",
    objective: Annotated[
        Objective,
        typer.Option(help="The most fallback pairs, or the fewest shunts when trains run late."),
    ] = "pairs",
    time_limit: Annotated[
        float,
        typer.Option(
            metavar="S",
            callback=positive_seconds,
            help="Seconds for the whole command, bar the first compilation.",
        ),
    ] = 30,
    old_path: Annotated[
        Path | None,
        typer.Option("--from", metavar="PLAN", help="An old plan, to change as little as can be."),
    ] = None,
    max_changes: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="With --from: the most changes allowed.")
    ] = None,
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
    report: Annotated[bool, typer.Option(help="Write report.html and plan.xlsx too.")] = True,
    lang: Language = "en",
    as_json: AsJson = False,
) -> None:
    """Plan the roster and the berths. Writes plan.json, roster.csv, report.html and plan.xlsx."""
    # Starting Python and loading the command line count too, and take about their CPU time.
    began = time.monotonic() - min(time.process_time(), 0.3)
    if iterations is not None and method != "heuristic":
        raise typer.BadParameter("it needs --method heuristic", param_hint="--iterations")
    if max_changes is not None and old_path is None:
        raise typer.BadParameter("it needs --from", param_hint="--max-changes")

    from stabler.io.plans import json_bytes, read_plan, result_fields, roster_bytes
    from stabler.io.stamps import stamp_of

    with reporting_mistakes(as_json), Interruption() as interruption:
        problem = stabler.read(problem_path)
        warn(*problem.notes)
        old = read_plan(old_path, problem, outdated=True) if old_path else None
        names = [*REPORT_FILES * report, "roster.csv", "plan.json"]
        output = output_folder(folder, names, problem_path, old_path)
        for_report = min(report * report_seconds(problem), time_limit / 2)
        with showing_progress() as progress:
            reading = time.monotonic() - began
            result = stabler.solve(
                problem,
                method=method,
                time_limit=max(time_limit - reading - for_report, 1e-3),
                seed=seed,
                workers=workers,
                iterations=iterations,
                from_plan=old,
                max_changes=max_changes,
                progress=progress,
                stop=interruption.stop,
                objective=objective,
            )
        stamp = stamp_of(seed, problem, *([old, max_changes] if old else []))
        fields, written = result_fields(problem, result, stamp) | {"method": method}, []
        if result.plan and result.score:
            contents, proof = {}, result.proof
            if report and not (interruption.exit_code and for_report > _QUICK_REPORT):
                contents = report_files(
                    problem, result.plan, result.score, proof=proof, lang=lang, stamp=stamp
                )
            contents["roster.csv"] = roster_bytes(problem, result.plan)
            written = output.write(contents | {"plan.json": json_bytes(fields)})
            if older := [
                n for n in REPORT_FILES if n not in contents and (output.path / n).exists()
            ]:
                warn(f"Warning: {listed(older)} in {output.path} show an earlier plan.")

    shunts = shunts_in_words(problem, result)
    if interruption.exit_code:
        warn("Stopped early" + (", with the best plan so far." if result.plan else "."))
    warn(*result.notes, *shunts)
    if as_json:
        history = [vars(s) | {"seconds": round(reading + s.seconds, 3)} for s in result.history]
        timing = {"seconds": round(time.monotonic() - began, 3), "history": history}
        notes = [*problem.notes, *result.notes, *map(str.strip, shunts)]
        print_json(fields | {"notes": notes, "files": written} | timing)
    else:
        if result.plan and result.score and sys.stdout.isatty():
            print_roster(problem, result.plan, result.score)
        say(*result_in_words(problem, result), *changes_in_words(result))
        say(*([f"Wrote {listed(written)}."] if written else []))
    raise typer.Exit(interruption.exit_code or _EXITS.get(result.status, Exit.DONE))
