"""A plan with the nights beside its variants linked. The engines load only if there are any."""

from datetime import date

from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
from stabler.fleet.scheduled_plan import ScheduledPlan
from stabler.model.fleet import Fleet
from stabler.model.worked_night import WorkedNight


def with_variant_nights(
    dated: DatedPlan, fleet: Fleet, days: int
) -> tuple[DatedPlan, tuple[WorkedNight, ...]]:
    """Link so many nights from the fleet's date, and list those that then differ from the plan."""
    dates = (fleet[0].day + number * ONE_DAY for number in range(days + 1))
    if not (days and dated.problem.variants and any(map(dated.is_variant, dates))):
        return dated, ()

    from stabler.nightly.variant_nights import VariantNights

    nights = VariantNights(dated)
    nights.follow(fleet, days)
    differing = (night for night in nights.worked.values() if night.steps or night.unresolved)
    return ScheduledPlan(dated, nights.instructions), tuple(differing)


def rolled_on(dated: DatedPlan, fleet: Fleet, day: date) -> Fleet:
    """Roll a fleet on to a morning, through the exchanges that variants call for on the way."""
    latest = max(vehicle.day for vehicle in fleet)
    fleet = tuple(dated.rolled(vehicle, latest) for vehicle in fleet)
    linked, _ = with_variant_nights(dated, fleet, (day - latest).days)
    return tuple(linked.rolled(vehicle, day) for vehicle in fleet)
