"""Coupled units in the report: joined in the picture, parted with the reason, and late as one."""

from datetime import timedelta

from stabler.cli.summary import score_in_words
from stabler.model.problem import Track
from stabler.report.lateness import lateness
from tests.checker.lines import WEEK, linked, one
from tests.checker.test_couplings import train
from tests.report.reading import Page, each_language, files_of, lines_of, review_of, workbook_of


def couplers(files):
    return [a["y"] for _, a in Page(files).tags if a.get("class") == "coupler" and "x" in a]


def test_a_train_is_drawn_joined_at_the_end_at_which_it_is_one():
    duties = [*train("AB"), one("C", "5:00", "23:00"), one("D", "4:30", "23:30")]
    tracks = [Track("T", "Depot", 2), Track("U", "Depot", 2)]
    files = files_of(*linked(duties, then=[3, 4, 2, 1], tracks=tracks))
    assert couplers(files) == ["4", "16"]
    moves = " ".join(Page(files).words["moves"].split())
    assert "Divide after 22:00T 1 2 A + B" in moves
    assert "Join by 6:00U 4 3 A + B" in moves
    assert lines_of(workbook_of(files)["Couplings"]) == [
        ("Every night", "Divide", timedelta(hours=22), "T", "1 + 2", "A + B"),
        ("Every night", "Join", timedelta(hours=6), "U", "4 + 3", "A + B"),
    ]


def parted_on_saturdays():
    return linked([one("a"), one("b", "7:00", "23:00")], train("AB"), then=[2, 1], calendar=WEEK)


def test_parted_units_count_only_on_the_nights_when_they_are_one_train():
    review = review_of(*parted_on_saturdays())
    assert [kind.shunts for kind in review.kinds] == [0, 1, 1, 1]
    said = score_in_words(review.problem, review.plan, review.score)
    assert "needs 1 shunt on some nights" in " ".join(said)
    assert "  Fri nights: 1 shunt, on T0 and T1" in said


@each_language
def test_parted_units_are_marked_and_explained(lang):
    files = files_of(*parted_on_saturdays(), lang)
    words = Page(files).words
    assert (couplers(files), words["yard"].count("‖")) == ([], 1 + 3 * 2)
    assert "A+B" in words["moves"]
    assert lang == "ja" or "Making T0 longer (capacity from 1 to 2)" in words["moves"]


def test_a_train_is_late_as_a_whole_and_no_exchange_parts_it():
    duties = [*train("AB"), one("C", "5:00", "22:30")]
    tracks = [Track("T", "Depot", 3), Track("U", "Depot", 2)]
    [[risk]] = lateness(review_of(*linked(duties, then=[2, 1, 3], tracks=tracks))).risks.values()
    assert (risk.late, risk.follower, risk.slack) == (1, 3, 30 * 60 - 1)
    assert [(each.mover, each.track.name) for each in risk.exchanges] == [(3, "U")]
