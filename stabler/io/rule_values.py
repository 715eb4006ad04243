"""What each rule's value may be. A parser raises ValueError with a message for the planner."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from stabler.base.messages import Message, listed
from stabler.io.days import parse_day
from stabler.io.tables.limits import MOST_VEHICLES
from stabler.io.tables.names import fold, keyword, quoted
from stabler.io.tables.values import (
    parse_amount,
    parse_minutes,
    parse_positive,
    parse_running_time,
    parse_time,
    parse_whole,
    yes_or_no,
)
from stabler.model.problem import DAY

_ROSTERS = {"auto": "自動", "shared": "共通 共用", "separate": "個別 別々 別 ダイヤ別"}
_GUARANTEES = {"any": "任意 常時", "week": "weekly 週 週間", "dates": "dated date 期日 日付"}


def _seconds(minutes: str) -> int:
    found = re.fullmatch(r"(\d{1,4}(?:\.\d+)?)(?:分|min)?", fold(minutes), re.ASCII)
    if not found or float(found[1]) * 60 > DAY:
        raise ValueError(Message("cells.minutes", text=quoted(minutes)))
    return round(float(found[1]) * 60)


def _mean_minutes(text: str) -> float:
    with suppress(ValueError):
        if (minutes := parse_positive(fold(text).removesuffix("分").removesuffix("min"))) <= 1440:
            return minutes
    raise ValueError(Message("cells.some_minutes", text=quoted(text)))


def _share(text: str) -> float:
    with suppress(ValueError):
        share = float(fold(text).removesuffix("%").replace(",", "."))
        if 0 <= (share := share / 100 if text.endswith("%") else share) <= 1:
            return share
    raise ValueError(Message("cells.chance", text=quoted(text)))


def _one_of(choices: Mapping[str, str], text: str) -> str:
    for choice, others in choices.items():
        if keyword(text) in (choice, *others.split()):
            return choice
    raise ValueError(
        Message("cells.choice", text=quoted(text), choices=listed(map(quoted, choices), "or"))
    )


def _window(text: str) -> tuple[int, int]:
    """Read two times. A window that closes before it opens runs past midnight."""
    ends = re.split(r"[-~〜]|to|から", fold(text).removesuffix("まで"))
    with suppress(ValueError):
        opens, closes = (
            parse_time(f"{end}:00" if len(end) < 3 and end.isdecimal() else end) for end in ends
        )
        if opens is not None and closes is not None and opens != closes:
            return opens, closes + DAY if closes < opens else closes
    raise ValueError(Message("cells.window", text=quoted(text)))


def _truth(text: str) -> bool:
    if (answer := yes_or_no(text)) is None:
        raise ValueError(Message("cells.truth", text=quoted(text)))
    return answer


PARSERS: dict[str, Callable[[str], object]] = {
    "line_name": lambda text: text or None,
    "valid_from": parse_day,
    "vehicles": partial(parse_whole, most=MOST_VEHICLES),
    "outstabling_min_gap": partial(parse_whole, least=0),
    "clearance_minutes": _seconds,
    "turnaround_minutes": _seconds,
    "rosters": partial(_one_of, _ROSTERS),
    "empty_run_minutes": parse_running_time,
    "length": parse_positive,
    "type": lambda text: text or None,
    "max_km": parse_positive,
    "guarantee": partial(_one_of, _GUARANTEES),
    "window": _window,
    "minutes": parse_minutes,
    "mandatory": _truth,
    "share": _share,
    "mean_minutes": _mean_minutes,
    "complete": _truth,
    "level_km": parse_amount,
    "shop": lambda text: text or None,
    "days": partial(parse_whole, most=366),
    "includes": lambda text: tuple(filter(None, map(str.strip, re.split("[;、]", text)))),
}
