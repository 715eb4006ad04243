"""Berths and shunts.

Each slot takes on the times of the row parked in it, so the size grows with rows times berths,
whatever the depth of the tracks. Plain tracks on which nobody can be blocked are pooled.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, pairwise

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.formations import Movement, Order, parted_pairs
from stabler.cpmodel.variables import Literal, Sum, Value, Values, new_value, values_of
from stabler.cpmodel.yard import Condition, keep_order, keep_within_track
from stabler.engine.line import FREE, NONE, Flags, Ints, Line


@dataclass(frozen=True)
class RosterNights:
    """What the berths need to know of a roster. With no movements, order is ignored."""

    group: Sequence[int]  # [row]
    sleeps: Sequence[Mapping[int, Value]]  # [row][place]: 1 if it sleeps there
    pinned_track: Sequence[Sequence[Value]]  # [leg][row]
    movements: Sequence[Sequence[Movement]] = ()  # [leg][row]
    order: Order = field(default_factory=Order)


@dataclass(frozen=True)
class Slot:
    parks: dict[int, Literal]  # by row
    used: Literal
    movements: list[Movement]  # by leg
    clear: Literal  # that it is not blocked


class Berths:
    """`parks` says which tracks are open to each row, beside the pooled ones."""

    def __init__(
        self, model: cp_model.CpModel, line: Line, nights: RosterNights, parks: Flags | bool = True
    ) -> None:
        self.model, self.line, self.nights = model, line, nights
        # Two on a free track are never blocked, but it matters to a train which two they are.
        can_block = line.capacity >= np.where(line.track_kind == FREE, 3 - line.has_couplings, 2)
        can_block &= bool(nights.movements)
        is_open = line.takes[:, nights.group] & np.transpose(parks)
        self.pooled: list[int] = np.flatnonzero(~can_block & line.plain).tolist()
        # on[track][row], for each track that is not pooled.
        self.on = {
            track: {
                row: model.new_bool_var("")
                for row in np.flatnonzero(is_open[track]).tolist()
                if line.track_place[track] in nights.sleeps[row]
            }
            for track in np.flatnonzero(can_block | ~line.plain).tolist()
        }
        self.stacks = {track: self._slots(track) for track in np.flatnonzero(can_block).tolist()}
        self._one_berth_each()
        self._tracks_hold()
        self._pinned_tracks()
        self._like_tracks_in_order()
        for track, slots in self.stacks.items():
            clear = [slot.clear for slot in slots]
            keep_order(
                model,
                line.track_kind[track],
                line.timetables,
                clear,
                partial(self._precedes, slots),
            )
        self.shunts = Sum([1 - slot.clear for slots in self.stacks.values() for slot in slots])
        if line.has_couplings and nights.movements:
            self.shunts += Sum(parted_pairs(model, nights.movements, self._berth_numbers()))

    def read(self, values: Values) -> tuple[Ints, Ints]:
        """Give the track and the slot of each row."""
        line, sleeps = self.line, self.nights.sleeps
        track_of, slot_of = np.full((2, len(sleeps)), NONE, dtype=np.int64)
        for track, on in self.on.items():
            choices = [slot.parks for slot in self.stacks[track]] if track in self.stacks else [on]
            rows = [row for parks in choices for row, there in parks.items() if values.value(there)]
            track_of[rows], slot_of[rows] = track, np.arange(len(rows))
        place = np.array([next(p for p, at in own.items() if values.value(at)) for own in sleeps])
        for track in self.pooled:
            waiting = np.flatnonzero((track_of == NONE) & (place == line.track_place[track]))
            chosen = waiting[: line.capacity[track]]
            track_of[chosen], slot_of[chosen] = track, np.arange(len(chosen))
        return track_of, slot_of

    def values_for(self, track_of: Ints, slot_of: Ints) -> Iterator[tuple[Literal, bool]]:
        """Put berths in this model's terms: packed from slot 1, and with like tracks in order."""
        by_slot = np.argsort(slot_of)
        for tracks in self._like_tracks():
            stacks = [by_slot[track_of[by_slot] == track].tolist() for track in tracks]
            for track, rows in zip(tracks, sorted(stacks, reverse=True), strict=True):
                for number, slot in enumerate(self.stacks[track]):
                    for row, parks in slot.parks.items():
                        yield parks, rows[number : number + 1] == [row]
        for track in sorted(self.on.keys() - self.stacks.keys()):
            yield from ((on, track_of[row] == track) for row, on in self.on[track].items())

    def _slots(self, track: int) -> list[Slot]:
        """Make a track's slots, which fill from slot 1 and take on the times of their rows."""
        model, line, on, slots = self.model, self.line, self.on[track], list[Slot]()
        # By leg, for the time and for the unit number: what each of the rows has.
        held = [[{row: leg[row][n] for row in on} for n in (0, 1)] for leg in self.nights.movements]
        domains = [
            [sorted({n for value in of_rows.values() for n in values_of(value)}) for of_rows in leg]
            for leg in held
        ]
        shortest = min((line.length[self.nights.group[row]] for row in on), default=0)
        depth = min(
            line.capacity[track],
            len(on),
            line.track_length[track] // max(shortest, 1) if shortest else len(on),
        )
        for number in range(depth):
            at_an_end = number == 0 or (line.track_kind[track] == FREE and number == depth - 1)
            slot = Slot(
                parks={row: model.new_bool_var("") for row in on},
                used=model.new_bool_var(""),
                movements=[Movement(*(new_value(model, own) for own in leg)) for leg in domains],
                clear=model.new_constant(1) if at_an_end else model.new_bool_var(""),
            )
            model.add_exactly_one(~slot.used, *slot.parks.values())
            model.add_bool_or(slot.used, slot.clear)
            for own, of_rows in zip(chain(*slot.movements), chain(*held), strict=True):
                for row, parks in () if isinstance(own, int) else slot.parks.items():
                    model.add(own == of_rows[row]).only_enforce_if(parks)
            slots.append(slot)
        for lower, higher in pairwise(slots):
            model.add_implication(higher.used, lower.used)
        for row, there in on.items():
            model.add_exactly_one(~there, *(slot.parks[row] for slot in slots))
        return slots

    def _precedes(
        self, slots: list[Slot], leg: int, first: int, second: int, conditions: list[Condition]
    ) -> None:
        one, other = slots[first].movements[leg], slots[second].movements[leg]
        present = slots[max(first, second)].used
        self.nights.order.require(self.model, one, other, [present, *conditions])

    def _berth_numbers(self) -> list[Value]:
        """Number each row's berth, so that just the neighbouring slots of a track are 1 apart."""
        numbered, first = [dict[int, Literal]() for _ in self.nights.group], 0
        for slots in self.stacks.values():
            for number, slot in enumerate(slots, first):
                for row, parks in slot.parks.items():
                    numbered[row][number] = parks
            first += len(slots) + 1
        berths = []
        for row, own in enumerate(numbered):
            alone = -2 * (row + 1)
            berths.append(berth := new_value(self.model, [alone, *own]))
            self.model.add(berth == alone + Sum([(n - alone) * on for n, on in own.items()]))
        return berths

    def _one_berth_each(self) -> None:
        """Give every row one berth, at the place where it sleeps."""
        model, line = self.model, self.line
        for place in range(len(line.places)):
            here = [track for track in self.on if line.track_place[track] == place]
            pool = sum(int(line.capacity[t]) for t in self.pooled if line.track_place[t] == place)
            sleeping = {
                row: own[place] for row, own in enumerate(self.nights.sleeps) if place in own
            }
            for row, sleeps in sleeping.items():
                tracks = Sum([self.on[track][row] for track in here if row in self.on[track]])
                model.add(tracks <= sleeps if pool else tracks == sleeps)
            taken = [
                on
                for t in here
                for on in (
                    [s.used for s in self.stacks[t]] if t in self.stacks else self.on[t].values()
                )
            ]
            model.add_linear_constraint(Sum([*sleeping.values()]) - Sum(taken), 0, pool)

    def _tracks_hold(self) -> None:
        """Keep the vehicles on each track within its berths and its length."""
        problem, groups = self.line.problem, self.nights.group
        for track in np.flatnonzero(~self.line.plain).tolist():
            on = [(problem.group_names[groups[row]], on) for row, on in self.on[track].items()]
            keep_within_track(self.model, problem, problem.tracks[track], on)

    def _pinned_tracks(self) -> None:
        """Have each duty end on its `to_track`, and leave from its `from_track`."""
        for leg in self.nights.pinned_track:
            for row, pinned in enumerate(leg):
                for track in sorted({*values_of(pinned)} - {NONE}):
                    elsewhere = [~self.on[track][row]] if row in self.on.get(track, ()) else []
                    self.model.add(pinned != track).only_enforce_if(elsewhere)

    def _like_tracks(self) -> list[list[int]]:
        line, alike = self.line, defaultdict(list)
        for track, slots in self.stacks.items():
            own = track if track in line.pinned_track else NONE
            size = len(slots), NONE if line.plain[track] else line.track_length[track]
            alike[
                line.track_place[track],
                line.track_kind[track],
                size,
                (*self.on[track],),
                own,
            ].append(track)
        return [*alike.values()]

    def _like_tracks_in_order(self) -> None:
        """Search only one order of the first rows of like tracks, which are interchangeable."""
        for tracks in self._like_tracks():
            firsts = [slot.parks for track in tracks for slot in self.stacks[track][:1]]
            names = [Sum([(row + 1) * parks for row, parks in first.items()]) for first in firsts]
            for name, next_name in pairwise(names):
                self.model.add(name >= next_name)
