"""The table of empty runs that are allowed."""

from stabler.base.messages import Message, listed
from stabler.io.tables.headers import Column, compounds
from stabler.io.tables.limits import MOST_RUNNING_TIMES
from stabler.io.tables.names import Names, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import is_day_fraction, parse_running_time
from stabler.model.errors import refusal

COLUMNS = (
    Column(
        "from",
        f"origin from_place 発 起点 回送元 {compounds('発 出発 始発 出庫', '駅 地 場所')} 出発",
    ),
    Column(
        "to",
        f"destination to_place 着 終点 回送先 {compounds('着 到着 終着 入庫', '駅 地 場所')} 到着",
    ),
    Column(
        "minutes",
        "mins min running_time running_minutes run_time duration time 分 時分 "
        f"seconds secs hours 秒 {compounds('所要 回送 運転', '時分 時間 分')} "
        + compounds("time duration run_time running_time", "s sec seconds min minutes h hours"),
    ),
)
MOST_GUESSES = 200
Runs = list[tuple[Record, str, str, int]]


def runs_in(table: Table) -> Runs:
    """List the runs as written. A `from` typed once, above blank cells, holds until the next."""
    if len(table.records) > MOST_RUNNING_TIMES:
        raise refusal(table.where, Message("run_table.too_many", most=MOST_RUNNING_TIMES))
    runs, origin = [], None
    fractions = any(is_day_fraction(r["minutes"]) and r["minutes"][0] == "0" for r in table.records)
    fractions = fractions and table.unit_of("minutes") in (None, "minutes", "hours_minutes")
    for record in table.records:
        if record["from"] or origin is None:
            origin = record.name("from")
        destination = record.name("to")
        minutes = record.parse("minutes", _day_fraction if fractions else parse_running_time)
        if origin and destination and minutes is not None:
            runs.append((record, origin, destination, minutes))
            if ":" in record["minutes"] and minutes >= 60:
                doubt = Message("units.run_in_hours", text=quoted(record["minutes"]), n=minutes)
                record.note("minutes", doubt)
            if any(mark in record["minutes"] for mark in ".,秒") and not fractions:
                table.note(Message("run_table.rounded"))
    return runs


def running_times_of(runs: Runs, places: Names) -> dict[tuple[str, str], int]:
    """Give the minutes between places.

    A station that no duty uses gets a note, unless its name looks like a slip for one that does.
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
        table.note(Message("run_table.unused", places=listed(map(quoted, unused), "or")))
    for record, *ends, minutes in runs:
        origin, destination = [named[end] for end in ends]
        for column, text in zip(("from", "to"), ends, strict=True):
            if text in slips:
                facts = {"place": quoted(text), "remedy": places.suggest(text)}
                record.mistake(column, Message("run_table.unknown", **facts))
        if origin and origin == destination and minutes:
            record.mistake("to", Message("run_table.same_place"))
        if origin and destination and origin != destination:
            line = lines.setdefault((origin, destination), record.line)
            if times.setdefault((origin, destination), minutes) != minutes:
                record.mistake("minutes", Message("run_table.two_times", line=line))
    return times


def _day_fraction(text: str) -> int:
    """Read a time cell that lost its format, in a column that may have plain minutes too."""
    if text.startswith(("0.", "0,")) and text[2:].isdecimal():
        return round(float(text.replace(",", ".")) * 1440)
    return parse_running_time(text)
