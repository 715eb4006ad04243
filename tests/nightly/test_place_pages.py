"""The night sheet, place by place."""

import io
from dataclasses import replace
from datetime import date

import openpyxl
import polars as pl
import pytest

import stabler
from stabler.fleet.later_exchanges import LaterExchange
from stabler.fleet.maintenance import Due
from stabler.model.problem import Track
from stabler.nightly.output.dated_lists import due_remark
from stabler.report.wording import Wording
from tests.checker.lines import linked, one
from tests.checker.test_couplings import train
from tests.report.reading import Page, each_language


def files_after(problem, plan, *events, lang="en"):
    lines = [(*event.split(","), "")[:3] for event in events]
    frame = pl.DataFrame(lines, ["event", "subject", "value"], orient="row") if lines else None
    return stabler.replan(problem, plan, date="2027-01-13", events=frame).files(lang)


def pages_of(files):
    words = Page({"report.html": files["night.html"]}).words
    return [" ".join(text.split()) for key, text in words.items() if "place" in (key or "")]


def cells_of(files, sheet):
    book = openpyxl.load_workbook(io.BytesIO(files["night.xlsx"]))
    return [cell for row in book[sheet].iter_rows(values_only=True) for cell in row if cell]


def test_each_place_is_told_only_what_concerns_it(tama, published):
    files = files_after(replace(tama, line_name="多摩線"), published, "closed,T3")
    depot, *others = pages_of(files)
    assert "T3 is closed tonight." in depot
    assert "Vehicle 4 has no berth at Depot." in depot
    assert "T3✕CLOSED" in depot.replace(" ", "")
    assert [page.split()[0] for page in others] == ["Tama-Center", "Kamikitadai"]
    assert all("Nothing changes here." in page and "T3" not in page for page in others)
    cells = cells_of(files, "Depot")
    assert (cells[0], cells[cells.index("T3") + 1]) == ("Depot    多摩線", "CLOSED")
    assert cells[cells.index("T1") + 1] == "2\nin 20:19 19+25\nout 5:16 05"


def test_a_place_hears_of_a_vehicle_that_does_not_come(tama, published):
    depot, centre, _ = pages_of(files_after(tama, published, "ends-at,07,Depot"))
    assert "Vehicle 1 does not come to Tama-Center; it sleeps at Depot." in centre
    assert "does not come" not in depot


def test_tomorrows_spares_are_told_where_to_move_unless_withdrawn(tama, published):
    move = "6S2T5T6"
    assert move in pages_of(files_after(tama, published))[0]
    assert move not in pages_of(files_after(tama, published, "withdrawn,6"))[0]
    assert move not in pages_of(files_after(tama, published, "closed,T6"))[0]


@pytest.mark.parametrize(
    ("by", "exchange", "remark"),
    [
        (13, False, "check OVERDUE"),
        (14, False, "check has no chance in time"),
        (15, True, "check needs an exchange on Thu 14 Jan"),
        (16, False, ""),
    ],
)
def test_work_is_overdue_only_once_its_last_day_has_gone(by, exchange, remark):
    due = Due("v", "check", date(2027, 1, by - 4), date(2027, 1, 16), 4, by=date(2027, 1, by))
    later = [LaterExchange("v", "w", date(2027, 1, 14))] * exchange
    assert due_remark(due, Wording("en", "depot_sheets"), date(2027, 1, 13), later) == remark


@each_language
def test_dividing_and_joining_are_listed_by_track_and_time(lang):
    duties = [*train("AB"), one("C", "5:00", "23:00"), one("D", "4:30", "23:30")]
    tracks = [Track("T", "Depot", 2), Track("U", "Depot", 2)]
    files = files_after(*linked(duties, then=[3, 4, 2, 1], tracks=tracks), lang=lang)
    say, page = Wording(lang, "depot_sheets"), pages_of(files)[0]
    assert f"T{say('divide')}22:00{say('unit', vehicle=1, duty='A')}" in page
    assert f"U{say('join')}6:00{say('unit', vehicle=4, duty='A')}" in page
    assert files["night.html"].count(b'class="coupler" x=') == 2
    assert say("join") in cells_of(files, "Depot")
