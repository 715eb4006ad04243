"""The night's kernels keep to the limits that they are given."""

import numpy as np
import pytest

from stabler.engine.line import ints
from stabler.model.problem import Duty, Group, Problem, Timetable, Track
from stabler.nightly.annealing.night_moves import NightSettings
from stabler.nightly.annealing.night_state import (
    BERTHS,
    MOVABLE,
    ROWS,
    Traffic,
    holding_of,
    night_tracks,
    pinned_tracks,
    state_of,
    units_ahead,
)
from stabler.nightly.repair.night_search import anneal_night

GROUPS = "long", "long", "short"


def annealed(second, from_tracks=(None,) * 3, may_take=True, duty_penalty=0.0, berths=(0, 1, 2)):
    """Vehicle 1 blocks vehicle 0 on the first track. Either could share with vehicle 2."""
    tracks = [Track("A", "Depot", 2), second, Track("", "Depot")]
    duties = tuple(Duty(str(n), "Depot", 0, "Depot", 1, group=g) for n, g in enumerate(GROUPS))
    groups = Group("long", length=10), Group("short", length=4)
    problem = Problem((Timetable("day", duties),), tuple(tracks), ("Depot",), groups=groups)
    yard = night_tracks(problem, tracks)
    traffic = Traffic(
        arrive=ints([20, 30, 10]),
        depart=ints([[100, 200, 300]]),
        harm=ints([[0, 0, 0]]),
        home=ints([[0, 1, 2], berths]),
        fixed=ints([MOVABLE] * 3),
        may_take=np.eye(3, dtype=np.bool_) | may_take,
        group=ints([0, 0, 1]),
        leaves_from=pinned_tracks(tracks, from_tracks),
        works=np.ones((1, 3), dtype=np.bool_),
        ahead=units_ahead(3, [], []),
    )
    state = state_of(yard, traffic, holding_of(yard, range(3), berths))
    anneal_night(
        yard, traffic, state, NightSettings(2000, 1.0, 0.1, 5.0, duty_penalty, 1.0, 0), ints([0])
    )
    harm, _, shunts, *_ = state.least
    return harm, shunts, [*yard.track[state.best.held[BERTHS, :3]]], [*state.best.held[ROWS, :3]]


@pytest.mark.parametrize(
    ("limit", "shunts"),
    [
        ({"length": 14}, 0),
        ({"length": 9.9}, 1),
        ({"groups": frozenset(["long", "short"])}, 0),
        ({"groups": frozenset(["short"])}, 1),
    ],
)
def test_a_vehicle_moves_only_to_a_track_that_holds_it(limit, shunts):
    assert annealed(Track("B", "Depot", 2, **limit))[:2] == (0, shunts)


def test_a_row_keeps_the_track_that_it_must_leave_from():
    track = Track("B", "Depot", 2)
    assert annealed(track, ("A", None, "B"))[1:3] == (0, [0, 1, 1])
    assert annealed(track, (None, "A", "B"))[1:3] == (0, [1, 0, 1])
    assert annealed(track, ("A", "A", None))[1] == 1


@pytest.mark.parametrize("may_take", [True, False])
def test_rows_are_exchanged_only_where_allowed(may_take):
    _, shunts, _, rows = annealed(
        Track("B", "Depot", length=4), may_take=may_take, duty_penalty=1.0
    )
    assert (shunts, rows) == ((0, [1, 0, 2]) if may_take else (1, [0, 1, 2]))


def test_a_berth_is_worth_more_than_a_shunt():
    assert annealed(Track("B", "Depot", length=4), berths=(0, 3, 2))[:3] == (0, 1, [0, 0, 1])
