"""The line's name and the date from which its plan holds."""

from dataclasses import replace
from datetime import date

import pytest

import stabler
from stabler.io.stamps import digest
from stabler.io.template import problem_workbook
from stabler.io.writing import problem_bytes


def read_with(demo, lines):
    rules = demo / "rules.toml"
    rules.write_text(lines + "\n" + rules.read_text("utf-8"), "utf-8")
    return stabler.read(demo)


@pytest.mark.parametrize(
    "lines",
    [
        'line_name = "多摩線"\nvalid_from = 2027-03-13',
        'name = "多摩線"\nvalid_from = "2027/3/13"',
        '線名 = "多摩線"\n施行日 = "令和9年3月13日"',
    ],
)
def test_both_are_read_and_leave_the_hash_alone(demo, tama, lines):
    problem = read_with(demo, lines)
    assert (problem.line_name, problem.valid_from) == ("多摩線", date(2027, 3, 13))
    assert digest(problem) == digest(tama)


def test_a_date_that_is_none_is_refused_with_its_line(demo):
    with pytest.raises(stabler.InputError, match=r"line 2.*valid_from.*spring"):
        read_with(demo, 'line_name = "Tama"\nvalid_from = "spring"')


def test_both_survive_in_files_and_in_a_workbook(tama, tmp_path):
    named = replace(tama, line_name='R&D "1"', valid_from=date(2027, 3, 13))
    (tmp_path / "files").mkdir()
    for name, content in problem_bytes(named).items():
        (tmp_path / "files" / name).write_bytes(content)
    (tmp_path / "line.xlsx").write_bytes(problem_workbook(named))
    for problem in map(stabler.read, (tmp_path / "files", tmp_path / "line.xlsx")):
        assert (problem.line_name, problem.valid_from) == (named.line_name, named.valid_from)
