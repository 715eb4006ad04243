"""Running a revision's chains, one on each worker."""

import math
from functools import partial

from stabler.base.messages import Message
from stabler.solving.planning import Solving
from stabler.solving.revision import revision_tuning as tuning
from stabler.solving.revision.candidates import Mendings, Revisions


def run_chains(solving: Solving, revisions: Revisions) -> None:
    """Search until the revisions' context ends, unless their best is unbeatable already."""
    if revisions.best and revisions.is_unbeatable(revisions.best):
        return
    context, line = revisions.context, revisions.line

    def search() -> None:
        from stabler.heuristics.budget import Budget
        from stabler.heuristics.line_tables import tables_of
        from stabler.solving.revision.mending_chain import MendingChain
        from stabler.solving.revision.revision_chain import RevisionChain

        starts = [each.draft.solution for each in (revisions.start, revisions.best) if each]
        tables = tables_of(line, *(solution.places(line) for solution in starts))
        moves = math.inf if solving.iterations is None else solving.iterations
        chain = MendingChain if isinstance(revisions, Mendings) else RevisionChain
        chains = [
            chain(revisions, tables, Budget(context, moves), solving.seed, index)
            for index in range(solving.workers)
        ]
        context.stage = Message("stages.revising")
        is_hasty = solving.stops_early and solving.iterations is None
        patience = tuning.FUTILE_MOVES if is_hasty else math.inf
        context.run_together(partial(each.run, patience) for each in chains)
        if all(each.gave_up for each in chains) and not context.proved:
            context.notes.append(Message("solving.stopped_paying"))
        revisions.ran_out_of_time = not context.seconds_left
        if solving.iterations is not None and revisions.ran_out_of_time:
            context.notes.append(Message("solving.unrepeatable"))

    solving.run(context, search)
