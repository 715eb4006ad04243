"""Three months of re-plans that follow a schedule, held against the depot's own record."""

import random
import shutil
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import pytest

import stabler
from tests.conftest import EXAMPLE
from tests.helpers import edit, lines_of
from tests.nightly.lines import log

FIRST, DAY, NIGHTS = date(2027, 1, 18), timedelta(1), 90
LIMITS = {"inspection": 4, "monthly": 90}
HEADER = "date,event,subject,value,until,time"


@dataclass
class Unit:
    """A vehicle as the depot knows it. It does just what each night's sheet tells it to."""

    duty: str
    last: dict[str, date]
    odometer: float
    last_night_out: date = date.min


def line_with_a_late_friday(folder):
    """The month's example, but one train sleeps at Hill on Friday nights."""
    line = shutil.copytree(EXAMPLE.parent / "month", folder / "line")
    duties = {(d["timetable"], d["duty"]): d for d in lines_of(line / "duties.csv")}
    late = duties["weekday", "03"] | {"timetable": "friday", "to": "Hill"}
    early = duties["holiday", "03"] | {"timetable": "saturday", "from": "Hill"}
    with (line / "duties.csv").open("a") as file:
        file.writelines(",".join(duty.values()) + "\n" for duty in (late, early))
    edit(line / "tracks.csv", "TC,", "Siding,Hill,1,lifo\nTC,")
    variants = '[timetable.friday]\nlike = "weekday"\n[timetable.saturday]\nlike = "holiday"\n'
    days = '[calendar]\nfriday = "friday"'
    edit(line / "rules.toml", "[calendar]", variants + days)
    edit(line / "rules.toml", 'saturday = "holiday"', 'saturday = "saturday"')
    edit(line / "rules.toml", 'public_holiday = "holiday"\ncountry = "JP"', "")
    edit(line / "rules.toml", "level_km = 2000", "")
    return line


class Depot:
    def __init__(self, line, schedule):
        self.rng, self.log, self.seen, self.duties = random.Random(5), [], Counter(), {}
        for duty in lines_of(line / "duties.csv"):
            self.duties[duty["timetable"], duty["duty"]] = duty
        first = dict(schedule.filter(date=FIRST)["vehicle", "duty"].rows())
        self.units = {
            v["vehicle"]: Unit(
                first[v["vehicle"]],
                {kind: date.fromisoformat(v[f"last_{kind}"]) for kind in LIMITS},
                float(v["odometer"]),
            )
            for v in lines_of(line / "fleet.csv")
        }

    def duty(self, day, name):
        """Its line of the table. A spare has no times, and allows all work."""
        variant = {4: "friday", 5: "saturday"}.get(day.weekday())
        usual = "holiday" if day.weekday() > 4 else "weekday"
        return self.duties.get((variant, name)) or self.duties[usual, name]

    def is_at_the_depot(self, day, unit):
        duty = self.duty(day, unit.duty)
        return duty["from"] == duty["to"] == "Depot"

    def work_the_day(self, day, jobs):
        """Returns whether anything happened."""
        units, chance = self.units, self.rng.random()
        fit = [n for n, u in units.items() if u.last_night_out < day - DAY and n not in jobs]
        home = [name for name in fit if self.is_at_the_depot(day, units[name])]
        is_calm = all(unit.last_night_out < day - 3 * DAY for unit in units.values())
        if chance < 0.07 and is_calm:
            name = self.rng.choice(home)
            units[name].last_night_out = day + self.rng.randrange(3) * DAY
            self.log.append(f"{day},withdrawn,{name},,{units[name].last_night_out}")
            self.seen["failure"] += 1
        elif chance > 0.93:
            alike = self.duty(day, units[home[0]].duty)["work"]
            one, other = self.rng.sample(
                [n for n in home if self.duty(day, units[n].duty)["work"] == alike], 2
            )
            units[one].duty, units[other].duty = units[other].duty, units[one].duty
            self.log.append(f"{day},swapped,{one},{other}")
            self.seen["swap"] += 1
        for name, unit in units.items():
            duty = self.duty(day, unit.duty)
            if duty["depart"]:
                assert unit.last_night_out < day - DAY or self.log[-1].startswith(str(day))
                assert all((day - unit.last[kind]).days <= most for kind, most in LIMITS.items())
                unit.odometer += float(duty["km"])
            if "inspection" in duty["work"]:
                unit.last["inspection"] = day
            if name in jobs:
                assert not duty["depart"]
                assert (day - unit.last["monthly"]).days >= 78
                unit.last["monthly"] = day
                self.seen["job"] += 1
        return any(line.startswith(str(day)) for line in self.log)

    def follow(self, day, night):
        for line, vehicle in zip(night.to_dict()["vehicles"], night.fleet, strict=True):
            unit = self.units[line["vehicle"]]
            assert line["duty"] == unit.duty
            assert line["next_duty"], "no duty is left uncovered"
            assert (
                self.duty(day, unit.duty)["to"] == self.duty(day + DAY, line["next_duty"])["from"]
            )
            assert ({k: vehicle.last[k] for k in LIMITS}, round(vehicle.odometer, 1)) == (
                unit.last,
                round(unit.odometer, 1),
            )
            unit.duty = line["next_duty"]
            self.seen["at Hill"] += line["place"] == "Hill"


@pytest.mark.slow
def test_no_job_is_lost_no_train_is_cancelled_and_a_quiet_night_changes_no_duty(tmp_path):
    line = line_with_a_late_friday(tmp_path)
    problem, fleet = stabler.read(line), line / "fleet.csv"
    plan = stabler.read_plan(line / "plan.json", problem)
    allocation = stabler.allocate(
        problem, plan, start=FIRST, days=NIGHTS + 10, fleet=fleet, iterations=300_000
    )
    assert not allocation.unresolved
    schedule = allocation.to_frame()
    depot = Depot(line, schedule)
    for day in (FIRST + number * DAY for number in range(NIGHTS)):
        today = schedule.filter(date=day).rows(named=True)
        happened = depot.work_the_day(day, [v["vehicle"] for v in today if v["job_day"]])
        events = log(*depot.log, header=HEADER)
        night = stabler.replan(
            problem, plan, date=day, events=events, fleet=fleet, schedule=schedule, time_limit=2
        )
        depot.follow(day, night)
        if not happened:
            assert (night.changed_duties, night.to_dict()["changed_days"]) == (0, 0)
        assert not [issue for issue in night.unresolved if "withdrawn" not in issue.message]
        fleet, schedule = night.fleet, night.schedule
    assert min(depot.seen[each] for each in ("failure", "swap")) >= 3
    assert (depot.seen["at Hill"], depot.seen["job"] >= 13) == (13, True)
