"""Coupled units in numba: which vehicles run as one train on each leg, and in what order.

The tables by duty never change. A vehicle is in a train by the duty that it works, so giving it
another with `give_duty` is all that a move has to do.
"""

import numpy as np
from numpy.typing import ArrayLike

from stabler.engine.jit import inline, int64
from stabler.engine.line import NEVER, NONE, Ints, ints, train_tables
from stabler.engine.structs import Struct

AHEAD, BEHIND = 0, 1


class Trains(Struct):
    """Tables by duty end in one more, uncoupled duty, which is the one that NONE indexes."""

    any_coupled: int  # 0 lets the kernels skip all of this, and `duty` and `worker` may go stale
    beside: Ints  # [leg, duty, AHEAD or BEHIND]: the neighbouring duty in its train, or NONE
    leader: Ints  # [leg, duty]: the first duty of its train, or NONE if it is not coupled
    position: Ints  # [leg, duty]: from 0 at the front
    duty: Ints  # [vehicle, leg], or NONE if it works none
    worker: Ints  # [leg, duty] -> vehicle, or NONE


def trains_of(ahead: ArrayLike, duty: ArrayLike) -> Trains:
    """Set up trains from the duty `ahead` by [leg, duty], and the `duty` by [vehicle, leg]."""
    front, held = np.pad(ints(ahead), ((0, 0), (0, 1)), constant_values=NONE), ints(duty)
    behind, leader, position = train_tables(front)
    worker, (vehicle, leg) = np.full_like(front, NONE), np.nonzero(held != NONE)
    worker[leg, held[vehicle, leg]] = vehicle
    return Trains(
        any_coupled=bool((front != NONE).any()),
        beside=ints(np.stack([front, behind], axis=2)),
        leader=ints(leader),
        position=ints(position),
        duty=held,
        worker=ints(worker),
    )


def single_units(vehicles: int, legs: int) -> Trains:
    return trains_of(np.zeros((legs, 0)), np.full((vehicles, legs), NONE))


@inline
def give_duty(trains: Trains, leg: int, vehicle: int, duty: int) -> None:
    """Let a vehicle work a duty, or NONE. In an exchange, each is given its new one in turn."""
    if not trains.any_coupled:
        return
    if trains.worker[leg, trains.duty[vehicle, leg]] == vehicle:
        trains.worker[leg, trains.duty[vehicle, leg]] = NONE
    trains.duty[vehicle, leg], trains.worker[leg, duty] = duty, vehicle


@inline
def neighbour(trains: Trains, leg: int, vehicle: int, side: int) -> int:
    """Find the vehicle directly AHEAD of one or BEHIND it, or NONE. Unworked duties are skipped."""
    duty = trains.beside[leg, trains.duty[vehicle, leg], side]
    while duty != NONE and trains.worker[leg, duty] == NONE:
        duty = trains.beside[leg, duty, side]
    return NONE if duty == NONE else int64(trains.worker[leg, duty])


@inline
def first_leg_coupled(trains: Trains, vehicle: int, other: int) -> int:
    """Find the first leg on which two vehicles are neighbours in a train, or NONE."""
    for leg in range(len(trains.worker)):
        for side in range(2):
            if neighbour(trains, leg, vehicle, side) == other:
                return leg
    return NONE


@inline
def is_ahead(trains: Trains, leg: int, first: int, second: int) -> bool:
    """Tell whether two vehicles are in one train on a leg, with the first further forward."""
    one, two = trains.duty[first, leg], trains.duty[second, leg]
    in_order = trains.position[leg, one] < trains.position[leg, two]
    return bool(in_order and trains.leader[leg, one] == trains.leader[leg, two])


@inline
def train_order(trains: Trains, leg: int, vehicle: int) -> int:
    """Give a key that sorts train by train, each from its front, with all single units last."""
    duty = trains.duty[vehicle, leg]
    if trains.leader[leg, duty] == NONE:
        return NEVER**2
    return int64(trains.leader[leg, duty] * NEVER + trains.position[leg, duty])
