"""Which timetable each line of the duties belongs to, and which title it stands under."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from typing import Literal

from stabler.base.messages import Message, listed
from stabler.io.day_codes import days_named
from stabler.io.tables.limits import MOST_TIMETABLES
from stabler.io.tables.names import Names, fold, quoted, tidy
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import means_spare
from stabler.model.errors import Where, refusal

ONLY_TIMETABLE = "daily"
LIKE_AN_ID = re.compile(r"\S{0,8}\d\S{0,2}")
_DAY = re.compile(
    r"平日|休日|土休|[月火水木金土日]曜|日祝|祝日|week(day|end)|holiday|workday|"
    r"(mon|tues|wednes|thurs|fri|satur|sun)day"
)
_GROUP = re.compile(r"群|グループ|group|\d(両|-?cars?|系|形)")
_MOST_CODES = 2**7  # one for each set of days
_LONGEST_TITLE = 40
_OF_A_BLOCK = ("group", "type", "length")


@dataclass(frozen=True)
class DutyLine:
    """A line of the duties. `title` is that of its block, and empty if there is none."""

    record: Record
    timetable: str
    title: str = ""

    @property
    def duty(self) -> tuple[str, str]:
        return self.timetable, self.record["duty"]


def lines_of(tables: Sequence[Table], groups: Names | None) -> list[DutyLine]:
    """Give each line its timetable and title.

    `groups` are those that the rules name. With None, no title is taken for a group's.
    """
    for table in tables:
        table.records = list(_handed_down(table))
    if groups is not None and not any(table.filled("group") for table in tables):
        lines = _lines(tables, groups)
        titles = [*dict.fromkeys(line.title for line in lines if line.title)]
        if titles and _titles_are_groups(lines, groups):
            tables[0].note(Message("group_table.titles", titles=listed(map(quoted, titles))))
            return _noted(lines)
        if len(titles) > 1:
            tables[0].note(Message("group_table.titles_unused", titles=listed(map(quoted, titles))))
        if not titles:
            return _noted(lines)
    return _noted(_lines(tables, None))


def _handed_down(table: Table) -> Iterator[Record]:
    """Copy a line that has only a group, a type or a length into the lines below it."""
    given: dict[int, str] = {}
    headings: tuple[str, ...] = ()
    for record, below in zip_longest(table.records, table.records[1:]):
        own = {column for column in _OF_A_BLOCK if record[column]}
        bare = not any(record[c] for c in table.position.keys() - {*own, "duty", "timetable"})
        name = record["duty"]
        could_be_spare = name and (_like_a_spare(name) or not below or any(below[c] for c in own))
        if own and bare and not could_be_spare:
            given = {table.position[c]: record[c] for c in (*own, "timetable") if record[c]}
            headings = (*record.headings, name)
        elif given and any(record.cells[:-1]):
            cells = [*record.cells, *[""] * (max(given) + 1 - len(record.cells))]
            cells = [cell or given.get(index, "") for index, cell in enumerate(cells)]
            yield replace(record, cells=cells, headings=(*headings, *record.headings))
            given.pop(table.position.get("timetable", -1), None)
            headings = ()
        else:
            yield record


def _like_a_spare(name: str) -> bool:
    return bool(LIKE_AN_ID.fullmatch(name) or means_spare(name)) and not _GROUP.search(fold(name))


def _lines(tables: Sequence[Table], groups: Names | None) -> list[DutyLine]:
    lines, spellings, counted = [], dict[str, str](), set[str]()
    titles: dict[Where, set[str]] = defaultdict(set)  # Tables may share a sheet.
    for table in tables:
        titles[table.where] |= {record.title for record in table.records}
    for table in tables:
        for line in _lines_in(table, len(titles) > 1, titles[table.where], groups):
            name = spellings.setdefault(fold(line.timetable), line.timetable)
            # Day codes are counted once they have been made into timetables.
            if len(spellings) > MOST_TIMETABLES and name not in counted:
                counted = {*spellings.values()}
                plain = [each for each in counted if not days_named(each)]
                if len(plain) > MOST_TIMETABLES or len(counted) > _MOST_CODES:
                    facts = {"name": quoted(name), "most": MOST_TIMETABLES}
                    where = line.record.where("timetable")
                    raise refusal(where, Message("table_sizes.timetables", **facts))
            lines.append(DutyLine(line.record, name, line.title))
    return lines


def _lines_in(
    table: Table, several: bool, pages: set[str], groups: Names | None
) -> Iterator[DutyLine]:
    """Place one table's lines. `pages` are the titles above the headers on its sheet."""
    has_column, records, sheet = "timetable" in table.position, table.records, table.where.sheet
    name, title = "" if has_column else _name_of(table, several), ""
    if several and sheet and len(both := _parts(sheet, groups)) == 2:
        name, title = both
    elif several and sheet and _names_a_group(sheet, groups):
        name, title, several = "" if has_column else ONLY_TIMETABLE, tidy(sheet), False
    paged_by_group = len(pages) > 1 and all(_names_a_group(page, groups) for page in pages)
    own = [_as_title(record, below, groups) for record, below in zip_longest(records, records[1:])]
    above = [
        [] if groups is None else [*r.headings, text] for r, text in zip(records, own, strict=True)
    ]
    # The first block's title may stand above the header.
    later = {_kind_of(text, groups) for texts in above[1:] for text in texts if text}
    if _kind_of(table.title, groups) in later - {None} and len(pages) == 1:
        above[0].insert(0, table.title)
    for record, is_title, headings in zip(records, own, above, strict=True):
        if paged_by_group:
            title = _bare(record.title)
        elif len(pages) > 1 and len(both := _parts(record.title, groups)) == 2:
            name, title = both
        elif len(pages) > 1:
            name = record.title or name
        for heading in (part for text in headings for part in _parts(text, groups)):
            if _kind_of(heading, groups) != "timetable":
                title = heading
            elif not has_column and not several and (len(pages) == 1 or paged_by_group):
                name = heading
        if is_title:
            continue
        # A name typed once, above blank cells, holds until the next.
        if record["timetable"] or not name:
            name = record.name("timetable") or "?"
        if any(record[column] for column in table.position if column != "timetable"):
            yield DutyLine(record, name, title)


def _parts(title: str, groups: Names | None) -> list[str]:
    """Part a title such as "平日 8両" into a timetable and a group."""
    words = re.sub(r"[()\[\]・/,:]", " ", _bare(title)).split()
    day = " ".join(word for word in words if _DAY.search(fold(word)))
    rest = " ".join(word for word in words if not _DAY.search(fold(word)))
    return [day, rest] if day and _names_a_group(rest, groups) else [*filter(None, [_bare(title)])]


def _kind_of(title: str, groups: Names | None) -> Literal["group", "timetable"] | None:
    if _names_a_group(title, groups) or (title.startswith("#") and not _DAY.search(fold(title))):
        return "group"
    return "timetable" if _DAY.search(fold(title)) or days_named(_bare(title)) else None


def _as_title(record: Record, below: Record | None, groups: Names | None) -> str:
    """Give a line's only cell as a title, unless it is a spare's id or a timetable typed once."""
    text = record.cells[-1]
    if groups is None or not below or any(record.cells[:-1]):
        return ""
    if _names_a_group(text, groups) and not record["timetable"]:
        return text
    if record["timetable"]:
        return text if below["timetable"] else ""
    return "" if record["duty"] and _like_a_spare(text) else text


def _names_a_group(text: str, groups: Names | None) -> bool:
    if groups is None:
        return False
    plain = fold(_bare(text))
    return _bare(text) in groups.names or bool(_GROUP.search(plain) and not _DAY.search(plain))


def _titles_are_groups(lines: Sequence[DutyLine], groups: Names) -> bool:
    """Tell groups from remarks, such as "morning" or "spares", which do not divide a fleet."""
    blocks: dict[str, list[Record]] = defaultdict(list)
    in_timetable, of_duty = defaultdict(set), defaultdict(set)
    for line in lines:
        blocks[line.title].append(line.record)
        in_timetable[line.timetable].add(fold(line.title))
        of_duty[line.duty].add(line.title)
    # A timetable with no titles of its own would fall wholly under the last of another's.
    runs_on = any(
        a.title == b.title and in_timetable[b.timetable] < in_timetable[a.timetable]
        for a, b in pairwise(lines)
        if len(in_timetable[b.timetable]) == 1 and a.title == lines[-1].title
    )
    if "" in blocks or runs_on or any(len(title) > _LONGEST_TITLE for title in blocks):
        return False
    if all(_names_a_group(title, groups) or groups.find(title) for title in blocks):
        return True
    measured = any(line.record["length"] for line in lines)
    if len(blocks) == 1:
        return measured or not any(text.startswith("#") for text in lines[0].record.headings)
    idle = any(means_spare(title.casefold().removesuffix("s")) for title in blocks)
    idle = idle and not (measured and len(blocks) > 2)
    shared = sum(len(titles) > 1 for titles in of_duty.values())
    restarts = len({records[0]["duty"] for records in blocks.values()}) == 1
    return bool(set.intersection(*in_timetable.values())) and not idle and (restarts or not shared)


def _noted(lines: list[DutyLine]) -> list[DutyLine]:
    """Say where a timetable's name was taken from a title, or a title may have been missed."""
    lone = [line.record for line in lines if not any(line.record.cells[:-1])]
    if lone and lone[0] is lines[0].record and lone[-1] is not lines[-1].record:
        names = listed(quoted(record["duty"]) for record in lone)
        lone[0].table.note(Message("group_table.titles_as_spares", names=names))
    named: dict[Where, dict[str, Table]] = defaultdict(dict)
    for line in (line for line in lines if "timetable" not in line.record.table.position):
        named[line.record.table.where][line.timetable] = line.record.table
    for tables in (tables for tables in named.values() if len(tables) > 1):
        for name, table in tables.items():
            table.note(Message("group_table.title_timetable", name=quoted(name)))
    return lines


def _bare(title: str) -> str:
    return re.sub(r"^[#■□●◆◇▼▽★☆*=\-【\[<《〔\s]+|[=\-*】\]>》〕:\s]+$", "", title)


def _name_of(table: Table, several: bool) -> str:
    sheet = fold(table.where.sheet or "")
    if not several and (sheet in ("", "duties", "運行", "運行一覧") or sheet.startswith("sheet")):
        return ONLY_TIMETABLE
    name = tidy(table.where.sheet or "")
    return re.sub(r"(?i)^(?:duties|運行)[ _\-(]+(.+?)\)?$|^(.+?)[ _\-]+duties$", r"\1\2", name)
