"""Layouts whose rows are tied to those of an old plan."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from stabler.engine.assign import cheapest_partners
from stabler.engine.line import Ints, Layout, Line, ints
from stabler.model.plan import Plan

GONE = -1


@dataclass(frozen=True)
class Draft:
    layout: Layout
    was: Ints  # [row] -> its row in the old plan, or GONE for an added one


class OldPlan:
    """An old plan as indices. Whatever the problem no longer has is GONE.

    The arrays end with one more entry, all GONE, which is what an added row finds in them.
    """

    def __init__(self, line: Line, plan: Plan) -> None:
        self.line, self.plan, problem = line, plan, line.problem
        self.duty = np.pad(line.duties_of(plan), ((0, 0), (0, 1)), constant_values=GONE)
        number = {track.name: number for number, track in enumerate(problem.tracks)}
        berths = [
            (number[row.track], row.slot - 1)
            if row.track in number and 1 <= row.slot <= line.capacity[number[row.track]]
            else (GONE, GONE)
            for row in plan.rows
        ]
        self.track, self.slot = ints([*berths, (GONE, GONE)]).T

    def patched(self) -> Draft:
        """As much of the old plan as coverage, continuity and berths allow."""
        line = self.line
        routes = np.where(self.duty >= 0, np.take_along_axis(line.route, self.duty, axis=1), GONE)
        # Each duty of the first timetable stands for a row on its route.
        on_route = (routes[:, None, :] == line.route[0][None, :, None]).sum(axis=0)
        at_berth = (self.track >= 0) & (
            line.track_place[self.track] == line.destination[0][:, None]
        )
        was = self._match(on_route + at_berth)
        order = self._tour(was)
        was, route = was[order], line.route[0][order]
        duty = [self._filled(timetable, was, route) for timetable in range(line.timetables)]
        return Draft(Layout(ints(duty), *self._parked(was, line.destination[0][order])), was)

    def aligned(self, layout: Layout) -> Draft:
        """A layout made without the old plan, each row tied to the old one that it is most like."""
        duties = (layout.duty[:, :, None] == self.duty[:, None, :]).sum(axis=0)
        berth = (layout.track[:, None] == self.track) & (layout.slot[:, None] == self.slot)
        return Draft(layout, self._match(duties + berth))

    def _match(self, likeness: Ints) -> Ints:
        """From a table [row, old row]. As many old rows are kept as there is room for."""
        rows, old_rows = self.line.vehicles, len(self.plan.rows)
        if old_rows > 2 * rows:  # The table is square, so only the likeliest go into it.
            kept = np.sort(np.argsort(-likeness[:, :-1].max(axis=0), kind="stable")[: 2 * rows])
        else:
            kept = np.arange(old_rows)
        cost = np.zeros((max(rows, len(kept)),) * 2, dtype=np.int64)
        cost[:rows, : len(kept)] = -likeness[:, kept]
        partners = cheapest_partners(cost)[:rows]
        return ints([kept[column] if column < len(kept) else GONE for column in partners])

    def _tour(self, was: Ints) -> list[int]:
        """An order that joins up, taking the old order wherever it does (Hierholzer's method)."""
        origin, destination = self.line.origin[0].tolist(), self.line.destination[0].tolist()
        place, rows = was.tolist(), len(self.plan.rows) + 1
        leaving = defaultdict(list)
        for row in range(len(was)):
            leaving[origin[row]].append(row)
        trail, tour = [leaving[origin[0]].pop(0)], []
        while trail:
            if onward := leaving[destination[trail[-1]]]:
                nearest = min(onward, key=lambda row: (place[row] - place[trail[-1]]) % rows)
                onward.remove(nearest)
                trail.append(nearest)
            else:
                tour.append(trail.pop())
        return tour[::-1]

    def _filled(self, timetable: int, was: Ints, route: Ints) -> list[int]:
        unused = dict(enumerate(self.line.route[timetable].tolist()))
        duties = self.duty[timetable, was].tolist()
        for row, duty in enumerate(duties):
            if unused.get(duty) == route[row]:
                del unused[duty]
            else:
                duties[row] = GONE
        for row in (row for row, duty in enumerate(duties) if duty == GONE):
            duties[row] = next(duty for duty, own in unused.items() if own == route[row])
            del unused[duties[row]]
        return duties  # type: ignore[no-any-return]

    def _parked(self, was: Ints, place: Ints) -> tuple[Ints, Ints]:
        line = self.line
        vacant = {
            (track, slot): line.track_place[track]
            for track, capacity in enumerate(line.capacity.tolist())
            for slot in range(capacity)
        }
        berths: dict[int, tuple[int, int]] = {}
        for row, berth in enumerate(zip(self.track[was], self.slot[was], strict=True)):
            if vacant.get(berth) == place[row]:
                berths[row] = berth
                del vacant[berth]
        for row in (row for row in range(len(was)) if row not in berths):
            berths[row] = next(berth for berth, at in vacant.items() if at == place[row])
            del vacant[berths[row]]
        track, slot = ints([berths[row] for row in range(len(was))]).T
        return track, slot
