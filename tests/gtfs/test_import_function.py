"""`stabler.import_gtfs`."""

import re
from datetime import date

import polars as pl
import pytest

import stabler
from stabler.base.messages import worded
from tests.gtfs.feeds import ROUTES, Trip, feed, run_import, write_zip

TWO_LINES = feed(
    Trip("A 6:00 B 6:40"),
    Trip("C 6:00 D 6:40", route="G"),
    routes=f"{ROUTES}G,Green,Green Line,1\n",
)


@pytest.fixture
def source(tmp_path):
    return write_zip(tmp_path / "feed.zip", TWO_LINES)


def test_the_function_gives_and_writes_what_the_command_does(tmp_path, source):
    options = ["--date", "winter=2026-01-07", "--group", "both=Red,Green", "--pull-out", 7]
    command = run_import(source, tmp_path / "command", *options, "--route-type", 1)
    imported = stabler.import_gtfs(
        str(source),
        tmp_path / "function",
        dates={"winter": date(2026, 1, 7)},
        groups={"both": ["Red", "Green"]},
        pull_out=7,
        route_types=1,
    )
    assert imported.to_dict() | {"files": []} == command.answer | {"files": []}
    assert imported.problem == command.problem
    assert len(imported.files) == len(command.answer["files"])
    for file in (tmp_path / "command").iterdir():
        assert (tmp_path / "function" / file.name).read_bytes() == file.read_bytes()


def test_with_no_folder_nothing_is_written_and_stations_may_be_a_frame(tmp_path, source):
    stations = pl.DataFrame({"station": ["A", "B"], "place": ["Works", "Bay"], "minutes": [4, 0]})
    imported = stabler.import_gtfs(source, routes="Red", stations=stations)
    assert (imported.files, [*tmp_path.iterdir()]) == ((), [source])
    assert imported.problem.running_minutes("Bay", "Works") == 44
    assert stabler.check(imported.problem, imported.plan).valid
    assert "The yard is invented" in repr(imported)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"layover": -1}, ValueError, "layover must be 0 or more"),
        ({"pull_in": 721}, ValueError, "pull_in must be at most 720"),
        ({"empty_run": 0}, ValueError, "empty_run must be 1 or more"),
        ({"spares": "2"}, TypeError, "spares must be a whole number"),
        ({"stations": 3}, TypeError, "stations must be a path"),
        ({"dates": {"winter": None}}, stabler.InputError, "Write NAME=DATE"),
        ({"groups": {"all": []}}, stabler.InputError, "Write NAME=ROUTES"),
    ],
)
def test_a_wrong_argument_is_named(source, options, error, words):
    with pytest.raises(error, match=words):
        stabler.import_gtfs(source, **options)


def test_the_language_changes_the_comments_and_the_summary_but_not_the_problem(tmp_path, source):
    english = stabler.import_gtfs(source, tmp_path / "en")
    japanese = stabler.import_gtfs(source, tmp_path / "ja", lang="ja")
    assert stabler.read(tmp_path / "ja") == stabler.read(tmp_path / "en")
    assert japanese.to_dict()["assumed"] == english.to_dict()["assumed"]
    for text in ((tmp_path / "ja" / "rules.toml").read_text("utf-8"), worded(japanese.text, "ja")):
        assert "仮定したこと" in text
        assert not re.search(r"[a-z]+ [a-z]+ [a-z]+", text)
