"""Conflicts are true and suggestions are minimal, by enumeration."""

from dataclasses import replace
from pathlib import Path

import pytest

import stabler
from stabler.model.problem import Group, Timetable, Track, Work
from stabler.solving.counting.conflicts import plain_conflict
from tests.helpers import cycle, duty, invoke_json, quick_for
from tests.tiny_lines import COUPLED, has_a_plan, keeps, tiny_line

LONE = Path(__file__).parent / "inputs" / "lone-cycle"


def undone(problem, suggestion, edit):
    """The suggestion's problem without one of its edits, or None where that cannot be told."""
    eased, (table, *where) = suggestion.problem, edit.setting.split(".")
    if table in ("berths", "new_track"):
        kept = (t for t in eased.tracks if t.name in problem.track_by_name or t.place != where[0])
        return replace(eased, tracks=tuple(kept))
    if table == "tracks":
        old = problem.track_by_name[where[0]]
        fields = {"groups": old.groups} if where[1] == "groups" else {"length": old.length}
        return replace(
            eased,
            tracks=tuple(replace(t, **fields) if t.name == old.name else t for t in eased.tracks),
        )
    if table == "duties":
        back = {{"from": "origin", "to": "destination"}.get(where[2], where[2]): edit.old}
        days = (
            Timetable(
                t.name,
                tuple(replace(d, **back) if [t.name, d.id] == where[:2] else d for d in t.duties),
            )
            for t in eased.timetables
        )
        return replace(eased, timetables=tuple(days))
    if table == "work" and edit.new is not None:
        (work,) = eased.work
        old = {**getattr(work, where[1]), where[2]: edit.old} if where[2:] else edit.old
        return replace(eased, work=(replace(work, **{where[1]: old}),))
    field = table.removesuffix("_minutes") if table == "turnaround_minutes" else table
    if field in ("rosters", "empty_run_minutes", "outstabling_min_gap", "turnaround"):
        return replace(eased, **{field: getattr(problem, field)})
    return None


@pytest.mark.parametrize(
    "seed", [*quick_for(6, range(150)), *quick_for(2, range(COUPLED, COUPLED + 8))]
)
def test_the_rules_named_conflict_and_every_edit_is_needed(seed):
    problem = tiny_line(seed)
    result = stabler.solve(problem, method="exact", workers=1, time_limit=600)
    if result.plan:
        return
    names = {conflict.rule for conflict in result.conflict}
    if plain_conflict(problem):  # Each count takes it as given that vehicles stay where they end.
        assert not keeps(
            problem, names | {"continuity"} | ({"cycles"} if "continuity" in names else names)
        )
    else:
        assert not keeps(problem, names)
        assert all(keeps(problem, names - {name}) for name in names)
    for conflict in result.conflict:
        own = {d.id for d in problem.duties() if conflict.group in (None, d.group)}
        assert {*conflict.duties} <= own
        assert all(
            text.worded("ja") != text
            for text in [conflict.message, *(s.message for s in result.suggestions)]
        )
    for suggestion in result.suggestions:
        if suggestion.problem.vehicles == problem.vehicles:
            assert has_a_plan(suggestion.problem)
            smaller = (undone(problem, suggestion, edit) for edit in suggestion.edits)
            assert not any(map(has_a_plan, filter(None, smaller)))


def test_a_duty_that_can_only_follow_itself_is_named_and_offered_a_pin():
    code, answer = invoke_json("solve", LONE)
    (cycles,) = (conflict for conflict in answer["conflict"] if conflict["rule"] == "cycles")
    assert (code, cycles["duties"]) == (3, ["1"])
    assert "duty 1 has a cycle of its own" in cycles["message"]
    assert answer["suggestions"][0]["message"].endswith("duty 1 with next = 1.")
    assert answer["suggestions"][-1]["message"] == "Add 1 spare vehicle, with vehicles = 4."


def test_a_yard_in_cars_is_offered_one_track_of_the_least_length():
    duties = [replace(duty(f"{cars}-{n}"), group=str(cars)) for cars in (8, 10) for n in range(2)]
    groups = Group("8", length=8), Group("10", length=10)
    tracks = [Track("A", "Depot", 2, length=16), Track("B", "Depot", 1, length=12)]
    problem, _ = cycle(duties, tracks=tracks, berths=[("A", 1)] * 4, groups=groups)
    first, *others = stabler.solve(problem).suggestions
    assert first.message == "Add a track of length 10 at Depot."
    assert all(len(suggestion.edits) == 1 for suggestion in others)


def test_a_pin_is_dropped_before_an_inspection_is_relaxed():
    duties = [replace(duty("a", work=True), next="b"), duty("b", work=True), duty("c"), duty("d")]
    problem, _ = cycle(duties, work=(Work("check", {}, {"mon": 2}),))
    assert [s.message for s in stabler.solve(problem).suggestions][:2] == [
        "Drop the pin next = b from mon duty a.",
        "Raise max_gap for check from 2 to 3.",
    ]
