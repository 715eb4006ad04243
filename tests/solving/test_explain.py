"""Reasons for having no plan, and the changes suggested."""

import random
from dataclasses import replace
from itertools import combinations, product

import pytest

import stabler
from bench.lines import generate_line, write_line
from stabler.model.problem import Timetable, Track, Work
from stabler.solving.counting.conflicts import plain_conflict
from stabler.solving.counting.forced_links import stretches
from tests.helpers import cycle, duty, edit, invoke, invoke_json, quick_for
from tests.tiny import BEYOND_COUNTING, answer_for, rosters_of, tiny_problem

WITHOUT_A_PLAN = [seed for seed in range(150) if next(rosters_of(tiny_problem(seed)), None) is None]


def scrambled(seed):
    """A tiny problem with a few ends of duties moved."""
    problem, rng = tiny_problem(seed), random.Random(seed)
    places, days = [track.place for track in problem.tracks], []
    for day in problem.timetables:
        duties = [
            replace(d, **{rng.choice(["origin", "destination"]): rng.choice(places)})
            if not d.is_spare and rng.random() < 0.3
            else d
            for d in day.duties
        ]
        days.append(Timetable(day.name, tuple(duties)))
    return replace(problem, timetables=tuple(days))


def is_of_format_1(suggestion):
    """Only then can `rosters_of` confirm it."""
    wider = "rosters", "empty_run_minutes", ".next"
    return not any(edit.setting.endswith(wider) for edit in suggestion.edits)


def rules_named(problem):
    return [conflict.rule for conflict in plain_conflict(problem)]


@pytest.mark.slow
def test_counting_never_refuses_a_problem_that_has_a_roster():
    shapes = (4, 2), (5, 2), (5, 1), (6, 1), (7, 1), (4, 3)
    refused = [p for p in (tiny_problem(seed, shapes) for seed in range(900)) if plain_conflict(p)]
    assert all(next(rosters_of(problem), None) is None for problem in refused)
    messages = " ".join(c.message for problem in refused for c in plain_conflict(problem))
    for words in ("leaves room", "needs at least", "neighbouring rows", "turnaround"):
        assert words in messages


def test_neither_does_the_count_of_each_visit_to_a_place():
    problems = (tiny_problem(seed, ((5, 2), (6, 1), (7, 1))) for seed in range(900))
    refused = [problem for problem in problems if next(stretches(problem), None)]
    assert len(refused) > 50
    assert all(next(rosters_of(problem), None) is None for problem in refused)


def test_counting_knows_when_one_timetables_work_cannot_fit_between_anothers():
    def gaps(rows):
        return [(b - a) % 10 or 10 for a, b in zip(rows, [*rows[1:], *rows[:1]], strict=True)]

    verdicts = []
    for many, few, least, most in product((3, 4, 5), (2, 3, 4), (2, 3), (3, 4, 5, 6)):
        columns = ([duty(str(n), work=n < count) for n in range(10)] for count in (many, few))
        limits = ({"mon": gap, "sat": gap} for gap in (least, most))
        problem, _ = cycle(*columns, work=(Work("check", *limits),), rosters="shared")
        possible = any(
            min(gaps(sorted({*one, *other}))) >= least
            and max(gaps(sorted({*one} & {*other})), default=99) <= most
            for one in combinations(range(10), many)
            if one[0] == 0 and min(gaps(one)) >= least
            for other in combinations(range(10), few)
        )
        verdicts.append(("inside it" in str(plain_conflict(problem)), possible))
    assert {*verdicts} == {(True, False), (False, True), (False, False)}


@pytest.mark.parametrize("seed", quick_for(6, WITHOUT_A_PLAN[:30] + BEYOND_COUNTING))
def test_each_suggestion_has_a_plan_and_one_step_less_has_none(seed):
    problem = tiny_problem(seed)
    result = stabler.solve(problem, method="exact")
    assert (result.status, answer_for(seed)) == ("infeasible", None)
    assert result.conflict[0].rule != "all"
    assert result.suggestions or "turnaround" in rules_named(replace(problem, turnaround=0))
    for suggestion in result.suggestions:
        eased = suggestion.problem
        if not is_of_format_1(suggestion):
            assert stabler.check(eased, stabler.solve(eased, method="exact")).valid
        elif eased.vehicles == problem.vehicles:
            assert next(rosters_of(eased), None)
        if (
            len(suggestion.edits) == 1
            and (only := suggestion.edits[0]).setting.startswith("work")
            and only.new
        ):
            _, kind, key, day = only.setting.split(".")
            less = only.new + (1 if key == "min_gap" else -1)
            work = [
                replace(w, **{key: {**getattr(w, key), day: less}}) if w.kind == kind else w
                for w in eased.work
            ]
            assert next(rosters_of(replace(eased, work=tuple(work))), None) is None


@pytest.mark.slow
def test_duties_that_do_not_join_up_are_first_given_ends_that_do():
    seeds, mended = [s for s in range(120) if "continuity" in rules_named(scrambled(s))][:20], 0
    for seed in seeds:
        problem = replace(scrambled(seed), work=(), outstabling_min_gap=None)
        first = stabler.solve(problem).suggestions[0]
        mended += first.edits[0].setting.startswith("duties.")
        assert stabler.check(first.problem, stabler.solve(first.problem, method="exact")).valid
    assert mended >= len(seeds) - 1  # In one, the ends that balance leave no time to turn round.


def test_a_core_leaves_out_the_rules_that_have_no_part_in_it():
    # Only the late train can follow the late one in, and both allow the work.
    duties = [duty("late in", "6:00", "28:00", True), duty("late out", "9:00", work=True)]
    duties += [duty(name) for name in "ABC"]
    work = Work("check", {"mon": 2}, {"mon": 4})
    problem, _ = cycle(duties, work=(work,), turnaround=3 * 3600)
    assert not plain_conflict(problem)
    result = stabler.solve(problem, method="exact")
    assert [conflict.rule for conflict in result.conflict] == ["turnaround", "work-gap"]
    assert result.conflict[1].duties == ("late in", "late out")
    assert "must be at least 2 rows apart" in result.conflict[1].message
    assert {s.message for s in result.suggestions} >= {
        "Lower min_gap for check from 2 to 1.",
        "Lower turnaround_minutes from 180 to 120.",
    }


@pytest.mark.parametrize(("holiday_work", "refused"), [(True, True), (False, False)])
def test_rows_forced_together_by_an_out_stabling_are_counted_across_timetables(
    holiday_work, refused
):
    def day(into, out_of):
        pair = [duty("to", work=into, to="Halt"), duty("from", work=out_of, origin="Halt")]
        return pair + [duty(str(n), work=n < 5) for n in range(40)]

    work = Work("check", {"mon": 2, "sat": 2})
    problem, _ = cycle(day(True, False), day(False, holiday_work), work=(work,), rosters="shared")
    assert rules_named(problem) == ["switch-gap"] * refused
    assert all("Halt to Depot: mon from, sat from" in c.message for c in plain_conflict(problem))


@pytest.mark.parametrize(("at_b", "refused"), [(2, False), (3, True)])
def test_a_stay_at_a_depot_without_work_is_counted_by_itself(at_b, refused):
    duties = [duty("out", to="B"), *(duty(f"b{n}", origin="B", to="B") for n in range(at_b))]
    duties += [duty("back", origin="B"), duty("w", work=True), duty("plain"), duty("w2", work=True)]
    problem, _ = cycle(duties, work=(Work("check", {}, {"mon": 5}),))
    assert (next(rosters_of(problem), None) is None) == refused
    assert ["1 unbroken run" in c.message for c in plain_conflict(problem)] == [True] * refused


def test_a_lost_out_stabling_is_mended_by_two_ends_and_nothing_else(demo):
    edit(demo / "duties.csv", "8:24,Kamikitadai", "8:24,Depot")
    edit(demo / "duties.csv", "holiday,21,Kamikitadai", "holiday,21,Depot")
    _, answer = invoke_json("solve", demo)
    assert {conflict["rule"] for conflict in answer["conflict"]} == {"continuity"}
    assert len(answer["suggestions"][0]["edits"]) == 2


def test_tama_has_no_shared_roster_with_a_holiday_gap_of_three(demo):
    edit(demo / "rules.toml", "depots =", 'rosters = "shared"\ndepots =')
    edit(demo / "rules.toml", "holiday = 4", "holiday = 3")
    code, answer = invoke_json("solve", demo)
    assert (code, [c["rule"] for c in answer["conflict"]]) == (3, ["switch-gap", "work-gap"])
    edits = [
        [(e["setting"], e["old"], e["new"]) for e in s["edits"]] for s in answer["suggestions"]
    ]
    assert edits[:2] == [
        [("rosters", "shared", "separate")],
        [("work.inspection.max_gap.holiday", 3, 4)],
    ]
    assert "Raise max_gap for inspection in holiday from 3 to 4." in invoke("solve", demo).stdout
    assert not (demo / "out").exists()


def test_several_faults_get_one_suggestion_that_mends_them_all(tama):
    work = Work("inspection", {"weekday": 3, "holiday": 3}, tama.work[0].max_gap)
    problem = replace(tama, tracks=tama.tracks[1:], outstabling_min_gap=9, work=(work,))
    (suggestion,) = stabler.solve(problem).suggestions
    assert suggestion.message == (
        "Add 2 berths at Depot, to make 13. Lower outstabling_min_gap from 9 to 7. "
        "Lower min_gap for inspection from 3 to 2."
    )


def test_a_large_line_gets_its_suggestion_from_the_search(compiled):
    problem = generate_line(60, 2, seed=1)
    (suggestion,) = stabler.solve(replace(problem, tracks=problem.tracks[1:])).suggestions
    assert suggestion.edits[0].setting.startswith("berths.")


@pytest.mark.slow
def test_with_no_plan_in_time_the_nearest_attempt_and_a_change_are_shown(compiled):
    duties = [duty("late in", "6:00", "28:00", True), duty("late out", "9:00", work=True)]
    problem, _ = cycle(
        [*duties, duty("A"), duty("B")], work=(Work("check", {"mon": 2}),), turnaround=10800
    )
    result = stabler.solve(problem, method="heuristic", iterations=20_000)
    assert result.status == "unknown"
    assert [breach.rule for breach in result.nearest_attempt] in (["turnaround"], ["work-gap"])
    result = stabler.solve(problem, method="heuristic", time_limit=6)
    assert result.status == "unknown"
    assert "Lower min_gap for check from 2 to 1." in [s.message for s in result.suggestions]


def test_shunts_that_cannot_be_avoided_are_explained(tmp_path):
    problem, _ = cycle([duty("A", "6:00"), duty("B", "7:00")], tracks=[Track("Long", "Depot", 2)])
    write_line(problem, tmp_path)
    done = invoke("solve", tmp_path, "--method", "exact", "--no-report")
    assert done.exit_code == 0
    for words in ("No plan has fewer", "2 vehicles on 1 track", "Long (every night): In the mon"):
        assert words in done.stderr
