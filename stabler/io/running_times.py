"""The table of empty runs that are allowed."""

from stabler.base.words import listed
from stabler.io.tables.headers import Column, joined
from stabler.io.tables.limits import MOST_RUNNING_TIMES
from stabler.io.tables.names import Names, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import is_day_fraction, parse_minutes
from stabler.model.errors import refusal

COLUMNS = (
    Column(
        "from", f"origin from_place 発 起点 回送元 {joined('発 出発 始発 出庫', '駅 地 場所')} 出発"
    ),
    Column(
        "to",
        f"destination to_place 着 終点 回送先 {joined('着 到着 終着 入庫', '駅 地 場所')} 到着",
    ),
    Column(
        "minutes",
        "mins min running_time running_minutes run_time duration time 分 時分 "
        + joined("所要 回送 運転", "時分 時間 分"),
    ),
)
MOST_GUESSES = 200
Runs = list[tuple[Record, str, str, int]]


def runs_in(table: Table) -> Runs:
    """As written. A `from` typed once, above blank cells, holds until the next."""
    if len(table.records) > MOST_RUNNING_TIMES:
        raise refusal(
            table.where,
            f"It is past the limit of {MOST_RUNNING_TIMES:,} running times. Keep the runs that "
            "are used, and give empty_run_minutes for the rest.",
        )
    runs, origin = [], None
    fractions = any(is_day_fraction(r["minutes"]) and r["minutes"][0] == "0" for r in table.records)
    for record in table.records:
        if record["from"] or origin is None:
            origin = record.name("from")
        destination = record.name("to")
        minutes = record.parse("minutes", _day_fraction if fractions else parse_minutes)
        if origin and destination and minutes is not None:
            runs.append((record, origin, destination, minutes))
            if any(mark in record["minutes"] for mark in ".,秒") and not fractions:
                table.findings.note(
                    f"{table.where}: running times are rounded up to whole minutes."
                )
    return runs


def running_times_of(runs: Runs, places: Names) -> dict[tuple[str, str], int]:
    """A railway's table lists stations that no duty uses, so those get only a note. A name like
    that of a place which the table lacks is taken for a slip.
    """
    times: dict[tuple[str, str], int] = {}
    lines: dict[tuple[str, str], int] = {}
    named = {end: places.find(end) for _, *ends, _ in runs for end in ends}
    lacking = Names(places.names.keys() - {*named.values()})
    strange = [name for name, place in named.items() if place is None]
    slips = {name for name in strange[:MOST_GUESSES] if lacking.closest(name)}
    slips |= {name for name in strange if places.candidates(name)}
    if unused := [name for name in strange if name not in slips]:
        table = runs[0][0].table
        table.findings.note(
            f"{table.where}: no duty or track is at {listed(map(quoted, unused), 'or')}, so the "
            "runs to and from there are not used. If a name is misspelt, correct it."
        )
    for record, *ends, minutes in runs:
        origin, destination = [named[end] for end in ends]
        for column, text in zip(("from", "to"), ends, strict=True):
            if text in slips:
                fault = f"No duty or track is at {quoted(text)}."
                record.mistake(column, f"{fault} {places.suggest(text)} Or delete the line.")
        if origin and origin == destination and minutes:
            record.mistake("to", "The run ends where it starts. Correct it, or delete the line.")
        if origin and destination and origin != destination:
            line = lines.setdefault((origin, destination), record.line)
            if times.setdefault((origin, destination), minutes) != minutes:
                record.mistake("minutes", f"Line {line} has another time for this run. Keep one.")
    return times


def _day_fraction(text: str) -> int:
    """A time cell that lost its format, in a column that may have plain minutes too."""
    if text.startswith(("0.", "0,")) and text[2:].isdecimal():
        return round(float(text.replace(",", ".")) * 1440)
    return parse_minutes(text)
