"""Filling short timetables with spares."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count

from stabler.base.words import counted, listed
from stabler.model.problem import Duty, Timetable


def fill_with_spares(
    timetables: Sequence[Timetable], vehicles: int, depots: Sequence[str], kinds: Iterable[str]
) -> tuple[list[Timetable], list[str]]:
    """Timetables with a duty for every vehicle, and a note on each that was filled.

    Spares go first to where another timetable has more vehicles, and the rest to the first depot.
    """
    held = [Counter(duty.destination for duty in timetable.duties) for timetable in timetables]
    all_work = frozenset(kinds).union(*(duty.work for day in timetables for duty in day.duties))
    filled, notes = [], []
    for timetable, own in zip(timetables, held, strict=True):
        wanted = [
            depot for depot in depots for _ in range(max(h[depot] for h in held) - own[depot])
        ]
        places = [*wanted, *[depots[0]] * vehicles][: vehicles - len(timetable.duties)]
        taken = {duty.id.casefold() for duty in timetable.duties}
        names = (f"S{number}" for number in count(1) if f"s{number}" not in taken)
        spares = [Duty(next(names), place, None, place, None, all_work) for place in places]
        filled.append(Timetable(timetable.name, (*timetable.duties, *spares)))
        if spares:
            ids = listed((spare.id for spare in spares), most=5)
            at = listed(f"{number} at {place}" for place, number in Counter(places).items())
            notes.append(
                f"Added {counted(len(spares), 'spare')} to {timetable.name} ({ids}; {at}) "
                f"to make up {counted(vehicles, 'vehicle')}. Added spares allow all work."
            )
    return filled, notes
