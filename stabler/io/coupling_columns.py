"""The columns that say which duty is directly ahead of each, as it arrives and as it leaves."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from stabler.base.messages import Message, joined, listed
from stabler.base.words import clock
from stabler.io.coupled_lines import BEHIND, naming_column
from stabler.io.next_duties import Sources
from stabler.io.tables.findings import Findings
from stabler.io.tables.names import Names, as_excel_shows, quoted
from stabler.io.tables.reader import Record
from stabler.io.tables.values import is_nothing
from stabler.model.problem import ENDS, Duty, End, Timetable, Variant


class Naming(NamedTuple):
    """A cell that names the duty ahead."""

    record: Record
    column: str

    @property
    def text(self) -> str:
        return self.record[self.column]

    def refuse(self, message: Message) -> None:
        self.record.mistake(self.column, message)


def with_couplings(timetables: Sequence[Timetable], sources: Sources) -> list[Timetable]:
    """Couple the duties as their lines say. `sources` has the lines of each timetable."""
    days = [_CoupledDay(day, sources[day.name]) for day in timetables]
    # A line that holds in several timetables is coupled in those that have the duty that it names.
    known = {cell for day in days for cell in day.understood()}
    return [day.coupled(known) for day in days]


def coupled_variant(
    variant: Variant, usual: Timetable, sources: Mapping[str, Sequence[Record]], findings: Findings
) -> Variant:
    """Couple a variant's own duties, also to those that it keeps of the `usual` timetable."""
    own = {duty.id: duty for duty in variant.duties}
    whole = Timetable(
        variant.name, tuple((own if variant.complete else {**usual.by_id, **own}).values())
    )
    [day] = with_couplings([whole], {variant.name: sources})
    for end in ENDS:
        coupled = {name for train in day.trains[end] for name in train[1:]}
        for duty in (d for d in day.duties if d.behind(end) and d.id not in {*coupled, *own}):
            named = {"duty": quoted(duty.id), "other": quoted(duty.behind(end))}
            findings.note(Message("couplings.lapsed", name=quoted(variant.name), **named))
    return replace(variant, duties=tuple(day.by_id[duty.id] for duty in variant.duties))


def note_shared_times(timetables: Sequence[Timetable], findings: Findings) -> None:
    """Remark on duties that share a place and a time but are not coupled, as they may be."""
    found = [each for day in timetables for end in ENDS for each in _sharing(day, end)]
    if found:
        findings.note(Message("couplings.shared_times", cases=_first_few(found)))


def _first_few(cases: Sequence[Message], most: int = 3) -> Message:
    more = Message("couplings.more", n=len(cases) - most) if len(cases) > most else ""
    return joined([*cases[:most], more], "semicolon")


def _sharing(day: Timetable, end: End) -> Iterator[Message]:
    followers = {name for train in day.trains[end] for name in train[1:]}
    trains = defaultdict(list)
    for duty in day.duties:
        place, time = duty.at(end)
        if time is not None and duty.id not in followers:
            trains[place, time].append(duty.id)
    for (place, time), ids in trains.items():
        if len(ids) > 1:
            facts = {"duties": listed(ids, most=5), "place": place, "time": clock(time)}
            yield Message(f"couplings.sharing.{end}", timetable=day.name, **facts)


class _CoupledDay:
    """One timetable, with the lines that its duties are on."""

    def __init__(self, day: Timetable, sources: Mapping[str, Sequence[Record]]) -> None:
        self.day, self.sources, self.ids = day, sources, Names(day.by_id)
        self.position = {name: number for number, name in enumerate(day.by_id)}
        # An id as written may stand for several units, or for a duty in each group.
        self.as_written: dict[str, list[Duty]] = defaultdict(list)
        for name, records in sources.items():
            self.as_written[as_excel_shows(records[0]["duty"])].append(day.by_id[name])

    def understood(self) -> Iterator[Naming]:
        for name in self.sources:
            for end in ENDS:
                yield from (cell for cell in self._cells(name, end) if self._find(name, cell.text))

    def coupled(self, known: set[Naming]) -> Timetable:
        duties = dict(self.day.by_id)
        for end in ENDS:
            cells = {name: c for name in self.sources if (c := self._naming(name, end, known))}
            ahead = {name: front for name, d in duties.items() if (front := d.behind(end))}
            for name, cell in cells.items():
                other = self._find(name, cell.text)
                if other and self._may_couple(duties[name], other, end, cell):
                    ahead[name] = other.id
            for name, cell in cells.items():
                other = self.day.by_id.get(ahead.get(name, ""))
                if other and cell.column == "coupled_with" and self._leads(name, other, cells):
                    del ahead[name]
            self._refuse_forks_and_loops(ahead, cells, end)
            for name, front in ahead.items():
                change: dict[str, Any] = {BEHIND[end]: front}
                duties[name] = replace(duties[name], **change)
        return Timetable(self.day.name, tuple(duties.values()))

    def _cells(self, name: str, end: End) -> list[Naming]:
        """List the cells that couple a duty at one end. Of several units, the first has them."""
        records = () if self.day.by_id[name].behind(end) else self.sources[name]
        return [Naming(r, column) for r in records if (column := naming_column(r, end))]

    def _find(self, name: str, text: str) -> Duty | None:
        if found := self.ids.find(text):
            return self.day.by_id[found]
        named = self.as_written.get(as_excel_shows(text), [])
        own = [duty for duty in named if duty.group == self.day.by_id[name].group] or named
        return own[-1] if len({duty.group for duty in own}) == 1 else None

    def _naming(self, name: str, end: End, known: set[Naming]) -> Naming | None:
        """Choose the cell that counts, of those on the lines of a duty's pieces."""
        duty, chosen = self.day.by_id[name], None
        for cell in self._cells(name, end):
            other, both = self._find(name, cell.text), cell.record["coupled_with"]
            if other is None:
                if cell not in known:
                    fault = Message(
                        "duty_table.no_next", timetable=self.day.name, duty=quoted(cell.text)
                    )
                    cell.refuse(joined([fault, self.ids.suggest(cell.text)]))
            elif not is_nothing(both) and (second := self._find(name, both)) is not other:
                cited = self._cited(second) if second else quoted(both)
                cell.refuse(Message("couplings.both", one=self._cited(other), other=cited))
            elif duty.stops and other.at(end) != duty.at(end) and not self._is_at(cell, name, end):
                cell.record.table.note(Message("couplings.by_day"))
            elif chosen and self._find(name, chosen.text) is not other:
                cell.refuse(Message("couplings.two_ahead", line=chosen.record.line))
            else:
                chosen = cell
        return chosen

    def _is_at(self, cell: Naming, name: str, end: End) -> bool:
        """Tell whether a cell is on the piece with which its duty starts, or ends."""
        return cell.record is self.sources[name][0 if end == "departure" else -1]

    def _may_couple(self, duty: Duty, other: Duty, end: End, cell: Naming) -> bool:
        (place, time), (its_place, its_time) = duty.at(end), other.at(end)
        named = {"duty": quoted(duty.id), "other": self._cited(other)}
        if other is duty:
            cell.refuse(Message("couplings.itself"))
        elif duty.is_spare or other.is_spare:
            spare = quoted((duty if duty.is_spare else other).id)
            cell.refuse(Message("couplings.spare", spare=spare, **named))
        elif min(time or 0, its_time or 0) < 0:
            return False  # Its times could not be read, which has been reported.
        elif (place, time) != (its_place, its_time):
            own, its = _point(place, time), _point(its_place, its_time)
            cell.refuse(Message(f"couplings.differs.{end}", own=own, its=its, **named))
        else:
            return True
        return False

    def _leads(self, name: str, other: Duty, cells: Mapping[str, Naming]) -> bool:
        """Tell whether a duty is the first listed of two that name each other as `coupled_with`."""
        # Of several units, the first has the cell, and the last is named.
        first = self._units_with(other.id)[0].id
        back = cells.get(first)
        named = back and back.column == "coupled_with" and self._find(first, back.text)
        is_mutual = bool(named) and named in self._units_with(name)
        return is_mutual and self.position[name] < self.position[first]

    def _units_with(self, name: str) -> list[Duty]:
        """List the units that share a duty's line."""
        if name not in self.sources:
            return [self.day.by_id[name]]
        record = self.sources[name][0]
        alike = self.as_written[as_excel_shows(record["duty"])]
        return [duty for duty in alike if self.sources[duty.id][0] is record]

    def _refuse_forks_and_loops(
        self, ahead: Mapping[str, str], cells: Mapping[str, Naming], end: End
    ) -> None:
        behind: dict[str, str] = {}
        for name, front in ahead.items():
            if (rival := behind.setdefault(front, name)) != name:
                first, second = (self._cited(self.day.by_id[each]) for each in (front, rival))
                if name in cells:
                    cells[name].refuse(
                        Message(f"couplings.two_behind.{end}", front=first, rival=second)
                    )
        seen: set[str] = set()
        for name in ahead:
            walk = []
            while name in ahead and name not in seen:
                seen.add(name)
                walk.append(name)
                name = ahead[name]
            if loop := walk[walk.index(name) :] if name in walk else []:
                duties = listed(self._cited(self.day.by_id[each]) for each in loop)
                last = max(cells.keys() & loop, key=self.position.__getitem__)
                cells[last].refuse(Message("couplings.loop", duties=duties))

    def _cited(self, duty: Duty) -> str:
        if duty.id not in self.sources:
            return quoted(duty.id)
        line = self.sources[duty.id][0].line
        return Message("couplings.on_line", duty=quoted(duty.id), line=line)


def _point(place: str, time: int | None) -> str:
    return place if time is None else Message("couplings.point", place=place, time=clock(time))
