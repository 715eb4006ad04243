"""A comparison's tables, which the terminal, the page and the workbook all show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

from stabler.base.messages import Message
from stabler.model.cases import Case, seconds_to_first_plan, seconds_to_proof
from stabler.model.plan import Result
from stabler.report.case_figures import figures_of, proved_figures, week_of
from stabler.report.trades import MORE_IS_BETTER, written

NOTHING = "–"
_WITHOUT_A_BETTER = ("vehicles", "inspections_per_week", "inspections_needed", "changes", "bound")
METHOD_COLUMNS = (
    "runs_with_plan",
    "empty_minutes",
    "shunts",
    "robustness",
    "bound",
    "first_plan_seconds",
    "proofs",
    "proof_seconds",
)


@dataclass(frozen=True)
class CaseFigure:
    """A figure in a case's row. Its `tone` says if it is `better` or `worse` than the first's."""

    value: float | None
    text: str
    is_proved: bool = False
    difference: str = ""
    tone: str = ""


def heading(key: str) -> Message:
    return Message(f"comparison.column.{key}")


def status_of(case: Case) -> Message:
    return Message(f"comparison.status.{case.status}")


def entries(cases: Sequence[Case]) -> list[dict[str, CaseFigure]]:
    """Give each case's entries, by the keys of its figures."""
    figures, rows = [figures_of(case) for case in cases], []
    for case, own in zip(cases, figures, strict=True):
        proved, week = proved_figures(case), week_of(case)
        row = {key: _entry(key, own[key], figures[0][key], key in proved) for key in own}
        if week:
            text = Message("comparison.out_of", part=week.covered, whole=week.days)
            row["days_covered"] = replace(row["days_covered"], text=text)
        if case.kind == "plan":
            row["seconds"] = CaseFigure(None, NOTHING)
        rows.append(row)
    return rows


def method_line(case: Case) -> list[str]:
    """Give a method's cells under METHOD_COLUMNS: figures as ranges, and times as medians."""
    runs, scores = case.runs, [run.score for run in case.runs if run.score]
    times = [[t for t in map(timer, runs) if t is not None] for timer in _TIMERS]
    first, proof = (written_seconds(median(each)) if each else NOTHING for each in times)
    return [
        Message("comparison.out_of", part=len(scores), whole=len(runs)),
        *(_range([getattr(score, aim) for score in scores]) for aim in METHOD_COLUMNS[1:4]),
        _range([run.bound for run in runs if run.bound is not None]),
        first,
        Message("comparison.out_of", part=len(times[1]), whole=len(runs)),
        proof,
    ]


def run_figures(run: Result) -> dict[str, float | None]:
    """Give one run's figures by their keys in JSON."""
    aims = ("empty_minutes", "shunts", "robustness", "expected_shunts")
    times = zip(("first_plan_seconds", "proof_seconds"), _TIMERS, strict=True)
    figures = {aim: getattr(run.score, aim, None) for aim in aims} | {"bound": run.bound}
    figures |= {key: timer(run) for key, timer in times} | {"seconds": run.seconds}
    return {key: value and round(value, 4) for key, value in figures.items()}


def written_seconds(seconds: float) -> str:
    return f"{seconds:,.{2 if seconds < 0.995 else 1}f}"


_TIMERS = (seconds_to_first_plan, seconds_to_proof)


def _entry(key: str, value: float | None, first: float | None, is_proved: bool) -> CaseFigure:
    if value is None:
        return CaseFigure(None, NOTHING)
    if key == "seconds":
        return CaseFigure(value, written_seconds(value))
    text = written(key, value)
    if first is None or key in ("changes", "bound") or text == written(key, first):
        return CaseFigure(value, text, is_proved)
    difference = ("+" if value > first else "−") + written(key, round(abs(value - first), 4))
    tone = "better" if (value > first) == (key in MORE_IS_BETTER) else "worse"
    return CaseFigure(value, text, is_proved, difference, "" if key in _WITHOUT_A_BETTER else tone)


def _range(figures: Sequence[int]) -> str:
    if not figures:
        return NOTHING
    least, most = min(figures), max(figures)
    return f"{least:,}" if least == most else Message("comparison.range", least=least, most=most)
