"""What the report says of late trains, put to the checker."""

import random
from dataclasses import replace

import pytest

from stabler.base.words import clock
from stabler.checker.nights import blocked_rows, nights_of, times_on_track, yard_of_plan
from stabler.model.plan import Plan, Row
from stabler.model.problem import Duty, Problem, Timetable, Track
from stabler.report import lateness as late_module
from stabler.report.lateness import lateness
from tests.checker.lines import one, real_line
from tests.helpers import cycle, duty, seconds, spare
from tests.report.reading import review_of

HOPELESSLY_LATE = 10**6


def blocked_when_late(problem, plan, today, late, delay, exchange=None):
    """The tracks with a blocked row that night, whichever timetable follows."""
    nights, names = nights_of(problem, plan), problem.timetable_names
    berths = {night.number: (night.track, night.row.slot) for night in nights}
    if exchange:
        vacated = berths[exchange.mover]
        assert exchange.track.place == vacated[0].place
        assert 1 <= exchange.slot <= exchange.track.capacity
        berths[exchange.mover] = exchange.track, exchange.slot
        if exchange.partner:
            berths[exchange.partner] = vacated
        assert len(set(berths.values())) == len(berths)
        for row in (exchange.mover, exchange.partner or exchange.mover):
            track, night = berths[row][0], nights[row - 1]
            assert problem.holds(track, *(n.group for n in nights if berths[n.number][0] is track))
            pins = {night.arriving[today].to_track, *(d.from_track for d in night.leaving.values())}
            assert pins <= {None, track.name}

    # A timetable for each tomorrow, which has tonight's arrivals and that day's departures.
    ins, _ = times_on_track(problem, problem.timetables[names.index(today)], nights)
    ins[late] += delay
    days = []
    for day in problem.timetables:
        _, outs = times_on_track(problem, day, nights)
        duties = (Duty(str(row), "", outs[(row - 2) % len(ins) + 1], "", ins[row]) for row in ins)
        days.append(Timetable(day.name, tuple(duties)))
    turn = sorted(ins, key=ins.get).index
    rows = [
        Row(dict.fromkeys(names, str(row)), track.name, slot if track.kind == "free" else turn(row))
        for row, (track, slot) in berths.items()
    ]
    tonight = Problem(tuple(days), problem.tracks, (), clearance=problem.clearance)
    real = nights_of(tonight, Plan(tuple(rows)))
    return {berths[row][0] for row in blocked_rows(yard_of_plan(tonight, real), real)}


def pinned_line(seed):
    """Groups, lengths, separate rosters and empty runs, with some duties pinned to their tracks."""
    problem, plan = real_line(seed, vehicles=16)
    rng, days = random.Random(seed), []
    for day in problem.timetables:
        duties = dict(day.by_id)
        for night in rng.sample(nights_of(problem, plan), 2):
            for pin, of in (("to_track", night.arriving), ("from_track", night.leaving)):
                name = of[day.name].id
                if rng.random() < 0.6:
                    duties[name] = replace(duties[name], **{pin: night.row.track})
        days.append(Timetable(day.name, tuple(duties.values())))
    return replace(problem, timetables=tuple(days)), plan


def random_plan(seed):
    """A small yard of every kind of track, with timetables alike enough to stack vehicles."""
    rng = random.Random(seed)
    kinds = rng.choices(["lifo", "fifo", "free"], k=5)
    tracks = [Track(f"T{n}", "Depot", rng.randint(3, 4), kind) for n, kind in enumerate(kinds)]
    berths = rng.sample([(t.name, slot + 1) for t in tracks for slot in range(t.capacity)], 12)
    # Mostly in the order of their slots, and now and then at the same time as another.
    ins = [20 * 60 + 40 * slot + rng.randrange(0, 60, 5) for _, slot in berths]
    way = {track.name: -1 if track.kind == "lifo" else 1 for track in tracks}
    outs = [8 * 60 + way[track] * 40 * slot + rng.randrange(0, 50, 5) for track, slot in berths]

    def time(minutes):
        return f"0:{minutes + rng.choice([0, 0, 5, 10])}"

    columns = [
        [
            spare(f"S{n}") if rng.random() < 0.08 else duty(str(n), time(outs[n - 1]), time(ins[n]))
            for n in range(12)
        ]
        for _ in range(rng.randint(1, 2))
    ]
    return cycle(*columns, tracks=tracks, berths=berths, clearance=rng.choice([0, 300]))


@pytest.mark.slow
def test_every_limit_and_exchange_is_what_the_checker_finds(tama, published):
    seen = set()
    for problem, plan in [
        (tama, published),
        *map(random_plan, range(160)),
        *map(pinned_line, range(40)),
    ]:
        found = lateness(review_of(problem, plan))
        for risk in (risk for risks in found.risks.values() for risk in risks):
            night = (problem, plan, risk.day, risk.late)
            assert risk.track not in blocked_when_late(*night, risk.slack)
            assert risk.track in blocked_when_late(*night, risk.slack + 1)
            for exchange in risk.exchanges:
                touched = {risk.track, exchange.track}
                for delay in (risk.slack + 1, exchange.lasts or HOPELESSLY_LATE):
                    assert not touched & blocked_when_late(*night, delay, exchange)
                if exchange.lasts:
                    assert touched & blocked_when_late(*night, exchange.lasts + 1, exchange)
                seen |= {(risk.track.kind, exchange.track.kind, exchange.partner is None)}
    assert len(seen) == 3 * 3 * 2


def test_a_train_that_is_not_listed_can_be_as_late_as_it_likes():
    for problem, plan in map(random_plan, range(20)):
        review = review_of(problem, plan)
        found = lateness(review)
        listed = {(risk.day, risk.late) for risks in found.risks.values() for risk in risks}
        for track in [*found.risks, *found.safe]:
            for night in review.stacks[track]:
                for day, worked in night.arriving.items():
                    if not worked.is_spare and (day, night.number) not in listed:
                        late = (day, night.number, HOPELESSLY_LATE)
                        assert track not in blocked_when_late(problem, plan, *late)


@pytest.mark.parametrize(("clearance", "slack"), [(0, 30 * 60 - 1), (120, 28 * 60), (1800, 0)])
def test_the_clearance_comes_off_the_time_in_hand(clearance, slack):
    duties = [duty("a", "6:00", "22:00"), duty("b", "7:00", "22:30")]
    track = Track("T", "Depot", 2)
    [risk] = lateness(review_of(*cycle(duties, tracks=[track], clearance=clearance))).risks[track]
    assert (risk.late, risk.follower, risk.slack, risk.exchanges) == (1, 2, slack, ())


def test_an_exchange_with_an_earlier_train_must_be_decided_before_it_is_in():
    duties = [duty("a", "8:00", "22:00"), duty("b", "7:00", "22:30"), duty("c", "6:00", "21:00")]
    tracks = [Track("T", "Depot", 2), Track("U", "Depot")]
    [risk] = lateness(review_of(*cycle(duties, tracks=tracks))).risks[tracks[0]]
    assert {(each.partner, each.decide_by) for each in risk.exchanges} == {(3, seconds("21:00"))}


def test_a_long_list_keeps_the_tightest(tama, published, monkeypatch):
    monkeypatch.setattr(late_module, "MOST_RISKS", 1)
    review = review_of(tama, published)
    found = lateness(review)
    assert (found.left_out, found.safe) == (3, [])
    assert found.tightest.slack + 1 == review.score.margin_seconds


@pytest.mark.parametrize(("back", "waits"), [("8:00", True), ("9:01", True), ("9:02", False)])
def test_a_vehicle_back_before_its_track_is_clear_waits(back, waits):
    problem, plan = cycle([duty("early", "5:00", back), duty("late", "9:00")], clearance=120)
    found = [(w.night.number, w.last_out, w.clear) for w in review_of(problem, plan).waits.values()]
    assert found == [(1, "late", seconds("9:00"))] * waits


def test_a_spare_keeps_nobody_waiting():
    assert not review_of(*cycle([duty("early", "5:00", "8:00"), spare("S1")])).waits


@pytest.mark.parametrize(("minutes", "waits"), [(10, [(1, "8:10", "9:00")]), (61, [])])
def test_an_empty_run_counts_towards_when_a_vehicle_is_back(minutes, waits):
    duties = [one("early", "5:00", "8:00", to="Halt"), one("late", "9:00")]
    tracks = [Track("T", "Depot"), Track("U", "Depot")]
    found = review_of(*cycle(duties, tracks=tracks, empty_run_minutes=minutes)).waits.values()
    assert [(w.night.number, clock(w.back), clock(w.clear)) for w in found] == waits
