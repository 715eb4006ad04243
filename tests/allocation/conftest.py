import shutil

import pytest

import stabler
from tests.conftest import EXAMPLE


@pytest.fixture
def month(tmp_path):
    """A copy of the example with dated work, which a test may change."""
    return shutil.copytree(EXAMPLE.with_name("month"), tmp_path / "month")


@pytest.fixture
def allocate(month):
    """Allocates the copy from its first day, with these lines for its events if there are any."""

    def run(*events, days=21, **options):
        if events:
            (month / "events.csv").write_text(
                "\n".join(["date,event,subject,value,until", *events])
            )
        problem = stabler.read(month)
        plan = stabler.read_plan(month / "plan.json", problem)
        given = {"fleet": month / "fleet.csv", "events": month / "events.csv", "iterations": 60_000}
        return stabler.allocate(problem, plan, start="2027-01-18", days=days, **given | options)

    return run
