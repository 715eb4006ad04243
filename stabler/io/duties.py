"""Tables of duties: from lines to pieces, and from pieces to duties."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, pairwise, product

from stabler.base.messages import Message, joined, listed
from stabler.base.words import clock
from stabler.io.amounts import distances_in
from stabler.io.day_codes import days_by_code
from stabler.io.duty_ends import DutyEnds
from stabler.io.groups import groups_of
from stabler.io.rules import Rules
from stabler.io.tables.limits import MOST_TIMETABLES, MOST_VEHICLES
from stabler.io.tables.names import Names, as_excel_shows, fold, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import (
    SMALL_HOURS,
    are_compact,
    is_day_fraction,
    is_nothing,
    means_spare,
    parse_time,
)
from stabler.io.titles import LIKE_AN_ID, DutyLine, lines_of
from stabler.io.week import week_of_codes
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
        self,
        tables: Sequence[Table],
        places: DutyEnds,
        depots: list[str],
        rules: Rules,
        titles: bool,
        unit: str | None,
    ) -> None:
        self.lines = lines = lines_of(tables, Names(rules.groups) if titles else None)
        if not lines:
            raise refusal(tables[0].header_where, Message("duty_table.none"))
        measured = Names(path[1] for path in rules.naming("length"))
        group_of, self.groups = groups_of(lines, measured, unit)
        untimed = _are_untimed(lines)
        in_pieces = not untimed and len({line.duty for line in lines}) < len(lines)
        windowed = {path[-2] for path in rules.naming("window") if in_pieces}
        work = WorkReader(tables, rules.kinds, windowed)
        km = distances_in(tables, needed=bool(rules.naming("max_km")))
        times = {table: _time_parser(table) for table in tables}
        ids, listed_pieces = _ids(lines, group_of), []
        for line in lines:
            record = line.record
            if duty := _piece(record, work, times[record.table], depots, untimed):
                name = ids.get(record, duty.id)
                duty = replace(duty, id=name, group=group_of.get(record), km=km.get(record))
                listed_pieces.append((line.timetable, _Piece(record, duty)))
        written = _by_duty((line.timetable for line in lines), listed_pieces)
        self.week = week = week_of_codes(
            {n: {i: [p.duty for p in own] for i, own in day.items()} for n, day in written.items()},
            rules.calendar_runs(),
            tables[0],
        )
        if len(week.timetables) > MOST_TIMETABLES:
            name = quoted(week.timetables[MOST_TIMETABLES])
            raise refusal(
                tables[0].where, Message("table_sizes.timetables", name=name, most=MOST_TIMETABLES)
            )
        _refuse_mistyped(written, days_by_code(written) if week.runs else ())
        held = ((name, piece) for code, piece in listed_pieces for name in week.holds_in[code])
        pieces = _by_duty(week.timetables, held)
        self.unmarked: dict[str, set[str]] = defaultdict(set)
        for line, kind in product(lines, [kind for kind in rules.kinds if kind in windowed]):
            if not line.record.table.position.keys() & {"work", kind}:
                self.unmarked[kind].update(week.holds_in[line.timetable])
        self.sources = {
            name: {duty: [part.record for part in parts] for duty, parts in duties.items()}
            for name, duties in pieces.items()
        }
        for name, duties in pieces.items():
            _note_like_ids(duties)
            idle = [own[0] for own in duties.values() if own[0].duty.is_spare]
            if len(idle) == len(duties) and not all(_called_spare(p.record) for p in idle):
                idle[0].record.table.note(Message("duty_table.all_spares", name=quoted(name)))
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
                    message = Message("duty_table.no_km_column")
                    raise refusal(record.table.header_where, message)
                if is_nothing(record["km"]):
                    record.mistake("km", Message("duty_table.no_km"))


def _are_untimed(lines: Sequence[DutyLine]) -> bool:
    """Tell whether no duty has times, be the columns left out or only empty."""
    records = [line.record for line in lines]
    if any(not is_nothing(r[c]) and not means_spare(r[c]) for r in records for c in _TIMES):
        return False
    table = records[0].table
    for index, header in table.unused.items():
        cells = ("".join(record.cells[index : index + 1]) for record in table.records)
        if 2 * sum(bool(re.search(r"\d:\d\d", cell)) for cell in cells) > len(table.records):
            raise refusal(
                table.header_where,
                Message("duty_table.times_elsewhere", header=quoted(header)),
            )
    table.note(Message("duty_table.untimed"))
    return True


def _time_parser(table: Table) -> Callable[[str], int | None]:
    cells = [record[column] for record in table.records for column in _TIMES]
    fractions = any(map(is_day_fraction, cells))
    return partial(parse_time, day_fractions=fractions, compact=are_compact(cells))


def _ids(lines: Sequence[DutyLine], group_of: dict[Record, str]) -> dict[Record, str]:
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
        record.table.note(Message("duty_table.numbered_afresh", name=quoted(name)))
    return ids


def _places_given(record: Record) -> list[str]:
    ends = record["from"], record["to"]
    return [place for place in ends if not is_nothing(place) and not means_spare(place)]


def _called_spare(record: Record) -> bool:
    return any(means_spare(re.sub(r"\d+$", "", record[column])) for column in ("duty", *_TIMES))


def _by_duty(
    timetables: Iterable[str], pieces: Iterable[tuple[str, _Piece]]
) -> dict[str, dict[str, list[_Piece]]]:
    """Gather pieces by timetable and id. Spares that are all called 予備 or spare are numbered."""
    found: dict[str, dict[str, list[_Piece]]] = {name: {} for name in timetables}
    for timetable, piece in pieces:
        duties, name = found[timetable], piece.duty.id
        if piece.duty.is_spare and means_spare(name) and name in duties:
            name = next(f"{name}{n}" for n in count(2) if f"{name}{n}" not in duties)
            piece = _Piece(piece.record, replace(piece.duty, id=name))
        duties.setdefault(name, []).append(piece)
        if len(duties) > MOST_VEHICLES:
            message = Message("table_sizes.vehicles", name=quoted(timetable), most=MOST_VEHICLES)
            raise refusal(piece.record.where("duty"), message)
    return found


def _refuse_mistyped(
    written: Mapping[str, Mapping[str, list[_Piece]]], codes: Container[str]
) -> None:
    """Catch a slip in a timetable's name, which spares would quietly fill. Day `codes` are none."""
    for name, own in written.items():
        longer = Names(other for other in written if len(written[other]) >= 5 * len(own))
        if len(own) <= 2 and name not in codes and (close := longer.closest(name, 0.8)):
            for first, *_ in own.values():
                message = Message("duty_table.mistyped", name=quoted(name), close=quoted(close))
                first.record.mistake("timetable", message)


def _note_like_ids(duties: dict[str, list[_Piece]]) -> None:
    by_look = defaultdict(list)
    for name, parts in duties.items():
        by_look[as_excel_shows(name)].append(parts[0])
    for first, second, *_ in (like for like in by_look.values() if len(like) > 1):
        second.record.table.findings.note(
            Message(
                "duty_table.like_ids", second=quoted(second.duty.id), first=quoted(first.duty.id)
            ),
            second.record.where("duty"),
        )


def _piece(
    record: Record,
    work: WorkReader,
    time: Callable[[str], int | None],
    depots: Sequence[str],
    untimed: bool,
) -> Duty | None:
    mistakes_before = len(record.table.findings.mistakes)
    depart, arrive = record.parse("depart", time), record.parse("arrive", time)
    times_read = len(record.table.findings.mistakes) == mistakes_before
    name, allowed = record.name("duty"), work.allowed_by(record)

    if depart == arrive == 0:  # How Excel shows a formula that points at an empty cell.
        record.table.note(Message("duty_table.zero_times"))
        depart = arrive = None
    given = _places_given(record)
    if (
        untimed
        and len(given) == 2
        and not (_called_spare(record) and fold(given[0]) == fold(given[1]))
    ):
        return Duty(name, given[0], None, given[1], None, allowed, untimed=True) if name else None
    if times_read and depart is None and arrive is None:
        said = any(record[column] for column in record.table.position.keys() - _NAMES)
        if name and not said and not LIKE_AN_ID.fullmatch(name):
            record.mistake(
                "duty",
                Message("duty_table.bare", name=quoted(name)),
            )
        if len({fold(place.partition(":")[0]) for place in given}) > 1:
            message = Message("duty_table.spare_moves")
            record.mistake("to", message)
        place = given[0] if given else depots[0] if len(depots) == 1 else record.name("from")
        end = given[-1] if given else place
        return Duty(name, place, None, end, None, allowed) if name and place and end else None

    origin, destination = record.name("from"), record.name("to")
    if depart is None or arrive is None:
        if times_read:
            message = Message("duty_table.one_time")
            record.mistake("depart" if depart is None else "arrive", message)
        depart = arrive = -record.line  # So that its places are checked, and it overlaps nothing.
    while arrive < depart:
        arrive += DAY
    if not (name and origin and destination):
        return None
    return Duty(name, origin, depart, destination, arrive, allowed)


def _joined(listed: list[_Piece], places: DutyEnds) -> Duty:
    pieces = sorted(listed, key=lambda piece: piece.duty.depart or 0)
    stops = []
    for first, second in pairwise(pieces):
        arrive, depart = first.duty.arrive, second.duty.depart
        earlier, later = sorted((first.record, second.record), key=lambda record: record.line)
        same = Message("duty_table.also_on", duty=quoted(first.duty.id), line=earlier.line)
        if arrive is None or depart is None or depart < arrive or depart == first.duty.depart:
            later.mistake("duty", _repeated(same, earlier, later, None not in (arrive, depart)))
        elif later is first.record and 0 <= arrive < SMALL_HOURS:
            later.mistake(
                "depart",
                Message("duty_table.piece_order", same=same, time=clock(arrive + DAY)),
            )
        elif first.duty.group != second.duty.group:
            column = next((c for c in ("group", "type", "length") if later[c]), "duty")
            later.mistake(column, Message("duty_table.piece_group", same=same))
        else:
            place, onward = (
                places.split(end)[0] for end in (first.duty.destination, second.duty.origin)
            )
            if fold(place) != fold(onward):
                later.table.findings.note(
                    Message(
                        "duty_table.piece_gap",
                        duty=quoted(first.duty.id),
                        end=quoted(place),
                        start=quoted(onward),
                    ),
                    later.where(),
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


def _repeated(same: Message, earlier: Record, later: Record, timed: bool) -> Message:
    """Say why two lines cannot share an id, and what may be meant to tell them apart."""
    table, fault = (
        later.table,
        Message("duty_table.overlap" if timed else "duty_table.twice", same=same),
    )
    if later["timetable"] and earlier["timetable"] not in ("", later["timetable"]):
        codes = listed([quoted(earlier["timetable"]), quoted(later["timetable"])])
        return joined([fault, Message("duty_table.codes_overlap", codes=codes)])
    telling = [
        quoted(header)
        for index, header in table.unused.items()
        if len({"".join(line.cells[index : index + 1]) for line in (earlier, later)}) > 1
    ]
    if telling and "timetable" not in table.position:
        return joined([fault, Message("duty_table.head_timetable", columns=listed(telling, "or"))])
    return fault
