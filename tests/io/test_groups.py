"""Groups, types and lengths, as columns, titles and rules give them."""

import pytest

import stabler
from stabler.model.problem import Group
from tests.io.files import (
    DAY,
    INPUTS,
    SHARED_TIMES,
    folder,
    noted,
    of_each,
    refusal,
    with_column,
    workbook,
)

HEADER = "duty,from,depart,to,arrive"
RULES = "rule,value\ndepots,Depot"


def test_types_with_their_cars_are_groups():
    problem = stabler.read(INPUTS / "real-lines" / "two-types")
    assert problem.groups == (Group("express", length=6), Group("local", length=4))
    assert noted(problem, '"type" makes 2 groups', "ignore_columns") == 1


def test_each_length_is_a_group_and_a_track_holds_what_fits():
    problem = stabler.read(INPUTS / "real-lines" / "metres")
    assert of_each(problem, "group") == ["160", "100", "100", "70"]
    assert [(track.length, track.capacity) for track in problem.tracks] == [(250, 2), (205, 2)]


@pytest.mark.parametrize("header", ["group", "type", "fleet", "車種", "群", "Vehicle Type"])
def test_names_of_the_column(tmp_path, header):
    problem = stabler.read(folder(tmp_path, with_column(header, "A", "Ｂ", "a")))
    assert of_each(problem, "group") == ["A", "B", "A"]


def test_beside_a_group_the_type_is_the_groups(tmp_path):
    problem = stabler.read(folder(tmp_path, with_column("type,group", "X,1", "X,2", ",2")))
    assert problem.groups == (Group("1", "X"), Group("2", "X"))


@pytest.mark.parametrize(
    ("cell", "length"),
    [
        ("10両", 10),
        ("１０両編成", 10),
        ("20.5 m", 20.5),
        ('"20,5"', 20.5),
        ("8-car", 8),
        ("6+4", 10),
        ("4(2-4)", 4),
        ("10R", 10),
        ("8.0", 8),
    ],
)
def test_ways_of_writing_a_length(tmp_path, cell, length):
    problem = stabler.read(folder(tmp_path, with_column("両数", cell)))
    assert problem.groups[0].length == length


def test_a_group_typed_once_holds_for_its_block(tmp_path):
    problem = stabler.read(folder(tmp_path, with_column("group,cars", "A,8", ",", "B,6", ",")))
    assert of_each(problem, "group") == [*"AABB"]
    assert [group.length for group in problem.groups] == [8, 6]
    assert noted(problem, "no group has that of the line above") == 1


def test_a_gap_in_a_full_column_is_not_guessed(tmp_path):
    message = refusal(folder(tmp_path, with_column("group", "A", "A", "B", "")))
    assert "line 5, column F (group): This duty has no group" in message


def test_merged_cells_give_the_group_and_count_their_km_once(tmp_path):
    duties = """
        group,duty,from,depart,to,arrive,km
        A,1,Depot,6:00,Depot,9:00,300
        ,1,Depot,16:00,Depot,22:00,
        ,2,Depot,6:00,Depot,9:00,100
        B,3,Depot,6:00,Depot,9:00,50
        B,3,Depot,16:00,Depot,22:00,50
    """
    path = workbook(tmp_path / "line.xlsx", ["A2:A4", "G2:G3"], duties=duties, rules=RULES)
    problem = stabler.read(path)
    assert (of_each(problem, "group"), of_each(problem, "km")) == ([*"AAB"], [300, 100, 100])


@pytest.mark.parametrize(
    ("lines", "names"),
    [
        ("H|# North|1|2|# South|3", ["North", "South"]),
        ("H|North|1|2|South|3", ["North", "South"]),
        ("H|【甲運用】|1|2|【乙運用】|3", ["甲運用", "乙運用"]),
        ("H|8両|1|2|10両|3", ["8両", "10両"]),
        ("1群|H|1|2|2群|3", ["1群", "2群"]),
        ("Group A|H|1|2|Group B|H|3", ["Group A", "Group B"]),
    ],
)
@pytest.mark.parametrize("day", ["", "weekday,"])
def test_titles_above_blocks_are_groups(tmp_path, lines, names, day):
    full = {"H": f"{'timetable,' * bool(day)}{HEADER}"} | {n: f"{day}{n},{DAY}" for n in "123"}
    text = "\n".join(full.get(line, line) for line in lines.split("|"))
    problem = stabler.read(folder(tmp_path, text))
    assert of_each(problem, "group") == [names[0], *names]
    assert (len(problem.timetables), noted(problem, "title line names a group")) == (1, 1)


def test_titles_of_days_and_of_groups_together(tmp_path):
    block = f"A群\n1,{DAY}\nB群\n2,{DAY}"
    problem = stabler.read(folder(tmp_path, f"平日\n{HEADER}\n{block}\n土休日\n{block}"))
    assert (problem.timetable_names, problem.group_names) == (("平日", "土休日"), ("A群", "B群"))


@pytest.mark.parametrize("between", ["", f"{HEADER}\n"])
def test_a_title_with_a_day_and_a_group(tmp_path, between):
    blocks = [f"{day}（{n}両）\n{between}{n},{DAY}" for day in ("平日", "休日") for n in (8, 10)]
    problem = stabler.read(folder(tmp_path, "\n".join([HEADER] * (not between) + blocks)))
    assert (problem.timetable_names, problem.group_names) == (("平日", "休日"), ("8両", "10両"))


@pytest.mark.parametrize(
    "duties",
    [
        f"group,cars,{HEADER}\nNorth,8\n,,1,{DAY}\n,,2,{DAY}\nSouth,6\n,,3,{DAY}",
        f"{HEADER},cars\nNorth,,,,,8\n1,{DAY}\n2,{DAY}\nSouth,,,,,6\n3,{DAY}",
    ],
)
def test_a_line_that_speaks_for_its_block(tmp_path, duties):
    problem = stabler.read(folder(tmp_path, duties))
    assert of_each(problem, "group") == ["North", "North", "South"]
    assert [group.length for group in problem.groups] == [8, 6]


def test_a_title_that_looks_like_a_spare_is_remarked_on(tmp_path):
    problem = stabler.read(folder(tmp_path, f"{HEADER}\nE233\n1,{DAY}\nE231\n2,{DAY}"))
    assert (problem.vehicles, noted(problem, '"E233" and "E231" are taken for spares')) == (4, 1)


def test_a_sheet_for_each_group(tmp_path):
    sheets = {"8両": f"{HEADER}\n1,{DAY}", "10両": f"{HEADER}\n2,{DAY}", "rules": RULES}
    problem = stabler.read(workbook(tmp_path / "line.xlsx", **sheets))
    assert (problem.vehicles, problem.group_names) == (2, ("8両", "10両"))


@pytest.mark.parametrize(
    "lines",
    [
        "# weekdays|mon,1|mon,2|# the rest|sun,1|sun,2",
        "# exported in May|mon,1|mon,2|sun,1|sun,2",
        "mon,1|# check this one|mon,2|sun,1|sun,2",
        "# running|mon,1|sun,1|# spares|mon,2|sun,2",
        "# early|mon,1|# late|mon,2|sun,1|sun,2",
    ],
)
def test_remarks_are_not_groups(tmp_path, lines):
    text = "\n".join(line if "#" in line else f"{line},{DAY}" for line in lines.split("|"))
    problem = stabler.read(folder(tmp_path, f"timetable,{HEADER}\n{text}"))
    assert (problem.groups, problem.vehicles) == ((), 2)


def test_groups_that_number_their_duties_afresh(tmp_path):
    lines = [f"{group},{n},{DAY},{3 - n}" for group in "AB" for n in (1, 2)]
    problem = stabler.read(folder(tmp_path, "\n".join([f"group,{HEADER},next", *lines])))
    assert of_each(problem, "id") == ["A-1", "A-2", "B-1", "B-2"]
    assert of_each(problem, "next") == ["A-2", "A-1", "B-2", "B-1"]


def test_a_type_of_two_lengths_is_split_but_a_group_is_not(tmp_path):
    cells = "E,6", "E,10", "E,6"
    problem = stabler.read(folder(tmp_path, with_column("type,cars", *cells)))
    assert [(group.name, group.length) for group in problem.groups] == [("E-6", 6), ("E-10", 10)]
    message = refusal(folder(tmp_path, with_column("group,cars", *cells)))
    assert 'line 3, column G (cars): Group "E" has the length 6 on line 2' in message


def test_a_track_for_a_type_takes_each_of_its_lengths(tmp_path):
    tracks = "track,place,capacity,types\nD1,Depot,2,E\nD2,Depot,1,F"
    problem = stabler.read(folder(tmp_path, with_column("type,cars", "E,6", "E,10", "F,6"), tracks))
    assert problem.tracks[0].groups == {"E-6", "E-10"}


def test_the_rules_of_a_group(tmp_path):
    rules = """
        [work.check]
        min_gap = 2
        max_gap = 3
        [group.4]
        vehicles = 3
        length = 10
        type = "long"
        outstabling_min_gap = 2
        work.check.max_gap = 6
    """
    problem = stabler.read(folder(tmp_path, with_column("group,work", "04,", "5,"), rules=rules))
    group, (work,) = problem.groups[0], problem.work_of("04")
    assert (group.length, group.type, group.outstabling_min_gap) == (10, "long", 2)
    assert (work.min_gap, work.max_gap) == ({"daily": 2}, {"daily": 6})
    assert problem.work_of("5")[0].max_gap == {"daily": 3}
    assert [(d.id, d.group) for d in problem.duties() if d.added] == [("S1", "04"), ("S2", "04")]


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("[group.Nrth]\nlength = 4", 'line 3, column 1: No duty is in a group "Nrth". Did you'),
        ("[group.North]\nvehicles = 1", "a timetable has 2 duties in this group"),
        ("[group.North]\nlenght = 4", 'Did you mean "length"?'),
        ("[group.North]\nlength = 0", "above 0"),
        ("group = 4", "[group.<name>]"),
        ("vehicles = 5", "the groups have 3 (2 in North and 1 in South)"),
        ("[group.North]\nvehicles = 1000", "limit of 1,000 vehicles"),
        ("".join(f"[group.g{n}]\n" for n in range(201)), "limit of 200 groups"),
    ],
)
def test_mistakes_in_the_rules_of_groups(tmp_path, rules, words):
    duties = with_column("group", "North", "North", "South")
    assert words in refusal(folder(tmp_path, duties, rules=rules))


def test_units_and_totals_are_neither_tracks_nor_duties(tmp_path):
    tracks = "track,place,capacity,length\n,,(本),(m)\nD1,Depot,2,200\n合計,,2,200"
    duties = with_column("length,km", "80,300", "80,200") + "\nTotal,,,,,160,500"
    problem = stabler.read(folder(tmp_path, duties, tracks))
    assert (len(problem.tracks), problem.vehicles, len(problem.notes)) == (1, 2, 1)
    assert noted(problem, SHARED_TIMES)


def test_the_limit_on_groups(tmp_path):
    assert len(stabler.read(folder(tmp_path, with_column("group", *range(200)))).groups) == 200
    assert "limit of 200 groups" in refusal(folder(tmp_path, with_column("group", *range(201))))


def test_tracks_by_length_and_group(tmp_path):
    tracks = """
        番線,場所,有効長(m),収容両数,車種
        1,Depot,450,20両,
        2,Depot,450,20,long
        3,Depot,130,6,A・B
    """
    duties = with_column("group,type,両数", *["A,long,10"] * 3, *["B,short,4"] * 2)
    problem = stabler.read(folder(tmp_path, duties, tracks))
    assert [(t.length, t.capacity, t.groups) for t in problem.tracks] == [
        (20, 3, set()),
        (20, 2, {"long"}),
        (6, 1, {"A", "B"}),
    ]
    assert noted(problem, '"有効長(m)" was not read', '"収容両数" was read as length') == 1


@pytest.mark.parametrize(
    ("column", "cells", "tracks", "words"),
    [
        ("group", "A B", "length\nD,Depot,20", "the vehicles have no lengths"),
        ("group,cars", "A,4 B,", "length\nD,Depot,20", "group B has no length"),
        ("cars", "4 6", "length (m)\nD,Depot,200", "in metres, and the vehicles' in cars"),
        ("cars", "4 6", "length\nD,Depot,", "line 2, column C (length): The cell is empty"),
        ("cars", "4 6", "length\nD,Depot,long", "Write a number"),
        ("group", "red blue", "capacity,groups\nD,Depot,2,bleu", 'Did you mean "blue"?'),
    ],
)
def test_mistakes_in_tracks(tmp_path, column, cells, tracks, words):
    duties = with_column(column, *cells.split())
    assert words in refusal(folder(tmp_path, duties, f"track,place,{tracks}"))
