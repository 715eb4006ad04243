"""The least empty running, gaps aside: a small integer flow.

Each duty picks the places where its vehicle sleeps before and after it. Each group has one count
of vehicles at each place, which the tracks there must hold. Duties that are alike are counted
together, so the size depends on the places and groups, and hardly on the fleet.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import product

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.runner import StoppableModel
from stabler.cpmodel.yard import keep_within_track
from stabler.engine.line import NONE, Flags, Ints, Line
from stabler.engine.parking import first_fit
from stabler.engine.solution import Balance

Sum = cp_model.LinearExpr.sum
# A duty's places by leg: one leg for half a duty, or both.
Choice = tuple[tuple[int, int], ...]
# Past this many counts of a kind of vehicle on a track, only each place's totals are kept to.
MOST_PACKING_COUNTS = 100


class BalanceModel:
    """The model of where vehicles sleep, among the `options` that `Line.options` gives.

    The routes of `joint` groups are counted whole, so that `shared[group]` can make them agree.
    `wishes` is [leg, duty], with NONE for no wish.
    """

    def __init__(
        self,
        line: Line,
        options: Flags,
        joint: Flags,
        wishes: Ints,
        should_stop: Callable[[], bool],
    ) -> None:
        self.model, self.line, self.wishes = StoppableModel(should_stop), line, wishes
        self.shared = {g: self.model.new_bool_var("") for g in np.flatnonzero(joint).tolist()}
        self.counts: list[tuple[list[int], dict[Choice, cp_model.IntVar]]] = []
        self._places = [[np.flatnonzero(at).tolist() for at in leg] for leg in options]
        for timetable in range(line.timetables):
            self._count_duties(timetable, joint)
        self.nights = self._places_balance()
        self._routes_agree()
        self._pinned_links_meet()
        self._few_nights_away()
        self.stabled = self._tracks_hold_them()
        self.empty_minutes = self._total(lambda leg, duty, at: line.cost[leg, duty, at])
        self.separate = Sum([1 - shared for shared in self.shared.values()])
        self.unwished = self._total(lambda leg, duty, at: wishes[leg, duty] not in (NONE, at))
        # An added spare is best where the reader put it, and next best at another depot.
        self.strays = self._total(
            lambda leg, duty, at: (
                line.floats[leg % line.timetables, duty]
                and int(at != line.end[leg, duty]) + (0 if line.depot[at] else 2)
            )
        )

    def _count_duties(self, timetable: int, joint: Flags) -> None:
        line, model, both = self.line, self.model, (timetable, self.line.timetables + timetable)
        pinned, alike = line.pinned_next[timetable], defaultdict(list)
        linked = {*np.flatnonzero(pinned != NONE).tolist(), *pinned.tolist()}
        for duty, group in enumerate(line.group[timetable].tolist()):
            floats = bool(line.floats[timetable, duty])
            for legs in [both] if joint[group] or floats else [both[:1], both[1:]]:
                ends = [
                    (line.end[a, duty], self.wishes[a, duty], *self._places[a][duty]) for a in legs
                ]
                alike[legs, floats, (group, duty if duty in linked else NONE, *ends)].append(duty)
        for (legs, floats, _), duties in alike.items():
            places = product(*(self._places[leg][duties[0]] for leg in legs))
            numbers = {
                tuple(zip(legs, choice, strict=True)): model.new_int_var(0, len(duties), "")
                for choice in places
                if not floats or choice[0] == choice[1]
            }
            model.add(Sum([*numbers.values()]) == len(duties))
            self.counts.append((duties, numbers))

    def _each(self) -> Iterable[tuple[int, int, Choice, cp_model.IntVar]]:
        """List every count, with a duty and the group that it stands for."""
        for duties, numbers in self.counts:
            for choice, number in numbers.items():
                group = self.line.group[choice[0][0] % self.line.timetables, duties[0]]
                yield duties[0], int(group), choice, number

    def _total(self, price: Callable[[int, int, int], int]) -> cp_model.LinearExpr:
        terms = [
            (number, sum(int(price(leg, duty, place)) for leg, place in choice))
            for duty, _, choice, number in self._each()
        ]
        return Sum([number * each for number, each in terms if each])

    def _places_balance(self) -> dict[tuple[int, int], cp_model.IntVar]:
        """Have as many of a group's vehicles leave a place as arrive, in every timetable."""
        at, line = defaultdict(list), self.line
        for _, group, choice, number in self._each():
            for leg, place in choice:
                at[group, place, leg].append(number)
        nights = {key[:2]: None for key in at}
        counts = {key: self.model.new_int_var(0, line.vehicles, "") for key in nights}
        for (key, count), leg in product(counts.items(), range(2 * line.timetables)):
            self.model.add(Sum(at[*key, leg]) == count)
        return counts

    def _routes_agree(self) -> None:
        """Give each timetable of a shared roster as many duties between each two places."""
        routes = defaultdict[tuple[int, int, int], list[list[cp_model.IntVar]]](
            lambda: [[] for _ in range(self.line.timetables)]
        )
        for _, group, choice, number in self._each():
            if group in self.shared:
                (timetable, night), (_, morning) = choice
                routes[group, morning, night][timetable].append(number)
        for (group, *_), (first, *others) in routes.items():
            for other in others:
                self.model.add(Sum(first) == Sum(other)).only_enforce_if(self.shared[group])

    def _pinned_links_meet(self) -> None:
        line, at = self.line, defaultdict(list)
        for duty, _, choice, number in self._each():
            for leg, place in choice:
                at[leg, duty, place].append(number)
        for k, duty in np.argwhere(line.pinned_next != NONE).tolist():
            leg, after = line.timetables + k, int(line.pinned_next[k, duty])
            for place in {*self._places[k][duty], *self._places[leg][after]}:
                self.model.add(Sum(at[k, duty, place]) == Sum(at[leg, after, place]))

    def _few_nights_away(self) -> None:
        line = self.line
        for group, name in enumerate(line.problem.group_names):
            away = [n for (g, at), n in self.nights.items() if g == group and not line.depot[at]]
            least = line.problem.outstabling_gap_of(name) or 1
            self.model.add(Sum(away) <= len(line.members(group)) // least)

    def _tracks_hold_them(self) -> dict[tuple[int, tuple[int, ...]], cp_model.IntVar]:
        """Share out the tracks, counting as one kind the groups that no track tells apart."""
        line, model, kinds = self.line, self.model, defaultdict(list)
        pins = Counter(
            (
                leg,
                int(line.pinned_track[leg, duty]),
                int(line.group[leg % line.timetables, duty]),
            )
            for leg, duty in np.argwhere(line.pinned_track != NONE).tolist()
        )
        for group in range(line.groups):
            apart = group if any(key[2] == group for key in pins) else NONE
            kinds[line.length[group], line.takes[:, group].tobytes(), apart].append(group)
        stabled: dict[tuple[int, tuple[int, ...]], cp_model.IntVar] = {}
        if (~line.plain).sum() * len(kinds) > MOST_PACKING_COUNTS:
            self._places_hold_them()
            return stabled
        for track in np.flatnonzero(~line.plain).tolist():
            capacity = int(line.capacity[track])
            here = {
                (track, tuple(kind)): model.new_int_var(
                    0, capacity if line.takes[track, kind[0]] else 0, ""
                )
                for kind in kinds.values()
            }
            standing = [(line.problem.group_names[kind[0]], n) for (_, kind), n in here.items()]
            keep_within_track(model, line.problem, line.problem.tracks[track], standing)
            stabled |= here
        for (_, track, group), number in pins.items():
            model.add(stabled[track, (group,)] >= number)
        tracks_at = defaultdict(list)
        for track, place in enumerate(line.track_place.tolist()):
            tracks_at[place].append(track)
        for place, tracks in tracks_at.items():
            special, rest = [track for track in tracks if not line.plain[track]], []
            for kind in kinds.values():
                nights = Sum([self.nights.get((group, place), 0) for group in kind])
                rest.append(nights - Sum([stabled[track, tuple(kind)] for track in special]))
                model.add(rest[-1] >= 0)
            model.add(Sum(rest) <= int(line.capacity[tracks] @ line.plain[tracks]))
        return stabled

    def _places_hold_them(self) -> None:
        """Keep to what any packing must: the length of each place's tracks, and their berths for
        each group and for the vehicles of each length or more.
        """
        line, at = self.line, defaultdict[int, dict[int, cp_model.IntVar]](dict)
        for (group, place), count in self.nights.items():
            at[place][group] = count
        holds = line.track_length[:, None] // np.maximum(line.length, 1)
        holds = np.minimum(holds, line.capacity[:, None]) * line.takes
        room = np.minimum(line.track_length, line.capacity * line.length.max())
        for place, nights in at.items():
            tracks = line.track_place == place
            length = Sum([int(line.length[group]) * count for group, count in nights.items()])
            self.model.add(length <= int(room[tracks].sum()))
            no_shorter = {
                (*(g for g in nights if line.length[g] >= line.length[h]),) for h in nights
            }
            for groups in sorted(no_shorter | {(group,) for group in nights}):
                berths = int(holds[tracks][:, groups].max(axis=1).sum())
                self.model.add(Sum([nights[group] for group in groups]) <= berths)

    def read(self, solver: cp_model.CpSolver) -> Balance:
        line, place = self.line, self.line.end.copy()
        for duties, numbers in self.counts:
            choices = [choice for choice, n in numbers.items() for _ in range(solver.value(n))]
            # Runs go to the duties that have the most time for them.
            first = choices[0][0][0]
            slack = (
                line.arrive[first]
                if first < line.timetables
                else -line.depart[first % line.timetables]
            )
            choices.sort(key=lambda choice: -sum(line.cost[a, duties[0], at] for a, at in choice))
            for duty, choice in zip(sorted(duties, key=slack.__getitem__), choices, strict=True):
                for leg, at in choice:
                    place[leg, duty] = at

        left = Counter({key: solver.value(count) for key, count in self.nights.items()})
        stabled = first_fit(line, place[0])[0] * (not self.stabled)
        for (track, kind), number in self.stabled.items():
            for _ in range(solver.value(number)):
                group = max(kind, key=lambda group: left[group, line.track_place[track]])
                left[group, line.track_place[track]] -= 1
                stabled[track, group] += 1
        shared = [
            g in self.shared and solver.boolean_value(self.shared[g]) for g in range(line.groups)
        ]
        return Balance(np.array(shared) | (line.timetables == 1), place, stabled)
