"""Which group each line of the duties is in, and how many vehicles each group has."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from stabler.base.words import counted, figure, listed
from stabler.io.amounts import amounts_in
from stabler.io.blocks import Line
from stabler.io.rules import Rules
from stabler.io.tables.limits import MOST_GROUPS, MOST_VEHICLES
from stabler.io.tables.names import Names, as_excel_shows, fold, quoted
from stabler.io.tables.reader import Record
from stabler.io.tables.values import is_nothing, means_spare
from stabler.model.errors import refusal
from stabler.model.problem import Group, Timetable, Work


def groups_of(lines: Sequence[Line], ruled: Names) -> tuple[dict[Record, str], list[Group]]:
    """Each line's group, and the groups. `ruled` are those whose length is in the rules."""
    tables = [*dict.fromkeys(line.record.table for line in lines)]
    for table in tables:
        if odd := next((r for r in table.filled("type") if means_spare(r["type"])), None):
            table.set_aside(
                "type", f"{quoted(odd['type'])} on line {odd.line} is no type of vehicle"
            )
    amounts = {r: size for table in tables for r, size in amounts_in(table, "length").items()}
    cells = {
        "group": _cells(lines, "group"),
        "title": {line.record: line.title for line in lines if line.title},
        "type": _cells(lines, "type"),
        "length": {record: figure(size).replace(",", "") for record, size in amounts.items()},
    }
    source = next((key for key, found in cells.items() if found), None)
    if source is None:
        return {}, []
    names = _completed(lines, cells[source], source)
    if source in ("title", "type"):
        names, cells["type"] = _split_by_length(names, cells["length"], cells["type"], ruled)
    members = defaultdict(list)
    for record, name in names.items():
        members[name].append(record)
        if len(members) > MOST_GROUPS:
            raise refusal(
                record.where(source),
                f"{quoted(name)} passes the limit of {MOST_GROUPS} groups. Merge groups whose "
                "vehicles may work each other's duties.",
            )
    groups = []
    for name, records in members.items():
        kind = _agreed(name, records, cells["type"], "type")
        length = _agreed(name, records, cells["length"], "length", lenient=bool(ruled.find(name)))
        size = amounts[length] if length else None
        named = cells["type"][kind] if kind else name
        groups.append(Group(name, None if named == name else named, size))
    table = next(iter(cells[source])).table
    if source in ("type", "length") and len(groups) > 1:
        heading = quoted(table.heading(source))
        table.findings.note(
            f"{table.where}: the column {heading} makes {len(groups)} groups ({listed(members)}), "
            f"and a vehicle works only its group's duties. If that is wrong, add ignore_columns = "
            f"[{heading}] to the rules."
        )
    return names, groups


def with_rules(
    groups: Sequence[Group], rules: Rules, work: Sequence[Work], timetables: Sequence[Timetable]
) -> tuple[list[Group], dict[str | None, int]]:
    """The groups as the rules leave them, and the vehicles of each. None stands for no group."""
    found, days = {group.name: group for group in groups}, Names(day.name for day in timetables)
    counts = [Counter(duty.group for duty in day.duties) for day in timetables]
    sizes = {name: max(count[name] for count in counts) for name in (*found, None)}
    known, settled = Names(found), set[str | None]()
    for written, where in rules.groups.items():
        if (name := known.find(written)) is None:
            remedy = known.suggest(written) or 'Add a column "group" to the duties.'
            rules.findings.mistake(where, f"No duty is in a group {quoted(written)}. {remedy}")
            continue
        listed_length, found[name] = (
            found[name].length,
            rules.group(written, found[name], work, days),
        )
        if listed_length and listed_length != found[name].length:
            rules.findings.note(
                f"Group {name} has the length that the rules give, not the duties' "
                f"{figure(listed_length)}."
            )
        if vehicles := rules.value("group", written, "vehicles"):
            sizes[name] = _at_least(sizes[name], vehicles, rules, "group", written)
            settled.add(name)
    sizes = {name: size for name, size in sizes.items() if (name is None) != bool(groups)}
    return list(found.values()), _with_total(sizes, settled, rules)


def _with_total(
    sizes: dict[str | None, int], settled: set[str | None], rules: Rules
) -> dict[str | None, int]:
    total, free = sum(sizes.values()), [name for name in sizes if name not in settled]
    if total > MOST_VEHICLES:
        message = f"The groups pass the limit of {MOST_VEHICLES:,} vehicles. Split the fleet."
        raise refusal(rules.where, message)
    if rules.vehicles in (None, total):
        return sizes
    assert rules.vehicles
    if None in sizes:
        return {None: _at_least(total, rules.vehicles, rules)}
    if len(free) == 1 and rules.vehicles > total:
        return sizes | {free[0]: sizes[free[0]] + rules.vehicles - total}
    each = listed(f"{size} in {name}" for name, size in sizes.items())
    rules.findings.mistake(
        rules.settings["vehicles",].where,
        f"vehicles is {rules.vehicles}, but the groups have {total} ({each}). Remove it, and give "
        "each group that has more than its duties need its own: [group.<name>] with vehicles.",
    )
    return sizes


def _at_least(longest: int, vehicles: int, rules: Rules, *path: str) -> int:
    if vehicles < longest:
        rules.findings.mistake(
            rules.settings[*path, "vehicles"].where,
            f"vehicles is {vehicles}, but a timetable has {longest} duties"
            f"{' in this group' * bool(path)}. Make it at least {longest}, or remove it.",
        )
    return max(vehicles, longest)


def _cells(lines: Sequence[Line], column: str) -> dict[Record, str]:
    filled = (line.record for line in lines if not is_nothing(line.record[column]))
    return {record: name for record in filled if (name := record.name(column))}


def _completed(
    lines: Sequence[Line], given: Mapping[Record, str], source: str
) -> dict[Record, str]:
    """A group for every line, spelt as it first was."""
    spellings, of_duty, of_id = dict[str, str](), {}, defaultdict(set)
    names = {r: spellings.setdefault(as_excel_shows(name), name) for r, name in given.items()}
    for line in (line for line in lines if line.record in names):
        of_duty[line.duty] = names[line.record]
        of_id[fold(line.record["duty"])].add(names[line.record])
    # Then each name was typed only on the first line of its block.
    typed_once = lines[0].record in names and not any(
        names.get(a.record, "") == names.get(b.record)
        and a.timetable == b.timetable
        and a.duty != b.duty
        for a, b in pairwise(lines)
    )
    found, above = {}, None
    for line in lines:
        record, elsewhere = line.record, of_id[fold(line.record["duty"])]
        name, remark = names.get(record), None
        if name is None and typed_once:
            name, remark = above, "that of the line above"
        elif name is None and line.duty in of_duty:
            name = of_duty[line.duty]
        elif (
            name is None
            and len(choice := {*spellings.values()} if len(spellings) == 1 else elsewhere) == 1
        ):
            name, remark = min(choice), "that of the others of its name, or the only one"
        if name is None:
            choices = listed(map(quoted, spellings.values()), "or")
            record.mistake(source, f"This duty has no {source}. Write {choices}.")
        elif remark:
            record.table.findings.note(
                f"{record.table.where}: a duty with no {source} has {remark}."
            )
        found[record] = above = name or next(iter(spellings.values()))
    return found


def _split_by_length(
    names: Mapping[Record, str],
    lengths: Mapping[Record, str],
    types: Mapping[Record, str],
    ruled: Names,
) -> tuple[dict[Record, str], dict[Record, str]]:
    """One type or title may cover trains of several lengths. Each is then a group."""
    sizes: dict[str, Counter[str]] = defaultdict(Counter)
    for record, length in lengths.items():
        sizes[names[record]][length] += 1
    split, kinds, last = dict(names), dict(types), dict[str, str]()
    for record, name in names.items():
        if len(sizes[name]) > 1 and not ruled.find(name):
            last[name] = lengths.get(record) or last.get(name) or next(iter(sizes[name]))
            split[record] = kinds[record] = f"{name}-{last[name]}"
            each = listed(
                f"{name}-{size} ({counted(n, 'line')})" for size, n in sizes[name].items()
            )
            record.table.findings.note(
                f"{quoted(name)} has several lengths, so it is split: {each}."
            )
    return split, kinds


def _agreed(
    group: str,
    records: Sequence[Record],
    cells: Mapping[Record, str],
    column: str,
    lenient: bool = False,
) -> Record | None:
    """A line with what most of the group's lines say. Any that say otherwise are mistakes."""
    said = [record for record in records if record in cells]
    counts = Counter(fold(cells[record]) for record in said)
    usual = max(said, key=lambda record: counts[fold(cells[record])], default=None)
    for record in said if usual and not lenient else ():
        if usual and fold(cells[record]) != fold(cells[usual]):
            record.mistake(
                column,
                f"Group {quoted(group)} has the {column} {cells[usual]} on line {usual.line}. "
                f"Correct one of them, or make a group for each {column}.",
            )
    return usual
