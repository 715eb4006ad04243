"""All that one chain's kernels work on, and the way between it and a layout."""

import numpy as np

from stabler.engine.bundles import Bundle
from stabler.engine.jit import indices
from stabler.engine.layout import Layout
from stabler.engine.line import BARRED, NEVER, Floats, Ints, Line, ints
from stabler.engine.matching import Matching, empty_matching
from stabler.heuristics.cycles import Cycles, empty_cycles
from stabler.heuristics.former import Former, no_former
from stabler.heuristics.gaps import Gaps, empty_gaps
from stabler.heuristics.pairs import Pairs, empty_pairs
from stabler.heuristics.roster import Roster, roster_of
from stabler.heuristics.tables import Links, Neighbours, Tables
from stabler.heuristics.tracks import Tracks, tracks_of


class Batch(Bundle):
    """How to run one call of `anneal`."""

    moves: int = 0
    first_temperature: float = 1.0
    last_temperature: float = 1.0
    price_step: float = 0.0  # how fast prices move at each review
    berth_moves: int = 1  # out of four moves; with 0, any roster is taken to need no shunts
    with_pairs: int = 1
    cheapest_shunt: float = 0.0
    dearest_shunt: float = float(NEVER)
    shunts_sought: int = 0
    bound: int = NEVER  # stop at this robustness, once the shunts and the risk sought are reached
    least_robustness: int = 0  # no plan with less is recorded
    most_empty: int = BARRED // 2
    empty_price: float = 0.0  # for a minute
    pair_worth: float = 0.0  # the risk that a candidate pair makes up for, when plans are ranked
    risk_sought: float = 0.0  # any less is no better. If it is set, the price of risk follows it
    dearest_risk: float = 1e9


class Best(Bundle):
    """The best plan so far that keeps every rule."""

    empty_minutes: int = BARRED
    shunts: int = NEVER
    risk: float = 0.0
    robustness: int = 0
    changes: int = 0
    holds: Ints  # [axis, night]
    berth: Ints  # [night]


class Breaches(Bundle):
    """After the gap rules come a rule for each group's links, and then one for its cycles."""

    total: int = 0
    excess: Ints  # [rule]
    fresh: Ints  # [rule]: after the move in hand
    price: Floats  # [rule]
    stalled: Floats  # [rule]: how long it has stayed broken at its highest price, in price steps
    stake: Floats  # [night]: the most that a move of it could save
    trouble: Ints  # the nights with a stake, in their groups' parts of `Roster.members`
    troubled: Ints  # [group]: how many


class State(Bundle):
    empty_minutes: int
    most_disjoint: int = 0
    likely_disjoint: float = 0.0  # as last counted, and a little more for each move since
    batch: Batch
    neighbours: Neighbours
    links: Links
    roster: Roster
    cycles: Cycles
    gaps: Gaps
    breaches: Breaches
    pairs: Pairs
    matching: Matching
    tracks: Tracks
    former: Former
    best: Best
    rng: Ints
    nights: Ints  # those that the move in hand changes
    saved: Ints  # [berth]: the occupants before it, on the tracks in hand
    odd: Ints  # [place]: working space


def state_of(
    line: Line, tables: Tables, layout: Layout, rng: Ints, former: Former | None = None
) -> State:
    """Nothing is counted until `anneal` is called."""
    tracks, rows = tracks_of(line, tables.yard, layout), line.vehicles
    roster = roster_of(line, tables.stands, layout, tracks.stacks.times)
    rules = len(tables.gap_rules.limit) + 2 * line.groups
    breaches = Breaches(
        excess=np.zeros(rules, dtype=np.int64),
        fresh=np.zeros(rules, dtype=np.int64),
        price=np.ones(rules),
        stalled=np.zeros(rules),
        stake=np.zeros(rows),
        trouble=indices(np.zeros(rows)),
        troubled=np.zeros(line.groups, dtype=np.int64),
    )
    return State(
        empty_minutes=layout.empty_minutes(line),
        batch=Batch(),
        neighbours=tables.neighbours,
        links=tables.links,
        roster=roster,
        cycles=empty_cycles(line),
        gaps=empty_gaps(tables.gap_rules, rows),
        breaches=breaches,
        pairs=empty_pairs(line, roster),
        matching=empty_matching(rows),
        tracks=tracks,
        former=former or no_former(),
        best=Best(holds=roster.holds.copy(), berth=tracks.stacks.berth.copy()),
        rng=rng,
        nights=indices(np.zeros(rows + 1)),
        saved=tracks.stacks.occupant.copy(),
        odd=np.zeros(len(line.places), dtype=np.int64),
    )


def best_layout(state: State) -> Layout:
    return _layout(state, state.best.holds, state.best.berth)


def present_layout(state: State) -> Layout:
    return _layout(state, state.roster.holds, state.tracks.stacks.berth)


def _layout(state: State, holds: Ints, berth: Ints) -> Layout:
    """Unless an old plan has the slots, the rows on each track are moved up to fill it."""
    stacks, (duty, leaving) = state.tracks.stacks, np.split(ints(holds), 2)
    following = np.take_along_axis(np.argsort(duty, axis=1), leaving, axis=1)
    track, taken = ints(stacks.track[berth]), np.sort(berth)
    first = ints(stacks.first_berth[track])
    packed = np.searchsorted(taken, berth) - np.searchsorted(taken, first)
    return Layout(duty, following, track, ints(berth) - first if state.former.revising else packed)
