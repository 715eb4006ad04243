"""The commands, run as a user would run them."""

import json
import os
import signal
import subprocess
import sys

import pytest

import stabler
from bench.lines import generate_line, write_line
from stabler.io.writing import problem_bytes
from stabler.model.problem import Track
from tests.helpers import COMMAND, cycle, duty, edit, invoke, run, run_json

pytestmark = pytest.mark.usefixtures("compiled")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals or a pty")


def test_the_two_commands_of_the_readme(tmp_path):
    assert run("example", "demo", cwd=tmp_path).returncode == 0
    done = run("solve", "demo", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Optimal" in done.stdout
    assert "\x1b" not in done.stdout

    demo = tmp_path / "demo"
    plan = json.loads((demo / "out/plan.json").read_text())
    expected = {"format": 1, "status": "optimal", "shunts": 0, "robustness": 46, "bound": 46}
    assert plan.items() >= expected.items()
    assert (demo / "out/roster.csv").read_text().startswith("row,weekday,holiday,track,slot\n1,01,")
    for name in ("plan.json", "roster.csv"):
        code, verdict = run_json("check", demo, demo / "out" / name)
        assert (code, verdict["valid"], verdict["robustness"]) == (0, True, 46)
        assert verdict["margin_seconds"] == plan["margin_seconds"]


def test_example_never_overwrites_a_changed_file(demo):
    assert run("example", demo).returncode == 0
    edit(demo / "tracks.csv", "T3,Depot,1", "T3,Depot,2")
    assert run("example", demo).returncode == 2
    assert "T3,Depot,2" in (demo / "tracks.csv").read_text()


def test_check_lists_broken_rules_and_exits_1(demo):
    edit(demo / "published-plan.json", '"T4"', '"T3"')
    code, verdict = run_json("check", demo, demo / "published-plan.json")
    assert code == 1
    assert [(v["rule"], v["rows"]) for v in verdict["violations"]] == [("berths", [4, 5])]


def test_bad_input_exits_2_with_its_place(demo):
    edit(demo / "duties.csv", "7:21", "7:71")
    done = run("solve", demo, "--json")
    assert done.returncode == 2
    assert "duties.csv, line 2, column D (depart)" in done.stderr
    assert json.loads(done.stdout)["errors"][0]["line"] == 2
    assert not (demo / "out").exists()


@pytest.mark.parametrize(
    "options",
    [["--time-limit", "0"], ["--time-limit", "nan"], ["--iterations", "9"], ["--method", "best"]],
)
def test_bad_usage_exits_2(demo, options):
    done = run("solve", demo, *options)
    assert done.returncode == 2
    assert options[0] in done.stderr


def test_an_output_that_cannot_be_written_is_refused(demo):
    done = run("solve", demo, "-o", demo / "duties.csv" / "out")
    assert done.returncode == 2
    assert "Cannot write here" in done.stderr


@pytest.mark.slow
def test_no_plan_exits_3_and_keeps_the_old_plan(demo):
    (demo / "out").mkdir()
    (demo / "out/plan.json").write_text("yesterday's")
    edit(demo / "tracks.csv", "T3,Depot,1,lifo\n", "")
    code, answer = run_json("solve", demo)
    assert (code, answer["status"], answer["conflict"][0]["rule"]) == (3, "infeasible", "berths")
    assert "suggestions" in answer
    assert (demo / "out/plan.json").read_text() == "yesterday's"


@pytest.mark.slow
def test_no_plan_in_time_exits_4(tmp_path):
    write_line(generate_line(200, 4), tmp_path)
    code, answer = run_json("solve", tmp_path, "--method", "heuristic", "--iterations", 1)
    assert (code, answer["status"]) == (4, "unknown")


@pytest.mark.slow
def test_unavoidable_shunts_exit_0_with_a_warning(tmp_path):
    problem, _ = cycle([duty("a"), duty("b")], tracks=[Track("T", "Depot", 2)])
    for name, content in problem_bytes(problem).items():
        (tmp_path / name).write_bytes(content)
    done = run("solve", tmp_path)
    assert done.returncode == 0
    assert "needs 1 shunt. No plan has fewer." in done.stderr


def on_a_terminal(*arguments):
    import pty

    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "120"}
    command = [*COMMAND, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment)
    os.close(theirs)

    def screen():
        with os.fdopen(ours, "rb", buffering=0) as terminal:
            try:
                while chunk := terminal.read(4096):
                    yield chunk
            except OSError:  # Linux's way of saying that the other end is closed.
                return

    return process, screen()


@pytest.mark.slow
@posix_only
def test_a_terminal_shows_the_roster_with_names_as_they_are(demo):
    edit(demo / "tracks.csv", "T3,", "[bold]T3,")
    process, screen = on_a_terminal("solve", demo)
    shown = b"".join(screen).decode()
    assert process.wait() == 0
    for text in ("weekday", "19+25", "[bold]T3", "inspection", "at Tama-Center", "Optimal"):
        assert text in shown


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize(
    ("number", "method"),
    [(signal.SIGINT, "hybrid"), (signal.SIGTERM, "heuristic"), (signal.SIGINT, "exact")],
)
def test_a_signal_keeps_the_best_plan(tmp_path, number, method):
    write_line(generate_line(24, 3), tmp_path)
    process, screen = on_a_terminal("solve", tmp_path, "--method", method, "--time-limit", 900)
    for chunk in screen:
        if b"| best " in chunk:
            break
    process.send_signal(number)
    assert b"Stopped early" in b"".join(screen)
    assert process.wait() == 128 + number
    assert run("check", tmp_path, tmp_path / "out/plan.json").returncode == 0


@pytest.mark.slow
@posix_only
def test_the_first_compilation_is_announced_and_can_be_interrupted(demo, tmp_path):
    cold = {**os.environ, "STABLER_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}
    with subprocess.Popen([*COMMAND, "solve", demo], stderr=subprocess.PIPE, env=cold) as process:
        assert b"Compiling" in process.stderr.readline()
        process.terminate()
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 143


def test_help_and_check_load_no_solver(demo):
    script = (
        "import sys; from stabler.cli import app\n"
        "def loaded(): return sorted({'numba', 'ortools', 'polars'} & set(sys.modules))\n"
        "app(['--help'], standalone_mode=False); print(loaded())\n"
        "app(['check', *sys.argv[1:]], standalone_mode=False); print(loaded())"
    )
    command = [sys.executable, "-c", script, demo, demo / "published-plan.json"]
    lines = subprocess.check_output(command, text=True).splitlines()
    assert [line for line in lines if line.startswith("[")] == ["[]", "['polars']"]


@pytest.mark.parametrize("options", [(), ("--excel",)])
def test_the_example_in_groups_has_a_roster_that_check_says_how_to_park(tmp_path, options):
    assert invoke("example", tmp_path, "--line", "groups", *options).exit_code == 0
    assert [group.name for group in stabler.read(tmp_path).groups] == ["Main", "Local", "Branch"]
    done = invoke("check", tmp_path, tmp_path / "own-roster.csv")
    assert (done.exit_code, "--max-changes 0" in done.stderr) == (2, True)


def test_the_program_exits_the_ordinary_way():
    script = "import atexit, stabler.cli; atexit.register(print, 'tidied'); stabler.cli.main()"
    command = [sys.executable, "-c", script, "--version"]
    assert subprocess.check_output(command, text=True).endswith("tidied\n")


def test_check_names_ignore_columns_when_a_column_of_another_meaning_breaks_the_plan(demo):
    header, *rows = (demo / "duties.csv").read_text().splitlines()
    crews = [f"{row},{'AB'[sum(map(ord, row.split(',')[1])) % 2]}" for row in rows]
    (demo / "duties.csv").write_text("\n".join([f"{header},group", *crews]))
    done = invoke("check", demo, demo / "published-plan.json", "--json")
    assert done.exit_code == 1
    assert "ignore_columns" in json.loads(done.stdout)["notes"][-1]
    assert "ignore_columns" in done.stderr
