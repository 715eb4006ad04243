"""`rosters = "auto"` gives up a shared roster wherever none has a plan, and only there."""

from dataclasses import replace
from pathlib import Path

import pytest

import stabler
from stabler.model.problem import Group, Timetable
from tests.helpers import invoke, quick_for
from tests.tiny import rosters_of, tiny_problem
from tests.tiny_lines import has_a_plan, planned

pytestmark = pytest.mark.usefixtures("compiled")
LINE = Path(__file__).parent / "inputs" / "no-shared-roster"


def test_a_line_with_no_shared_roster_gets_separate_ones_and_a_note(method):
    result = planned(stabler.read(LINE), method)
    assert result.plan.rosters == "separate"
    assert "Each timetable has a roster of its own" in result.notes[0]


@pytest.mark.parametrize("options", [{"iterations": 30_000}, {"time_limit": 8, "stop_early": True}])
def test_the_search_turns_to_separate_rosters_where_counting_saw_no_need(monkeypatch, options):
    monkeypatch.setattr("stabler.solving.planning.unfit_to_share", lambda problem: [False])
    result = stabler.solve(stabler.read(LINE), method="heuristic", workers=1, **options)
    assert result.plan.rosters == "separate"


def test_it_is_refused_only_if_a_shared_roster_is_insisted_on():
    assert invoke("check", LINE).exit_code == 0
    result = stabler.solve(replace(stabler.read(LINE), rosters="shared"), method="exact")
    assert (result.status, result.suggestions[0].edits[0].setting) == ("infeasible", "rosters")


@pytest.mark.parametrize("first", ["tight", "easy"])
def test_only_the_group_that_cannot_share_goes_separate(first):
    line = stabler.read(LINE)
    all_work = {"work": frozenset({"inspection"}), "group": "easy"}
    days = [
        Timetable(
            day.name,
            (
                *(replace(duty, group="tight") for duty in day.duties),
                *(replace(duty, id=f"e{duty.id}", **all_work) for duty in day.duties),
            ),
        )
        for day in line.timetables
    ]
    tracks = tuple(replace(track, capacity=2 * track.capacity) for track in line.tracks)
    groups = tuple(map(Group, sorted(["tight", "easy"], key=lambda name: name != first)))
    problem = replace(line, timetables=tuple(days), tracks=tracks, groups=groups)
    result = stabler.solve(problem, method="heuristic", iterations=30_000, workers=1)
    assert {row.group for row in result.plan.rows if len({*row.next.values()}) > 1} == {"tight"}
    assert "for group tight," in result.notes[0]


@pytest.mark.parametrize("seed", quick_for(4, range(120)))
def test_no_plan_is_claimed_only_if_no_choice_has_one(seed):
    problem = replace(tiny_problem(seed, ((3, 2), (4, 2))), rosters="auto")
    if next(rosters_of(problem), None) is None:
        result = planned(problem, "exact")
        assert result.status == ("optimal" if has_a_plan(problem) else "infeasible")
