"""A made-up line of 40 vehicles at six places, with a plan that needs some shunts."""

import random
from datetime import date

from stabler.model.plan import Plan, Row
from stabler.model.problem import Calendar, Duty, Group, Problem, Timetable, Track, Work

DEPTHS = {
    "Depot": [7, 2, 2, 2, 2, 1, 1],
    "Harbour": [2, 2, 2, 2],
    "Northgate": [3, 2],
    "Junction": [2, 2, 1],
    "Airport": [2, 1],
    "Lakeside": [2],
}
GROUPS = {"1群": 8, "2群": 14, "3群": 18}
NAMES = "weekday", "holiday"


def six_places(seed=0):
    rng = random.Random(seed)
    tracks = [
        Track(f"{place}-{n}", place, depth)
        for place, depths in DEPTHS.items()
        for n, depth in enumerate(depths, 1)
    ]
    berths = [(track, slot + 1) for track in tracks for slot in range(track.capacity)]
    rng.shuffle(berths)
    of = [group for group, size in GROUPS.items() for _ in range(size)]
    after = [
        r + 1 if of[r + 1 : r + 2] == [group] else of.index(group) for r, group in enumerate(of)
    ]

    def duty(row):
        (start, out_slot), (end, in_slot) = berths[after.index(row)], berths[row]
        depart = 60 * (8 * 60 - 25 * out_slot + rng.randrange(30))
        arrive = 60 * (20 * 60 + 25 * in_slot + rng.randrange(30))
        work = frozenset(["inspection"] * (row % 2))
        return Duty(f"{row + 11}", start.place, depart, end.place, arrive, work, group=of[row])

    problem = Problem(
        tuple(Timetable(name, tuple(map(duty, range(len(of))))) for name in NAMES),
        (*tracks, Track("Depot-8", "Depot", 2)),
        ("Depot",),
        (Work("inspection", max_gap=dict.fromkeys(NAMES, 4)),),
        calendar=Calendar("weekday", {5: "holiday", 6: "holiday"}),
        groups=tuple(map(Group, GROUPS)),
        line_name="Coast line",
        valid_from=date(2027, 3, 13),
    )
    rows = (
        Row(
            dict.fromkeys(NAMES, f"{r + 11}"),
            t.name,
            slot,
            of[r],
            dict.fromkeys(NAMES, after[r] + 1),
        )
        for r, (t, slot) in enumerate(berths)
    )
    return problem, Plan(tuple(rows))
