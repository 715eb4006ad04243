"""Stabler plans a railway's vehicle rosters and overnight parking together.

The names here are the public API. Every submodule is internal.
"""

from stabler.check import check
from stabler.errors import InputError
from stabler.plan import Plan, Result, Row, Score
from stabler.problem import Problem
from stabler.read import read, read_plan
from stabler.solve import solve
from stabler.version import __version__

__all__ = [
    "InputError",
    "Plan",
    "Problem",
    "Result",
    "Row",
    "Score",
    "__version__",
    "check",
    "read",
    "read_plan",
    "solve",
]
