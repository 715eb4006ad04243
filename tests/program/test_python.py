"""The package as a notebook uses it, and the kernels as a server and a debugger do."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import stabler
from stabler.model.plan import Plan
from tests.helpers import invoke, run, run_json

REPEATABLE = {"method": "heuristic", "iterations": 50_000, "workers": 1, "seed": 3}


def test_write_makes_the_files_of_the_command(demo, tama, tmp_path, monkeypatch):
    invoke("solve", demo, *(part for key, v in REPEATABLE.items() for part in (f"--{key}", v)))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    written = stabler.write(tama, stabler.solve(tama, **REPEATABLE), "~/mine")
    assert sorted(written) == sorted(map(str, (tmp_path / "mine").iterdir()))
    assert len(written) == 4
    for name in ("plan.json", "roster.csv", "report.html"):
        assert (tmp_path / "mine" / name).read_bytes() == (demo / "out" / name).read_bytes()


def test_a_proof_is_written_only_for_the_problem_that_it_is_of(tama, published, tmp_path, compiled):
    def status(problem, result):
        stabler.write(problem, result, tmp_path, report=False)
        assert stabler.check(problem, stabler.read_plan(tmp_path, problem)).robustness == 46
        return json.loads((tmp_path / "plan.json").read_text())["status"]

    result = stabler.solve(tama)
    assert status(tama, result) == "optimal"
    assert status(replace(tama, work=()), result) == status(tama, published) == "feasible"


def test_write_refuses_a_broken_plan_and_warns_of_an_old_report(tama, published, tmp_path):
    with pytest.raises(ValueError, match="breaks this problem's rules"):
        stabler.write(tama, Plan(published.rows[::-1]), tmp_path)
    with pytest.raises(ValueError, match="the result is infeasible"):
        stabler.write(tama, stabler.Result("infeasible"), tmp_path)
    assert not [*tmp_path.iterdir()]
    stabler.write(tama, published, tmp_path, lang="ja")
    with pytest.warns(UserWarning, match="show an earlier plan"):
        stabler.write(tama, published, tmp_path, report=False)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda _: stabler.solve("demo"), r"stabler.read\('demo'\) returns"),
        (lambda tama: stabler.solve(tama, from_plan="plan.json"), "from_plan must come from"),
        (lambda tama: stabler.check(tama, "plan.json"), "stabler.read_plan"),
        (lambda tama: stabler.read_plan(tama, "plan.json"), "path must be a path"),
        (lambda tama: stabler.read(tama), "path must be a path"),
        (lambda tama: stabler.write(tama, "out", None), "result must come from"),
        (lambda tama: stabler.stress("demo", tama), "problem must be"),
    ],
)
def test_a_wrong_argument_is_named(tama, call, words):
    with pytest.raises(TypeError, match=words):
        call(tama)


@pytest.mark.slow
def test_after_compile_no_command_compiles(demo):
    code, answer = run_json("compile")
    assert (code, answer["status"]) == (0, "compiled")
    plan = demo / "published-plan.json"
    for command in (("solve", demo, "--from", plan), ("stress", demo, plan, "--nights", 7)):
        done = run(*command)
        assert (done.returncode, "Compiling" in done.stderr) == (0, False)


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ("--objective", "delays")], ids=["pairs", "delays"])
def test_the_kernels_run_as_plain_python(tmp_path, options):
    line = Path(__file__).parents[1] / "io" / "inputs" / "real-lines" / "km-limit"
    done = run("solve", line, "-o", tmp_path, "--json", *options, NUMBA_DISABLE_JIT="1")
    assert (done.returncode, done.stderr) == (0, "")
    answer = json.loads(done.stdout)
    assert (answer["status"], answer["shunts"]) == ("optimal", 0)
