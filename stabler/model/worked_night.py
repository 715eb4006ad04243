"""How a night beside a variant is worked, where the roster alone does not say."""

from dataclasses import dataclass
from datetime import date

from stabler.base.messages import Message


@dataclass(frozen=True)
class WorkedNight:
    """The night after `date`. `steps` say what differs from the plan, by duty and not by vehicle.

    `unresolved` has the duties that no vehicle can get to, and the vehicles with no berth.
    """

    date: date
    today: str
    tomorrow: str
    shunts: int
    changed_duties: int = 0
    changed_tracks: int = 0
    added_empty_minutes: int = 0
    steps: tuple[str, ...] = ()
    unresolved: tuple[str, ...] = ()

    @property
    def in_words(self) -> tuple[str, ...]:
        return (*self.unresolved, *self.steps) or (Message("variants.night.as_planned"),)

    @property
    def fields(self) -> dict[str, object]:
        """Give it as JSON has it, but for the date."""
        listed = {"steps": [*self.steps], "unresolved": [*self.unresolved]}
        return {key: value for key, value in vars(self).items() if key != "date"} | listed
