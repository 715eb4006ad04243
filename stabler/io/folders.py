"""Writing a set of files into a folder, without ever harming the inputs."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from stabler.base.atomic import InUseError, probe, write_files
from stabler.base.messages import Message
from stabler.model.errors import InputError, Mistake, Where, refusal

# Another command starts from one of these, so it must be there only when its whole set is.
_WRITTEN_LAST = ("schedule.csv", "plan.json", "fleet.csv", "duties.csv")


class OutputFolder:
    """A folder for results, tried before the work starts so that a bad path costs no solve."""

    def __init__(self, path: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
        self.path, inputs = path, [each for each in inputs if each.exists()]
        with self._complaining():
            for target in (path / name for name in names):
                if target.is_dir():
                    raise refusal(Where(str(target)), Message("folders.is_folder"))
                if target.exists() and any(map(target.samefile, inputs)):
                    raise refusal(Where(str(target)), Message("folders.is_input"))
            probe(next(folder for folder in (path, *path.absolute().parents) if folder.exists()))

    def refuse_to_replace(self, contents: Mapping[str, bytes], remedy: str) -> None:
        """Refuse a file that is there and differs, as it may hold the planner's corrections."""

        def differs(name: str) -> bool:
            try:
                return (self.path / name).read_bytes() != contents[name]
            except OSError as error:
                return not isinstance(error, FileNotFoundError)

        message = Message("folders.differs", remedy=remedy)
        if changed := [Mistake(Where(str(self.path / n)), message) for n in contents if differs(n)]:
            raise InputError(changed)

    def write(self, contents: Mapping[str, bytes]) -> list[str]:
        """Write the files as one set, as `write_files` does, and return their paths."""
        last = [name for name in _WRITTEN_LAST if name in contents]
        names = [name for name in contents if name not in last] + last
        with self._complaining():
            write_files(self.path, {name: contents[name] for name in names})
        return [str(self.path / name) for name in contents]

    @contextmanager
    def _complaining(self) -> Iterator[None]:
        try:
            yield
        except InUseError as error:
            message = Message("folders.in_use", reason=error.strerror)
            raise refusal(Where(error.filename), message) from None
        except OSError as error:
            message = Message("folders.unwritable", reason=error.strerror)
            raise refusal(Where(str(self.path)), message) from None
