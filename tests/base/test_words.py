import pytest

from stabler.base.words import clock, counted, duration, figure, listed


@pytest.mark.parametrize(
    ("seconds", "shown"), [(0, "0:00"), (90_600, "25:10"), (3_605, "1:00:05"), (-900, "-0:15")]
)
def test_a_time_may_pass_either_midnight(seconds, shown):
    assert clock(seconds) == shown


def test_figures_have_only_the_parts_that_they_need():
    assert [duration(s) for s in (0, 3_600, 3_661)] == ["0 min", "1 h", "1 h 1 min 1 s"]
    assert [figure(n) for n in (100, 1_200.5, 0.25)] == ["100", "1,200.5", "0.25"]
    assert [counted(n, "duty", "duties") for n in (1, 1_000)] == ["1 duty", "1,000 duties"]


def test_a_long_list_is_cut_short():
    assert [listed("ABC"[:n]) for n in range(4)] == ["", "A", "A and B", "A, B and C"]
    assert listed("ABCDE", "or", most=3) == "A, B or 3 more"
