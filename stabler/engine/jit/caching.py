"""Keeping compiled kernels on disk.

numba's own cache misses a change to a callee in another file, raises where nothing is writable,
and trusts damaged files. This one keys on every kernel that an entry calls, and verifies a
checksum. Whatever goes wrong with it, the cost is one more compilation.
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
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import platformdirs
from numba.core import caching, compiler, registry, serialize

from stabler.base.atomic import write_files


class KernelCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, entry: Any) -> None:
        self.entry = entry
        self.compiled: dict[Any, bytes] = {}  # by signature, in case no folder can be written

    def _file_name(self, signature: Any) -> str:
        machine = registry.cpu_target.target_context.codegen().magic_tuple()
        facts = (_digest(self.entry), sys.version, numba.__version__, machine, signature)
        return f"{self.entry.__name__}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}.bin"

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
def _digest(entry: FunctionType) -> str:
    """Sum up an entry, every kernel and constant below it, and the compiler itself."""
    facts: list[object] = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    kernels = [entry]
    for kernel in kernels:
        facts.append(kernel.__defaults__)
        for code in _code_of(kernel.__code__):
            constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
            facts += code.co_code, code.co_names, [c for c in constants if c != kernel.__doc__]
            for used in _globals_used(code, kernel.__globals__):
                if isinstance(used, FunctionType):
                    kernels += [] if used in kernels else [used]
                    facts.append(kernels.index(used))
                elif isinstance(used, int | float | tuple):
                    facts.append(used)
                elif isinstance(used, type):
                    facts.append(getattr(used, "_fields", None))
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _code_of(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_of(constant)


def _globals_used(code: CodeType, scope: dict[str, Any]) -> Iterator[object]:
    for used in (scope[name] for name in code.co_names if name in scope):
        if isinstance(used, ModuleType) and used.__name__.startswith("stabler."):
            yield from (getattr(used, name) for name in code.co_names if hasattr(used, name))
        else:
            yield used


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
