"""A message names the true fault, its cell and a remedy that works, in either language."""

import re

import pytest

import stabler
from stabler.io.fitting import unread_columns_hint
from tests.io.files import DAY, YARD, folder, refusal, with_column, workbook

HEADER = "duty,from,depart,to,arrive"


def test_overlapping_lines_are_not_blamed_on_a_column_that_cannot_tell_them_apart(tmp_path):
    duties = f"{HEADER},partner\n7,{DAY},\n7,{DAY},\n8,{DAY},9"
    message = refusal(folder(tmp_path, duties))
    assert ("overlap in time" in message, '"timetable"' in message) == (True, False)
    assert 'head it "timetable"' in refusal(folder(tmp_path, f"{HEADER},x\n7,{DAY},a\n7,{DAY},b"))


def test_an_empty_run_is_offered_unless_the_duty_is_a_spare(tmp_path):
    assert "empty_run_minutes" in refusal(folder(tmp_path, f"{HEADER}\n1,Quay,6:00,Depot,9:00"))
    assert (
        "empty" not in refusal(folder(tmp_path, f"{HEADER}\n1,{DAY}\n2,Quay,,Quay,")).split(": ")[1]
    )


@pytest.mark.parametrize(
    ("capacity", "words"), [(0, "at least 1"), (10**6, "1 to 999,999"), (10**12, "1 to 999,999")]
)
def test_a_number_is_told_the_limit_that_it_passes(tmp_path, capacity, words):
    assert words in refusal(folder(tmp_path, f"{HEADER}\n1,{DAY}", f"{YARD}\nX,Depot,{capacity}"))


def test_a_rule_that_is_at_the_top_already_is_not_told_to_move_there(tmp_path):
    message = refusal(
        folder(tmp_path, with_column("group", "A"), rules='[group.A]\ndepots = ["Depot"]')
    )
    assert ("Remove it here" in message, "Move it" in message) == (True, False)


def test_japanese_calendar_keys_and_the_column_of_an_unknown_one(tmp_path):
    duties = f"ダイヤ,{HEADER}\n平日,1,{DAY}\n休日,1,{DAY}"
    days = {"既定": "平日", "土曜": "休日", "日曜日": "休日", "祝日": "休日", "国": "JP"}
    sheet = "規則,対象,値\n車両基地,,Depot" + "".join(
        f"\nカレンダー,{k},{v}" for k, v in days.items()
    )
    calendar = stabler.read(workbook(tmp_path / "a.xlsx", 運行=duties, 規則=sheet)).calendar
    assert (calendar.weekdays, calendar.public_holiday) == ({5: "休日", 6: "休日"}, "休日")
    book = workbook(tmp_path / "a.xlsx", 運行=duties, 規則=sheet.replace("土曜", "土用"))
    assert "line 4, column B (対象)" in refusal(book)


@pytest.mark.parametrize(("last", "hinted"), [("3,3,D1,3", True), ("3,3,D1,2", False)])
def test_a_plan_that_only_a_newer_column_breaks_gets_a_hint(tmp_path, last, hinted):
    folder(tmp_path, with_column("group", *"AAB"))
    (roster := tmp_path / "roster.csv").write_text(
        f"row,daily,track,slot\n1,1,D1,1\n2,2,D1,2\n{last}"
    )
    assert ('ignore_columns = ["group"]' in (unread_columns_hint(tmp_path, roster) or "")) == hinted


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([f"7,{DAY}"] * 30_000, 'line 3: Duty "7" is on 30,000 lines'),
        ([f"{n % 100},{DAY}" for n in range(5_000)], "is on 50 lines"),
        ([f"7,Depot,{n},Depot,{n}" for n in range(30_000)], "is on 30,000 lines"),
        (["spare,Depot,,Depot,"] * 30_000, "limit of 1,000 vehicles"),
    ],
    ids=["copies", "copies of many", "pieces", "spares"],
)
def test_repeats_are_counted_and_refused_in_one_message(tmp_path, lines, words):
    (message,) = refusal(folder(tmp_path, "\n".join([HEADER, *lines]))).splitlines()
    assert words in message


def test_no_english_is_left_in_japanese_mistakes_and_notes(tmp_path):
    duties = f"{HEADER},group,km,x\n1,Twon,6:00,Depot,2x,A,?,\n2,{DAY},A,,\n2,{DAY},,,\n3,{DAY},B,,"
    rules = 'vehicle = 3\nrosters = "x"\n[calendar]\nsunday = "x"\n[group.C]\nlength = 0'
    with pytest.raises(stabler.InputError) as caught:
        stabler.read(folder(tmp_path, duties, f"{YARD}\nP1,Town,x", rules))
    texts = [mistake.text for mistake in caught.value.mistakes]
    texts += stabler.read(folder(tmp_path, with_column("cars,km,x", "4,?,", "8,,"), None)).notes
    assert len(texts) > 12
    assert not [text for text in texts if re.search("[a-z]+ [a-z]+ ", text.worded("ja"))]
