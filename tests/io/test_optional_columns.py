"""Pins, km, empty runs and the newer rules; and starting with less."""

import pytest

import stabler
from stabler.model.problem import Delays
from tests.io.files import DAY, INPUTS, YARD, folder, noted, of_each, refusal, with_column, workbook

HEADER = "duty,from,depart,to,arrive"
OUT_AND_BACK = f"{HEADER}\n1,Depot,6:00,Town,22:00\n2,Town,6:00,Depot,22:00"
CHECK = "[work.check]\n"


def real_line(name):
    return stabler.read(INPUTS / "real-lines" / name)


def test_fixed_tracks():
    problem = real_line("fixed-track")
    assert of_each(problem, "to_track") == ["P1", "P4", None, None]
    assert of_each(problem, "from_track") == [None, None, "P1", "P4"]


def test_a_place_with_its_track_under_a_title():
    problem = real_line("place-and-track")
    assert [(group.name, group.length) for group in problem.groups] == [("甲運用", 2)]
    second = problem.timetables[0].by_id["A2"]
    assert (second.destination, second.to_track) == ("南町", "3番")


def test_a_place_that_has_a_colon_in_its_name(tmp_path):
    duties = f"{HEADER}\n1,Town:3,6:00,Town:3,22:00"
    problem = stabler.read(folder(tmp_path, duties, f"{YARD}\nX,Town:3,1\n3,Town,1"))
    assert (of_each(problem, "origin"), of_each(problem, "from_track")) == (["Town:3"], [None])


def test_several_places_may_have_a_track_1(tmp_path):
    tracks = "track,place,capacity\n1番線,Depot,1\n1番線,Town,1"
    duties = f"{HEADER}\n1,Depot:1,6:00,Town：１番,22:00"
    (duty,) = stabler.read(folder(tmp_path, duties, tracks)).duties()
    assert (duty.from_track, duty.to_track) == ("Depot:1番線", "Town:1番線")
    assert "also on line 2" in refusal(folder(tmp_path, duties, f"{tracks}\n1番線,Depot,1"))


def test_next_duties(tmp_path):
    duties = with_column("翌日運用", "02", "→3", "S1", "-")
    problem = stabler.read(folder(tmp_path, duties, rules="vehicles = 5"))
    assert of_each(problem, "next") == ["2", "3", "S1", None]


@pytest.mark.parametrize(
    ("duties", "words"),
    [
        (with_column("next", 2, 3, 9), "line 4, column F (next): The daily timetable has no duty"),
        (with_column("next", 3, 3, 1), 'Duty "3" is also the next on line 2'),
        (with_column("group,next", "A,2", "B,"), "A vehicle stays in its group"),
        (with_column("to_track", "D1", "D2"), 'no track "D2" at "Depot"'),
        (with_column("to_track", "P1"), 'Track "P1" is at "Town", not "Depot"'),
        (f"{HEADER},to_track\n1,Town,6:00,Town:P1,9:00,P2", "names another track"),
        (f"{HEADER}\n1,Depot,6:00,Twon:P1,9:00", 'Did you mean "Town"?'),
    ],
)
def test_mistakes_in_pins(tmp_path, duties, words):
    assert words in refusal(folder(tmp_path, duties))


def test_km_and_their_limit():
    problem = real_line("km-limit")
    assert (of_each(problem, "km"), problem.work[0].max_km) == ([700, 700, 100, 100], 900)


@pytest.mark.parametrize(
    ("cells", "km"),
    [
        (['"1,234.5"', '"1,200"', "４２０．５ｋｍ", "0"], [1234.5, 1200, 420.5, 0]),
        (['"420,5"', '"1,200"', "1.200"], [420.5, 1.2, 1200]),
    ],
)
def test_ways_of_writing_km(tmp_path, cells, km):
    assert of_each(stabler.read(folder(tmp_path, with_column("走行キロ", *cells))), "km") == km


@pytest.mark.parametrize(
    ("duties", "words"),
    [
        (with_column("work", "check"), 'there is no column "km"'),
        (with_column("work,km", "check,5", ","), "line 3, column G (km): The rules have a max_km"),
        (with_column("work,km", "check,5", ",-5"), '"-5" will not do'),
    ],
)
def test_max_km_needs_every_distance(tmp_path, duties, words):
    assert words in refusal(folder(tmp_path, duties, rules=f"{CHECK}max_km = 900"))


def test_running_times_hold_both_ways_unless_listed(tmp_path):
    runs = "発駅,着駅,回送時分\ndepot,Town,1.2E+01\n,Halt,0:25\nHalt,Depot,20.5"
    duties = f"{OUT_AND_BACK}\n3,Depot,6:00,Halt,22:00"
    problem = stabler.read(folder(tmp_path, duties, runs=runs))
    pairs = ["Town Depot", "Depot Halt", "Halt Depot", "Town Halt"]
    assert [problem.running_minutes(*pair.split()) for pair in pairs] == [12, 25, 21, None]
    assert noted(problem, "rounded up") == 1


def test_a_duty_may_end_away_from_tracks_only_with_an_empty_run(tmp_path):
    duties = f"{HEADER}\n1,Depot,6:00,Twon,22:00"
    assert "no track at" in refusal(folder(tmp_path, duties))
    problem = stabler.read(folder(tmp_path, duties, rules="empty_run_minutes = 30"))
    assert noted(problem, 'no track at "Twon"', 'Did you mean "Town"?') == 1


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("Depot,Twon,5", 'line 2, column B (to): No duty or track is at "Twon". Did you mean'),
        ("Depot,Town,-5", "Write minutes"),
        ("Depot,Town,5\nDepot,Town,6", "Line 2 has another time"),
        ("Depot,Depot,5", "ends where it starts"),
        pytest.param("Depot,Town,5\n" * 50_001, "limit of 50,000 running times", id="many"),
    ],
)
def test_mistakes_in_running_times(tmp_path, lines, words):
    assert words in refusal(folder(tmp_path, OUT_AND_BACK, runs=f"from,to,minutes\n{lines}"))


def test_running_times_may_list_stations_that_no_duty_uses(tmp_path):
    runs = "from,to,minutes\nDepot,Town,5\nTown,Town West,3\nHalt,Depot,9"
    problem = stabler.read(folder(tmp_path, OUT_AND_BACK, runs=runs))
    assert problem.running_times == {("Depot", "Town"): 5}
    assert noted(problem, '"Town West" or "Halt"', "not used") == 1


def test_the_newer_rules_in_toml_and_on_a_japanese_sheet(tmp_path):
    rules = """
        rosters = "separate"
        empty_run_minutes = 30
        [work.check]
        max_km = 10000
        guarantee = "week"
        window = "22:00-5:00"
        minutes = 60
        mandatory = false
        [group.A]
        length = 8
        work.check.max_gap = 6
        [delays]
        share = 0.25
        [calendar]
        default = "daily"
    """
    sheet = """
        規則,群,対象,値
        車両基地,,,Depot
        巡回方式,,,個別
        回送時分,,,30分
        最大走行キロ,,check,"10,000km"
        保証,,check,週
        時間帯,,check,22時～5時
        所要時間,,check,60
        必須,,check,×
        両数,,A,8両
        最大間隔,A,check,6
        遅延率,,,25%
        カレンダー,,default,daily
    """
    duties, runs = with_column("group,work,km", "A,check,5"), "from,to,minutes\nDepot,Town,5"
    problem = stabler.read(folder(tmp_path, duties, rules=rules, runs=runs))
    (work,) = problem.work_of("A")
    assert (problem.rosters, problem.empty_run_minutes) == ("separate", 30)
    assert (work.max_km, work.guarantee, work.minutes, work.mandatory) == (1e4, "week", 60, False)
    assert (work.window, problem.delays) == ((22 * 3600, 29 * 3600), Delays(0.25, 30))
    book = workbook(tmp_path / "line.xlsx", 運行=duties, 番線=YARD, 回送=runs, 規則=sheet)
    assert (stabler.read(book), stabler.read(book).notes) == (problem, ())


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ('rosters = "both"', '"auto", "shared" or "separate"'),
        ("empty_run_minutes = -1", "Write minutes"),
        (f'{CHECK}guarantee = "week"', "Add a [calendar]"),
        (f'{CHECK}window = "9:00"', "Write two times"),
        (f'{CHECK}window = "9:00-11:00"', "its window has only 120"),
        (f'{CHECK}mandatory = "perhaps"', "true or false"),
        ("[delays]\nshare = 10", "from 0 to 1"),
        ("[delays]\nshare = nan", "from 0 to 1"),
        ("[delays]\nmean_minutes = 0", "above 0"),
        ('[delays]\nrosters = "auto"', "Move it above"),
    ],
)
def test_mistakes_in_the_newer_rules(tmp_path, rules, words):
    assert words in refusal(folder(tmp_path, with_column("work", ""), rules=rules))


def test_no_times_and_no_tracks():
    problem = real_line("no-times")
    assert of_each(problem, "untimed") == [True] * 4
    assert sorted((t.place, t.capacity) for t in problem.tracks) == [("Depot", 1)] * 3 + [
        ("Town", 1)
    ]
    assert (noted(problem, "no duty has times"), noted(problem, "a track of its own")) == (1, 1)


def test_with_no_times_a_bare_heading_is_the_place(tmp_path):
    problem = stabler.read(
        folder(tmp_path, "運用,出庫,入庫\n1,Depot,Town\n2,Town,Depot\n予備,Depot,Depot")
    )
    assert of_each(problem, "destination") == ["Town", "Depot", "Depot"]
    assert of_each(problem, "is_spare") == [False, False, True]


def test_times_under_unknown_headers_are_not_dropped(tmp_path):
    assert '"Abfahrt" has times' in refusal(folder(tmp_path, f"duty,from,Abfahrt,to,An\n1,{DAY}"))


def test_own_tracks_follow_pins_and_empty_runs(tmp_path):
    duties = OUT_AND_BACK.replace("Town", "Town:3")
    problem = stabler.read(folder(tmp_path, duties, None, "empty_run_minutes = 5"))
    assert [track.place for track in problem.tracks].count("Depot") == 2
    assert problem.track_by_name[of_each(problem, "to_track")[0]].place == "Town"


def test_with_no_tracks_slips_are_still_caught(tmp_path):
    duties = OUT_AND_BACK.replace("Depot", "Depots")
    assert 'Did you mean "Depots"?' in refusal(folder(tmp_path, duties, None))
    (folder(tmp_path, OUT_AND_BACK, None) / "track.csv").write_text(YARD)
    assert noted(stabler.read(tmp_path), "track.csv was not read") == 1


def test_work_is_derived_from_long_enough_stays_in_a_depot(tmp_path):
    pieces = f"""
        {HEADER}
        enough,Depot,6:00,Depot,10:00
        enough,Depot,13:00,Depot,22:00
        short,Depot,6:00,Depot,10:00
        short,Depot,12:59,Depot,22:00
        away,Depot,6:00,Town,9:00
        away,Town,17:00,Depot,22:00
        early,Depot,6:00,Depot,14:00
        late,Depot,12:00,Depot,22:00
        S1,Depot,,Depot,
    """
    window = f'{CHECK}window = "9:00-17:00"'
    problem = stabler.read(folder(tmp_path, pieces, rules=window))
    assert [d.id for d in problem.duties() if d.work] == ["enough", "early", "late", "S1"]
    assert noted(problem, "No column marks check", "4 daily duties") == 1
    # Without pieces the stays are unknown, and without a window nothing was asked for.
    assert 'no column "work"' in refusal(folder(tmp_path, OUT_AND_BACK, rules=window))
    assert 'no column "work"' in refusal(folder(tmp_path, pieces, rules=f"{CHECK}max_gap = 3"))


def test_empty_columns_of_times_are_as_none(tmp_path):
    without = stabler.read(folder(tmp_path, "duty,from,to\n1,Depot,Depot\n2,Town,Town"))
    empty = stabler.read(folder(tmp_path, f"{HEADER}\n1,Depot,,Depot,\n2,Town,,Town,"))
    assert (empty, of_each(empty, "untimed")) == (without, [True, True])


def test_a_timetable_with_no_times_beside_one_with_times_is_noted(tmp_path):
    problem = stabler.read(folder(tmp_path, f"day,{HEADER}\na,1,{DAY}\nb,1,Depot,,Depot,"))
    assert noted(problem, 'no duty of "b" has times') == 1
