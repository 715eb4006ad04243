"""From settings to rules. Names are checked against the tracks and duties once those are read."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from stabler.base.words import listed
from stabler.io.settings import Setting, is_key
from stabler.io.tables.findings import Findings
from stabler.io.tables.limits import MOST_KINDS_OF_WORK, MOST_VEHICLES
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.values import parse_date, parse_whole
from stabler.model.errors import Where
from stabler.model.problem import DAY, Calendar, Work

Value = TypeVar("Value")

_SINGLE = ("vehicles", "outstabling_min_gap", "clearance_minutes", "turnaround_minutes")
_TOP = ("depots", *_SINGLE, "work", "calendar")
_LIMITS = ("min_gap", "max_gap")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CALENDAR = ("default", *WEEKDAYS, "public_holiday", "country", "dates")


class Rules:
    """Settings under their proper keys, so that `("work", kind, "min_gap")` finds its values."""

    def __init__(self, settings: Sequence[Setting], where: Where, findings: Findings) -> None:
        self.where, self.findings = where, findings
        self.settings: dict[tuple[str, ...], Setting] = {}
        self.depot_settings: list[Setting] = []
        self._kinds: dict[str, str] = {}
        for setting in settings:
            path = self._proper_path(setting)
            if path is None or setting.value is None:
                continue
            if path == ("depots",):
                self.depot_settings.append(setting)
            elif self.settings.setdefault(path, setting) is not setting:
                findings.mistake(setting.where, f"{'.'.join(path)} has two values. Give one.")

        self.kinds = list(self._kinds.values())
        if len(self.kinds) > MOST_KINDS_OF_WORK:
            findings.mistake(where, f"It passes the limit of {MOST_KINDS_OF_WORK} kinds of work.")
            findings.raise_any()
        self.vehicles = self._value(("vehicles",), partial(parse_whole, most=MOST_VEHICLES))
        self.outstabling_min_gap = self._value(
            ("outstabling_min_gap",), partial(parse_whole, least=0)
        )
        self.clearance = self._value(("clearance_minutes",), _seconds) or 0
        self.turnaround = self._value(("turnaround_minutes",), _seconds) or 0

    def depots(self, places: Names | None) -> list[str]:
        if not self.depot_settings:
            first = next(iter(places.names), "Depot") if places else "Depot"
            self.findings.mistake(self.where, f"No depot is named. Add depots = [{quoted(first)}].")
        found = (
            self._known(s, s.value, places, "a place with tracks") for s in self.depot_settings
        )
        return [*dict.fromkeys(filter(None, found))]

    def work(self, timetables: Names | None) -> list[Work]:
        found = []
        for kind in self.kinds:
            least, most = (self._limit(("work", kind, key), timetables) for key in _LIMITS)
            found.append(Work(kind, least, most))
        return found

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
        dates = {}
        for key, setting in given.items():
            if key[0] == "dates" and (day := self._parsed(setting, key[1], parse_date)):
                dates[day] = runs[key]
        return Calendar(
            default=runs.get(("default",), ""),
            weekdays={n: runs[day,] for n, day in enumerate(WEEKDAYS) if (day,) in runs},
            public_holiday=runs.get(("public_holiday",)),
            country=country.value.upper() if country and country.value else None,
            dates=dates,
        )

    def _proper_path(self, setting: Setting) -> tuple[str, ...] | None:
        first, *rest = setting.path or ("",)
        key = self._key(setting, first, _TOP)
        path: tuple[str, ...] = (key or "", *rest)
        shape, lengths = f"{key} = <value>", [1]
        if key == "work":
            shape, lengths = "[work.<kind>] with min_gap and max_gap under it", [3, 4]
            if len(rest) > 1 or (rest and setting.value is None):
                path = (key, self._kinds.setdefault(fold(rest[0]), rest[0]))
            if len(rest) > 1:
                key = self._key(setting, rest[1], _LIMITS)
                path = (*path, key or "", *rest[2:])
        elif key == "calendar":
            shape, lengths = '[calendar] with default = "<timetable>" under it', [2]
            if rest and (key := self._key(setting, rest[0], _CALENDAR)):
                path = ("calendar", key, *rest[1:])
                if key == "dates":
                    shape, lengths = 'dates = { 2026-12-30 = "<timetable>" }', [3]
        if key and setting.value is not None and len(path) not in lengths:
            self.findings.mistake(
                setting.where, f"{quoted('.'.join(path))} has the wrong form. Write {shape}."
            )
            return None
        return path if key else None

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

    def _limit(self, path: tuple[str, ...], timetables: Names | None) -> dict[str, int]:
        """A gap for each timetable. One given for all may be overruled for some."""
        names = list(timetables.names) if timetables else []
        parse = partial(parse_whole, least=0 if path[2] == "min_gap" else 1)
        for_all = self._value(path, parse)
        gaps = {} if for_all is None else dict.fromkeys(names, for_all)
        own = {key[3]: s for key, s in self.settings.items() if key[:3] == path and len(key) == 4}
        mistakes_before = len(self.findings.mistakes)
        for text, setting in own.items():
            name = self._known(setting, text, timetables, "a timetable")
            gap = self._parsed(setting, setting.value or "", parse)
            if name and gap is not None:
                gaps[name] = gap
        missing = [name for name in names if name not in gaps]
        if own and missing and len(self.findings.mistakes) == mistakes_before:
            message = f"{path[2]} has no value for {listed(missing)}. Give one for each timetable."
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

    def _value(self, path: tuple[str, ...], parser: Callable[[str], Value]) -> Value | None:
        setting = self.settings.get(path)
        return self._parsed(setting, setting.value or "", parser) if setting else None

    def _parsed(self, setting: Setting, text: str, parser: Callable[[str], Value]) -> Value | None:
        try:
            return parser(text)
        except ValueError as error:
            message = f"{setting.path[-1]}: {error}"
        self.findings.mistake(setting.where, message)
        return None


def _seconds(minutes: str) -> int:
    found = re.fullmatch(r"(\d{1,4}(?:\.\d+)?)(?:分|min)?", fold(minutes), re.ASCII)
    if not found or float(found[1]) * 60 > DAY:
        raise ValueError(f"{quoted(minutes)} will not do. Write minutes, from 0 to 1440.")
    return round(float(found[1]) * 60)
