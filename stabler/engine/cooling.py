"""How every annealing loop cools, and what it accepts."""

import math

from stabler.engine.jit import inline, random_share
from stabler.engine.line import Ints


@inline
def temperature_at(first: float, last: float, progress: float) -> float:
    """Falls by equal factors, as `progress` goes from 0 to 1."""
    return first * math.exp(progress * math.log(last / first))


@inline
def allowance_at(temperature: float, rng: Ints) -> float:
    """The most that the next move may cost. Drawn first, it lets a dear move be dropped early."""
    return -temperature * math.log(random_share(rng))
