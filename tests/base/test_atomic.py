"""A folder never passes for one run when it mixes two, at whichever step a write ends."""

import os

import pytest

from stabler.io.folders import OutputFolder

SETS = {
    "plan.json": ["report.html", "plan.xlsx", "roster.csv", "plan.json"],
    "duties.csv": ["duties.csv", "tracks.csv", "rules.toml", "plan.json"],
    "fleet.csv": ["night.json", "fleet.csv", "night.csv"],
    "schedule.csv": ["schedule.csv", "schedule.xlsx"],
}
OWN = {"notes.txt": b"mine", "plan.json.old": b"mine"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write(folder, files):
    OutputFolder(folder, files, []).write(files)


def watch(monkeypatch, before_each_change):
    for real in (os.replace, os.unlink):

        def change(*paths, real=real, **options):
            before_each_change()
            return real(*paths, **options)

        monkeypatch.setattr(os, real.__name__, change)


@pytest.mark.parametrize("last", SETS)
@pytest.mark.parametrize("interrupted_at", [None, *range(4)])
def test_at_every_step_the_files_are_of_one_run_and_none_is_lost(
    tmp_path, monkeypatch, last, interrupted_at
):
    """A kill leaves the folder as it is at that step. An interrupt also tries the way back."""
    old, new = ({name: f"{run} {name}".encode() for name in SETS[last]} for run in ("old", "new"))
    write(tmp_path, OWN | old)
    output, steps = OutputFolder(tmp_path, new, []), []

    def look():
        steps.append(contents(tmp_path))
        if interrupted_at is not None and len(steps) == 2 * len(new) - interrupted_at:
            raise KeyboardInterrupt

    watch(monkeypatch, look)
    if interrupted_at is None:
        output.write(new)
    else:
        with pytest.raises(KeyboardInterrupt):
            output.write(new)
    assert contents(tmp_path) == OWN | (new if interrupted_at is None else old)
    for step in steps:
        shown = {name: step[name] for name in new if name in step}
        assert shown.items() <= old.items() or shown.items() <= new.items()
        assert last not in shown or shown in (old, new)
        assert shown == new or {*old.values()} <= {*step.values()}
        assert OWN.items() <= step.items()


def test_what_a_killed_run_set_aside_stays_until_a_run_succeeds(tmp_path, monkeypatch):
    kept, new = tmp_path / ".plan.json.0123abcd.old", dict.fromkeys(SETS["plan.json"], b"new")
    kept.write_bytes(b"old")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda descriptor: os.close(-1))
        with pytest.raises(ValueError, match="Cannot write here"):
            write(tmp_path, new)
    assert contents(tmp_path) == {kept.name: b"old"}
    write(tmp_path, new)
    assert contents(tmp_path) == new


def test_a_run_that_changes_nothing_never_takes_a_file_away(tmp_path, monkeypatch):
    files, seen = dict.fromkeys(SETS["plan.json"], b"same"), []
    write(tmp_path, files)
    watch(monkeypatch, lambda: seen.append(files.items() <= contents(tmp_path).items()))
    write(tmp_path, files)
    assert set(seen) == {True}
