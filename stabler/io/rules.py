"""From settings to rules. Names are checked against the tracks and duties once those are read."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from stabler.base.words import listed
from stabler.io.rule_values import PARSERS
from stabler.io.settings import DELAY_KEYS, GROUP_KEYS, WORK_KEYS, Setting, is_key
from stabler.io.tables.findings import Findings
from stabler.io.tables.limits import MOST_GROUPS, MOST_KINDS_OF_WORK
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.values import DateOrder, parse_date, parse_whole
from stabler.model.errors import Where
from stabler.model.problem import Calendar, Delays, Group, Rosters, Work

Value = TypeVar("Value")
Keys = tuple[str, ...]

_SINGLE = ("vehicles", "outstabling_min_gap", "clearance_minutes", "turnaround_minutes")
_LISTS = ("depots", "ignore_columns")
_TOP = (*_LISTS, *_SINGLE, "rosters", "empty_run_minutes", "work", "group", "calendar", "delays")
_IN_GROUP = (*GROUP_KEYS, "work")
_GAPS = ("min_gap", "max_gap")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CALENDAR = ("default", *WEEKDAYS, "public_holiday", "country", "dates")


class Rules:
    """Settings under their proper keys, so that `("work", kind, "min_gap")` finds its values."""

    def __init__(self, settings: Sequence[Setting], where: Where, findings: Findings) -> None:
        self.where, self.findings = where, findings
        self.settings: dict[tuple[str, ...], Setting] = {}
        self.lists: dict[str, list[Setting]] = {key: [] for key in _LISTS}
        self._kinds: dict[str, str] = {}
        self._groups: dict[str, tuple[str, Where]] = {}
        for setting in settings:
            path = self._proper_path(setting)
            if path is None or setting.value is None:
                continue
            if path[0] in _LISTS:
                self.lists[path[0]].append(setting)
            elif self.settings.setdefault(path, setting) is not setting:
                findings.mistake(setting.where, f"{'.'.join(path)} has two values. Give one.")

        self.kinds, self.groups = list(self._kinds.values()), dict(self._groups.values())
        for names, most, what in (
            (self.kinds, MOST_KINDS_OF_WORK, "kinds of work"),
            (self.groups, MOST_GROUPS, "groups"),
        ):
            if len(names) > most:
                findings.mistake(where, f"It passes the limit of {most} {what}.")
                findings.raise_any()
        self.vehicles: int | None = self.value("vehicles")
        self.outstabling_min_gap: int | None = self.value("outstabling_min_gap")
        self.clearance: int = self.value("clearance_minutes") or 0
        self.turnaround: int = self.value("turnaround_minutes") or 0
        self.rosters: Rosters = self.value("rosters") or "auto"
        self.empty_run_minutes: int | None = self.value("empty_run_minutes")
        self.delays = Delays(**self._values(("delays",), DELAY_KEYS))
        self.ignore_columns = tuple(s.value for s in self.lists["ignore_columns"] if s.value)

    def value(self, *path: str) -> Any:
        """None if it is not given, or once its mistake is recorded."""
        return self._value(path, PARSERS[path[-1]])

    def naming(self, key: str) -> list[Keys]:
        """The paths of the settings with this last key, whatever their group or kind of work."""
        return [path for path in self.settings if path[-1] == key and path[0] != "calendar"]

    def depots(self, places: Names | None, what: str = "a place with tracks") -> list[str]:
        if not self.lists["depots"]:
            first = next(iter(places.names), "Depot") if places else "Depot"
            self.findings.mistake(self.where, f"No depot is named. Add depots = [{quoted(first)}].")
        found = (self._known(s, s.value, places, what) for s in self.lists["depots"])
        return [*dict.fromkeys(filter(None, found))]

    def work(self, timetables: Names | None) -> list[Work]:
        return [self._work(("work", kind), Work(kind), timetables) for kind in self.kinds]

    def group(self, name: str, group: Group, line: Sequence[Work], timetables: Names) -> Group:
        """A group of the duties, with what the rules say of it under `name`.

        Of a kind of work, it keeps each of the `line`'s settings that it does not change.
        """
        path = ("group", name)
        own = {key[3] for key in self.settings if key[:3] == (*path, "work")}
        work = tuple(
            self._work((*path, "work", each.kind), each, timetables)
            for each in line
            if each.kind in own
        )
        given = self._values(path, ("type", "length", "outstabling_min_gap"))
        return replace(group, work=work, **given)

    def _work(self, path: Keys, base: Work, timetables: Names | None) -> Work:
        """What is not given stays as in `base`."""
        given = self._values(path, [key for key in WORK_KEYS if key not in _GAPS])
        gaps = {key: self._limit((*path, key), getattr(base, key), timetables) for key in _GAPS}
        work = replace(base, min_gap=gaps["min_gap"], max_gap=gaps["max_gap"], **given)
        if given.get("guarantee") == "week" and all(key[0] != "calendar" for key in self.settings):
            self.findings.mistake(
                self.settings[*path, "guarantee"].where,
                'guarantee = "week" needs to know the week. Add a [calendar] with default = '
                '"<timetable>", and a line for each day that differs.',
            )
        for key in given.keys() & {"window", "minutes"}:
            if (room := (work.window[1] - work.window[0]) // 60) < work.minutes:
                self.findings.mistake(
                    self.settings[*path, "minutes" if "minutes" in given else key].where,
                    f"The work takes {work.minutes} minutes, but its window has only {room}. "
                    "Give fewer minutes, or a longer window.",
                )
        return work

    def calendar(self, timetables: Names | None) -> Calendar | None:
        given = {path[1:]: s for path, s in self.settings.items() if path[0] == "calendar"}
        if not given:
            return None
        country = given.pop(("country",), None)
        runs = {
            key: self._known(s, s.value, timetables, "a timetable") or ""
            for key, s in given.items()
        }
        first = next(iter(given.values()), country)
        where = first.where if first else self.where
        if ("default",) not in runs:
            self.findings.mistake(
                where, 'The calendar has no default. Add default = "<timetable>".'
            )
        if ("public_holiday",) in runs and not country:
            self.findings.mistake(where, 'Public holidays need a country. Add one: country = "JP".')
        dates, order = {}, DateOrder(key[-1] for key in given)
        parse = partial(order.parse, parser=parse_date, note=self._note)
        for key, setting in given.items():
            if key[0] == "dates" and (day := self._parsed(setting, key[1], parse)):
                dates[day] = runs[key]
        return Calendar(
            default=runs.get(("default",), ""),
            weekdays={n: runs[day,] for n, day in enumerate(WEEKDAYS) if (day,) in runs},
            public_holiday=runs.get(("public_holiday",)),
            country=country.value.upper() if country and country.value else None,
            dates=dates,
        )

    def _note(self, message: str) -> None:
        self.findings.note(f"{self.where}: {message}")

    def _proper_path(self, setting: Setting) -> Keys | None:
        first, *rest = setting.path or ("",)
        key, above = self._key(setting, first, _TOP), list[str]()
        if key == "group" and (len(rest) > 1 or (rest and setting.value is None)):
            above = [key, self._groups.setdefault(fold(rest[0]), (rest[0], setting.where))[0]]
            key, rest = self._key(setting, rest[1], _IN_GROUP) if rest[1:] else None, rest[2:]
        path: Keys = (key or "", *rest)
        shape, lengths = f"{key} = <value>", [1]
        if key == "group":
            shape, lengths = "[group.<name>] with length and its other keys under it", []
        elif key == "work":
            shape, lengths = "[work.<kind>] with min_gap and max_gap under it", [3]
            if len(rest) > 1 or (rest and setting.value is None):
                path = (key, self._kinds.setdefault(fold(rest[0]), rest[0]))
            if len(rest) > 1:
                key = self._key(setting, rest[1], WORK_KEYS)
                path, lengths = (*path, key or "", *rest[2:]), [3, 4] if key in _GAPS else [3]
        elif key == "delays":
            shape, lengths = "[delays] with share and mean_minutes under it", [2]
            if rest and (key := self._key(setting, rest[0], DELAY_KEYS)):
                path = ("delays", key, *rest[1:])
        elif key == "calendar":
            shape, lengths = '[calendar] with default = "<timetable>" under it', [2]
            if rest and (key := self._key(setting, rest[0], _CALENDAR)):
                path = ("calendar", key, *rest[1:])
                if key == "dates":
                    shape, lengths = 'dates = { 2026-12-30 = "<timetable>" }', [3]
        if key and setting.value is not None and len(path) not in lengths:
            written = quoted(".".join([*above, *path]))
            self.findings.mistake(setting.where, f"{written} has the wrong form. Write {shape}.")
            return None
        return (*above, *path) if key else None

    def _key(self, setting: Setting, text: str, keys: Sequence[str]) -> str | None:
        key = next((key for key in keys if is_key(text, key)), None)
        if key is None:
            misplaced = keys is not _TOP and any(is_key(text, top) for top in _TOP)
            remedy = (
                "Move it above the first [heading]." if misplaced else Names(keys).suggest(text)
            )
            self.findings.mistake(
                setting.where, f"{quoted(text)} is not a known key here. {remedy}"
            )
        return key

    def _limit(self, path: Keys, base: dict[str, int], timetables: Names | None) -> dict[str, int]:
        """A gap for each timetable. One given for all may be overruled for some."""
        names = list(timetables.names) if timetables else []
        parse = partial(parse_whole, least=0 if path[-1] == "min_gap" else 1)
        for_all = self._value(path, parse)
        gaps = dict(base) if for_all is None else dict.fromkeys(names, for_all)
        own = {key[-1]: s for key, s in self.settings.items() if key[:-1] == path}
        mistakes_before = len(self.findings.mistakes)
        for text, setting in own.items():
            name = self._known(setting, text, timetables, "a timetable")
            gap = self._parsed(setting, setting.value or "", parse)
            if name and gap is not None:
                gaps[name] = gap
        missing = [name for name in names if name not in gaps]
        if own and missing and len(self.findings.mistakes) == mistakes_before:
            message = f"{path[-1]} has no value for {listed(missing)}. Give each timetable one."
            self.findings.mistake(next(iter(own.values())).where, message)
        return gaps

    def _known(
        self, setting: Setting, text: str | None, names: Names | None, what: str
    ) -> str | None:
        if names is None or text is None:
            return text
        if (name := names.find(text)) is None:
            self.findings.mistake(
                setting.where, f"{quoted(text)} is not {what}. {names.suggest(text)}"
            )
        return name

    def _values(self, path: Keys, keys: Sequence[str]) -> dict[str, Any]:
        return {key: value for key in keys if (value := self.value(*path, key)) is not None}

    def _value(self, path: Keys, parser: Callable[[str], Value]) -> Value | None:
        setting = self.settings.get(path)
        return self._parsed(setting, setting.value or "", parser) if setting else None

    def _parsed(self, setting: Setting, text: str, parser: Callable[[str], Value]) -> Value | None:
        try:
            return parser(text)
        except ValueError as error:
            message = f"{setting.path[-1]}: {error}"
        self.findings.mistake(setting.where, message)
        return None
