"""Expected shunts on the page."""

import pytest

from stabler.model.plan import Proof, Score
from stabler.model.problem import Track
from stabler.report.expected import rate, worst_tracks
from tests.helpers import cycle, duty
from tests.report.reading import Page, files_of


def stacked(second_in, second_out="6:00"):
    """Two trains on one dead end. The first is due at 22:00, and leaves at 7:00."""
    duties = [duty("a", second_out, "22:00"), duty("b", "7:00", second_in)]
    return cycle(duties, tracks=[Track("T", "Depot", 2)])


@pytest.mark.parametrize(
    ("shunts", "shown"),
    [(0, "0"), (0.004, "< 0.01"), (0.034, "0.03"), (0.999, "1.0"), (9.96, "10"), (1234.5, "1,234")],
)
def test_an_estimate_has_few_decimals(shunts, shown):
    assert rate(shunts) == shown


@pytest.mark.parametrize(
    ("rates", "named"),
    [([6, 3, 1], "A"), ([4, 3, 3], "AB"), ([1] * 8, "ABC"), ([0.03, 0.01], ""), ([], "")],
)
def test_the_tracks_named_are_those_that_cause_most(rates, named):
    by_track = tuple(zip("ABCDEFGH", rates, strict=False))
    score = Score((), (), 0, 0, None, expected_shunts=sum(rates), expected_by_track=by_track)
    assert worst_tracks(score) == list(named)


def test_the_page_gives_the_figure_its_tracks_and_what_it_assumes():
    words = Page(files_of(*stacked("22:30"))).words
    # 100 × 0.1 × exp(-1), less the nights when the second train is later still.
    assert "Expected shunts3.5In 100 nights with late trains. Worst: T." in words["figures"]
    assert "If 10% of trains are late, by 30 minutes on average" in words["late"]


@pytest.mark.parametrize(
    ("line", "objective", "points"),
    [
        (stacked("22:30"), "pairs", True),
        (stacked("22:30"), "delays", False),
        (stacked("23:30"), "pairs", False),
        (stacked("22:30", second_out="8:00"), "pairs", False),
    ],
)
def test_the_other_objective_is_offered_only_where_late_trains_cause_many(line, objective, points):
    late = Page(files_of(*line, proof=Proof("feasible", 2, None, objective))).words["late"]
    assert ("--objective delays" in late) == points
