"""What `calendar` and `replan` write for programs: CSV and JSON."""

from dataclasses import asdict
from typing import Any

from stabler.base.words import clock
from stabler.io.fleets import fleet_header
from stabler.io.plans import FORMAT
from stabler.io.stamps import Stamp
from stabler.model.fleet import Fleet
from stabler.model.problem import Problem
from stabler.nightly.night import Night, Posts
from stabler.nightly.schedule import Schedule
from stabler.nightly.verdict import Verdict, unresolved


def schedule_bytes(schedule: Schedule, stamp: Stamp) -> bytes:
    header = ["date", "timetable", "vehicle", "row", "duty", "track", "slot", "work"]
    rows = (
        [t.day, t.timetable, t.vehicle, t.row, t.duty.id, t.track, t.slot, _kinds(t.duty.work)]
        for t in schedule.turns
    )
    return stamp.csv_bytes(header, rows)


def schedule_fields(schedule: Schedule) -> dict[str, Any]:
    overdue = [
        vars(late) | {"last": str(late.last), "next": late.next and str(late.next)}
        for late in schedule.overdue
    ]
    gaps = {kind: summary and vars(summary) for kind, summary in schedule.gaps.items()}
    return {"gaps": gaps, "overdue": overdue}


def fleet_bytes(problem: Problem, fleet: Fleet, stamp: Stamp) -> bytes:
    rows = (
        [v.name, v.day, v.row + 1, *(v.last.get(w.kind) for w in problem.work), "yes" * v.idle]
        for v in fleet
    )
    return stamp.csv_bytes(fleet_header(problem), rows)


def night_fields(
    night: Night, posts: Posts, verdict: Verdict, proved: bool, stamp: Stamp
) -> dict[str, Any]:
    """What `night.json` holds."""
    return {
        "format": FORMAT,
        **vars(stamp),
        "date": str(night.day),
        "timetable": night.cycle.timetable_on(night.day),
        "next_timetable": night.cycle.timetable_on(night.tomorrow),
        "status": "optimal" if proved else "feasible",
        "shunts": verdict.cost.shunts,
        "changed_duties": verdict.cost.changed_duties,
        "changed_tracks": verdict.cost.changed_tracks,
        "margin_seconds": verdict.margin,
        "unresolved": [asdict(issue) for issue in unresolved(night, posts)],
        "vehicles": [_vehicle(night, posts, verdict, v) for v in range(len(night.arrivals))],
    }


def night_bytes(vehicles: list[dict[str, Any]], stamp: Stamp) -> bytes:
    """`night.csv`, from the vehicles of `night.json`."""
    rows = ([*(v | {"blocked": "yes" * v["blocked"]}).values()] for v in vehicles)
    return stamp.csv_bytes([*vehicles[0]], rows)


def _vehicle(night: Night, posts: Posts, verdict: Verdict, vehicle: int) -> dict[str, Any]:
    arrival, post = night.arrivals[vehicle], posts[vehicle]
    duty = night.next_duties[post.row] if night.can_work(vehicle, post.row) else None
    return {
        "vehicle": arrival.vehicle,
        "duty": arrival.duty.id,
        "track": post.track,
        "slot": post.slot,
        "next_duty": duty and duty.id,
        "next_row": post.row + 1,
        "place": arrival.place,
        "arrives": clock(arrival.due) if arrival.due >= 0 else None,
        "departs": clock(duty.depart) if duty and duty.depart is not None else None,
        "planned_track": arrival.standing.track,
        "planned_duty": night.next_duties[arrival.standing.row].id,
        "blocked": vehicle in verdict.blocked,
    }


def _kinds(work: frozenset[str]) -> str:
    return ";".join(sorted(work))
