"""`stabler compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

import stabler
from stabler.api.options import Method
from stabler.base.messages import Message
from stabler.cli.exits import Exit, Interruption, reporting_mistakes
from stabler.cli.output import input_files, usual_folder, wrote
from stabler.cli.printing import language, print_json, print_table, say, warn
from stabler.cli.progress import search_in_words, showing_progress
from stabler.cli.shared_options import AsJson, OptionalTimeLimit, OutputPath, ProblemPath, Seed
from stabler.model.plan import Objective

if TYPE_CHECKING:
    from stabler.comparing.comparison import Comparison


def compare(
    problem_path: ProblemPath,
    plan_paths: Annotated[list[Path] | None, typer.Argument(metavar="[PLAN...]")] = None,
    folder: OutputPath = None,
    scenarios_path: Annotated[Path | None, typer.Option("--scenarios", metavar="FILE")] = None,
    fewest_changes: Annotated[bool, typer.Option("--fewest-changes")] = False,
    method_list: Annotated[str | None, typer.Option("--methods", metavar="LIST")] = None,
    seeds: Annotated[str, typer.Option(metavar="N")] = "1",
    seed: Seed = 0,
    objective: Objective = "pairs",
    time_limit: OptionalTimeLimit = None,
    iterations: Annotated[int | None, typer.Option(min=1, metavar="N")] = None,
    workers: Annotated[int | None, typer.Option(min=1, max=256, metavar="N")] = None,
    as_json: AsJson = False,
) -> None:
    """Set plans, scenarios and methods side by side."""
    methods, chosen_seeds = _methods(method_list), _seeds(seeds)
    from stabler.comparing.comparison import FILES
    from stabler.io.folders import OutputFolder
    from stabler.io.scenarios import read_scenarios, scenario_sheets
    from stabler.io.tables.findings import Findings

    with reporting_mistakes(as_json), Interruption() as interruption:
        problem, own = stabler.read(problem_path), Findings()
        source = scenarios_path or scenario_sheets(problem_path)
        scenarios = read_scenarios(source, own) if source else None
        warn(*problem.notes, *own.notes)
        if not (plan_paths or scenarios or methods):
            raise typer.BadParameter(Message("comparison.nothing"), param_hint="PLAN")
        inputs = input_files(problem_path, *plan_paths or (), scenarios_path)
        output = OutputFolder(folder or usual_folder(problem_path), FILES, inputs).path
        with showing_progress(search_in_words, compiling_seconds=30) as progress:
            comparison = stabler.compare(
                problem,
                plan_paths or (),
                scenarios=scenarios,
                methods=methods,
                seeds=chosen_seeds,
                seed=seed,
                time_limit=time_limit,
                objective=objective,
                fewest_changes=fewest_changes,
                workers=workers,
                iterations=iterations,
                output=output,
                lang=language(),
                progress=progress,
                stop=interruption.stop,
            )

    warn(*comparison.notes)
    if interruption.exit_code:
        warn(Message("comparison.stopped_early"))
    if as_json:
        notes = [*problem.notes, *own.notes, *comparison.notes]
        print_json(comparison.to_dict() | {"notes": notes, "files": [*comparison.files]})
    else:
        _print(comparison)
        say(wrote(comparison.files))
    raise typer.Exit(interruption.exit_code or Exit.DONE)


def _methods(text: str | None) -> list[Method]:
    known: dict[str, Method] = {method: method for method in get_args(Method)}
    names = (text or "").lower().replace(",", " ").split()
    if text is not None and not (names and {*names} <= known.keys()):
        raise typer.BadParameter(Message("comparison.bad_methods"), param_hint="--methods")
    return [known[name] for name in names]


def _seeds(text: str) -> int | list[int]:
    """Read a number of seeds, or with commas the seeds themselves."""
    words = text.replace(",", " ").split()
    if words and all(word.isdecimal() and len(word) < 10 for word in words):
        if "," in text or len(words) > 1:
            return [*map(int, words)]
        if 0 < int(text) <= 1000:
            return int(text)
    raise typer.BadParameter(Message("comparison.bad_seeds"), param_hint="--seeds")


def _print(comparison: "Comparison") -> None:
    """Print the table in two halves, so that each fits a terminal."""
    from stabler.report import comparison_tables as tables
    from stabler.report.case_figures import FOR_A_MANAGER, FOR_A_PLANNER
    from stabler.report.case_remarks import remarks_on, settings_in_words

    def headings(*keys: str) -> list[Message]:
        return [Message(f"comparison.short.{key}") for key in keys]

    def cells(row: dict[str, tables.CaseFigure], keys: tuple[str, ...]) -> list[str]:
        return [row[key].text + "*" if row[key].is_proved else row[key].text for key in keys]

    cases = comparison.rows
    rows = [*zip(cases, tables.entries(cases), strict=True)]
    lines = [[case.name, *cells(row, FOR_A_MANAGER)] for case, row in rows]
    print_table(headings("case", *FOR_A_MANAGER), lines)
    lines = [[case.name, *cells(row, FOR_A_PLANNER), tables.status_of(case)] for case, row in rows]
    print_table(headings("case", *FOR_A_PLANNER, "status"), lines)
    say(Message("comparison.key", first=cases[0].name))
    if methods := [[case.name, *tables.method_line(case)] for case in cases if case.runs]:
        print_table(headings("method", *tables.METHOD_COLUMNS), methods)
    for case in cases:
        if remarks := remarks_on(case, cases):
            settings = settings_in_words(case)
            named = Message("summary.labelled", label=case.name, text=settings)
            say("", named if settings else case.name)
            say(*(Message("summary.indented", text=remark) for remark in remarks))
    say("")
