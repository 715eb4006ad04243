"""The files of an imported problem."""

import textwrap
from collections.abc import Sequence
from typing import Any

from stabler.base.words import clock
from stabler.gtfs.drafting.account import what_was_assumed, what_was_read
from stabler.gtfs.drafting.draft import Draft
from stabler.io.plans import roster_bytes
from stabler.io.tables.grids import csv_bytes
from stabler.io.tables.names import tidy
from stabler.io.writing import TRACK_HEADER, problem_bytes

STATIONS = "stations.csv"
FILES = (
    *("duties.csv", "tracks.csv", "rules.toml", "trips.csv", "empty-runs.csv"),
    *("starter-roster.csv", STATIONS),
)
_RUN_HEADER = ("timetable", "duty", "from", "depart", "to", "arrive")
_TRIP_HEADER = (
    *("timetable", "duty", "trip_id", "run", "route_id", "block_id"),
    *("from", "depart", "to", "arrive", "same_as"),
)


def draft_bytes(draft: Draft, notes: Sequence[str]) -> dict[str, bytes]:
    """Each of `FILES`, by name. `notes` are the reader's."""
    files = problem_bytes(draft.problem)
    tracks = [[t.name, t.place, t.capacity, t.kind, "assumed"] for t in draft.problem.tracks]
    runs = [[*run.values()] for run in empty_runs_of(draft)]
    return files | {
        "tracks.csv": csv_bytes([*TRACK_HEADER, "source"], tracks),
        "rules.toml": _preface(draft, notes).encode(errors="replace") + files["rules.toml"],
        "trips.csv": csv_bytes(_TRIP_HEADER, _trip_lines(draft)),
        "empty-runs.csv": csv_bytes(_RUN_HEADER, runs),
        "starter-roster.csv": roster_bytes(draft.problem, draft.plan),
        STATIONS: _stations(draft),
    }


def empty_runs_of(draft: Draft) -> list[dict[str, Any]]:
    lines = (
        (day.type.name, duty, run.origin, clock(run.depart), run.destination, clock(run.arrive))
        for day in draft.days
        for duty, run in sorted(day.empty_runs, key=lambda each: each[1].depart)
    )
    return [dict(zip(_RUN_HEADER, line, strict=True)) for line in lines]


def _trip_lines(draft: Draft) -> list[list[object]]:
    station = draft.feed.stations
    return [
        [
            *(day.type.name, duty.id, trip.id, trip.run, trip.route, trip.block),
            *(station[trip.origin], clock(trip.depart)),
            *(station[trip.destination], clock(trip.arrive)),
            ";".join(day.type.twins.get(trip, ())),
        ]
        for day in draft.days
        for duty, chain in zip(day.duties, day.chained.chains, strict=True)
        for trip in chain
    ]


def _stations(draft: Draft) -> bytes:
    """A table to fill in. With the minutes left blank, it changes nothing as it stands."""
    depot = draft.assumptions.depots[0]
    lines = [[station, name, depot, "depot", None] for station, name in draft.feed.stations.items()]
    lines.sort(key=lambda line: str(line[1]))
    return csv_bytes(["station", "name", "place", "kind", "minutes"], lines)


def _preface(draft: Draft, notes: Sequence[str]) -> str:
    sections = {
        "Read from the GTFS feed:": [*what_was_read(draft), *notes],
        "Assumed, and for the planner to correct:": what_was_assumed(draft),
    }
    lines = []
    for heading, sentences in sections.items():
        lines.append(f"# {heading}")
        for sentence in map(tidy, sentences):
            lines += textwrap.wrap(
                sentence,
                width=100,
                initial_indent="# - ",
                subsequent_indent="#   ",
                break_on_hyphens=False,
            )
        lines.append("")
    return "\n".join(lines) + "\n"
