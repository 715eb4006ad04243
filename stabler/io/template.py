"""A problem as one workbook, with a word of help beside each rule."""

from collections.abc import Iterator, Mapping

from stabler.base.languages import Lang
from stabler.base.messages import Message
from stabler.io.tables.sheets import Cell, Sheet, workbook_bytes
from stabler.io.writing import (
    Rule,
    calendar_rules,
    delay_rules,
    general_rules,
    group_rules,
    problem_tables,
    shop_rules,
    variant_rules,
    work_rules,
)
from stabler.model.dated_work import with_dated_work_listed
from stabler.model.problem import Problem


def problem_workbook(problem: Problem, lang: Lang = "en") -> bytes:
    """Write a workbook that reads back as the same problem, with its help in a language."""
    problem = with_dated_work_listed(problem)
    sheets = [Sheet(name, *table) for name, table in problem_tables(problem).items()]
    header = ["rule", "group", "for", "timetable", "value", "note"]
    lines, explained = list[list[Cell]](), set[str]()
    for group, rule, *cells in _rules(problem):
        note = None if rule in explained else Message(f"template.{rule}").worded(lang)
        lines.append([rule, group, *cells, note])
        explained.add(rule)
    if not problem.groups:
        del header[1]
        for line in lines:
            del line[1]
    return workbook_bytes([*sheets, Sheet("rules", header, lines)])


def _rules(problem: Problem) -> Iterator[tuple[str | None, str, Cell, Cell, Cell]]:
    """Give each line's group, rule, subject, timetable and value."""
    yield from ((None, "depots", None, None, depot) for depot in problem.depots)
    yield from ((None, "ignore_columns", None, None, name) for name in problem.ignore_columns)
    blank = dict.fromkeys(("vehicles", "outstabling_min_gap", "line_name", "valid_from"))
    general = {**blank, **general_rules(problem)}
    plain: list[tuple[str | None, Mapping[str, Rule | None]]] = [(None, general)]
    for group, rules in [*plain, (None, delay_rules(problem)), *group_rules(problem).items()]:
        yield from ((group, rule, None, *each) for rule in rules for each in _values(rules[rule]))
    for group, kind, limits in work_rules(problem):
        if not limits:
            yield group, "work", kind, None, None
        yield from ((group, rule, kind, *each) for rule in limits for each in _values(limits[rule]))
    for name, said in (*shop_rules(problem).items(), *variant_rules(problem).items()):
        yield from ((None, rule, name, *each) for rule in said for each in _values(said[rule]))
    if calendar := problem.calendar:
        days: list[tuple[Cell, str]] = [*calendar_rules(calendar).items(), *calendar.dates.items()]
        yield from ((None, "calendar", day, None, runs) for day, runs in days)


def _values(rule: Rule | None) -> list[tuple[Cell, Cell]]:
    """List a rule's values, each with its timetable if it is for only one."""
    if isinstance(rule, bool):
        return [(None, "yes" if rule else "no")]
    if isinstance(rule, tuple):
        return [(None, ";".join(rule))]
    return list(rule.items()) if isinstance(rule, Mapping) else [(None, rule)]
