"""The pages as a real browser prints them."""

import os
import re
import shutil
import subprocess
from datetime import date

import polars as pl
import pytest

import stabler
from stabler.nightly.output.files import schedule_files
from stabler.nightly.schedule import roll_out
from tests.report.reading import each_language, files_of
from tests.report.six_places import DEPTHS, six_places

pytestmark = pytest.mark.slow

# A word at the top and one at the foot of each track, which take no room.
TAGS = """.track { position: relative; }
.track::before, .track::after { position: absolute; right: 0; font: 4px/4px Arial; }
.track::before { content: "TRACKTOP"; top: 1px; }
.track::after { content: "TRACKEND"; bottom: 1px; }"""
MARGIN = 36  # in points, at the foot of a page, where its number is


@pytest.fixture
def printed(browser):
    """Print a page. Each sheet is its words, and how far down it they reach, from 0 to 1."""
    if shutil.which("pdftotext") is None:
        reason = "pdftotext was not found. Install Poppler."
        (pytest.fail if os.environ.get("STABLER_REQUIRE_BROWSER") else pytest.skip)(reason)
    page = browser.new_page(offline=True)

    def sheets(html, style=""):
        page.set_content(html.decode())
        page.add_style_tag(content=TAGS + style)
        command, pdf = ["pdftotext", "-bbox", "-", "-"], page.pdf(prefer_css_page_size=True)
        text = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()
        found = []
        for height, body in re.findall(r'(?s)<page [^>]*height="([\d.]+)">(.*?)</page>', text):
            words, foot = re.findall(r'yMax="([\d.]+)">(.*?)<', body), float(height) - MARGIN
            lowest = max(float(y) for y, _ in words if float(y) < foot)
            found.append((" ".join(word for _, word in words), lowest / foot))
        return found

    return sheets


def whole_tracks(sheets):
    """Count the tracks, or give None if one starts on a sheet and does not end on it."""
    ends = [(words.count("TRACKTOP"), words.count("TRACKEND")) for words, _ in sheets]
    return sum(top for top, _ in ends) if all(top == end for top, end in ends) else None


@each_language
def test_the_report_cuts_no_track_and_leaves_no_page_half_empty(printed, lang):
    problem, plan = six_places()
    sheets = printed(files_of(problem, plan, lang)["report.html"])
    assert whole_tracks(sheets) == 4 * len(problem.tracks)
    assert min(filled for _, filled in sheets[:-1]) > 0.55
    assert all("Coast line" in words and "2027" in words for words, _ in sheets)


def test_a_track_that_is_cut_would_be_noticed(printed):
    cutting = ".track svg + svg { break-before: page; }"
    assert whole_tracks(printed(files_of(*six_places())["report.html"], cutting)) is None


@each_language
def test_the_night_sheet_has_a_page_for_each_place_with_all_its_tracks(printed, lang):
    problem, plan = six_places()
    events = pl.DataFrame({"event": ["closed"], "subject": ["Depot-7"], "value": [""]})
    night = stabler.replan(problem, plan, date="2027-03-17", events=events, time_limit=2)
    sheets = printed(night.files(lang)["night.html"])
    assert whole_tracks(sheets) == len(problem.tracks)
    for place, (words, _) in zip(DEPTHS, sheets, strict=True):
        assert words.count("TRACKTOP") == sum(track.place == place for track in problem.tracks)
        assert place in words
        assert "Coast line" in words


@each_language
def test_a_month_of_forty_vehicles_is_one_sheet(printed, lang):
    schedule = roll_out(*six_places(), date(2027, 3, 1), 61)
    sheets = printed(schedule_files(schedule, lang)["schedule.html"])
    assert [filled > 0.85 for _, filled in sheets] == [True, True]
