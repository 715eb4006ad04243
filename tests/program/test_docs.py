"""The manual's commands are run as written, and its links lead somewhere."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")])
needs_a_shell = pytest.mark.skipif(sys.platform == "win32", reason="the examples are for sh")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S)


def shell(script, folder):
    prelude = f'stabler() {{ "{sys.executable}" -m stabler "$@"; }}\n'
    environment = {**os.environ, "HOME": str(folder.parent)}
    done = subprocess.run(
        ["sh", "-ec", prelude + script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def follow(page, folder):
    folder.mkdir()
    printed = ""
    for language, text in blocks(page):
        if language == "sh":
            printed = shell(text, folder)
        elif language == "text":
            assert text.removesuffix(" …\n") in printed


@pytest.fixture(autouse=True)
def same_cache(monkeypatch):
    """HOME moves in these tests, and the compiled kernels must not move with it."""
    from stabler.engine.jit.caching import cache_folders

    monkeypatch.setenv("STABLER_CACHE_DIR", str(next(cache_folders())))


@pytest.mark.slow
@needs_a_shell
def test_the_commands(tmp_path, compiled):
    follow("docs/commands.md", tmp_path / "work")
    assert (tmp_path / "work" / "kept" / "plan.json").exists()


@pytest.mark.slow
@needs_a_shell
@pytest.mark.parametrize("page", ["docs/your-line.md", "docs/your-line.ja.md"])
def test_the_walk_through(tmp_path, compiled, page):
    follow(page, tmp_path / "work")
    line = tmp_path / "work" / "my-line"
    assert all((line / name).exists() for name in ("out/report.html", "01-04/night.html"))
    month = json.loads((line / "january" / "allocation.json").read_text("utf-8"))
    assert (month["overdue_days"], month["jobs"]) == (0, 2)


@pytest.mark.slow
@needs_a_shell
def test_the_way_from_ones_own_roster_to_a_joint_plan(tmp_path, compiled):
    follow("docs/own-roster.md", work := tmp_path / "work")
    plans = [json.loads((work / name / "plan.json").read_text()) for name in ("own", "joint")]
    figures = [(plan["empty_minutes"], plan["shunts"], plan["robustness"]) for plan in plans]
    assert figures == [(45, 2, 10), (45, 0, 23)]
    assert plans[0]["expected_shunts"] > 5 * plans[1]["expected_shunts"]


@pytest.mark.slow
@needs_a_shell
def test_the_worked_week_and_its_cron_line(tmp_path, monkeypatch, capsys):
    follow("docs/nightly.md", depot := tmp_path / "depot")
    (line,) = (text for language, text in blocks("docs/nightly.md") if language == "cron")
    sundays_fleet = depot / "nights" / "2027-01-17" / "fleet.csv"
    by_hand = sundays_fleet.read_bytes()
    sundays_fleet.unlink()
    for day in (17, 18):  # Only the first has instructions that went out earlier.
        dates = f'if [ "$1" = -d ]; then echo 2027-01-{day - 1}; else echo 2027-01-{day}; fi'
        shell(f"date() {{ {dates}; }}\n" + line.split(maxsplit=5)[5].replace("\\%", "%"), depot)
    assert sundays_fleet.read_bytes() == by_hand
    assert "2027-01-19" in (depot / "nights" / "2027-01-18" / "fleet.csv").read_text()

    monkeypatch.chdir(depot)
    exec(dict(blocks("docs/nightly.md"))["python"], {})
    assert capsys.readouterr().out.splitlines() == ["3 ()", "12"]


@pytest.mark.slow
@needs_a_shell
def test_the_delay_test(tmp_path, monkeypatch, capsys):
    follow("docs/delays.md", tmp_path / "work")
    monkeypatch.chdir(tmp_path / "work")
    exec(dict(blocks("docs/delays.md"))["python"], {})
    assert len(capsys.readouterr().out.split()) == 2


@pytest.mark.slow
@pytest.mark.slow
@needs_a_shell
def test_comparing(tmp_path, compiled, monkeypatch, capsys):
    follow("docs/comparing.md", tmp_path / "work")
    monkeypatch.chdir(tmp_path / "work")
    exec(dict(blocks("docs/comparing.md"))["python"], {})
    assert capsys.readouterr().out.splitlines() == ["False", "('looser', 0, 46)"]


@pytest.mark.slow
@needs_a_shell
def test_allocating(tmp_path, monkeypatch, capsys):
    follow("docs/allocation.md", tmp_path / "work")
    monkeypatch.chdir(tmp_path / "work")
    exec(dict(blocks("docs/allocation.md"))["python"], {})
    assert capsys.readouterr().out == "0 0 630\n"


def test_the_python_example(demo, compiled, monkeypatch, capsys):
    monkeypatch.chdir(demo.parent)
    exec("".join(text for kind, text in blocks("docs/commands.md") if kind == "python"), {})
    lines = capsys.readouterr().out.splitlines()
    assert (lines[0], lines[-2]) == ("optimal 0 46 46", "True 40 9120")
    assert lines[-1] == str(["row", "weekday", "holiday", "track", "slot"])
    assert (demo.parent / "mine" / "report.html").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
