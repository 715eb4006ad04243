"""A scenario gives the problem that the same edit to the files would, or an error at its line."""

from pathlib import Path

import polars as pl
import pytest

import stabler
from stabler.io.altering import altered
from stabler.io.scenarios import read_scenarios, scenario_sheets
from stabler.io.tables.findings import Findings
from tests.helpers import edit
from tests.io.files import INPUTS, folder, noted, workbook

DUTIES = """
    timetable,group,duty,from,depart,to,arrive,work,coupled_with,to_track
    weekday,A,1,Depot,6:00,Depot,22:00,check,,
    weekday,A,2,Depot,6:10,Depot,9:00,,,
    weekday,A,2,Depot,16:00,Town,23:00,,,P1
    weekday,A,3,Town,5:30,Depot,21:00,check,,
    weekday,B,4,Depot,7:00,Depot,20:00,check,,
    weekday,B,5,,,,,check,4,
    holiday,A,1,Depot,7:00,Town,22:00,check,,
    holiday,A,2,Town,7:10,Depot,22:10,check,,
    holiday,B,4,Depot,8:00,Depot,20:30,check,,
"""
TRACKS = "track,place,capacity,length\nD1,Depot,,16\nD2,Depot,1,16\nD.3,Depot,,8\nP1,Town,,8"
RULES = """
    outstabling_min_gap = 2
    [work.check]
    max_gap = { weekday = 3, holiday = 4 }
    [group.A]
    length = 8
    [group.B]
    length = 4
    [calendar]
    default = "weekday"
    sunday = "holiday"
"""
GAPS = "{ weekday = 3, holiday = 4 }"
LAST_TRACK, LAST_DUTY = "P1,Town,,8", "holiday,B,4,Depot,8:00,Depot,20:30,check,,"


@pytest.fixture
def line(tmp_path):
    return folder(tmp_path, DUTIES, TRACKS, RULES, "from,to,minutes\nDepot,Town,20")


def tried(line, *lines, header="scenario,setting,value"):
    path = line / "ifs.csv"
    path.write_text("\n".join([header, *(f"a,{each}" for each in lines)]), encoding="utf-8")
    (scenario,) = read_scenarios(path, Findings())
    return altered(stabler.read(line), scenario)


@pytest.mark.parametrize(
    ("settings", "file", "old", "new"),
    [
        ("work.check.max_gap,6", "rules.toml", GAPS, "6"),
        ("作業.check.最大間隔,６", "rules.toml", GAPS, "6"),
        ("work.check.max_gap.holiday,5", "rules.toml", "holiday = 4", "holiday = 5"),
        ('work.check.max_gap,"{ weekday = 5 }"', "rules.toml", "weekday = 3", "weekday = 5"),
        ("work.check.max_gap,", "rules.toml", f"max_gap = {GAPS}", ""),
        ("outstabling_min_gap,", "rules.toml", "outstabling_min_gap = 2", ""),
        ("group.A.vehicles,4", "rules.toml", "length = 8", "length = 8\nvehicles = 4"),
        ("group.B.length,2", "rules.toml", "length = 4", "length = 2"),
        ("group.B.work.check.max_gap,2", "rules.toml", "th = 4", "th = 4\nwork.check.max_gap = 2"),
        ("depots,Depot;Town", "rules.toml", '"Depot"', '"Depot", "Town"'),
        ("calendar.土曜,holiday", "rules.toml", "sunday", 'saturday = "holiday"\nsunday'),
        ("delays.share,20%", "rules.toml", "[calendar]", "[delays]\nshare = 0.2\n[calendar]"),
        ("track.D1.length,24", "tracks.csv", "D1,Depot,,16", "D1,Depot,,24"),
        ("track.D2.length,24", "tracks.csv", "D2,Depot,1,16", "D2,Depot,1,24"),
        ("留置線.d1.収容数,2", "tracks.csv", "D1,Depot,,16", "D1,Depot,2,16"),
        ("track.D.3.length,12", "tracks.csv", "D.3,Depot,,8", "D.3,Depot,,12"),
        ("track.D.3,closed", "tracks.csv", "D.3,Depot,,8\n", ""),
        ("番線.D1,閉鎖", "tracks.csv", "D1,Depot,,16\n", ""),
        (
            "track.N.length,16|track.N.place,Town",
            "tracks.csv",
            LAST_TRACK,
            f"{LAST_TRACK}\nN,Town,,16",
        ),
        ("duty.weekday.1.depart,6:07", "duties.csv", "1,Depot,6:00", "1,Depot,6:07"),
        ("運用.weekday.2.入庫時刻,23:30", "duties.csv", "23:00", "23:30"),
        ("duty.weekday.2.depart,6:20", "duties.csv", "6:10", "6:20"),
        ("duty.weekday.3.work,", "duties.csv", "21:00,check", "21:00,"),
        ("duty.weekday.4.arrive,20:10", "duties.csv", "Depot,20:00", "Depot,20:10"),
        (
            "duty.weekday.5.coupled_with,",
            "duties.csv",
            ",,,,check,4",
            "Depot,7:00,Depot,20:00,check,",
        ),
        (
            "duty.holiday.2,cancelled",
            "duties.csv",
            "holiday,A,2,Town,7:10,Depot,22:10,check,,\n",
            "",
        ),
        (
            "|".join(
                f"duty.holiday.9.{cell}"
                for cell in ("group,B", "from,Depot", "depart,9:00", "to,Depot", "arrive,19:00")
            ),
            "duties.csv",
            LAST_DUTY,
            f"{LAST_DUTY}\nholiday,B,9,Depot,9:00,Depot,19:00,,,",
        ),
        ("run.Depot.Town,35", "running-times.csv", "20", "35"),
    ],
)
def test_a_setting_does_what_the_same_edit_to_the_files_does(line, settings, file, old, new):
    before, problem = stabler.read(line), tried(line, *settings.split("|"))
    edit(line / file, old, new)
    assert before != problem == stabler.read(line)


def test_variants_and_dated_work_can_be_tried_too(line):
    settings = {
        "timetable.friday.like": "weekday",
        "calendar.friday": "friday",
        "duty.friday.1.arrive": "24:30",
        "duty.friday.3": "cancelled",
        "work.monthly": {"guarantee": "dates", "max_gap": 90, "shop": "shed"},
        "shop": {"shed": {"place": "Depot", "bays": 1}},
    }
    problem = stabler.alter(stabler.read(line), settings)
    ((late, off),) = (variant.duties for variant in problem.variants)
    assert (late.depart, late.arrive, off.id, off.is_spare) == (21600, 88200, "3", True)
    assert [(work.kind, work.shop) for work in problem.dated_work] == [("monthly", "shed")]
    assert stabler.alter(problem, {}) == problem


@pytest.mark.parametrize(
    ("setting", "column", "words"),
    [
        ("work.check.maxgapp,6", "B", 'Did you mean "max_gap"'),
        ("max_gap,6", "B", "such as work.inspection.max_gap"),
        ("work.chek.max_gap,6", "B", 'no rule or duty has the work "chek"'),
        ("work.check.max_gap,often", "C", "often"),
        ("work.check.max_gap.friday,6", "B", "friday"),
        ("group.C.vehicles,4", "C", '"C"'),
        ("track.D4,closed", "B", 'no track "D4"'),
        ("track.D11.capacity,2", "B", "give its place"),
        ("track.D1,open", "B", "track.NAME.COLUMN"),
        ("track.D1.colour,red", "B", 'no column "colour"'),
        ("track.D1.kind,round", "C", "round"),
        ("duty.monday.1.depart,6:00", "B", 'no timetable "monday"'),
        ("duty.weekday.11.depart,6:00", "B", 'no duty "11"'),
        ("duty.weekday.1.depart,6:71", "C", "6:71"),
        ("duty.weekday.1.next,77", "C", "77"),
        ("duty.weekday.depart,6:00", "B", "duty.TIMETABLE.ID.COLUMN"),
        ("run.Depot.Twon,5", "B", "Twon"),
        (",6", "B", "no setting"),
        ("clearance_minutes,3", "C", "clearance_minutes"),
    ],
)
def test_a_mistake_names_its_line_and_column(line, setting, column, words):
    with pytest.raises(stabler.InputError) as caught:
        tried(line, "clearance_minutes,2", setting)
    ((where, message),) = ((each.where, each.message) for each in caught.value.mistakes)
    assert (Path(where.file).name, where.line, where.column[0]) == ("ifs.csv", 3, column)
    assert words.lower() in message.lower()


def test_what_is_assumed_or_has_no_effect_is_said(line):
    assert noted(tried(line, "track.N.place,Town"), "hold one vehicle") == 1
    assert noted(tried(line, "outstabling_min_gap,2"), "changes nothing") == 1
    assert noted(tried(line, "empty_run_minutes,"), "does not set it") == 1
    assert noted(tried(line, "outstabling_min_gap,3"), "changes nothing") == 0


def test_what_the_reader_worked_out_follows_the_scenario(tmp_path):
    duties = "duty,from,depart,to,arrive\n1,Depot,6:00,Depot,10:00\n1,Depot,14:00,Depot,22:00"
    line = folder(tmp_path, duties, None, '[work.check]\nwindow = "9:00-17:00"')
    problem = tried(line, "work.check.minutes,300", "vehicles,2")
    assert [sorted(duty.work) for duty in problem.duties()] == [[], ["check"]]
    assert (len(problem.tracks), problem.tracks_assumed) == (2, True)


@pytest.mark.parametrize("path", sorted((INPUTS / "real-lines").iterdir()), ids=lambda p: p.name)
def test_no_settings_leave_a_problem_as_it_is(path):
    problem = stabler.read(path)
    assert stabler.alter(problem, {}) == problem


def test_a_japanese_sheet_of_the_problems_own_workbook(tmp_path):
    path = workbook(
        tmp_path / "line.xlsx",
        運用="運用,出庫場所,出庫時刻,入庫場所,入庫時刻\n1,車庫,6:00,車庫,22:00",
        留置線="留置線,場所,容量\n1番,車庫,2\n2番,車庫,1",
        設定="項目,値\n車両基地,車庫",
        検討="来春の検討\n案,設定,値,備考\n増備,編成数,2,予備\n,留置線.2番,閉鎖\n現状\n時隔,,\n,時隔,3",
    )
    problem = stabler.read(path)
    assert not [note for note in problem.notes if "検討" in note]
    for source in (path, scenario_sheets(path), scenario_sheets(tmp_path)):
        findings = Findings()
        more, same, apart = (altered(problem, each) for each in read_scenarios(source, findings))
        assert (more.vehicles, len(more.tracks), same, apart.clearance) == (2, 1, problem, 180)
        assert findings.notes == []


def test_python_names_the_setting_that_is_wrong(tama):
    with pytest.raises(stabler.InputError, match=r'settings\["track.T33"\]: There is no track'):
        stabler.alter(tama, {"track.T33": "closed"})
    with pytest.raises(TypeError, match="settings must be a dict"):
        stabler.alter(tama, "track.T3")


def test_the_rules_may_be_a_frame(demo):
    duties, tracks = (
        pl.read_csv(demo / f"{n}.csv", infer_schema=False) for n in ("duties", "tracks")
    )
    rules = {"depots": ["Depot"], "work": {"inspection": {"max_gap": 4}}}
    frame = pl.DataFrame({"rule": ["depots", "work.inspection.max_gap"], "value": ["Depot", "4"]})
    assert stabler.from_frames(duties, tracks, frame) == stabler.from_frames(duties, tracks, rules)
    with pytest.raises(stabler.InputError, match="rules, line 3"):
        stabler.from_frames(duties, tracks, frame.with_columns(value=pl.lit("Depot")))
