"""The engines' stand-in for expected shunts: for each train, weight × exp(-slack / mean delay).

Its slack is how late it may be before the order on its track breaks. That leaves out nights on
which several trains on one track are late, so the checker's figure has the last word.
"""

import numpy as np

from stabler.engine.line import Floats, Line
from stabler.model.dates import ordinary_nights

# Plans are as good as the best if their expected shunts are within this share, or this many.
TOLERATED_SHARE, TOLERATED_SHUNTS = 0.1, 0.05


def slack_weights(line: Line) -> tuple[Floats, float]:
    """By timetable, a slackless train's shunts in 100 nights; and the mean delay, in seconds."""
    week, delays, names = (
        ordinary_nights(line.problem),
        line.problem.delays,
        line.problem.timetable_names,
    )
    nights = np.array([sum(week[today, tomorrow] for tomorrow in names) for today in names])
    # The train that would overtake it may be late as well, and is then the later half the time.
    chance = delays.share * (1 - delays.share / 2) * (delays.mean_minutes > 0)
    return 100 * chance * nights / week.total(), 60 * delays.mean_minutes or 1.0


def tolerated(least: float) -> float:
    return least + max(TOLERATED_SHARE * least, TOLERATED_SHUNTS)
