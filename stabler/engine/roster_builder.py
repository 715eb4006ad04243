"""A first roster on a balance. It keeps coverage, groups, continuity and, where it can, the
cycles and the pins, but not the gaps.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from stabler.engine.line import NONE, Ints, Line, ints
from stabler.engine.solution import Balance

MOST_STARTS = 200  # tried for each chain of pinned duties


class RosterBuilder:
    """Rows are named by their duties in the first timetable.

    `wished_duty` and `wished_next` are [timetable, row], with NONE for no wish. Pins come first.
    """

    def __init__(
        self,
        line: Line,
        balance: Balance,
        rng: np.random.Generator,
        wished_duty: Ints | None = None,
        wished_next: Ints | None = None,
    ) -> None:
        self.line, self.rng, timetables = line, rng, line.timetables
        self.night: list[list[int]] = balance.place[:timetables].tolist()
        self.morning: list[list[int]] = balance.place[timetables:].tolist()
        nothing = np.full_like(line.route, NONE)
        self._wished_duty = nothing if wished_duty is None else wished_duty
        self._wished_next = nothing if wished_next is None else wished_next
        self._work: list[list[int]] = line.work_bits.tolist()

        self.duty: list[list[int]] = [[*range(line.vehicles)], *nothing[1:].tolist()]
        self.next: list[list[int]] = nothing.tolist()
        self.pins_kept = np.ones(line.groups, dtype=np.bool_)
        for group in range(line.groups):
            self._assemble(group, bool(balance.shared[group]))

    def _assemble(self, group: int, shared: bool) -> None:
        rows, timetables = self._shuffled(self.line.members(group)), range(self.line.timetables)
        links: dict[int, int] = {}
        for timetable in timetables if shared else ():
            for chain in self._chains(timetable, group):
                self.pins_kept[group] &= self._lay(timetable, chain, rows, links)
        for timetable in timetables[1:]:
            self._fill(timetable, rows, self.line.members(group, timetable), shared)
        for timetable in timetables:
            if not shared:
                row_of = {self.duty[timetable][row]: row for row in rows}
                chains = self._chains(timetable, group)
                links = {row_of[a]: row_of[b] for chain in chains for a, b in pairwise(chain)}
            if timetable == 0 or not shared:
                following = self._link(timetable, rows, links)
            for row in rows:
                self.next[timetable][row] = following[row]

    def _shuffled(self, items: Sequence[int]) -> list[int]:
        return [items[index] for index in self.rng.permutation(len(items))]

    def _chains(self, timetable: int, group: int) -> list[list[int]]:
        """Runs of pinned duties, the longest first. A closed one ends with its first duty again."""
        pinned = self.line.pinned_next[timetable].tolist()
        after = {d: pinned[d] for d in self.line.members(group, timetable) if pinned[d] != NONE}
        followers, chains = {*after.values()}, []
        for first in sorted(after, key=followers.__contains__):
            chain = [first]
            while chain[-1] in after:
                chain.append(after.pop(chain[-1]))
            chains += [chain] * (len(chain) > 1)
        return sorted(chains, key=len, reverse=True)

    def _lay(
        self, timetable: int, chain: list[int], rows: list[int], links: dict[int, int]
    ) -> bool:
        """Put a chain on rows of a shared roster that follow each other, or that can be made to."""
        if timetable == 0:  # Rows are named by these duties.
            meets = all(
                self.night[0][row] == self.morning[0][after] for row, after in pairwise(chain)
            )
            links.update(pairwise(chain) if meets else ())
            return meets
        duty, work, wished = self.duty[timetable], self._work, self._wished_duty[timetable]
        starts = [row for row in rows if self._suits(timetable, chain[0], row)][:MOST_STARTS]
        walks = filter(None, (self._walk(timetable, chain, row, rows, links) for row in starts))

        def likeness(walk: list[int]) -> int:
            taken = zip(walk, chain, strict=True)
            return sum(
                (work[0][r] == work[timetable][d]) + 2 * int(wished[r] == d) for r, d in taken
            )

        if (best := max(walks, key=likeness, default=None)) is None:
            return False
        links.update(pairwise(best))
        for row, each in zip(best, chain, strict=True):
            duty[row] = each
        return True

    def _walk(
        self, timetable: int, chain: list[int], start: int, rows: list[int], links: dict[int, int]
    ) -> list[int] | None:
        walk, reached = [start], {*links.values()}
        for duty in chain[1:]:
            closing, last = duty == chain[0], walk[-1]
            wish = int(self._wished_next[0, last])
            free = (row for row in [*[wish] * (wish != NONE), *rows] if row not in reached)
            choices = [links[last]] if last in links else free
            fitting = (
                row
                for row in choices
                if (row == start) == closing
                and self.night[0][last] == self.morning[0][row]
                and self._suits(timetable, duty, row)
            )
            if (row := next(fitting, None)) is None:
                return None
            walk.append(row)
            reached.add(row)
        return walk

    def _suits(self, timetable: int, duty: int, row: int) -> bool:
        vacant = self.duty[timetable][row] in (NONE, duty)
        return vacant and self._route(timetable, duty) == self._route(0, row)

    def _route(self, timetable: int, duty: int) -> tuple[int, int]:
        return self.night[timetable][duty], self.morning[timetable][duty]

    def _fill(self, timetable: int, rows: list[int], duties: list[int], shared: bool) -> None:
        """Rows get the duties that they wish for, and then those most like their first ones."""
        own, wished = self.duty[timetable], self._wished_duty[timetable].tolist()
        left = dict.fromkeys(self._shuffled(duties))
        for row in rows:
            left.pop(own[row], None)

        def key(of: int, duty: int) -> tuple[int, ...]:
            return *self._route(of, duty), self._work[of][duty]

        for row in (row for row in rows if own[row] == NONE and wished[row] in left):
            if key(timetable, wished[row])[: 1 + shared] == key(0, row)[: 1 + shared]:
                own[row] = wished[row]
                del left[own[row]]
        for parts in ((0, 1, 2), (0, 1)) if shared else ((0, 1, 2), (0, 2), (0, 1), (0,)):
            stock = defaultdict(list)
            for duty in left:
                stock[tuple(key(timetable, duty)[part] for part in parts)].append(duty)
            for row in (row for row in rows if own[row] == NONE):
                if alike := stock[tuple(key(0, row)[part] for part in parts)]:
                    own[row] = alike.pop()
                    del left[own[row]]

    def _link(self, timetable: int, rows: list[int], pins: dict[int, int]) -> dict[int, int]:
        """Pins, then wishes, then the first timetable's links, and the rest at random."""
        night, duty = self.night[0], self.duty[timetable]
        waiting = {row: self.morning[timetable][duty[row]] for row in rows}
        following, firmness = dict[int, int](), dict.fromkeys(rows, 0)
        wishes = [dict(enumerate(each)) for each in (self._wished_next[timetable], self.next[0])]
        for firm, wanted in zip((3, 2, 1), (pins, *wishes), strict=True):
            for row in (row for row in rows if row not in following):
                if waiting.get(after := int(wanted.get(row, NONE))) == night[row]:
                    following[row], firmness[row] = after, firm
                    del waiting[after]
        stock = defaultdict(list)
        for row in self._shuffled([*waiting]):
            stock[waiting[row]].append(row)
        following |= {row: stock[night[row]].pop() for row in rows if row not in following}
        loose = (cycle for cycle in cycles_of(following) if any(firmness[row] < 3 for row in cycle))
        loosest = sorted((row for cycle in loose for row in cycle), key=firmness.__getitem__)
        join_cycles(following, loosest, night)
        return following

    @property
    def roster(self) -> tuple[Ints, Ints, Ints]:
        """Duties and next rows by [timetable, row], and each row's place."""
        return ints(self.duty), ints(self.next), ints(self.night[0])


def join_cycles(
    following: dict[int, int],
    rows: Sequence[int],
    place: Sequence[int] | Sequence[str],
    allowed: Callable[[int, int], bool] | None = None,
) -> None:
    """Make one cycle of two wherever two of these rows, at one place, can exchange next rows.

    Earlier rows are tried first. By default any exchange is allowed.
    """
    cycle_of = {row: cycle for cycle in cycles_of(following) for row in cycle}
    earlier: dict[object, list[int]] = defaultdict(list)
    for row in rows:
        here = earlier[place[row]]
        for other in here if allowed else here[:1]:
            if cycle_of[row] is not cycle_of[other] and (not allowed or allowed(row, other)):
                following[row], following[other] = following[other], following[row]
                small, large = sorted((cycle_of[row], cycle_of[other]), key=len)
                large += small
                cycle_of |= dict.fromkeys(small, large)
        here.append(row)


def cycles_of(following: dict[int, int]) -> Iterator[list[int]]:
    left = dict(following)
    while left:
        row, cycle = next(iter(left)), []
        while row in left:
            cycle.append(row)
            row = left.pop(row)
        yield cycle
