import pytest

from stabler.base.words import clock, figure


@pytest.mark.parametrize(
    ("seconds", "shown"), [(0, "0:00"), (90_600, "25:10"), (3_605, "1:00:05"), (-900, "-0:15")]
)
def test_a_time_may_pass_either_midnight(seconds, shown):
    assert clock(seconds) == shown


def test_figures_have_only_the_parts_that_they_need():
    assert [figure(n) for n in (100, 1_200.5, 0.25)] == ["100", "1,200.5", "0.25"]
