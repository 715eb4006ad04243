"""Plans with groups and next rows, as JSON and as rosters."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stabler
from stabler.io import plans, rosters
from stabler.io.plan_records import read_proof
from stabler.io.plans import json_bytes, result_fields, roster_bytes
from stabler.io.stamps import stamp_of
from stabler.io.tables.grids import csv_bytes
from stabler.io.tables.sheets import Sheet, workbook_bytes
from stabler.model.plan import Plan, Result, Row
from tests.io.files import DAY, folder, with_column

DAYS = ("mon", "group")  # A timetable may have the name of a column.


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    lines = [f"{day},{'AABB'[n]},{n + 1},{DAY}" for day in DAYS for n in range(4)]
    duties = "\n".join(["timetable,group,duty,from,depart,to,arrive", *lines])
    return stabler.read(folder(tmp_path_factory.mktemp("line"), duties))


def fields_of(problem, plan, **more):
    result = Result("feasible", plan, stabler.check(problem, plan), 9, **more)
    return result_fields(problem, result, stamp_of(0, problem))


def read(tmp_path, problem, text, name="roster.csv", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return stabler.read_plan(tmp_path / name, problem, **options)


def following(plan, day="daily"):
    return [plan.next_row(number, day) for number in range(1, len(plan.rows) + 1)]


@settings(max_examples=25)
@given(orders=st.lists(st.permutations([1, 2, 3, 4]), min_size=1, max_size=2))
def test_any_next_rows_survive_as_json_and_as_csv(tmp_path, line, orders):
    after = [dict(zip(DAYS, (orders[0][n], orders[-1][n]), strict=True)) for n in range(4)]
    rows = (Row(dict.fromkeys(DAYS, str(n + 1)), "D1", n, "AABB"[n], after[n]) for n in range(4))
    plan = Plan(tuple(rows))
    (tmp_path / "plan.json").write_bytes(json_bytes(fields_of(line, plan)))
    (tmp_path / "roster.csv").write_bytes(roster_bytes(line, plan))
    assert (
        stabler.read_plan(tmp_path, line)
        == stabler.read_plan(tmp_path / "roster.csv", line)
        == plan
    )
    assert read_proof(tmp_path, line, plan)[:2] == ("feasible", 9)
    assert plan.to_frame().write_csv().encode() == roster_bytes(line, plan)


def test_a_plan_that_format_1_can_say_is_written_so(tmp_path, tama, published):
    names, size = tama.timetable_names, tama.vehicles
    numbered = enumerate(published.rows, 1)
    full = Plan(tuple(replace(r, next=dict.fromkeys(names, n % size + 1)) for n, r in numbered))
    fields = fields_of(tama, full)
    assert (fields, fields["format"]) == (fields_of(tama, published), 1)
    assert not fields.keys() & {"rosters", "empty_minutes"}
    assert [*fields["rows"][0]] == ["duties", "track", "slot"]
    assert full.to_frame().columns == ["row", *names, "track", "slot"]
    allowed = fields_of(replace(tama, empty_run_minutes=30), published, empty_minutes_bound=0)
    assert [allowed[key] for key in ("format", "empty_minutes", "empty_minutes_bound")] == [1, 0, 0]


def test_an_empty_run_needs_format_2_and_is_listed(tmp_path):
    duties = "duty,from,depart,to,arrive\n1,Town,4:50,Depot,23:50"
    problem = stabler.read(folder(tmp_path, duties, rules="empty_run_minutes = 20"))
    fields = fields_of(problem, Plan((Row({"daily": "1"}, "D1", 1),)), objective="delays")
    assert (fields["format"], fields["empty_minutes"], fields["objective"]) == (2, 20, "delays")
    (run,) = fields["empty_runs"]
    assert [*run.values()] == ["daily", 1, "1", "morning", "Depot", "4:30", "Town", "4:50", 20]
    assert fields["rows"] == [
        {"duties": {"daily": "1"}, "track": "D1", "slot": 1, "next": {"daily": 1}}
    ]


@pytest.fixture
def two_groups(tmp_path):
    return stabler.read(folder(tmp_path, with_column("group", *"AAABB")))


def test_with_no_next_each_group_is_a_cycle(tmp_path, two_groups):
    roster = "group,daily,track,slot\na,1,D1,1\nB,4,D1,2\nA,2,D1,3\n,3,D1,4\n,5,D1,5"
    plan = read(tmp_path, two_groups, roster)
    assert (following(plan), stabler.check(two_groups, plan).valid) == ([3, 5, 4, 1, 2], True)
    rows = [
        {key: vars(row)[key] for key in ("duties", "group", "track", "slot")} for row in plan.rows
    ]
    assert read(tmp_path, two_groups, json.dumps({"format": 2, "rows": rows}), "plan.json") == plan


def test_next_follows_the_rows_own_numbers(tmp_path):
    problem = stabler.read(folder(tmp_path, with_column("work", *[""] * 3)))
    roster = "行,daily,番線,位置,次の行\n30,3,D1,3,20\n10,1,D1,1,30\n20,2,D1,2,10"
    assert following(read(tmp_path, problem, roster)) == [3, 1, 2]
    plan = read(tmp_path, problem, roster.replace("3,20", "3,25"))
    assert stabler.check(problem, plan).violations[0].rule == "coverage"
    with pytest.raises(stabler.InputError, match="line 2, column E"):
        read(tmp_path, problem, roster.replace("3,20", "3,last"))


@pytest.mark.parametrize(
    "text",
    [
        "daily\n1\n2\n3\n4\n5",
        "row,daily,track,slot\n1,1,,\n2,2,,\n3,3,,\n4,4,,\n5,5,,",
        json.dumps({"format": 2, "rows": [{"duties": {"daily": n}} for n in "12345"]}),
    ],
)
def test_only_a_roster_to_start_from_may_lack_berths(tmp_path, two_groups, text):
    plan = read(tmp_path, two_groups, text, outdated=True)
    assert {(row.track, row.slot) for row in plan.rows} == {("", 0)}
    assert following(plan) == [2, 3, 1, 5, 4]
    with pytest.raises(stabler.InputError):
        read(tmp_path, two_groups, text)


@pytest.mark.parametrize(
    ("version", "more", "words"),
    [
        (2, {"next": [2]}, "Row 1 is malformed"),
        (2, {"next": {"daily": "below"}}, "Row 1 is malformed"),
        (2, {"group": {}}, "Row 1 is malformed"),
        (1, {"next": {"daily": 1}}, 'Write "format": 2'),
    ],
)
def test_malformed_rows(tmp_path, two_groups, version, more, words):
    row = {"duties": {"daily": "1"}, "track": "D1", "slot": 1} | more
    with pytest.raises(stabler.InputError, match=words):
        read(tmp_path, two_groups, json.dumps({"format": version, "rows": [row]}))


def long_plan(rows, name):
    if name == "plan.json":
        row = {"duties": {"daily": "1"}, "track": "T1", "slot": 1}
        return json.dumps({"format": 1, "rows": [row] * rows}).encode()
    header, lines = ["row", "daily", "track", "slot"], [[n, "1", "T1", 1] for n in range(rows)]
    if name == "roster.csv":
        return csv_bytes(header, lines)
    return workbook_bytes([Sheet("Roster", header, lines)])


@pytest.mark.parametrize("name", ["plan.json", "roster.csv", "plan.xlsx"])
def test_a_plan_of_too_many_rows_is_refused_before_they_are_read(
    tmp_path, two_groups, monkeypatch, name
):
    monkeypatch.setattr(rosters, "MOST_ROWS", 20)

    def read_rows(count):
        (tmp_path / name).write_bytes(long_plan(count, name))
        return stabler.read_plan(tmp_path / name, two_groups).rows

    assert len(read_rows(20)) == 20
    with pytest.raises(stabler.InputError, match="over 20 rows"):
        read_rows(21)
    monkeypatch.delattr(rosters, "Table")
    monkeypatch.delattr(plans, "Row")
    with pytest.raises(stabler.InputError, match="over 20 rows"):
        read_rows(200)
