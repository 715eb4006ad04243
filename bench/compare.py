"""Runs `stabler compare --methods` on each line: `python -m bench.compare [FOLDER ...]`."""

from pathlib import Path
from typing import Annotated

import typer

import stabler
from bench.baseline import TAMA
from bench.lines import generate_groups, generate_line, write_line
from stabler.report.comparison_tables import METHOD_COLUMNS, heading, method_line

# Vehicles, timetables and seed; then the multiple of the time limit that the line gets.
GENERATED = {(15, 2, 0): 1, (60, 4, 1): 1, (300, 3, 0): 1, (1000, 3, 0): 3}
# Vehicles and groups, and the multiple.
NETWORKS = {(100, 10): 1, (1000, 10): 3}
QUICK = {(40, 3, 1): 1}


def main(
    folders: Annotated[list[Path] | None, typer.Argument(help="More problems to try.")] = None,
    time_limit: float = 10,
    seeds: int = 5,
    quick: Annotated[bool, typer.Option(help="Two seeds, 3 s, and one generated line.")] = False,
    built_in: Annotated[bool, typer.Option(help="Include Tama and the generated lines.")] = True,
    methods: str = "heuristic,exact,hybrid",
    output: Path = Path("bench/out"),
) -> None:
    """Prints one table for all the lines, and writes each one's comparison to its own folder."""
    time_limit, seeds = (3, 2) if quick else (time_limit, seeds)
    lines = {"tama": (Path(TAMA), 1)} if built_in else {}
    lines |= {folder.name: (folder, 1) for folder in folders or []}
    for shape, multiple in (QUICK if quick else GENERATED).items() if built_in else ():
        name = f"generated-{shape[0]}x{shape[1]}"
        lines[name] = write_line(generate_line(*shape), output / name), multiple
    for (vehicles, groups), multiple in NETWORKS.items() if built_in and not quick else ():
        name, network = f"network-{vehicles}-in-{groups}", generate_groups(vehicles, groups)
        lines[name] = write_line(network, output / name), multiple

    header = ["Line", "Method", *map(heading, METHOD_COLUMNS)]
    print(f"| {' | '.join(header)} |\n" + "|---" * len(header) + "|")
    for name, (folder, multiple) in lines.items():
        options = {"seeds": seeds, "time_limit": multiple * time_limit, "output": output / name}
        for case in stabler.compare(stabler.read(folder), methods=methods, **options).cases:
            print(f"| {' | '.join([name, case.name, *method_line(case)])} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
