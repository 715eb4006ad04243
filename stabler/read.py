"""The public readers. They load polars only when called, so that `import stabler` stays quick."""

from os import PathLike
from pathlib import Path

from stabler.plan import Plan
from stabler.problem import Problem


def read(path: str | PathLike[str]) -> Problem:
    """Read a problem folder or workbook. Raises InputError, which lists every mistake."""
    from stabler.io.problems import read_problem

    return read_problem(Path(path))


def read_plan(path: str | PathLike[str], problem: Problem) -> Plan:
    """Read a `plan.json` or a roster, matching its names to the problem's."""
    from stabler.io import plans

    return plans.read_plan(Path(path), problem)
