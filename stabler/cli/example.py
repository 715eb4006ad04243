"""`stabler example`."""

from importlib.resources import as_file, files
from pathlib import Path
from typing import Annotated, Literal

import typer

import stabler
from stabler.cli.exits import reporting_mistakes
from stabler.cli.options import AsJson
from stabler.cli.printing import print_json, say
from stabler.io.folders import OutputFolder

# Each line's name in words, and the plan that comes with it.
_LINES = {
    "tama": ("the Tama Monorail example", "published-plan.json"),
    "groups": ("an example with three groups of vehicles", "own-roster.csv"),
}


def example(
    path: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write, or an .xlsx file.")
    ],
    excel: Annotated[
        bool, typer.Option("--excel", help="As one workbook, problem.xlsx, to use as a template.")
    ] = False,
    as_json: AsJson = False,
    line: Annotated[
        Literal["tama", "groups"],
        typer.Option(help="The Tama Monorail, or a made-up railway with three types of train."),
    ] = "tama",
) -> None:
    """Write an example problem."""
    source, folder, (title, plan) = files("stabler") / "example" / line, path, _LINES[line]
    contents = dict(sorted((f.name, f.read_bytes()) for f in source.iterdir() if f.is_file()))
    if excel or path.suffix.lower() == ".xlsx":
        from stabler.io.template import problem_workbook

        with as_file(source) as problem_path:
            workbook = problem_workbook(stabler.read(problem_path))
        if path.suffix.lower() == ".xlsx":
            folder, contents = path.parent, {path.name: workbook}
        else:
            contents = {"problem.xlsx": workbook, plan: contents[plan]}

    with reporting_mistakes(as_json):
        output = OutputFolder(folder, contents, inputs=[])
        output.refuse_to_replace(contents, "Choose a new folder.")
        written = output.write(contents)
    if as_json:
        print_json({"files": written})
    else:
        problem = written[0] if excel else path
        say(f"Wrote {title} to {problem}. Next: stabler solve {problem}")
