from dataclasses import replace

import pytest

from stabler.model.plan import Plan
from stabler.model.problem import Work


@pytest.fixture(scope="module")
def wrecked(tama, published):
    """A plan with a breach of every sort that one cycle can have."""
    rows = list(published.rows)
    rows[1], rows[2] = replace(rows[1], slot=2), replace(rows[2], slot=1)
    rows[3], rows[4] = replace(rows[3], track="T99"), replace(rows[4], track="T5")
    rows[6] = replace(rows[6], duties={"weekday": "77", "friday": "01"})
    rows[9], rows[12] = replace(rows[9], slot=10**5), replace(rows[12], track="TC")
    rows[10:12] = [rows[7]]
    painting = Work("painting", max_gap=dict.fromkeys(tama.timetable_names, 9))
    return replace(tama, work=(*tama.work, painting), turnaround=6 * 3600), Plan(tuple(rows))
