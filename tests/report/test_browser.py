"""The report in a real browser."""

import re

import pytest

from tests.checker.lines import real_line
from tests.helpers import run
from tests.report.reading import files_of

# The sections in which each row is lit.
LIT = """() => [...new Set([...document.querySelectorAll(".lit")].map(
    (part) => `${part.dataset.row} ${part.closest("section").id}`))]"""

TOO_WIDE = "[...document.querySelectorAll('html, .wide')].some(e => e.scrollWidth > e.clientWidth)"


@pytest.mark.slow
def test_the_page_lights_a_row_everywhere_and_prints(browser, demo):
    assert run("report", demo, demo / "published-plan.json").returncode == 0
    address = (demo / "out/report.html").as_uri()
    page = browser.new_page(viewport={"width": 1100, "height": 800}, offline=True)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", complaints.append)
    page.on("pageerror", complaints.append)
    page.goto(address)

    def lit_is(row):
        return page.evaluate(LIT) == [
            f"{row} {part}" for part in ("roster", "yard", "late", "gaps")
        ]

    page.locator('#yard [data-row="14"]').first.hover()
    assert lit_is(14)
    page.locator("h1").hover()
    assert page.evaluate(LIT) == []

    page.locator('#roster [data-row="1"]').focus()
    page.keyboard.press("Tab")
    assert lit_is(2)
    page.keyboard.press("Enter")
    page.locator("h1").click()
    assert lit_is(2)
    page.keyboard.press("Escape")
    assert page.evaluate(LIT) == []

    assert not page.evaluate(TOO_WIDE)
    sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert 3 <= len(sheets) <= 5
    assert {(round(int(w), -1), round(int(h), -2)) for w, h in sheets} == {(840, 600)}
    assert (requests, complaints) == ([address], [])


@pytest.mark.slow
def test_a_line_with_every_feature_fits_the_width_of_the_paper(browser):
    page = browser.new_page(viewport={"width": 1047, "height": 720}, offline=True)
    page.emulate_media(media="print")
    for lang, timetables in (("en", 2), ("en", 3), ("ja", 4)):
        files = files_of(*real_line(1, 16, timetables=timetables), lang)
        page.set_content(files["report.html"].decode())
        assert page.locator("#follows tbody, #empty tbody").count() > 2
        assert not page.evaluate(TOO_WIDE)
