"""The formulas and rules of GOST 8.249-77. docs/gost-8.249.md lists what is restored or ruled."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

from poverka.metrology.decisions import at_most

HalfRule = Literal["as-printed", "guarded"]
Ports = tuple[float, float]

SCOPE_HZ = (100e3, 17.44e9)
_DECADE_SETTINGS = [k * 10.0**n for n in (-1, 0, 1) for k in range(1, 10)]


def step_settings(steps_db: Sequence[float]) -> list[float]:
    """3.2.2.11: every step of at most ten; otherwise those of k·10ⁿ dB, k = 1…9, n = −1, 0, 1.

    >>> step_settings([2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22])
    [2, 4, 6, 8, 10, 20]
    """
    if len(steps_db) <= 10:
        return sorted(steps_db)
    return sorted(step for step in steps_db if any(math.isclose(step, k) for k in _DECADE_SETTINGS))


def _every(step_db: float, first_db: float, last_db: float) -> list[float]:
    return [round(first_db + step_db * k, 9) for k in range(math.floor((last_db - first_db) / step_db + 1e-9) + 1)]


def absorptive_settings(maximum_db: float) -> list[float]:
    """3.2.2.11: 3, 7 and 10 dB, then every 5 dB.

    >>> absorptive_settings(22)
    [3.0, 7.0, 10.0, 15.0, 20.0]
    """
    return [setting for setting in (3.0, 7.0) if setting <= maximum_db] + _every(5, 10.0, maximum_db)


def polarization_settings(maximum_db: float) -> list[float]:
    """3.2.2.11: multiples of 10 dB from 40 dB up."""
    return _every(10, 40.0, maximum_db)


def piston_settings(start_db: float, linear_db: float, maximum_db: float) -> list[float]:
    """3.2.2.11: every 5 dB from the start of the working section, and every 20 dB from that of the linear one.

    A start at 0 dB is left out, since all the others are measured from it.
    """
    return sorted({*_every(5, start_db, linear_db), *_every(20, linear_db, maximum_db)} - {0.0})


def study_settings(maximum_db: float) -> list[float]:
    """Appendix 2, item 6: multiples of 10 dB."""
    return _every(10, 10.0, maximum_db)


def neighbours_agree(first_db: float, second_db: float, tolerance_db: float) -> bool:
    """3.2.2.12: attenuations at neighbouring frequencies differ by at most twice the tolerance."""
    return at_most(abs(first_db - second_db), 2 * tolerance_db)


def mismatch_may_be_dropped(pad_db: float, pad_vswr: float) -> bool:
    """Note 2 to 3.2.2.8, and the table of 1.1."""
    return at_most(10, pad_db) and at_most(pad_vswr, 1.05)


def vswr_meter_limit_percent(accuracy_class: int | None) -> float:
    """1.2: the largest error of the VSWR meter."""
    if accuracy_class in (1, 2):
        return 5.0
    return 10.0


def load_vswr_limit(vswr_limit: float, initial_db: float) -> float:
    """3.2.1.2: the worst load allowed on the far port.

    >>> round(load_vswr_limit(1.2, initial_db=0.5), 4), round(load_vswr_limit(1.2, initial_db=3), 4)
    (1.0748, 1.133)
    """
    return 1 + (vswr_limit - 1) / 3 * power_ratio(-initial_db)


def power_ratio(attenuation_db: float) -> float:
    """K², the share of power that gets through."""
    return 10 ** (-attenuation_db / 10)


def variable_mismatch_db(path: Ports, initial: Ports, checked: Ports, initial_db: float, setting_db: float) -> float:
    """3.2.2.9, subscripts restored. Each pair holds |Γ| toward the generator, then toward the load.

    >>> from poverka.metrology.reflection import gamma
    >>> pads = (gamma(1.08), gamma(1.08))
    >>> initial, checked = (gamma(1.15), gamma(1.12)), (gamma(1.10), gamma(1.08))
    >>> round(variable_mismatch_db(pads, initial, checked, initial_db=0.5, setting_db=20), 5)
    0.08269
    """
    through = path[0] * path[1] * (power_ratio(initial_db) + power_ratio(setting_db))
    return 8.7 * (through + path[0] * (initial[0] + checked[0]) + path[1] * (initial[1] + checked[1]))


def polarization_mismatch_db(
    path: Ports, initial: Ports, checked: Ports, initial_db: float, setting_db: float
) -> float:
    """Note to 3.2.2.9, with magnitudes of the differences and Γg in the second term.

    >>> from poverka.metrology.reflection import gamma
    >>> pads = (gamma(1.08), gamma(1.08))
    >>> initial, checked = (gamma(1.15), gamma(1.12)), (gamma(1.10), gamma(1.08))
    >>> round(polarization_mismatch_db(pads, initial, checked, initial_db=0.5, setting_db=40), 5)
    0.02495
    """
    through = path[0] * path[1] * abs(power_ratio(initial_db) - power_ratio(setting_db))
    return 8.7 * (through + path[0] * abs(initial[0] - checked[0]) + path[1] * abs(initial[1] - checked[1]))


def fixed_mismatch_db(path: Ports, ports: Ports, attenuation_db: float) -> float:
    """3.2.2.10: a variable attenuator whose initial state is a matched through connection.

    >>> from poverka.metrology.reflection import gamma
    >>> pads = (gamma(1.08), gamma(1.08))
    >>> round(fixed_mismatch_db(pads, (gamma(1.15), gamma(1.12)), attenuation_db=10), 5)
    0.05644
    """
    return variable_mismatch_db(path, (0.0, 0.0), ports, 0.0, attenuation_db)


def remainder_error_db(indicator_error_percent: float) -> float:
    """What the indicator's error adds to a remainder.

    >>> round(remainder_error_db(1), 4)
    0.0432
    """
    return 10 * math.log10(1 + indicator_error_percent / 100)


def remainder_db(mark: float, reading: float) -> float:
    """What an inexact balance leaves over, on an indicator linear in power: 10·lg(α/αᵢ)."""
    if reading <= 0:
        return math.inf
    return 10 * math.log10(mark / reading)


def substitution_error_db(nominal_db: float, start_db: float, balance_db: float, remainder: float = 0.0) -> float:
    """Appendix 2, item 3: ΔAᵢ = Aᵢ − (AO₀ − AOᵢ).

    >>> round(substitution_error_db(20, start_db=31.5, balance_db=11.62), 2)
    0.12
    """
    return nominal_db - (start_db - balance_db + remainder)


def verification_error_db(terms_db: Iterable[float]) -> float:
    """3.2.2.8 and Appendix 2, item 7: the terms in quadrature.

    >>> round(verification_error_db([0.1675, 3 * 0.01, 0.02, 0.08269]), 5)
    0.19025
    """
    return math.hypot(*terms_db)


def acceptance_limit_db(tolerance_db: float, error_db: float, half_rule: HalfRule | None) -> float | None:
    """3.2.2.2–4: the largest |ΔA| that passes, or None when the bench is too coarse to pass any."""
    if at_most(error_db, tolerance_db / 3):
        return tolerance_db
    if half_rule is None or not at_most(error_db, tolerance_db / 2):
        return None
    if half_rule == "as-printed":
        return math.sqrt(tolerance_db**2 + error_db**2)
    return math.sqrt(tolerance_db**2 - error_db**2)
