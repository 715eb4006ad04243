"""Numbers, times and lists as a planner reads them."""

from collections.abc import Iterable


def clock(seconds: int) -> str:
    """`H:MM`, or `H:MM:SS` where the seconds matter. Hours may pass 24, or be negative."""
    minutes, rest = divmod(abs(seconds), 60)
    text = f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if rest else text


def duration(seconds: int) -> str:
    parts = ((seconds // 3600, "h"), (seconds // 60 % 60, "min"), (seconds % 60, "s"))
    return " ".join(f"{size} {unit}" for size, unit in parts if size) or "0 min"


def figure(number: float) -> str:
    """A length or a distance, with no more decimals than it needs."""
    return f"{number:,.3f}".rstrip("0").rstrip(".")


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], last: str = "and", most: int = 12) -> str:
    names = [str(item) for item in items]
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} more"]
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
