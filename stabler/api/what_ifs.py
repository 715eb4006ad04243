"""The public functions that alter a problem and compare."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Literal, get_args

from stabler.api.options import Method, check_options
from stabler.api.solves import solve
from stabler.model.arguments import kind_of, path_given, problem_given
from stabler.model.plan import Objective, Plan, Progress, Result
from stabler.model.problem import Problem

if TYPE_CHECKING:
    import polars

    from stabler.comparing.comparison import Comparison
    from stabler.io.scenarios import Scenario

GivenPlan = Plan | Result | str | PathLike[str]
Scenarios = Mapping[str, Mapping[str, object] | Problem] | str | PathLike[str]


def alter(problem: Problem, settings: Mapping[str, object]) -> Problem:
    """Give a copy of a problem with some settings changed, as a scenario would change them.

    For example `{"work.inspection.max_gap": 6, "track.T3": "closed"}`. None unsets a rule or
    empties a cell. Raises InputError as `read` does.
    """
    from stabler.io.altering import altered
    from stabler.io.scenarios import scenario_of

    if not isinstance(settings, Mapping):
        example = '{"track.T3": "closed"}'
        raise TypeError(f"settings must be a dict such as {example}, not {kind_of(settings)}")
    return altered(problem_given(problem), scenario_of("settings", settings))


def compare(
    problem: Problem,
    plans: Sequence[GivenPlan] | Mapping[str, GivenPlan] | GivenPlan = (),
    *,
    scenarios: "Scenarios | polars.DataFrame | list[Scenario] | None" = None,
    methods: Sequence[Method] | str = (),
    seeds: int | Sequence[int] = 1,
    seed: int = 0,
    time_limit: float | None = None,
    objective: Objective = "pairs",
    fewest_changes: bool = False,
    workers: int | None = None,
    iterations: int | None = None,
    output: str | PathLike[str] | None = None,
    lang: Literal["en", "ja"] = "en",
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> "Comparison":
    """Set plans, scenarios and methods side by side, as `stabler compare` does.

    `scenarios` is a file or a frame, or a dict from each name to what `alter` takes or gives. Each
    starts from the first plan. Each method runs afresh with so many `seeds` from `seed` on, or with
    those listed. `time_limit` is for each solve. Without one each has 10 seconds, and a scenario's
    ends sooner if its search stops paying. With `output`, the files are written there.
    """
    from stabler.base.languages import require_language
    from stabler.comparing.case_list import listed_cases, plan_paths
    from stabler.comparing.case_solving import CaseSolver
    from stabler.comparing.comparison import Comparison, file_names
    from stabler.comparing.offers import PlanPool
    from stabler.io.folders import OutputFolder
    from stabler.io.given import paths_among
    from stabler.io.tables.findings import Findings

    require_language(lang)
    names = [
        *dict.fromkeys(methods.replace(",", " ").split() if isinstance(methods, str) else methods)
    ]
    chosen = [*range(seed, seed + seeds)] if isinstance(seeds, int) else [*seeds]
    if not chosen:
        raise ValueError("seeds must be at least 1")
    if objective not in get_args(Objective):
        raise ValueError(f"objective must be pairs or delays, not {objective!r}")
    check_options(
        "heuristic", 1 if time_limit is None else time_limit, min(chosen), workers, iterations
    )
    for name in names:
        check_options(name, 1, 0, None, None)
    problem, findings = problem_given(problem), Findings()
    if not (cases := listed_cases(problem, plans, scenarios, names, findings)):
        raise ValueError("there is nothing to compare: give plans, scenarios or methods")
    inputs = (*plan_paths(plans), *paths_among(scenarios))
    if output is not None:
        OutputFolder(path_given(output, "output"), file_names(cases), inputs)

    options = time_limit, objective, fewest_changes, workers, iterations, progress
    solved = CaseSolver(solve, names, chosen, *options, stop or threading.Event()).solved(cases)
    rows = tuple(PlanPool(solved, objective, fewest_changes).settled())
    comparison = Comparison(problem, rows, objective, chosen[0], tuple(findings.notes), inputs)
    if output is None:
        return comparison
    return replace(comparison, files=tuple(comparison.write(output, lang)))
