"""Saying in which aims one plan beats another, and what it gives up for that."""

from collections.abc import Mapping
from dataclasses import dataclass

from stabler.base.messages import Message, counted, listed
from stabler.model.plan import Result, Score
from stabler.report.expected import rate

Aims = Mapping[str, float]  # by their keys under [aim] in changes.toml
MORE_IS_BETTER = ("robustness", "days_covered")


@dataclass(frozen=True)
class Trade:
    """The aims in which a plan is better than another, and worse. Each has both plans' figures."""

    gains: Mapping[str, tuple[float, float]]
    losses: Mapping[str, tuple[float, float]]

    @property
    def text(self) -> Message:
        """Word the trade as the end of a sentence that starts "This plan is"."""
        gains, losses = _in_words(self.gains), _in_words(self.losses)
        if self.gains and self.losses:
            return Message("changes.trade.both", gains=gains, losses=losses)
        if self.gains:
            return Message("changes.trade.better", gains=gains)
        return (
            Message("changes.trade.worse", losses=losses)
            if losses
            else Message("changes.trade.same")
        )


def aims_of(score: Score) -> dict[str, float]:
    names = ("empty_minutes", "shunts", "robustness", "expected_shunts")
    return {name: getattr(score, name) for name in names}


def trade_between(own: Aims, other: Aims) -> Trade:
    """Compare two plans' figures. A difference too small to be printed is none."""
    gains, losses = dict[str, tuple[float, float]](), dict[str, tuple[float, float]]()
    for aim, figure in own.items():
        if written(aim, figure) != written(aim, other[aim]):
            is_better = (figure > other[aim]) == (aim in MORE_IS_BETTER)
            (gains if is_better else losses)[aim] = figure, other[aim]
    return Trade(gains, losses)


def written(aim: str, figure: float) -> str:
    return rate(figure) if aim == "expected_shunts" else f"{figure:,}"


def worth_of_changes(result: Result) -> list[Message]:
    """Say whether a revision's changes are the fewest, and if not what the others bought."""
    if not (result.changes and result.score and result.from_plan):
        return []
    if (fewest := result.fewest) and fewest.score:
        trade = trade_between(aims_of(result.score), aims_of(fewest.score))
        way = Message("changes.fewest.unchanged")
        if fewest.changes:
            way = Message("changes.fewest.other", n=len(fewest.changes))
        return [way, Message("changes.fewest.bought", trade=trade.text)]
    if not result.fewest_changes:
        return [Message("changes.fewest.none")]
    lines, had = [], result.from_plan.had
    if had and any(now > then for now, then in zip(result.score.costs, had, strict=True)):
        shunts = counted(had.shunts, "shunt")
        lines.append(Message("changes.fewest.more_costs", minutes=had.empty_minutes, shunts=shunts))
    if len(result.changes) == result.changes_bound:
        return [*lines, Message("changes.fewest.proved")]
    return [*lines, Message("changes.fewest.found", least=result.changes_bound)]


def _in_words(figures: Mapping[str, tuple[float, float]]) -> Message:
    return listed(
        Message(
            "changes.trade.figure",
            aim=Message(f"changes.aim.{aim}"),
            own=written(aim, own),
            other=written(aim, other),
        )
        for aim, (own, other) in figures.items()
    )
