import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import stabler
from tests.nightly.lines import log

EXAMPLE = Path(stabler.__file__).parent / "example" / "tama"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _english(monkeypatch):
    monkeypatch.delenv("STABLER_LANG", raising=False)


@pytest.fixture(scope="session")
def tama():
    return stabler.read(EXAMPLE)


@pytest.fixture(scope="session")
def published(tama):
    return stabler.read_plan(EXAMPLE / "published-plan.json", tama)


@pytest.fixture
def demo(tmp_path):
    """A copy of the example that a test may change."""
    return Path(shutil.copytree(EXAMPLE, tmp_path / "demo"))


@pytest.fixture(scope="session")
def compiled(tama):
    """Fills the kernel cache, so that no command under test has to compile."""
    stabler.solve(tama)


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
