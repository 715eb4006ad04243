"""What `calendar` and `replan` write for programs: CSV and JSON."""

from dataclasses import asdict
from datetime import date
from typing import TYPE_CHECKING, Any

from stabler.allocation.allocated import allocation_files
from stabler.base.languages import Lang, require_language
from stabler.base.words import clock
from stabler.io.fleets import fleet_bytes, until_in_words
from stabler.io.folders import OutputFolder
from stabler.io.given import paths_among
from stabler.io.plans import json_bytes
from stabler.model.arguments import path_given
from stabler.nightly.night.outcome import Outcome, Recoupling, Run
from stabler.nightly.output.depot_sheets import night_sheets, schedule_sheets
from stabler.nightly.schedule import Schedule, Turn

if TYPE_CHECKING:
    from stabler.fleet.changeover import Changeover

FORMAT = 1  # of night.json, which has only ever gained keys


def schedule_files(schedule: Schedule, lang: Lang) -> dict[str, bytes]:
    """Make the schedule's files, and after a change of plan the fleet for `replan` too."""
    rows = ([*turn[:-2], _cell(turn.idle), turn.overdue] for turn in schedule.turns)
    files = {
        **schedule_sheets(schedule, lang),
        "schedule.csv": schedule.stamp.csv_bytes(Turn._fields, rows),
    }
    if changeover := schedule.start.changeover:
        files["matched-fleet.csv"] = fleet_bytes(schedule.problem, changeover.fleet, schedule.stamp)
    return files


def write_schedule(schedule: Schedule, folder: object, lang: Lang, fleet: object) -> None:
    require_language(lang)
    files = schedule_files(schedule, lang)
    OutputFolder(path_given(folder, "output"), files, paths_among(fleet)).write(files)


def schedule_fields(schedule: Schedule) -> dict[str, Any]:
    first, last = schedule.turns[0].date, schedule.turns[-1].date
    return {
        **vars(schedule.stamp),
        "start": str(first),
        "days": (last - first).days + 1,
        "gaps": {kind: summary and vars(summary) for kind, summary in schedule.gaps.items()},
        "overdue": [*map(_plain, schedule.overdue)],
        "changeover": _changeover(schedule.start.changeover),
        "variant_nights": [{"date": str(n.date), **n.fields} for n in schedule.variant_nights],
        "notes": [*schedule.notes],
    }


def night_files(
    outcome: Outcome, fields: dict[str, Any], lang: Lang, reprint: bool
) -> dict[str, bytes]:
    """Make the night's files. The fleet is last, so that it is never there without the rest."""
    vehicles, stamp = fields["vehicles"], outcome.stamp
    rows = ([*map(_cell, vehicle.values())] for vehicle in vehicles)
    return {
        **(allocation_files(outcome.rest, stamp, lang, reprint) if outcome.rest else {}),
        **night_sheets(outcome, lang),
        "night.csv": stamp.csv_bytes([*vehicles[0]], rows),
        "night.json": json_bytes(fields),
        "fleet.csv": fleet_bytes(outcome.night.problem, outcome.fleet, stamp),
    }


def night_fields(outcome: Outcome) -> dict[str, Any]:
    """Give what `night.json` holds."""
    night, cost, (runs, called_off) = outcome.night, outcome.score.cost, outcome.runs
    out_of_service = [
        {"vehicle": v.name, "place": v.place, "track": v.track}
        | {"since": str(v.withdrawn.since), "until": until_in_words(v.withdrawn)}
        for v in outcome.fleet
        if v.withdrawn
    ]
    return {
        "format": FORMAT,
        **vars(outcome.stamp),
        "date": str(night.day),
        "timetable": night.dated.timetable_on(night.day),
        "next_timetable": night.dated.timetable_on(night.tomorrow),
        "status": "optimal" if outcome.proved else "feasible",
        "shunts": cost.shunts,
        "changed_duties": cost.changed_duties,
        "changed_tracks": cost.changed_tracks,
        "margin_seconds": outcome.score.margin,
        "unresolved": [asdict(issue) for issue in outcome.issues],
        "vehicles": [_vehicle(outcome, vehicle) for vehicle in night.everyone],
        "plan": night.dated.name,
        "added_empty_minutes": cost.empty_minutes,
        "empty_runs": [_run(run) | {"added": run.added} for run in runs],
        "cancelled_runs": [*map(_run, called_off)],
        "due": [_plain(due) | {"overdue": due.overdue} for due in outcome.due],
        "out_of_service": out_of_service,
        "changeover": _changeover(outcome.changeover),
        "added_shunts": max(cost.shunts - night.plans_own_shunts, 0),
        "later_exchanges": [*map(_plain, outcome.later_exchanges)],
        "parted": len(outcome.score.parted),
        "couplings": [*map(_recoupling, outcome.recouplings)],
        "changed_days": outcome.rest and outcome.rest.figures.changed_days,
    }


def _vehicle(outcome: Outcome, vehicle: int) -> dict[str, Any]:
    night, placement = outcome.night, outcome.answer[vehicle]
    arrival, after = night.arrivals[vehicle], outcome.fleet[vehicle]
    duty = None if after.idle else night.next_duties[placement.row]
    due = arrival.due[placement.place]
    on_track = arrival.time(placement.place)
    # An empty run that waited for this re-plan is later than the duty's end would make it.
    minutes = night.problem.running_minutes(arrival.today.end, placement.place) or 0
    waited = on_track >= 0 and on_track - 60 * minutes != arrival.today.arrive
    return {
        "vehicle": arrival.vehicle,
        "duty": arrival.today.duty.id,
        "track": placement.track,
        "slot": placement.slot,
        "next_duty": duty and duty.id,
        "next_row": placement.row + 1,
        "place": placement.place,
        "arrives": clock(due) if due >= 0 else None,
        "departs": _clock(night.leaves(vehicle, placement) if duty else None),
        "planned_track": arrival.standing.track,
        "planned_duty": night.next_duties[arrival.standing.row].id,
        "blocked": vehicle in outcome.score.blocked,
        "group": arrival.group,
        "withdrawn": arrival.withdrawn,
        "on_track": clock(on_track) if waited else None,
    }


def _run(run: Run) -> dict[str, Any]:
    return {
        "vehicle": run.vehicle,
        "when": run.when,
        "duty": run.duty,
        "from": run.origin,
        "to": run.destination,
        "depart": _clock(run.depart),
        "arrive": _clock(run.arrive),
        "minutes": run.minutes,
    }


def _recoupling(task: Recoupling) -> dict[str, Any]:
    pairs = {"vehicles": [*task.vehicles], "duties": [*task.duties]}
    return vars(task) | pairs | {"time": _clock(task.time)}


def _changeover(changeover: "Changeover | None") -> dict[str, Any] | None:
    if changeover is None:
        return None
    vehicles = [asdict(match) | {"held_up_by": [*match.held_up_by]} for match in changeover.matches]
    return {"date": str(changeover.day), "old_plan": changeover.old_plan, "vehicles": vehicles}


def _plain(record: object) -> dict[str, Any]:
    return {key: str(v) if isinstance(v, date) else v for key, v in vars(record).items()}


def _cell(value: object) -> object:
    return "yes" if value is True else "" if value is False else value


def _clock(seconds: int | None) -> str | None:
    return None if seconds is None else clock(seconds)
