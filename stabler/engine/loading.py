"""Getting entries ready before the clock matters: from the cache, or by compiling them.

A compilation cannot be interrupted, and uses one core. So each runs in a process of its own, which
can be ended at once.
"""

import math
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numba

from stabler.base.messages import Message
from stabler.engine import jit
from stabler.engine.supervisor import CompilationStoppedError, Supervisor
from stabler.model.errors import Where, refusal
from stabler.model.plan import Progress

Call = tuple[Callable[..., Any], tuple[object, ...]]  # an entry, and arguments for it

# In seconds. A process that takes longer is taken to be stuck, and this one compiles instead.
LONGEST_COMPILATION = 600

# Signals are left to the parent. The collector would spend a sixth of the time finding nothing.
_COMPILE = """
import gc, importlib, pickle, signal, sys
gc.disable()
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGTERM, signal.SIG_IGN)
answer, sys.stdout = sys.stdout.buffer, sys.stderr
sys.path[:], module, name, signature = pickle.loads(sys.stdin.buffer.read())
entry, signature = getattr(importlib.import_module(module), name), pickle.loads(signature)
entry.compile(signature)
pickle.dump(entry._cache.code_for(signature), answer)
answer.flush()
importlib.import_module("os")._exit(0)
"""


def prepare(
    function: Callable[..., Any], arguments: tuple[object, ...], supervisor: Supervisor
) -> None:
    """Make an entry ready for arguments like these."""
    prepare_all([(function, arguments)], supervisor)


def prepare_all(calls: Sequence[Call], supervisor: Supervisor) -> None:
    """Make entries ready, compiling side by side those that the cache lacks."""
    entries: Sequence[tuple[Any, tuple[object, ...]]] = calls
    if jit.FAILURE:
        note = Message("kernels.slow", version=numba.__version__, error=jit.FAILURE)
        supervisor.notes.extend({note} - {*supervisor.notes})
    if jit.MODE == "checked":
        with supervisor.deadline.paused():
            for entry, arguments in entries:
                entry.compile_for(arguments)
    if jit.MODE == "fast":
        signatures = [(entry, _signature(arguments)) for entry, arguments in entries]
        if missing := [call for call in signatures if not _is_compiled(*call)]:
            with supervisor.deadline.paused():
                supervisor.run_together(partial(_compile, *call, supervisor) for call in missing)
        for entry, signature in signatures:
            entry.compile(signature)


def keep_compiled(
    calls: Sequence[Call], progress: Callable[[Progress], None] | None = None
) -> Path | None:
    """Put the entries in the cache, and return its folder. Only the fast way has a cache."""
    if jit.MODE != "fast":
        return None
    from stabler.engine.jit.caching import cache_folders

    entries: Sequence[tuple[Any, tuple[object, ...]]] = calls
    supervisor = Supervisor(math.inf)
    supervisor.supervise(partial(prepare_all, calls, supervisor), progress)
    found = [entry._cache.find(_signature(arguments)) for entry, arguments in entries]
    if not all(found):
        raise refusal(Where(str(next(cache_folders()))), Message("kernels.no_cache"))
    return Path(found[0][0])


def _signature(arguments: tuple[object, ...]) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, arguments))


def _is_compiled(entry: Any, signature: tuple[Any, ...]) -> bool:
    return signature in entry.overloads or bool(entry._cache.code_for(signature))


def _compile(entry: Any, signature: tuple[Any, ...], supervisor: Supervisor) -> None:
    """Have another process compile an entry. If it fails, compile here, where its errors show."""
    order = pickle.dumps((sys.path, entry.__module__, entry.__name__, pickle.dumps(signature)))
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        entry._cache.compiled[signature] = pickle.loads(_answer_to(order, supervisor))
    if not supervisor.seconds_left:
        raise CompilationStoppedError
    entry.compile(signature)


def _answer_to(order: bytes, supervisor: Supervisor) -> bytes:
    command, pipe = [sys.executable, "-P", "-c", _COMPILE], subprocess.PIPE
    given_up = time.monotonic() + LONGEST_COMPILATION
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as child,
        ThreadPoolExecutor(1) as pool,
    ):
        # One call with no timeout: after a timeout, CPython never sends the rest of the input.
        talk = pool.submit(child.communicate, order)
        while not wait([talk], timeout=0.05).done:
            if not supervisor.seconds_left or time.monotonic() > given_up:
                child.kill()
    return talk.result()[0]
