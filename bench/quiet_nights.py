"""Times a quiet night with a schedule and without: `python -m bench.quiet_nights [FOLDER ...]`."""

import tempfile
from pathlib import Path
from statistics import median
from typing import Annotated

import typer

import stabler
from bench.process import measured

MONTH = Path(stabler.__file__).parent / "example" / "month"


def main(
    folders: Annotated[list[Path] | None, typer.Argument(metavar="[FOLDER]...")] = None,
    start: str = "2027-01-18",
    days: int = 91,
    runs: int = 5,
) -> None:
    """The first night of each period, whose folder has a plan.json, a fleet.csv and events.csv."""
    print(
        "| Period | Vehicles | Without (s) | With (s) | Ratio | Changed duties |\n"
        + "|---" * 6
        + "|"
    )
    for folder in folders or [MONTH]:
        with tempfile.TemporaryDirectory() as name:
            scratch, line = Path(name), (folder, folder / "plan.json")
            given = "--fleet", folder / "fleet.csv", "--events", folder / "events.csv"
            period = "--start", start, "--days", days, "--time-limit", 4
            measured("allocate", *line, *given, *period, "-o", scratch / "allocated")
            night = "replan", *line, *given, "--date", start, "-o", scratch / "night"
            pairs = [
                (measured(*night), measured(*night, "--schedule", scratch / "allocated"))
                for _ in range(runs)
            ]
        without, followed = (median(pair[n]["wall"] for pair in pairs) for n in (0, 1))
        last = pairs[-1][1]
        print(
            f"| {folder.name} | {len(last['vehicles'])} | {without:.2f} | {followed:.2f} "
            f"| {followed / without:.2f} | {last['changed_duties']} |",
            flush=True,
        )


if __name__ == "__main__":
    typer.run(main)
