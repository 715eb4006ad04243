"""Writing files so that a kill, a full disk or a second run never leaves half of one."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from glob import escape
from pathlib import Path


class InUseError(OSError):
    """The file that is there, `filename`, cannot be replaced. On Windows, it is open somewhere."""


def write_files(folder: Path, contents: Mapping[str, bytes], sealed: bool = False) -> None:
    """Write every file in full beside its target, and only then move them in, in order.

    If one cannot be moved in, the old ones are all put back. If `sealed`, then even after a kill,
    the last file is there only while all the others are from the same run as it is.
    """
    drafts = {folder / name: _beside(folder / name) for name in contents}
    copies: dict[Path, Path] = {}
    folder.mkdir(parents=True, exist_ok=True)
    with _alone_in(folder) as descriptor:
        try:
            for (target, draft), content in zip(drafts.items(), contents.values(), strict=True):
                for abandoned in folder.glob(f".{escape(target.name)}.{'[0-9a-f]' * 8}.tmp"):
                    _discard(abandoned)
                with draft.open("xb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            for target in filter(Path.exists, drafts):
                copies[target] = _beside(target)
                with _replacing(target):
                    _duplicate(target, copies[target])
            unseal = sealed and not all(_holds(folder / name, contents[name]) for name in contents)
            _move_in(drafts, copies, unseal, descriptor)
        finally:
            for leftover in (*drafts.values(), *copies.values()):
                _discard(leftover)


def probe(folder: Path) -> None:
    """Raise OSError unless a file can be made in the folder.

    `tempfile` will not do: on Windows it takes a refusal for a clash of names, and never gives up.
    """
    trial = _beside(folder / "stabler")
    trial.open("xb").close()
    _discard(trial)


def _move_in(drafts: dict[Path, Path], copies: dict[Path, Path], unseal: bool, folder: int) -> None:
    touched, seal = list[Path](), [*drafts][-1:] * unseal
    try:
        for target in seal:
            with _replacing(target):
                target.unlink(missing_ok=True)
        for target, draft in drafts.items():
            _settle(folder)
            touched.append(target)
            with _replacing(target):
                draft.replace(target)
    except BaseException:
        for target in (target for target in touched if not drafts[target].exists()):
            if target in copies:
                copies[target].replace(target)
            else:
                target.unlink()
        for target in seal:
            if target in copies and not target.exists():
                _duplicate(copies[target], target)
        raise
    finally:
        _settle(folder)


@contextmanager
def _replacing(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.ENOSPC:
            raise
        raise InUseError(error.errno, error.strerror or str(error), str(target)) from error


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")


def _duplicate(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # Some file systems have no links.
        shutil.copy2(source, target)


def _discard(path: Path) -> None:
    with suppress(OSError):  # The next run tries again.
        path.unlink()


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content


def _settle(folder: int) -> None:
    """So that not even a power cut can change the order in which the files appear."""
    with suppress(OSError):  # Some file systems cannot.
        os.fsync(folder)


if sys.platform == "win32":
    import time

    @contextmanager
    def _alone_in(folder: Path) -> Iterator[int]:
        """Windows deletes the lock file when its holder ends, however that happens."""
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
        """The lock is on the folder itself, so it leaves no file, and ends with its holder."""
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            with suppress(OSError):  # Some network file systems have no locks.
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield descriptor
        finally:
            os.close(descriptor)
