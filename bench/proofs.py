"""How large a line in groups can be proved best? `python -m bench.proofs`."""

import tempfile
from pathlib import Path

import typer

from bench.lines import generate_groups, write_line
from bench.process import measured

# Vehicles and groups.
SIZES = ((60, 4), (100, 10), (100, 7), (100, 5), (150, 15), (200, 20))


def main(time_limit: float = 60, seeds: int = 1) -> None:
    """Each seed is another generated line. A cell has the time, or else the plan and the bound."""
    print("| Vehicles | Groups |" + " Proof |" * seeds + "\n|---|---|" + "---|" * seeds)
    for vehicles, groups in SIZES:
        cells = []
        for seed in range(seeds):
            with tempfile.TemporaryDirectory() as scratch:
                line = write_line(generate_groups(vehicles, groups, seed), Path(scratch))
                answer = measured("solve", line, "--time-limit", time_limit)
            short = f"none: {answer.get('robustness')} of at most {answer.get('bound')}"
            cells.append(f"{answer['wall']:.1f} s" if answer["status"] == "optimal" else short)
        print(f"| {vehicles} | {groups} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
