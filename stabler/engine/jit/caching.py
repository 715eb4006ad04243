"""Keeping compiled kernels on disk.

numba's own cache misses a change to a callee in another file, raises where nothing is writable,
and trusts damaged files. This one keys on all kernel sources and verifies a checksum; whatever
goes wrong with it, the cost is one more compilation.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, compiler, registry, serialize

from stabler.base.atomic import write_files


class KernelCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        self.name = name
        self.compiled: dict[Any, bytes] = {}  # by signature, in case no folder can be written

    def _file_name(self, signature: Any) -> str:
        machine = registry.cpu_target.target_context.codegen().magic_tuple()
        facts = (_source_digest(), sys.version, numba.__version__, machine, signature)
        return f"{self.name}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}.bin"

    def find(self, signature: Any) -> tuple[Path, bytes] | None:
        """Look for sound code on disk. Returns its folder, and the code."""
        for folder in cache_folders():
            with suppress(OSError):
                stored = (folder / self._file_name(signature)).read_bytes()
                if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                    return folder, stored[32:]
        return None

    def code_for(self, signature: Any) -> bytes | None:
        found = self.find(signature)
        return found[1] if found else self.compiled.get(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (code := self.code_for(signature)) is None:
            return None
        context.refresh()
        return compiler.CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        code = self.compiled[signature] = serialize.dumps(compiled._reduce())
        for folder in cache_folders():
            with suppress(OSError):
                files = {self._file_name(signature): hashlib.sha256(code).digest() + code}
                return write_files(folder, files)
        return None


@cache
def _source_digest() -> str:
    package = Path(__file__).parents[2]
    sources = [path.read_bytes() for path in sorted(package.rglob("*.py"))]
    kernels = [source for source in sources if b"engine.jit" in source or b"numba." in source]
    constants = (package / "engine" / "line.py").read_bytes()
    return hashlib.sha256(b"".join([constants, *kernels])).hexdigest()


def cache_folders() -> Iterator[Path]:
    if chosen := os.environ.get("STABLER_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    else:
        yield platformdirs.user_cache_path("stabler", appauthor=False)
    if sys.platform != "win32":
        # Cached files are code, so a folder in the shared temporary one must be ours alone.
        with suppress(OSError):
            folder = Path(tempfile.gettempdir()) / f"stabler-cache-{os.getuid()}"
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield folder
