"""Times and figures as a planner reads them, in either language."""


def clock(seconds: int) -> str:
    """Write `H:MM`, or `H:MM:SS` where the seconds matter. Hours may pass 24, or be negative."""
    minutes, rest = divmod(abs(seconds), 60)
    text = f"{'-' if seconds < 0 else ''}{minutes // 60}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if rest else text


def figure(number: float) -> str:
    """Write a length or a distance with no more decimals than it needs."""
    return f"{number:,.3f}".rstrip("0").rstrip(".")
