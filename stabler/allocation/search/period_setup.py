"""From a schedule to the kernels' state, and back."""

from typing import TypeVar

import numpy as np

from stabler.allocation.search import period_tuning as tuning
from stabler.allocation.search.period_state import (
    ADDED_EMPTY_MINUTES,
    ADDED_SHUNTS,
    CHANGED_DUTIES,
    FIGURES,
    JOB_PARTS,
    MOST_TROUBLES,
    VEHICLE_COUNTS,
    Choices,
    Nights,
    PeriodState,
    Standing,
    Trial,
    Weights,
)
from stabler.allocation.search.period_tables import (
    AWAY,
    IDLE,
    PeriodNumbers,
    duties_of,
    limits_of,
    vehicles_of,
)
from stabler.allocation.start_schedule import StartSchedule
from stabler.checker.schedules.night_checks import NightJudge
from stabler.engine.line import NEVER, NONE, Ints, ints
from stabler.engine.structs import Struct
from stabler.engine.trains import Trains, trains_of
from stabler.engine.yard import Tracks, tracks_of, yard_of
from stabler.model.period import Assignment, Assignments
from stabler.model.problem import ENDS, Track

Kind = TypeVar("Kind", bound=Struct)


class PeriodSetup:
    """A period's tables and its yard's numbering, from which each run makes a state of its own."""

    def __init__(self, start: StartSchedule) -> None:
        self.start, self.period = start, (period := start.period)
        self.size, self.length = len(period.fleet), period.length
        self.numbers = numbers = PeriodNumbers(period)
        self.duties, self.limits = duties_of(start, numbers), limits_of(period, numbers)
        self.vehicles = vehicles_of(start, numbers)
        usual = [period.usual_berths(day) for day in range(self.length)]
        self._one_night = self._tracks_of_a_night({berth for night in usual for berth in night})
        self.tracks, first = (
            self._for_every_night(self._one_night),
            ints(self._one_night.first_berth),
        )
        self.berths: list[tuple[str | None, int | None]] = [
            (track.name, slot + 1)
            for number, track in enumerate(period.problem.tracks)
            for slot in range(first[number + 1] - first[number])
        ]
        self._number = {berth: number for number, berth in enumerate(self.berths)}
        self.berths += [(None, None)] * (first[-1] - first[-2])
        self._night_starts = np.arange(self.length)[:, None] * len(self.berths)
        # A berth that a track no longer has is nobody's, like those of the made-up track.
        own = [
            [self._number.get(berth, len(self.berths) - 1) for berth in night] for night in usual
        ]
        self.usual_berth = ints(self._night_starts + own).ravel()
        closed = start.demands.closed[: self.length]
        self.is_open = np.array(
            [[t not in own for t in (*numbers.tracks, None)] for own in closed]
        ).ravel()
        self.planned, judge = np.zeros((self.length, FIGURES), dtype=np.int64), NightJudge(period)
        for night in range(self.length):
            plan = judge.planned(night)
            self.planned[night, [ADDED_EMPTY_MINUTES, ADDED_SHUNTS]] = (
                sum(plan.minutes),
                plan.shunts,
            )

    def choices_of(self, schedule: Assignments) -> Choices:
        """Number a valid schedule. Its jobs are wished, or if it has none, the previous ones."""
        choices, kinds = self._blank_choices(), self.numbers.kinds
        choices.row[:, :-1] = ints([[each.row for each in day] for day in schedule.days]).T
        choices.row[:, -1] = [each.next_row for each in schedule.days[-1]]
        for night, own in enumerate(schedule.days):
            spare = iter(range(len(self._number), len(self.berths)))
            berths = [self._number[a.track, a.slot] if a.track else next(spare) for a in own]
            stays = night * self.size + choices.row[:, night]
            choices.berth[stays] = self._night_starts[night] + berths
        has_jobs = any(each.job for day in schedule.days for each in day)
        wishes = schedule if has_jobs else self.period.previous
        for day in range(self.length if wishes else 0):
            for name, each in wishes.on(self.period.days[day].date).items() if wishes else ():
                vehicle = self.start.demands.number.get(name)
                if (
                    each.job
                    and vehicle is not None
                    and each.job_day == self.limits.days[kinds[each.job]]
                ):
                    choices.wished[vehicle, day] = kinds[each.job]
                    if has_jobs:
                        choices.jobs[vehicle, choices.job_count[vehicle]] = (
                            kinds[each.job],
                            day,
                            day,
                            day,
                        )
                        choices.job_count[vehicle] += 1
        return choices

    def schedule_of(self, choices: Choices) -> Assignments:
        kinds, jobs = [*self.numbers.kinds], dict[tuple[int, int], tuple[str, int]]()
        for vehicle, count in enumerate(choices.job_count.tolist()):
            for kind, end in choices.jobs[vehicle, :count, :2].tolist():
                days = int(self.limits.days[kind])
                jobs |= {(end - days + n, vehicle): (kinds[kind], n) for n in range(1, days + 1)}
        rows, idle = choices.row.T.tolist(), self.start.idle
        berths = (choices.berth.reshape(self.length, -1) - self._night_starts).tolist()

        def assignment(day: int, vehicle: int) -> Assignment:
            row, after = rows[day][vehicle], rows[day + 1][vehicle]
            (track, slot), (job, job_day) = (
                self.berths[berths[day][row]],
                jobs.get((day, vehicle), (None, 0)),
            )
            return Assignment(
                row, after, track, slot, job, job_day, row in idle[day], after in idle[day + 1]
            )

        schedule = tuple(
            tuple(assignment(d, v) for v in range(self.size)) for d in range(self.length)
        )
        return Assignments(self.period.start, self.start.schedule.vehicles, schedule)

    def state_of(self, choices: Choices, rng: Ints) -> PeriodState:
        """Make a state, which `anneal_period` must first count as new."""
        size, length, limits, horizon = self.size, self.length, self.limits, len(self.period.days)
        now, bays_used = self._standing(size), np.zeros_like(limits.bays)
        now.job_count[:], now.jobs[:] = choices.job_count, choices.jobs
        for vehicle, count in enumerate(choices.job_count.tolist()):
            for kind, end in choices.jobs[vehicle, :count, :2].tolist():
                bays_used[limits.shop[kind], max(end - limits.days[kind] + 1, 0) : end + 1] += 1
        figures, planned = (
            np.zeros(FIGURES),
            self.duties.following[np.arange(length), choices.row[:, :-1]],
        )
        figures[CHANGED_DUTIES] = np.count_nonzero(planned != choices.row[:, 1:])
        groups = np.tile([self.numbers.groups[group] for group in self.period.groups], length)
        touched = min(2 * tuning.MOST_EXCHANGES, size)
        level, types = self.period.problem.level_km, len(self.numbers.types)
        return PeriodState(
            size=size,
            length=length,
            stamp=0,
            given=0,
            penalty=0.0,
            duties=_with(self.duties, marks=self.duties.marks.copy()),
            limits=limits,
            vehicles=self.vehicles,
            weights=Weights(
                **dict.fromkeys(
                    ("temperature", "berth_temperature", "slope", "km_step", "exchange"), 1.0
                ),
                level=NEVER if level is None else level,
                of_vehicle=np.zeros((size, FIGURES)),
                of_night=np.zeros((length, FIGURES)),
                band=np.tile([-np.inf, np.inf], (types, 1)),
                shares=_zeros(len(tuning.MOVES)),
            ),
            yard=yard_of(
                self.tracks, choices.berth, groups, _zeros(size * length, 2), trains=self._trains()
            ),
            nights=self._nights(),
            trial=Trial(
                **dict.fromkeys(("size", "made", "changed", "yard_penalty"), 0),
                touched=_zeros(touched),
                saved=self._standing(touched),
                exchanges=_zeros(tuning.MOST_EXCHANGES, 3),
                stays=_zeros(touched * length),
            ),
            now=now,
            row=choices.row.copy(),
            holder=ints(np.argsort(choices.row.T, axis=1)),
            wished=choices.wished.copy(),
            wishes=ints((choices.wished != NONE).sum(axis=1)),
            bays_used=bays_used,
            figures=figures,
            days=_zeros(horizon),
            km=np.zeros(horizon),
            late=_zeros(2, horizon),
            overruns=_zeros(FIGURES),
            spread=np.zeros((types, 2)),
            best=self._blank_choices(),
            least=np.full(FIGURES, np.inf),
            vehicle_moved=np.ones(size, dtype=np.bool_),
            night_moved=np.ones(length, dtype=np.bool_),
            tally=_zeros(len(tuning.MOVES), 2),
            rng=rng,
        )

    def _blank_choices(self) -> Choices:
        size, length = self.size, self.length
        return Choices(
            row=_zeros(size, length + 1),
            berth=_zeros(size * length),
            wished=np.full((size, length), NONE, dtype=np.int64),
            job_count=_zeros(size),
            jobs=_zeros(size, length, JOB_PARTS),
        )

    def _standing(self, vehicles: int) -> Standing:
        return Standing(
            counts=np.zeros((vehicles, VEHICLE_COUNTS)),
            trouble_count=_zeros(vehicles),
            troubles=_zeros(vehicles, MOST_TROUBLES, 3),
            job_count=_zeros(vehicles),
            jobs=_zeros(vehicles, self.length, JOB_PARTS),
        )

    def _nights(self) -> Nights:
        deepest = int(np.diff(ints(self._one_night.first_berth)).max())
        return Nights(
            tracks=len(self._one_night.kind),
            places=len(self.numbers.places) + 1,
            logged=0,
            is_open=self.is_open,
            usual_berth=self.usual_berth,
            planned=self.planned,
            next_row=_zeros(self.size * self.length),
            track_costs=_zeros(len(self.is_open), FIGURES),
            totals=_zeros(self.length, FIGURES),
            track_changes=_zeros(self.size),
            stands_on=np.full(self.size, NONE, dtype=np.int64),
            log=_zeros((self.length + tuning.MOST_EXCHANGES) * 4 * (deepest + 1), 2),
        )

    def _tracks_of_a_night(self, usual: set[tuple[str, int]]) -> Tracks:
        """Number the tracks, and one more with room for all that can be away or without a berth."""
        problem, schedule = self.period.problem, self.start.schedule
        deepest = max(
            self.size, *(slot for _, slot in usual), *(a.slot or 0 for a in schedule.days[0])
        )
        away = (self.vehicles.status[:, :-1] & AWAY != 0).sum(axis=0)
        unberthed = [sum(each.track is None for each in day) for day in schedule.days]
        capacity = [*(min(t.capacity, deepest) for t in problem.tracks), 1 + max(away + unberthed)]
        places = [*(self.numbers.places[t.place] for t in problem.tracks), len(self.numbers.places)]
        return tracks_of(problem, [*problem.tracks, Track("", "", kind="free")], capacity, places)

    def _for_every_night(self, one: Tracks) -> Tracks:
        tracks, berths, places = len(one.kind), len(one.track), len(self.numbers.places) + 1

        def repeated(values: Ints, step: int = 0, end: tuple[int, ...] = ()) -> Ints:
            nights = np.arange(self.length)[:, None] * step + ints(values)
            return np.append(nights, end).astype(values.dtype)

        return _with(
            one,
            first_berth=repeated(one.first_berth[:-1], berths, (self.length * berths,)),
            track=repeated(one.track, tracks),
            kind=repeated(one.kind),
            place=repeated(one.place, places),
            length=repeated(one.length),
            takes=np.tile(one.takes, (self.length, 1)),
            berths=repeated(one.berths, berths),
            first_berth_at=repeated(one.first_berth_at[:-1], berths, (self.length * berths,)),
        )

    def _trains(self) -> Trains | None:
        """Couple every night's duties. At either end, duty `night * size + row` is that row's."""
        period, ahead = self.period, {}
        for day in period.days[: self.length + 1]:
            for end in (end for end in ENDS if (day.timetable, end) not in ahead):
                row = {duty.id: number for number, duty in enumerate(day.duties)}
                own = ahead[day.timetable, end] = np.full(self.size, NONE)
                for train in period.timetables[day.timetable].trains[end]:
                    own[[row[name] for name in train[1:]]] = [row[name] for name in train[:-1]]
        if all((own == NONE).all() for own in ahead.values()):
            return None
        legs = ints(
            [
                [ahead[day.timetable, end] for day in period.days[leg : leg + self.length]]
                for leg, end in enumerate(ENDS)
            ]
        )
        legs = np.where(legs == NONE, NONE, legs + np.arange(self.length)[:, None] * self.size)
        is_idle = self.duties.marks[: self.length].ravel() & IDLE != 0
        arriving = np.where(is_idle, NONE, np.arange(self.size * self.length))
        return trains_of(
            legs.reshape(2, -1), np.column_stack([arriving, np.full_like(arriving, NONE)])
        )


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def _with(struct: Kind, **changes: object) -> Kind:
    """Copy a struct, with some of its parts replaced."""
    fields = {name: getattr(struct, name) for name in (*struct.numbers, *struct.parts)}
    return type(struct)(**fields | changes)
