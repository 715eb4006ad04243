"""One night's repair: both engines against enumeration, pins, and a long run of nights."""

import random
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import pytest

from bench.lines import generate_line
from stabler import solve
from stabler.engine.supervisor import Supervisor
from stabler.fleet.dated_plan import DatedPlan
from stabler.model.fleet import Events, Vehicle, numbered_fleet
from stabler.model.problem import Calendar
from stabler.nightly.night.night_score import BEFORE_SHUNTS, Cost
from stabler.nightly.night.outcome import unresolved
from stabler.nightly.night.real_night import RealNight
from stabler.nightly.repair import stages
from stabler.nightly.repair.row_choices import RowChoices
from stabler.nightly.repair.row_costs import CLOSED, RowCosts, unpacked
from tests.helpers import quick_for, seconds
from tests.tiny_nights import TinyNight

SEEDS = range(200)
WEDNESDAY = date(2027, 1, 13)


def repaired(night, seed=0):
    work = stages.Repair(night, seed, Supervisor(600))
    work.run()
    return *work.checked(), work.proved


@cache
def tiny(seed, coupled=False):
    case = TinyNight(seed, fewest_shunts := seed % 4 == 0, coupled)
    dated = DatedPlan(case.problem, case.plan)
    night = RealNight(dated, case.fleet, case.day, case.events, case.now, None, fewest_shunts)
    return night, case.best()


@pytest.fixture
def tama_night(tama, published):
    def night(now=None, fleet=None, **events):
        fleet = fleet or numbered_fleet(15, WEDNESDAY)
        return RealNight(DatedPlan(tama, published), fleet, WEDNESDAY, Events(**events), now)

    return night


@pytest.mark.parametrize("seed", quick_for(25, SEEDS))
def test_cp_sat_proves_the_answer_that_enumeration_finds(seed):
    night, best = tiny(seed)
    _, score, proved = repaired(night)
    assert ((score.cost, score.margin), proved) == (best, True)


@pytest.mark.parametrize("seed", quick_for(40, SEEDS, bounds_checked=True))
def test_the_search_alone_finds_it_too(seed, monkeypatch):
    """Where it is not for the search to choose places or keep pins."""
    monkeypatch.setattr(stages, "CP_SAT_FIRST", 0)
    monkeypatch.setattr(stages, "CP_SAT_AT_ALL", 0)
    night, best = tiny(seed)
    _, score, _ = repaired(night)
    assert score.cost[:BEFORE_SHUNTS] == best[0][:BEFORE_SHUNTS]
    if not night.problem.running_times and not any(d.from_track for d in night.next_duties):
        assert (score.cost, score.margin) == best


@pytest.mark.parametrize("seed", quick_for(20, SEEDS[:120]))
def test_it_does_so_with_coupled_units(seed):
    night, best = tiny(seed, coupled=True)
    _, score, proved = repaired(night)
    assert ((score.cost, score.margin), proved) == (best, True)


@pytest.mark.parametrize("seed", quick_for(20, SEEDS[:120]))
def test_the_search_alone_keeps_trains_together(seed, monkeypatch):
    """Its count is exact where every unit has a berth, and none need be parted or blocked."""
    monkeypatch.setattr(stages, "CP_SAT_FIRST", 0)
    monkeypatch.setattr(stages, "CP_SAT_AT_ALL", 0)
    night, (best, _) = tiny(seed, coupled=True)
    cost, least = repaired(night)[1].cost, Cost(*best)
    assert cost[:BEFORE_SHUNTS] == least[:BEFORE_SHUNTS]
    is_its_own = not night.problem.running_times and not any(
        d.from_track for d in night.next_duties
    )
    if is_its_own and not least.shunts and not least.stranded:
        assert cost == least


@pytest.mark.parametrize("seed", quick_for(20, SEEDS[:60]))
def test_the_tables_of_all_rows_agree_with_the_rules_for_one(seed):
    night, _ = tiny(seed)
    tables, choices = RowCosts(night), RowChoices(night, [])
    for vehicle, place in ((a.number, place) for a in night.arrivals for place in a.due):
        for row, packed in enumerate(tables.of(vehicle, place).tolist()):
            assert (packed < CLOSED) == night.may_take(vehicle, row, place)
            assert packed == CLOSED or unpacked(packed) == choices._cost(vehicle, row, place)
            assert tables.departures(vehicle, place)[row] == night.departure(vehicle, row, place)


def test_the_tiny_nights_have_every_kind_of_cost():
    costs = [tiny(seed)[1][0] for seed in SEEDS]
    assert all(sum(map(bool, column)) >= 5 for column in zip(*costs, strict=True))


def test_an_inspection_that_is_due_outranks_keeping_to_the_plan(tama_night):
    # Vehicle 3 has none today or tomorrow. Three days since the last is in order. After four
    # it is too late, and the vehicle is inspected as a spare before it runs again.
    def changed_duties(days_ago):
        fleet = list(numbered_fleet(15, WEDNESDAY))
        fleet[2] = replace(fleet[2], last={"inspection": WEDNESDAY - timedelta(days_ago)})
        placements, score, _ = repaired(night := tama_night(fleet=tuple(fleet)))
        return score.cost.changed_duties, [issue.kind for issue in unresolved(night, placements)]

    assert [changed_duties(days) for days in (2, 3, 4)] == [(0, []), (2, []), (2, ["overdue"])]


def test_a_spare_gives_way_before_a_train_is_cancelled(tama_night):
    night = tama_night(ends_at={"05": "Tama-Center"})
    issues = list(unresolved(night, repaired(night)[0]))
    assert sorted(issue.kind for issue in issues) == ["no-berth", "uncovered"]
    assert next(issue.duty for issue in issues if issue.kind == "uncovered").startswith("S")


def test_a_train_too_late_to_turn_round_hands_its_duty_over(tama_night):
    # Vehicle 3 is to leave as 03, at 5:03.
    on_time, late = (
        repaired(tama_night(arrives={"05": seconds(time)}))[1].cost for time in ("29:03", "29:04")
    )
    assert (on_time.changed_duties, late.changed_duties, late.stranded) == (0, 2, 0)


def test_pins_are_kept(tama_night):
    night = tama_night(pin_track={"4": "T9"}, pin_duty={"5": "S1"})
    placements, _, _ = repaired(night)
    assert (placements[3].track, night.next_duties[placements[4].row].id) == ("T9", "S1")
    assert not list(unresolved(night, placements))


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        ({"pin_track": {"4": "TC"}}, "the track is at Tama-Center"),
        ({"pin_track": {"4": "T9", "5": "T9"}}, "the track is full"),
        ({"pin_track": {"4": "T6"}, "now": seconds("12:00")}, "the track is full"),
        ({"pin_track": {"4": "T9"}, "closed": frozenset({"T9"})}, "the track is closed"),
        ({"pin_duty": {"4": "19+25"}}, "the duty starts at Tama-Center"),
        ({"pin_duty": {"4": "09"}, "withdrawn": frozenset("4")}, "it is withdrawn"),
        ({"pin_duty": {"4": "09", "6": "09"}}, "vehicle 4 is pinned to it"),
    ],
)
def test_a_pin_that_cannot_be_kept_is_listed(tama_night, events, reason):
    night = tama_night(**events)
    pins = [issue for issue in unresolved(night, repaired(night)[0]) if issue.kind == "pin"]
    assert [reason in issue.message for issue in pins] == [True]


def test_a_vehicle_that_is_in_must_still_leave_a_closed_track(tama_night):
    placements, _, _ = repaired(tama_night(now=seconds("26:00"), closed=frozenset({"T3"})))
    assert [vehicle for vehicle, placement in placements.items() if placement.track is None] == [3]


def test_it_then_goes_in_front_of_those_that_are_in(tama, published):
    tracks = tuple(replace(t, capacity=3) if t.name == "T1" else t for t in tama.tracks)
    cycle, closed = DatedPlan(replace(tama, tracks=tracks), published), frozenset({"T11"})
    fleet = numbered_fleet(15, WEDNESDAY)
    placements, _, _ = repaired(
        RealNight(cycle, fleet, WEDNESDAY, Events(closed=closed), seconds("24:20"))
    )
    assert [(placements[v].track, placements[v].slot) for v in (1, 2, 12)] == [
        ("T1", n) for n in (1, 2, 3)
    ]


def test_an_overdue_vehicle_is_not_kept_from_its_inspection_for_nothing(tama_night):
    fleet = list(numbered_fleet(15, WEDNESDAY))
    fleet[11] = replace(fleet[11], last={"inspection": date(2027, 1, 8)})
    night = tama_night(fleet=tuple(fleet), withdrawn=frozenset("3"))
    placements, score, _ = repaired(night)
    assert (night.next_duties[placements[11].row].id, score.cost.changed_duties) == ("S1", 2)


def test_a_vehicle_that_cannot_work_its_row_is_not_credited_with_its_inspection(tama_night):
    night = tama_night(ends_at={"07": "Kamikitadai"})  # Nobody is left to work 19+25.
    fleet = night.fleet_after(repaired(night)[0])
    (idle,) = (vehicle for vehicle in fleet if vehicle.idle)
    later = night.dated.rolled(idle, WEDNESDAY + timedelta(2))
    assert (idle.row, later.last, later.idle) == (1, idle.last, False)


def test_rolling_on_keeps_the_last_work_date_true(tama, published):
    cycle = DatedPlan(tama, published)
    stale = Vehicle("A", date(2027, 1, 4), 2, {"inspection": date(2026, 12, 1)})
    assert cycle.rolled(stale, date(2027, 1, 6)).last == stale.last  # Rows 3 and 4 have none.
    assert cycle.rolled(stale, date(2027, 1, 7)) == Vehicle(
        "A", date(2027, 1, 7), 5, {"inspection": date(2027, 1, 6)}
    )


@pytest.mark.slow
def test_a_large_night_is_mended_by_the_search_and_repeats_exactly(compiled):
    problem = generate_line(110, 2, seed=3)
    problem = replace(problem, calendar=Calendar(problem.timetable_names[0]))
    plan = solve(problem, method="heuristic", iterations=500_000, workers=1, time_limit=600).plan
    timed = [duty for duty in problem.timetables[0].duties if not duty.is_spare]
    late = {duty.id: duty.arrive + 3 * 3600 for duty in random.Random(0).sample(timed, 12)}
    night = RealNight(
        DatedPlan(problem, plan), numbered_fleet(110, WEDNESDAY), WEDNESDAY, Events(late)
    )
    standing = stages.Repair(night, 0, Supervisor(1)).score.cost
    placements, score, _ = repaired(night)
    assert standing.shunts > score.cost.shunts == 0
    assert repaired(night)[0] == placements
