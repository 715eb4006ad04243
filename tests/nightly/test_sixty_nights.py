"""Two months of chained re-plans, held against a record of what really happens in the depot."""

import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta

import pytest

import stabler
from stabler.base.words import clock
from tests.helpers import invoke_json, lines_of, seconds
from tests.nightly.lines import HOUR, line_in_groups, written

DAY, FIRST_DAY, REVISION = timedelta(1), date(2027, 1, 4), date(2027, 2, 8)
GAPS, MOST_KM = {"check": 4, "wash": 9}, 900


@dataclass
class Unit:
    """A vehicle as the depot knows it. It does just what each night's sheet tells it to."""

    type: str
    duty: str | None
    last: dict[str, date]
    km: float = 0
    place: str | None = None
    track: str | None = None
    last_night_out: date = date.min


@dataclass
class Happenings:
    arrives: dict = field(default_factory=dict)
    ends_at: dict = field(default_factory=dict)
    work: dict = field(default_factory=dict)
    towed: set = field(default_factory=set)


class Depot:
    def __init__(self, folder, problem, plan):
        self.rng, self.problem, self.log = random.Random(13), problem, folder / "events.csv"
        self.lines, self.closed, self.seen = ["date,event,subject,value,until"], {}, Counter()
        last = dict.fromkeys(GAPS, FIRST_DAY - DAY)
        self.units = {
            str(101 + n): Unit(problem.group(row.group).type, row.duties["mon"], dict(last))
            for n, row in enumerate(plan.rows)
        }
        fleet = (
            f"{101 + n},{FIRST_DAY},{n + 1},{last['check']},{last['wash']},0" for n in range(13)
        )
        header = "vehicle,date,row,last_check,last_wash,km_check"
        (folder / "fleet.csv").write_text("\n".join([header, *fleet]))

    def duties(self, day):
        return self.problem.timetables[day.weekday() > 4].by_id

    def happen(self, day):
        rng, duties, today = self.rng, self.duties(day), Happenings()
        self.was_out = {n for n, unit in self.units.items() if unit.last_night_out >= day - DAY}
        given = [unit.duty for unit in self.units.values() if unit.duty and day != REVISION]
        running = [duties[name] for name in given if not duties[name].is_spare]
        for duty in (duty for duty in running if rng.random() < 0.25):
            today.arrives[duty.id] = duty.arrive + 60 * rng.randrange(10, 360)
            self.lines.append(f"{day},arrives,{duty.id},{clock(today.arrives[duty.id])},")
        for duty in (duty for duty in running if rng.random() < 0.025):
            today.ends_at[duty.id] = rng.choice(["Halt", "Halt", "Town", "Spur", "Depot"])
            self.lines.append(f"{day},ends-at,{duty.id},{today.ends_at[duty.id]},")
        for name, unit in self.units.items():
            if unit.place == "Spur" and not unit.duty and day != REVISION and rng.random() < 0.4:
                today.towed.add(name)
                self.lines.append(f"{day},ends-at,{self.held[name]},Depot,")
            if rng.random() < 0.012 and unit.last_night_out < day:
                unit.last_night_out = day + 6 * DAY
                self.lines.append(f"{day},withdrawn,{name},,{unit.last_night_out}")
            if rng.random() < 0.04:
                today.work[name, "check"] = done = rng.random() < 0.3
                self.lines.append(f"{day},{'work-done' if done else 'work-missed'},{name},check,")
        if rng.random() < 0.1:
            track = rng.choice(self.problem.tracks).name
            self.closed[track] = max(day + rng.randrange(4) * DAY, self.closed.get(track, day))
            self.lines.append(f"{day},closed,{track},,{self.closed[track]}")
        self.log.write_text("\n".join(self.lines))
        return today

    def change_plan(self, changeover):
        for match in changeover["vehicles"]:
            unit, duty = self.units[match["vehicle"]], self.duties(REVISION)[match["duty"]]
            assert (match["place"], match["track"]) == (unit.place, unit.track)
            assert self.problem.group(duty.group).type == unit.type
            unit.duty = None if match["idle"] else duty.id
            if match["move_to"]:
                unit.place, unit.track = match["move_to"], None
            assert (
                unit.duty is None or unit.place == duty.origin or match["vehicle"] in self.was_out
            )
        self.seen["changeover"] += 1

    def work_the_day(self, name, day, today):
        """Returns where the vehicle ends, and whether it has moved."""
        unit = self.units[name]
        if name in today.towed:
            unit.place, unit.track = "Depot", None
            self.seen["towed"] += 1
        duty = unit.duty and self.duties(day)[unit.duty]
        moves = bool(duty) and name not in self.was_out
        end = today.ends_at.get(duty.id, duty.destination) if moves else unit.place
        late = bool(duty) and today.arrives.get(duty.id, 0) > 14 * HOUR
        allowed = duty.work if duty and end == "Depot" and not late else ()
        self.seen["work lost"] += bool(duty and duty.work and not allowed)
        unit.km += (duty.km or 0) if moves else 0
        for kind in GAPS:
            if today.work.get((name, kind), kind in allowed):
                unit.last[kind] = day
                unit.km *= kind != "check"
        return end, moves

    def follow(self, day, today, night):
        runs = {(run["vehicle"], run["when"]): run for run in night["empty_runs"]}
        for line in night["vehicles"]:
            name, unit = line["vehicle"], self.units[line["vehicle"]]
            assert unit.duty in (None, line["duty"])
            end, moved = self.work_the_day(name, day, today)
            if run := runs.get((name, "evening")):
                assert (run["from"], run["minutes"]) == (
                    end,
                    self.problem.running_minutes(end, run["to"]),
                )
                end = run["to"]
            assert line["place"] == end
            if not moved and unit.track and self.closed.get(unit.track, date.min) < day:
                assert line["track"] == unit.track
                self.seen["stood"] += 1
            unit.place, unit.track, unit.duty = end, line["track"], line["next_duty"]
            if unit.duty:
                self.send_out(unit, day, line, runs.get((name, "morning")))
        self.seen["added run"] += any(run["added"] for run in runs.values())

    def send_out(self, unit, day, line, run):
        duty = self.duties(day + DAY)[unit.duty]
        assert self.problem.group(duty.group).type == unit.type
        if unit.last_night_out >= day:
            assert (duty.is_spare, run) == (True, None)
            return
        minutes = self.problem.running_minutes(unit.place, duty.origin)
        assert minutes == (run["minutes"] if run else 0)
        if line["arrives"] and not duty.is_spare:
            assert seconds(line["arrives"]) <= duty.depart - 60 * minutes + 24 * HOUR

    def check_the_yard(self, day, night):
        for track in self.problem.tracks:
            units = [unit for unit in self.units.values() if unit.track == track.name]
            slots = {line["slot"] for line in night["vehicles"] if line["track"] == track.name}
            assert (
                len(units)
                == len(slots)
                <= track.capacity * (self.closed.get(track.name, date.min) < day)
            )
            assert sum(8 if unit.type == "long" else 4 for unit in units) <= track.length
            assert all(u.place == track.place and u.type in (track.groups or u.type) for u in units)

    def check_the_fleet(self, day, lines):
        self.held = {line["vehicle"]: line["duty"] for line in lines}
        for line, (name, unit) in zip(lines, self.units.items(), strict=True):
            out = unit.last_night_out >= day
            expected = {"vehicle": name, "date": str(day + DAY), "place": unit.place}
            expected |= {"track": unit.track or "", "idle": "" if unit.duty else "yes"}
            expected |= {f"last_{kind}": str(last) for kind, last in unit.last.items()}
            expected |= {"km_check": f"{unit.km:g}", "until": str(unit.last_night_out) * out}
            assert line.items() >= expected.items()

    def check_what_is_reported(self, day, night):
        def reported(kind, key):
            return {issue[key] for issue in night["unresolved"] if issue["kind"] == kind}

        units, tomorrow = self.units, self.duties(day + DAY)
        worked = [unit.duty for unit in units.values() if unit.duty]
        assert sorted([*worked, *reported("uncovered", "duty")]) == sorted(tomorrow)
        assert reported("no-berth", "vehicle") == {n for n, unit in units.items() if not unit.track}
        out = {name for name, unit in units.items() if unit.last_night_out >= day}
        assert {line["vehicle"] for line in night["out_of_service"]} == out
        for name, unit in units.items():
            km = unit.km + ((tomorrow[unit.duty].km or 0) if unit.duty else 0)
            too_long = any((day + DAY - unit.last[kind]).days > GAPS[kind] for kind in GAPS)
            if too_long or km > MOST_KM:
                assert name in reported("overdue", "vehicle")
                self.seen["past a limit"] += 1
        self.seen.update(issue["kind"] for issue in night["unresolved"])


@pytest.mark.slow
def test_the_files_agree_with_the_depot_every_night(tmp_path):
    old, new = line_in_groups(1), line_in_groups(2)
    assert [stabler.check(*line).violations for line in (old, new)] == [(), ()]
    depot, fleet = Depot(tmp_path, *old), tmp_path / "fleet.csv"
    files = written(tmp_path / "old", *old)
    for day in (FIRST_DAY + n * DAY for n in range(60)):
        if day == REVISION:
            depot.problem, files = new[0], written(tmp_path / "new", *new)
        today, folder = depot.happen(day), tmp_path / str(day)
        options = "--date", day, "--events", depot.log, "--fleet", fleet, "-o", folder
        now = ("--now", "21:30") if day.day % 3 == 0 else ()
        code, night = invoke_json("replan", *files, *options, *now)
        assert (code, bool(night["changeover"])) == (bool(night["unresolved"]), day == REVISION)
        if day == REVISION:
            depot.change_plan(night["changeover"])
        depot.follow(day, today, night)
        depot.check_the_yard(day, night)
        depot.check_the_fleet(day, lines_of(fleet := folder / "fleet.csv"))
        depot.check_what_is_reported(day, night)
    everything = (
        "towed, stood, work lost, added run, past a limit, overdue, uncovered, no-berth, changeover"
    )
    assert [kind for kind in everything.split(", ") if not depot.seen[kind]] == []
