"""A call of each entry that a solve can need, to compile them ahead of time."""

from stabler.bounds.proof import sample_call
from stabler.engine.layout import Layout
from stabler.engine.line import Line, ints
from stabler.engine.loading import Call
from stabler.heuristics.annealing import anneal
from stabler.heuristics.state import state_of
from stabler.heuristics.tables import tables_of
from stabler.model.problem import Problem


def sample_calls(problem: Problem) -> list[Call]:
    """The problem has one duty and one track."""
    line, layout = Line(problem), Layout(ints([[0]]), ints([[0]]), ints([0]), ints([0]))
    return [(anneal, (state_of(line, tables_of(line), layout, ints([0])),)), sample_call(line)]
