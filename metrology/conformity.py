"""Conformity with an uncertainty taken into account: JCGM 106, ILAC G8:2019 and ANSI/NCSL Z540.3."""

import math
from statistics import NormalDist
from typing import Literal, get_args

from poverka.metrology.decisions import Verdict, excess, within

DecisionRule = Literal["simple", "guard-band", "four-outcome", "z540-method-6"]
Statement = Literal["pass", "conditional-pass", "conditional-fail", "fail"]
RULES: tuple[DecisionRule, ...] = get_args(DecisionRule)
VERDICTS: dict[Statement, Verdict] = {
    "pass": Verdict.PASS,
    "conditional-pass": Verdict.INCONCLUSIVE,
    "conditional-fail": Verdict.INCONCLUSIVE,
    "fail": Verdict.FAIL,
}


def open_limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    """With infinity for a limit that does not apply."""
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def probability(value: float, u: float, lower: float | None, upper: float | None, dof: float | None = None) -> float:
    """That the true value is within the limits: normal, or Student's with so many degrees of freedom (JCGM 106, 7).

    >>> round(probability(13.6, 1.8, 12.5, 16.3), 5)
    0.66263
    """
    if not u:
        return float(within(value, lower, upper))
    low, high = ((limit - value) / u for limit in open_limits(lower, upper))
    if dof is None:
        return NormalDist().cdf(high) - NormalDist().cdf(low)
    from scipy.special import stdtr

    return float(stdtr(dof, high) - stdtr(dof, low))


def method_6_band(tolerance: float, expanded: float) -> float:
    """The guard band M·U of Z540.3, method 6. M would turn negative above T/U = 4.59, and is held at 0.

    >>> [round(1 - method_6_band(1.0, 1 / ratio), 5) for ratio in (1.5, 4, 5)]
    [0.75988, 0.98672, 1.0]
    """
    if not expanded:
        return 0.0
    return expanded * max(1.04 - math.exp(0.38 * math.log(max(tolerance / expanded, 1e-9)) - 0.54), 0.0)


def guard_band(rule: DecisionRule, expanded: float, lower: float | None, upper: float | None) -> float:
    """How far inside its limits a value must lie to pass.

    Method 6 is made for two limits. With one there is no tolerance to hold U against, so it gets the whole of U.
    """
    if rule == "simple":
        return 0.0
    if rule == "z540-method-6" and lower is not None and upper is not None:
        return method_6_band((upper - lower) / 2, expanded)
    return expanded


def state(rule: DecisionRule, value: float, expanded: float, lower: float | None, upper: float | None) -> Statement:
    """What may be said of a value with this expanded uncertainty.

    >>> [state("four-outcome", value, 0.2, -1, 1) for value in (0.7, 0.9, 1.1, 1.3)]
    ['pass', 'conditional-pass', 'conditional-fail', 'fail']
    """
    band = guard_band(rule, expanded, lower, upper)
    low, high = (None if limit is None else limit + inward for limit, inward in ((lower, band), (upper, -band)))
    if within(value, low, high):
        return "pass"
    if rule != "four-outcome" or excess(value, lower, upper) > expanded:
        return "fail"
    if within(value, lower, upper):
        return "conditional-pass"
    return "conditional-fail"
