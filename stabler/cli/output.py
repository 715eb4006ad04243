"""Writing a command's files without ever harming its inputs."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from stabler.base.atomic import write_files
from stabler.model.errors import InputError, Mistake, Where, refusal


class OutputFolder:
    """Made before the work starts, so that a bad path does not cost the user a solve."""

    def __init__(self, path: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
        self.path, inputs = path, list(inputs)
        with self._complaining():
            for target in (path / name for name in names):
                if target.is_dir():
                    raise refusal(
                        Where(str(target)), "This is a folder. Choose another output folder."
                    )
                if target.exists() and any(map(target.samefile, inputs)):
                    message = "This is an input, and would be overwritten. Choose another folder."
                    raise refusal(Where(str(target)), message)
            existing = next(
                folder for folder in (path, *path.absolute().parents) if folder.exists()
            )
            tempfile.TemporaryFile(dir=existing).close()

    def refuse_to_replace(self, contents: Mapping[str, bytes], remedy: str) -> None:
        """A file that is there already, and differs, may hold the planner's corrections."""

        def differs(name: str) -> bool:
            try:
                return (self.path / name).read_bytes() != contents[name]
            except OSError as error:
                return not isinstance(error, FileNotFoundError)

        message = f"This file is there already, and differs. {remedy}"
        if changed := [Mistake(Where(str(self.path / n)), message) for n in contents if differs(n)]:
            raise InputError(changed)

    def write(self, contents: Mapping[str, bytes], sealed: bool = False) -> list[str]:
        """Returns the paths written. For `sealed`, see `write_files`."""
        with self._complaining():
            write_files(self.path, contents, sealed)
        return [str(self.path / name) for name in contents]

    @contextmanager
    def _complaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = (
                f"Cannot write here ({error.strerror}). Put that right, or choose another folder."
            )
            raise refusal(Where(str(self.path)), message) from None


def output_folder(
    chosen: Path | None, names: Iterable[str], problem_path: Path, *inputs: Path | None
) -> OutputFolder:
    """The folder chosen, or else `out` beside the problem's files."""
    from stabler.io.plans import plan_file
    from stabler.io.problems import problem_files

    usual = (problem_path if problem_path.is_dir() else problem_path.parent) / "out"
    files = [plan_file(path) for path in inputs if path]
    return OutputFolder(chosen or usual, names, [*problem_files(problem_path), *files])
