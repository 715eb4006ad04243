"""A plan with some nights worked otherwise: those beside a variant, or those of a schedule."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from stabler.fleet.dated_plan import NO_WORK, ONE_DAY, DatedPlan, VehicleDay
from stabler.model.fleet import Instruction, Placement

Night = Sequence[Instruction]  # by the row that the vehicle has just worked


class ScheduledPlan(DatedPlan):
    """The links and berths of these `nights`, by their dates, and the plan's on all others."""

    def __init__(self, dated: DatedPlan, nights: Mapping[date, Night]) -> None:
        vars(self).update(vars(dated))
        self.nights = nights
        self._earlier = {
            day + ONE_DAY: {told.placement.row: row for row, told in enumerate(night)}
            for day, night in nights.items()
        }

    def next_row(self, row: int, day: date) -> int:
        night = self.nights.get(day - ONE_DAY)
        return night[row].placement.row if night else super().next_row(row, day)

    def row_before(self, row: int, day: date) -> int:
        return self._earlier[day][row] if day in self._earlier else super().row_before(row, day)

    def night_after(self, row: int, day: date) -> Placement:
        night = self.nights.get(day)
        return night[row].placement if night else super().night_after(row, day)

    def start(self, row: int, day: date) -> str:
        if day not in self._earlier:
            return super().start(row, day)
        told = self.nights[day - ONE_DAY][self.row_before(row, day)]
        return told.placement.place if told.works else self.duty(row, day).origin

    def days_from(self, row: int, day: date) -> Iterator[VehicleDay]:
        for each in super().days_from(row, day):
            night = self.nights.get(each.day - ONE_DAY)
            if each.day > day and night and not night[row].works:
                yield each._replace(work=NO_WORK, km=0.0, idle=True)
            else:
                yield each
            row = each.row
