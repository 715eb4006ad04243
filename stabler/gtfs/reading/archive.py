"""A feed's files, in a folder or a zip. Nothing is ever unpacked to disk."""

import os
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from stabler.base.messages import Message, listed
from stabler.model.errors import Where, refusal

# These are sifted piece by piece. The others are held whole.
MOST_BYTES = {"stop_times.txt": 4 * 2**30, "shapes.txt": 4 * 2**30, "calendar_dates.txt": 2**30}
MOST_BYTES_OTHERWISE = 512 * 2**20
SUPPLEMENT, RUN_EVENTS = "_supplement.txt", "run_events.txt"

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError)


class Archive:
    """A zip or folder whose files are known by their GTFS names, whatever their case or folder."""

    def __init__(self, path: Path, supplements_only: bool = False) -> None:
        self.path, self._sizes = path, {}
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for an overlong name)
            raise refusal(Where(str(path)), Message("feed.archive.absent"))
        self._is_folder = path.is_dir()
        with self._complaining(Where(str(path))):
            if self._is_folder:
                files = (file for file in (*path.glob("*"), *path.glob("*/*")) if file.is_file())
                self._sizes = {f.relative_to(path).as_posix(): f.stat().st_size for f in files}
            else:
                with zipfile.ZipFile(path) as packed:
                    self._sizes = {file.filename: file.file_size for file in packed.infolist()}
        self._members = self._feed_among(self._sizes, supplements_only)

    def __contains__(self, name: str) -> bool:
        return name in self._members

    @property
    def inputs(self) -> list[Path]:
        if not self._is_folder:
            return [self.path]
        return [self.path / file for name, file in self._members.items() if name.endswith(".txt")]

    def where(self, name: str, line: int | None = None, column: str | None = None) -> Where:
        file = f"{self.path}{os.sep}{self._members.get(name, name)}"
        return Where(file, line=line, column=column)

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        where, most = self.where(name), MOST_BYTES.get(name, MOST_BYTES_OTHERWISE)
        if name not in self:
            raise refusal(where, Message("feed.archive.missing"))
        member = self._members[name]
        # zipfile stops at the size declared, so an archive gains nothing by understating it.
        if self._sizes[member] > most:
            raise refusal(where, Message("feed.archive.too_large", most=most // 2**20))
        with self._complaining(where):
            if self._is_folder:
                with (self.path / member).open("rb") as file:
                    yield file
                return
            with zipfile.ZipFile(self.path) as packed:
                entry = packed.getinfo(member)
                if entry.flag_bits & 1:
                    raise refusal(where, Message("feed.archive.password"))
                # The other methods are unpacked without a bound on memory.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise refusal(where, Message("feed.archive.method"))
                with packed.open(entry) as stream:
                    yield stream

    def _feed_among(self, members: Iterable[str], supplements_only: bool) -> dict[str, str]:
        folders: dict[PurePosixPath, dict[str, str]] = defaultdict(dict)
        for member in members:
            path = PurePosixPath(member.replace("\\", "/"))
            if "__MACOSX" not in path.parts:
                folders[path.parent][path.name.lower()] = member
        core, where = {"trips.txt", "stop_times.txt"}, Where(str(self.path))
        if supplements_only:
            names = (name for files in folders.values() for name in files)
            if not (core := {name for name in names if name.endswith((SUPPLEMENT, RUN_EVENTS))}):
                raise refusal(where, Message("feed.archive.no_tods"))
        feeds = sorted(folder for folder, files in folders.items() if files.keys() & core)
        if PurePosixPath() in feeds:
            return folders[PurePosixPath()]
        if len(feeds) == 1:
            return folders[feeds[0]]
        inner = [*map(str, feeds)] or [m for m in self._sizes if m.lower().endswith(".zip")]
        key = "feed.archive.several" if inner else "feed.archive.no_feed"
        raise refusal(where, Message(key, names=listed(inner, most=5)))

    @staticmethod
    @contextmanager
    def _complaining(where: Where) -> Iterator[None]:
        try:
            yield
        except _DAMAGE:
            raise refusal(where, Message("feed.archive.damaged")) from None
        except OSError as error:
            raise refusal(where, Message("feed.archive.unreadable", why=error.strerror)) from None
