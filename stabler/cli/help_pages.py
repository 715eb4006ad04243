"""The page that `--help` prints, for the program or for one command."""

import re
from collections.abc import Sequence
from typing import Any

import typer
from typer.core import TyperArgument, TyperGroup

from stabler.base.messages import Message, joined, phrases_in
from stabler.cli.printing import in_words

_WIDTH = 78
_WIDEST_NAME = 26
# A line may break after a word or a Japanese character, but not before a closing mark.
_UNBREAKABLE = re.compile(r"(?:[「（]*(?:[!-~]+|[ァ-ー]+|.))[、。」）：]* *")


def usage_line(ctx: typer.Context) -> Message:
    if isinstance(ctx.command, TyperGroup):
        return Message("usage.of_program", command=ctx.command_path)
    names = "".join(f" {p.metavar}" for p in ctx.command.params if isinstance(p, TyperArgument))
    return Message("usage.of_command", command=ctx.command_path, arguments=names)


def help_page(ctx: typer.Context) -> str:
    command = ctx.command
    sections: dict[str, list[tuple[str, Message]]] = {"arguments": [], "options": []}
    for param in command.get_params(ctx):
        if isinstance(param, TyperArgument):
            name = str(param.metavar).strip("[].")
            sections["arguments"].append((name, _meaning(command.name, name)))
        elif record := param.get_help_record(ctx):
            meaning = _meaning(command.name, max(param.opts, key=len).lstrip("-"))
            sections["options"].append((record[0], joined([meaning, _remarks(param)])))
    sections["options"].insert(-1, ("--lang <en|ja>", Message("help.shared.lang")))
    if isinstance(command, TyperGroup):
        sections["commands"] = [(name, _meaning(name, "about")) for name in command.commands]

    about = joined([_meaning(command.name, "about"), _meaning(command.name, "more")])
    parts = [in_words(usage_line(ctx)), _wrapped("  ", about)]
    parts += [_section(heading, rows) for heading, rows in sections.items() if rows]
    return "\n\n".join(parts)


def _meaning(command: str | None, name: str) -> Message:
    """Find a phrase in a command's own table, or else among those that commands share."""
    own = f"help.{command}.{name}"
    return Message(own if own in phrases_in("help", "en") else f"help.shared.{name}")


def _remarks(option: Any) -> Message | None:
    remarks = []
    if option.required:
        remarks.append(Message("usage.required"))
    elif option.default is True:
        remarks.append(Message("usage.default", value=option.opts[0]))
    elif option.default is not None and option.default is not False:
        remarks.append(Message("usage.default", value=option.default))
    if option.max is not None:
        remarks.append(Message("usage.range", least=option.min, most=option.max))
    elif option.min:
        remarks.append(Message("usage.least", least=option.min))
    return Message("usage.remarks", text=joined(remarks, "semicolon")) if remarks else None


def _section(heading: str, rows: Sequence[tuple[str, Message]]) -> str:
    width = min(max(len(name) for name, _ in rows), _WIDEST_NAME)
    lines = [in_words(Message(f"usage.heading.{heading}"))]
    for name, meaning in rows:
        if len(name) > width:
            lines += [f"  {name}", _wrapped(" " * (width + 4), meaning)]
        else:
            lines.append(_wrapped(f"  {name:{width}}  ", meaning))
    return "\n".join(lines)


def _wrapped(start: str, text: Message) -> str:
    """Wrap text beside `start`. Unlike textwrap, this counts a Japanese character as two."""
    from rich.cells import cell_len

    lines = [start]
    for piece in _UNBREAKABLE.findall(in_words(text)):
        if cell_len(lines[-1] + piece.rstrip()) > _WIDTH:
            lines.append(" " * len(start))
        lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)
