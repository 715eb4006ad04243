"""The command line: a thin module for each command. Heavy libraries load only when one runs."""

import os
import signal
import sys
from contextlib import suppress
from typing import Annotated

import typer

from stabler.base.version import __version__
from stabler.cli import (
    calendar,
    check,
    compile,
    example,
    import_gtfs,
    replan,
    report,
    solve,
    stress,
)
from stabler.cli.exits import exit_on_signal
from stabler.cli.options import expanding_paths
from stabler.cli.printing import say
from stabler.cli.usage import Command, Program

app = typer.Typer(
    cls=Program,
    help="Plan a railway's vehicle rosters and overnight parking together.",
    epilog="To begin: stabler example demo, then stabler solve demo",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    example.example,
    import_gtfs.import_gtfs,
    solve.solve,
    check.check,
    report.report,
    calendar.calendar,
    replan.replan,
    stress.stress,
):
    app.command(cls=Command)(expanding_paths(command))
app.command("compile", cls=Command)(compile.compile_kernels)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"stabler {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, exit_on_signal)
    streams = [stream for stream in (sys.stdout, sys.stderr) if stream]
    for stream in streams:
        # A Japanese name must not stop a run whose terminal cannot show it.
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="stabler")
    except SystemExit as ending:
        for stream in streams:
            with suppress(OSError):
                stream.flush()
        # All files are closed. A compilation or a presolve may still be running, and must not
        # hold up the exit.
        os._exit(ending.code if isinstance(ending.code, int) else 1)
