"""Columns of lengths and distances."""

from collections.abc import Callable, Iterable
from functools import partial

from stabler.base.messages import Message
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.units import LENGTHS, conversion_note, factor, split_unit, unit_name
from stabler.io.tables.values import parse_amount, parse_positive


def distances_in(tables: Iterable[Table], needed: bool) -> dict[Record, float]:
    """Read each line's km. Unless a limit makes them `needed`, odd cells are not worth a stop."""
    found: dict[Record, float] = {}
    for table in tables:
        parser = partial(parse_amount, decimal_comma=table.has_decimal_commas("km"))
        odd = (record for record in table.filled("km") if not _fits("km", parser, record))
        if not needed and (first := next(odd, None)):
            table.set_aside("km", Message("units.no_distance", **first.cited("km")))
        found |= _amounts(table, "km", parser, needed)
    return found


def lengths_in(table: Table, unit: str | None, needed: bool = False) -> dict[Record, float]:
    """Read each line's length, in the vehicles' `unit` where that is known.

    Unless it is `needed`, a column that has mostly other things is set aside.
    """
    parse = partial(parse_positive, decimal_comma=table.has_decimal_commas("length"))

    def parser(text: str) -> float:
        return parse(split_unit(text)[0] if split_unit(text)[1] in LENGTHS else text)

    if not needed:
        numbers = Message("units.numbers")
        table.set_aside_if_foreign("length", partial(_fits, "length", parser), numbers)
    lengths = _amounts(table, "length", parser, needed=True)
    for record, length in lengths.items():
        if unit and (own := length_unit(record)) and own != unit:
            if size := factor(own, unit):
                lengths[record] = round(length * size, 3)
                table.note(conversion_note(table.heading("length"), own, unit))
            else:
                units = {"given": unit_name(own), "wanted": unit_name(unit)}
                record.mistake("length", Message("units.lengths_differ", **units))
    return lengths


def length_unit(record: Record, column: str = "length") -> str | None:
    """Tell what a length counts, if its cell or its header says."""
    unit = split_unit(record[column])[1] or record.table.unit_of(column)
    return unit if unit in LENGTHS else None


def unit_of_lengths(tables: Iterable[Table], column: str = "length") -> str | None:
    """Give the first unit that a column of lengths names."""
    units = (length_unit(record, column) for table in tables for record in table.filled(column))
    return next(filter(None, units), None)


def _amounts(
    table: Table, column: str, parser: Callable[[str], float], needed: bool
) -> dict[Record, float]:
    for record, doubt in table.doubtful_thousands(column) if needed else ():
        record.mistake(column, doubt)
    found = {record: record.parse(column, parser) for record in table.filled(column)}
    return {record: amount for record, amount in found.items() if amount is not None}


def _fits(column: str, parser: Callable[[str], float], record: Record) -> bool:
    try:
        parser(record[column])
    except ValueError:
        return False
    return True
