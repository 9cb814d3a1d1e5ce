"""Numbers that carry an uncertainty both ways at once: to first order by GTC, and as draws after JCGM 101.

A model is written once, with ordinary arithmetic, so the draws check the very model that GTC has differentiated.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from statistics import NormalDist
from typing import Any, Literal, Self

DRAWS = 20_000
Distribution = Literal["normal", "rectangular", "u-shaped"]


@cache
def gtc() -> Any:
    """It is slow to import, and has no type annotations."""
    return import_module("GTC")


@cache
def _quantiles(shape: Distribution) -> Any:
    """Evenly spaced in probability, for a standard deviation of 1."""
    import numpy as np

    shares = (np.arange(DRAWS) + 0.5) / DRAWS
    if shape == "rectangular":
        return math.sqrt(3) * (2 * shares - 1)
    if shape == "u-shaped":
        return -math.sqrt(2) * np.cos(math.pi * shares)
    return np.array(list(map(NormalDist().inv_cdf, shares.tolist())))


@cache
def standard_draws(shape: Distribution, seed: int) -> Any:
    """One column of a Latin hypercube. NumPy promises that this generator never changes, so an audit finds the same."""
    import numpy as np

    return _quantiles(shape)[np.random.RandomState(seed).permutation(DRAWS)]


@dataclass(frozen=True)
class Uncertain:
    """`linear` is GTC's uncertain number. `draws` is an array, or a plain number where nothing is drawn."""

    linear: Any
    draws: Any

    @property
    def x(self) -> float:
        """The estimate."""
        return float(self.linear.x)

    def _with(self, other: Self | float, operation: Callable[[Any, Any], Any]) -> "Uncertain":
        if isinstance(other, Uncertain):
            return Uncertain(operation(self.linear, other.linear), operation(self.draws, other.draws))
        return Uncertain(operation(self.linear, other), operation(self.draws, other))

    def __add__(self, other: Self | float) -> "Uncertain":
        return self._with(other, operator.add)

    def __sub__(self, other: Self | float) -> "Uncertain":
        return self._with(other, operator.sub)

    def __rsub__(self, other: float) -> "Uncertain":
        return self._with(other, lambda own, first: first - own)

    def __mul__(self, other: Self | float) -> "Uncertain":
        return self._with(other, operator.mul)

    def __truediv__(self, other: Self | float) -> "Uncertain":
        return self._with(other, operator.truediv)

    def __rtruediv__(self, other: float) -> "Uncertain":
        return self._with(other, lambda own, first: first / own)

    def __pow__(self, power: int) -> "Uncertain":
        return self._with(power, operator.pow)

    __radd__, __rmul__ = __add__, __mul__

    def log10(self) -> "Uncertain":
        import numpy as np

        return Uncertain(gtc().log10(self.linear), np.log10(self.draws))
