"""The plot of quality against time: a panel for each aim, and a stepped line for each run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from stabler.model.cases import Case, seconds_to_proof
from stabler.model.plan import Result

WIDTH, HEIGHT = 420, 200  # of the area within the axes
_AIMS = ("empty_minutes", "shunts", "expected_shunts", "robustness")
_MOST_TICKS = 5
_EARLIEST = 0.01  # in seconds. Time is on a logarithmic scale, which has no zero.

Steps = list[tuple[float, float]]  # seconds, and the figure from then on


@dataclass(frozen=True)
class Trace:
    """One run's line. Its `end` is the run's proof, or else the end of its time."""

    method: str
    path: str
    end: tuple[float, float]
    is_proved: bool


@dataclass(frozen=True)
class Panel:
    """Ticks are each a position and a value. `bound` is the least that any run proved."""

    aim: str
    traces: list[Trace]
    across: list[tuple[float, float]]
    up: list[tuple[float, float]]
    bound: tuple[float, int] | None


def quality_panels(cases: Sequence[Case]) -> list[Panel]:
    """Plot the robustness, and before it each earlier aim that was not the same all along."""
    runs = [run for case in cases for run in case.runs if run.score]
    panels = []
    for aim in _AIMS:
        lines = [(run, steps) for run in runs if (steps := _steps(run, aim))]
        if lines and (aim == "robustness" or len({v for _, own in lines for _, v in own}) > 1):
            panels.append(_panel(aim, lines))
    return panels


def _steps(run: Result, aim: str) -> Steps:
    found = [(step.seconds, getattr(step, aim)) for step in run.history if step.shunts is not None]
    steps = [(max(seconds, _EARLIEST), value) for seconds, value in found if value is not None]
    end = seconds_to_proof(run) or run.seconds
    return steps and [*steps, (max(end, steps[-1][0]), getattr(run.score, aim))]


def _panel(aim: str, lines: list[tuple[Result, Steps]]) -> Panel:
    times, values = zip(*(step for _, steps in lines for step in steps), strict=True)
    # A bound holds only for plans that cost as little as its run's.
    least = min(run.score.costs for run, _ in lines if run.score)
    bounds = [
        r.bound for r, _ in lines if r.score and r.score.costs == least and r.bound is not None
    ]
    bound = min(bounds) if bounds and aim == "robustness" else None
    levels = _levels(min(values), max(*values, bound or 0), whole=aim != "expected_shunts")
    first = math.floor(math.log10(min(times)))
    last = max(math.log10(max(times)) + 0.05, first + 1)

    def x(seconds: float) -> float:
        return round(WIDTH * (math.log10(seconds) - first) / (last - first), 1)

    def y(value: float) -> float:
        return round(HEIGHT * (levels[-1] - value) / (levels[-1] - levels[0]), 1)

    traces = []
    for run, steps in lines:
        points = [*dict.fromkeys((x(seconds), y(value)) for seconds, value in steps)]
        path = "M{} {}".format(*points[0]) + "".join(f"H{a}V{b}" for a, b in points[1:])
        traces.append(Trace(run.method or "", path, points[-1], run.status == "optimal"))
    marks = (round(n * 10.0**power, 6) for power in range(first, int(last) + 1) for n in (1, 3))
    across = [(x(mark), mark) for mark in marks if x(mark) <= WIDTH]
    up = [(y(level), level) for level in levels]
    return Panel(aim, traces, across, up, None if bound is None else (y(bound), bound))


def _levels(least: float, most: float, whole: bool) -> list[float]:
    """Choose round values, evenly spaced, that take in both figures."""
    span = max((most - least) / _MOST_TICKS, 1 if whole else 0.01)
    power = 10 ** math.floor(math.log10(span))
    step = next(n * power for n in (1, 2, 5, 10) if n * power >= span)
    first = math.floor(least / step)
    return [round(n * step, 6) for n in range(first, max(math.ceil(most / step), first + 1) + 1)]
