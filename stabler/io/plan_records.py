"""What a `plan.json` records beside its rows. It lapses if they or the problem change."""

import json
from pathlib import Path
from typing import Any

from stabler.io.plans import as_written, plan_file
from stabler.io.stamps import digest
from stabler.io.tables.text import read_bytes
from stabler.model.plan import Change, Objective, Plan, Proof
from stabler.model.problem import Problem


def read_proof(path: Path, problem: Problem, plan: Plan) -> Proof | None:
    """Read the status and the bounds."""
    document = _if_current(path, problem, plan)
    status, bound, least = map(document.get, ("status", "bound", "empty_minutes_bound"))
    if status not in ("optimal", "feasible") or not isinstance(bound, int):
        return None
    objective: Objective = "delays" if document.get("objective") == "delays" else "pairs"
    return Proof(status, bound, least if isinstance(least, int) else None, objective)


def read_changes(path: Path, problem: Problem, plan: Plan) -> list[Change] | None:
    """Read a revision's changes, if each has its old and new value."""
    try:
        listed = _if_current(path, problem, plan)["changes"]
        changes = [Change(**each) for each in listed if "old" in each]
    except (KeyError, TypeError):
        return None
    rows = [None, *range(1, len(plan.rows) + 1)]
    is_sound = all(
        c.row in rows and not isinstance(c.row, float) and isinstance(c.old_row, int | None)
        for c in changes
    )
    return changes if is_sound and len(changes) == len(listed) else None


def _if_current(path: Path, problem: Problem, plan: Plan) -> dict[str, Any]:
    try:
        document: dict[str, Any] = json.loads(read_bytes(plan_file(path)))
        hashes = digest(problem, plan), digest(problem, as_written(problem, plan))
        return document if document["plan_hash"] in hashes else {}
    except (KeyError, TypeError, ValueError, RecursionError):
        return {}
