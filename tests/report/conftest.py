import os
import shutil
from dataclasses import replace

import pytest

from stabler.model.plan import Plan
from stabler.model.problem import Work

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def browser():
    names = filter(None, (os.environ.get("STABLER_BROWSER"), *NAMES))
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        reason = "No Chromium or Chrome was found. Install one, or name it in STABLER_BROWSER."
        (pytest.fail if os.environ.get("STABLER_REQUIRE_BROWSER") else pytest.skip)(reason)

    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # Playwright turns the sandbox off unless told otherwise. Only root needs that.
        root = hasattr(os, "geteuid") and os.geteuid() == 0
        yield playwright.chromium.launch(
            executable_path=path, args=QUIET, chromium_sandbox=not root
        )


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
