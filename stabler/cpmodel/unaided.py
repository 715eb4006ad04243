"""The exact method: CP-SAT from start to end, with no plan from the search to start it off."""

from collections.abc import Callable
from contextlib import suppress

from stabler.cpmodel.driver import solve_whole
from stabler.cpmodel.first_plan import first_plan
from stabler.cpmodel.part_by_part import Judge, PartByPart
from stabler.cpmodel.runner import OutOfTimeError
from stabler.engine.context import SolveContext
from stabler.engine.line import Ints, Line

# Sizes of the whole model, in constraints. Up to the first, it soon finds plans by itself. Past the
# second, it proves nothing in any likely time, and takes over a second to heed a stop.
SMALL_MODEL, LARGEST_MODEL = 5_000, 400_000
# So much of the model is built and presolved in a second. With less time, it is not begun.
SIZE_IN_A_SECOND = 5_000


def solve_unaided(
    line: Line,
    places: Ints,
    size: int,
    context: SolveContext,
    judge: Judge,
    seed: int,
    workers: int,
) -> bool:
    """Find a plan, improve it part by part, and then try for a proof with the whole model.

    `places` are those of a balance, by [leg, duty]. Tells whether the whole model is within reach.
    """
    within_reach = size <= LARGEST_MODEL

    def is_worth_modelling() -> bool:
        return within_reach and size <= SIZE_IN_A_SECOND * context.seconds_left

    if size > SMALL_MODEL and not context.best:
        # If these places have no plan, the whole model needs time to look elsewhere.
        give_up = _when_half_is_gone(context) if within_reach else lambda: context.over
        with suppress(OutOfTimeError):
            if solution := first_plan(line, places, give_up, seed, workers):
                context.offer(judge(solution)[0])
    if size > SMALL_MODEL and within_reach and not context.has_least_empty:
        enough = _when_half_is_gone(context)
        solve_whole(
            line,
            context,
            seed,
            workers,
            lambda: context.has_least_empty or (bool(context.best) and enough()),
        )
    if size > SMALL_MODEL and context.best:
        with suppress(OutOfTimeError):
            PartByPart(line, context, judge, seed, workers).run(may_stall=is_worth_modelling)
    if within_reach and not context.over:
        solve_whole(line, context, seed, workers)
    return within_reach


def _when_half_is_gone(context: SolveContext) -> Callable[[], bool]:
    halfway = context.halfway()
    return lambda: context.over or halfway()
