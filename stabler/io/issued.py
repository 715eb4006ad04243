"""`night.json`, read back as the instructions that were issued earlier in an evening."""

import json
from datetime import date
from pathlib import Path
from typing import Any

from stabler.base.messages import Message, listed
from stabler.io.events import parse_clock
from stabler.io.tables.findings import Findings
from stabler.io.tables.text import decode, read_bytes
from stabler.model.errors import Where, refusal
from stabler.model.fleet import Instruction, Placement
from stabler.model.problem import Duty, Problem

_REMEDY = Message("events.issued.remedy")


def night_file(path: Path) -> Path:
    """Find the `night.json` that a folder, or another of the night's files, stands for."""
    if path.is_dir():
        return path / "night.json"
    return path.with_suffix(".json") if path.name in ("night.csv", "night.xlsx") else path


def night_document(path: Path) -> dict[str, Any]:
    where = Where(str(path))
    text = decode(read_bytes(path), where, Findings())
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("vehicles"), list):
        raise refusal(where, Message("events.issued.not_a_night", remedy=_REMEDY))
    return document


def instructions_in(
    document: dict[str, Any],
    where: Where,
    problem: Problem,
    plan: str,
    day: date,
    duties: dict[str, Duty],
    swapped: set[str],
) -> dict[str, Instruction]:
    """Read each vehicle's instruction. The night must be of this plan, day and fleet.

    Those that have `swapped` duties, perhaps since, take the instruction that goes with the duty.
    """
    if (given := document.get("date")) != str(day):
        raise refusal(
            where, Message("events.issued.other_night", given=given, day=day, remedy=_REMEDY)
        )
    if document.get("plan", plan) != plan:
        raise refusal(where, Message("events.issued.other_plan"))
    try:
        lines = {line["vehicle"]: line for line in document["vehicles"]}
        by_duty = {line["duty"]: line for name, line in lines.items() if name in swapped}
        lines |= {name: by_duty[duties[name].id] for name in swapped if duties[name].id in by_duty}
        odd = [name for name in {**duties, **lines} if name not in duties or name not in lines]
        odd = odd or [name for name, line in lines.items() if line["duty"] != duties[name].id]
        if not odd:
            runs = (run for run in document.get("empty_runs", ()) if run["when"] == "evening")
            ends = {run["vehicle"]: run["from"] for run in runs}
            told = {name: _instruction(line, ends, problem) for name, line in lines.items()}
            if sorted(each.placement.row for each in told.values()) == [*range(problem.vehicles)]:
                return told
            raise ValueError("the rows do not pair off")
    except (AttributeError, KeyError, TypeError, ValueError):
        raise refusal(where, Message("events.issued.unfit", remedy=_REMEDY)) from None
    raise refusal(where, Message("events.issued.other_fleet", vehicles=listed(odd)))


def _instruction(line: dict[str, Any], ends: dict[str, str], problem: Problem) -> Instruction:
    place, track, waited = str(line["place"]), line["track"], line.get("on_track")
    end = str(ends.get(line["vehicle"], place))
    is_there = track is None or problem.track_by_name[track].place == place
    if not is_there or problem.running_minutes(end, place) is None:
        raise ValueError("it cannot be there")
    placement = Placement(int(line["next_row"]) - 1, place, track, track and int(line["slot"]))
    return Instruction(
        placement, end, line["next_duty"] is not None, waited and parse_clock(waited)
    )
