"""What a nightly job must survive: reruns, kills, a full disk, rivals and a bad cache."""

import errno
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import pytest

import stabler
from stabler.base.atomic import InUseError, write_files
from stabler.io.folders import OutputFolder
from tests.helpers import COMMAND, invoke, run

FILES = ("night.html", "night.xlsx", "night.csv", "night.json", "fleet.csv")
# Ends the process, with no tidying up, just before its nth change to the file system.
KILLED = """
import os, sys
from stabler.cli import main
steps = int(os.environ["STEPS"])
def watch(event, arguments):
    global steps
    drafting = event == "open" and str(arguments[0]).endswith(".tmp")
    if drafting or (event in ("os.rename", "os.remove") and "night" in str(arguments[0])):
        steps -= 1
        if steps < 0:
            os._exit(137)
sys.addaudithook(watch)
main()
"""


def evening(demo, events, out="night"):
    path = demo / f"events-{len(events)}.csv"
    path.write_text(f"event,subject,value\n{events}\n")
    plan = demo / "published-plan.json"
    return "replan", demo, plan, "--date", "2027-01-13", "--events", path, "-o", demo / out


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def two_nights(demo):
    """The files of two different runs for one date. The first is also in `night`."""
    for events, out in (("", "night"), ("", "first"), ("withdrawn,4,", "second")):
        assert invoke(*evening(demo, events, out)).exit_code == 0
    return contents(demo / "first"), contents(demo / "second")


def test_the_same_night_twice_gives_the_same_files(demo, two_nights):
    assert run(*evening(demo, "withdrawn,4,"), PYTHONHASHSEED="1").returncode == 0
    assert contents(demo / "night") == two_nights[1]


@pytest.mark.parametrize("out", ["night", "again"])
def test_tomorrows_fleet_cannot_be_advanced_by_tonights_run(demo, two_nights, out):
    done = invoke(*evening(demo, "", out), "--fleet", demo / "night" / "fleet.csv")
    assert (done.exit_code, "cannot be rolled back" in done.stderr) == (2, True)
    assert contents(demo / "night") == two_nights[0]


def test_the_fleet_that_goes_in_is_never_overwritten(demo, two_nights):
    done = invoke(
        *evening(demo, ""), "--fleet", demo / "night" / "fleet.csv", "--date", "2027-01-14"
    )
    assert (done.exit_code, "would be overwritten" in done.stderr) == (2, True)
    assert contents(demo / "night") == two_nights[0]


@pytest.mark.slow
@pytest.mark.parametrize("steps", [2, 4, 5, 6, 7, 8])
def test_a_kill_leaves_whole_files_and_no_fleet_without_its_night(demo, two_nights, steps):
    arguments = [*map(str, evening(demo, "withdrawn,4,"))]
    environment = {**os.environ, "STEPS": str(steps)}
    done = subprocess.run([sys.executable, "-c", KILLED, *arguments], env=environment)
    left = {name: data for name, data in contents(demo / "night").items() if name in FILES}
    assert done.returncode == 137
    assert all(data in (two_nights[0][name], two_nights[1][name]) for name, data in left.items())
    assert "fleet.csv" not in left or left in two_nights

    invoke(*arguments)
    assert contents(demo / "night") == two_nights[1]


@pytest.mark.parametrize("room_for", range(len(FILES)))
def test_a_full_disk_leaves_the_last_run_untouched(demo, two_nights, monkeypatch, room_for):
    calls = iter(range(room_for))

    def fsync(descriptor):
        if next(calls, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    done = invoke(*evening(demo, "withdrawn,4,"))
    assert (done.exit_code, "No space left" in done.stderr) == (2, True)
    assert contents(demo / "night") == two_nights[0]


def hold_open(monkeypatch, name):
    """As Excel does on Windows, where the file can then be neither replaced nor removed."""
    for real in (os.replace, os.unlink):

        def refuse(*paths, real=real, **options):
            if any(Path(path).name == name for path in paths):
                raise PermissionError(errno.EACCES, "Access is denied")
            return real(*paths, **options)

        monkeypatch.setattr(os, real.__name__, refuse)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("links", [True, False])
def test_a_file_that_is_open_is_named_and_the_old_set_stays(
    demo, two_nights, monkeypatch, name, links
):
    hold_open(monkeypatch, name)
    if not links:
        monkeypatch.setattr(os, "link", Mock(side_effect=OSError(errno.EPERM, "No links")))
    done = invoke(*evening(demo, "withdrawn,4,"))
    assert (done.exit_code, f"{name}: This file cannot be replaced" in done.stderr) == (2, True)
    assert contents(demo / "night") == two_nights[0]


def test_a_failed_write_leaves_no_new_file_beside_an_old_one(tmp_path, monkeypatch):
    write_files(tmp_path, {"roster.csv": b"old", "plan.json": b"old"})
    hold_open(monkeypatch, "plan.json")
    with pytest.raises(InUseError):
        write_files(tmp_path, dict.fromkeys(["report.html", "roster.csv", "plan.json"], b"new"))
    assert contents(tmp_path) == {"roster.csv": b"old", "plan.json": b"old"}


def test_a_folder_that_refuses_files_is_asked_only_once(tmp_path, monkeypatch):
    refuse = Mock(side_effect=PermissionError(errno.EACCES, "Access is denied"))
    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(stabler.InputError, match="Access is denied"):
        OutputFolder(tmp_path / "out", FILES, [])
    assert refuse.call_count == 1


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full device")
@pytest.mark.parametrize("options", [["--json"], []])
def test_a_result_that_cannot_be_printed_is_a_failure(demo, options):
    with Path("/dev/full").open("w") as full:
        command = [*COMMAND, "check", str(demo), *options]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("No space left")) == (2, 1)


def test_runs_at_once_leave_the_files_of_one_of_them(tmp_path):
    def write(run_number):
        write_files(tmp_path, dict.fromkeys(FILES, bytes([run_number]) * 1000))

    for _ in range(10):
        with ThreadPoolExecutor(6) as pool:
            list(pool.map(write, range(6)))
        left = contents(tmp_path)
        assert (sorted(left), len({*left.values()})) == (sorted(FILES), 1)


@pytest.mark.slow
def test_with_nowhere_to_write_and_then_a_damaged_cache(demo, tmp_path):
    """A file where a folder should be stops even root from writing."""
    install, blocked = tmp_path / "install", tmp_path / "blocked"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(stabler.__file__).parent, install / "stabler", ignore=ignored)
    for package in [*install.rglob("__init__.py")]:
        (package.parent / "__pycache__").touch()
    blocked.touch()
    (tmp_path / "tmp").mkdir()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "STABLER_CACHE_DIR"], str(blocked / "home"))
    installed = sorted(install.rglob("*"))

    def stress():
        command = "stress", demo, demo / "published-plan.json", "--nights", 50, "--json"
        done = run(*command, cwd=install, TMPDIR=str(tmp_path / "tmp"), **nowhere)
        return json.loads(done.stdout), "Compiling" in done.stderr

    first, compiled = stress()
    assert compiled
    assert stress() == (first, sys.platform == "win32")  # Elsewhere, the temporary folder serves.
    for cached in (tmp_path / "tmp").rglob("*.bin"):
        cached.write_bytes(cached.read_bytes()[:1000])
    assert stress() == (first, True)
    assert sorted(install.rglob("*")) == installed
