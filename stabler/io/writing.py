"""A problem as files that read back as the same problem."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from stabler.base.words import clock
from stabler.io.rules import WEEKDAYS
from stabler.io.tables.grids import csv_bytes
from stabler.io.tables.sheets import Cell, Time, time_cell
from stabler.model.dated_work import with_dated_work_listed
from stabler.model.problem import Calendar, Delays, Duty, Problem, Shop, Timetable, Work

TRACK_HEADER = ["track", "place", "capacity", "kind"]
Lines = tuple[list[str], list[list[Cell]]]  # A header, and the lines under it.
Rule = str | float | bool | Mapping[str, int] | tuple[str, ...]


def problem_bytes(problem: Problem) -> dict[str, bytes]:
    """Give the files of a problem folder, by name."""
    problem = with_dated_work_listed(problem)
    files = {
        f"{name}.csv": csv_bytes(header, ([*map(_text, line)] for line in lines))
        for name, (header, lines) in problem_tables(problem).items()
    }
    return files | {"rules.toml": _rules_text(problem).encode()}


def problem_tables(problem: Problem) -> dict[str, Lines]:
    """Give the problem's tables, each with only those of format 2's columns that it uses."""
    tracks: list[dict[str, Cell]] = [
        {
            "track": t.name,
            "place": t.place,
            "capacity": t.capacity,
            "kind": t.kind,
            "length": _number(t.length),
            "groups": ";".join(sorted(t.groups)) or None,
        }
        for t in problem.tracks
    ]
    usual = ["timetable", "duty", "from", "depart", "to", "arrive", "work"]
    tables = {
        "duties": _table([*_duty_lines(problem)], usual),
        "tracks": _table(tracks, TRACK_HEADER),
    }
    runs: list[list[Cell]] = [[*ends, minutes] for ends, minutes in problem.running_times.items()]
    return tables | ({"running-times": (["from", "to", "minutes"], runs)} if runs else {})


def general_rules(problem: Problem) -> dict[str, Rule]:
    rules = {
        "line_name": problem.line_name,
        "valid_from": str(problem.valid_from or "") or None,
        "vehicles": None if problem.groups else _vehicles(problem, None),
        "outstabling_min_gap": problem.outstabling_min_gap,
        "clearance_minutes": _minutes(problem.clearance),
        "turnaround_minutes": _minutes(problem.turnaround),
        "rosters": None if problem.rosters == "auto" else problem.rosters,
        "empty_run_minutes": problem.empty_run_minutes,
        "level_km": _number(problem.level_km),
    }
    return {key: value for key, value in rules.items() if value is not None}


def group_rules(problem: Problem) -> dict[str, dict[str, Rule]]:
    """Give each group's rules, bar those of its work."""
    found = {}
    for group in problem.groups:
        rules: dict[str, Rule | None] = {
            "vehicles": _vehicles(problem, group.name),
            "length": _number(group.length),
            "type": group.type,
            "outstabling_min_gap": group.outstabling_min_gap,
        }
        found[group.name] = {key: value for key, value in rules.items() if value is not None}
    return found


def work_rules(problem: Problem) -> Iterator[tuple[str | None, str, dict[str, Rule]]]:
    """Give the rules of work by group and kind. A group has those that differ from the line's."""
    line = {work.kind: work for work in problem.work}
    for own in (work for group in problem.groups for work in group.work if work.kind in line):
        # A group can change a limit but not lift it, so such a limit is given group by group.
        lifted = {
            k: getattr(own, k) for k in ("min_gap", "max_gap", "max_km") if not getattr(own, k)
        }
        line[own.kind] = replace(line[own.kind], **lifted)
    yield from ((None, kind, _changes(Work(kind), work)) for kind, work in line.items())
    for group in problem.groups:
        for work in problem.work_of(group.name):
            if changes := _changes(line.get(work.kind, Work(work.kind)), work):
                yield group.name, work.kind, changes


def delay_rules(problem: Problem) -> dict[str, Rule]:
    rules = {key: _number(value) or 0 for key, value in vars(problem.delays).items()}
    return {} if problem.delays == Delays() else {**rules}


def shop_rules(problem: Problem) -> dict[str, dict[str, Rule]]:
    def bays(shop: Shop) -> Rule:
        return shop.bays if len({*shop.bays.values()}) > 1 else max(shop.bays.values())

    return {shop.name: {"place": shop.place, "bays": bays(shop)} for shop in problem.shops}


def variant_rules(problem: Problem) -> dict[str, dict[str, Rule]]:
    return {
        variant.name: {"like": variant.like, **({"complete": True} if variant.complete else {})}
        for variant in problem.variants
    }


def calendar_rules(calendar: Calendar) -> dict[str, str]:
    """Give the calendar's settings, bar the listed dates."""
    rules = {
        "default": calendar.default,
        **{WEEKDAYS[day]: name for day, name in calendar.weekdays.items()},
        "public_holiday": calendar.public_holiday,
        "country": calendar.country,
    }
    return {key: value for key, value in rules.items() if value}


def _duty_lines(problem: Problem) -> Iterator[dict[str, Cell]]:
    """Give a line for each piece of each duty. The reader will add the added spares again."""
    # Where no duty has times, their absence does not mark a spare.
    timed = any(duty.depart is not None for duty in problem.duties())
    for timetable in (
        *problem.timetables,
        *(Timetable(v.name, v.duties) for v in problem.variants),
    ):
        for duty in (duty for duty in timetable.duties if not duty.added):
            pieces = _pieces(duty)
            no_time = "spare" if duty.is_spare and not timed else None
            for number, ((origin, depart), (destination, arrive)) in enumerate(pieces, 1):
                first, last = number == 1, number == len(pieces)
                yield {
                    "timetable": timetable.name,
                    "group": duty.group,
                    "duty": duty.id,
                    "from": origin,
                    "from_track": duty.from_track if first else None,
                    "depart": time_cell(depart) or no_time,
                    "to": destination,
                    "to_track": duty.to_track if last else None,
                    "arrive": time_cell(arrive),
                    "work": ";".join(sorted(duty.work)),
                    "next": duty.next if last else None,
                    "km": _number(duty.km) if first else None,
                    "leaves_behind": duty.leaves_behind if first else None,
                    "arrives_behind": duty.arrives_behind if last else None,
                }


def _table(lines: Sequence[Mapping[str, Cell]], always: Sequence[str]) -> Lines:
    keys = lines[0] if lines else always
    header = [k for k in keys if k in always or any(line[k] is not None for line in lines)]
    return header, [[line[key] for key in header] for line in lines]


def _vehicles(problem: Problem, group: str | None) -> int | None:
    """Count a group's vehicles, or give None if its longest timetable says it already."""
    days = [Counter(d.added for d in day.duties if d.group == group) for day in problem.timetables]
    return days[0].total() if all(day[True] for day in days) else None


def _changes(base: Work, work: Work) -> dict[str, Rule]:
    rules: dict[str, Rule] = {}
    for key, value in vars(work).items():
        if value == getattr(base, key):
            continue
        if key == "window":
            rules[key] = "-".join(map(clock, value))
        elif isinstance(value, Mapping) and len({*value.values()}) == 1:
            rules[key] = max(value.values())
        else:
            rules[key] = (_number(value) or 0) if isinstance(value, float) else value
    return rules


def _pieces(duty: Duty) -> list[tuple[tuple[str, int | None], tuple[str, int | None]]]:
    starts = [(duty.origin, duty.depart), *((stop.place, stop.depart) for stop in duty.stops)]
    ends = [*((stop.place, stop.arrive) for stop in duty.stops), (duty.destination, duty.arrive)]
    return list(zip(starts, ends, strict=True))


def _rules_text(problem: Problem) -> str:
    lines = [f"depots = [{', '.join(map(_string, problem.depots))}]"]
    if problem.ignore_columns:
        lines.append(f"ignore_columns = [{', '.join(map(_string, problem.ignore_columns))}]")
    lines += _assignments(general_rules(problem))
    work = [*work_rules(problem)]
    for _, kind, rules in (each for each in work if each[0] is None):
        lines += ["", f"[work.{_key(kind)}]", *_assignments(rules)]
    for name, rules in group_rules(problem).items():
        own = _assignments(rules)
        for _, kind, changes in (each for each in work if each[0] == name):
            own += [f"work.{_key(kind)}.{line}" for line in _assignments(changes)]
        lines += ["", f"[group.{_key(name)}]", *own] if own else []
    if delays := delay_rules(problem):
        lines += ["", "[delays]", *_assignments(delays)]
    for name, rules in shop_rules(problem).items():
        lines += ["", f"[shop.{_key(name)}]", *_assignments(rules)]
    for name, rules in variant_rules(problem).items():
        lines += ["", f"[timetable.{_key(name)}]", *_assignments(rules)]
    if calendar := problem.calendar:
        lines += ["", "[calendar]"]
        lines += [f"{key} = {_string(value)}" for key, value in calendar_rules(calendar).items()]
        if calendar.dates:
            lines += ["", "[calendar.dates]"]
            lines += [f"{day} = {_string(name)}" for day, name in calendar.dates.items()]
    return "\n".join(lines) + "\n"


def _assignments(rules: Mapping[str, Rule]) -> list[str]:
    def written(value: Rule) -> str:
        if isinstance(value, Mapping):
            return f"{{ {', '.join(_assignments(value))} }}"
        return json.dumps(value, ensure_ascii=False)

    return [f"{_key(key)} = {written(value)}" for key, value in rules.items()]


def _text(cell: Cell) -> Cell:
    return clock(cell.seconds) if isinstance(cell, Time) else cell


def _number(value: float | None) -> float | None:
    return int(value) if value is not None and value == int(value) else value


def _minutes(seconds: int) -> float:
    return round(seconds / 60, 3) if seconds % 60 else seconds // 60


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # TOML's strings take JSON's escapes.


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else _string(text)
