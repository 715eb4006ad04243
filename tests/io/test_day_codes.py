"""A line holds on every day that it names, and whole timetables stay whole."""

from datetime import date

import pytest

import stabler
from stabler.io.day_codes import code_of, days_by_code
from stabler.io.writing import problem_bytes
from stabler.model.dates import ordinary_week, timetable_on
from tests.io.files import DAY, folder, noted, refusal

HEADER = "timetable,duty,from,depart,to,arrive"
BRITISH = {"Mon-Fri": "101 102", "Mon-Thu": "103", "Fri": "104", "Sat": "201"}
JAPANESE = {"毎日": "101 102", "平日": "103 104", "土休日": "201"}
FRIDAYS = '[calendar]\ndefault = "weekday"\nfriday = "friday"'


def table(codes):
    lines = (f"{code},{duty},{DAY}" for code, ids in codes.items() for duty in ids.split())
    return "\n".join([HEADER, *lines])


def read(path, codes, rules=""):
    return stabler.read(folder(path, table(codes), rules=rules))


def ids(problem):
    return {t.name: " ".join(d.id for d in t.duties if not d.added) for t in problem.timetables}


@pytest.mark.parametrize(
    ("days", "codes"),
    [
        ("01234", "Mon-Fri|monday to friday|M-F|Mo–Fr|Weekdays|SX|SSuX|MTWThF|平日|月～金|1111100"),
        ("01234", "月曜日から金曜日|平日ダイヤ|月火水木金|土休日運休|Daily except weekends and PH"),
        ("01234", "MTWTF|MTWTF--|YYYYYNN|12345..|12345|1-5|平"),
        ("0123", "FSX|Mon - Thurs|月-木|平日(金曜除く)|Weekdays except Friday"),
        ("1234", "MSX|Tue-Fri"),
        ("4", "FO|Fri|Fridays only|金|金曜|金曜日のみ"),
        ("34", "ThFO|Thu & Fri|Thu/Fri|木・金"),
        ("5", "SO|Sat.|土曜"),
        ("6", "SuO|SUN|日曜"),
        ("056", "Sat-Mon"),
        ("012345", "EWD|SuX|Mon-Sat"),
        ("567", "土休日|土日祝|土曜・休日|holiday|休日|Sat, Sun and public holidays"),
        ("67", "日祝|日曜・祝日"),
        ("01234567", "毎日|Daily|共通"),
        ("", "summer|A|S|W|TM|5|67|1234|monsoon|学休日|weekday 2|Mon-|no-service|年末"),
    ],
)
def test_the_days_of_a_code(days, codes):
    for code in codes.split("|"):
        assert days_by_code([code]).get(code, set()) == {*map(int, days)}, code


@pytest.mark.parametrize("japanese", [False, True])
def test_every_set_of_days_has_a_code_that_reads_back(japanese):
    for bits in range(1, 2**7):
        days = {day for day in range(7) if bits >> day & 1}
        assert [*days_by_code([code_of(days, japanese)]).values()] == [days]


def test_overlapping_codes_make_the_distinct_timetables_and_the_calendar(tmp_path):
    problem = read(tmp_path, BRITISH)
    assert ids(problem) == {"Mon-Thu": "101 102 103", "Fri": "101 102 104", "Sat": "201"}
    assert ordinary_week(problem) == (*["Mon-Thu"] * 4, "Fri", "Sat", "Sat")
    assert (noted(problem, "codes overlap"), noted(problem, "No line runs on Sunday")) == (1, 1)
    for name, data in problem_bytes(problem).items():
        (tmp_path / name).write_bytes(data)
    assert stabler.read(tmp_path) == problem


def test_japanese_codes_bring_japans_holidays(tmp_path):
    problem = read(tmp_path, JAPANESE)
    assert ids(problem) == {"平日": "101 102 103 104", "土休日": "101 102 201"}
    assert [timetable_on(problem, date(2027, 1, day)) for day in (11, 12)] == ["土休日", "平日"]


@pytest.mark.parametrize(
    ("codes", "timetables"),
    [
        ({"SX": "1 2", "FO": "3", "MSX": "4"}, {"Mon": "1 2", "Tue-Thu": "1 2 4", "FO": "1 2 3 4"}),
        ({"Mon-Fri": "1", "Fri": "2"}, {"Mon-Thu": "1", "Fri": "1 2"}),
        ({"M-F": "1", "F": "2", "SaSu": "3"}, {"Mon-Thu": "1", "F": "1 2", "SaSu": "3"}),
        ({"12345": "1", "5": "2", "6-7": "3"}, {"Mon-Thu": "1", "5": "1 2", "6-7": "3"}),
        ({"MTWTF--": "1", "----F--": "2"}, {"Mon-Thu": "1", "----F--": "1 2"}),
        ({"平休": "1", "平": "2", "休": "3"}, {"平": "1 2", "休": "1 3"}),
        ({"平日": "1 2 3", "金曜": "4"}, {"月〜木": "1 2 3", "金曜": "1 2 3 4"}),
        ({"毎日": "1", "平日": "2"}, {"平日": "1 2", "土・日・祝": "1"}),
        ({"土休日": "1 2", "日曜": "3"}, {"土・祝": "1 2", "日曜": "1 2 3"}),
        ({"Daily": "1", "SuX": "2", "fair": "3"}, {"SuX": "1 2", "Sun": "1", "fair": "1 3"}),
        (
            {"毎日": "1", "平日": "2 3", "金曜": "2 3", "土曜": "4", "休日": "5"},
            {"平日": "1 2 3", "金曜": "1 2 3", "土曜": "1 4", "休日": "1 5"},
        ),
    ],
)
def test_other_overlaps(tmp_path, codes, timetables):
    assert ids(read(tmp_path, codes)) == timetables


@pytest.mark.parametrize(
    ("codes", "rules", "notes"),
    [
        ({"weekday": "1 2", "saturday": "3", "holiday": "4"}, "", 0),
        ({"SX": "1 2", "SO": "3", "SuO": "4"}, "", 0),
        ({"weekday": "1 2 3", "friday": "1 2 3 4"}, "", 1),
        ({"weekday": "1 2 3", "friday": "4 5 6"}, "", 1),
        ({"weekday": "1 2 3", "friday": "4 5 6"}, FRIDAYS, 0),
        ({"weekday": "1 2 3", "friday": "4"}, FRIDAYS, 1),
        ({"Mon-Fri": "1 2", "Fri": "1 2"}, "", 1),
        ({"Mon-Fri": "1 2", "friday": "3 4"}, FRIDAYS.replace("weekday", "Mon-Fri"), 1),
        ({"daily": "1 2 3", "sunday": "1 2"}, "", 1),
    ],
)
def test_whole_timetables_keep_their_meaning(tmp_path, codes, rules, notes):
    problem = read(tmp_path, codes, rules)
    assert (ids(problem), noted(problem, "a whole timetable")) == (codes, notes)
    assert (problem.calendar is None) == (not rules)


def test_one_duty_cannot_run_twice_on_a_day(tmp_path):
    duties = table({"Mon-Fri": "1 2 3 4", "Fri": "4"})
    assert '"Mon-Fri" and "Fri" have a day in common' in refusal(folder(tmp_path, duties))
    piece = duties.removesuffix(DAY) + "Depot,23:00,Depot,24:00"
    later = stabler.read(folder(tmp_path, piece))
    assert [day.by_id["4"].arrive // 3600 for day in later.timetables] == [22, 24]


def test_rules_may_name_codes_and_the_narrower_wins(tmp_path):
    duties = table(BRITISH).replace(HEADER, f"{HEADER},work")
    rules = """
        [work.check]
        max_gap = { Fri = 2, Mon-Fri = 3, Sat = 4 }
        [calendar]
        default = "Mon-Fri"
        weekend = "Sat"
        dates = { 2027-01-02 = "Mon-Fri" }
    """
    problem = stabler.read(folder(tmp_path, duties, rules=rules))
    assert problem.work[0].max_gap == {"Mon-Thu": 3, "Fri": 2, "Sat": 4}
    assert ordinary_week(problem) == (*["Mon-Thu"] * 4, "Fri", "Sat", "Sat")
    assert (timetable_on(problem, date(2027, 1, 2)), noted(problem, "never runs")) == ("Mon-Thu", 0)


def test_a_calendar_without_a_default_adds_to_what_the_codes_imply(tmp_path):
    problem = read(tmp_path, BRITISH, '[calendar]\npublic_holiday = "Sat"\ncountry = "GB-ENG"')
    assert [timetable_on(problem, date(2027, 1, day)) for day in (1, 8)] == ["Sat", "Fri"]


def test_a_timetable_that_the_calendar_never_runs_is_noted(tmp_path):
    problem = read(tmp_path, {"weekday": "1", "friday": "1", "fair": "1"}, FRIDAYS)
    assert noted(problem, 'never runs "fair".') == 1


def test_a_next_duty_holds_on_the_days_that_have_it(tmp_path):
    duties = f"{HEADER},next\nMon-Fri,1,{DAY},2\nMon-Thu,2,{DAY},\nFri,3,{DAY},"
    problem = stabler.read(folder(tmp_path, duties))
    assert [day.by_id["1"].next for day in problem.timetables] == ["2", None]


@pytest.mark.parametrize("header", ["Days run", "operating days", "運転曜日"])
def test_other_headers_over_day_codes(tmp_path, header):
    assert stabler.read(folder(tmp_path, table(BRITISH).replace("timetable", header))).vehicles == 3


@pytest.mark.parametrize(("country", "notes"), [("", 1), ('country = "日本"', 0)])
def test_a_japanese_calendar_of_all_seven_days_needs_no_default_or_code(tmp_path, country, notes):
    rules = f'[calendar]\n"平日" = "平日"\n"土曜" = "休日"\n"日祝" = "休日"\n{country}'
    problem = read(tmp_path, {"平日": "1", "休日": "1"}, rules)
    runs = [timetable_on(problem, date(2027, 1, day)) for day in (8, 9, 10, 11)]
    assert (runs, noted(problem, "Japan's")) == (["平日", "休日", "休日", "休日"], notes)


def test_public_holidays_with_no_country_are_refused_at_their_own_line(tmp_path):
    rules = '[calendar]\ndefault = "weekday"\npublic_holiday = "sunday"'
    message = refusal(folder(tmp_path, table({"weekday": "1", "sunday": "1"}), rules=rules))
    assert "line 4, column 1: Public holidays need a country" in message
