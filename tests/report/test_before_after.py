"""The before-and-after table, in the report and the workbook."""

import json
from dataclasses import replace

import pytest

import stabler
from stabler.model.plan import Plan, Result
from stabler.solving.revision.row_matching import changes_from
from tests.helpers import invoke
from tests.report.reading import Page, lines_of, read_back, workbook_of

TITLES = {"en": "Before and after", "ja": "新旧対照表"}


@pytest.fixture
def revised(tama, published):
    """The published plan, revised from one with another duty, another berth and a row more."""
    first, second, third, *others = published.rows
    extra = replace(first, duties={"weekday": "98", "holiday": "99"}, track="Gone")
    second = replace(second, duties={**second.duties, "holiday": "77"}, track="Old")
    changes = changes_from(tama, Plan((first, second, third, *others, extra)), published)
    score = stabler.check(tama, published)
    return Result("feasible", published, score, changes=changes, problem=tama)


def files_in(folder):
    return {name: (folder / name).read_bytes() for name in ("report.html", "plan.xlsx")}


@pytest.mark.parametrize("lang", TITLES)
def test_changed_cells_are_marked_on_both_sides(tama, published, revised, tmp_path, lang):
    stabler.write(tama, revised, tmp_path, lang=lang)
    files = files_in(tmp_path)
    sheet = workbook_of(files)[TITLES[lang]]
    changed, dropped = lines_of(sheet)
    assert changed[:8] == ("2", "19+25", "77", "Old / 1", "2", "19+25", "19", "T1 / 1")
    assert dropped[:8] == ("16", "98", "99", "Gone / 1", None, None, None, None)
    assert [cell.value for cell in sheet[3] if cell.font.underline] == [
        "77",
        "Old / 1",
        "19",
        "T1 / 1",
    ]
    page = Page(files)
    assert TITLES[lang] in page.words["changes"]
    assert [tag for tag, _ in page.tags if tag in ("del", "ins")] == ["del"] * 2 + ["ins"] * 2 + [
        "del"
    ] * 3
    assert read_back(files, tama, tmp_path) == published


def test_report_draws_it_again_until_the_plan_is_edited(demo, tama, revised):
    def sheets():
        assert invoke("report", demo, demo / "new", "--lang", "ja").exit_code == 0
        return workbook_of(files_in(demo / "out")).sheetnames

    stabler.write(tama, revised, demo / "new", report=False)
    assert TITLES["ja"] in sheets()
    stored = json.loads((demo / "new/plan.json").read_text())
    rows, change = stored["rows"], stored["changes"][0]
    for edited in (
        {"rows": rows[1:] + rows[:1]},
        {"changes": 3},
        {"changes": [change | {"row": 99}]},
    ):
        (demo / "new/plan.json").write_text(json.dumps(stored | edited))
        assert TITLES["ja"] not in sheets()
