"""Uncertainty budgets after the GUM, checked by Monte Carlo. docs/uncertainty.md gives the models."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from poverka.metrology import conformity
from poverka.metrology.monte_carlo import DRAWS, Distribution, gtc, standard_draws
from poverka.metrology.monte_carlo import Uncertain as _Number

K = 2.0
COVERAGE = math.erf(K / math.sqrt(2))  # 95.45 %, as in EA-4/02
Uncertain = Any  # a number of `monte_carlo`, which the standards' formulas take in place of a float

_DB_PER_NEPER = 20 / math.log(10)
_MOST_DISAGREEMENT = 0.05  # of U: how far an end of the linear interval may lie from that of the draws
_MANY_DOF = 1000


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
    setting: float | None = None  # of an attenuator, where the result draws on two


@dataclass(frozen=True)
class Budget:
    """The inputs of one result, its combined standard uncertainty `u`, and U = k·u.

    Where the `method` is Monte Carlo, the `interval` of the true value less the result comes from the draws, and U
    is its longer side. A budget of the first release has no method, and k = 2.
    """

    inputs: tuple[Input, ...]
    u: float
    dof: float | None
    k: float
    expanded: float
    method: Literal["linear", "monte-carlo"] | None = None
    interval: tuple[float, float] | None = None


class Label(NamedTuple):
    """What tells one input from another: what it is, of which instrument, and at which point."""

    name: str
    unit: str = ""
    role: str | None = None
    point: tuple[float, ...] = ()
    setting: float | None = None


class Inputs:
    """The independent inputs of one result. A label that is used again gives the same input, so its uses correlate."""

    def __init__(self, checked: bool = True) -> None:
        """Unless its budget is to be `checked`, nothing is drawn and k is 2."""
        self._checked = checked
        self._made: dict[Label, tuple[Label, Distribution, float | None, Uncertain]] = {}

    def normal(self, label: Label, estimate: float, u: float, dof: float = math.inf) -> Uncertain:
        """An input whose standard uncertainty is known."""
        return self._add(label, "normal", None, estimate, u, dof)

    def observed(self, label: Label, readings: Sequence[float]) -> Uncertain:
        """Type A: the mean, with the experimental standard deviation of the mean."""
        return self.normal(
            label, gtc().type_a.mean(readings), gtc().type_a.standard_uncertainty(readings), len(readings) - 1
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
            draws = x
            if self._checked and u:
                draws = x + u * standard_draws(shape, seed=len(self._made))
            self._made[label] = (label, shape, half_width, _Number(gtc().ureal(x, u, dof), draws))
        return self._made[label][-1]

    def reflection(self, label: Label, estimate: complex, u: float) -> tuple[Uncertain, Uncertain]:
        """The real and the imaginary part, each with this standard uncertainty."""
        real = self.normal(label._replace(name=f"{label.name}_re"), estimate.real, u)
        return real, self.normal(label._replace(name=f"{label.name}_im"), estimate.imag, u)

    def budget(self, result: Uncertain) -> Budget:
        """An input that is known exactly is left out."""
        inputs = tuple(
            Input(
                **label._asdict(),
                estimate=x.x,
                distribution=shape,
                half_width=half_width,
                u=x.linear.u,
                dof=_finite(x.linear.df),
                sensitivity=gtc().reporting.sensitivity(result.linear, x.linear),
                contribution=abs(gtc().reporting.u_component(result.linear, x.linear)),
            )
            for label, shape, half_width, x in self._made.values()
            if x.linear.u
        )
        u, dof = result.linear.u, _finite(result.linear.df)
        if not self._checked:
            return Budget(inputs, u, dof, K, K * u)
        k = coverage_factor(dof)
        linear = Budget(inputs, u, dof, k, k * u, "linear")
        if isinstance(result.draws, float):
            return linear
        return _held_against(linear, result.draws - result.x)

    def conformity_probability(
        self, result: Uncertain, budget: Budget, value: float, lower: float | None, upper: float | None
    ) -> float:
        """That the true value lies within the limits. `budget` is that of `result`, whose estimate is `value`."""
        if budget.method != "monte-carlo":
            return conformity.probability(value, budget.u, lower, upper, budget.dof)
        true = value + (result.draws - result.x) * coverage_factor(budget.dof) / K
        low, high = conformity.open_limits(lower, upper)
        return float(((low <= true) & (true <= high)).mean())


@lru_cache(maxsize=1024)
def _student(dof: int) -> float:
    return float(gtc().reporting.k_factor(dof, 100 * COVERAGE))


def coverage_factor(dof: float | None) -> float:
    """Student's, for 95.45 % and the whole degrees of freedom (EA-4/02, Table E.1).

    >>> [round(coverage_factor(dof), 2) for dof in (2, 5.9, 10, 50, None)]
    [4.53, 2.65, 2.28, 2.05, 2.0]
    """
    if dof is None or dof >= _MANY_DOF:
        return K
    return _student(max(math.floor(dof + 1e-9), 1))


def _held_against(linear: Budget, deviations: Any) -> Budget:
    """The linear budget, unless the draws give another interval (JCGM 101, 8).

    The draws take each standard deviation as known, so their interval is widened for the degrees of freedom as k is.
    """
    tail, widening = round(DRAWS * (1 - COVERAGE) / 2), linear.k / K
    ordered = deviations.copy()
    ordered.sort()
    low, high = (widening * float(ordered[index]) for index in (tail, -1 - tail))
    expanded = max(-low, high)
    if max(abs(low + linear.expanded), abs(high - linear.expanded)) <= _MOST_DISAGREEMENT * expanded:
        return linear
    u = float(deviations.std())
    if abs(u - linear.u) <= _MOST_DISAGREEMENT * u:  # the shape differs, and the model is linear
        u = linear.u
    return replace(linear, u=u, k=expanded / u, expanded=expanded, method="monte-carlo", interval=(low, high))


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


def meter_reflection(inputs: Inputs, value: float, limits: Mapping[str, float]) -> Uncertain:
    """A VSWR or a |Γ| that a meter gave, with the limits of its errors. A load's comes at an unknown phase."""
    terms = []
    for name, limit in limits.items():
        if name == "meter":
            terms.append(inputs.rectangular(Label(name), value, limit))
        elif name == "load":
            terms.append(inputs.u_shaped(Label(name), 0.0, limit))
        else:
            terms.append(inputs.rectangular(Label(name), 0.0, limit))
    return sum(terms)


def near_limit(value: float, lower: float | None, upper: float | None, expanded: float) -> bool:
    """Whether the value is within its expanded uncertainty of a limit, on either side of it."""
    return any(abs(value - limit) <= expanded for limit in (lower, upper) if limit is not None)


def coverage_probability(budget: Budget) -> float:
    """That of ±U, in whole percent downward. The first release took k = 2 whatever the degrees of freedom."""
    if budget.method:
        return 0.95
    dof = budget.dof or math.inf
    return next(p for p in range(95, 0, -1) if gtc().reporting.k_factor(dof, p) <= budget.k) / 100
