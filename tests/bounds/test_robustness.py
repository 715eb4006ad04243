"""Each bound on robustness against enumeration."""

import math
from dataclasses import replace

import pytest

from stabler.bounds.counting import counting_bound
from stabler.bounds.proof import RosterProof
from stabler.engine.context import SolveContext
from stabler.engine.line import Line
from stabler.model.problem import Track, Work
from stabler.solving.counting.conflicts import plain_conflict
from tests.helpers import cycle, duty, quick_for, spare
from tests.tiny import (
    BEYOND_COUNTING,
    answer_for,
    rosters_of,
    tiny_problem,
)

SEEDS = [*range(200), *BEYOND_COUNTING]


@pytest.mark.parametrize("seed", quick_for(20, SEEDS, bounds_checked=True))
def test_roster_bounds_against_enumeration(seed):
    problem, answer = tiny_problem(seed), answer_for(seed)
    if plain_conflict(problem):
        assert answer is None
        return
    line, context = Line(problem), SolveContext(math.inf, 10**6)
    RosterProof(line, context).run(workers=2, share=1)
    assert context.bounds.infeasible == (answer is None)
    if answer:
        assert counting_bound(line) >= context.bounds.roster_bound == answer[2]


def spares_kept_apart():
    duties = [duty(f"d{n}", f"{7 - n}:00", f"2{n}:00") for n in range(3)]
    spares = [replace(spare(f"S{n}"), work=frozenset({"check"})) for n in range(3)]
    rules = (Work("check", min_gap={"mon": 2}),)
    return cycle(duties + spares, tracks=[Track("T", "Depot", 6)], work=rules)[0]


def forced_crossing():
    def day(first_in):
        ordinary = [duty(f"d{n}", f"{8 - n}:00", f"2{n}:00") for n in range(3)]
        return [
            duty("out", "5:00", to="Out"),
            duty("back", arrive=first_in, origin="Out"),
            *ordinary,
        ]

    tracks = [Track("T", "Depot", 4), Track("P", "Out")]
    return cycle(day("19:00"), day("23:30"), tracks=tracks)[0]


@pytest.mark.parametrize(("problem", "bound"), [(spares_kept_apart(), 9), (forced_crossing(), 5)])
def test_each_counting_argument_bites(problem, bound):
    best = max(sum(roster.pairs()) for roster in rosters_of(problem))
    assert best <= counting_bound(Line(problem)) == bound


def test_branch_and_bound_finds_the_optimum_of_tama_unaided(tama):
    context = SolveContext(math.inf, 10**6)
    proof = RosterProof(Line(tama), context)
    proof.run(workers=2, share=1)
    assert context.bounds.roster_bound == proof.robustness == 46
