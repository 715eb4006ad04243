"""Tables of duties: from their lines to timetables."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count, product

from stabler.base.messages import Message
from stabler.io.amounts import distances_in
from stabler.io.coupled_lines import fill_blank_ends, set_aside_foreign_columns, unit_by_unit
from stabler.io.day_codes import days_named
from stabler.io.distinct_timetables import TimetableWeek, week_of_codes
from stabler.io.duty_ends import DutyEnds
from stabler.io.groups import groups_of
from stabler.io.pieces import TIMES, Piece, duty_of, is_called_spare, piece_on, time_parser
from stabler.io.rules import Rules
from stabler.io.tables.limits import MOST_TIMETABLES, MOST_VEHICLES
from stabler.io.tables.names import Names, as_excel_shows, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import is_nothing, means_spare
from stabler.io.titles import DutyLine, lines_of
from stabler.io.work import WorkReader
from stabler.model.errors import refusal
from stabler.model.problem import Group, Timetable, Work


class DutyList:
    """The timetables as listed, before spares fill them, and what else their tables say.

    `unmarked` has the kinds of work that are to be derived, each with its timetables.
    `variant_days` have only each variant's own duties.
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
        set_aside_foreign_columns(tables)
        fill_blank_ends(lines, places)
        measured = Names(path[1] for path in rules.naming("length"))
        group_of, self.groups = groups_of(lines, measured, unit)
        untimed = _are_untimed(lines)
        in_pieces = not untimed and len({line.duty for line in lines}) < len(lines)
        windowed = {path[-2] for path in rules.naming("window") if in_pieces}
        work = WorkReader(tables, rules.kinds, windowed, rules.dated_kinds())
        km = distances_in(tables, needed=bool(rules.naming("max_km") or rules.naming("level_km")))
        times = {table: time_parser(table) for table in tables}
        ids, listed_pieces = _ids(lines, group_of), list[tuple[str, Piece]]()
        variant_of, codes = Names(rules.variants).find, [line.timetable for line in lines]
        if all(map(variant_of, codes)):
            raise refusal(tables[0].header_where, Message("variants.nothing_else"))
        for line in lines:
            record, variant = line.record, variant_of(line.timetable)
            # A duty that a variant takes off needs no place, as it stays where it would start.
            at = depots[:1] if variant else depots
            if duty := piece_on(record, work, times[record.table], at, untimed):
                name = ids.get(record, duty.id)
                duty = replace(duty, id=name, group=group_of.get(record), km=km.get(record))
                listed_pieces.append((line.timetable, Piece(record, duty)))
        self.week, holds_in = _week_beside_variants(listed_pieces, codes, rules, tables[0])
        held = ((name, piece) for code, piece in listed_pieces for name in holds_in[code])
        by_duty = _by_duty([*self.week.timetables, *rules.variants], held)
        pieces = {name: unit_by_unit(by_duty[name], False) for name in self.week.timetables}
        variants = {name: unit_by_unit(by_duty[name], True) for name in rules.variants}
        self.unmarked: dict[str, set[str]] = defaultdict(set)
        for line, kind in product(lines, [kind for kind in rules.kinds if kind in windowed]):
            if not line.record.table.position.keys() & {"work", kind}:
                self.unmarked[kind].update(holds_in[line.timetable])
        self.sources = {
            name: {duty: [part.record for part in parts] for duty, parts in duties.items()}
            for name, duties in (pieces | variants).items()
        }
        for name, duties in pieces.items():
            _note_like_ids(duties)
            idle = [own[0] for own in duties.values() if own[0].duty.is_spare]
            if len(idle) == len(duties) and not all(is_called_spare(p.record) for p in idle):
                idle[0].record.table.note(Message("duty_table.all_spares", name=quoted(name)))
        for table in tables:
            places.set_aside_foreign_pins(table)
        self.timetables = [
            Timetable(name, tuple(duty_of(parts, places) for parts in duties.values()))
            for name, duties in pieces.items()
        ]
        self.variant_days = [
            Timetable(name, tuple(duty_of(parts, places) for parts in duties.values()))
            for name, duties in variants.items()
        ]

    def require_km(self, groups: Sequence[Group], work: Sequence[Work]) -> None:
        """Refuse duties with no distance, which would pass any `max_km`."""
        own = {group.name: [*work, *group.work] for group in groups}
        for day in (*self.timetables, *self.variant_days):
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
    if any(not is_nothing(r[c]) and not means_spare(r[c]) for r in records for c in TIMES):
        return False
    table = records[0].table
    for index, header in table.unused.items():
        cells = (record.at(index) for record in table.records)
        if 2 * sum(bool(re.search(r"\d:\d\d", cell)) for cell in cells) > len(table.records):
            raise refusal(
                table.header_where, Message("duty_table.times_elsewhere", header=quoted(header))
            )
    table.note(Message("duty_table.untimed"))
    return True


def _ids(lines: Sequence[DutyLine], group_of: dict[Record, str]) -> dict[Record, str]:
    """Put the group's name before each id, where every group numbers its duties afresh."""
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


def _by_duty(
    timetables: Iterable[str], pieces: Iterable[tuple[str, Piece]]
) -> dict[str, dict[str, list[Piece]]]:
    """Gather pieces by timetable and id. Spares that are all called 予備 or spare are numbered."""
    found: dict[str, dict[str, list[Piece]]] = {name: {} for name in timetables}
    for timetable, piece in pieces:
        duties, name = found[timetable], piece.duty.id
        if piece.duty.is_spare and means_spare(name) and name in duties:
            name = next(f"{name}{n}" for n in count(2) if f"{name}{n}" not in duties)
            piece = Piece(piece.record, replace(piece.duty, id=name))
        duties.setdefault(name, []).append(piece)
        if len(duties) > MOST_VEHICLES:
            message = Message("table_sizes.vehicles", name=quoted(timetable), most=MOST_VEHICLES)
            raise refusal(piece.record.where("duty"), message)
    return found


def _week_beside_variants(
    pieces: Sequence[tuple[str, Piece]], codes: Sequence[str], rules: Rules, table: Table
) -> tuple[TimetableWeek, Mapping[str, Sequence[str]]]:
    """Find the roster's timetables, and the timetables and variants in which each code holds.

    A variant has the lines under its name, unless overlapping day codes make up that day.
    """
    variant_of, notes = Names(rules.variants).find, [*table.findings.notes]
    own = {code: [variant] for code in codes if (variant := variant_of(code))}
    usual = [piece for piece in pieces if piece[0] not in own]
    week = _week(usual, [code for code in codes if code not in own], rules.calendar_runs(), table)
    likes = (rules.settings[path].value or "" for path in rules.naming("like"))
    unknown = [like for like in likes if days_named(like) and not week.names.find(like)]
    if not any(map(variant_of, week.timetables)) and not unknown:
        return week, {**week.holds_in, **own}
    table.findings.notes[:] = notes
    whole = _week(pieces, codes, rules.calendar_runs(as_written=True), table)
    holds_in = {code: [variant_of(n) or n for n in days] for code, days in whole.holds_in.items()}
    kept = {code: [n for n in days if not variant_of(n)] for code, days in holds_in.items()}
    runs = {day: variant_of(name) or name for day, name in whole.runs.items()}
    return TimetableWeek({code: days for code, days in kept.items() if days}, runs), holds_in


def _week(
    pieces: Sequence[tuple[str, Piece]],
    names: Sequence[str],
    calendar: Mapping[str, str],
    table: Table,
) -> TimetableWeek:
    """Find the distinct timetables behind the names that the lines are written under."""
    written = _by_duty(names, pieces)
    duties = {n: {i: [p.duty for p in own] for i, own in day.items()} for n, day in written.items()}
    week = week_of_codes(duties, calendar, table)
    for name in week.timetables[MOST_TIMETABLES:]:
        message = Message("table_sizes.timetables", name=quoted(name), most=MOST_TIMETABLES)
        raise refusal(table.where, message)
    # A slip makes a timetable of a line or two, which spares would then quietly fill.
    for name, own in written.items():
        longer = Names(other for other in written if len(written[other]) >= 5 * len(own))
        is_code = week.runs and days_named(name)
        if len(own) <= 2 and not is_code and (close := longer.closest(name, 0.8)):
            message = Message("duty_table.mistyped", name=quoted(name), close=quoted(close))
            for first, *_ in own.values():
                first.record.mistake("timetable", message)
    return week


def _note_like_ids(duties: dict[str, list[Piece]]) -> None:
    by_look = defaultdict(list)
    for name, parts in duties.items():
        by_look[as_excel_shows(name)].append(parts[0])
    for first, second, *_ in (like for like in by_look.values() if len(like) > 1):
        names = {"first": quoted(first.duty.id), "second": quoted(second.duty.id)}
        second.record.note("duty", Message("duty_table.like_ids", **names))
