"""What a re-plan puts first: a quiet night's duties, and a train before a later night's work."""

from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

import stabler
from stabler.model.problem import Track, Work
from tests.checker.lines import one, real_line
from tests.helpers import cycle, invoke_json, quick_for, spare
from tests.nightly.lines import issues, line_of, log, written

NEEDLESS = Path(__file__).parent / "nights" / "needless-cancellation"


def on_one_track(*duties):
    """Vehicles in slots in the order given. Each leaves as the next duty."""
    problem, plan = cycle(duties, tracks=[Track("T", "Depot", len(duties))])
    return {"problem": problem, "plan": plan}


CROSSED = on_one_track(one("a", "7:00", "21:00"), one("b", "6:00", "22:00"))


def test_a_shunt_that_the_plan_has_changes_no_duty_unless_asked(tonight, tmp_path):
    quiet, keen = tonight(**CROSSED), tonight(**CROSSED, fewest_shunts=True)
    assert [(n.shunts, n.changed_duties, n.status) for n in (quiet, keen)] == [
        (1, 0, "optimal"),
        (0, 2, "optimal"),
    ]
    assert quiet.to_dict()["inputs_hash"] != keen.to_dict()["inputs_hash"]
    files = written(tmp_path, *CROSSED.values())
    assert (
        invoke_json("replan", *files, "--date", "2027-01-13", "--fewest-shunts")[1]["shunts"] == 0
    )


def test_an_added_shunt_is_still_saved_by_an_exchange(tonight):
    line = on_one_track(one("a", "6:00", "21:00"), one("b", "7:00", "22:00"))
    night = tonight("arrives,a,23:00", **line)
    assert (night.shunts, night.changed_duties, night.to_dict()["added_shunts"]) == (0, 2, 0)


def test_slots_leave_the_order_of_arrival_where_that_saves_a_shunt(tonight):
    # The first one in is the first out. Lowest, it would block both the others.
    duties = one("b", "5:00", "21:00"), one("c", "7:00", "22:00"), one("a", "6:00", "20:00")
    night = tonight(**on_one_track(*duties))
    assert (night.shunts, night.changed_duties, line_of(night, "3")["slot"]) == (1, 0, 3)


@pytest.mark.parametrize("seed", quick_for(2, range(8)))
def test_a_quiet_week_changes_no_duty_and_adds_no_shunt(tonight, seed):
    problem, plan = real_line(seed)
    night, most = None, stabler.check(problem, plan).shunts
    for _ in range(7):
        night = tonight(after=night, problem=problem, plan=plan)
        assert (night.changed_duties, night.to_dict()["added_shunts"]) == (0, 0)
        assert night.shunts <= most


def test_no_train_is_cancelled_for_what_the_next_night_can_prevent(tonight):
    problem = stabler.read(NEEDLESS)
    line = {"problem": problem, "plan": stabler.read_plan(NEEDLESS / "roster.csv", problem)}
    night = tonight("withdrawn,1", **line)
    assert (line_of(night, "3")["next_duty"], night.unresolved) == ("B", ())
    assert night.to_dict()["later_exchanges"] == [
        {"vehicle": "3", "partner": "1", "day": "2027-01-14"}
    ]
    for _ in range(8):
        night = tonight(after=night, **line)
        assert night.unresolved == ()
        assert all((v.day - v.last["inspection"]).days <= 4 for v in night.fleet)


@pytest.mark.parametrize(("last_day", "uncovered"), [(10, []), (9, [("uncovered", "b")])])
def test_a_train_is_cancelled_if_its_only_vehicle_would_run_past_a_limit(last_day, uncovered):
    duties = one("a", work=True), one("b"), replace(spare("s"), work=frozenset())
    problem, plan = cycle(duties, work=(Work("check", {}, {"mon": 4}),))
    last = ["2027-01-13", f"2027-01-{last_day:02}", "2027-01-09"]
    fleet = pl.DataFrame({"vehicle": [1, 2, 3], "date": "2027-01-13", "row": [1, 2, 3]})
    night = stabler.replan(
        problem,
        plan,
        date="2027-01-13",
        events=log("withdrawn,1", "pin-duty,3,a"),
        fleet=fleet.with_columns(last_check=pl.Series(last)),
    )
    assert [issue for issue in issues(night) if issue[0] == "uncovered"] == uncovered
