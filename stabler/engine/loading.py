"""Getting entries ready before the clock matters: from the cache, or by compiling them."""

import math
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import numba

from stabler.engine.caching import cache_folders
from stabler.engine.jit import COMPILED
from stabler.engine.race import Race
from stabler.model.errors import Where, refusal
from stabler.model.plan import Progress

Call = tuple[Callable[..., Any], tuple[object, ...]]  # an entry, and arguments for it

_COMPILE = """
import importlib, pickle, sys
module, name, signature = pickle.load(sys.stdin.buffer)
getattr(importlib.import_module(module), name).compile(signature)
"""


def prepare(function: Callable[..., Any], arguments: tuple[object, ...], race: Race) -> None:
    """Make an entry ready for arguments like these."""
    if not COMPILED:
        return
    dispatcher: Any = function
    signature = tuple(map(numba.typeof, arguments))
    with nullcontext() if _is_compiled(dispatcher, signature) else race.compiling():
        dispatcher.compile(signature)


@contextmanager
def compiling_aside(
    function: Callable[..., Any], arguments: tuple[object, ...], race: Race
) -> Iterator[None]:
    """Have another process fill the cache for an entry, as numba compiles on one thread only.

    If that fails, `prepare` will compile the entry here.
    """
    dispatcher: Any = function
    signature = tuple(map(numba.typeof, arguments))
    if not COMPILED or _is_compiled(dispatcher, signature):
        yield
        return
    order = pickle.dumps((function.__module__, function.__name__, signature))
    helper = threading.Thread(target=_run_compiler, args=(order, race))
    with race.compiling():
        helper.start()
        yield
        helper.join()


def keep_compiled(
    calls: Sequence[Call], progress: Callable[[Progress], None] | None = None
) -> Path | None:
    """Put the entries in the cache, the first from this process and the rest from others."""
    if not COMPILED:
        return None
    race, folders = Race(math.inf), list[Path]()

    def job() -> None:
        with ExitStack() as helpers:
            for call in calls[1:]:
                helpers.enter_context(compiling_aside(*call, race))
            prepare(*calls[0], race)
        for function, arguments in calls:
            prepare(function, arguments, race)
            folders.extend(filter(None, [_kept(function, tuple(map(numba.typeof, arguments)))]))

    race.supervise(job, progress)
    if len(folders) < len(calls):
        raise refusal(
            Where(str(next(cache_folders()))),
            "The compiled kernels cannot be kept here. Set STABLER_CACHE_DIR to a writable folder.",
        )
    return folders[0]


def _kept(dispatcher: Any, signature: tuple[Any, ...]) -> Path | None:
    found = dispatcher._cache.find(signature, dispatcher.targetctx)
    return found[0] if found else None


def _is_compiled(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    return signature in dispatcher.overloads or bool(_kept(dispatcher, signature))


def _run_compiler(order: bytes, race: Race) -> None:
    command, silent = [sys.executable, "-P", "-c", _COMPILE], subprocess.DEVNULL
    with (
        suppress(OSError),
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent) as child,
    ):
        unsent: bytes | None = order
        while child.poll() is None and race.seconds_left:
            with suppress(subprocess.TimeoutExpired):
                child.communicate(unsent, timeout=0.05)
            unsent = None
        child.kill()
