"""The languages that Stabler writes in. The command line loads this at start, so it stays light."""

from typing import Literal, get_args

Lang = Literal["en", "ja"]


def require_language(lang: str) -> None:
    if lang not in get_args(Lang):
        raise ValueError(f"lang must be {' or '.join(get_args(Lang))}, not {lang!r}")
