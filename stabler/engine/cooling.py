"""How every annealing loop cools, and what it accepts."""

import math

from stabler.engine.jit import inline, random_share
from stabler.engine.line import Ints


@inline
def temperature_at(first: float, last: float, progress: float) -> float:
    """Give a temperature that falls by equal factors, as `progress` goes from 0 to 1."""
    return first * math.exp(progress * math.log(last / first))


@inline
def threshold_at(temperature: float, rng: Ints) -> float:
    """Draw the most that the next move may cost, so that a dear one can be dropped early."""
    return -temperature * math.log(random_share(rng))
