"""How a meter's reading follows the power in time."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Lag:
    """A share of the reading that follows the power as a body follows its heater: with a time constant."""

    share: float
    warming_s: float
    cooling_s: float

    def left(self, gap: float, elapsed_s: float) -> float:
        """What remains of `gap`, by which it was above its goal."""
        if gap > 0:
            constant_s = self.cooling_s
        else:
            constant_s = self.warming_s
        if not constant_s:
            return 0.0
        return gap * math.exp(-elapsed_s / constant_s)


def lags_of(
    constant_s: float, tail: float = 0.0, tail_s: float = 0.0, heat: float = 0.0, heat_s: float = 0.0
) -> list[Lag]:
    """A `tail` is slow both ways. `heat` comes as fast as the reading, and is slow only to leave."""
    lags = [Lag(1 - tail - heat, constant_s, constant_s), Lag(tail, tail_s, tail_s), Lag(heat, constant_s, heat_s)]
    return [lag for lag in lags if lag.share]


class Head:
    """The goal is what it would show after a long time. That stays the same between two calls of `restart`."""

    def __init__(self, lags: list[Lag]) -> None:
        self._lags = lags
        self._since_s = 0.0
        self._states = [0.0] * len(lags)

    def _states_at(self, goal: float, time_s: float) -> list[float]:
        elapsed_s = time_s - self._since_s
        return [goal + lag.left(state - goal, elapsed_s) for lag, state in zip(self._lags, self._states, strict=True)]

    def shown(self, goal: float, time_s: float) -> float:
        """Its reading at this time."""
        states = self._states_at(goal, time_s)
        return sum(lag.share * state for lag, state in zip(self._lags, states, strict=True))

    def restart(self, goal: float, time_s: float) -> None:
        """The goal that has held until now is about to change."""
        self._states, self._since_s = self._states_at(goal, time_s), time_s

    def speed(self, elapsed_s: float) -> float:
        """How fast it moves so long after RF came on, as a share of the step in each second."""
        slow = (lag for lag in self._lags if lag.warming_s)
        return sum(lag.share / lag.warming_s * math.exp(-elapsed_s / lag.warming_s) for lag in slow)
