"""Tables of duties: from lines to pieces, and from pieces to duties."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, pairwise

from stabler.base.words import clock, listed
from stabler.io.amounts import amounts_in, first_unfit
from stabler.io.blocks import LIKE_AN_ID, Line, lines_of
from stabler.io.groups import groups_of
from stabler.io.places import Places
from stabler.io.rules import Rules
from stabler.io.slips import mistyped_timetables
from stabler.io.tables.limits import MOST_VEHICLES
from stabler.io.tables.names import Names, as_excel_shows, fold, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import (
    SMALL_HOURS,
    is_day_fraction,
    is_nothing,
    means_spare,
    parse_time,
)
from stabler.io.work import WorkReader
from stabler.model.errors import refusal
from stabler.model.problem import DAY, Duty, Group, Stop, Timetable, Work

_NAMES = {"timetable", "duty"}
_TIMES = ("depart", "arrive")


@dataclass(frozen=True)
class _Piece:
    record: Record
    duty: Duty


class DutyList:
    """The timetables as listed, before spares fill them, and what else their tables say.

    `unmarked` has the kinds of work that are to be derived, each with its timetables.
    """

    def __init__(
        self, tables: Sequence[Table], places: Places, depots: list[str], rules: Rules, titles: bool
    ) -> None:
        self.lines = lines = lines_of(tables, Names(rules.groups) if titles else None)
        if not lines:
            raise refusal(tables[0].header_where, "There are no duties. Add a line for each.")
        measured = Names(path[1] for path in rules.naming("length"))
        group_of, self.groups = groups_of(lines, measured)
        untimed = _are_untimed(lines)
        in_pieces = not untimed and len({line.duty for line in lines}) < len(lines)
        windowed = {path[-2] for path in rules.naming("window") if in_pieces}
        work = WorkReader(tables, rules.kinds, windowed)
        self.unmarked: dict[str, set[str]] = defaultdict(set)
        km = _distances(tables, needed=bool(rules.naming("max_km")))
        fractions = {
            t for t in tables if any(is_day_fraction(r[c]) for r in t.records for c in _TIMES)
        }
        ids = _ids(lines, group_of)
        pieces: dict[str, dict[str, list[_Piece]]] = defaultdict(dict)
        for line in lines:
            record, duties = line.record, pieces[line.timetable]
            if duty := _piece(record, work, record.table in fractions, depots, untimed):
                name = ids.get(record, duty.id)
                duty = replace(duty, id=name, group=group_of.get(record), km=km.get(record))
                _add(_Piece(record, duty), duties)
            if len(duties) > MOST_VEHICLES:
                limit = f"the limit of {MOST_VEHICLES:,} vehicles"
                message = f"{quoted(line.timetable)} passes {limit}. Split the fleet."
                raise refusal(record.where("duty"), message)
            for kind in (kind for kind in rules.kinds if kind in windowed):
                if not record.table.position.keys() & {"work", kind}:
                    self.unmarked[kind].add(line.timetable)
        self.sources = {
            name: {duty: [part.record for part in parts] for duty, parts in duties.items()}
            for name, duties in pieces.items()
        }
        mistyped_timetables(
            {n: [own[0] for own in day.values()] for n, day in self.sources.items()}
        )
        for duties in pieces.values():
            _note_like_ids(duties)
        for table in tables:
            places.set_aside_foreign_pins(table)
        self.timetables = [
            Timetable(name, tuple(_joined(parts, places) for parts in duties.values()))
            for name, duties in pieces.items()
        ]

    def require_km(self, groups: Sequence[Group], work: Sequence[Work]) -> None:
        """A duty with no distance would pass any `max_km`."""
        own = {group.name: [*work, *group.work] for group in groups}
        for day in self.timetables:
            for duty in (duty for duty in day.duties if duty.km is None and not duty.is_spare):
                record = self.sources[day.name][duty.id][0]
                if not any(each.max_km for each in own.get(duty.group or "", work)):
                    continue
                if "km" not in record.table.position:
                    message = 'The rules have a max_km, but there is no column "km". Add it.'
                    raise refusal(record.table.header_where, message)
                if is_nothing(record["km"]):
                    record.mistake("km", "The rules have a max_km. Say how far this duty runs.")


def _are_untimed(lines: Sequence[Line]) -> bool:
    """With empty columns of times, duties that all stay where they are can only be spares."""
    records = [line.record for line in lines]
    if any(not is_nothing(r[c]) and not means_spare(r[c]) for r in records for c in _TIMES):
        return False
    table = records[0].table
    for index, header in table.unused.items() if "depart" not in table.position else ():
        cells = ("".join(record.cells[index : index + 1]) for record in table.records)
        if 2 * sum(bool(re.search(r"\d:\d\d", cell)) for cell in cells) > len(table.records):
            raise refusal(
                table.header_where,
                f'There are no columns "depart" and "arrive", but {quoted(header)} has times. '
                "Rename it, or list it under ignore_columns in the rules.",
            )
    moves = any(len({*map(fold, _places_given(record))}) > 1 for record in records)
    if untimed := moves or "depart" not in table.position:
        table.findings.note(
            f"{table.where}: no duty has times, so the order of arrivals is unknown, and no two "
            "vehicles can safely share a track."
        )
    return untimed


def _distances(tables: Sequence[Table], needed: bool) -> dict[Record, float]:
    """With no `max_km`, a column with odd cells is not worth a stop."""
    found: dict[Record, float] = {}
    for table in tables:
        if not needed and (odd := first_unfit(table, "km")):
            table.set_aside("km", f"{quoted(odd['km'])} on line {odd.line} is not a distance")
        found |= amounts_in(table, "km", zero=True, needed=True)
    return found


def _ids(lines: Sequence[Line], group_of: dict[Record, str]) -> dict[Record, str]:
    """Where each group numbers its duties afresh, the ids that they share get the group's name."""
    firsts = {(line.timetable, group_of.get(line.record)): line.duty for line in reversed(lines)}
    afresh = {day for (day, _), groups in Counter(firsts.values()).items() if groups > 1}
    uses = Counter(duty for duty, _ in {(each.duty, group_of.get(each.record)) for each in lines})
    shared = Counter(day for (day, _), groups in uses.items() if groups > 1)
    ids = {
        line.record: f"{group_of[line.record]}-{line.record['duty']}"
        for line in lines
        if line.timetable in afresh and shared[line.timetable] > 1
    }
    for record, name in [*ids.items()][:1]:
        record.table.findings.note(
            f"{record.table.where}: each group numbers its duties afresh, so the plan writes the "
            f"group before the id, as in {quoted(name)}."
        )
    return ids


def _places_given(record: Record) -> list[str]:
    ends = record["from"], record["to"]
    return [place for place in ends if not is_nothing(place) and not means_spare(place)]


def _add(piece: _Piece, duties: dict[str, list[_Piece]]) -> None:
    """Spares may all be called 予備, or spare. They are then numbered."""
    name = piece.duty.id
    if piece.duty.is_spare and means_spare(name) and name in duties:
        name = next(f"{name}{n}" for n in count(2) if f"{name}{n}" not in duties)
    duties.setdefault(name, []).append(_Piece(piece.record, replace(piece.duty, id=name)))


def _note_like_ids(duties: dict[str, list[_Piece]]) -> None:
    by_look = defaultdict(list)
    for name, parts in duties.items():
        by_look[as_excel_shows(name)].append(parts[0])
    for first, second, *_ in (like for like in by_look.values() if len(like) > 1):
        second.record.table.findings.note(
            f"{second.record.where('duty')}: {quoted(second.duty.id)} and {quoted(first.duty.id)} "
            "are taken as two vehicles. If they are pieces of one duty, write them alike."
        )


def _piece(
    record: Record, work: WorkReader, day_fractions: bool, depots: Sequence[str], untimed: bool
) -> Duty | None:
    mistakes_before = len(record.table.findings.mistakes)
    time = partial(parse_time, day_fractions=day_fractions)
    depart, arrive = record.parse("depart", time), record.parse("arrive", time)
    times_read = len(record.table.findings.mistakes) == mistakes_before
    name, allowed = record.name("duty"), work.allowed_by(record)

    if depart == arrive == 0:  # How Excel shows a formula that points at an empty cell.
        record.table.findings.note(f"{record.table.where}: 0:00 to 0:00 is taken to mean a spare.")
        depart = arrive = None
    given = _places_given(record)
    called_spare = any(means_spare(re.sub(r"\d+$", "", record[c])) for c in ("duty", *_TIMES))
    if untimed and len(given) == 2 and not (called_spare and fold(given[0]) == fold(given[1])):
        return Duty(name, given[0], None, given[1], None, allowed, untimed=True) if name else None
    if times_read and depart is None and arrive is None:
        said = any(record[column] for column in record.table.position.keys() - _NAMES)
        if name and not said and not LIKE_AN_ID.fullmatch(name):
            record.mistake(
                "duty",
                f"{quoted(name)} has no times or places. If it is a spare, give its place; if it "
                "is a heading or a note, start it with ※ or delete it.",
            )
        if len({fold(place.partition(":")[0]) for place in given}) > 1:
            message = "A duty with no times is a spare, which stays where it is. Give one place."
            record.mistake("to", message)
        place = given[0] if given else depots[0] if len(depots) == 1 else record.name("from")
        end = given[-1] if given else place
        return Duty(name, place, None, end, None, allowed) if name and place and end else None

    origin, destination = record.name("from"), record.name("to")
    if depart is None or arrive is None:
        if times_read:
            message = "Only one time is given. Give both, or neither for a spare."
            record.mistake("depart" if depart is None else "arrive", message)
        depart = arrive = -record.line  # So that its places are checked, and it overlaps nothing.
    while arrive < depart:
        arrive += DAY
    if not (name and origin and destination):
        return None
    return Duty(name, origin, depart, destination, arrive, allowed)


def _joined(listed: list[_Piece], places: Places) -> Duty:
    pieces = sorted(listed, key=lambda piece: piece.duty.depart or 0)
    stops = []
    for first, second in pairwise(pieces):
        arrive, depart = first.duty.arrive, second.duty.depart
        earlier, later = sorted((first.record, second.record), key=lambda record: record.line)
        same = f"Duty {quoted(first.duty.id)} is also on line {earlier.line}"
        if arrive is None or depart is None or depart < arrive or depart == first.duty.depart:
            later.mistake("duty", f"{same}. {_remedy_for_repeats(later.table)}")
        elif later is first.record and 0 <= arrive < SMALL_HOURS:
            later.mistake(
                "depart",
                f"{same}, and this piece could come before it or after midnight. List the pieces "
                f"in order, and write a time after midnight like {clock(arrive + DAY)}.",
            )
        elif first.duty.group != second.duty.group:
            column = next((c for c in ("group", "type", "length") if later[c]), "duty")
            later.mistake(column, f"{same}, in another group. One vehicle works all its pieces.")
        else:
            place, onward = (
                places.split(end)[0] for end in (first.duty.destination, second.duty.origin)
            )
            if fold(place) != fold(onward):
                later.table.findings.note(
                    f"{later.where()}: one piece of duty {quoted(first.duty.id)} ends at "
                    f"{quoted(place)}, and the next starts at {quoted(onward)}."
                )
            stops.append(Stop(places.spelling(place), arrive, depart))

    first, last = pieces[0], pieces[-1]
    spare = first.duty.is_spare
    origin, from_track = places.end(first.record, "from", first.duty.origin, spare)
    destination, to_track = places.end(last.record, "to", last.duty.destination, spare)
    distances = [p.duty.km for p in listed if p is listed[0] or not p.record.is_copy("km")]
    known = [km for km in distances if km is not None]
    return replace(
        first.duty,
        origin=origin,
        destination=origin if spare else destination,
        arrive=last.duty.arrive,
        work=frozenset().union(*(piece.duty.work for piece in pieces)),
        stops=tuple(stops),
        from_track=from_track,
        to_track=to_track,
        km=round(sum(known), 6) if known else None,
    )


def _remedy_for_repeats(table: Table) -> str:
    if table.unused and "timetable" not in table.position:
        unread = listed(map(quoted, table.unused.values()), "or")
        return f'If the column {unread} tells the timetables apart, head it "timetable".'
    return (
        "Give each duty its own id; only pieces of one duty, which have times and do not "
        "overlap, may share one."
    )
