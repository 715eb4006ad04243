"""When a solve ends, and what it shows if it ends with no plan."""

from dataclasses import dataclass
from threading import Event

import pytest

import stabler
from bench.lines import generate_line
from bench.tight_lines import tight_line
from stabler.engine.context import SolveContext
from stabler.engine.solution import ScoredSolution
from stabler.solving import stopping
from stabler.solving.stopping import FEWEST_MOVES, FEWEST_MOVES_IF_AMISS, NoImprovement, NoNews


@dataclass
class Search:
    moves: tuple[float, float] = (0, 0)
    has_made_full_runs: bool = False


def watching(shunts=0):
    context, search = SolveContext(600, bound=10**6), Search()
    criterion = NoImprovement(context, search)

    def holds_after(moves, robustness=None):
        if robustness:
            context.offer(ScoredSolution(None, shunts, robustness))
        search.moves = moves, moves
        return criterion()

    return holds_after, search


def test_a_search_with_no_plan_has_never_stopped_paying():
    assert not watching()[0](10**12)


@pytest.mark.parametrize(("shunts", "fewest"), [(0, FEWEST_MOVES), (1, FEWEST_MOVES_IF_AMISS)])
def test_a_search_gets_its_fewest_moves_and_more_if_the_plan_is_amiss(shunts, fewest):
    holds_after, _ = watching(shunts)
    assert [holds_after(10, 1000), holds_after(fewest - 1), holds_after(fewest)] == [
        False,
        False,
        True,
    ]


@pytest.mark.parametrize(("robustness", "stops"), [(1002, True), (1004, False)])
def test_only_a_worthwhile_gain_keeps_a_search_going(robustness, stops):
    holds_after, search = watching()
    holds_after(10, 1000)
    assert holds_after(FEWEST_MOVES, robustness) is stops
    search.has_made_full_runs = True
    assert holds_after(FEWEST_MOVES)


def test_cp_sat_is_given_up_after_a_quiet_spell_but_not_without_a_plan(monkeypatch):
    context = SolveContext(600)
    monkeypatch.setattr(stopping, "QUIET_SPELL", 0.0)
    assert not NoNews(context)()
    context.offer(ScoredSolution(None, 1, 0))
    assert NoNews(context)()
    monkeypatch.setattr(stopping, "QUIET_SPELL", 600.0)
    assert not NoNews(context)()


@pytest.mark.slow
@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(
    "options", [{}, {"time_limit": 600, "stop_early": True}, {"time_limit": 3}]
)
def test_only_a_solve_without_a_firm_limit_ends_early_and_it_says_so(options):
    result = stabler.solve(generate_line(34, 2), **options)
    says_so = any("More time may find more" in note for note in result.notes)
    assert (result.status, says_so) == ("feasible", options != {"time_limit": 3})


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("objective", ["pairs", "delays"])
def test_a_small_line_gets_a_plan_however_short_the_limit(tama, objective):
    assert stabler.solve(tama, time_limit=1e-6, objective=objective).plan


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("method", ["hybrid", "heuristic", "exact"])
def test_a_solve_that_had_no_time_still_shows_its_nearest_attempt(method):
    stop = Event()
    stop.set()
    result = stabler.solve(tight_line(120, 7)[0], method=method, stop=stop)
    assert result.status == "unknown"
    assert result.nearest_attempt
