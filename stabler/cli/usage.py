"""Typer's commands, in the user's language."""

import os
import sys
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from stabler.base.languages import Lang
from stabler.base.messages import Message
from stabler.cli.printing import speaking, warn


class Command(TyperCommand):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.params.append(_lang_option())


class Program(TyperGroup):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.params.append(_lang_option())

    def main(self, args: Sequence[str] | None = None, *more: Any, **options: Any) -> Any:
        with speaking(_chosen_language(sys.argv[1:] if args is None else args)):
            return super().main(args, *more, **options)


def _lang_option() -> Any:
    """Make a `--lang` that is accepted, but is not passed on to the command's function."""

    def takes_lang(lang: Annotated[Lang | None, typer.Option(expose_value=False)] = None) -> None:
        pass

    holder = typer.Typer(add_completion=False)
    holder.command()(takes_lang)
    return typer.main.get_command(holder).params[0]


def _chosen_language(args: Sequence[str]) -> Lang:
    """Find the language before the arguments are parsed, since help and their errors need it."""
    source, name = "STABLER_LANG", os.environ.get("STABLER_LANG") or "en"
    for word, following in pairwise([*takewhile(lambda word: word != "--", args), ""]):
        if word == "--lang" or word.startswith("--lang="):
            source, name = "--lang", word.partition("=")[2] if "=" in word else following
    languages: tuple[Lang, ...] = get_args(Lang)
    for lang in languages:
        if lang == name:
            return lang
    refusal = Message("usage.no_such_language", source=source, name=name)
    warn(*(refusal.worded(lang) for lang in languages))
    raise SystemExit(2)
