"""Measures `stabler allocate`, a whole process at a time: `python -m bench.periods --help`."""

import json
import random
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import typer

import stabler
from bench.lines import generate_line, write_line
from bench.process import measured
from stabler.model.allocation import Figures
from stabler.model.problem import Problem, Shop, Timetable, Work

START, MONTH = date(2027, 1, 18), Path(stabler.__file__).parent / "example" / "month"
WEIGHTIER = Figures._fields[: Figures._fields.index("changed_duties")]
app = typer.Typer(add_completion=False)


def with_dated_work(problem: Problem) -> Problem:
    """Give a line distances, a 90-day job with a bay for every 35 vehicles, and a lathe."""
    names, bays = problem.timetable_names, -(-problem.vehicles // 35)
    days = (
        Timetable(
            day.name,
            tuple(
                d if d.is_spare else replace(d, km=(d.arrive - d.depart) // 150) for d in day.duties
            ),
        )
        for day in problem.timetables
    )
    monthly = Work("monthly", dict.fromkeys(names, 78), dict.fromkeys(names, 90), None, "dates")
    shed = Shop("shed", problem.depots[0], {n: bays if n == "weekday" else 0 for n in names})
    return replace(
        problem,
        timetables=tuple(days),
        dated_work=(replace(monthly, shop="shed"), Work("wheels", guarantee="dates", shop="lathe")),
        shops=(shed, Shop("lathe", problem.depots[0], dict.fromkeys(names, -(-bays // 4)))),
    )


def write_period(problem: Problem, days: int, folder: Path, seed: int = 0) -> Path:
    """Write a line with a fleet, and with a booking and a need for every tenth vehicle."""
    rng, size = random.Random(seed), problem.vehicles
    write_line(problem, folder)
    lasts = (START - timedelta(rng.randint(1, 80)) for _ in range(size))
    fleet = (f"V{row},{START},{row},{last}" for row, last in enumerate(lasts, 1))
    (folder / "fleet.csv").write_text("\n".join(["vehicle,date,row,last_monthly", *fleet]))
    events = ["date,event,subject,value,until"]
    duties = rng.sample(
        [duty.id for duty in problem.timetables[0].duties if not duty.is_spare], size // 10
    )
    vehicles = iter(rng.sample(range(1, size + 1), size))
    for duty in duties:
        tuesday, monday = (START + timedelta(7 * rng.randrange(1, days // 7) + n) for n in (1, 0))
        events.append(f"{tuesday},works,V{next(vehicles)},{duty},")
        events.append(f"{monday},needs,V{next(vehicles)},wheels,{monday + timedelta(6)}")
    for _ in range(-(-size // 100)):
        night = START + timedelta(rng.randrange(7, days - 15))
        events.append(f"{night},withdrawn,V{next(vehicles)},,{night + timedelta(13)}")
    (folder / "events.csv").write_text("\n".join(events))
    return folder


def allocated(folder: Path, days: int, *options: object) -> dict[str, Any]:
    files = "--fleet", folder / "fleet.csv", "--events", folder / "events.csv"
    with tempfile.TemporaryDirectory() as out:
        period = "--start", START, "--days", days, "-o", out
        return measured("allocate", folder, folder / "plan.json", *period, *files, *options)


def print_line(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_header(header: str) -> None:
    print_line(*header.split(", "))
    print("|---" * len(header.split(", ")) + "|")


def weightier(answer: dict[str, Any]) -> str:
    return ", ".join(f"{name} {answer[name]}" for name in WEIGHTIER if answer[name]) or "all 0"


@app.command()
def cases(
    folders: Annotated[list[Path] | None, typer.Argument(metavar="[FOLDER]...")] = None,
    seeds: int = 3,
) -> None:
    """Allocate folders with a plan.json, fleet.csv and events.csv, and perhaps a reference.json.

    Each gets 10 s, or 30 s if it has more than 40 vehicles.
    """
    print_header(
        "Period, Vehicles, Days, Weightier figures, Changed duties, Reference, Longest (s)"
    )
    for folder in folders or [MONTH]:
        known = folder / "reference.json"
        reference = json.loads(known.read_text()) if known.exists() else {"days": 91}
        size = stabler.read(folder).vehicles
        limit = "--time-limit", 10 if size <= 40 else 30
        runs = [allocated(folder, reference["days"], *limit, "--seed", s) for s in range(seeds)]
        print_line(
            folder.name,
            size,
            reference["days"],
            "; ".join({*map(weightier, runs)}),
            ", ".join(
                f"{r['changed_duties']}{' (optimal)' * (r['status'] == 'optimal')}" for r in runs
            ),
            reference.get("changed_duties", ""),
            f"{max(run['wall'] for run in runs):.1f}",
        )


@app.command()
def sizes(vehicles: int = 1000, days: int = 92, time_limit: float = 30) -> None:
    """Allocate a generated line."""
    with tempfile.TemporaryDirectory() as name:
        folder = write_period(with_dated_work(generate_line(vehicles)), days, Path(name))
        measured("solve", folder, "--time-limit", 10, "--no-report", "-o", folder)
        run = allocated(folder, days, "--time-limit", time_limit)
    print_header(
        "Vehicles, Days, Limit (s), Time (s), Peak (MB), Weightier figures, Changed duties, Jobs"
    )
    measures = f"{run['wall']:.1f}", f"{run['megabytes']:.0f}"
    print_line(
        vehicles, days, time_limit, *measures, weightier(run), run["changed_duties"], run["jobs"]
    )


@app.command()
def quiet(
    folders: Annotated[list[Path] | None, typer.Argument(metavar="[FOLDER]...")] = None,
    days: int = 91,
    runs: int = 3,
) -> None:
    """Time `allocate` with nothing due or booked, turn about with `calendar`."""
    print_header("Line, Vehicles, calendar (s), allocate (s), Ratio, Changed duties")
    for folder in folders or [MONTH]:
        problem = replace(stabler.read(folder), dated_work=(), shops=(), level_km=None)
        plain = [
            replace(day, duties=tuple(replace(d, dated_work=frozenset()) for d in day.duties))
            for day in problem.timetables
        ]
        with tempfile.TemporaryDirectory() as name:
            line = write_line(replace(problem, timetables=tuple(plain)), Path(name))
            given = line, folder / "plan.json", "--start", START, "--days", days
            pairs = [[measured(c, *given) for c in ("calendar", "allocate")] for _ in range(runs)]
        before, after = (median(run["wall"] for run in own) for own in zip(*pairs, strict=True))
        times = f"{before:.2f}", f"{after:.2f}", f"{after / before:.2f}"
        print_line(folder.name, problem.vehicles, *times, pairs[0][1]["changed_duties"])


if __name__ == "__main__":
    app()
