"""`stress` from its arguments to its result, for the command and for Python alike."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from pathlib import Path

from stabler.base.messages import Message, counted, duration, joined, listed
from stabler.engine.supervisor import Supervisor
from stabler.fleet.starting import require_a_fit, require_calendar
from stabler.io.history import read_history
from stabler.io.stamps import stamp_of
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.model.errors import Where, refusal
from stabler.model.plan import Plan, Progress
from stabler.model.problem import Delays, Problem
from stabler.nightly.delays.disturbances import Drawn, Replayed
from stabler.nightly.delays.simulation import CONFIDENCE, Rate, Stress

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

    @property
    def text(self) -> Message:
        nights = counted(self.nights, "night")
        if self.share is None:
            lines = [Message("delay_test.replayed", nights=nights, log=self.history)]
        else:
            percent, delay = 100 * self.share, _minutes(self.delay_minutes)
            lines = [Message("delay_test.drawn", nights=nights, percent=percent, delay=delay)]
        if self.incident_minutes is not None:
            lines.append(Message("delay_test.incident", time=_minutes(self.incident_minutes)))
        if self.notice_minutes is not None:
            lines.append(Message("delay_test.notice", time=_minutes(self.notice_minutes)))
        lines += [
            Message("delay_test.heading", confidence=self.confidence),
            Message("delay_test.fixed", **vars(self.fixed)),
            Message("delay_test.reberthed", **vars(self.reberthed)),
        ]
        return joined(lines, "line")

    def __str__(self) -> str:
        return self.text.worded("en")


@dataclass(frozen=True)
class StressOptions:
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
                key = {"seed": "seed", "nights": "whole"}.get(name, "number")
                message = Message(f"delay_test.{key}", value=repr(value), least=least, most=most)
                raise refusal(Where(name), message)
        drawing = [n for n in ("nights", "share", "delay") if getattr(self, n) is not None]
        if self.incident:
            drawing.append("incident")
        if self.history and drawing:
            raise refusal(
                Where("history"), Message("delay_test.log_alone", options=listed(drawing))
            )
        if self.window is not None and not self.incident:
            raise refusal(Where("window"), Message("delay_test.window_alone"))

    def run(
        self,
        problem: Problem,
        plan: Plan,
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> StressResult:
        findings = Findings()
        require_a_fit(problem, plan, Where("plan"), Message("fleet.plan.unfit"))
        share = problem.delays.share if self.share is None else self.share
        delay = problem.delays.mean_minutes if self.delay is None else self.delay
        delays, window = Delays(float(share), float(delay)), self.window or WINDOW
        source: Drawn | Replayed
        if self.history:
            require_calendar(problem, Where("rules"))
            source = Replayed(read_history(self.history, problem, findings))
            inputs: list[object] = [source.history]
        else:
            source = Drawn(
                int(self.nights or NIGHTS), delays, round(60 * window) if self.incident else 0
            )
            inputs = [source.nights, delays.share, delays.mean_minutes]
            if self.incident:
                inputs.append(("incident", source.incident))
        notice = None if self.notice is None else round(60 * self.notice)
        if notice is not None:
            inputs.append(("notice", notice))
        if problem.untimed:
            findings.note(Message("delay_test.untimed"))

        test, supervisor = Stress(problem, plan, notice), Supervisor(math.inf, stop)
        supervisor.supervise(partial(test.run, source, self.seed, supervisor), progress)
        if supervisor.deadline.stop.is_set():
            raise InterruptedError(Message("delay_test.stopped"))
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
            notes=(*findings.notes, *supervisor.notes),
        )


def _name(log: Path | Grid) -> str:
    return Message("delay_test.frame") if isinstance(log, Grid) else str(log)


def _minutes(minutes: float | None) -> Message:
    return duration(round(60 * (minutes or 0)))
