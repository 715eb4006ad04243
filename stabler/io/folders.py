"""Writing a set of files into a folder, without ever harming the inputs."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from stabler.base.atomic import InUseError, probe, write_files
from stabler.model.errors import InputError, Mistake, Where, refusal


class OutputFolder:
    """Made before the work starts, so that a bad path does not cost the user a solve."""

    def __init__(self, path: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
        self.path, inputs = path, [each for each in inputs if each.exists()]
        with self._complaining():
            for target in (path / name for name in names):
                if target.is_dir():
                    raise refusal(
                        Where(str(target)), "This is a folder. Choose another output folder."
                    )
                if target.exists() and any(map(target.samefile, inputs)):
                    message = "This is an input, and would be overwritten. Choose another folder."
                    raise refusal(Where(str(target)), message)
            probe(next(folder for folder in (path, *path.absolute().parents) if folder.exists()))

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
        except InUseError as error:
            message = (
                f"This file cannot be replaced ({error.strerror}). If it is open in Excel or "
                "another program, close it and try again. The folder's files are as they were."
            )
            raise refusal(Where(error.filename), message) from None
        except OSError as error:
            message = (
                f"Cannot write here ({error.strerror}). Put that right, or choose another folder."
            )
            raise refusal(Where(str(self.path)), message) from None
