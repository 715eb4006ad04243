"""Imports run downward only."""

import ast
import warnings
from pathlib import Path

import polars
import pytest

import stabler
from tests.gtfs.feeds import Trip, feed, write_zip

PACKAGE = Path(stabler.__file__).parent
DATA = {"base", "model"}
ENGINES = {"engine", "heuristics", "cpmodel", "bounds"}
USES = {"allocation", "solving", "nightly", "fleet", "gtfs", "report", "io"}
MAY_IMPORT = {
    "base": set(),
    "model": {"base"},
    "checker": DATA,
    "engine": DATA,
    **{name: DATA | {"engine"} for name in ENGINES - {"engine"}},
    "io": DATA | {"checker"},
    "report": DATA | {"checker", "io"},
    "gtfs": DATA | {"checker", "io", "engine"},
    "solving": DATA | ENGINES | {"checker"},
    "fleet": DATA | {"checker", "io", "engine"},
    "allocation": DATA | ENGINES | {"checker", "fleet", "io", "report"},
    "nightly": DATA | ENGINES | {"allocation", "checker", "fleet", "io", "report"},
    "comparing": DATA | {"checker", "engine", "io", "report", "solving"},
    "api": DATA | ENGINES | USES | {"checker", "comparing"},
    "cli": DATA | ENGINES | USES | {"checker", "api", "comparing"},
}


def imported_by(part, within="stabler."):
    files = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    inside = [name.removeprefix(within) for name in modules if name.startswith(within)]
    return {name.split(".")[0] for name in inside} - {part}


@pytest.mark.parametrize("part", sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py")))
def test_each_part_knows_only_those_below_it(part):
    assert imported_by(part) <= MAY_IMPORT[part]


def test_the_folders_of_nightly_know_only_those_before_them():
    order = ["night", "annealing", "repair", "delays", "output"]
    for number, folder in enumerate(order, 1):
        assert not imported_by(f"nightly/{folder}", "stabler.nightly.") & {*order[number:]}


def test_nothing_that_polars_calls_unstable_is_used_to_read_a_file(monkeypatch, tmp_path):
    monkeypatch.setenv("POLARS_WARN_UNSTABLE", "1")
    with warnings.catch_warnings():
        warnings.simplefilter("error", polars.exceptions.UnstableWarning)
        assert stabler.read(PACKAGE / "example" / "groups").vehicles == 18
        assert stabler.import_gtfs(
            write_zip(tmp_path / "feed.zip", feed(Trip("A 6:00 B 6:40")))
        ).plan
