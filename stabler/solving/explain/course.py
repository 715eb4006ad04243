"""For a solve that ended with no plan: which rules conflict, and what would help."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from stabler.engine.race import Race
from stabler.model.plan import COMPILING, Conflict, Progress, Result
from stabler.model.problem import Problem
from stabler.solving.balancing import UnbalancedError, balanced
from stabler.solving.course import Solving
from stabler.solving.explain.suggestions import Suggester
from stabler.solving.methods import HYBRID_MODEL_LIMIT, model_size

# Up to this many vehicles, CP-SAT finds a first roster sooner than the search can be loaded.
QUICK_FOR_CP_SAT = 20


def explained(solving: Solving, problem: Problem, result: Result) -> Result:
    proved = result.status == "infeasible"
    capped = any(conflict.rule == "max-changes" for conflict in result.conflict)
    if capped or result.suggestions or (solving.iterations is not None and not proved):
        return result
    if not proved and solving.method == "exact" and problem.vehicles > QUICK_FOR_CP_SAT:
        # The search would most likely find a plan, so a change to the rules would be bad advice.
        return replace(result, notes=result.notes or ("The hybrid method may find a plan.",))
    race = solving.new_race(solving.deadline - solving.closing / 2 - solving.began)
    race.stage, results = "explaining why there is no plan", [result]
    suggester = Suggester(partial(_probe, solving, race), lambda: race.seconds_left)

    def work() -> None:
        if proved and not result.conflict:
            results.append(replace(result, conflict=_searched_conflict(problem, race)))
        for found in suggester.rounds(problem):
            results.append(replace(results[-1], suggestions=found))

    if race.seconds_left:
        solving.run(race, work)
    unexplained = Conflict("all", "A search of every roster found none that keeps the rules.")
    return replace(results[-1], conflict=results[-1].conflict or (unexplained,) * proved)


def _probe(solving: Solving, race: Race, problem: Problem, seconds: float) -> Result:
    """A search for any plan, within the race, whose clock stops too if kernels must be compiled."""
    method = "exact" if problem.vehicles <= QUICK_FOR_CP_SAT else "hybrid"
    with ExitStack() as pause:

        def follow(progress: Progress) -> None:
            if progress.stage == COMPILING:
                pause.enter_context(race.compiling())
            else:
                pause.close()

        settings = solving.seed, solving.workers, None, follow, solving.stop
        return Solving(method, seconds, *settings, any_plan_will_do=True).plan(problem)


def _searched_conflict(problem: Problem, race: Race) -> tuple[Conflict, ...]:
    from stabler.solving.explain.cores import searched_conflict

    enough = race.seconds_left / 2
    try:
        line = balanced(problem, lambda: race.seconds_left <= enough).line
    except UnbalancedError:
        return ()
    too_large = model_size(line)[0] > HYBRID_MODEL_LIMIT
    return searched_conflict(line, lambda: too_large or race.seconds_left <= enough)
