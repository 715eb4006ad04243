"""With --lang ja, no command prints English of ours, however it ends."""

import errno
import os
import re

import pytest

import stabler
from bench.lines import generate_line, write_line
from stabler.cli import COMMANDS
from stabler.cli.printing import speaking
from stabler.cli.progress import search_in_words, stage_in_words
from stabler.cli.summary import print_roster
from tests.gtfs.feeds import Trip, feed, write_zip
from tests.helpers import edit, invoke

# What is typed stays as it is: commands, flags, settings, paths and lists of columns.
TYPED = re.compile(r"`[^`]*`|stabler [ -~]*|--?[a-z][\w-]*( [!-~]+)?|[!-~]*[_./][A-Za-z][!-~]*")
ENGLISH = re.compile(r"\b[A-Za-z]+[.:]? [a-z]+\b|\d (?!km\b)[a-z]+\b|\b[A-Z][a-z]+[.:](?!\S)")
PLAN = "demo demo/published-plan.json"
NIGHT = f"replan {PLAN} --date 2027-01-13"


def english_in(text):
    text = text.replace(os.strerror(errno.ENOTDIR), "")  # The system's own words are quoted.
    return [line for line in text.splitlines() if ENGLISH.search(TYPED.sub("〜", line))]


def assert_japanese(command, code):
    done = invoke(*command.split(), "--lang", "ja")
    assert (done.exit_code, english_in(done.output)) == (code, [])
    assert not done.output.isascii()


@pytest.fixture(autouse=True)
def files(demo, monkeypatch):
    folder = demo.parent
    monkeypatch.chdir(folder)
    invoke("example", "groups", "--line", "groups")
    trips = Trip("A 6:00 B 6:30", "1"), Trip("B 7:00 A 7:30", "1"), Trip("A 6:10 B 6:40")
    write_zip(folder / "feed.zip", {n: t.replace(" ", "-") for n, t in feed(*trips).items()})
    events = {"late": "arrives,3,25:30\nwithdrawn,4,", "odd": "snow,1,\narrives,nobody,soon"}
    events["booked"] = "works,1,05\nneeds,1,inspection\nclosed,T1,"
    for name, lines in events.items():
        (folder / f"{name}.csv").write_text(f"event,subject,value\n{lines}\n")
    ifs = "少,vehicles,3\n新,track.新.place,Depot\n新,track.T3,閉鎖\n緩,work.inspection.max_gap,6"
    for name, lines in {
        "ifs": ifs,
        "odd-ifs": "甲,雪,1\n甲,track.無,閉鎖\n甲,運用.平.1.発,",
    }.items():
        (folder / f"{name}.csv").write_text(f"案,設定,値\n{lines}\n", encoding="utf-8")


def test_english_is_noticed():
    english = invoke("check", *PLAN.split()).stdout
    assert english_in(english) == english.splitlines()


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help(command):
    assert_japanese(f"{command} --help", 0)


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("example new", 0),
        ("example new --excel --line groups", 0),
        ("example demo --line groups", 2),
        ("import-gtfs feed.zip -o new", 0),
        ("import-gtfs feed.zip -o demo", 2),
        ("import-gtfs feed.zip -o new --route Blue", 2),
        ("import-gtfs late.csv -o new", 2),
        ("check demo", 0),
        ("check groups", 0),
        (f"check {PLAN}", 0),
        ("check nowhere", 2),
        ("check demo late.csv", 2),
        ("check groups groups/own-roster.csv", 2),
        (f"report {PLAN}", 0),
        ("report demo nowhere.json", 2),
        (f"report {PLAN} -o late.csv/out", 2),
        (f"calendar {PLAN} --start 2027-01-04 --days 14", 0),
        (f"calendar {PLAN} --start soon --days 14", 2),
        (f"calendar {PLAN} --start 2027-01-04 --days 1 --fleet late.csv", 2),
        (f"calendar {PLAN} --start 2027-01-04 --days 1 --tods", 0),
        ("example new --line month", 0),
        (f"allocate {PLAN} --start 2027-01-04 --days 14", 0),
        (f"allocate {PLAN} --start 2027-01-04 --days 3 --events booked.csv --iterations 99", 1),
        (f"allocate {PLAN} --start 2027-01-04 --days 999", 2),
        (f"check {PLAN} --schedule late.csv", 2),
        (NIGHT, 0),
        (f"{NIGHT} --events late.csv", 0),
        (f"{NIGHT} --events odd.csv", 2),
        (f"{NIGHT} --now soon", 2),
        (f"stress {PLAN} --nights 50", 0),
        (f"stress {PLAN} --nights 50 --incident --notice 10", 0),
        (f"stress {PLAN} --share 2", 2),
        ("solve demo", 0),
        ("solve demo --objective delays --method heuristic --iterations 20000", 0),
        ("solve groups --from groups/own-roster.csv --max-changes 0", 0),
        ("solve demo --from demo/published-plan.json", 0),
        ("solve demo --from demo/published-plan.json --fewest-changes", 0),
        ("solve demo --fewest-changes", 2),
        (f"compare {PLAN} --scenarios ifs.csv --methods heuristic --iterations 5000", 0),
        (f"compare {PLAN} --scenarios odd-ifs.csv", 2),
        ("compare demo", 2),
        ("compare demo --methods best", 2),
        ("solve nowhere", 2),
        ("solve demo --method best", 2),
        ("compile", 0),
    ],
)
def test_a_command(compiled, command, code):
    assert_japanese(command, code)


@pytest.mark.parametrize(
    ("file", "old", "new", "command", "code"),
    [
        ("duties.csv", "7:21", "7:71", "check demo", 2),
        ("duties.csv", "depart", "departt", "check demo", 2),
        ("tracks.csv", "T3,Depot,1,lifo", "T3,Depto,two,lift", "check demo", 2),
        ("rules.toml", "min_gap = 2", "min_gp = 2", "check demo", 2),
        ("published-plan.json", '"T4"', '"T3"', f"check {PLAN}", 1),
        ("published-plan.json", '"T4"', '"T3"', f"report {PLAN}", 0),
        ("published-plan.json", '"T4"', '"T3"', NIGHT, 2),
        ("rules.toml", "min_gap = 2", "min_gap = 3", "check demo", 3),
        ("rules.toml", "min_gap = 2", "min_gap = 3", "solve demo", 3),
        ("tracks.csv", "T3,Depot,1,lifo\n", "", "solve demo", 3),
    ],
)
def test_a_command_on_a_changed_file(compiled, demo, file, old, new, command, code):
    edit(demo / file, old, new)
    assert_japanese(command, code)


def test_no_plan_in_time(compiled, tmp_path):
    write_line(generate_line(200, 4), tmp_path)
    assert_japanese("solve . --method heuristic --iterations 1", 4)


def test_what_only_a_terminal_shows(compiled, tama, published, capsys):
    reports = []
    result = stabler.solve(tama, progress=reports.append)
    stabler.stress(tama, published, nights=50, progress=reports.append)
    with speaking("ja"):
        print_roster(tama, result.plan, result.score)
    table = capsys.readouterr().out
    assert not {"row", "track", "slot", "spare", "at"} & set(table.split())
    assert "留置線" in table
    assert reports
    lines = [
        words(each).worded("ja") for each in reports for words in (search_in_words, stage_in_words)
    ]
    assert not [line for line in lines if re.search("[a-z]{2}", line)]
