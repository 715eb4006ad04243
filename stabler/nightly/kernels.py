"""Compiling ahead of time every kernel that a re-plan or a delay test can need."""

import math

from stabler.engine.line import ints
from stabler.engine.loading import prepare
from stabler.engine.race import Race
from stabler.model.plan import Plan, Row
from stabler.model.problem import Duty, Problem, Timetable, Track
from stabler.nightly.annealing.loop import Heat
from stabler.nightly.annealing.yard import state_of
from stabler.nightly.delays.reberthing import evenings_of, simulate
from stabler.nightly.delays.simulation import Stress
from stabler.nightly.repair.search import anneal_night


def compile_kernels(race: Race | None = None) -> None:
    """Their types are the same on every line, so one vehicle on one track serves."""
    day = Timetable("day", (Duty("1", "Depot", 0, "Depot", 1),))
    problem = Problem((day,), (Track("T", "Depot"),), ("Depot",))
    test = Stress(problem, Plan((Row({"day": "1"}, "T", 1),)))
    traffic, rng, race = test.traffic("day", "day"), ints([0]), race or Race(math.inf, 0)
    night = test.yard, traffic, state_of(test.yard, traffic, test.planned)
    prepare(anneal_night, (*night, Heat(0, 1.0, 1.0, 1.0, 1.0, 1.0, 0), rng), race)
    prepare(simulate, (*night, evenings_of(traffic, ints([[0]]), None, rng)), race)
