"""`stabler example`."""

from importlib.resources import as_file, files
from pathlib import Path
from typing import Annotated, Literal

import typer

import stabler
from stabler.base.messages import Message
from stabler.cli.exits import reporting_mistakes
from stabler.cli.printing import language, print_json, say
from stabler.cli.shared_options import AsJson
from stabler.io.folders import OutputFolder

_IN_THE_WORKBOOK = ("duties.csv", "tracks.csv", "running-times.csv", "rules.toml")


def example(
    path: Annotated[Path, typer.Argument(metavar="DIR")],
    excel: Annotated[bool, typer.Option("--excel")] = False,
    as_json: AsJson = False,
    line: Literal["tama", "groups", "month"] = "tama",
) -> None:
    """Write an example problem."""
    source, folder = files("stabler") / "example" / line, path
    contents = dict(sorted((f.name, f.read_bytes()) for f in source.iterdir() if f.is_file()))
    if excel or path.suffix.lower() == ".xlsx":
        from stabler.io.template import problem_workbook

        with as_file(source) as problem_path:
            workbook = problem_workbook(stabler.read(problem_path), language())
        others = {name: data for name, data in contents.items() if name not in _IN_THE_WORKBOOK}
        if path.suffix.lower() == ".xlsx":
            # A month cannot be tried without its fleet and its events.
            folder, contents = (
                path.parent,
                {path.name: workbook} | (others if line == "month" else {}),
            )
        else:
            contents = {"problem.xlsx": workbook} | others

    with reporting_mistakes(as_json):
        output = OutputFolder(folder, contents, inputs=[])
        output.refuse_to_replace(contents, Message("commands.example.new_folder"))
        written = output.write(contents)
    if as_json:
        print_json({"files": written})
    else:
        problem = written[0] if excel else path
        say(Message(f"commands.example.{line}", problem=problem, folder=folder))
