"""The yard model, against the rule for shunts written out vehicle by vehicle."""

import random
from dataclasses import replace

import pytest

from stabler.checker.fallback_pairs import maximum_matching
from stabler.checker.yard import Obstruction, Yard, among, set_of
from stabler.model.problem import Duty, Group, Problem, Timetable, Track

SPARE = Duty("S", "Depot", None, "Depot", None)
LINE = Problem((Timetable("day", (SPARE,)),), (), ("Depot",), clearance=2)
LIFO, FIFO, FREE = (Track("T", "Depot", 9, kind) for kind in ("lifo", "fifo", "free"))


def night(arrivals, departures):
    return Yard.of(LINE, {}, [dict(enumerate(arrivals))], [dict(enumerate(departures))])


def is_blocked(kind, vehicle, lower, higher, ins, outs):
    def before(times, first, second):
        return times[first] + 2 <= times[second]

    if kind == "free":
        ways = [
            [all(before(t, vehicle, v) for v in side) for side in (lower, higher)] for t in ins
        ] + [[all(before(t, v, vehicle) for v in side) for side in (lower, higher)] for t in outs]
        return not all(map(any, ways))
    return not all(
        all(before(t, v, vehicle) for t in ins)
        and all(before(t, vehicle, v) if kind == "lifo" else before(t, v, vehicle) for t in outs)
        for v in lower
    )


@pytest.mark.parametrize("track", [LIFO, FIFO, FREE])
def test_blocked_vehicles_and_safe_pairs_follow_the_rule(track):
    rng, everyone = random.Random(0), range(5)
    for _ in range(300):
        ins, outs = (
            [{v: rng.randrange(12) for v in everyone} for _ in range(rng.randint(1, 2))]
            for _ in range(2)
        )
        yard, stack = Yard.of(LINE, {}, ins, outs), rng.sample(everyone, rng.randint(1, 5))
        wanted = [
            vehicle
            for n, vehicle in enumerate(stack)
            if is_blocked(track.kind, vehicle, stack[:n], stack[n + 1 :], ins, outs)
        ]
        assert list(yard.blocked(track, stack)) == wanted
        assert yard.is_clear(track, stack) == (not wanted)
        if track is not FREE:
            safe = [v for v in everyone if not is_blocked(track.kind, v, [0], [], ins, outs)]
            assert among(everyone, yard.safe_above(0, track.kind)) == safe
            assert [v for v in everyone if yard.is_safe_pair(0, v, track.kind)] == safe


def test_a_blocked_vehicle_is_told_whom_it_clashes_with_and_why():
    yard = night([10, 20, 21, 40], [5, 30, 20, 10])
    assert yard.blocked(LIFO, [0, 1, 2, 3]) == {1: [0], 2: [0, 1], 3: [0]}
    assert list(yard.obstructions(LIFO, [1, 2])) == [Obstruction(2, 0, "arrival", 0b10, 0)]
    assert yard.blocked(FREE, [0, 1, 3, 2]) == {1: [0], 3: [2]}
    assert yard.blocked(LIFO, [0, 1], slots=[1, 1]) == {}


def test_the_way_out_depends_on_the_kind_of_track():
    yard, stack = night([], [30, 30, 10, 9, 8]), [0, 1, 2, 3, 4]
    assert [yard.in_the_way_out(t, stack, 2) for t in (LIFO, FIFO, FREE)] == [[3], [0, 1], [3]]


def test_a_late_train_changes_only_the_copy():
    yard = night([10, 20], [30, 10])
    assert yard.arrivals[0].slack(0, 1) == 8
    assert yard.with_arrivals({0: 18, 1: 20}).is_clear(LIFO, [0, 1])
    assert not yard.with_arrivals({0: 19, 1: 20}).is_clear(LIFO, [0, 1])
    assert yard.is_clear(LIFO, [0, 1])


def test_the_margin_leaves_out_spares_and_free_tracks():
    yard = night([-2, 0, 50, 70, 71], [])
    assert yard.margin([(LIFO, [0, 1, 2]), (FREE, [3, 4])]) == 50
    assert yard.margin([(FIFO, [0, 1])]) is None


def test_room_is_slots_and_length_and_fitting_is_also_the_group():
    day = Timetable("day", (replace(SPARE, group="a"),))
    line = replace(LINE, timetables=(day,), groups=(Group("a", length=4),))
    yard = Yard.of(line, dict.fromkeys(range(3), "a"), [], [])
    for track in (replace(LIFO, length=8), replace(LIFO, capacity=2)):
        assert yard.has_room(track, [0, 1])
        assert yard.fits(track, [0, 1])
        assert not yard.has_room(track, [0, 1, 2])
        assert not yard.fits(track, [0, 1, 2])
    barred = replace(LIFO, groups=frozenset("b"))
    assert yard.has_room(barred, [0])
    assert not yard.fits(barred, [0])


@pytest.mark.parametrize(
    ("links", "size"), [("", 0), ("01 12 23", 2), ("01 02 03", 1), ("01 12 20 34 45 53", 2)]
)
def test_a_matching_takes_the_most_pairs_with_no_vehicle_in_two(links, size):
    ends = {tuple(map(int, way)) for link in links.split() for way in (link, link[::-1])}
    pairs = maximum_matching({v: set_of(b for a, b in ends if a == v) for v in range(7)})
    assert set(pairs) <= ends
    assert (len(pairs), len({v for pair in pairs for v in pair})) == (size, 2 * size)
