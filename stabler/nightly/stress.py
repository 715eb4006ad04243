"""`stress` from its arguments to its result, for the command and for Python alike."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from pathlib import Path

from stabler.base.words import counted, duration, listed
from stabler.engine.race import Race
from stabler.io.history import read_history
from stabler.io.stamps import stamp_of
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.model.errors import Where, refusal
from stabler.model.plan import Plan, Progress
from stabler.model.problem import Delays, Problem
from stabler.nightly.delays.disturbances import Drawn, Replayed
from stabler.nightly.delays.simulation import CONFIDENCE, Rate, Stress
from stabler.nightly.inputs import require_a_fit, require_calendar

NIGHTS, WINDOW = 5000, 60.0
RANGES = {
    "nights": (2, 10_000_000),
    "share": (0, 1),
    "delay": (0, 1440),
    "notice": (0, 1440),
    "window": (1, 1440),
    "seed": (0, math.inf),
}


@dataclass(frozen=True)
class StressResult:
    """The keys of `stress --json`. A history has no `share` and no `delay_minutes`."""

    version: str
    seed: int
    inputs_hash: str
    nights: int
    share: float | None
    delay_minutes: float | None
    confidence: float
    fixed: Rate
    reberthed: Rate
    notice_minutes: float | None = None
    incident_minutes: float | None = None
    history: str | None = None
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        nights = counted(self.nights, "night")
        lines = [f"{nights}, replayed from {self.history}."]
        if self.share is not None:
            late = f"{self.share * 100:g}% of trains late by {_minutes(self.delay_minutes)}"
            lines = [f"{nights}, with {late} on average."]
        if self.incident_minutes is not None:
            stoppage = _minutes(self.incident_minutes)
            lines.append(f"Each has one stoppage of {stoppage}, which holds every train then due.")
        if self.notice_minutes is not None:
            notice = _minutes(self.notice_minutes)
            lines.append(f"A delay is known {notice} before the train is due. Parked trains stay.")
        lines.append(f"Shunts per 100 nights ({self.confidence:.0%} confidence interval):")
        for name, rate in ("berths held fixed", self.fixed), ("after re-berthing", self.reberthed):
            lines.append(
                f"  {name}   {rate.per_100_nights:7.2f}  ({rate.low:.2f} to {rate.high:.2f})"
            )
        return "\n".join(lines)


@dataclass(frozen=True)
class Trial:
    """The arguments of `stabler.stress`. Times are in minutes, and None is for the default."""

    nights: int | None
    share: float | None
    delay: float | None
    seed: int
    notice: float | None
    incident: bool
    window: float | None
    history: Path | Grid | None

    def __post_init__(self) -> None:
        for name, (least, most) in RANGES.items():
            value, kind = getattr(self, name), Integral if name in ("nights", "seed") else Real
            if value is not None and not (isinstance(value, kind) and least <= value <= most):  # type: ignore[operator]
                span = f"of {least} or more" if most == math.inf else f"from {least} to {most:,}"
                number = "whole number" if kind is Integral else "number"
                raise refusal(Where(name), f"{value!r} will not do. Give a {number} {span}.")
        drawn = [n for n in ("nights", "share", "delay") if getattr(self, n) is not None]
        if self.history and (unused := drawn + ["incident"] * self.incident):
            message = f"A log is replayed as it stands. Leave out {listed(unused)}."
            raise refusal(Where("history"), message)
        if self.window is not None and not self.incident:
            raise refusal(Where("window"), "It is the length of an incident. Add incident too.")

    def run(
        self,
        problem: Problem,
        plan: Plan,
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> StressResult:
        findings = Findings()
        require_a_fit(problem, plan, Where("plan"), "`stabler.check` lists all that is wrong.")
        share = problem.delays.share if self.share is None else self.share
        delay = problem.delays.mean_minutes if self.delay is None else self.delay
        delays, window = Delays(float(share), float(delay)), self.window or WINDOW
        source: Drawn | Replayed
        if self.history:
            require_calendar(problem, Where("rules"))
            source = Replayed(read_history(self.history, problem, findings))
            inputs: list[object] = [source.history]
        else:
            source = Drawn(int(self.nights or NIGHTS), delays, round(60 * window) * self.incident)
            inputs = [source.nights, delays.share, delays.mean_minutes]
            inputs += [("incident", source.incident)] * self.incident
        notice = None if self.notice is None else round(60 * self.notice)
        inputs += [("notice", notice)] * (notice is not None)
        if problem.untimed:
            findings.note("The duties have no times, so none can be late.")

        test, race = Stress(problem, plan, notice), Race(math.inf, 0, stop)
        race.supervise(partial(test.run, source, self.seed, race), progress)
        if race.stop.is_set():
            raise InterruptedError(
                "Stopped early. Part of a week would mislead, so there is no result."
            )
        fixed, reberthed = test.rates()
        return StressResult(
            **vars(stamp_of(self.seed, problem, plan, *inputs)),
            nights=source.nights,
            share=None if self.history else delays.share,
            delay_minutes=None if self.history else delays.mean_minutes,
            confidence=CONFIDENCE,
            fixed=fixed,
            reberthed=reberthed,
            notice_minutes=self.notice,
            incident_minutes=window if self.incident else None,
            history=None if self.history is None else _name(self.history),
            notes=tuple(findings.notes),
        )


def _name(log: Path | Grid) -> str:
    return "a frame" if isinstance(log, Grid) else str(log)


def _minutes(minutes: float | None) -> str:
    return duration(round(60 * (minutes or 0)))
