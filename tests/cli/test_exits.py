"""How a signal ends a command."""

import signal
import time

import pytest

from stabler.cli import exits


def signalled(nothing_to_save, seconds):
    with exits.Interruption(nothing_to_save) as interruption:
        signal.raise_signal(signal.SIGTERM)
        for _ in range(round(100 * seconds)):
            time.sleep(0.01)
    return interruption.exit_code, interruption.stop.is_set()


def test_a_command_with_nothing_to_save_is_given_only_a_moment(monkeypatch):
    monkeypatch.setattr(exits, "GRACE_SECONDS", 0.05)
    assert signalled(False, 0.15) == signalled(True, 0) == (143, True)
    with pytest.raises(SystemExit, match="143"):
        signalled(True, 10)
