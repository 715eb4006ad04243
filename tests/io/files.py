"""Small problems, typed out as a planner would."""

import csv
from pathlib import Path
from textwrap import dedent

import openpyxl
import pytest

import stabler

INPUTS = Path(__file__).parent / "inputs"
YARD = "track,place,capacity\nD1,Depot,9\nP1,Town,1\nP2,Town,1"
DAY = "Depot,6:00,Depot,22:00"
SHARED_TIMES = "share a place and a time"  # the note that several duties of that day get


def typed(text):
    return dedent(text).strip() + "\n"


def folder(path, duties, tracks=YARD, rules="", runs=None):
    files = {"duties.csv": duties, "tracks.csv": tracks, "running-times.csv": runs}
    for name, text in {**files, "rules.toml": f'depots = ["Depot"]\n{dedent(rules)}'}.items():
        (path / name).unlink(missing_ok=True)
        if text is not None:
            (path / name).write_text(typed(text), encoding="utf-8")
    return path


def with_column(header, *cells):
    """Duties 1, 2... that differ only in these further cells."""
    lines = (f"{number},{DAY},{cell}" for number, cell in enumerate(cells, 1))
    return "\n".join([f"duty,from,depart,to,arrive,{header}", *lines])


def workbook(path, merged=(), **sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(typed(text).splitlines()):
            sheet.append([cell or None for cell in row])
    for cells in merged:
        book.worksheets[1].merge_cells(cells)
    book.save(path)
    return path


def refusal(path):
    with pytest.raises(stabler.InputError) as caught:
        stabler.read(path)
    return str(caught.value)


def of_each(problem, field):
    return [getattr(duty, field) for duty in problem.duties() if not duty.added]


def noted(problem, *words):
    """How many notes have all these words."""
    return sum(all(word in note for word in words) for note in problem.notes)
