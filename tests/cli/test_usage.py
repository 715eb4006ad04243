"""Choosing the language, and help and usage errors in each."""

import pytest
from rich.cells import cell_len

from stabler.cli import COMMANDS
from tests.helpers import invoke, invoke_json


@pytest.mark.parametrize(
    ("variable", "words", "start"),
    [
        ("", "solve -h", "Usage"),
        ("", "solve --lang ja --help", "使い方"),
        ("", "solve --help --lang=ja", "使い方"),
        ("", "--lang ja --help", "使い方"),
        ("", "--lang ja solve --help", "使い方"),
        ("", "solve --help -- --lang=ja", "Usage"),
        ("ja", "--help", "使い方"),
        ("ja", "solve --help --lang en", "Usage"),
        ("fr", "solve --help --lang en", "Usage"),
    ],
)
def test_the_flag_comes_before_the_variable(monkeypatch, variable, words, start):
    monkeypatch.setenv("STABLER_LANG", variable)
    done = invoke(*words.split())
    assert (done.exit_code, done.stdout[: len(start)]) == (0, start)


@pytest.mark.parametrize(
    ("variable", "options", "source"),
    [("jp", [], "STABLER_LANG"), ("ja", ["--lang", "jp"], "--lang")],
)
def test_an_unknown_language_is_refused_in_both(monkeypatch, demo, variable, options, source):
    monkeypatch.setenv("STABLER_LANG", variable)
    done = invoke("check", demo, *options)
    assert (done.exit_code, done.stdout) == (2, "")
    assert f"{source} is 'jp'. Give en" in done.stderr
    assert "日本語なら ja" in done.stderr


def test_the_variable_sets_the_language_of_the_report(monkeypatch, demo):
    monkeypatch.setenv("STABLER_LANG", "ja")
    assert invoke("report", demo, demo / "published-plan.json").exit_code == 0
    assert '<html lang="ja">' in (demo / "out/report.html").read_text("utf-8")


def test_json_is_the_same_in_both_languages(demo):
    (demo / "duties.csv").write_bytes(b'"')
    assert invoke_json("check", demo, "--lang", "ja") == invoke_json("check", demo)


@pytest.mark.parametrize("lang", ["en", "ja"])
@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_each_help_page_fits_a_terminal(command, lang):
    done = invoke(*command, "--help", "--lang", lang)
    assert (done.exit_code, "--lang <en|ja>" in done.stdout) == (0, True)
    assert max(map(cell_len, done.stdout.splitlines())) < 80


def test_no_command_at_all_shows_the_help():
    done = invoke()
    assert (done.exit_code, done.stderr) == (2, invoke("--help").stdout)


@pytest.mark.parametrize(
    ("words", "english", "japanese"),
    [
        ("solv", "Did you mean 'solve'?", "'solve' の誤り"),
        ("xyz", "No such command 'xyz'.", "'xyz' というコマンドはありません"),
        ("--xyz", "No such option: --xyz", "--xyz というオプションはありません"),
        ("solve p --wokers 1", "Did you mean --workers?", "--workers の誤り"),
        ("solve", "'PROBLEM' is missing", "'PROBLEM' を指定"),
        ("replan p q", "'--date' is missing", "'--date' を指定"),
        ("solve p --seed", "needs a value", "'--seed' の後に値を"),
        ("solve p --json=1", "does not take a value", "値を付けないで"),
        ("solve my line", "too many arguments: line.", "余分な引数があります：line"),
        ("solve p --seed 1.5", "'--seed': give a whole number", "整数を指定"),
        ("solve p --time-limit x", "give a number.", "数値を指定"),
        ("solve p --time-limit 0", "'--time-limit': give a number of seconds", "0より大きい"),
        ("solve p --workers 0", "give at least 1.", "1以上の値"),
        ("solve p --workers 257", "give at most 256.", "256以下の値"),
        ("solve p --method x", "give one of 'hybrid', ", "'exact' のいずれか"),
        ("solve p --max-changes 1", "--max-changes: it needs --from", "--from と一緒に"),
    ],
)
def test_bad_usage_is_explained_in_each_language(words, english, japanese):
    for lang, expected in (("en", english), ("ja", japanese)):
        done = invoke("--lang", lang, *words.split())
        assert (done.exit_code, done.stdout) == (2, "")
        assert expected in done.stderr
