"""All that one chain's kernels work on, and the way between it and a solution."""

import numpy as np

from stabler.engine.jit import indices
from stabler.engine.line import BARRED, NEVER, Floats, Ints, Line, ints
from stabler.engine.matching import Matching, empty_matching
from stabler.engine.solution import ScoredSolution, Solution
from stabler.engine.structs import Struct
from stabler.engine.trains import trains_of
from stabler.engine.yard import Yard, yard_of
from stabler.heuristics.change_counts import ChangeCounts, no_old_plan
from stabler.heuristics.cycle_tracing import Cycles, empty_cycles
from stabler.heuristics.gap_counters import GapCounters, empty_counters
from stabler.heuristics.line_tables import LineTables, LinkRules
from stabler.heuristics.move import Move, empty_move
from stabler.heuristics.neighbours import Neighbours
from stabler.heuristics.pair_sets import PairSets, empty_pair_sets
from stabler.heuristics.roster import Roster, roster_of
from stabler.heuristics.track_costs import TrackCosts, track_costs_of


class Batch(Struct):
    """The settings for one call of `anneal`."""

    moves: int = 0
    first_temperature: float = 1.0
    last_temperature: float = 1.0
    penalty_step: float = 0.0  # how fast penalties move at each review
    berth_moves: int = 2  # out of eight moves; with 0, any roster is taken to need no shunts
    link_moves: int = 0  # out of eight roster moves: those that seek less empty running
    place_choices: int = 0  # out of eight roster moves: those that choose their nights' places
    looks_for_a_breach: int = 0  # random nights, to find one of a group that breaks a rule
    weight_step: float = 0.0  # how fast a track's misfits grow dearer than those of others
    with_pairs: int = 1
    least_shunt_penalty: float = 0.0
    most_shunt_penalty: float = float(NEVER)
    empty_sought: int = BARRED
    shunts_sought: int = 0
    bound: int = NEVER  # stop at this robustness, once all else that is sought is reached
    least_robustness: int = 0  # no plan with less is recorded
    most_empty: int = (
        BARRED // 2
    )  # Any more allows barred runs, which pairs cannot be counted with.
    empty_penalty: float = 0.0  # for a minute
    pair_worth: float = 0.0  # the risk that a candidate pair makes up for, when plans are ranked
    risk_sought: float = 0.0  # any less is no better. If it is set, the penalty for risk follows it
    most_risk_penalty: float = 1e9


class BestSoFar(Struct):
    """The best plan of a run that keeps every rule. Until there is one, `shunts` is NEVER."""

    empty_minutes: int = BARRED
    shunts: int = NEVER
    risk: float = 0.0
    robustness: int = 0
    changes: int = 0
    holds: Ints  # [leg, night]
    berth: Ints  # [night]


class Breaches(Struct):
    """After the gap rules come a rule for each group's links, and then one for its cycles."""

    total: int = 0
    excess: Ints  # [rule]: how far it is from being kept
    fresh: Ints  # [rule]: the same after the move in hand
    penalty: Floats  # [rule]
    stalled: Floats  # [rule]: for how many steps it has stayed broken at its highest penalty
    blame: Floats  # [night]: the most penalty that a move of it could save
    blamed: Ints  # the nights with any blame, in their groups' parts of `Roster.members`
    blamed_count: Ints  # [group]


class SearchState(Struct):
    empty_minutes: int  # with BARRED for each run that is not allowed
    barred_penalty: float = 1.0
    most_disjoint: int = 0
    likely_disjoint: float = 0.0  # as last counted, and a little more for each move since
    batch: Batch
    neighbours: Neighbours
    links: LinkRules
    roster: Roster
    yard: Yard
    cycles: Cycles
    gaps: GapCounters
    breaches: Breaches
    pairs: PairSets
    matching: Matching
    costs: TrackCosts
    changes: ChangeCounts
    move: Move
    best: BestSoFar
    rng: Ints
    odd: Ints  # [place]: working space
    chains: Ints  # [berth, 3]: working space


def state_of(
    line: Line,
    tables: LineTables,
    solution: Solution,
    rng: Ints,
    changes: ChangeCounts | None = None,
) -> SearchState:
    """Set a search up at a solution. Nothing is counted until `anneal` is called."""
    rows, rules = line.vehicles, len(tables.gap_rules.limit) + 2 * line.groups
    berth = tables.tracks.first_berth[solution.track] + solution.slot
    group, trains = line.group[0, solution.duty[0]], trains_of(line.ahead, solution.holds.T)
    yard = yard_of(tables.tracks, berth, group, solution.times(line).T, trains=trains)
    roster = roster_of(line, tables.stablings, solution, yard)
    breaches = Breaches(
        excess=np.zeros(rules, dtype=np.int64),
        fresh=np.zeros(rules, dtype=np.int64),
        penalty=np.ones(rules),
        stalled=np.zeros(rules),
        blame=np.zeros(rows),
        blamed=indices(np.zeros(rows)),
        blamed_count=np.zeros(line.groups, dtype=np.int64),
    )
    return SearchState(
        empty_minutes=int(tables.stablings.cost[roster.stabling].sum()),
        batch=Batch(),
        neighbours=tables.neighbours,
        links=tables.links.copy(),
        roster=roster,
        yard=yard,
        cycles=empty_cycles(line),
        gaps=empty_counters(tables.gap_rules, rows),
        breaches=breaches,
        pairs=empty_pair_sets(line, roster),
        matching=empty_matching(rows),
        costs=track_costs_of(tables.track_rules, yard),
        changes=changes or no_old_plan(),
        move=empty_move(),
        best=BestSoFar(holds=roster.holds.copy(), berth=yard.berth.copy()),
        rng=rng,
        chains=np.zeros((len(yard.occupant), 3), dtype=np.int64),
        odd=np.zeros(len(line.places), dtype=np.int64),
    )


def best_solution(state: SearchState) -> Solution:
    return _solution(state, state.best.holds, state.best.berth)


def scored_best(state: SearchState) -> ScoredSolution:
    best = state.best
    return ScoredSolution(best_solution(state), best.shunts, best.robustness, best.empty_minutes)


def present_solution(state: SearchState) -> Solution:
    return _solution(state, state.roster.holds, state.yard.berth)


def _solution(state: SearchState, holds: Ints, berth: Ints) -> Solution:
    """Unless an old plan has the slots, the rows on each track are moved up to fill it."""
    tracks, (duty, leaving) = state.yard.tracks, np.split(ints(holds), 2)
    following = np.take_along_axis(np.argsort(duty, axis=1), leaving, axis=1)
    track, taken = ints(tracks.track[berth]), np.sort(berth)
    first = ints(tracks.first_berth[track])
    packed = np.searchsorted(taken, berth) - np.searchsorted(taken, first)
    slot = ints(berth) - first if state.changes.revising else packed
    return Solution(duty, following, track, slot)
