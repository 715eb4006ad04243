"""Imports run downward only."""

import ast
from pathlib import Path

import pytest

import stabler

PACKAGE = Path(stabler.__file__).parent
DATA = {"problem", "plan", "fleet", "errors", "words", "version", "days", "spares", "atomic"}
INDICES = DATA | {"line", "race", "assign"}
MAY_IMPORT = {
    **dict.fromkeys(DATA, DATA),
    **dict.fromkeys(INDICES - DATA, INDICES),
    **dict.fromkeys(["check", "checker"], DATA | {"checker"}),
    **dict.fromkeys(["kernels", "heuristics", "bounds"], INDICES | {"kernels"}),
    "cpmodel": INDICES,
}


def imported_by(part):
    files = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name.split(".")[1] for name in modules if name.startswith("stabler.")} - {part}


@pytest.mark.parametrize("part", sorted(MAY_IMPORT))
def test_the_lower_layers_know_nothing_of_the_upper_or_of_each_other(part):
    assert imported_by(part) <= MAY_IMPORT[part]


def test_nothing_imports_the_command_line():
    parts = {path.stem for path in PACKAGE.iterdir()} - {"__main__"}
    assert [part for part in parts if "cli" in imported_by(part)] == []
