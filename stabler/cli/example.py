"""`stabler example`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from stabler.cli.exits import reporting_mistakes
from stabler.cli.options import AsJson
from stabler.cli.output import OutputFolder
from stabler.cli.printing import print_json, say
from stabler.errors import Where, refusal

FILES = ("duties.csv", "tracks.csv", "rules.toml", "published-plan.json")


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write.")],
    as_json: AsJson = False,
) -> None:
    """Write an example problem: the Tama Monorail, with 15 vehicles."""
    contents = {name: (files("stabler") / "example" / name).read_bytes() for name in FILES}
    with reporting_mistakes(as_json):
        output = OutputFolder(folder, contents, inputs=[])
        for name, content in contents.items():
            if (folder / name).exists() and (folder / name).read_bytes() != content:
                message = "This file is there already, and differs. Choose a new folder."
                raise refusal(Where(str(folder / name)), message)
        written = output.write(contents)
    if as_json:
        print_json({"files": written})
    else:
        say(f"Wrote the Tama Monorail example to {folder}. Next: stabler solve {folder}")
