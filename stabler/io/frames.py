"""A problem from polars or pandas frames and a dict, through the readers of files."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from stabler.base.messages import Message
from stabler.base.words import clock
from stabler.io.duty_columns import duty_columns
from stabler.io.rules import Rules
from stabler.io.settings import COLUMNS, Setting, is_key, settings_in_mapping, settings_in_table
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid, grid_of_rows, refuse_if_too_large
from stabler.io.tables.headers import Column
from stabler.io.tables.names import quoted
from stabler.io.tables.reader import Table
from stabler.model.errors import Where

_NEED_DEPOTS = ("depots", "work", "outstabling_min_gap", "group")


class Frames:
    """A problem in data frames. Messages count lines as a CSV file would: the first row is 2."""

    def __init__(self, frames: Mapping[str, Any], rules: Any) -> None:
        if hasattr(rules, "columns"):
            rules = grid_of_frame("rules", rules)
        elif rules is not None and not isinstance(rules, Mapping):
            example, kind = '{"depots": ["Depot"]}', type(rules).__name__
            raise TypeError(f"rules must be a dict such as {example}, or a frame, not {kind}")
        self.settings: Grid | Mapping[str, Any] = rules or {}
        self.tables = {
            part: grid_of_frame(part.replace("-", "_"), frame)
            for part, frame in frames.items()
            if frame is not None or part == "duties"
        }

    def grids(self, part: str, columns: Sequence[Column], findings: Findings) -> list[Grid]:
        return [self.tables[part]] if part in self.tables else []

    def rules(self, findings: Findings) -> Rules:
        where = Where("rules")
        if isinstance(self.settings, Grid):
            table = Table(self.settings, COLUMNS, findings)
            settings = settings_in_table(table)
            table.note_unused()
            firsts = [setting.path[0] for setting in settings]
        else:
            settings, firsts = settings_in_mapping(self.settings, where), [*self.settings]
        if not any(is_key(str(given), key) for given in firsts for key in _NEED_DEPOTS):
            # No rule then turns on it, bar where added spares stand.
            duties = Table(self.tables["duties"], duty_columns(), Findings())
            ends = Counter(record["to"].partition(":")[0] for record in duties.filled("to"))
            for depot, _ in ends.most_common(1):
                findings.note(Message("rule_table.depot_assumed", depot=quoted(depot)))
                settings.append(Setting(("depots",), depot, where))
        return Rules(settings, where, findings)

    def note_leftovers(self, findings: Findings) -> None:
        """Say nothing, since every frame is read."""


def grid_of_frame(name: str, frame: Any) -> Grid:
    rows: Iterable[Sequence[object]]
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        rows = frame.iter_rows()
    elif hasattr(frame, "itertuples"):  # By rows, since polars would need pyarrow for pandas.
        frame = frame.reset_index() if any(frame.index.names) else frame
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    else:
        remedy = ". For a file, use stabler.read" if isinstance(frame, str) else ""
        kind = type(frame).__name__
        raise TypeError(f"{name} must be a polars or pandas DataFrame, not {kind}{remedy}")
    refuse_if_too_large(Where(name), *frame.shape)
    lines = [[*map(cell_text, cells)] for cells in (frame.columns, *rows)]
    return grid_of_rows(Where(name), enumerate(lines, 1))


def cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, float) and cell.is_integer():  # An id, in a column with gaps.
        return str(int(cell))
    if isinstance(cell, timedelta):
        return clock(round(cell.total_seconds()))
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return ";".join(map(cell_text, cell))
    return str(cell)
