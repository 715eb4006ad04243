"""Names for duties and groups, no two of which a reader could take for each other."""

from collections.abc import Iterable
from itertools import count

from stabler.io.tables.names import fold, tidy


class UniqueNames:
    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(map(fold, taken))

    def joined(self, parts: Iterable[str], longest: int) -> str | None:
        """Join parts into a name such as `101+152` or `101+7 more`, if there are any."""
        names = [*dict.fromkeys(filter(None, (tidy(part)[:longest].strip() for part in parts)))]
        if not names:
            return None
        name = "+".join(names)
        if len(name) > longest and len(names) > 1:
            name = f"{names[0]}+{len(names) - 1} more"
        return self.like(name.lstrip("#") or "block")  # Or it might pass for a spreadsheet's error.

    def like(self, name: str) -> str:
        return self._first_free(name if n == 1 else f"{name}/{n}" for n in count(1))

    def numbered(self, letter: str) -> str:
        return self._first_free(f"{letter}{number}" for number in count(1))

    def _first_free(self, names: Iterable[str]) -> str:
        name = next(name for name in names if fold(name) not in self._taken)
        self._taken.add(fold(name))
        return name
