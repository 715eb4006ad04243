"""The rules' shops, and whether their dated work makes sense."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from stabler.base.messages import Message, listed
from stabler.io.distinct_timetables import TimetableWeek
from stabler.io.rules import Keys, Rules
from stabler.io.tables.limits import MOST_VEHICLES
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.values import parse_whole
from stabler.model.dated_work import included_in
from stabler.model.problem import Shop, Work

_ONLY_DATED = ("shop", "days", "includes")


def shops_of(rules: Rules, places: Names, week: TimetableWeek) -> list[Shop]:
    shops = []
    for name, where in rules.shops.items():
        setting = rules.settings.get(("shop", name, "place"))
        if setting is None:
            example = next(iter(places.names), "Depot")
            message = Message("shops.no_place", shop=quoted(name), place=quoted(example))
            rules.findings.mistake(where, message)
        place = setting and rules.known(setting, setting.value, places, "duty_place")
        shops.append(Shop(name, place or "", _bays(rules, name, week)))
    used = {fold(rules.settings[path].value or "") for path in rules.naming("shop")}
    if idle := [quoted(name) for name in rules.shops if fold(name) not in used]:
        rules.note(Message("shops.unused", shops=listed(idle)))
    return shops


def with_shops_named(rules: Rules, work: Sequence[Work]) -> list[Work]:
    """Check the line's dated work, and spell the shops and kinds that it names as they are."""
    dated = rules.dated_kinds()
    for path in (path for key in _ONLY_DATED for path in rules.naming(key) if "work" in path[:3]):
        if path[-2] not in dated:
            _mistake(rules, path, "not_dated")
        elif path[0] == "group":
            _mistake(rules, path, "for_the_line")
    for path in rules.naming("guarantee"):
        if path[-2] in dated and rules.value(*path) not in ("dates", None):
            _mistake(rules, path, "partly_dated")
    named = [_named(rules, each) if each.kind in dated else each for each in work]
    for each in named:
        if any(each.kind in included_in(named, kind) for kind in each.includes):
            _mistake(rules, ("work", each.kind, "includes"), "loop")
    return named


def check_dated_gaps(rules: Rules, work: Sequence[Work]) -> None:
    """Refuse dated work that would be overdue before it may be done."""
    for each in (each for each in work if each.guarantee == "dates" and each.max_gap):
        least, most = min(each.min_gap.values(), default=0), max(each.max_gap.values())
        if least > most:
            lines = (s.where for p, s in rules.settings.items() if {each.kind, "min_gap"} <= {*p})
            message = Message("shops.gaps_crossed", kind=each.kind, least=least, most=most)
            rules.findings.mistake(next(lines, rules.where), message)


def _named(rules: Rules, work: Work) -> Work:
    def known(key: str, text: str, names: Names) -> str | None:
        if (name := names.find(text)) is None:
            hint = names.suggest(text) or Message("shops.add_one", shop=text)
            message = Message(f"shops.unknown_{key}", text=quoted(text), hint=hint)
            rules.findings.mistake(rules.settings["work", work.kind, key].where, message)
        return name

    shop = known("shop", work.shop, Names(rules.shops)) if work.shop else None
    kinds = (known("includes", text, Names(rules.kinds)) for text in work.includes)
    includes = tuple(dict.fromkeys(kind for kind in kinds if kind and kind != work.kind))
    return replace(work, guarantee="dates", shop=shop, includes=includes)


def _mistake(rules: Rules, path: Keys, fault: str) -> None:
    message = Message(f"shops.{fault}", key=path[-1], kind=path[-2])
    rules.findings.mistake(rules.settings[path].where, message)


def _bays(rules: Rules, shop: str, week: TimetableWeek) -> dict[str, int]:
    """Give each timetable's bays. A number for all, or for a day code, yields to a narrower one."""
    given = {
        path[3:]: s for path, s in rules.settings.items() if path[:3] == ("shop", shop, "bays")
    }
    if not given:
        rules.findings.note(Message("shops.one_bay", shop=quoted(shop)), rules.shops[shop])
        return dict.fromkeys(week.timetables, 1)
    names, mistakes_before = (
        Names([*week.names.names, *rules.variants]),
        len(rules.findings.mistakes),
    )
    parts = []
    for key, setting in given.items():
        bays = rules.parsed(setting, setting.value or "", _parse_bays) or 0
        if not key:
            parts.append(dict.fromkeys(week.timetables, bays))
        elif name := rules.known(setting.at(key[0]), key[0], names, "timetable"):
            parts.append(
                dict.fromkeys([name] if name in rules.variants else week.meant_by(name), bays)
            )
    found = {name: n for part in sorted(parts, key=len, reverse=True) for name, n in part.items()}
    missing = [name for name in week.timetables if name not in found]
    if missing and len(rules.findings.mistakes) == mistakes_before:
        message = Message("rule_table.gap_missing", key="bays", names=listed(missing))
        rules.findings.mistake(next(iter(given.values())).where, message)
    return found


_parse_bays = partial(parse_whole, least=0, most=MOST_VEHICLES)
