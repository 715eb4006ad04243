"""Writing files so that a kill, a full disk or a second run never leaves half of a result."""

import errno
import os
import secrets
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from glob import escape
from pathlib import Path
from typing import NamedTuple, Self


class InUseError(OSError):
    """The file that is there, `filename`, cannot be replaced. On Windows, it is open somewhere."""


class _File(NamedTuple):
    target: Path
    draft: Path
    old: Path

    @classmethod
    def named(cls, folder: Path, name: str, run: str) -> Self:
        return cls(folder / name, folder / f".{name}.{run}.tmp", folder / f".{name}.{run}.old")


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write every file in full beside its target, and only then put them in the old ones' place.

    Whenever it is killed, the files of these names are all from one run, and the last is there
    only with all the others. The old ones are then still there as `.NAME.*.old`, until a run
    succeeds. On an error they are put back.
    """
    run = secrets.token_hex(4)
    files = [_File.named(folder, name, run) for name in contents]
    folder.mkdir(parents=True, exist_ok=True)
    with _alone_in(folder) as descriptor:
        try:
            _discard_leftovers(files, "tmp")
            for file, content in zip(files, contents.values(), strict=True):
                with file.draft.open("xb") as draft:
                    draft.write(content)
                    draft.flush()
                    os.fsync(draft.fileno())
            if len(files) == 1 or all(_holds(folder / name, contents[name]) for name in contents):
                for file in files:  # Nothing can be mixed, so no file need ever be missing.
                    _move(file.draft, file, descriptor)
            else:
                _exchange(files, descriptor)
            _discard_leftovers(files, "old")
        finally:
            for file in files:
                _discard(file.draft)


def probe(folder: Path) -> None:
    """Raise OSError unless a file can be made in the folder.

    `tempfile` will not do: on Windows it takes a refusal for a clash of names, and never gives up.
    """
    trial = folder / f".stabler.{secrets.token_hex(4)}.tmp"
    trial.open("xb").close()
    _discard(trial)


def _exchange(files: list[_File], folder: int) -> None:
    """Take all the old files out, the last first, before any new one goes in."""
    try:
        for file in reversed(files):
            if file.target.exists():
                with _replacing(file.target):
                    file.target.replace(file.old)
                _settle(folder)
        for file in files:
            _move(file.draft, file, folder)
    except BaseException:
        for file in reversed(files):
            if not file.draft.exists():
                file.target.unlink()
        for file in files:
            if os.path.lexists(file.old):
                _move(file.old, file, folder)
        raise


def _move(source: Path, file: _File, folder: int) -> None:
    with _replacing(file.target):
        source.replace(file.target)
    _settle(folder)


@contextmanager
def _replacing(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.ENOSPC:
            raise
        raise InUseError(error.errno, error.strerror or str(error), str(target)) from error


def _discard_leftovers(files: list[_File], ending: str) -> None:
    """Remove this run's, and those of any run that was killed."""
    for target in (file.target for file in files):
        for leftover in target.parent.glob(f".{escape(target.name)}.{'[0-9a-f]' * 8}.{ending}"):
            _discard(leftover)


def _discard(path: Path) -> None:
    with suppress(OSError):  # The next run tries again.
        path.unlink()


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content


def _settle(folder: int) -> None:
    """Flush the folder, so that not even a power cut can change the order of the moves."""
    with suppress(OSError):  # Some file systems cannot.
        os.fsync(folder)


if sys.platform == "win32":
    import time

    @contextmanager
    def _alone_in(folder: Path) -> Iterator[int]:
        """Hold a lock file, which Windows deletes when its holder ends, however that happens."""
        flags, gives_up = os.O_CREAT | os.O_EXCL | os.O_RDWR | os.O_TEMPORARY, time.monotonic() + 60
        while True:
            try:
                descriptor = os.open(folder / ".stabler.lock", flags)
                break
            except (FileExistsError, PermissionError):
                probe(folder)  # A lock that is being deleted looks like a folder that is barred.
                if time.monotonic() > gives_up:
                    raise
                time.sleep(0.05)
        try:
            yield descriptor
        finally:
            os.close(descriptor)

else:
    import fcntl

    @contextmanager
    def _alone_in(folder: Path) -> Iterator[int]:
        """Lock the folder itself, which leaves no file, and ends with the lock's holder."""
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            with suppress(OSError):  # Some network file systems have no locks.
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield descriptor
        finally:
            os.close(descriptor)
