"""`stabler example`."""

from importlib.resources import as_file, files
from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.cli.exits import reporting_mistakes
from stabler.cli.options import AsJson
from stabler.cli.printing import print_json, say
from stabler.io.folders import OutputFolder

PROBLEM_FILES = ("duties.csv", "tracks.csv", "rules.toml")
PLAN_FILE = "published-plan.json"


def example(
    path: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write, or an .xlsx file.")
    ],
    excel: Annotated[
        bool, typer.Option("--excel", help="As one workbook, problem.xlsx, to use as a template.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write an example problem: the Tama Monorail."""
    source, folder = files("stabler") / "example", path
    contents = {name: (source / name).read_bytes() for name in (*PROBLEM_FILES, PLAN_FILE)}
    if excel or path.suffix.lower() == ".xlsx":
        from stabler.io.template import problem_workbook

        with as_file(source) as tama:
            workbook = problem_workbook(stabler.read(tama))
        if path.suffix.lower() == ".xlsx":
            folder, contents = path.parent, {path.name: workbook}
        else:
            contents = {"problem.xlsx": workbook, PLAN_FILE: contents[PLAN_FILE]}

    with reporting_mistakes(as_json):
        output = OutputFolder(folder, contents, inputs=[])
        output.refuse_to_replace(contents, "Choose a new folder.")
        written = output.write(contents)
    if as_json:
        print_json({"files": written})
    else:
        problem = written[0] if excel else path
        say(f"Wrote the Tama Monorail example to {problem}. Next: stabler solve {problem}")
