"""The files of an imported problem."""

import textwrap
from collections.abc import Sequence
from math import ceil

from stabler.base.languages import Lang
from stabler.base.messages import Message, worded
from stabler.base.words import clock
from stabler.gtfs.drafting.draft import FeedDraft
from stabler.gtfs.drafting.import_summary import RUN_HEADER, fields_of
from stabler.gtfs.tods.assignments import RECORD
from stabler.gtfs.tods.block_record import blocks_bytes
from stabler.io.plans import roster_bytes
from stabler.io.tables.grids import csv_bytes
from stabler.io.tables.names import tidy
from stabler.io.writing import problem_bytes, problem_tables

STATIONS = "stations.csv"
FILES = (
    *("duties.csv", "tracks.csv", "rules.toml", "trips.csv", "empty-runs.csv"),
    *("starter-roster.csv", STATIONS, "running-times.csv", RECORD),
)
_TRIP_HEADER = (
    *("timetable", "duty", "trip_id", "run", "route_id", "block_id"),
    *("from", "depart", "to", "arrive", "same_as", "km"),
)


def draft_bytes(draft: FeedDraft, notes: Sequence[str], lang: Lang) -> dict[str, bytes]:
    """Make each of `FILES`, by name. The `notes` go at the top of rules.toml."""
    # Written even with no lines, or an earlier import's would stay in force.
    files = {"running-times.csv": csv_bytes(["from", "to", "minutes"], [])}
    files |= problem_bytes(draft.problem)
    header, tracks = problem_tables(draft.problem)["tracks"]
    fields = fields_of(draft)
    runs = [[*run.values()] for run in fields["empty_runs"]]
    preface = _preface([*fields["read"], *notes], fields["assumed"], lang)
    return files | {
        "tracks.csv": csv_bytes([*header, "source"], ([*line, "assumed"] for line in tracks)),
        "rules.toml": preface.encode(errors="replace") + files["rules.toml"],
        "trips.csv": csv_bytes(_TRIP_HEADER, _trip_lines(draft)),
        "empty-runs.csv": csv_bytes(RUN_HEADER, runs),
        "starter-roster.csv": roster_bytes(draft.problem, draft.plan),
        STATIONS: _stations(draft),
        RECORD: blocks_bytes(draft),
    }


def _trip_lines(draft: FeedDraft) -> list[list[object]]:
    station = draft.feed.stations
    return [
        [
            *(day.timetable.name, duty.id, trip.id, trip.run, trip.route, trip.block),
            *(station[trip.origin], clock(trip.depart)),
            *(station[trip.destination], clock(trip.arrive)),
            ";".join(day.timetable.same_as.get(trip._replace(unit=0), ())),
            None if trip.km is None else round(trip.km, 2),
        ]
        for day in draft.days
        for duty, chain in zip(day.duties, day.chained.chains, strict=True)
        for trip in chain
    ]


def _stations(draft: FeedDraft) -> bytes:
    """Make the table of stations to fill in. As it stands, it says what the import assumed."""
    lines, names = [], draft.feed.stations
    for group in draft.groups:
        for name, station in sorted((names[s], s) for s in group.places.homes if s in names):
            home = group.places.homes[station]
            kind = "depot" if home.is_depot else "outstabling"
            minutes = None if home.run is None else ceil(home.run / 60)
            lines.append([station, name, home.place, kind, minutes, group.name])
    header = ["station", "name", "place", "kind", "minutes"]
    if draft.problem.groups:
        header.append("group")
    return csv_bytes(header, (line[: len(header)] for line in lines))


def _preface(read: Sequence[str], assumed: Sequence[str], lang: Lang) -> str:
    """Word the comments at the top of rules.toml."""
    sections = {Message("draft.heading.read"): read, Message("draft.heading.assumed"): assumed}
    wrapper = textwrap.TextWrapper(100, "# - ", "#   ", break_on_hyphens=False)
    lines = []
    for heading, sentences in sections.items():
        texts = (tidy(worded(sentence, lang)) for sentence in sentences)
        # Japanese has no spaces between words to break at.
        wrapped = (f"# - {text}" if lang == "ja" else wrapper.fill(text) for text in texts)
        lines += [f"# {heading.worded(lang)}", *wrapped, ""]
    return "\n".join(lines) + "\n"
