"""Shunts by kind of night, the moves of spares, and what heads each sheet."""

from dataclasses import replace
from datetime import date
from itertools import product

import pytest

import stabler
from stabler.base.messages import Message
from stabler.cli.summary import score_in_words, shunts_in_words
from stabler.model.plan import Result
from stabler.model.problem import Calendar, Track
from stabler.report.night_kinds import nights_named
from tests.checker.lines import WEEK, real_line
from tests.helpers import cycle, duty, spare
from tests.report.reading import (
    Page,
    each_language,
    files_of,
    lines_of,
    read_back,
    review_of,
    workbook_of,
)


def shut_in_on_saturdays(calendar=WEEK):
    """Two trains on a dead end. Only on a `sat` morning is the inner one to leave first."""
    monday = [duty("a", "6:00", "21:00"), duty("b", "7:00", "22:00")]
    saturday = [duty("x", "7:00", "21:00"), duty("y", "6:00", "22:00")]
    return cycle(monday, saturday, tracks=[Track("T", "Depot", 2)], calendar=calendar)


def test_each_kind_of_night_has_its_own_count():
    kinds = review_of(*shut_in_on_saturdays()).kinds
    assert [(str(kind.name), kind.shunts) for kind in kinds] == [
        *(("Mon-Thu nights", 0), ("Fri nights", 1), ("Sat nights", 1), ("Sun nights", 0))
    ]
    assert nights_named(kinds[1:3]).worded("ja") == "金、土曜の夜"


@pytest.mark.parametrize("seed", range(12))
def test_the_counts_are_the_checkers_on_that_night_and_miss_no_blocked_row(seed):
    problem, plan = real_line(seed, timetables=2 + seed % 3)
    review = review_of(replace(problem, calendar=None) if seed % 4 == 0 else problem, plan)
    for kind in review.kinds:
        yard = review.yard_on(kind)
        stacks = ((t, [night.number for night in stack]) for t, stack in review.stacks.items())
        assert {*kind.blocked} == {row for each in stacks for row in yard.blocked(*each)}
    assert {row for kind in review.kinds for row in kind.blocked} == review.blocked


def test_a_timetable_outside_the_week_still_has_its_shunt_shown():
    kinds = review_of(*shut_in_on_saturdays(Calendar("mon"))).kinds
    assert [(str(k.name), k.shunts) for k in kinds] == [("Mon-Sun nights", 0), ("sat to sat", 1)]


def test_the_page_and_the_sheets_mark_a_shunt_only_on_the_nights_that_need_it():
    files = files_of(*shut_in_on_saturdays())
    page, book = Page(files), workbook_of(files)
    assert "needs 1 shunt on some nights." in page.words["verdict"]
    assert "That is 2 in an ordinary week." in page.words["verdict"]
    assert "Fri, Sat nights" in page.words["moves"]
    looks = [a["class"] for _, a in page.tags if a.get("class", "").startswith("vehicle")]
    assert ["bad" in look for look in looks[1::2]] == [False, True, True, False]
    assert [line[-1] for line in lines_of(book["Run-out mon"])] == [None, None]
    assert lines_of(book["Run-in mon"])[1][-1] == "blocked: Fri nights"
    assert lines_of(book["Run-out sat"])[1][-1] == "blocked"
    assert lines_of(book["Shunts"])[0][:5] == ("Depot", "T", 2, 2, "Fri, Sat nights")


def test_the_terminal_counts_by_kind_of_night():
    problem, plan = shut_in_on_saturdays()
    score = stabler.check(problem, plan)
    lines = score_in_words(problem, plan, score)
    assert lines[0].startswith("The plan needs 1 shunt on some nights")
    assert lines[1:3] == ["  Mon-Thu nights: 0 shunts", "  Fri nights: 1 shunt, on T"]
    warning = shunts_in_words(problem, Result("feasible", plan, score, 9))
    assert warning[-1].startswith("  T (Fri, Sat nights): In the sat timetable")


def test_a_shunt_that_another_order_saves_says_so():
    swapped = [duty("a", "7:00", "22:00"), duty("b", "6:00", "21:00")]
    hopeless = [duty("a", "7:00", "21:00"), duty("b", "6:00", "22:00")]
    lines = (cycle(duties, tracks=[Track("T", "Depot", 2)]) for duties in (swapped, hopeless))
    saved = ["order of arrival saves" in Page(files_of(*line)).words["moves"] for line in lines]
    assert saved == [True, False]


def test_a_spare_that_changes_berth_is_listed_with_the_hours_in_which_it_can():
    duties = [duty("a", "5:00", "20:00"), spare("s"), duty("b", "6:30", "23:00")]
    files = files_of(*cycle(duties))
    assert "T0T1 6:30 to 20:00" in " ".join(Page(files).words["moves"].split()).replace("0 T", "0T")
    assert lines_of(workbook_of(files)["Moves of spares"])[0][:6] == (
        *("mon", 2, "s", "Depot", "T0 / 1", "T1 / 1"),
    )


def test_a_spare_that_stays_is_not_listed():
    assert "moves" not in Page(files_of(*cycle([spare("s")]))).words


def test_what_staff_act_on_comes_before_the_figures():
    sections = [*Page(files_of(*shut_in_on_saturdays())).words]
    assert sections[1:8] == ["verdict", "moves", "roster", "yard", "late", "gaps", "figures"]


@each_language
def test_the_line_and_its_date_head_every_sheet(tama, published, lang, tmp_path):
    name = 'R&D "線" </style>'
    problem = replace(tama, line_name=name, valid_from=date(2027, 3, 13))
    files = files_of(problem, published, lang)
    day = {"en": "Sat 13 March 2027", "ja": "2027年3月13日（土）"}[lang]
    titles = [sheet["A1"].value for sheet in workbook_of(files)]
    assert all(part in text for part, text in product((name, day), titles))
    assert name in Page(files).words[None]
    assert files["report.html"].count(b"</style>") == 1
    assert read_back(files, problem, tmp_path) == published


@pytest.mark.parametrize(
    ("group", "english", "japanese"),
    [("1群", "1群", "1群"), ("Group A", "Group A", "Group A"), ("4", "Group 4", "群 4")],
)
def test_a_group_is_called_a_group_once(group, english, japanese):
    named = Message("report.cycle.group", group=group)
    assert (named, named.worded("ja")) == (english, japanese)
