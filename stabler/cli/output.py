"""The files that a command reads, and the folder that it writes to."""

from collections.abc import Iterable
from pathlib import Path

from stabler.base.messages import Message, listed
from stabler.io.folders import OutputFolder


def output_folder(
    chosen: Path | None, names: Iterable[str], problem_path: Path, *inputs: Path | None
) -> OutputFolder:
    return OutputFolder(
        chosen or usual_folder(problem_path), names, input_files(problem_path, *inputs)
    )


def usual_folder(problem_path: Path) -> Path:
    """Return the folder `out`, beside the problem's files."""
    return (problem_path if problem_path.is_dir() else problem_path.parent) / "out"


def input_files(problem_path: Path, *others: Path | None) -> list[Path]:
    from stabler.io.plans import plan_file
    from stabler.io.problems import problem_files

    return [*problem_files(problem_path), *(plan_file(path) for path in others if path)]


def wrote(files: Iterable[object]) -> Message:
    return Message("commands.wrote", files=listed(files))
