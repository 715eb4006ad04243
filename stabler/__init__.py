"""Stabler plans a railway's vehicle rosters and overnight parking together.

The names here are the public API. Every submodule is internal.
"""

from stabler.api.allocations import allocate
from stabler.api.inputs import from_frames, import_gtfs, read, read_plan
from stabler.api.operations import replan, schedule, stress
from stabler.api.solves import compile_kernels, solve, write
from stabler.api.what_ifs import alter, compare
from stabler.base.version import __version__
from stabler.checker.score import check
from stabler.model.errors import InputError
from stabler.model.plan import Plan, Result, Row, Score
from stabler.model.problem import Problem

__all__ = [
    "InputError",
    "Plan",
    "Problem",
    "Result",
    "Row",
    "Score",
    "__version__",
    "allocate",
    "alter",
    "check",
    "compare",
    "compile_kernels",
    "from_frames",
    "import_gtfs",
    "read",
    "read_plan",
    "replan",
    "schedule",
    "solve",
    "stress",
    "write",
]
