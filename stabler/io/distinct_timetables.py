"""Timetables from day codes that overlap, such as Mon-Fri with Fri.

A line holds on every day that its code names, and days with the same lines share a timetable. But
`weekday` beside `friday` may as well be two whole timetables, of which Friday runs only the second.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, permutations, product

from stabler.base.messages import Message, listed
from stabler.io.day_codes import EVERY_DAY, HOLIDAY, Days, code_of, days_by_code, is_type_of_day
from stabler.io.tables.names import Names, quoted
from stabler.io.tables.reader import Table
from stabler.io.tables.values import means_spare
from stabler.model.problem import Duty

Pieces = Mapping[str, Sequence[Duty]]  # Those under one code, by the id of their duty.


@dataclass(frozen=True)
class TimetableWeek:
    """The distinct timetables. `holds_in` has those in which the lines under each name hold.

    `runs` has the timetable of each day that has lines. It is empty unless codes overlap.
    """

    holds_in: Mapping[str, Sequence[str]]
    runs: Mapping[int, str] = field(default_factory=dict)

    @property
    def timetables(self) -> list[str]:
        held = [name for names in self.holds_in.values() for name in names]
        return [name for name in dict.fromkeys([*self.runs.values(), *held]) if name in held]

    @property
    def names(self) -> Names:
        """Give the names by which the rules may speak of timetables."""
        return Names([*self.timetables, *self.holds_in])

    def meant_by(self, name: str) -> Sequence[str]:
        return [name] if name in self.timetables else self.holds_in[name]

    def on(self, day: int | None, name: str) -> str:
        """Give the timetable that a name stands for on a day, or else its commonest."""
        meant, week = self.meant_by(name), Counter(self.runs.values())
        if day is not None and self.runs.get(day) in meant:
            return self.runs[day]
        return max(meant, key=week.__getitem__)


def week_of_codes(
    written: Mapping[str, Pieces], calendar: Mapping[str, str], table: Table
) -> TimetableWeek:
    """Find the distinct timetables. `calendar` has what the rules run, by key."""
    days, names = days_by_code(written), Names(written)
    pairs = [
        (n, w) for n, w in permutations(days, 2) if days[n] & days[w] and not days[n] > days[w]
    ]
    used, default = {*map(names.find, calendar.values())}, names.find(calendar.get("default", ""))
    whole = [(n, w) for n, w in pairs if _replaces(n, w, written, {n, w} <= used, w == default)]
    # Like sizes alone are weak evidence. They count only if they explain every overlap.
    alike = [(n, w) for n, w in pairs if is_type_of_day(w) and _share(n, w, written) >= 3 / 4]
    if not _overlap(left := _without(days, whole + alike)) and all(left.values()):
        whole += alike
    for narrow, wide in whole:
        is_plain = {narrow, wide} <= used and _share(narrow, wide, written) > 1 / 2
        if not (is_plain and (is_type_of_day(wide) or days[wide] == EVERY_DAY)):
            table.note(Message("days.whole", narrow=quoted(narrow), wide=quoted(wide)))
    days = _without(days, whole)
    if _overlap(days):
        return _derived(written, days, table)
    for daily in (code for code in days if days[code] == EVERY_DAY and code not in used):
        if others := [quoted(name) for name in written if name not in days]:
            table.note(Message("days.own_timetables", names=listed(others), daily=quoted(daily)))
    return TimetableWeek({name: [name] for name in written})


def _replaces(
    narrow: str, wide: str, written: Mapping[str, Pieces], in_calendar: bool, is_default: bool
) -> bool:
    """Tell whether the lines under `narrow` are a whole day's, to run in place of `wide`'s."""
    share, own, others = _share(narrow, wide, written), written[narrow], written[wide]
    clashes = sum(_clash(own[name], others.get(name, ())) for name in own if not means_spare(name))
    if in_calendar and (is_type_of_day(wide) or clashes or (is_default and share > 1 / 2)):
        return True
    return clashes > len(own) / 2 and (is_type_of_day(wide) or share > 1 / 3)


def _share(narrow: str, wide: str, written: Mapping[str, Pieces]) -> float:
    return len(written[narrow]) / max(len(written[wide]), 1)


def _clash(pieces: Sequence[Duty], others: Sequence[Duty]) -> bool:
    """Tell whether two lists of pieces cannot be one vehicle's day."""
    return any(
        a.depart is None
        or b.depart is None
        or max(a.depart, b.depart) < min(a.arrive or 0, b.arrive or 0)
        for a, b in product(pieces, others)
    )


def _without(days: Mapping[str, Days], replaced: Sequence[tuple[str, str]]) -> dict[str, Days]:
    left = dict(days)
    for narrow, wide in replaced:
        left[wide] -= days[narrow]
    return left


def _overlap(days: Mapping[str, Days]) -> bool:
    return any(a & b for a, b in combinations(days.values(), 2))


def _derived(
    written: Mapping[str, Pieces], days: Mapping[str, Days], table: Table
) -> TimetableWeek:
    """Make a timetable of each set of codes that hold together on some day."""
    daily = [code for code, own in days.items() if own == EVERY_DAY]
    if not any(HOLIDAY in own and len(own) < 7 for own in days.values()):
        days = {code: own - {HOLIDAY} for code, own in days.items()}
    alike: dict[tuple[str, ...], set[int]] = defaultdict(set)
    for day in sorted(EVERY_DAY):
        if codes := tuple(code for code, own in days.items() if day in own):
            alike[codes].add(day)
    if (
        "平日" in days
        and tuple(daily) in alike
        and not any(HOLIDAY in own for own in days.values())
    ):
        alike[tuple(daily)].add(HOLIDAY)  # 平日 is never a public holiday.
    japanese = any(char.isalpha() and not char.isascii() for char in "".join(days))
    holds_in: dict[str, list[str]] = {name: [] for name in written}
    runs, made = dict[int, str](), []
    for codes, own in alike.items():
        name = next((code for code in codes if days[code] == own), code_of(own, japanese))
        runs |= dict.fromkeys(own, name)
        made.append(Message("days.made_of", name=quoted(name), codes=listed(codes)))
        for code in codes:
            holds_in[code].append(name)
    for name in [name for name in written if not holds_in[name]]:  # It names no day of the week.
        made.append(Message("days.made_of", name=quoted(name), codes=listed([*daily, name])))
        for code in (*daily, name):
            holds_in[code].append(name)
    table.note(Message("days.derived", timetables=listed(made, most=20)))
    return TimetableWeek(holds_in, dict(sorted(runs.items())))
