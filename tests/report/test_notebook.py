"""What a notebook shows."""

import re
import subprocess
import sys

import stabler
from stabler.model.plan import Conflict, Edit, Plan, Result, Row, Suggestion, Violation
from stabler.report.notebook import MOST_ROWS
from tests.checker.lines import linked, one, real_line


def lines_in(html):
    return [
        re.findall(r"<t[hd][^>]*>(.*?)</t", line) for line in re.findall(r"<tr>(.*)</tr>", html)
    ]


def test_a_result_shows_its_verdict_its_figures_and_its_rows(tama, published):
    html = Result("optimal", published, stabler.check(tama, published), 46)._repr_html_()
    names, values, header, first, *others = lines_in(html)
    assert "Proved best" in html
    assert dict(zip(names, values, strict=True))["Robustness"] == "46"
    assert header == ["row", "weekday", "holiday", "track", "slot"]
    assert (first, len(others)) == (["1", "07", "15", "TC", "1"], 14)


def test_a_plan_shows_groups_and_next_rows_only_where_it_has_them():
    assert lines_in(real_line(0)[1]._repr_html_())[0] == [
        *("row", "group", "mon", "sat", "track", "slot", "next mon", "next sat")
    ]
    _, plan = linked([one("a"), one("b"), one("c")], then=[3, 1, 2])
    assert [line[-1] for line in lines_in(plan._repr_html_())] == ["next", "3", "1", "2"]
    assert "<table" not in Plan(())._repr_html_()


def test_a_score_lists_its_breaches(wrecked):
    score = stabler.check(*wrecked)
    assert f"{len(score.violations)} breaches" in score._repr_html_()
    assert score.violations[0].message in score._repr_html_()


def test_with_no_plan_the_reasons_and_remedies_are_shown(tama):
    remedy = Suggestion("Add a track.", (Edit("tracks", 1, 2, ""),), tama)
    html = Result("infeasible", conflict=(Conflict("berths", "Too few."),), suggestions=(remedy,))
    assert re.search("(?s)No plan exists.*berths: Too few.*Add a track", html._repr_html_())
    attempt = Result("unknown", nearest_attempt=(Violation("pins", "Not kept."),))
    assert re.search("(?s)none is ruled out.*pins: Not kept", attempt._repr_html_())


def test_names_stay_text_and_a_long_plan_is_cut_short():
    html = Plan((Row({"<i>": "<b>"}, "T&1", 1),) * (MOST_ROWS + 5))._repr_html_()
    assert lines_in(html)[1] == ["1", "&lt;b&gt;", "T&amp;1", "1"]
    assert (len(lines_in(html)), "5 more rows" in html) == (MOST_ROWS + 1, True)


def test_nothing_is_loaded_until_a_notebook_asks():
    script = "import sys, stabler; assert not {'jinja2', 'stabler.report.page'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
