"""The command line: a thin module for each command. Heavy libraries load only when one runs."""

import gc
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from stabler.base.version import __version__
from stabler.cli import (
    allocate,
    calendar,
    check,
    compare,
    compile,
    example,
    import_gtfs,
    replan,
    report,
    solve,
    stress,
)
from stabler.cli.exits import SIGNALS, exit_on_signal
from stabler.cli.printing import flush_streams, say
from stabler.cli.shared_options import expanding_paths
from stabler.cli.usage import Command, Program

# To add a command, list it here and give it a table in each language's phrases/help.toml.
COMMANDS: dict[str, Callable[..., None]] = {
    "example": example.example,
    "import-gtfs": import_gtfs.import_gtfs,
    "solve": solve.solve,
    "check": check.check,
    "report": report.report,
    "compare": compare.compare,
    "calendar": calendar.calendar,
    "allocate": allocate.allocate,
    "replan": replan.replan,
    "stress": stress.stress,
    "compile": compile.compile_kernels,
}

app = typer.Typer(
    name="stabler",
    cls=Program,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for name, command in COMMANDS.items():
    app.command(name, cls=Command)(expanding_paths(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"stabler {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    for number in SIGNALS:
        signal.signal(number, exit_on_signal)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        # A Japanese name must not stop a run whose terminal cannot show it.
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="stabler")
    except SystemExit as ending:
        flush_streams()
        if isinstance(ending.code, int) and ending.code - 128 in SIGNALS:
            # All files are closed, but a compilation may be running, and cannot be interrupted.
            os._exit(ending.code)
        gc.freeze()  # Collecting all of numba's and ortools' objects would only delay the exit.
        raise
