"""Filling short timetables with spares, and finding where a plan has put them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from stabler.base.messages import Message, counted, listed
from stabler.model.plan import Plan
from stabler.model.problem import Duty, Problem, Timetable


def fill_with_spares(
    timetables: Sequence[Timetable],
    vehicles: Mapping[str | None, int],
    depots: Sequence[str],
    kinds: Iterable[str],
) -> tuple[list[Timetable], list[Message]]:
    """Give each timetable a duty for every vehicle of each group, with a note on each filling."""
    all_work = frozenset(kinds).union(*(duty.work for day in timetables for duty in day.duties))
    places = {group: _places(timetables, group, size, depots) for group, size in vehicles.items()}
    filled, notes = [], []
    for index, timetable in enumerate(timetables):
        taken = {duty.id.casefold() for duty in timetable.duties}
        names = (f"S{number}" for number in count(1) if f"s{number}" not in taken)
        duties = list(timetable.duties)
        for group, size in vehicles.items():
            spares = [
                Duty(next(names), place, None, place, None, all_work, group=group, added=True)
                for place in places[group][index]
            ]
            duties += spares
            if spares:
                ids = listed((spare.id for spare in spares), most=5)
                at = listed(
                    Message("duty_table.spares_at", n=n, place=place)
                    for place, n in Counter(places[group][index]).items()
                )
                fleet = counted(size, "vehicle")
                if group is not None:
                    fleet = Message("duty_table.group_fleet", fleet=fleet, group=group)
                notes.append(
                    Message(
                        "duty_table.spares_added",
                        spares=counted(len(spares), "spare"),
                        timetable=timetable.name,
                        ids=ids,
                        at=at,
                        fleet=fleet,
                    )
                )
        filled.append(Timetable(timetable.name, tuple(duties)))
    return filled, notes


def standing_at(problem: Problem, spare: Duty, place: str) -> Duty:
    """Move an added spare to another place. It allows work only at a depot."""
    work = spare.work if place in problem.depots else frozenset()
    return replace(spare, origin=place, destination=place, work=work)


def with_spares_as_placed(problem: Problem, plan: Plan) -> Problem:
    """Move each added spare to the place of its row's track."""
    timetables = []
    for timetable in problem.timetables:
        duties = dict(timetable.by_id)
        for row in plan.rows:
            duty = timetable.by_id.get(row.duties.get(timetable.name, ""))
            track = problem.track_by_name.get(row.track)
            if duty and duty.added and track:
                duties[duty.id] = standing_at(problem, duty, track.place)
        timetables.append(Timetable(timetable.name, tuple(duties.values())))
    return replace(problem, timetables=tuple(timetables))


def _places(
    timetables: Sequence[Timetable], group: str | None, vehicles: int, depots: Sequence[str]
) -> list[list[str]]:
    """Place each timetable's spares where another has more vehicles, then at the first depot."""
    held = [Counter(d.destination for d in day.duties if d.group == group) for day in timetables]
    used = [depot for depot in depots if group is not None and any(own[depot] for own in held)]
    places = []
    for own in held:
        wanted = [d for d in depots for _ in range(max(other[d] for other in held) - own[d])]
        places.append([*wanted, *[(used or depots)[0]] * vehicles][: vehicles - own.total()])
    return places
