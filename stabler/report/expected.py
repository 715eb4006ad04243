"""The shunts to expect from late trains: where they arise, and whether they are many."""

from stabler.model.plan import Plan, Score

_MOST_NAMED = 3
_WORTH_NAMING = 0.05  # in 100 nights
_HIGH = 1.0


def rate(shunts: float) -> str:
    """Format a number of shunts with no more decimals than an estimate can bear."""
    if shunts < 0.005:
        return "< 0.01" if shunts else "0"
    return f"{shunts:,.{2 if shunts < 0.995 else 1 if shunts < 9.95 else 0}f}"


def worst_tracks(score: Score) -> list[str]:
    """Name the few tracks that cause the most shunts, as many as pass half of them."""
    names, share = [], 0.0
    for name, shunts in score.expected_by_track[:_MOST_NAMED]:
        if score.expected_shunts >= _WORTH_NAMING and share <= score.expected_shunts / 2:
            names.append(name)
            share += shunts
    return names


def is_high(plan: Plan, score: Score) -> bool:
    """Tell whether late trains cause many shunts, on tracks that have no planned one."""
    planned = {plan.rows[row - 1].track for row in score.blocked_rows}
    return sum(n for track, n in score.expected_by_track if track not in planned) >= _HIGH
