"""What the kernels know of a line. It is built once, and shared by all chains."""

import numpy as np

from stabler.engine.delay_risk import slack_weights
from stabler.engine.line import NONE, Flags, Ints, Line
from stabler.engine.risk_curve import RiskCurve, risk_curve
from stabler.engine.structs import Struct
from stabler.engine.yard import Tracks, tracks_of
from stabler.heuristics import tuning
from stabler.heuristics.gap_counters import GapRules, gap_rules_of
from stabler.heuristics.neighbours import Neighbours, neighbours_of
from stabler.heuristics.stablings import Stablings, stablings_of


class LinkRules(Struct):
    """What limits the duties that may follow each other."""

    has_runs: int
    turnaround_binds: int
    rest: int  # as in `Line`
    pinned_next: Ints  # [timetable, duty]
    allows_work: Flags  # [timetable, duty]: of any kind
    shared: Flags  # [group]
    pinned: Flags  # [group]: whether it has pinned links
    coupled: Flags  # [group]: whether it has coupled units
    family: Ints  # [group]: the first of the groups that couplings link it with

    def copy(self) -> "LinkRules":
        """Give a run links of its own, in which it may change what is `shared`."""
        fields = {name: getattr(self, name) for name in (*self.numbers, *self.parts)}
        fields["shared"] = self.shared.copy()
        return LinkRules(**fields)


class TrackRules(Struct):
    """What a plan asks of the tracks, beyond what every night does."""

    curve: RiskCurve
    longest_vehicle: int
    pinned_track: Ints  # [leg, duty]
    plain: Flags  # [track]: whether no vehicle can be a misfit on it
    stacks_pairs: Flags  # [place]: whether any two nights there could be a pair


class LineTables(Struct):
    stablings: Stablings
    neighbours: Neighbours
    links: LinkRules
    gap_rules: GapRules
    tracks: Tracks
    track_rules: TrackRules


def tables_of(line: Line, *places: Ints) -> LineTables:
    """Build the tables. `places` are those, by [leg, duty], of every start that will be used."""
    links = LinkRules(
        has_runs=not line.is_settled(),
        turnaround_binds=line.turnaround_binds,
        rest=line.rest,
        pinned_next=line.pinned_next,
        allows_work=line.work_bits > 0,
        shared=line.shared,
        coupled=np.isin(range(line.groups), np.tile(line.group, (2, 1))[line.leader != NONE]),
        family=_families(line),
        pinned=np.array([line.is_pinned(group) for group in range(line.groups)]),
    )
    track_rules = TrackRules(
        curve=risk_curve(*slack_weights(line)),
        longest_vehicle=max(int(line.length.max()), 1),
        pinned_track=line.pinned_track,
        plain=line.plain & (line.pinned_track == NONE).all(),
        stacks_pairs=line.stacking > 0,
    )
    return LineTables(
        stablings=stablings_of(line, *places),
        neighbours=neighbours_of(line),
        links=links,
        gap_rules=gap_rules_of(line),
        tracks=tracks_of(line.problem, line.problem.tracks, line.capacity, line.track_place),
        track_rules=track_rules,
    )


def _families(line: Line) -> Ints:
    """In a very large family, the search lets only a group's own couplings join its cycles."""
    family, (legs, rear) = np.arange(line.groups), np.nonzero(line.ahead != NONE)
    group = line.group[legs % line.timetables, [rear, line.ahead[legs, rear]]]
    for pair in np.unique(group, axis=1).T:
        family[np.isin(family, family[pair])] = family[pair].min()
    size = np.bincount(family[line.group[0]])[family]
    return np.where(size > tuning.LARGEST_FAMILY, np.arange(line.groups), family)
