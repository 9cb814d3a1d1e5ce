"""Reflection in terms of VSWR."""

import math


def gamma(vswr: float) -> float:
    """|Γ| = (K − 1)/(K + 1), for a VSWR of K.

    >>> gamma(1.5)
    0.2
    """
    return (vswr - 1) / (vswr + 1)


def absorbed_share(vswr: float) -> float:
    """h = 1 − |Γ|² (GOST 8.392-80, formula 6, restored).

    >>> absorbed_share(1.5)
    0.96
    """
    return 4 * vswr / (vswr + 1) ** 2


def vswr_error(vswr: float, meter_error_percent: float, stray_gamma: float = 0.0) -> float:
    """Limit of error of a measured VSWR: the meter's share, plus a stray reflection at its worst phase.

    The stray term is dK/dΓ = (K + 1)²/2 times that reflection.

    >>> round(vswr_error(1.5, meter_error_percent=4, stray_gamma=0.01), 5)
    0.09125
    """
    return vswr * meter_error_percent / 100 + stray_gamma * (vswr + 1) ** 2 / 2


def vswr_of(reflection: float) -> float:
    """K = (1 + |Γ|)/(1 − |Γ|).

    >>> vswr_of(0.5)
    3.0
    """
    return (1 + reflection) / (1 - reflection)


def slotted_line_vswr(maximum: float, minimum: float) -> float:
    """From the readings of a square-law detector.

    >>> slotted_line_vswr(90, 40)
    1.5
    """
    return math.sqrt(maximum / minimum)
