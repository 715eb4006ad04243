"""The workbook writer, read back with another library."""

import io
from datetime import date, datetime, timedelta

import openpyxl

from stabler.io.tables.sheets import Sheet, Time, workbook_bytes


def opened(*sheets):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(sheets)))


def test_text_stays_text():
    texts = ["01", "=1+1", "{=A1}", "+1", "@x", "https://example.org", "<r><t>x</t></r>", "1e3"]
    page = opened(Sheet("a", ["=name"], [[text] for text in texts], title="=title")).active
    assert [cell.value for cell in page["A"]] == ["=title", "=name", *texts]
    assert {(c.data_type, c.number_format, c.hyperlink) for c in page["A"]} == {("s", "@", None)}
    assert page.column_dimensions["A"].number_format == "@"


def test_times_dates_and_numbers_are_real():
    rows = [[Time(25 * 3600), Time(61), date(2027, 1, 4), 3], [None]]
    cells = opened(Sheet("a", list("abcd"), rows)).active[2]
    expected = [timedelta(hours=25), timedelta(seconds=61), datetime(2027, 1, 4), 3]
    assert [cell.value for cell in cells] == expected
    assert [cell.number_format for cell in cells[:2]] == ["[h]:mm", "[h]:mm:ss"]


def test_a_sheet_is_ready_to_print():
    page = opened(Sheet("It's!", ["a", "b"], [["多摩センター", "abcdef"]], "Title", "R&D")).active
    assert (page.freeze_panes, page.print_title_rows) == ("A3", "$1:$2")
    assert (page.page_setup.paperSize, page.sheet_properties.pageSetUpPr.fitToPage) == (9, True)
    assert "R&&D" in page.oddFooter.left.text
    assert page.column_dimensions["A"].width > page.column_dimensions["B"].width + 5


def test_any_names_give_legal_sheets():
    wishes = ["a/b", "A:B", "", "'q'", "History", "x" * 40, "x" * 41]
    names = opened(*(Sheet(wish, ["a"], []) for wish in wishes)).sheetnames
    assert names == ["a_b", "A_B (2)", "Sheet", "q", "History (2)", "x" * 31, "x" * 27 + " (2)"]


def test_the_bytes_do_not_depend_on_the_clock():
    sheet = Sheet("a", ["a"], [["b"]])
    assert workbook_bytes([sheet]) == workbook_bytes([sheet])
    assert opened(sheet).properties.created.year == 2000
