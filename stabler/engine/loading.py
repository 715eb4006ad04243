"""Getting entries ready before the clock matters: from the cache, or by compiling them."""

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

import numba

from stabler.engine.jit import COMPILED
from stabler.engine.race import Race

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


def _is_compiled(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    return signature in dispatcher.overloads or dispatcher._cache.read(
        signature, dispatcher.targetctx
    )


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
