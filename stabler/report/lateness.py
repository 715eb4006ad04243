"""How late a train on a shared track may be before the order of that track breaks."""

from dataclasses import dataclass, replace

from stabler.checker.nights import Night, rows_of
from stabler.model.problem import Track
from stabler.report.exchanges import Exchanges, RunIn, TrackExchange
from stabler.report.review import Review

MOST_RISKS = 400


@dataclass(frozen=True)
class Risk:
    """In the timetable `day`, the row `late` must be in before `follower`."""

    track: Track
    day: str
    late: int
    follower: int
    slack: int  # the longest delay that does no harm
    exchanges: tuple[TrackExchange, ...] = ()


@dataclass(frozen=True)
class LateTrains:
    """The shared tracks: those at risk, those that no delay upsets, and those already wrong."""

    risks: dict[Track, list[Risk]]
    safe: list[Track]
    unsound: list[Track]
    left_out: int

    @property
    def tightest(self) -> Risk:
        risks = (risk for on_track in self.risks.values() for risk in on_track)
        return min(risks, key=lambda risk: risk.slack)


def lateness(review: Review) -> LateTrains:
    """Find the trains that may upset a track: the `MOST_RISKS` with the least slack."""
    sound = {
        track: {night.row.slot: night.number for night in review.stacks.get(track, [])}
        for track in review.problem.tracks
        if _is_sound(review, track, review.stacks.get(track, []))
    }
    shared = [track for track in review.problem.tracks if len(review.stacks.get(track, [])) > 1]
    run_ins = [RunIn(review, timetable) for timetable in review.problem.timetables]
    found = [
        risk
        for track in shared
        if track in sound
        for run_in in run_ins
        for risk in _risks(run_in, track, run_in.parked(track, sound[track], run_in.due))
    ]
    kept = set(sorted(found, key=lambda risk: risk.slack)[:MOST_RISKS])
    exchanges = {run_in.day: Exchanges(run_in, sound) for run_in in run_ins}
    risks: dict[Track, list[Risk]] = {}
    for risk in filter(kept.__contains__, found):
        mending = exchanges[risk.day].mending(risk.track, risk.late, risk.follower)
        risks.setdefault(risk.track, []).append(replace(risk, exchanges=tuple(mending)))
    at_risk = {risk.track for risk in found}
    return LateTrains(
        risks,
        safe=[track for track in shared if track in sound and track not in at_risk],
        unsound=[track for track in shared if track not in sound],
        left_out=len(found) - len(kept),
    )


def _risks(run_in: RunIn, track: Track, rows: list[int]) -> list[Risk]:
    """List the risks on a track. A train is late as a whole, and goes by its first unit there."""
    firsts = {next(u for u in run_in.train_of.get(row, [row]) if u in rows) for row in rows}
    return [
        Risk(track, run_in.day, row, follower, run_in.slack(row, follower))
        for row in rows
        if row in firsts
        and run_in.due[row] >= 0
        and (follower := run_in.follower(track, rows, row))
    ]


def _is_sound(review: Review, track: Track, stack: list[Night]) -> bool:
    """Tell whether a track works when all trains are on time."""
    days = len(review.problem.timetables)
    fits = review.yard.fits(track, rows_of(stack))
    return (
        fits
        and len({night.row.slot for night in stack}) == len(stack)
        and all(
            night.number not in review.blocked
            and 1 <= night.row.slot <= track.capacity
            and len(night.arriving) == len(night.leaving) == days
            and night.place == track.place
            and all(
                night.morning_runs.get(n, d).origin == track.place for n, d in night.leaving.items()
            )
            for night in stack
        )
    )
