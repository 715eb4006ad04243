"""Results go to standard output, and everything else to standard error."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from stabler.base.languages import Lang
from stabler.base.messages import Message, joined, worded

RESULT_LOST = 2  # The exit code, as when a file cannot be written.

_language: Lang = "en"


def language() -> Lang:
    """Return the language of the command that is running."""
    return _language


@contextmanager
def speaking(lang: Lang) -> Iterator[None]:
    global _language
    before, _language = _language, lang
    try:
        yield
    finally:
        _language = before


def in_words(text: object) -> str:
    return worded(text, _language)


def say(*lines: str) -> None:
    try:
        print("".join(f"{in_words(line)}\n" for line in lines), end="", flush=True)
    except BrokenPipeError:  # The reader has seen enough, as `head` does.
        _print_no_more(sys.stdout)
    except OSError as error:
        raise _lost(error) from None


def warn(*lines: str) -> None:
    with suppress(OSError):  # A full log must not cost the night its plan.
        for line in lines if sys.stderr else ():
            print(in_words(line), file=sys.stderr, flush=True)


def print_json(fields: dict[str, Any]) -> None:
    try:
        if sys.stdout is None:
            raise OSError(Message("commands.output_closed"))
        print(json.dumps(fields), flush=True)  # In ASCII, which every pipe and code page carries.
    except OSError as error:
        raise _lost(error) from None


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    # As Text, a name in square brackets is not taken for markup.
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name in header:
        table.add_column(Text(in_words(name)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(in_words(cell)) for cell in row))
    Console().print(table)


def _lost(error: OSError) -> SystemExit:
    warn(Message("commands.output_lost", reason=error.strerror or joined(error.args)))
    _print_no_more(sys.stdout)
    return SystemExit(RESULT_LOST)


def flush_streams() -> None:
    """Flush both streams now, since a failure at exit would change the exit code."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            _print_no_more(stream)


def _print_no_more(stream: TextIO) -> None:
    """Send a failed stream to nowhere, or what is in its buffer would fail at the next flush."""
    with suppress(OSError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
