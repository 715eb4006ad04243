"""A call of each entry that a re-plan or a delay test can need, to compile them ahead of time."""

from stabler.engine.line import ints
from stabler.engine.loading import Call
from stabler.model.plan import Plan, Row
from stabler.model.problem import Problem
from stabler.nightly.annealing.night_moves import NightSettings
from stabler.nightly.annealing.night_state import state_of
from stabler.nightly.delays.reberthing import evenings_of, simulate
from stabler.nightly.delays.simulation import Stress
from stabler.nightly.repair.night_search import anneal_night


def sample_calls(problem: Problem) -> list[Call]:
    """The problem has one duty and one track."""
    (day,), (track,), rng = problem.timetables, problem.tracks, ints([0])
    test = Stress(problem, Plan((Row({day.name: day.duties[0].id}, track.name, 1),)))
    traffic = test.traffic(day.name, day.name)
    night = test.numbered, traffic, state_of(test.numbered, traffic, test.planned)
    return [
        (anneal_night, (*night, NightSettings(0, 1.0, 1.0, 1.0, 1.0, 1.0, 0), rng)),
        (simulate, (*night, evenings_of(traffic, ints([[0]]), None, rng))),
    ]
