"""The move in hand, as a list of steps, and the names of the kinds of move."""

import numpy as np

from stabler.engine.jit import indices, inline
from stabler.engine.line import Ints
from stabler.engine.structs import Struct

MOVE_NAMES = (
    "swap duties",
    "shift a stretch of rows",
    "exchange two stretches",
    "exchange two tails",
    "reverse a stretch",
    "relink two nights",
    "relocate a night",
    "join two units",
    "undo a change",
    "swap berths",
    "swap between deep tracks' chains",
)
SWAP_DUTIES, SHIFT, EXCHANGE_STRETCHES, EXCHANGE_TAILS, REVERSE, RELINK, RELOCATE = range(7)
JOIN_UNITS, UNDO_CHANGE, SWAP_BERTHS, SWAP_IN_CHAINS = range(7, len(MOVE_NAMES))
TRIED, KEPT = 0, 1
MOST_STEPS, STEPS_FOR_PLACES = 64, 8  # So many are kept free for `choose_places`.
ALL_TIMETABLES = -1


class Move(Struct):
    """A step is some legs, as bits, and two nights that exchange their duties on them.

    A step with no legs has two berths instead, whose occupants change places.
    """

    kind: int = 0
    size: int = 0  # in steps
    relinked: int = 0  # the timetables, as bits, in which the order of the rows may change
    moves_berths: int = 0
    steps: Ints  # [step, 3]
    nights: Ints  # those that the steps change, group by group
    tally: Ints  # [kind, TRIED or KEPT]


def empty_move() -> Move:
    steps = np.zeros((MOST_STEPS, 3), dtype=np.int64)
    return Move(steps=steps, nights=indices(np.zeros(2 * MOST_STEPS + 1)), tally=empty_tally())


def empty_tally() -> Ints:
    return np.zeros((len(MOVE_NAMES), 2), dtype=np.int64)


@inline
def begin(move: Move, kind: int) -> None:
    move.kind, move.size, move.relinked, move.moves_berths = kind, 0, 0, 0


@inline
def add_step(move: Move, legs: int, first: int, second: int) -> None:
    steps, size = move.steps, move.size
    steps[size, 0], steps[size, 1], steps[size, 2] = legs, first, second
    move.size = size + 1


@inline
def add_berth_step(move: Move, berth: int, other: int) -> None:
    add_step(move, 0, berth, other)
    move.moves_berths, move.relinked = 1, ALL_TIMETABLES
