"""First berths for a roster. They fit the tracks where the balance shows how, in no safe order."""

import numpy as np

from stabler.engine.line import NONE, Ints, Line
from stabler.engine.solution import Balance, Solution


def parked(
    line: Line,
    balance: Balance,
    roster: tuple[Ints, Ints, Ints],
    wishes: tuple[Ints, Ints] | None = None,
) -> Solution:
    """Park a `RosterBuilder`'s roster. Rows get the track and slot they wish for, if vacant."""
    duty, following, place = roster
    group, arrive = line.group[0, duty[0]], line.times(0, duty[0], place)
    solution = Solution(duty, following, *np.full((2, line.vehicles), NONE))
    vacant = [[*range(capacity)] for capacity in line.capacity.tolist()]
    owed = balance.stabled.copy()

    def park(row: int, track: int, slot: int) -> None:
        if solution.track[row] == NONE and slot in vacant[track]:
            solution.track[row], solution.slot[row] = track, slot
            vacant[track].remove(slot)
            owed[track, group[row]] -= 1

    for row, (track, slot) in enumerate(zip(*wishes, strict=True) if wishes else ()):
        if track != NONE and line.track_place[track] == place[row]:
            park(row, track, slot)
    pinned = np.take_along_axis(line.pinned_track, solution.holds, axis=1).max(axis=0)
    for row in np.flatnonzero(pinned != NONE).tolist():
        park(row, pinned[row], min(vacant[pinned[row]], default=NONE))

    def spread(rows: Ints, berths: list[tuple[int, int]]) -> None:
        """So that rows on one track are far apart in order of arrival."""
        rows = rows[solution.track[rows] == NONE]
        berths = berths[: len(rows)]
        chosen = rows[np.argsort(arrive[rows], kind="stable")][
            np.arange(len(berths)) * len(rows) // max(len(berths), 1)
        ]
        depth = {track: slot + 1 for track, slot in sorted(berths)}
        by_depth = sorted(berths, key=lambda berth: (berth[1] + 0.5) / depth[berth[0]])
        for row, (track, _) in zip(chosen.tolist(), by_depth, strict=True):
            park(row, track, vacant[track][0])

    for at in np.unique(place).tolist():
        tracks, here = np.flatnonzero(line.track_place == at).tolist(), place == at
        for own in np.unique(group[here]).tolist():
            berths = [(t, slot) for t in tracks for slot in vacant[t][: max(owed[t, own], 0)]]
            spread(np.flatnonzero(here & (group == own)), berths)
        berths = [(track, slot) for track in tracks for slot in vacant[track]]
        spread(np.flatnonzero(here), sorted(berths, key=lambda b: (not line.plain[b[0]], b[1])))
    return solution


def first_fit(line: Line, place: Ints) -> tuple[Ints, bool]:
    """Share out the tracks that are not plain by first-fit decreasing, after the pinned vehicles.

    `place` has the night of each duty of the first timetable. Returns how many vehicles stand on
    each [track, group], and whether all found room.
    """
    pins = np.zeros((len(line.pinned_track), *line.takes.shape), dtype=np.int64)
    leg, duty = np.nonzero(line.pinned_track != NONE)
    np.add.at(pins, (leg, line.pinned_track[leg, duty], line.group[leg % line.timetables, duty]), 1)
    stabled = pins.max(axis=0)
    slots, room = line.capacity - stabled.sum(axis=1), line.track_length - stabled @ line.length
    waiting = np.zeros((len(line.places), line.groups), dtype=np.int64)
    np.add.at(waiting, (place, line.group[0]), 1)
    np.subtract.at(waiting, line.track_place, stabled)
    all_fit = min(slots.min(), room.min(), waiting.min()) >= 0
    for at in np.unique(place).tolist():
        here = np.flatnonzero(line.track_place == at)
        here = here[np.argsort(line.plain[here], kind="stable")]
        for group in np.lexsort((line.takes[here].sum(axis=0), -line.length)).tolist():
            for _ in range(waiting[at, group]):
                fits = (
                    line.takes[here, group] & (slots[here] > 0) & (room[here] >= line.length[group])
                )
                if not fits.any():
                    all_fit = False
                    break
                track = here[fits.argmax()]
                slots[track], room[track] = slots[track] - 1, room[track] - line.length[group]
                stabled[track, group] += 1
    return stabled * ~line.plain[:, None], bool(all_fit)
