"""Uncertainty budgets after the GUM, propagated by GTC. docs/uncertainty.md gives the models."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, Literal, NamedTuple

K = 2.0
Distribution = Literal["normal", "rectangular", "u-shaped"]
Uncertain = Any  # GTC's uncertain real number

_DB_PER_NEPER = 20 / math.log(10)


@cache
def _gtc() -> Any:
    """It is slow to import, and has no type annotations."""
    return import_module("GTC")


@dataclass(frozen=True)
class Input:
    """`estimate`, `half_width` and `u` are in its own `unit`, and `contribution` in that of the result."""

    name: str
    role: str | None
    point: tuple[float, ...]  # where the result draws on several: a frequency, and maybe a range and a mark
    estimate: float
    unit: str
    distribution: Distribution
    half_width: float | None
    u: float
    dof: float | None  # None for infinite
    sensitivity: float
    contribution: float


@dataclass(frozen=True)
class Budget:
    """The inputs of one result, its combined standard uncertainty `u`, and U = k·u."""

    inputs: tuple[Input, ...]
    u: float
    dof: float | None
    k: float
    expanded: float


class Label(NamedTuple):
    """What tells one input from another: what it is, of which instrument, and at which point."""

    name: str
    unit: str = ""
    role: str | None = None
    point: tuple[float, ...] = ()


class Inputs:
    """The independent inputs of one result. A label that is used again gives the same input, so its uses correlate."""

    def __init__(self) -> None:
        self._made: dict[Label, tuple[Label, Distribution, float | None, Uncertain]] = {}

    def normal(self, label: Label, estimate: float, u: float, dof: float = math.inf) -> Uncertain:
        """An input whose standard uncertainty is known."""
        return self._add(label, "normal", None, estimate, u, dof)

    def observed(self, label: Label, readings: Sequence[float]) -> Uncertain:
        """Type A: the mean, with the experimental standard deviation of the mean."""
        return self.normal(
            label, _gtc().type_a.mean(readings), _gtc().type_a.standard_uncertainty(readings), len(readings) - 1
        )

    def rectangular(self, label: Label, estimate: float, half_width: float) -> Uncertain:
        """Type B, from a limit of error: u = a/√3."""
        return self._add(label, "rectangular", half_width, estimate, half_width / math.sqrt(3))

    def u_shaped(self, label: Label, estimate: float, half_width: float) -> Uncertain:
        """Type B, for a reflection of unknown phase: u = a/√2."""
        return self._add(label, "u-shaped", half_width, estimate, half_width / math.sqrt(2))

    def _add(
        self, label: Label, shape: Distribution, half_width: float | None, x: float, u: float, dof: float = math.inf
    ) -> Uncertain:
        if label not in self._made:
            self._made[label] = (label, shape, half_width, _gtc().ureal(x, u, dof))
        return self._made[label][-1]

    def budget(self, result: Uncertain) -> Budget:
        """An input that is known exactly is left out."""
        inputs = tuple(
            Input(
                **label._asdict(),
                estimate=x.x,
                distribution=shape,
                half_width=half_width,
                u=x.u,
                dof=_finite(x.df),
                sensitivity=_gtc().reporting.sensitivity(result, x),
                contribution=abs(_gtc().reporting.u_component(result, x)),
            )
            for label, shape, half_width, x in self._made.values()
            if x.u
        )
        return Budget(inputs, result.u, _finite(result.df), K, K * result.u)


def _finite(dof: float) -> float | None:
    if math.isfinite(dof):
        return dof
    return None


def attenuation(observed: Uncertain, corrections: Iterable[Uncertain]) -> Uncertain:
    """The model of EA-4/02, S7: what was observed, plus a correction for each influence."""
    return sum(corrections, start=observed)


class TwoPort(NamedTuple):
    """Magnitudes at one setting."""

    s11: float
    s22: float
    s21: float


def mismatch_db(generator: float, load: float, first: TwoPort, second: TwoPort) -> float:
    """The half-width of one U-shaped input that stands for the six of a step between two settings (EA-4/02, S7)."""
    terms = ((generator * at.s11, load * at.s22, generator * load * at.s21**2) for at in (first, second))
    return _DB_PER_NEPER * math.hypot(*(term for state in terms for term in state))


def calibration_factor(reference: Uncertain, times: Iterable[Uncertain], over: Iterable[Uncertain]) -> Uncertain:
    """The model of EA-4/02, S6: the reference's factor, carried over by ratios and mismatch factors."""
    return math.prod(times, start=reference) / math.prod(over)


def reflection_budget(value: float, limits: Mapping[str, float]) -> Budget:
    """Of a VSWR or a |Γ| that a meter gave, from the limits of its errors. A load's comes at an unknown phase."""
    inputs = Inputs()
    terms = []
    for name, limit in limits.items():
        if name == "meter":
            terms.append(inputs.rectangular(Label(name), value, limit))
        elif name == "load":
            terms.append(inputs.u_shaped(Label(name), 0.0, limit))
        else:
            terms.append(inputs.rectangular(Label(name), 0.0, limit))
    return inputs.budget(sum(terms))


def near_limit(value: float, lower: float | None, upper: float | None, expanded: float) -> bool:
    """Whether the value is within its expanded uncertainty of a limit, on either side of it."""
    return any(abs(value - limit) <= expanded for limit in (lower, upper) if limit is not None)


def coverage_probability(budget: Budget) -> float:
    """That of ±U by Student's distribution, in whole percent downward, and 95 % at most."""
    dof = budget.dof or math.inf
    return next(p for p in range(95, 0, -1) if _gtc().reporting.k_factor(dof, p) <= budget.k) / 100
