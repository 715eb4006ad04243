"""Berths for a finished roster: the fewest shunts, and then the greatest margin."""

from collections.abc import Callable

import numpy as np

from stabler.engine.line import FREE, NEVER, Found, Ints, Layout, ints
from stabler.heuristics.annealing import State
from stabler.heuristics.construction import spread_over_berths
from stabler.heuristics.roster import roster_of
from stabler.heuristics.stacking import EMPTY, parking_of, restack
from stabler.heuristics.tables import Tables, Yard

TRIES_PER_ROW = 150
PATIENCE = 24


def occupants_of(yard: Yard, layout: Layout) -> Ints:
    """The row in each berth."""
    occupant = np.full(len(yard.track), EMPTY, dtype=np.int64)
    occupant[yard.first_berth[layout.track] + layout.slot] = np.arange(len(layout.track))
    return occupant


def layout_of(yard: Yard, duty: Ints, occupant: Ints, packed: bool = True) -> Layout:
    """If `packed`, the rows on each track are moved up to fill it from slot 1."""
    berths = np.flatnonzero(occupant != EMPTY)
    track = yard.track[berths]
    first = yard.first_berth[track]
    slot = np.arange(len(berths)) - np.searchsorted(berths, first) if packed else berths - first
    by_row = np.argsort(occupant[berths])
    return Layout(duty, track[by_row], slot[by_row])


def attempt_in(tables: Tables, state: State) -> tuple[int, Layout]:
    """By how much a search's roster breaks the rules as it stands, and that roster."""
    roster, occupant = state.roster, state.parking.occupant
    duty = ints(roster.duty[:, np.argsort(roster.position)])
    by_position = np.where(occupant == EMPTY, EMPTY, ints(roster.position)[occupant])
    return int(state.breaches.excess.sum()), layout_of(tables.yard, duty, by_position)


def fewest_shunts(tables: Tables, duty: Ints, rng: Ints) -> tuple[int, Ints]:
    """The fewest shunts found for a roster, and the occupant of each berth."""
    roster = roster_of(tables.order, duty)
    occupant = spread_over_berths(tables, roster)
    parking, tries = parking_of(tables.yard, occupant), TRIES_PER_ROW * duty.shape[1]
    return restack(tables, roster, parking, occupant, 0, 0, tries, rng), occupant


def widen_margin(tables: Tables, found: Found, rng: Ints, go_on: Callable[[], bool]) -> Found:
    """Ask for ever wider margins, by a stride that grows with success and shrinks with failure."""
    yard, (duty, shunts) = tables.yard, (found.layout.duty, found.shunts)
    roster, rows = roster_of(tables.order, duty), duty.shape[1]
    best = occupants_of(yard, found.layout)
    margin, stride, failures = _margin(yard, duty, best), 60, 0
    while margin < NEVER and failures < PATIENCE and go_on():
        trial, tries = best.copy(), min(4 * TRIES_PER_ROW * rows, 200_000)
        parking = parking_of(yard, best)
        reached = restack(tables, roster, parking, trial, shunts, margin + stride, tries, rng)
        if reached <= shunts:
            best, shunts, margin, stride = trial, reached, _margin(yard, duty, trial), 2 * stride
        else:
            stride, failures = max(1, stride // 4), failures + 1
    return Found(layout_of(yard, duty, best), shunts, found.robustness)


def _margin(yard: Yard, duty: Ints, occupant: Ints) -> int:
    berths = np.flatnonzero((occupant != EMPTY) & (yard.kind[yard.track] != FREE))
    least = NEVER
    for arrive, duties in zip(yard.arrive, duty, strict=True):
        times = arrive[duties[occupant[berths]]]
        # Spares are negative. Each track's times are set far apart from every other track's.
        spread = np.sort((times + 2 * NEVER * yard.track[berths])[times >= 0])
        least = int(np.diff(spread).min(initial=least))
    return least
