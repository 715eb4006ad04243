"""A formula is read by its saved result, and refused if it has none or only a placeholder."""

import io
import re
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

import stabler
from stabler.io.tables.formulas import UNSAVED_FORMULA
from stabler.io.tables.workbooks import sheets_of
from stabler.model.errors import Where
from tests.helpers import table

INPUTS = Path(__file__).parent / "inputs"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
CALCULATED, ON_LOAD = 'calcId="191029"', 'fullCalcOnLoad="1"'


def read_cell(cell, settings, prefixed=False, calc_chain=False):
    """What is read for this XML in cell B1, between two numbers."""
    cells = f'<c r="A1"><v>1</v></c>{cell}<c r="C1"><v>3</v></c>'
    sheet = f'<worksheet xmlns="{MAIN}"><sheetData><row r="1">{cells}</row></sheetData></worksheet>'
    if prefixed:
        sheet = re.sub(r"<(/?)(?=\w)", r"<\1x:", sheet).replace("xmlns=", "xmlns:x=")
    blank, changed = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(blank) as workbook:
        workbook.add_worksheet()
    with zipfile.ZipFile(blank) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            text = re.sub("<calcPr[^>]*>", f"<calcPr {settings}/>", old.read(name).decode())
            new.writestr(name, sheet if name.endswith("sheet1.xml") else text)
        if calc_chain:
            new.writestr("xl/calcChain.xml", "<calcChain/>")
    ((_, (first, found, last)),) = sheets_of(changed.getvalue(), Where("book"))[0].rows
    assert (first, last) == ("1", "3")
    return found


@pytest.mark.parametrize("prefixed", [False, True])
@pytest.mark.parametrize(
    "cell",
    [
        '<c r="B1"><f>A1</f></c>',
        '<c r="B1"><f>A1</f><v/></c>',
        '<c r="B1" t="n"><f>A1</f><v></v></c>',
        '<c r="B1"><v /><f>A1</f></c>',
        '<c r="B1" t="str"><f>A1</f></c>',
        '<c r="B1" t="e"><f>A1</f></c>',
        '<c r="B1" t="inlineStr"><f>A1</f></c>',
        "<c t = 'str' s='0' r='B1'><f>IF(A1>0,1,2)</f></c>",
        '<c\nr="B1" >\n  <!-- a remark -->\n  <f>A1</f>\n  <v> </v>\n</c >',
        '<c r="B1"><f t="shared" si="0"/></c>',
        '<c r="B1"><f/></c>',
        "<c><f>A1</f></c>",
    ],
)
def test_no_result_in_any_spelling(cell, prefixed):
    assert read_cell(cell, CALCULATED, prefixed) == UNSAVED_FORMULA


@pytest.mark.parametrize("prefixed", [False, True])
@pytest.mark.parametrize(
    ("cell", "result"),
    [
        ('<c r="B1"><f>A1-1</f><v>0</v></c>', "0"),
        ('<c r="B1" t="n"><f>A1-1</f><v>0.0</v></c>', "0"),
        ('<c r="B1" t="str"><f>A1-1</f><v>0</v></c>', "0"),
        ('<c r="B1" t="str"><f>""</f><v></v></c>', ""),
        ('<c r="B1" t="str"><f>""</f><v/></c>', ""),
    ],
)
def test_zero_or_blank_is_a_result_only_in_a_calculated_workbook(cell, result, prefixed):
    assert read_cell(cell, CALCULATED, prefixed) == result
    assert read_cell(cell, ON_LOAD, prefixed) == UNSAVED_FORMULA


@pytest.mark.parametrize(
    ("settings", "calc_chain", "found"),
    [
        ("fullCalcOnLoad='true'", False, UNSAVED_FORMULA),
        ('fullCalcOnLoad="0"', False, "0"),
        ('calcMode="manual" calcOnSave="0"', False, UNSAVED_FORMULA),
        ('calcMode="manual" calcOnSave="0"', True, "0"),
    ],
)
def test_which_workbooks_count_as_calculated(settings, calc_chain, found):
    assert read_cell('<c r="B1"><f>0</f><v>0</v></c>', settings, calc_chain=calc_chain) == found


@pytest.mark.parametrize(
    ("cell", "found"),
    [
        ('<c r="B1"><v>0</v></c>', "0"),
        ('<c r="B1"/>', ""),
        ('<c r="B1"><f>A1/2</f><v>0.5</v></c>', "0.5"),
        ('<c r="B1" t="inlineStr"><f>A1</f><is><t>d2</t></is></c>', "d2"),
        ("<c t='e' r='B1'><f>A0</f><v>#REF!</v></c>", "#REF!"),
    ],
)
def test_other_cells_of_an_uncalculated_workbook_are_kept(cell, found):
    assert read_cell(cell, ON_LOAD) == found


@pytest.mark.parametrize("name", ["calculated.xlsx", "calculated.xls"])
def test_libreoffices_own_zero_and_blank_are_read(demo, name):
    """In these, depart is =TIME(0,0,0), and work is a formula that gives ""."""
    (demo / "duties.csv").unlink()
    (demo / name).with_stem("duties").write_bytes((INPUTS / name).read_bytes())
    (demo / "rules.toml").write_text('depots = ["Depot"]')
    (duty,) = stabler.read(demo).duties()
    assert (duty.depart, duty.arrive, duty.work) == (0, 18 * 3600, frozenset())


def refused_cells(path):
    with pytest.raises(stabler.InputError) as refused:
        stabler.read(path)
    mistakes = [each for each in refused.value.mistakes if "no saved result" in each.message]
    return [(each.where.line, each.where.column) for each in mistakes]


def test_an_old_workbook_with_no_results_is_refused():
    assert refused_cells(INPUTS / "no-result.xls") == [(3, "D (depart)"), (3, "F (arrive)")]


def with_formulas(demo, name, write):
    with xlsxwriter.Workbook(demo / f"{name}.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for index, row in enumerate(table(demo / f"{name}.csv")):
            sheet.write_row(index, 0, row)
        write(sheet)
    (demo / f"{name}.csv").unlink()
    return demo


@pytest.mark.parametrize(
    ("name", "write", "cells"),
    [
        ("duties", lambda sheet: sheet.write("D2", "=TIME(7,21,0)"), [(2, "D (depart)")]),
        (
            "duties",
            lambda sheet: sheet.write_column("H1", ["km", "=100+20"]),
            [(2, "H (km)")],
        ),
        ("duties", lambda sheet: sheet.write("G1", '="work"'), [(1, None)]),
        ("tracks", lambda sheet: sheet.write("C3", "=1+1"), [(3, "C (capacity)")]),
        (
            "duties",
            lambda sheet: sheet.write_array_formula("E2:F2", "{=E3:F3}"),
            [(2, "E (to)"), (2, "F (arrive)")],
        ),
    ],
)
def test_a_placeholder_is_refused_by_its_place(demo, name, write, cells):
    assert refused_cells(with_formulas(demo, name, write)) == cells


def test_a_placeholder_in_a_column_that_is_not_read_does_no_harm(demo, tama):
    with_formulas(demo, "duties", lambda sheet: sheet.write_column("J1", ["memo", "=1+1"]))
    assert stabler.read(demo) == tama
