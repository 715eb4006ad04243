"""For a solve that ended with no plan: which rules conflict, and what would help."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from stabler.base.messages import Message
from stabler.engine.context import SolveContext
from stabler.engine.line import Line
from stabler.model.plan import COMPILING, Conflict, Progress, Result
from stabler.model.problem import Problem
from stabler.solving.explain.suggestions import Links, Suggester
from stabler.solving.methods import HYBRID_MODEL_LIMIT, SETTING_UP, is_large, model_size
from stabler.solving.planning import Solving

# Up to this many vehicles, CP-SAT finds a first roster sooner than the search can be loaded.
QUICK_FOR_CP_SAT = 20


def explained(solving: Solving, problem: Problem, result: Result) -> Result:
    """Add the conflict and suggestions to a result with no plan, in the time that is left."""
    proved = result.status == "infeasible"
    capped = any(conflict.rule == "max-changes" for conflict in result.conflict)
    if capped or result.suggestions or (solving.iterations is not None and not proved):
        return result
    if not proved and solving.method == "exact" and problem.vehicles > QUICK_FOR_CP_SAT:
        # The search would most likely find a plan, so a change to the rules would be bad advice.
        return replace(result, notes=result.notes or (Message("solving.try_hybrid"),))
    context = solving.new_context(solving.deadline - solving.closing / 2 - solving.began)
    context.stage, results = Message("stages.explaining"), [result]
    suggester = Suggester(
        problem,
        partial(_probe, solving, context),
        partial(_links_apart, context),
        lambda: context.seconds_left,
    )

    def work() -> None:
        if proved and not result.conflict:
            from stabler.solving.explain.needed_rules import searched_conflict

            conflict = searched_conflict(problem, context.halfway())
            results.append(replace(result, conflict=conflict))
        blamed = {each.rule for each in results[-1].conflict or result.nearest_attempt}
        for found in suggester.rounds(blamed):
            results.append(replace(results[-1], suggestions=found))

    if context.seconds_left > (2 * SETTING_UP if is_large(problem) else 0):
        solving.run(context, work)
    if proved and not results[-1].conflict:
        return replace(results[-1], conflict=(Conflict("all", Message("conflicts.all")),))
    return results[-1]


def _probe(solving: Solving, context: SolveContext, problem: Problem, seconds: float) -> Result:
    """Search for any plan. The context's clock stops too if kernels must be compiled."""
    method = "exact" if problem.vehicles <= QUICK_FOR_CP_SAT else "hybrid"
    if method == "exact" and problem.rosters == "auto":  # These have a plan if any choice has.
        problem = replace(problem, rosters="separate")
    with ExitStack() as pause:

        def follow(progress: Progress) -> None:
            if progress.stage == COMPILING:
                pause.enter_context(context.deadline.paused())
            else:
                pause.close()

        settings = solving.seed, solving.workers, None, follow, solving.stop
        return Solving(method, seconds, *settings, any_plan_will_do=True).plan(problem)


def _links_apart(context: SolveContext, problem: Problem) -> Links:
    from stabler.cpmodel.relaxation import links_apart, rules_of

    if not context.seconds_left or model_size(Line(problem, floating=True))[0] > HYBRID_MODEL_LIMIT:
        return []
    return links_apart(problem, rules_of(problem), context.halfway())
