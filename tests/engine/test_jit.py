"""Kernels show their errors, and still run where numba lacks the hooks of the fast compiler."""

import os
import subprocess
import sys
import threading

import pytest

import stabler
from stabler.engine import jit, loading
from stabler.engine.line import ints
from stabler.engine.supervisor import Supervisor


@jit.inline
def refuse(number):
    if number < 0:
        raise ValueError("below zero")


@jit.kernel
def item(table, index):
    refuse(index)
    return table[index]


@jit.entry
def look_up(table, index):
    return item(table, index)


def test_an_exception_deep_in_a_kernel_reaches_python():
    assert look_up(ints([5, 6]), 1) == 6
    with pytest.raises(ValueError, match="below zero"):
        look_up(ints([5, 6]), -1)


def test_this_numba_has_the_hooks_of_the_fast_compiler():
    assert jit.FAILURE is None


SCRIPT = """
from numba.core import codegen, compiler
{damage}
from stabler.engine import jit, loading
from stabler.engine.line import ints
from stabler.engine.supervisor import Supervisor
from tests.engine.test_jit import look_up

loading.prepare(look_up, (ints([0]), 0), supervisor := Supervisor(60))
assert look_up(ints([5, 6]), 1) == 6
try:
    look_up(ints([5, 6]), 2)
except IndexError:
    print(jit.MODE, *supervisor.notes)
"""


@pytest.mark.parametrize(
    "damage",
    [
        "del codegen.JITCodeLibrary",
        "del compiler.CompileResult._reduce, compiler.CompileResult._rebuild",
    ],
)
def test_the_checked_compiler_takes_over_with_a_note_if_a_hook_has_gone(damage):
    printed = printed_by(SCRIPT.format(damage=damage))
    assert printed.startswith("checked Stabler's fast compiler does not work with numba")


def test_bounds_checks_can_be_asked_for_and_need_no_note():
    assert printed_by(SCRIPT.format(damage=""), NUMBA_BOUNDSCHECK="1") == "checked\n"


def printed_by(script, **environment):
    command, environment = [sys.executable, "-c", script], os.environ | environment
    return subprocess.check_output(command, env=environment, text=True, timeout=300)


def test_an_order_larger_than_a_pipe_reaches_a_compiling_process_that_is_slow_to_read(monkeypatch):
    slow = "import sys, time; time.sleep(0.3); print(len(sys.stdin.buffer.read()), end='')"
    monkeypatch.setattr(loading, "_COMPILE", slow)
    assert loading._answer_to(bytes(3_000_000), Supervisor(60)) == b"3000000"


def test_a_stop_ends_a_compiling_process_that_would_never_answer(monkeypatch):
    monkeypatch.setattr(loading, "_COMPILE", "import time; time.sleep(3600)")
    supervisor = Supervisor(3600)
    supervisor.deadline.stop.set()
    assert loading._answer_to(bytes(3_000_000), supervisor) == b""


@pytest.mark.parametrize("method", ["hybrid", "heuristic", "exact"])
def test_no_thread_outlives_a_solve_that_runs_out_of_time_or_fails(tama, method):
    def fail(progress):
        raise KeyboardInterrupt

    before = threading.enumerate()
    stabler.solve(tama, method=method, time_limit=0.3)
    assert threading.enumerate() == before
    with pytest.raises(KeyboardInterrupt):
        stabler.solve(tama, method=method, progress=fail)
    assert threading.enumerate() == before


def test_the_cache_notices_a_change_to_a_constant_or_a_kernel_below_an_entry(monkeypatch):
    from stabler.engine.jit.caching import _digest
    from stabler.heuristics import roster, roster_moves, tuning
    from stabler.heuristics.annealing import anneal

    digests = [_digest.__wrapped__(anneal.py_func) for _ in range(2)]
    monkeypatch.setattr(tuning, "DUTY_SWAPS", 1)
    digests.append(_digest.__wrapped__(anneal.py_func))
    monkeypatch.setattr(roster_moves, "next_night", roster.previous_night)
    digests.append(_digest.__wrapped__(anneal.py_func))
    assert digests[0] == digests[1]
    assert len({*digests}) == 3
