"""What-ifs, each a name and some settings: from a table, or from a dict in Python."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from stabler.base.messages import Message
from stabler.io.frames import cell_text
from stabler.io.sources import SCENARIO_COLUMNS, Workbook, holds_scenarios, source_at
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.names import fold, quoted, tidy
from stabler.io.tables.reader import Record, read_grids, tables_in
from stabler.model.errors import Where, refusal

MOST_SCENARIOS, MOST_SETTINGS = 100, 20_000
_KEY = re.compile(r'\s*"([^"]*)"\s*(?:\.|$)|([^.]*)(?:\.|$)')


@dataclass(frozen=True, eq=False)
class Alteration:
    """A setting and its new value, with where each is written. A blank value unsets it."""

    setting: str
    value: str
    where: Where
    value_at: Where

    @property
    def keys(self) -> list[str]:
        """Split the setting at its dots, but not within quotation marks."""
        return [(inner or bare).strip() for inner, bare in _KEY.findall(self.setting)][:-1]


@dataclass(frozen=True)
class Scenario:
    name: str
    alterations: tuple[Alteration, ...]


def scenario_sheets(problem_path: Path) -> list[Grid]:
    """Find the sheets of scenarios in a problem's own workbook, if it is one."""
    source = source_at(problem_path)
    return [*filter(holds_scenarios, source.sheets)] if isinstance(source, Workbook) else []


def read_scenarios(source: Path | Sequence[Grid], findings: Findings) -> list[Scenario]:
    """Read a table of scenarios. A name that is typed once holds for the lines below it."""
    grids = source
    if isinstance(grids, Path):
        own = Findings()  # The workbook may be the problem's, whose other sheets need no note.
        grids = read_grids(grids, SCENARIO_COLUMNS, own)
        grids = [*filter(holds_scenarios, grids)] or grids
        findings.notes += [] if grids[0].where.sheet else own.notes
    if sum(grid.frame.height for grid in grids) > MOST_SETTINGS:
        raise refusal(grids[0].where, Message("scenarios.too_long", most=MOST_SETTINGS))
    spellings, found = dict[str, str](), dict[str, list[Alteration]]()
    tables = tables_in(grids, SCENARIO_COLUMNS, findings, ())
    for table in tables:
        name: str | None = None
        for record in table.records:
            if record["scenario"] or name is None:
                name = record.name("scenario")
            if name:
                name = spellings.setdefault(fold(name), name)
                found.setdefault(name, []).extend(_on_line(record))
    findings.raise_any()
    if not found:
        raise refusal(tables[0].header_where, Message("scenarios.none"))
    if len(found) > MOST_SCENARIOS:
        raise refusal(tables[0].where, Message("scenarios.too_many", most=MOST_SCENARIOS))
    return [Scenario(name, tuple(alterations)) for name, alterations in found.items()]


def scenario_of(name: str, settings: Mapping[str, object]) -> Scenario:
    """Make a scenario of a dict, whose keys may be dotted, or nested as in `rules.toml`."""
    alterations = []
    for key, value in settings.items():
        for setting, text in _flattened(tidy(str(key)), value):
            where = Where(f"{name}[{quoted(setting)}]")
            alterations.append(Alteration(setting, text, where, where))
    return Scenario(name, tuple(alterations))


def _on_line(record: Record) -> Iterator[Alteration]:
    if not (record["setting"] or record["value"]):
        return
    if not record["setting"]:
        record.mistake("setting", Message("scenarios.no_setting"))
        return
    value: object = record["value"]
    if record["value"].startswith(("{", "[", '"')):  # As it would be typed in rules.toml.
        with suppress(ValueError, RecursionError):
            value = tomllib.loads(f"value = {value}")["value"]
    for setting, text in _flattened(record["setting"], value):
        yield Alteration(setting, text, record.where("setting"), record.where("value"))


def _flattened(setting: str, value: object) -> Iterator[tuple[str, str]]:
    if not (isinstance(value, Mapping) and value):
        yield setting, "" if isinstance(value, Mapping) else tidy(cell_text(value))
        return
    for key, inner in value.items():
        name = tidy(str(key))
        yield from _flattened(f'{setting}."{name}"' if "." in name else f"{setting}.{name}", inner)
