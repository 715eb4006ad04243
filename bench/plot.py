"""Quality against time: a panel for each problem, and a line for each run."""

from pathlib import Path

import polars as pl
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

STYLES = {"heuristic": ("#0072b2", "--"), "exact": ("#d55e00", ":"), "hybrid": ("#009e73", "-")}
PANELS_ACROSS = 4
_COST = pl.col("empty_minutes").fill_null(0).cast(pl.Int64) * 10**4 + pl.col("shunts")
# Whether a plan has the fewest empty minutes and shunts known for its line.
AT_BEST_LEVEL = _COST.eq(_COST.min().over("line"))


def plot_quality(history: pl.DataFrame, path: Path) -> None:
    lines = history.filter(AT_BEST_LEVEL).partition_by("line")
    down = max(1, -(-len(lines) // PANELS_ACROSS))
    figure = Figure(figsize=(4 * PANELS_ACROSS, 2.8 * down + 0.5), layout="constrained")
    for number, steps in enumerate(lines, 1):
        panel = figure.add_subplot(down, PANELS_ACROSS, number)
        panel.set(title=steps["line"][0], xlabel="seconds", ylabel="robustness, fewest shunts")
        for run in steps.partition_by("method", "seed"):
            colour, dashes = STYLES[run["method"][0]]
            panel.step(run["seconds"], run["robustness"], dashes, where="post", c=colour, alpha=0.7)
            panel.plot(run["seconds"][-1], run["robustness"][-1], ".", c=colour)
        panel.set_xlim(left=0)
    keys = [Line2D([], [], c=c, ls=dashes, label=name) for name, (c, dashes) in STYLES.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    figure.savefig(path, dpi=90)
