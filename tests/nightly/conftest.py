import pytest

import stabler
from tests.nightly.lines import log


@pytest.fixture
def tonight(tama, published):
    """Re-plans a night of January 2027 on the paper's line, after these events."""

    def replan(*events, day=13, after=None, problem=tama, plan=published, **options):
        day = after.date.day + 1 if after else day
        options |= {"fleet": after.fleet} if after else {}
        return stabler.replan(
            problem, plan, date=f"2027-01-{day:02}", events=log(*events), **options
        )

    return replan
