"""From a line of the duties to a piece of a duty, and from its pieces to a duty."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from stabler.base.messages import Message, joined, listed
from stabler.base.words import clock
from stabler.io.duty_ends import DutyEnds
from stabler.io.tables.names import fold, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import (
    SMALL_HOURS,
    compact_digits,
    is_day_fraction,
    is_nothing,
    means_spare,
    parse_time,
)
from stabler.io.titles import LIKE_AN_ID
from stabler.io.work import WorkReader
from stabler.model.problem import DAY, Duty, Stop

_NAMES = {"timetable", "duty"}
TIMES = ("depart", "arrive")


@dataclass(frozen=True)
class Piece:
    record: Record
    duty: Duty


def time_parser(table: Table) -> Callable[[str], int | None]:
    cells = [record[column] for record in table.records for column in TIMES]
    fractions = any(map(is_day_fraction, cells))
    return partial(parse_time, day_fractions=fractions, digits=compact_digits(cells))


def places_given(record: Record) -> list[str]:
    ends = record["from"], record["to"]
    return [place for place in ends if not is_nothing(place) and not means_spare(place)]


def is_called_spare(record: Record) -> bool:
    return any(means_spare(re.sub(r"\d+$", "", record[column])) for column in ("duty", *TIMES))


def piece_on(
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
    given = places_given(record)
    stays = is_called_spare(record) and len({*map(fold, given)}) == 1
    if untimed and len(given) == 2 and not stays:
        return Duty(name, given[0], None, given[1], None, allowed, untimed=True) if name else None
    if times_read and depart is None and arrive is None:
        said = any(record[column] for column in record.table.position.keys() - _NAMES)
        if name and not said and not LIKE_AN_ID.fullmatch(name):
            record.mistake("duty", Message("duty_table.bare", name=quoted(name)))
        if len({fold(place.partition(":")[0]) for place in given}) > 1:
            record.mistake("to", Message("duty_table.spare_moves"))
        place = given[0] if given else depots[0] if len(depots) == 1 else record.name("from")
        end = given[-1] if given else place
        return Duty(name, place, None, end, None, allowed) if name and place and end else None

    origin, destination = record.name("from"), record.name("to")
    if depart is None or arrive is None:
        if times_read:
            record.mistake("depart" if depart is None else "arrive", Message("duty_table.one_time"))
        depart = arrive = -record.line  # So that its places are checked, and it overlaps nothing.
    while arrive < depart:
        arrive += DAY
    if not (name and origin and destination):
        return None
    return Duty(name, origin, depart, destination, arrive, allowed)


def duty_of(written: list[Piece], places: DutyEnds) -> Duty:
    pieces = sorted(written, key=lambda piece: piece.duty.depart or 0)
    stops = []
    for first, second in pairwise(pieces):
        arrive, depart = first.duty.arrive, second.duty.depart
        earlier, later = sorted((first.record, second.record), key=lambda record: record.line)
        same = Message("duty_table.also_on", duty=quoted(first.duty.id), line=earlier.line)
        if arrive is None or depart is None or depart < arrive or depart == first.duty.depart:
            later.mistake("duty", _repeated(same, earlier, later, None not in (arrive, depart)))
        elif later is first.record and 0 <= arrive < SMALL_HOURS:
            message = Message("duty_table.piece_order", same=same, time=clock(arrive + DAY))
            later.mistake("depart", message)
        elif first.duty.group != second.duty.group:
            column = next((c for c in ("group", "type", "length") if later[c]), "duty")
            later.mistake(column, Message("duty_table.piece_group", same=same))
        else:
            place = places.split(first.duty.destination)[0]
            if fold(place) != fold(onward := places.split(second.duty.origin)[0]):
                ends = {"end": quoted(place), "start": quoted(onward)}
                later.note(
                    None, Message("duty_table.piece_gap", duty=quoted(first.duty.id), **ends)
                )
            stops.append(Stop(places.spelling(place), arrive, depart))

    first, last = pieces[0], pieces[-1]
    spare = first.duty.is_spare
    origin, from_track = places.end(first.record, "from", first.duty.origin, spare)
    destination, to_track = places.end(last.record, "to", last.duty.destination, spare)
    distances = [p.duty.km for p in written if p is written[0] or not p.record.is_copy("km")]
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
    fault = Message("duty_table.overlap" if timed else "duty_table.twice", same=same)
    if later["timetable"] and earlier["timetable"] not in ("", later["timetable"]):
        codes = listed([quoted(earlier["timetable"]), quoted(later["timetable"])])
        return joined([fault, Message("duty_table.codes_overlap", codes=codes)])
    telling = [
        quoted(name) for n, name in later.table.unused.items() if earlier.at(n) != later.at(n)
    ]
    if telling and "timetable" not in later.table.position:
        return joined([fault, Message("duty_table.head_timetable", columns=listed(telling, "or"))])
    return fault
