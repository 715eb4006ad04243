"""Making a report, and reading its files back."""

import io
from html.parser import HTMLParser
from typing import get_args

import openpyxl
import pytest

import stabler
from stabler.base.languages import Lang
from stabler.io.stamps import stamp_of
from stabler.report import report_files
from stabler.report.review import Review

each_language = pytest.mark.parametrize("lang", get_args(Lang))


class Page(HTMLParser):
    """The words in each section, and every tag."""

    def __init__(self, files):
        super().__init__()
        self.words, self.tags, self._section = {}, [], None
        self.feed(files["report.html"].decode())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag in ("section", "footer", "script"):
            self._section = dict(attrs).get("id", tag)

    def handle_data(self, data):
        self.words[self._section] = self.words.get(self._section, "") + data


def files_of(problem, plan, lang="en", proof=None):
    score, stamp = stabler.check(problem, plan), stamp_of(0, problem)
    return report_files(problem, plan, score, proof=proof, lang=lang, stamp=stamp)


def workbook_of(files):
    return openpyxl.load_workbook(io.BytesIO(files["plan.xlsx"]))


def lines_of(sheet):
    return list(sheet.iter_rows(min_row=3, values_only=True))


def read_back(files, problem, folder):
    (folder / "plan.xlsx").write_bytes(files["plan.xlsx"])
    return stabler.read_plan(folder / "plan.xlsx", problem)


def review_of(problem, plan):
    return Review(problem, plan, stabler.check(problem, plan))
