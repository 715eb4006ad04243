"""Hand-made problems, edits to the example, and running the command."""

import csv
import json
import os
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import pytest
from typer.testing import CliRunner

from stabler.cli import app
from stabler.model.plan import Plan, Row
from stabler.model.problem import Duty, Problem, Timetable, Track

COMMAND = [sys.executable, "-m", "stabler"]


def quick_for(number, seeds, bounds_checked=False):
    """Seeds as parameters. `make quick` takes the first few, as may the run with bounds checks."""
    first = [pytest.mark.bounds_checked] if bounds_checked else []
    return [
        pytest.param(seed, marks=first if n < number else pytest.mark.slow)
        for n, seed in enumerate(seeds)
    ]


def seconds(time):
    hours, minutes, rest = (*map(int, time.split(":")), 0)[:3]
    return hours * 3600 + minutes * 60 + rest


def duty(name, depart="6:00", arrive="22:00", work=False, origin="Depot", to="Depot"):
    kinds = frozenset({"check"} if work else ())
    return Duty(name, origin, depart and seconds(depart), to, arrive and seconds(arrive), kinds)


def spare(name):
    return duty(name, None, None)


def cycle(*columns, tracks=None, berths=None, **rules):
    """A problem, and the plan that has its duties in the order given.

    By default each row has a track of its own.
    """
    days = [Timetable(name, tuple(c)) for name, c in zip(("mon", "sat"), columns, strict=False)]
    tracks = tracks or [Track(f"T{n}", d.destination) for n, d in enumerate(columns[0])]
    berths = berths or [(t.name, slot + 1) for t in tracks for slot in range(t.capacity)]
    rows = [
        Row({day.name: day.duties[n].id for day in days}, *berths[n])
        for n in range(len(columns[0]))
    ]
    return Problem(tuple(days), tuple(tracks), ("Depot",), **rules), Plan(tuple(rows))


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def table(path):
    return list(csv.reader(path.read_text().splitlines()))


def lines_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def named_once(rows):
    return [
        [("" if n and row[0] == rows[n - 1][0] else row[0]), *row[1:]] for n, row in enumerate(rows)
    ]


def run(*arguments, cwd=None, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env={**os.environ, "PYTHONUTF8": "1", **environment},
        timeout=300,
    )


def run_json(*arguments):
    """The exit code, and the one JSON object that must be all of standard output."""
    done = run(*arguments, "--json")
    assert "Traceback" not in done.stderr
    return done.returncode, json.loads(done.stdout)


def invoke(*arguments):
    """Like `run`, but within this process, which is much quicker."""
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


def invoke_json(*arguments):
    done = invoke(*arguments, "--json")
    return done.exit_code, json.loads(done.stdout)


def with_couplings(problem, rng, share=0.5, longest=3):
    """Couple some duties that share a place, and give each the time of the one ahead of it."""
    days = []
    for day in problem.timetables:
        duties = dict(day.by_id)
        for place, time, column in (
            ("destination", "arrive", "arrives_behind"),
            ("origin", "depart", "leaves_behind"),
        ):
            running = [name for name, duty in duties.items() if not duty.is_spare]
            running.sort(key=lambda name: (getattr(duties[name], place), rng.random()))
            units = 1
            for front, rear in pairwise(running):
                together = getattr(duties[front], place) == getattr(duties[rear], place)
                units = units + 1 if together and units < longest and rng.random() < share else 1
                if units > 1:
                    changes = {column: front, time: getattr(duties[front], time)}
                    duties[rear] = replace(duties[rear], **changes)
        days.append(Timetable(day.name, tuple(duties.values())))
    return replace(problem, timetables=tuple(days))
