"""A re-planned night with all that follows from it, for the files, the sheet and the terminal."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

from stabler.fleet.upkeep import Due
from stabler.io.stamps import Stamp
from stabler.model.fleet import Fleet, Issue
from stabler.nightly.tonight.night import Night, Posts
from stabler.nightly.tonight.runs import Run, runs_of
from stabler.nightly.tonight.verdict import Verdict, unresolved

if TYPE_CHECKING:
    from stabler.fleet.changeover import Changeover


@dataclass(frozen=True)
class Outcome:
    night: Night
    posts: Posts
    verdict: Verdict
    proved: bool
    stamp: Stamp
    changeover: "Changeover | None" = None

    @cached_property
    def fleet(self) -> Fleet:
        """Tomorrow morning's."""
        return self.night.fleet_after(self.posts)

    @cached_property
    def issues(self) -> list[Issue]:
        moves = self.changeover.issues() if self.changeover else ()
        return [*unresolved(self.night, self.posts), *moves]

    @cached_property
    def due(self) -> list[Due]:
        """What falls due in the next few days, or will be late; the most pressing first."""
        near = (due for vehicle in self.fleet for due in self.night.upkeep.falling_due(vehicle))
        return sorted(near, key=lambda due: due.by or date.max)

    @cached_property
    def runs(self) -> tuple[list[Run], list[Run]]:
        """The empty runs to be made, and those that are called off."""
        return runs_of(self.night, self.posts)
