"""What the kernels predict and keep count of, against a recount."""

import math
import random

import numba
import numpy as np
import pytest
import rustworkx
from stabler.heuristics.construction import random_duties

import stabler
from bench.lines import generate_line
from stabler.engine.line import Line, ints
from stabler.engine.matching import count_disjoint, empty_matching
from stabler.heuristics import breaches, moves
from stabler.heuristics.annealing import Batch, anneal, state_of
from stabler.heuristics.berthing import layout_of
from stabler.heuristics.tables import tables_of
from stabler.solving.counting.conflicts import plain_conflict
from tests.tiny import tiny_problem

SMALL = [tiny_problem(seed, shapes=((3, 2), (8, 1), (9, 2), (12, 3))) for seed in range(60)]
PROBLEMS = [p for p in SMALL if not plain_conflict(p)] + [generate_line(70, 3, seed=1, depots=2)]


def recount(line, tables, state):
    cycle = np.argsort(state.roster.position)
    assert (state.roster.next[cycle] == np.roll(cycle, -1)).all()
    occupant = state.parking.occupant
    positions = np.where(occupant < 0, -1, ints(state.roster.position)[occupant])
    layout = layout_of(tables.yard, ints(state.roster.duty[:, cycle]), positions)
    return stabler.check(line.problem, line.plan_of(layout))


def started(problem):
    line = Line(problem)
    tables = tables_of(line)
    return line, tables, state_of(tables, random_duties(line, np.random.default_rng(1)))


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: f"{problem.vehicles} rows")
def test_each_moves_predicted_change_equals_a_recount(problem):
    line, tables, state = started(problem)
    rng, scores = ints([7]), set()
    # A call counts afresh, then adds the predicted changes of one berth move and one roster move.
    for step in range(120):
        batch = Batch(2, [0.5, 1000.0][step % 2], 0.1, 50.0, 0, 10**9)
        tally, score = anneal(tables, state, batch, rng), recount(line, tables, state)
        assert (tally.candidate_pairs, tally.shunts) == (score.candidate_pairs, score.shunts)
        assert (tally.troubled == 0) == score.valid
        assert not {"coverage", "continuity", "berths"} & {v.rule for v in score.violations}
        scores.add(state.roster.duty.tobytes() + state.roster.next.tobytes())
    assert len(scores) > 1 or len(set(line.route[0])) > 1


@pytest.mark.parametrize(
    "problem", [*PROBLEMS[-8:], generate_line(300, 2)], ids=lambda p: p.vehicles
)
def test_running_totals_do_not_drift(problem):
    line, tables, state = started(problem)
    tally = anneal(tables, state, Batch(30_000, 1.0, 0.2, 50.0, 0, 10**9), ints([3]))
    score = recount(line, tables, state)
    assert (tally.candidate_pairs, tally.shunts) == (score.candidate_pairs, score.shunts)
    assert (tally.troubled == 0) == score.valid


@numba.njit
def fines_around_a_move(tables, state, rng):
    """The predicted change in fines, and the change that two full surveys show."""
    order, rules, _ = tables
    roster, found, moving = state.roster, state.breaches, state.pairs.moving
    move = moves.propose(order, roster, rng[0] % len(roster.next), rng)
    count = 0
    for night in (move.a, move.b, move.c, move.d):
        state.nights[count] = night
        count += moving[night >> 6] >> (night & 63) & 1 == 0
        moving[night >> 6] |= 1 << (night & 63)
    predicted = surveyed = 0.0
    for sign in (-1, 1):
        for row in range(len(roster.next)):
            breaches.mark_row(rules, roster, found, row)
        predicted += sign * breaches.fine(
            rules, roster, found, state.nights[:count], moving, math.inf
        )
        breaches.survey(rules, roster, found)
        for rule, excess in enumerate(found.excess):
            surveyed += sign * excess * found.price[rule]
        if move.a != move.b and sign < 0:
            moves.make(roster, move)
    for word in range(len(moving)):
        moving[word] = 0
    return predicted, surveyed


def test_each_moves_predicted_fine_equals_a_survey():
    changes = 0
    for problem in PROBLEMS:
        _, tables, state = started(problem)
        state.breaches.price[:] = 3.0 ** np.arange(len(state.breaches.price))
        rng = ints([5])
        for _ in range(100):
            predicted, surveyed = fines_around_a_move(tables, state, rng)
            assert predicted == surveyed
            changes += predicted != 0
            row = 0
            for position in range(problem.vehicles):
                state.roster.position[row], row = position, state.roster.next[row]
    assert changes > 300


@numba.njit
def matching_size(graph, matching):
    return count_disjoint(graph, matching, len(graph))


def test_the_blossom_matching_is_maximum_from_any_earlier_matching():
    rng, size = random.Random(0), 70
    matching = empty_matching(size)
    for _ in range(300):
        edges = [tuple(rng.sample(range(size), 2)) for _ in range(rng.randrange(30, 140))]
        joined = np.zeros((size, 128), dtype=bool)
        for a, b in edges:
            joined[a, b] = joined[b, a] = True
        graph = rustworkx.PyGraph(multigraph=False)
        graph.extend_from_edge_list(edges)
        expected = len(rustworkx.max_weight_matching(graph, max_cardinality=True))
        bits = np.packbits(joined, axis=1, bitorder="little").view(np.int64)
        assert matching_size(bits, matching) == expected
