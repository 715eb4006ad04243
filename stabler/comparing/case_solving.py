"""Solving a comparison's scenarios and methods, one after another."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from stabler.base.messages import Message
from stabler.model.cases import Case
from stabler.model.plan import COMPILING, Objective, Plan, Progress, Result
from stabler.model.problem import Duty, Problem, Timetable, Track

# For each solve, unless a limit is given. A baseline and four scenarios then take under a minute.
USUAL_SECONDS = 10
STOPPED = Result("unknown", notes=(Message("comparison.stopped"),))


@dataclass(frozen=True)
class CaseSolver:
    """The options of every solve in a comparison. `solve` is the public function."""

    solve: Callable[..., Result]
    methods: Sequence[str]
    seeds: Sequence[int]
    time_limit: float | None
    objective: Objective
    fewest_changes: bool
    workers: int | None
    iterations: int | None
    progress: Callable[[Progress], None] | None
    stop: threading.Event

    def solved(self, cases: Sequence[Case]) -> list[Case]:
        """Solve the cases that need it. Scenarios start from the first case's plan."""
        done: list[Case] = []
        methods = iter(self.methods)
        for number, case in enumerate(cases, 1):
            label = Message("comparison.at_case", name=case.name, number=number, n=len(cases))
            if case.kind == "method":
                case = self._by_method(case, next(methods), label)
            elif case.kind != "plan" and case.problem:
                start = done[0].plan if done else None
                case = replace(case, result=self._revised(case.problem, start, label))
            done.append(case)
        return done

    def _revised(self, problem: Problem, start: Plan | None, label: Message) -> Result:
        method = "hybrid" if self.iterations is None else "heuristic"
        options = {
            "from_plan": start,
            "fewest_changes": self.fewest_changes and start is not None,
            "stop_early": self.time_limit is None,
        }
        return self._run(problem, method, self.seeds[0], label, **options)

    def _by_method(self, case: Case, method: str, label: Message) -> Case:
        """Run a method afresh with each seed. The case stands for the middle run, not the best."""
        assert case.problem
        self._load(method, label)
        runs = tuple(self._run(case.problem, method, seed, label) for seed in self.seeds)
        runs = tuple(run for run in runs if run is not STOPPED) or runs[:1]
        middle = sorted(runs, key=self._rank)[(len(runs) - 1) // 2]
        return replace(case, result=middle, runs=runs)

    def _load(self, method: str, label: Message) -> None:
        """Plan one vehicle, so that loading the engines counts against no method's first run."""
        day = Timetable("day", (Duty("1", "Depot", 0, "Depot", 1),))
        line = Problem((day,), (Track("T", "Depot"),), ("Depot",))
        for each in dict.fromkeys([method, "exact"]):
            self._run(line, each, 0, label)

    def _run(self, problem: Problem, method: str, seed: int, label: Message, **more: Any) -> Result:
        def follow(now: Progress) -> None:
            stage = Message("summary.labelled", label=label, text=now.stage)
            if self.progress:
                self.progress(now if now.stage == COMPILING else replace(now, stage=stage))

        if self.stop.is_set():
            return STOPPED
        return self.solve(
            problem,
            method=method,
            seed=seed,
            time_limit=self.time_limit or USUAL_SECONDS,
            objective=self.objective,
            workers=self.workers,
            iterations=self.iterations if method == "heuristic" else None,
            progress=follow,
            stop=self.stop,
            **more,
        )

    def _rank(self, run: Result) -> tuple[float, ...]:
        if (score := run.score) is None:
            return (1,)
        risk = score.expected_shunts if self.objective == "delays" else 0
        return 0, *score.costs, risk, -score.robustness, run.status != "optimal", run.seconds
