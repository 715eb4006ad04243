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
