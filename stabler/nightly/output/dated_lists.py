"""The lists that go with a schedule or a night: work due, vehicles out, runs, a change of plan."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING

from stabler.base.words import figure
from stabler.fleet.dated_plan import ONE_DAY
from stabler.fleet.later_exchanges import LaterExchange
from stabler.fleet.maintenance import DAYS_AHEAD, Due
from stabler.io.tables.sheets import Sheet
from stabler.model.fleet import OPEN, Vehicle
from stabler.nightly.night.outcome import Outcome
from stabler.report.run_sheets import clock_cell
from stabler.report.wording import Line, Wording

if TYPE_CHECKING:
    from stabler.fleet.changeover import Changeover


def remarked(name: str, lines: Iterable[Line], say: Wording, **facts: object) -> Sheet:
    """Make a sheet on which each line that has remarks stands out."""
    kept = [*lines]
    marked = {index for index, line in enumerate(kept) if line["remarks"]}
    return say.sheet(name, kept, (), marked, **facts)


def remarks(applying: Mapping[str, object]) -> str:
    return "; ".join(remark for remark, applies in applying.items() if applies)


def due_remark(due: Due, say: Wording, today: date, exchanges: Sequence[LaterExchange] = ()) -> str:
    """Call work overdue only once its last day has gone by. Until then, there is time to act."""
    if not due.overdue:
        return ""
    if due.by and due.by <= today:
        return say("overdue", kind=due.kind)
    later = next((each.day for each in exchanges if each.vehicle == due.vehicle), None)
    if later:
        return say("by_exchange", kind=due.kind, night=say.day(later, year=False))
    return say("will_be_late", kind=due.kind)


def dues_sheet(
    name: str,
    dues: Sequence[Due],
    say: Wording,
    today: date,
    exchanges: Sequence[LaterExchange] = (),
) -> Sheet:
    lines: Iterable[Line] = (
        {
            "vehicle": due.vehicle,
            "work": due.kind,
            "last": due.last or "",
            "due_by": due.by or "",
            "next_chance": due.next or "",
            "km_by_then": due.max_km and f"{figure(due.km or 0)} / {figure(due.max_km)}",
            "remarks": due_remark(due, say, today, exchanges),
        }
        for due in dues
    )
    return remarked(name, lines, say, day=say.day(today + DAYS_AHEAD * ONE_DAY, year=False))


def standing_sheet(outcome: Outcome, say: Wording) -> Sheet:
    def line(vehicle: Vehicle) -> Line:
        out = vehicle.withdrawn
        until = out.until if out and out.until != OPEN else None
        why = "left_over" if out is None else "no_end" if out.until else "one_night"
        return {
            "vehicle": vehicle.name,
            "place": vehicle.place or "",
            "track": vehicle.track or "",
            "since": out.since if out else "",
            "until": until or "",
            "back_on": until + 2 * ONE_DAY if until else "",
            "remarks": "" if until else say(why),
        }

    standing = (line(vehicle) for vehicle in outcome.fleet if vehicle.withdrawn or vehicle.idle)
    return remarked("off", standing, say, day=say.day(outcome.night.tomorrow))


def runs_sheet(outcome: Outcome, say: Wording, place: str | None = None) -> Sheet:
    """List the empty runs, made or called off: all of them, or those from and to one place."""
    made, called_off = outcome.runs
    runs = [(run, say("run_added") if run.added else "") for run in made]
    lines: Iterable[Line] = (
        {
            "date": outcome.night.day if run.when == "evening" else outcome.night.tomorrow,
            "vehicle": run.vehicle,
            "duty": run.duty,
            "from": run.origin,
            "leaves": clock_cell(run.depart),
            "to": run.destination,
            "reaches": clock_cell(run.arrive),
            "remarks": remark,
        }
        for run, remark in [*runs, *((run, say("run_called_off")) for run in called_off)]
        if place in (None, run.origin, run.destination)
    )
    return remarked("runs", lines, say)


def couplings_sheet(outcome: Outcome, say: Wording, place: str | None = None) -> Sheet:
    """List tonight's dividings and tomorrow's joinings: all of them, or those at one place."""
    lines: list[Line] = [
        {
            "track": each.track or each.place,
            "task": say(each.task),
            "time": clock_cell(each.time),
            "front": say("unit", vehicle=each.vehicles[0], duty=each.duties[0]),
            "rear": say("unit", vehicle=each.vehicles[1], duty=each.duties[1]),
        }
        for each in outcome.recouplings
        if place in (None, each.place)
    ]
    return say.sheet("couplings", lines)


def changeover_sheets(changeover: "Changeover | None", say: Wording) -> list[Sheet]:
    if changeover is None:
        return []
    lines: list[Line] = []
    for match in changeover.matches:
        applying = {
            say("must_move", place=match.move_to): match.move_to,
            say("run_not_allowed"): match.move_to and match.minutes is None,
            say("uncovered", duty=match.duty): match.idle,
            say("blocked"): match.held_up_by,
            say("was_to_work", duty=match.old_duty): match.old_duty not in (None, match.duty),
        }
        where: Line = {"vehicle": match.vehicle, "place": match.place, "track": match.track}
        lines.append(where | {"duty": match.duty, "remarks": remarks(applying)})
    return [remarked("changeover", lines, say, day=say.day(changeover.day))]
