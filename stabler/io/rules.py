"""From settings to rules. Names are checked against the tracks and duties once those are read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from stabler.base.messages import Message, listed
from stabler.io.day_codes import days_by_code
from stabler.io.distinct_timetables import TimetableWeek
from stabler.io.rule_values import PARSERS
from stabler.io.settings import (
    DELAY_KEYS,
    GROUP_KEYS,
    SHOP_KEYS,
    VARIANT_KEYS,
    WORK_KEYS,
    Setting,
    is_key,
)
from stabler.io.tables.findings import Findings
from stabler.io.tables.limits import MOST_GROUPS, MOST_KINDS_OF_WORK, MOST_VARIANTS
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.units import (
    LENGTHS,
    conversion_note,
    converted,
    split_unit,
    unit_for,
    unit_in_header,
)
from stabler.io.tables.values import parse_whole
from stabler.model.errors import Where
from stabler.model.problem import Delays, Group, Rosters, Work

Value = TypeVar("Value")
Keys = tuple[str, ...]

_HEADING = ("line_name", "valid_from")
_SINGLE = (*_HEADING, "vehicles", "outstabling_min_gap", "clearance_minutes", "turnaround_minutes")
_LISTS = ("depots", "ignore_columns")
_TABLES = ("work", "group", "calendar", "delays", "timetable", "shop")
_TOP = (*_LISTS, *_SINGLE, "rosters", "empty_run_minutes", "level_km", *_TABLES)
_IN_GROUP = (*GROUP_KEYS, "work")
_GAPS = ("min_gap", "max_gap")
_MEASURED = [key for key in (*_TOP, *WORK_KEYS, *DELAY_KEYS) if unit_for(key)] + ["length"]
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
        self._variants: dict[str, tuple[str, Where]] = {}
        self._shops: dict[str, tuple[str, Where]] = {}
        self._firsts = {setting.path[0] for setting in settings if setting.path}
        for setting in _day_by_day(settings):
            path = self._proper_path(setting)
            if path is None or setting.value is None:
                continue
            if path[0] in _LISTS:
                self.lists[path[0]].append(setting)
            elif path[-1] == "includes" and (earlier := self.settings.get(path)):
                self.settings[path] = replace(earlier, value=f"{earlier.value};{setting.value}")
            elif self.settings.setdefault(path, setting) is not setting:
                findings.mistake(
                    setting.where, Message("rule_table.two_values", key=".".join(path))
                )

        self.kinds, self.groups = list(self._kinds.values()), dict(self._groups.values())
        self.variants, self.shops = dict(self._variants.values()), dict(self._shops.values())
        for names, most, what in (
            (self.kinds, MOST_KINDS_OF_WORK, "kinds"),
            (self.groups, MOST_GROUPS, "groups"),
            (self.variants, MOST_VARIANTS, "variants"),
        ):
            if len(names) > most:
                findings.mistake(where, Message(f"rule_table.too_many_{what}", most=most))
                findings.raise_any()
        self.line_name, self.valid_from = map(self.value, _HEADING)
        self.vehicles: int | None = self.value("vehicles")
        self.outstabling_min_gap: int | None = self.value("outstabling_min_gap")
        self.clearance: int = self.value("clearance_minutes") or 0
        self.turnaround: int = self.value("turnaround_minutes") or 0
        self.rosters: Rosters = self.value("rosters") or "auto"
        self.empty_run_minutes: int | None = self.value("empty_run_minutes")
        self.level_km: float | None = self.value("level_km")
        self.delays = Delays(**self._values(("delays",), DELAY_KEYS))
        self.ignore_columns = tuple(s.value for s in self.lists["ignore_columns"] if s.value)

    def value(self, *path: str) -> Any:
        """Give a rule's value, or None if it is left out or once its mistake is recorded."""
        return self._value(path, PARSERS[path[-1]])

    def length_units(self) -> dict[str, str]:
        """Give the unit of each group's length, where its value or its key names one."""
        units = {path[1]: _unit_in(self.settings[path]) for path in self.naming("length")}
        return {group: unit for group, unit in units.items() if unit and unit in LENGTHS}

    def lengths_to(self, unit: str) -> None:
        """Rewrite the groups' lengths in one unit."""
        for group in self.length_units():
            setting = self.settings["group", group, "length"]
            convert = partial(self._converted, setting, unit)
            value = self.parsed(setting, setting.value or "", convert) or "1"  # 1 after a mistake
            self.settings["group", group, "length"] = replace(setting, value=split_unit(value)[0])

    def calendar_runs(self, as_written: bool = False) -> dict[str, str]:
        """Give the roster's timetables that the calendar runs, by the last of each key."""
        like = {fold(path[1]): self.settings[path].value for path in self.naming("like")}
        runs = {p[-1]: s.value or "" for p, s in self.settings.items() if p[0] == "calendar"}
        return (
            runs
            if as_written
            else {key: like.get(fold(name)) or name for key, name in runs.items()}
        )

    def naming(self, key: str) -> list[Keys]:
        """List the paths of the settings with this last key, in any group or kind of work."""
        return [path for path in self.settings if path[-1] == key and path[0] != "calendar"]

    def dated_kinds(self) -> set[str]:
        return {path[-2] for path in self.naming("guarantee") if self.value(*path) == "dates"}

    def depots(self, places: Names | None, what: str = "track_place") -> list[str]:
        if not self.lists["depots"]:
            first = next(iter(places.names), "Depot") if places else "Depot"
            self.findings.mistake(self.where, Message("rule_table.no_depot", name=quoted(first)))
        found = (self.known(s, s.value, places, what) for s in self.lists["depots"])
        return [*dict.fromkeys(filter(None, found))]

    def work(self, timetables: TimetableWeek | None) -> list[Work]:
        return [self._work(("work", kind), Work(kind), timetables) for kind in self.kinds]

    def group(
        self, name: str, group: Group, line: Sequence[Work], timetables: TimetableWeek
    ) -> Group:
        """Give a group of the duties what the rules say of it under `name`.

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

    def _work(self, path: Keys, base: Work, timetables: TimetableWeek | None) -> Work:
        """Read a kind of work's settings. What is not given stays as in `base`."""
        given = self._values(path, [key for key in WORK_KEYS if key not in _GAPS])
        gaps = {key: self._limit((*path, key), getattr(base, key), timetables) for key in _GAPS}
        work = replace(base, min_gap=gaps["min_gap"], max_gap=gaps["max_gap"], **given)
        dated = self.calendar_runs() or timetables is None or timetables.runs
        if given.get("guarantee") == "week" and not dated:
            self.findings.mistake(
                self.settings[*path, "guarantee"].where, Message("rule_table.no_week")
            )
        for key in given.keys() & {"window", "minutes"}:
            if (room := (work.window[1] - work.window[0]) // 60) < work.minutes:
                self.findings.mistake(
                    self.settings[*path, "minutes" if "minutes" in given else key].where,
                    Message("rule_table.short_window", minutes=work.minutes, room=room),
                )
        return work

    def note(self, message: Message) -> None:
        self.findings.note(message, self.where)

    def _proper_path(self, setting: Setting) -> Keys | None:
        first, *rest = setting.path or ("",)
        key, above = self._key(setting, first, _TOP), list[str]()
        if key == "group" and (len(rest) > 1 or (rest and setting.value is None)):
            above = [key, self._groups.setdefault(fold(rest[0]), (rest[0], setting.where))[0]]
            key, rest = self._key(setting, rest[1], _IN_GROUP) if rest[1:] else None, rest[2:]
        path: Keys = (key or "", *rest)
        shape, lengths = Message("rule_table.shape_plain", key=key), [1]
        if key == "group":
            shape, lengths = Message("rule_table.shape_group"), []
        elif key == "work":
            shape, lengths = Message("rule_table.shape_work"), [3]
            if len(rest) > 1 or (rest and setting.value is None):
                path = (key, self._kinds.setdefault(fold(rest[0]), rest[0]))
            if len(rest) > 1:
                key = self._key(setting, rest[1], WORK_KEYS)
                path, lengths = (*path, key or "", *rest[2:]), [3, 4] if key in _GAPS else [3]
        elif key == "delays":
            shape, lengths = Message("rule_table.shape_delays"), [2]
            if rest and (key := self._key(setting, rest[0], DELAY_KEYS)):
                path = ("delays", key, *rest[1:])
        elif key == "timetable":
            shape, lengths = Message("variants.shape"), [3]
            if len(rest) > 1 or (rest and setting.value is None):
                name = self._variants.setdefault(fold(rest[0]), (rest[0], setting.where))[0]
                if rest[1:] and (key := self._key(setting, rest[1], VARIANT_KEYS)):
                    path = ("timetable", name, key, *rest[2:])
        elif key == "shop":
            shape, lengths = Message("shops.shape"), [3]
            if len(rest) > 1 or (rest and setting.value is None):
                name = self._shops.setdefault(fold(rest[0]), (rest[0], setting.where))[0]
                if rest[1:] and (key := self._key(setting, rest[1], SHOP_KEYS)):
                    path, lengths = ("shop", name, key, *rest[2:]), [3, 4] if key == "bays" else [3]
        elif key == "calendar":
            shape, lengths = Message("rule_table.shape_calendar"), [2]
            if rest and (key := self._key(setting, rest[0], _CALENDAR)):
                path = ("calendar", key, *rest[1:])
                if key == "dates":
                    shape, lengths = Message("rule_table.shape_dates"), [3]
        if key and setting.value is not None and len(path) not in lengths:
            written = quoted(".".join([*above, *path]))
            self.findings.mistake(
                setting.where, Message("rule_table.wrong_form", key=written, shape=shape)
            )
            return None
        return (*above, *path) if key else None

    def _key(self, setting: Setting, text: str, keys: Sequence[str]) -> str | None:
        key = next((key for key in keys if is_key(text, key)), None)
        if key is None:
            remedy = Names(keys).suggest(text)
            if top := next((top for top in _TOP if is_key(text, top)), None):
                if any(is_key(first, top) for first in self._firsts):
                    remedy = Message("rule_table.set_already")
                else:
                    remedy = Message(
                        "rule_table.on_own_line" if setting.keys_at else "rule_table.move_up"
                    )
            message = Message("rule_table.unknown_key", key=quoted(text), remedy=remedy)
            self.findings.mistake(setting.at(text).where, message)
        return key

    def _limit(
        self, path: Keys, base: dict[str, int], week: TimetableWeek | None
    ) -> dict[str, int]:
        """Give each timetable's gap. One for all, or for a day code, yields to a narrower one."""
        names = week.timetables if week else []
        parse = partial(parse_whole, least=0 if path[-1] == "min_gap" else 1)
        for_all = self._value(path, parse)
        gaps = dict(base) if for_all is None else dict.fromkeys(names, for_all)
        own = {key[-1]: s for key, s in self.settings.items() if key[:-1] == path}
        mistakes_before = len(self.findings.mistakes)
        narrower = []
        for text in [text for text in own if fold(text) in self._variants]:
            self.findings.note(Message("variants.no_gap", name=quoted(text)), own.pop(text).where)
        for text, setting in own.items():
            name = self.known(setting.at(text), text, week.names if week else None, "timetable")
            gap = self._value((*path, text), parse, path[-1])
            if week and name and gap is not None:
                narrower.append(dict.fromkeys(week.meant_by(name), gap))
        for each in sorted(narrower, key=len, reverse=True):
            gaps |= each
        missing = [name for name in names if name not in gaps]
        if own and missing and len(self.findings.mistakes) == mistakes_before:
            message = Message("rule_table.gap_missing", key=path[-1], names=listed(missing))
            self.findings.mistake(next(iter(own.values())).where, message)
        return gaps

    def known(
        self, setting: Setting, text: str | None, names: Names | None, what: str
    ) -> str | None:
        if names is None or text is None:
            return text
        if (name := names.find(text)) is None:
            self.findings.mistake(
                setting.where,
                Message(f"rule_table.not_a.{what}", text=quoted(text), remedy=names.suggest(text)),
            )
        return name

    def _values(self, path: Keys, keys: Sequence[str]) -> dict[str, Any]:
        return {key: value for key in keys if (value := self.value(*path, key)) is not None}

    def _value(self, path: Keys, parser: Callable[[str], Value], key: str = "") -> Value | None:
        if (setting := self.settings.get(path)) is None:
            return None
        convert = partial(self._converted, setting, unit_for(key or path[-1]))
        return self.parsed(setting, setting.value or "", lambda text: parser(convert(text)))

    def _converted(self, setting: Setting, wanted: str | None, text: str) -> str:
        if wanted is None:
            return text
        text, given = converted(text, _unit_in(setting), wanted)
        if given:
            self.note(conversion_note(".".join(setting.path), given, wanted))
        return text

    def parsed(self, setting: Setting, text: str, parser: Callable[[str], Value]) -> Value | None:
        """Parse a setting's text, or give None once its mistake is recorded."""
        try:
            return parser(text)
        except ValueError as error:
            message = Message("rule_table.bad_value", key=setting.path[-1], fault=error.args[0])
        self.findings.mistake(setting.where, message)
        return None


def _unit_in(setting: Setting) -> str | None:
    """Find a unit after the value, or in a key such as 両数 or 時隔(秒)."""
    keys = (key for key in reversed(setting.path) if any(is_key(key, rule) for rule in _MEASURED))
    return split_unit(setting.value or "")[1] or unit_in_header(next(keys, ""))


def _day_by_day(settings: Sequence[Setting]) -> Iterator[Setting]:
    """Give each setting, and for a calendar's key such as 土曜 or Mon-Thu one for each day."""
    keys = [
        s.path[1] if len(s.path) == 2 and is_key(s.path[0], "calendar") else "" for s in settings
    ]
    codes = days_by_code(keys)
    for setting, key in zip(settings, keys, strict=True):
        paths = [("calendar", _CALENDAR[1 + day]) for day in sorted(codes.get(key, ()))]
        yield from [replace(setting, path=path) for path in paths] or [setting]
