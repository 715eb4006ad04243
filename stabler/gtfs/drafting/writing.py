"""The files of an imported problem."""

import textwrap
from collections.abc import Sequence
from math import ceil
from typing import Any

from stabler.base.languages import Lang
from stabler.base.messages import Message, worded
from stabler.base.words import clock
from stabler.gtfs.drafting.account import what_was_assumed, what_was_read
from stabler.gtfs.drafting.draft import Draft
from stabler.gtfs.tods.assignments import RECORD
from stabler.gtfs.tods.blocks import blocks_bytes
from stabler.io.plans import roster_bytes
from stabler.io.tables.grids import csv_bytes
from stabler.io.tables.names import tidy
from stabler.io.writing import problem_bytes, problem_tables

STATIONS = "stations.csv"
FILES = (
    *("duties.csv", "tracks.csv", "rules.toml", "trips.csv", "empty-runs.csv"),
    *("starter-roster.csv", STATIONS, "running-times.csv", RECORD),
)
_RUN_HEADER = ("timetable", "duty", "from", "depart", "to", "arrive")
_TRIP_HEADER = (
    *("timetable", "duty", "trip_id", "run", "route_id", "block_id"),
    *("from", "depart", "to", "arrive", "same_as", "km"),
)


def draft_bytes(draft: Draft, notes: Sequence[str], lang: Lang) -> dict[str, bytes]:
    """Each of `FILES`, by name. `notes` are the reader's."""
    # Written even with no lines, or an earlier import's would stay in force.
    files = {"running-times.csv": csv_bytes(["from", "to", "minutes"], [])}
    files |= problem_bytes(draft.problem)
    header, tracks = problem_tables(draft.problem)["tracks"]
    runs = [[*run.values()] for run in empty_runs_of(draft)]
    return files | {
        "tracks.csv": csv_bytes([*header, "source"], ([*line, "assumed"] for line in tracks)),
        "rules.toml": _preface(draft, notes, lang).encode(errors="replace") + files["rules.toml"],
        "trips.csv": csv_bytes(_TRIP_HEADER, _trip_lines(draft)),
        "empty-runs.csv": csv_bytes(_RUN_HEADER, runs),
        "starter-roster.csv": roster_bytes(draft.problem, draft.plan),
        STATIONS: _stations(draft),
        RECORD: blocks_bytes(draft),
    }


def empty_runs_of(draft: Draft) -> list[dict[str, Any]]:
    names = draft.problem.timetable_names
    lines = (
        (r.timetable, r.duty, r.origin, clock(r.depart or 0), r.destination, clock(r.arrive or 0))
        for r in sorted(draft.empty_runs, key=lambda r: (names.index(r.timetable), r.depart))
    )
    return [dict(zip(_RUN_HEADER, line, strict=True)) for line in lines]


def _trip_lines(draft: Draft) -> list[list[object]]:
    station = draft.feed.stations
    return [
        [
            *(day.type.name, duty.id, trip.id, trip.run, trip.route, trip.block),
            *(station[trip.origin], clock(trip.depart)),
            *(station[trip.destination], clock(trip.arrive)),
            ";".join(day.type.twins.get(trip._replace(unit=0), ())),
            None if trip.km is None else round(trip.km, 2),
        ]
        for day in draft.days
        for duty, chain in zip(day.duties, day.chained.chains, strict=True)
        for trip in chain
    ]


def _stations(draft: Draft) -> bytes:
    """A table to fill in. As it stands, it says what the import assumed."""
    lines = []
    for group in draft.groups:
        names = {
            station: draft.feed.stations[station]
            for station in group.places.bases.keys() & draft.feed.stations
        }
        for station in sorted(names, key=lambda station: (names[station], station)):
            base = group.places.bases[station]
            kind = "depot" if base.is_depot else "outstabling"
            minutes = None if base.run is None else ceil(base.run / 60)
            lines.append([station, names[station], base.place, kind, minutes, group.system.name])
    header = ["station", "name", "place", "kind", "minutes"]
    if draft.problem.groups:
        header.append("group")
    return csv_bytes(header, (line[: len(header)] for line in lines))


def _preface(draft: Draft, notes: Sequence[str], lang: Lang) -> str:
    """Word the comments at the top of rules.toml."""
    sections = {
        Message("draft.heading.read"): [*what_was_read(draft), *notes],
        Message("draft.heading.assumed"): what_was_assumed(draft),
    }
    width = 50 if lang == "ja" else 100  # Japanese letters are twice as wide.
    wrapper = textwrap.TextWrapper(width, "# - ", "#   ", break_on_hyphens=False)
    lines = []
    for heading, sentences in sections.items():
        wrapped = (wrapper.fill(tidy(worded(sentence, lang))) for sentence in sentences)
        lines += [f"# {heading.worded(lang)}", *wrapped, ""]
    return "\n".join(lines) + "\n"
