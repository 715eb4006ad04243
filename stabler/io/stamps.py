"""What an output was made from: the version, the seed and a hash of the inputs."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass

from stabler.base.messages import Message
from stabler.base.version import __version__
from stabler.io.tables.grids import csv_bytes


@dataclass(frozen=True)
class Stamp:
    version: str
    seed: int
    inputs_hash: str

    def csv_bytes(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
        """Write a table with the stamp in its last columns, where sorting leaves it whole."""
        stamp = vars(self)
        return csv_bytes([*header, *stamp], ([*row, *stamp.values()] for row in rows))

    @property
    def text(self) -> Message:
        return Message("folders.stamp", **vars(self))

    def __str__(self) -> str:
        return self.text.worded("en")


def stamp_of(seed: int, *inputs: object) -> Stamp:
    return Stamp(__version__, seed, digest(*inputs))


def digest(*inputs: object) -> str:
    """Hash the inputs as read, so that neither a file's path nor its encoding changes it."""
    return hashlib.sha256(json.dumps(_plain(inputs)).encode()).hexdigest()[:16]


def _plain(value: object) -> object:
    if is_dataclass(value):
        held = [(field, getattr(value, field.name)) for field in fields(value) if field.compare]
        return [
            [field.name, _plain(inner)] if field.metadata else _plain(inner)
            for field, inner in held
            if not field.metadata or inner not in (field.default, {})
        ]
    if isinstance(value, Mapping):
        return sorted(([str(key), _plain(inner)] for key, inner in value.items()), key=str)
    if isinstance(value, set | frozenset):
        return sorted(map(str, value))
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return None if value is None else str(value)
