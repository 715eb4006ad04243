"""A scenario's settings for tracks, duties and running times, as edits to their tables."""

from collections import defaultdict
from collections.abc import Sequence

from stabler.base.messages import Message
from stabler.io import tracks
from stabler.io.coupled_lines import BEHIND
from stabler.io.duty_columns import duty_columns
from stabler.io.editable import EditableLine, EditableProblem
from stabler.io.scenarios import Alteration
from stabler.io.tables.findings import Findings
from stabler.io.tables.headers import Column, positions
from stabler.io.tables.names import Names, keyword, quoted
from stabler.model.problem import ENDS, End

_CLOSED = ("closed", "close", "removed", "閉鎖", "使用停止", "使用中止", "廃止")
_CANCELLED = ("cancelled", "canceled", "運休", *_CLOSED)
# The columns of a duty's first piece and of its last. A train shares the first two of each.
_AT: dict[End, tuple[str, ...]] = {
    "departure": ("from", "depart", "from_track", "leaves_behind", "km"),
    "arrival": ("to", "arrive", "to_track", "arrives_behind", "next"),
}
_COUPLING = (*BEHIND.values(), "coupled_with")


class TableEdits:
    """Edits tables, and records mistakes. The tracks in `closed` are left in theirs."""

    def __init__(self, source: EditableProblem, findings: Findings) -> None:
        self.source, self.findings = source, findings
        self.closed: dict[str, Alteration] = {}

    def tracks(self, alterations: Sequence[Alteration]) -> None:
        lines = self.source.tables["tracks"]
        by_name, added = {line["track"]: line for line in lines}, dict[str, EditableLine]()
        known = Names(by_name)
        measured = any(group.length for group in self.source.problem.groups)
        for each in alterations:
            keys = each.keys[1:]
            if keyword(each.value) in _CLOSED:
                if name := self._known(each, ".".join(keys), known, "track"):
                    self.closed[name] = each
            elif len(keys) < 2:
                self.findings.mistake(each.where, Message("scenarios.track_form"))
            elif column := self._column(each, tracks.columns("any" if measured else None)):
                text = ".".join(keys[:-1])
                name = known.find(text) or Names(added).find(text) or text
                line = by_name.get(name) or added.setdefault(name, EditableLine({"track": name}))
                self._edit([line], column, each)
        for name, line in added.items():
            first = next(iter(line.edits.values()))
            if not line["place"]:
                remedy = known.suggest(name) if known.closest(name) else ""
                message = Message("scenarios.no_place", name=quoted(name), remedy=remedy)
                self.findings.mistake(first.where, message)
            elif not (line["capacity"] or line["length"]):
                line.cells["capacity"] = "1"
                self.findings.note(Message("scenarios.one_berth", name=quoted(name)))
        lines += added.values()

    def duties(self, alterations: Sequence[Alteration]) -> None:
        lines = self.source.tables["duties"]
        days: dict[str, dict[str, list[EditableLine]]] = defaultdict(lambda: defaultdict(list))
        for line in lines:
            days[line["timetable"]][line["duty"]].append(line)
        settings = self.source.rules(Findings()).settings.items()
        like = {path[1]: s.value for path, s in settings if path[::2] == ("timetable", "like")}
        timetables, edits = Names([*self.source.problem.timetable_names, *like]), []
        for each in alterations:
            keys, is_off = each.keys[1:], keyword(each.value) in _CANCELLED
            if len(keys) < 3 - is_off:
                self.findings.mistake(each.where, Message("scenarios.duty_form"))
            elif day := self._known(each, keys[0], timetables, "timetable"):
                column = "" if is_off else self._column(each, duty_columns())
                if column is not None:
                    edits.append((day, ".".join(keys[1 : None if is_off else -1]), column, each))
        # A new duty must say where it starts, so that a mistyped id does not make one.
        new = {(day, text) for day, text, column, _ in edits if column == "from"}
        for day, text, column, each in sorted(edits, key=lambda edit: edit[2] not in _COUPLING):
            own, usual = days[day], days[timetables.find(like.get(day) or "") or day]
            ids = Names([*own, *usual])
            if (day, text) in new and not ids.find(text):
                name = text
            elif not (name := self._known(each, text, ids, "duty") or ""):
                continue
            if name not in own:  # It is new, or a variant's duty that did not differ until now.
                pieces = usual.get(name) or [EditableLine({"duty": name})]
                own[name] = [EditableLine(piece.cells | {"timetable": day}) for piece in pieces]
                lines += own[name]
            if column:
                self._edit_duty(own, name, column, each)
            else:
                self._cancel(own[name], day in like, each)

    def running_times(self, alterations: Sequence[Alteration]) -> None:
        lines, problem = self.source.tables.setdefault("running-times", []), self.source.problem
        served = (place for d in problem.duties() for place in (d.origin, d.destination))
        places = Names([*(line["place"] for line in self.source.tables["tracks"]), *served])
        for each in alterations:
            if len(each.keys) != 3:
                self.findings.mistake(each.where, Message("scenarios.run_form"))
                continue
            ends = [self._known(each, text, places, "place") or "" for text in each.keys[1:]]
            # A blank bars the run, which the line for the other way would still allow.
            ways = [ends] if each.value else [ends, ends[::-1]]
            lines[:] = [line for line in lines if [line["from"], line["to"]] not in ways]
            if each.value and all(ends):
                lines.append(EditableLine({"from": ends[0], "to": ends[1]}))
                self._edit(lines[-1:], "minutes", each)

    def _edit_duty(
        self, day: dict[str, list[EditableLine]], name: str, column: str, each: Alteration
    ) -> None:
        end = next((end for end in ENDS if column in _AT[end]), None)
        self._edit([_piece(day[name], end)] if end else day[name], column, each)
        for line in day[name] if column == "coupled_with" else ():
            line.cells |= {other: "" for other in BEHIND.values() if other not in line.edits}
        if end and column in _AT[end][:2]:
            for line in (_piece(day[unit], end) for unit in _train_of(day, name, end)):
                line.cells[column] = line[column] if column in line.edits else each.value

    def _cancel(self, pieces: list[EditableLine], in_variant: bool, each: Alteration) -> None:
        """Take a duty off. In a variant, that is said by a line with no times."""
        for piece in pieces[in_variant:]:
            if piece in self.source.tables["duties"]:
                self.source.tables["duties"].remove(piece)
        for column in ("depart", "arrive", "to", *_AT["departure"][2:], *_AT["arrival"][2:]):
            pieces[0].edit(column, "", each)

    def _edit(self, lines: Sequence[EditableLine], column: str, each: Alteration) -> None:
        for line in lines:
            if column in line.edits and line[column] != each.value:
                twice = Message("rule_table.two_values", key=each.setting)
                self.findings.mistake(each.where, twice)
            line.edit(column, each.value, each)

    def _column(self, each: Alteration, columns: Sequence[Column]) -> str | None:
        text = each.keys[-1]
        if (column := next(iter(positions([text], columns)), None)) is None:
            remedy = Names(column.name for column in columns).suggest(text)
            message = Message("scenarios.unknown.column", name=quoted(text), remedy=remedy)
            self.findings.mistake(each.where, message)
        return column

    def _known(self, each: Alteration, text: str, names: Names, what: str) -> str | None:
        if (name := names.find(text)) is None:
            facts = {"name": quoted(text), "remedy": names.suggest(text)}
            self.findings.mistake(each.where, Message(f"scenarios.unknown.{what}", **facts))
        return name


def _piece(pieces: list[EditableLine], end: End) -> EditableLine:
    return pieces[0 if end == "departure" else -1]


def _train_of(day: dict[str, list[EditableLine]], name: str, end: End) -> set[str]:
    """Find the duties that are in one train with this one, at one end."""
    ids, lines = Names(day), {duty: _piece(pieces, end) for duty, pieces in day.items()}
    ahead = {d: ids.find(line[BEHIND[end]] or line["coupled_with"]) for d, line in lines.items()}
    links, train = [{duty, front} for duty, front in ahead.items() if front], {name}
    while more := set[str]().union(*(link for link in links if link & train)) - train:
        train |= more
    return train
