"""The rules and figures that format 2 adds, each just kept and just broken."""

from dataclasses import replace

import pytest

import stabler
from stabler.model.plan import EmptyRun
from stabler.model.problem import Calendar, Group, Track, Work
from tests.checker.lines import WEEK, case_of, linked, one, real_line
from tests.checker.test_check import broken, with_row
from tests.helpers import cycle, seconds

LONG_AND_SHORT = (Group("L", "10-car", 10), Group("S", "6-car", 6))


def breaches(problem, plan):
    return [(v.rule, case_of(v), v.rows) for v in stabler.check(problem, plan).violations]


def plain(count, **fields):
    return [one(f"d{n}", **fields) for n in range(count)]


def added(name):
    return one(name, None, None, work=True, added=True)


def untimed(name, **places):
    return one(name, None, None, untimed=True, **places)


def stacked_pair(track, groups="LS", spare_track=None):
    """Two rows, each a cycle, that are a safe pair on a dead end."""
    duties = [
        one("a", "7:00", "21:00", group=groups[0], next="a"),
        one("b", "6:00", "22:00", group=groups[1], next="b"),
    ]
    used = tuple(group for group in LONG_AND_SHORT if group.name in groups)
    return linked(duties, then=[1, 2], tracks=[track, *(spare_track or [])], groups=used)


@pytest.mark.parametrize("seed", range(4))
def test_a_line_with_every_feature_is_sound(seed):
    score = stabler.check(*real_line(seed))
    assert score.valid
    assert score.empty_runs


@pytest.mark.parametrize(
    ("saturday", "found"),
    [
        ([3, 1, 2], []),
        ([2, 1, 2], [("coverage", "same_next", (1, 3))]),
        ([2, 3, 4], [("coverage", "no_next", (3,))]),
        ([2, 3, 0], [("coverage", "no_next", (3,))]),
    ],
)
def test_each_timetables_next_is_a_permutation(saturday, found):
    assert breaches(*linked(plain(3), plain(3), then=[[2, 3, 1], saturday])) == found


def test_a_next_row_is_needed_for_every_timetable():
    problem, plan = linked(plain(2), plain(2), then=[2, 1])
    assert breaches(problem, with_row(plan, 1, next={"mon": 2})) == [("coverage", "no_next", (1,))]


def test_a_rows_duties_and_next_rows_are_of_its_group():
    long, short = one("l", group="L"), one("s", group="S")
    settings = {"groups": LONG_AND_SHORT}
    assert broken(*linked([long, short], [long, short], then=[1, 2], **settings)) == set()
    assert breaches(*linked([long, short], [short, long], then=[1, 2], **settings)) == [
        ("groups", "duty_of_other_group", (1,)),
        ("groups", "duty_of_other_group", (2,)),
    ]
    crossing = linked([long, short], [long, short], then=[[1, 2], [2, 1]], **settings)
    assert breaches(*crossing) == [
        ("groups", "next_of_other_group", (1, 2)),
        ("groups", "next_of_other_group", (2, 1)),
    ]


def test_a_row_that_names_no_group_has_that_of_its_duties():
    duties = [one("l", group="L"), one("s", group="S")]
    problem, plan = linked(duties, then=[1, 2], groups=LONG_AND_SHORT)
    assert broken(problem, with_row(plan, 1, group=None)) == set()
    assert broken(problem, with_row(plan, 1, group="X")) == {"groups"}


def test_rows_that_sleep_at_one_place_lie_on_one_cycle_in_each_timetable():
    whole, halves = [2, 3, 4, 1], [2, 1, 4, 3]
    assert broken(*linked(plain(4), plain(4), then=[whole, [4, 1, 2, 3]])) == set()
    assert breaches(*linked(plain(4), plain(4), then=halves)) == [("cycles", "split", (1, 3))]
    [split] = stabler.check(*linked(plain(4), plain(4), then=[whole, halves])).violations
    assert (split.message.facts["day"], split.message.facts["place"]) == ("sat", "Depot")


def test_cycles_that_never_sleep_at_one_place_may_stay_apart():
    duties = [*plain(2), one("far", origin="Halt", to="Halt")]
    assert broken(*linked(duties, then=[2, 1, 3])) == set()


@pytest.mark.parametrize(
    ("monday", "saturday", "rules"),
    [
        (("d1", "d0"), (None, None), set()),
        (("d1", None), (None, "d0"), set()),  # Each link in some timetable.
        (("d1", None), ("d1", None), {"cycles"}),
    ],
)
def test_a_cycle_whose_links_are_all_pinned_is_exempt(monday, saturday, rules):
    days = [
        [one(f"d{n}", next=after) for n, after in enumerate((*pins, None, None))]
        for pins in (monday, saturday)
    ]
    assert broken(*linked(*days, then=[2, 1, 4, 3])) == rules


def test_a_pinned_cycle_does_not_excuse_the_others():
    duties = [one("p", next="p"), *plain(2)]
    assert breaches(*linked(duties, then=[1, 2, 3])) == [("cycles", "split", (2, 3))]


@pytest.mark.parametrize(
    ("rosters", "rules"), [("auto", set()), ("separate", set()), ("shared", {"cycles"})]
)
def test_separate_rosters_need_the_rules_leave(rosters, rules):
    assert broken(*linked(plain(3), plain(3), then=[2, 3, 1], rosters=rosters)) == set()
    both_ways = [[2, 3, 1], [3, 1, 2]]
    assert broken(*linked(plain(3), plain(3), then=both_ways, rosters=rosters)) == rules


@pytest.mark.parametrize(
    ("allowed", "minutes"),
    [
        ({}, None),
        ({"empty_run_minutes": 30}, (30, 30)),
        ({"empty_run_minutes": 0}, (0, 0)),
        ({"running_times": {("Halt", "Depot"): 12}}, (12, 12)),
        ({"running_times": {("Halt", "Depot"): 12, ("Depot", "Halt"): 0}}, (0, 12)),
        ({"running_times": {("Halt", "Depot"): 12}, "empty_run_minutes": 30}, (12, 12)),
        ({"running_times": {("Town", "Depot"): 12}}, None),
    ],
)
def test_an_allowed_empty_run_bridges_a_difference_of_place(allowed, minutes):
    duties = [one("a", origin="Halt", to="Halt")]
    score = stabler.check(*cycle(duties, tracks=[Track("T", "Depot")], **allowed))
    if minutes is None:
        assert [case_of(v) for v in score.violations] == ["ends_elsewhere", "starts_elsewhere"]
        assert (score.empty_runs, score.empty_minutes) == ((), 0)
        return
    (out, back), six, ten = minutes, seconds("6:00"), seconds("22:00")
    assert (score.valid, score.empty_minutes) == (True, out + back)
    assert score.empty_runs == (
        EmptyRun("mon", 1, "a", "morning", "Depot", "Halt", six - 60 * out, six, out),
        EmptyRun("mon", 1, "a", "evening", "Halt", "Depot", ten, ten + 60 * back, back),
    )


def test_a_morning_run_starts_where_that_timetables_vehicle_slept():
    duties = [one("a"), one("b"), one("c", to="Halt")]
    problem, plan = linked(duties, duties, then=[[2, 3, 1], [3, 1, 2]], empty_run_minutes=9)
    runs = stabler.check(problem, plan).empty_runs
    assert [(r.timetable, r.row, r.origin) for r in runs] == [
        ("mon", 1, "Halt"),
        ("sat", 2, "Halt"),
    ]


def test_a_listed_spare_makes_no_empty_run():
    duties = [one("S", None, None)]
    assert broken(*cycle(duties, tracks=[Track("T", "Halt")], empty_run_minutes=9)) == {
        "continuity"
    }


@pytest.mark.parametrize(
    ("calendar", "minutes"),
    [(None, 10 + 7), (WEEK, 5 * 10 + 2 * 7), (Calendar("mon"), 7 * 10 + 7)],
)
def test_empty_minutes_are_for_the_ordinary_week(calendar, minutes):
    problem, plan = cycle(
        [one("a", origin="Halt")],
        [one("b", origin="Town")],
        calendar=calendar,
        running_times={("Depot", "Halt"): 10, ("Depot", "Town"): 7},
    )
    assert stabler.check(problem, plan).empty_minutes == minutes


@pytest.mark.parametrize(("minutes", "rules"), [(45, set()), (46, {"turnaround"})])
def test_the_turnaround_starts_after_the_evening_run_and_ends_before_the_morning_one(
    minutes, rules
):
    duties = [one("a", "3:00", "25:00", origin="Halt", to="Halt")]
    settings = {"turnaround": 1800, "empty_run_minutes": minutes}
    assert broken(*cycle(duties, tracks=[Track("T", "Depot")], **settings)) == rules


def test_the_turnaround_looks_at_each_timetables_own_next_row():
    monday = [one("a", "6:00", "27:00"), one("b"), one("c")]
    saturday = [one("d"), one("e"), one("f", "2:00")]
    assert broken(*linked(monday, saturday, then=[2, 3, 1])) == set()
    found = breaches(*linked(monday, saturday, then=[[2, 3, 1], [3, 1, 2]]))
    assert found == [("turnaround", "turnaround", (1, 3))]


@pytest.mark.parametrize(
    ("first", "minutes", "shunts", "margin"),
    [
        ({"to": "Halt"}, 59, 0, 60),
        ({"to": "Halt"}, 60, 1, 0),
        ({"origin": "Halt"}, 59, 0, 3600),
        ({"origin": "Halt"}, 60, 1, 3600),
    ],
)
def test_order_on_a_track_goes_by_the_times_after_empty_runs(first, minutes, shunts, margin):
    duties = [one("a", "7:00", "21:00", next="a", **first), one("b", "6:00", "22:00")]
    tracks = [Track("T", "Depot", 2)]
    score = stabler.check(*linked(duties, then=[1, 2], tracks=tracks, empty_run_minutes=minutes))
    assert (score.valid, score.shunts, score.margin_seconds) == (True, shunts, margin)
    assert score.candidate_pairs == 1 - shunts


@pytest.mark.parametrize(
    ("pin", "found"),
    [
        ({"next": "d1"}, []),
        ({"next": "d2"}, [("pins", "next", (1, 2))]),
        ({"to_track": "T0"}, []),
        ({"to_track": "T2"}, [("pins", "to_track", (1,))]),
        ({"from_track": "T2"}, []),
        ({"from_track": "T0"}, [("pins", "from_track", (3, 1))]),
    ],
)
def test_pins(pin, found):
    assert breaches(*cycle([one("d0", **pin), *plain(3)[1:]])) == found


def test_a_pin_speaks_of_its_own_timetable():
    saturday = [one("d0", next="d2", from_track="T1"), *plain(3)[1:]]
    assert broken(*linked(plain(3), saturday, then=[[2, 3, 1], [3, 1, 2]])) == set()
    assert broken(*linked(plain(3), saturday, then=[2, 3, 1])) == {"pins"}


@pytest.mark.parametrize(
    ("track", "found"),
    [
        (Track("T", "Depot", 2, length=16), []),
        (Track("T", "Depot", 2, length=15.99), [("berths", "too_long", (1, 2))]),
        (Track("T", "Depot", 2, groups=frozenset({"L", "6-car"})), []),
        (Track("T", "Depot", 2, groups=frozenset({"10-car"})), [("berths", "barred_group", (2,))]),
    ],
)
def test_a_track_takes_only_what_fits_and_is_allowed(track, found):
    assert breaches(*stacked_pair(track)) == found


def test_lengths_that_add_up_exactly_fit_whatever_the_rounding():
    problem, plan = stacked_pair(Track("T", "Depot", 2, length=0.3))
    groups = Group("L", length=0.1), Group("S", length=0.2)
    assert broken(replace(problem, groups=groups), plan) == set()


@pytest.mark.parametrize(
    ("other", "groups", "pairs"),
    [
        (Track("U", "Depot", 2, length=16), "LS", 1),
        (Track("U", "Depot", 2, length=16), "LL", 0),
        (Track("U", "Depot", 2, length=15), "LS", 0),
        (Track("U", "Depot", 1, length=99), "LS", 0),
        (Track("U", "Depot", 2, groups=frozenset({"L", "S"})), "LS", 1),
        (Track("U", "Depot", 2, groups=frozenset({"L"})), "LS", 0),
        (Track("U", "Depot", 2, "fifo"), "LS", 0),
        (Track("U", "Halt", 2), "LS", 0),
    ],
)
def test_a_candidate_pair_needs_a_track_that_could_hold_both(other, groups, pairs):
    score = stabler.check(*stacked_pair(Track("A", "Depot"), groups, [Track("B", "Depot"), other]))
    assert (score.valid, score.candidate_pairs, score.disjoint_pairs) == (True, pairs, pairs)


def test_fitting_one_track_and_being_safe_on_another_makes_no_pair():
    others = [
        Track("B", "Depot"),
        Track("U", "Depot", 2, length=15),
        Track("V", "Depot", 2, "fifo"),
    ]
    assert stabler.check(*stacked_pair(Track("A", "Depot"), "LS", others)).candidate_pairs == 0


@pytest.mark.parametrize(("is_added", "rules"), [(True, set()), (False, {"continuity"})])
def test_an_added_spare_stands_wherever_the_plan_has_it(is_added, rules):
    duties = [one("out", to="Halt"), replace(added("S1"), added=is_added), one("in", origin="Halt")]
    tracks = [Track("A", "Halt"), Track("B", "Halt"), Track("C", "Depot")]
    assert broken(*cycle(duties, tracks=tracks)) == rules


def test_an_added_spare_still_stays_where_it_is():
    tracks = [Track("A", "Depot"), Track("B", "Halt")]
    found = breaches(*cycle([one("a"), added("S1")], tracks=tracks, empty_run_minutes=5))
    assert found == [("continuity", "starts_elsewhere", (1, 2))]


@pytest.mark.parametrize(("place", "rules"), [("Depot", set()), ("Halt", {"work-gap"})])
def test_an_added_spare_allows_work_only_at_a_depot(place, rules):
    duties = [one("a", origin=place, to=place), added("S1")]
    tracks, work = [Track("A", place), Track("B", place)], (Work("check", max_gap={"mon": 2}),)
    assert broken(*cycle(duties, tracks=tracks, work=work)) == rules


def test_with_no_times_duties_still_go_from_place_to_place():
    out, back, home = untimed("out", to="Halt"), untimed("back", origin="Halt"), untimed("home")
    assert broken(*cycle([out, back, home], turnaround=3600)) == set()
    assert broken(*cycle([out, home, back])) == {"continuity"}
    score = stabler.check(*cycle([out, home], empty_run_minutes=20))
    assert score.empty_runs == (
        EmptyRun("mon", 2, "home", "morning", "Halt", "Depot", None, None, 20),
    )


@pytest.mark.parametrize(("kind", "blocked"), [("lifo", (2, 3)), ("fifo", (2, 3)), ("free", (2,))])
def test_with_no_times_no_two_rows_have_a_safe_order(kind, blocked):
    duties = [added("S1"), untimed("a"), untimed("b")]
    score = stabler.check(*cycle(duties, tracks=[Track("T", "Depot", 3, kind)]))
    assert (score.blocked_rows, score.candidate_pairs, score.margin_seconds) == (blocked, 0, None)
