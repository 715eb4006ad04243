"""`stabler report`."""

import stabler
from stabler.base.messages import Message
from stabler.cli.exits import reporting_mistakes
from stabler.cli.output import output_folder, wrote
from stabler.cli.printing import language, print_json, say, warn
from stabler.cli.shared_options import AsJson, OutputPath, PlanPath, ProblemPath
from stabler.model.plan import Plan, Proof, Score
from stabler.model.problem import Problem
from stabler.model.spares import with_spares_as_placed
from stabler.report import REPORT_FILES, report_files


def report(
    problem_path: ProblemPath,
    plan_path: PlanPath,
    folder: OutputPath = None,
    as_json: AsJson = False,
) -> None:
    """Draw a plan for people to read."""
    from stabler.io.plan_records import read_changes, read_proof
    from stabler.io.plans import score_fields
    from stabler.io.stamps import stamp_of
    from stabler.nightly.ordinary_week import week_of_nights

    with reporting_mistakes(as_json):
        problem = stabler.read(problem_path)
        warn(*problem.notes)
        plan = stabler.read_plan(plan_path, problem)
        output = output_folder(folder, REPORT_FILES, problem_path, plan_path)
        score, stamp = stabler.check(problem, plan), stamp_of(0, problem, plan)
        proof = read_proof(plan_path, problem, plan) or _proof_by_counting(problem, plan, score)
        week = week_of_nights(problem, plan) if score.valid else ()
        changes, lang = read_changes(plan_path, problem, plan), language()
        files = report_files(
            problem, plan, score, proof=proof, lang=lang, stamp=stamp, week=week, changes=changes
        )
        written = output.write(files)

    if not score.valid:
        warn(Message("commands.report.breaks_rules", n=len(score.violations)))
    if as_json:
        fields = score_fields(score, problem)
        print_json({**vars(stamp), "valid": score.valid, **fields, "files": written})
    else:
        say(wrote(written))


def _proof_by_counting(problem: Problem, plan: Plan, score: Score) -> Proof | None:
    """Find a bound for a plan that came with none. It is looser than a solve's, but quick.

    It counts on one shared cycle, with each duty ending where its vehicle sleeps.
    """
    special = problem.groups or problem.allows_empty_runs or problem.untimed
    special = special or any(work.guarantee == "week" for work in problem.work)
    special = special or any(duty.next for duty in problem.duties())
    if special or plan.rosters == "separate" or not score.valid:
        return None
    from stabler.bounds.counting import counting_bound
    from stabler.engine.line import Line

    bound = counting_bound(Line(with_spares_as_placed(problem, plan)))
    return Proof("optimal" if score.robustness == bound and not score.shunts else "feasible", bound)
