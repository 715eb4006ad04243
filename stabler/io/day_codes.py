"""The days that a name such as Mon-Fri, 土休日 or FSX stands for."""

import re
from collections.abc import Iterable, Set
from functools import lru_cache

from stabler.io.tables.names import tidy

Days = frozenset[int]  # Monday is 0, and public holidays are an eighth day.

HOLIDAY = 7
EVERY_DAY, WEEKEND = frozenset(range(8)), frozenset({5, 6})
_SHORT = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "Holiday")
_KANJI = "月火水木金土日祝"
_BRITISH = {"M": 0, "Tu": 1, "Th": 3, "T": 1, "W": 2, "F": 4, "Su": 6, "Sa": 5, "S": 5}
_LETTERS = "|".join(_BRITISH)
# A character for each day from Monday, as in 1111100, YYYYYNN, MTWTF-- or 12345..
_PATTERN = re.compile(
    "[01]{7}|[YN]{7}|" + "".join(f"[{day}{number}._-]" for number, day in enumerate("MTWTFSS", 1))
)
_NUMBERED_WEEK = re.compile(r"123456?7?|1-[567]")
_DAY_OFF = -1  # Stands for 休日 or holiday, until the other names show which days those are.
_ENGLISH = (
    "mo(n(day)?)? tu(e(s(day)?)?)? we(d(nesday)?)? th(u(r(s(day)?)?)?)? fr(i(day)?)? "
    "sa(t(urday)?)? su(n(day)?)?"
)
_WORDS: dict[str, Iterable[int]] = {
    "daily|every ?day|all ?days|all week|all|毎日|全日|共通": EVERY_DAY,
    "week ?days?|wkdy|work(ing)? ?days?|平日?": range(5),
    "week ?ends?|週末": WEEKEND,
    "(public|bank) ?holidays?|ph|bh|祝祭?日?": [HOLIDAY],
    "土・?休日?": [5, 6, HOLIDAY],
    "holidays?|hols?|休日?": [_DAY_OFF],
    "ewd": range(6),
    **{f"{name}s?": [day] for day, name in enumerate(_ENGLISH.split())},
    **{f"{kanji}(曜日?)?": [day] for day, kanji in enumerate(_KANJI[:7])},
}
_WORD = re.compile("|".join(f"(?P<w{n}>{w})(?![a-z])" for n, w in enumerate(_WORDS)))
_MEANINGS = [frozenset(days) for days in _WORDS.values()]
_BETWEEN = re.compile(r"[\s,;/&+_.、・()]*(?:(?:and|only)\b|と|及び|および|のみ|運転|ダイヤ|まで)?")
_THROUGH = re.compile(r"\.? ?(?:[-‐–—−~〜ー]|to\b|through\b|thru\b|から) ?")
_EXCEPT = re.compile(r"(.*?)\(?\b(?:except|excl?\.?|excluding|not) (.+)")
_EXCEPTED = re.compile(r"(.*[( ]|毎日|平日)?(.+?)(?:を?除く|以外|は?運休| excepted)\)?")
_TYPE_OF_DAY = re.compile(
    r"(?i)(week ?day|work(ing)? ?day|week ?end|holiday)s?|"
    "(平日|週末|土?休日|土日祝?)(ダイヤ)?"
)


def days_by_code(names: Iterable[str]) -> dict[str, Days]:
    """Give the days of each name that is a day code.

    休日 and holiday mean public holidays, and the days of the weekend that have no code of their
    own.
    """
    names = [*filter(None, names)]
    found = {name: days for name in names if (days := days_named(name))}
    # F or 5 alone may be any name. Beside M-F or 12345, it is a day.
    if any(map(_british, names)):
        found |= {n: _lettered(n) for n in names if re.fullmatch(f"({_LETTERS})+", n)} | found
    if any(map(_NUMBERED_WEEK.fullmatch, names)):
        found |= {n: _numbered(n) for n in names if re.fullmatch(r"([-,;. ]?[1-7])+", n)} | found
    # Fri-Sun beside 休日 is an extra. Sat, Sun or Mon-Sat share the week out with it.
    sharing = (
        days for days in found.values() if days != EVERY_DAY and (0 in days or 4 not in days)
    )
    taken = {day for days in sharing for day in days}
    off = {HOLIDAY} | (WEEKEND - taken)
    return {n: days - {_DAY_OFF} | off if _DAY_OFF in days else days for n, days in found.items()}


def is_type_of_day(name: str) -> bool:
    """Tell a word such as weekday or 平日 from a code that spells out its days."""
    return _TYPE_OF_DAY.fullmatch(name) is not None


def code_of(days: Set[int], japanese: bool = False) -> str:
    """Write some days as a code, such as Mon-Thu or 土・日・祝."""
    names, runs = _KANJI if japanese else _SHORT, list[list[int]]()
    for day in sorted(days):
        if runs and runs[-1][-1] == day - 1 and day != HOLIDAY:
            runs[-1].append(day)
        else:
            runs.append([day])
    through, also = "〜・" if japanese else "-+"
    return also.join(
        f"{names[run[0]]}{through}{names[run[-1]]}"
        if len(run) > 2
        else also.join(names[day] for day in run)
        for run in runs
    )


@lru_cache(maxsize=1024)
def days_named(name: str) -> Days | None:
    """Read one code by itself, or give None if the name is something else."""
    name = tidy(name)
    if len(name) > 80:
        return None
    if _PATTERN.fullmatch(name):
        return frozenset(day for day, runs in enumerate(name) if runs not in "0N._-") or None
    text = name.casefold()
    if not (found := _EXCEPT.fullmatch(text) or _EXCEPTED.fullmatch(text)):
        return _british(name) or _listed(text)
    whole, out = _listed(found[1]) if found[1] else EVERY_DAY, _listed(found[2])
    if not (whole and out):
        return None
    return whole - out - ({6, HOLIDAY} if _DAY_OFF in out else set()) or None


def _british(name: str) -> Days | None:
    """Read the letters of a working timetable: O is only, and X is excepted.

    Such a week runs from Monday to Saturday, so SX leaves out Sunday too.
    """
    name = name.replace("TH", "Th").replace("SU", "Su")
    if ends := re.fullmatch(rf"({_LETTERS}) ?- ?({_LETTERS})", name):
        return _through(_BRITISH[ends[1]], _BRITISH[ends[2]])
    if not (found := re.fullmatch(rf"((?:{_LETTERS})+)([OX]?)", name)):
        return None
    days = _lettered(found[1])
    if found[2] == "X":
        return frozenset(range(6)) - days
    # A letter or two by themselves, as in S or TM, are more likely just a name.
    in_order = re.fullmatch("M?(Tu?)?W?(Th?)?F?(Sa?)?(Su?)?", name) and len(days) > 2
    return days if found[2] or in_order else None


def _lettered(letters: str) -> Days:
    """Read a letter or two for each day. A second T is Thursday, and a second S is Sunday."""
    spelt = re.sub("(?<=[TW])T(?![hu])", "Th", re.sub("(?<=S)S(?![au])", "Su", letters))
    return frozenset(_BRITISH[letter] for letter in re.findall(_LETTERS, spelt))


def _numbered(code: str) -> Days:
    """Read days that are numbered from Monday as 1, as in 135 or 1-5."""
    ranges = re.findall(r"(\d)(?:-(\d))?", code)
    return frozenset[int]().union(*(_through(int(a) - 1, int(b or a) - 1) for a, b in ranges))


def _listed(text: str) -> Days | None:
    """Read days, ranges of days and words for several, with anything that joins them."""
    days, last, at, ranging = frozenset[int](), frozenset[int](), 0, False
    while at < len(text):
        if found := _WORD.match(text, at):
            named = _MEANINGS[int((found.lastgroup or "")[1:])]
            if ranging and not (len(named) == len(last) == 1 and {*named, *last} <= {*range(7)}):
                return None
            days |= _through(min(last), min(named)) if ranging else named
            last, ranging = named, False
        elif found := _THROUGH.match(text, at):
            ranging = True
        elif not (found := _BETWEEN.match(text, at)) or found.end() == at:
            return None
        at = found.end()
    return None if ranging else days or None


def _through(first: int, last: int) -> Days:
    return frozenset(day % 7 for day in range(first, first + (last - first) % 7 + 1))
