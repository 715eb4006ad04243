"""Typer's commands, with their help and usage errors in the user's language.

Typer words these in English only, so both are worded here. A command's help is its table in
`phrases/<language>/help.toml`: `about`, and a phrase named after each argument and flag.
"""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup
from typer.exceptions import TyperException

from stabler.base.languages import Lang
from stabler.base.messages import Message
from stabler.cli.exits import Exit
from stabler.cli.help_pages import help_page, usage_line
from stabler.cli.printing import speaking, warn

# How typer words each mistake, by its key under [mistake] in usage.toml.
_MISTAKES = {
    "near_option": r"No such option: (?P<name>.*) \(Possible options: (?P<near>.*)\)",
    "option": r"No such option: (?P<name>.*)",
    "near_command": r"No such command (?P<name>.*)\. Did you mean (?P<near>.*)\?",
    "command": r"No such command (?P<name>.*)\.",
    "missing": r"Missing (?:argument|option) (?P<name>.*)\.",
    "no_value": r"Option (?P<name>.*) requires an argument\.",
    "flag": r"Option (?P<name>.*) does not take a value\.",
    "extra": r"Got unexpected extra argument\(s\) \((?P<words>.*)\)",
    "integer": r"Input should be a valid integer.*",
    "number": r"Input should be a valid number.*",
    "least": r"Input should be greater than or equal to (?P<limit>.*)",
    "most": r"Input should be less than or equal to (?P<limit>.*)",
    "choice": r".* is not one of (?P<choices>.*)\.",
    "unreadable": r"\w+ (?P<path>.*) is not readable\.",
}


class Command(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        return help_page(ctx)


class Program(TyperGroup):
    def get_help(self, ctx: Any) -> str:
        return help_page(ctx)

    def main(self, args: Sequence[str] | None = None, *more: Any, **options: Any) -> Any:
        with speaking(_take_language(sys.argv[1:] if args is None else args)[0]):
            return super().main(args, *more, **options)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _reporting_bad_usage(ctx):
            return super().parse_args(ctx, _take_language(args)[1])

    def invoke(self, ctx: Any) -> Any:
        with _reporting_bad_usage(ctx):
            return super().invoke(ctx)


@contextmanager
def _reporting_bad_usage(ctx: Any) -> Iterator[None]:
    try:
        yield
    except TyperException as error:
        ctx = getattr(error, "ctx", None) or ctx
        if error.message == "Missing command.":
            warn(help_page(ctx))
        else:
            hint = Message("usage.try_help", command=ctx.command_path)
            warn(usage_line(ctx), hint, "", Message("usage.error", text=_mistake_in_words(error)))
        raise typer.Exit(Exit.BAD_INPUT) from None


def _mistake_in_words(error: TyperException) -> str:
    if isinstance(error, typer.BadParameter) and error.message:
        name = error.param_hint or (error.param and error.param.get_error_hint())
        return Message("usage.bad_value", name=name, reason=_reworded(error.message))
    return _reworded(error.format_message())


def _reworded(text: str) -> str:
    """Turn one of typer's sentences into a message. Any other text stays as it is."""
    for key, pattern in _MISTAKES.items():
        if found := re.fullmatch(pattern, text):
            return Message(f"usage.mistake.{key}", **found.groupdict())
    return text


def _take_language(args: Sequence[str]) -> tuple[Lang, list[str]]:
    """Split --lang from the other arguments, since help and usage errors need it before parsing."""
    source, name = "STABLER_LANG", os.environ.get("STABLER_LANG") or "en"
    words, others = iter(args), []
    for word in words:
        if word == "--":
            others += [word, *words]
        elif word.partition("=")[0] == "--lang":
            source, name = "--lang", word.partition("=")[2] if "=" in word else next(words, "")
        else:
            others.append(word)
    languages: tuple[Lang, ...] = get_args(Lang)
    for lang in languages:
        if lang == name:
            return lang, others
    refusal = Message("usage.no_such_language", source=source, name=name)
    warn(*(refusal.worded(lang) for lang in languages))
    raise SystemExit(Exit.BAD_INPUT)
