"""Robustness: candidate pairs, and disjoint pairs among them."""

from collections import defaultdict

from ortools.sat.python import cp_model

from stabler.cpmodel.variables import Literal, RosterVariables
from stabler.engine.line import FIFO, LIFO

Pairs = dict[tuple[int, int], Literal]


def robustness(roster: RosterVariables) -> cp_model.LinearExpr:
    candidates = candidate_pairs(roster)
    return cp_model.LinearExpr.sum([*candidates.values()]) + disjoint_pairs(roster, candidates)


def candidate_pairs(roster: RosterVariables) -> Pairs:
    """Two rows count if they end at one place and can be stacked on a track there.

    A pair that is safe need not be counted, but the objective sees to that.
    """
    model, line, pairs = roster.model, roster.line, {}
    clearance = roster.ticks.clearance
    arrive, place = roster.ticks.arrive[0].tolist(), line.destination[0].tolist()
    for first in roster.rows:
        kinds = [kind for kind in (LIFO, FIFO) if line.stacking[place[first]] & kind]
        for second in roster.rows if kinds else ():
            if place[first] != place[second] or arrive[first] + clearance > arrive[second]:
                continue
            counts = pairs[first, second] = model.new_bool_var("")
            for times in roster.arrive[1:]:
                model.add(times[first] + clearance <= times[second]).only_enforce_if(counts)
            safe_on = [counts] if len(kinds) == 1 else [model.new_bool_var("") for _ in kinds]
            if len(kinds) > 1:
                model.add_exactly_one(~counts, *safe_on)
            for kind, safe in zip(kinds, safe_on, strict=True):
                early, late = (second, first) if kind == LIFO else (first, second)
                for times in roster.depart:
                    model.add(times[early] + clearance <= times[late]).only_enforce_if(safe)
    return pairs


def disjoint_pairs(roster: RosterVariables, candidates: Pairs) -> cp_model.IntVar:
    """The number of candidate pairs that can be used at once: no row is in two."""
    model, of_row = roster.model, defaultdict(list)
    for pair, counts in candidates.items():
        chosen = model.new_bool_var("")
        model.add_implication(chosen, counts)
        for row in pair:
            of_row[row].append(chosen)
    # Counting rows and not pairs lets the solver see that a high total leaves no row alone.
    paired = [model.new_bool_var("") for _ in of_row]
    for is_paired, literals in zip(paired, of_row.values(), strict=True):
        model.add_exactly_one(~is_paired, *literals)
    total = model.new_int_var(0, roster.line.most_disjoint, "")
    model.add(2 * total == cp_model.LinearExpr.sum(paired))
    return total
