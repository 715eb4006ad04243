"""Writing files so that a kill, a full disk or a second run never leaves half of one."""

import os
import secrets
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from glob import escape
from pathlib import Path


def write_files(folder: Path, contents: Mapping[str, bytes], sealed: bool = False) -> None:
    """Write every file in full beside its target, and only then move them in, in order.

    If `sealed`, the last file is there only while all the others are from the same run as it is.
    """
    drafts = {name: folder / f".{name}.{secrets.token_hex(4)}.tmp" for name in contents}
    folder.mkdir(parents=True, exist_ok=True)
    with _alone_in(folder) as descriptor:
        try:
            for name, draft in drafts.items():
                for abandoned in folder.glob(f".{escape(name)}.{'[0-9a-f]' * 8}.tmp"):
                    abandoned.unlink()
                with draft.open("xb") as file:
                    file.write(contents[name])
                    file.flush()
                    os.fsync(file.fileno())
            if sealed and not all(_holds(folder / name, contents[name]) for name in contents):
                (folder / [*contents][-1]).unlink(missing_ok=True)
            for name, draft in drafts.items():
                _settle(descriptor)
                draft.replace(folder / name)
            _settle(descriptor)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)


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
