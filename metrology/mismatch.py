"""Mismatch that is corrected, from complex reflections. docs/calibration.md gives the formulas.

A reflection is carried as its real and imaginary parts, each a float or an uncertain number, and never as a magnitude
and a phase: those are ill defined near zero.
"""

import math
from typing import Any, NamedTuple

Wave = tuple[Any, Any]  # real and imaginary
_RADIUS_95 = math.sqrt(-2 * math.log(0.05))  # 2.448: of a circular normal distribution, in its u


class Adapter(NamedTuple):
    """A reciprocal two-port with its port 1 toward the source. `through` is S12·S21, and `passed` is |S21|²."""

    s11: Wave
    s22: Wave
    through: Wave
    passed: Any


def parts(value: complex) -> Wave:
    return value.real, value.imag


def times(a: Wave, b: Wave) -> Wave:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def power(wave: Wave) -> Any:
    """|Γ|²."""
    return wave[0] * wave[0] + wave[1] * wave[1]


def _one_less(a: Wave, b: Wave) -> Wave:
    real, imaginary = times(a, b)
    return 1 - real, 0 - imaginary


def bracket(a: Wave, b: Wave) -> Any:
    """|1 − Γa·Γb|², of two reflections that face each other.

    >>> round(bracket((0.1, 0.0), (0.0, 0.2)), 6)
    1.0004
    """
    return power(_one_less(a, b))


def source_reflection(s22: Any, s21: Any, s32: Any, s31: Any) -> Any:
    """Γg of a splitter or a coupler: port 1 at the source, 2 at the test port, 3 at the monitor. Arrays will do."""
    return s22 - s21 * s32 / s31


def seen_through(adapter: Adapter, load: Wave) -> Wave:
    """Γin = A11 + A12·A21·Γ/(1 − A22·Γ)."""
    below = _one_less(adapter.s22, load)
    real, imaginary = times(times(adapter.through, load), (below[0], 0 - below[1]))
    return adapter.s11[0] + real / power(below), adapter.s11[1] + imaginary / power(below)


def correction(source: Wave, load: Wave, adapter: Adapter | None = None, net: bool = False) -> Any:
    """What an absorbing meter's reading over a feed-through meter's is multiplied by, to be as if all were matched.

    A feed-through meter that is graded in `net` power takes the returning wave from what it shows. The standard's
    formulas count that with the load's own reflection, so that much is left to them.

    >>> round(correction((0.1, 0.0), (0.1, 0.0)), 6)
    0.9801
    """
    seen = load if adapter is None else seen_through(adapter, load)
    factor = bracket(source, seen)
    if net:
        factor = (factor - power(seen)) / (1 - power(load))
    if adapter is None:
        return factor
    return factor * bracket(adapter.s22, load) / adapter.passed


def insertion_factor(source: Wave, load: Wave, s11: Wave, s22: Wave) -> Any:
    """|(1 − Γg·S11)(1 − Γl·S22)|²: a two-port between Γg and Γl passes so many times less power than |S21|².

    The term Γg·Γl·S12·S21 is left out, since a reflectometer does not give the phase of the transmission.
    """
    return bracket(source, s11) * bracket(load, s22)


def second_order_u(u_a: float, u_b: float) -> float:
    """The uncertainty of |1 − Γa·Γb|² that is left when both estimates are zero, which first order misses.

    >>> f"{second_order_u(0.01, 0.01):.1e}"
    '2.8e-04'
    """
    return 2 * math.sqrt(2) * u_a * u_b


def radius(u: float) -> float:
    """That of the 95 % circle round a reflection whose two parts each have this standard uncertainty."""
    return _RADIUS_95 * u
