"""Which group each line of the duties is in, and how many vehicles each group has."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from stabler.base.messages import Message, counted, listed
from stabler.base.words import figure
from stabler.io.amounts import lengths_in
from stabler.io.distinct_timetables import TimetableWeek
from stabler.io.rules import Rules
from stabler.io.tables.limits import MOST_GROUPS, MOST_VEHICLES
from stabler.io.tables.names import Names, as_excel_shows, fold, quoted
from stabler.io.tables.reader import Record
from stabler.io.tables.values import is_nothing, means_spare
from stabler.io.titles import DutyLine
from stabler.model.errors import refusal
from stabler.model.problem import Group, Timetable, Work


def groups_of(
    lines: Sequence[DutyLine], ruled: Names, unit: str | None
) -> tuple[dict[Record, str], list[Group]]:
    """Give each line's group, and the groups. `ruled` are those with a length in the rules."""
    tables = [*dict.fromkeys(line.record.table for line in lines)]
    for table in tables:
        if odd := next((r for r in table.filled("type") if means_spare(r["type"])), None):
            table.set_aside("type", Message("group_table.no_type", **odd.cited("type")))
    amounts = {r: size for table in tables for r, size in lengths_in(table, unit).items()}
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
            message = Message("group_table.too_many", name=quoted(name), most=MOST_GROUPS)
            raise refusal(record.where(source), message)
    groups = []
    for name, records in members.items():
        kind = _agreed(name, records, cells["type"], "type")
        length = _agreed(name, records, cells["length"], "length", lenient=bool(ruled.find(name)))
        size = amounts[length] if length else None
        named = cells["type"][kind] if kind else name
        groups.append(Group(name, None if named == name else named, size))
    table = next(iter(cells[source])).table
    if source in ("type", "length") and len(groups) > 1:
        facts = {"heading": quoted(table.heading(source)), "groups": listed(members)}
        table.note(Message("group_table.from_column", n=len(groups), **facts))
    return names, groups


def with_rules(
    groups: Sequence[Group],
    rules: Rules,
    work: Sequence[Work],
    timetables: Sequence[Timetable],
    week: TimetableWeek,
) -> tuple[list[Group], dict[str | None, int]]:
    """Apply the rules to the groups, and count each one's vehicles. None stands for no group."""
    found = {group.name: group for group in groups}
    counts = [Counter(duty.group for duty in day.duties) for day in timetables]
    sizes = {name: max(count[name] for count in counts) for name in (*found, None)}
    known, settled = Names(found), set[str | None]()
    for written, where in rules.groups.items():
        if (name := known.find(written)) is None:
            remedy = known.suggest(written) or Message("group_table.add_column")
            message = Message("group_table.unknown", name=quoted(written), remedy=remedy)
            rules.findings.mistake(where, message)
            continue
        listed_length = found[name].length
        found[name] = rules.group(written, found[name], work, week)
        if listed_length and listed_length != found[name].length:
            length = figure(listed_length)
            rules.findings.note(Message("group_table.ruled_length", name=name, length=length))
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
        raise refusal(rules.where, Message("group_table.too_many_vehicles", most=MOST_VEHICLES))
    if rules.vehicles is None or rules.vehicles == total:
        return sizes
    if None in sizes:
        return {None: _at_least(total, rules.vehicles, rules)}
    if len(free) == 1 and rules.vehicles > total:
        return sizes | {free[0]: sizes[free[0]] + rules.vehicles - total}
    each = listed(Message("group_table.size", size=size, name=name) for name, size in sizes.items())
    message = Message("group_table.total", vehicles=rules.vehicles, total=total, each=each)
    rules.findings.mistake(rules.settings["vehicles",].where, message)
    return sizes


def _at_least(longest: int, vehicles: int, rules: Rules, *path: str) -> int:
    if vehicles < longest:
        key = "group_table.too_few_in_group" if path else "group_table.too_few"
        where = rules.settings[*path, "vehicles"].where
        rules.findings.mistake(where, Message(key, vehicles=vehicles, n=longest))
    return max(vehicles, longest)


def _cells(lines: Sequence[DutyLine], column: str) -> dict[Record, str]:
    filled = (line.record for line in lines if not is_nothing(line.record[column]))
    return {record: name for record in filled if (name := record.name(column))}


def _completed(
    lines: Sequence[DutyLine], given: Mapping[Record, str], source: str
) -> dict[Record, str]:
    """Give every line a group, spelt as it first was."""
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
    found, above, what = {}, None, Message(f"group_table.by.{source}")
    for line in lines:
        record, name, remark = line.record, names.get(line.record), None
        choice = {*spellings.values()} if len(spellings) == 1 else of_id[fold(record["duty"])]
        if name is None and typed_once:
            name, remark = above, "group_table.as_above"
        elif name is None and line.duty in of_duty:
            name = of_duty[line.duty]
        elif name is None and len(choice) == 1:
            name, remark = min(choice), "group_table.as_others"
        if name is None:
            choices = listed(map(quoted, spellings.values()), "or")
            record.mistake(source, Message("group_table.missing", what=what, choices=choices))
        elif remark:
            record.table.note(Message(remark, what=what))
        found[record] = above = name or next(iter(spellings.values()))
    return found


def _split_by_length(
    names: Mapping[Record, str],
    lengths: Mapping[Record, str],
    types: Mapping[Record, str],
    ruled: Names,
) -> tuple[dict[Record, str], dict[Record, str]]:
    """Make a group for each length, where one type or title covers several."""
    sizes: dict[str, Counter[str]] = defaultdict(Counter)
    for record, length in lengths.items():
        sizes[names[record]][length] += 1
    split, kinds, last = dict(names), dict(types), dict[str, str]()
    for record, name in names.items():
        if len(sizes[name]) > 1 and not ruled.find(name):
            last[name] = lengths.get(record) or last.get(name) or next(iter(sizes[name]))
            split[record] = kinds[record] = f"{name}-{last[name]}"
            each = listed(
                Message("group_table.split_part", name=name, size=size, lines=counted(n, "line"))
                for size, n in sizes[name].items()
            )
            record.table.findings.note(Message("group_table.split", name=quoted(name), parts=each))
    return split, kinds


def _agreed(
    group: str,
    records: Sequence[Record],
    cells: Mapping[Record, str],
    column: str,
    lenient: bool = False,
) -> Record | None:
    """Find a line with what most of a group's lines say. Any that say otherwise are mistakes."""
    said = [record for record in records if record in cells]
    counts = Counter(fold(cells[record]) for record in said)
    usual = max(said, key=lambda record: counts[fold(cells[record])], default=None)
    for record in said:
        if usual and not lenient and fold(cells[record]) != fold(cells[usual]):
            facts = {"name": quoted(group), "value": cells[usual], "line": usual.line}
            what = Message(f"group_table.by.{column}")
            record.mistake(column, Message("group_table.differs", what=what, **facts))
    return usual
