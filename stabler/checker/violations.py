"""Naming a broken rule. The sentences are in the catalogue's `breaches.toml`."""

from collections.abc import Iterable, Iterator, Sequence

from stabler.base.messages import Message, listed
from stabler.model.plan import Violation

Breaches = Iterator[Violation]


def breach(
    rule: str, case: str, rows: Sequence[int] = (), duties: Iterable[str] = (), /, **facts: object
) -> Violation:
    """Word one case of a rule. Its phrase may name all the `rows` as `{rows}`."""
    numbers = listed(Message("breaches.row_number", number=row) for row in rows)
    named = Message("breaches.rows", n=len(rows), numbers=numbers)
    message = Message(f"breaches.{case}", rows=named, **facts)
    return Violation(rule, message, tuple(rows), tuple(duties))
