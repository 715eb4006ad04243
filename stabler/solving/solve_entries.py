"""A call of each entry that a solve can need, to compile them ahead of time."""

from stabler.bounds.proof import sample_call
from stabler.engine.line import Line, ints
from stabler.engine.loading import Call
from stabler.engine.solution import Solution
from stabler.heuristics.annealing import anneal
from stabler.heuristics.line_tables import tables_of
from stabler.heuristics.search_state import state_of
from stabler.model.problem import Problem


def sample_calls(problem: Problem) -> list[Call]:
    """The problem has one duty and one track."""
    line, solution = Line(problem), Solution(ints([[0]]), ints([[0]]), ints([0]), ints([0]))
    return [(anneal, (state_of(line, tables_of(line), solution, ints([0])),)), sample_call(line)]
