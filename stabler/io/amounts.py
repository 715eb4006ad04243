"""Columns of lengths and distances."""

import re
from collections.abc import Callable, Iterable
from functools import partial

from stabler.io.tables.names import fold
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import has_decimal_comma, parse_amount, parse_positive

_UNITS = {"cars": r"両|輌|cars?\b|car_|coach", "metres": r"(?<![a-z])(m|met(er|re)s?)\b|メートル"}


def amounts_in(
    table: Table, column: str, zero: bool = False, needed: bool = False
) -> dict[Record, float]:
    """By line, leaving out those that give none.

    Unless it is `needed`, a column that has mostly other things is set aside.
    """
    parser = _parser(table, column, zero)
    if not needed:
        table.set_aside_if_foreign(column, partial(_fits, column, parser), "numbers")
    found = {record: record.parse(column, parser) for record in table.filled(column)}
    return {record: amount for record, amount in found.items() if amount is not None}


def first_unfit(table: Table, column: str) -> Record | None:
    fits = partial(_fits, column, _parser(table, column, zero=True))
    return next((record for record in table.filled(column) if not fits(record)), None)


def unit_of(tables: Iterable[Table]) -> str | None:
    """What the column of lengths counts, if its header or its first cell says."""
    for table in tables:
        for record in table.filled("length")[:1]:
            for text in (fold(record["length"]), table.heading("length").casefold()):
                for unit, pattern in reversed(_UNITS.items()):
                    if re.search(pattern, text):
                        return unit
    return None


def _parser(table: Table, column: str, zero: bool) -> Callable[[str], float]:
    comma = any(has_decimal_comma(record[column]) for record in table.filled(column))
    return partial(parse_amount if zero else parse_positive, decimal_comma=comma)


def _fits(column: str, parser: Callable[[str], float], record: Record) -> bool:
    try:
        parser(record[column])
    except ValueError:
        return False
    return True
