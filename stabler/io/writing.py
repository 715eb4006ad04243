"""A problem as files that read back as the same problem."""

import json
import re

from stabler.base.words import clock
from stabler.io.rules import WEEKDAYS
from stabler.io.tables.grids import csv_bytes
from stabler.model.problem import Calendar, Duty, Problem

DUTY_HEADER = ["timetable", "duty", "from", "depart", "to", "arrive", "work"]
TRACK_HEADER = ["track", "place", "capacity", "kind"]


def problem_bytes(problem: Problem) -> dict[str, bytes]:
    """The three files of a problem folder, by name."""
    duties = [
        [name, duty, origin, _time(depart), destination, _time(arrive), work]
        for name, duty, origin, depart, destination, arrive, work in duty_lines(problem)
    ]
    tracks = [[t.name, t.place, t.capacity, t.kind] for t in problem.tracks]
    return {
        "duties.csv": csv_bytes(DUTY_HEADER, duties),
        "tracks.csv": csv_bytes(TRACK_HEADER, tracks),
        "rules.toml": _rules_text(problem).encode(),
    }


def duty_lines(problem: Problem) -> list[tuple[str, str, str, int | None, str, int | None, str]]:
    """A line for each piece of each duty, in the order of `DUTY_HEADER`."""
    return [
        (timetable.name, duty.id, *start, *end, ";".join(sorted(duty.work)))
        for timetable in problem.timetables
        for duty in timetable.duties
        for start, end in _pieces(duty)
    ]


def general_rules(problem: Problem) -> dict[str, float]:
    rules = {
        "outstabling_min_gap": problem.outstabling_min_gap,
        "clearance_minutes": _minutes(problem.clearance),
        "turnaround_minutes": _minutes(problem.turnaround),
    }
    return {key: value for key, value in rules.items() if value is not None}


def calendar_rules(calendar: Calendar) -> dict[str, str]:
    """Everything but the listed dates."""
    rules = {
        "default": calendar.default,
        **{WEEKDAYS[day]: name for day, name in calendar.weekdays.items()},
        "public_holiday": calendar.public_holiday,
        "country": calendar.country,
    }
    return {key: value for key, value in rules.items() if value}


def _pieces(duty: Duty) -> list[tuple[tuple[str, int | None], tuple[str, int | None]]]:
    starts = [(duty.origin, duty.depart), *((stop.place, stop.depart) for stop in duty.stops)]
    ends = [*((stop.place, stop.arrive) for stop in duty.stops), (duty.destination, duty.arrive)]
    return list(zip(starts, ends, strict=True))


def _rules_text(problem: Problem) -> str:
    lines = [f"depots = [{', '.join(map(_string, problem.depots))}]"]
    lines += [f"{key} = {value}" for key, value in general_rules(problem).items()]
    for work in problem.work:
        lines += ["", f"[work.{_key(work.kind)}]"]
        for key, gaps in (("min_gap", work.min_gap), ("max_gap", work.max_gap)):
            if len(set(gaps.values())) == 1:
                lines.append(f"{key} = {max(gaps.values())}")
            elif gaps:
                lines.append(
                    f"{key} = {{ {', '.join(f'{_key(n)} = {g}' for n, g in gaps.items())} }}"
                )
    if calendar := problem.calendar:
        lines += ["", "[calendar]"]
        lines += [f"{key} = {_string(value)}" for key, value in calendar_rules(calendar).items()]
        if calendar.dates:
            lines += ["", "[calendar.dates]"]
            lines += [f"{day} = {_string(name)}" for day, name in calendar.dates.items()]
    return "\n".join(lines) + "\n"


def _time(seconds: int | None) -> str:
    return "" if seconds is None else clock(seconds)


def _minutes(seconds: int) -> float:
    return round(seconds / 60, 3) if seconds % 60 else seconds // 60


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # TOML's strings take JSON's escapes.


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else _string(text)
