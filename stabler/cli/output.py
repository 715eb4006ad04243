"""Where a command writes its files."""

from collections.abc import Iterable
from pathlib import Path

from stabler.io.folders import OutputFolder


def output_folder(
    chosen: Path | None, names: Iterable[str], problem_path: Path, *inputs: Path | None
) -> OutputFolder:
    """The folder chosen, or else `out` beside the problem's files."""
    from stabler.io.plans import plan_file
    from stabler.io.problems import problem_files

    usual = (problem_path if problem_path.is_dir() else problem_path.parent) / "out"
    files = [plan_file(path) for path in inputs if path]
    return OutputFolder(chosen or usual, names, [*problem_files(problem_path), *files])
