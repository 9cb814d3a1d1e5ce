"""From a value, its limits and the bench's adequacy to a verdict."""

from collections.abc import Iterable
from enum import StrEnum

GUARD = 1e-9  # a typed value equal to its limit passes, whatever binary rounding did to it


class Verdict(StrEnum):
    """Of one check or of a whole run. It is inconclusive when the bench or the data cannot decide."""

    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"


def at_most(value: float, limit: float) -> bool:
    """Whether the value is at most the limit, with a guard for binary rounding."""
    return value <= limit + GUARD


def excess(value: float, lower: float | None, upper: float | None) -> float:
    """How far the value lies outside its limits; 0 inside them."""
    if lower is not None and value < lower:
        return lower - value
    if upper is not None and value > upper:
        return value - upper
    return 0.0


def within(value: float, lower: float | None, upper: float | None) -> bool:
    """Whether the value lies within its limits or on one of them. A limit that is None does not apply."""
    return excess(value, lower, upper) <= _guard(lower, upper)


def _guard(lower: float | None, upper: float | None) -> float:
    """Less for small limits, such as nanowatts."""
    return GUARD * min(1.0, 1e3 * (max(abs(lower or 0.0), abs(upper or 0.0)) or 1.0))


def decide(value: float, lower: float | None, upper: float | None, error: float, adequate: bool) -> Verdict:
    """On too coarse a bench nothing passes, and only a miss by more than the error fails.

    >>> [decide(value, -0.5, 0.5, error=0.3, adequate=False).value for value in (0.1, 0.7, 0.9)]
    ['inconclusive', 'inconclusive', 'fail']
    """
    if adequate and within(value, lower, upper):
        return Verdict.PASS
    if not adequate and excess(value, lower, upper) <= error + _guard(lower, upper):
        return Verdict.INCONCLUSIVE
    return Verdict.FAIL


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """Any failure fails. With nothing to go on, nothing passes."""
    found = set(verdicts)
    if Verdict.FAIL in found:
        return Verdict.FAIL
    if found == {Verdict.PASS}:
        return Verdict.PASS
    return Verdict.INCONCLUSIVE


def frequency_holds(found_hz: float, wanted_hz: float) -> bool:
    """GOST 8.392-80, 4.3: within 0.1 %. Attenuators are held to the same."""
    return at_most(abs(found_hz / wanted_hz - 1), 1e-3)
