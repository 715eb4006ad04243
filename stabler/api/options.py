"""The options that several public functions share."""

import math
import os
from typing import TYPE_CHECKING, Literal, get_args

if TYPE_CHECKING:
    pass

Method = Literal["hybrid", "heuristic", "exact"]
USUAL_TIME_LIMIT = 30.0  # seconds


def check_options(
    method: str, time_limit: float, seed: int, workers: int | None, iterations: int | None
) -> None:
    if method not in get_args(Method):
        raise ValueError(f"method must be hybrid, heuristic or exact, not {method!r}")
    if math.isnan(time_limit) or time_limit <= 0:
        raise ValueError("time_limit must be more than 0 seconds")
    if seed < 0:
        raise ValueError("seed must be 0 or more")
    if workers is not None and workers < 1:
        raise ValueError("workers must be at least 1")
    if iterations is not None and (iterations < 1 or method != "heuristic"):
        raise ValueError("iterations must be at least 1, and needs the heuristic method")


def cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
