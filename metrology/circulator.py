"""The formulas and rules of GOST R 71433-2024. docs/gost-r-71433.md lists what is restored or ruled."""

import cmath
import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Literal

from poverka.metrology.decisions import at_most
from poverka.metrology.passport import interpolate

Line = Literal["coaxial", "waveguide", "microstrip"]
MeterError = Callable[[float], float]  # the meter's limit of error at an attenuation, both in dB

TOP_DB = 30.0
MOST_VSWR = 1.3  # of the device (4.4.1) and of adapters (4.2.8)
_BANDS_HZ = {"coaxial": (0.01e9, 26e9), "waveguide": (0.85e9, 78.3e9)}
_LOAD_VSWR = {False: ((20, 1.07), (25, 1.04), (30, 1.02)), True: ((20, 1.18), (25, 1.08), (30, 1.05))}
_QUANTILES = ((0.6, 0.7, 0.8, 0.9, 0.95, 1.0), (1.85, 1.82, 1.74, 1.65, 1.60, 1.38))
_QUANTILE_BELOW_TABLE = 1.89
_LEAST_ROUNDNESS = 0.1  # 1 for points spread evenly round a circle, and 0 for points on a line
_MOST_SCATTER = 0.2  # of the radius


def isolated_paths(circulation: tuple[int, ...]) -> list[tuple[int, int]]:
    """Each as from and to: against the circulation.

    >>> isolated_paths((1, 2, 3))
    [(2, 1), (3, 2), (1, 3)]
    """
    return [(circulation[(i + 1) % 3], circulation[i]) for i in range(3)]


def covered(line: Line, band_hz: tuple[float, float], required_db: float) -> bool:
    """4.2.9: whether the standard's own loads apply. Its errors then do too, in method 1 up to a VSWR of 1.3."""
    low, high = _BANDS_HZ.get(line, (math.inf, 0))
    return low <= band_hz[0] and band_hz[1] <= high and at_most(required_db, TOP_DB)


def load_vswr_limit(required_db: float, sliding: bool) -> float:
    """5.2.3 and 6.2.2, by the required isolation.

    >>> load_vswr_limit(20, sliding=False), load_vswr_limit(22, sliding=True)
    (1.07, 1.08)
    """
    return next(vswr for top_db, vswr in _LOAD_VSWR[sliding] if at_most(required_db, top_db))


def adapter_error_limit_db(loss_db: float) -> float:
    """4.3.4: how well the adapters' loss must be known, if it is to be subtracted."""
    return 0.5 + 0.05 * loss_db


def amplitude(attenuation_db: float) -> float:
    """The share of a wave's amplitude that is left after this attenuation."""
    return 10 ** (-attenuation_db / 20)


def attenuation_db(share: float) -> float:
    """The attenuation that leaves this share of a wave's amplitude."""
    return -20 * math.log10(share)


def fixed_load_error_db(isolation_db: float, load: float, meter_db: float) -> tuple[float, float | None]:
    """A.1–A.3: the error below and above. There is no bound above when the load reflects as much as leaks.

    >>> from poverka.metrology.reflection import gamma
    >>> [round(side, 3) for side in fixed_load_error_db(20, gamma(1.07), meter_db=1.5)]
    [-3.44, 4.431]
    >>> [round(side, 3) for side in fixed_load_error_db(30, gamma(1.02), meter_db=2.0)]
    [-3.713, 4.489]
    """
    share = load / amplitude(isolation_db)

    def side(factor: float) -> float:
        by_load = abs(20 / math.sqrt(2) * math.log10(factor))
        total = math.hypot(by_load, meter_db / math.sqrt(3))
        part = (by_load / total) ** 2
        if part < _QUANTILES[0][0]:
            return total * _QUANTILE_BELOW_TABLE
        return total * interpolate(part, *_QUANTILES)

    if share >= 1:
        return -side(1 + share), None
    return -side(1 + share), side(1 - share)


def sliding_load_isolation_db(least_db: float, most_db: float) -> float:
    """Formula 2, with the minus signs that the scan lost.

    >>> round(sliding_load_isolation_db(20.473, 35.005), 3)
    25.0
    """
    return attenuation_db((amplitude(least_db) + amplitude(most_db)) / 2)


def load_may_dominate(isolation_db: float, load: float, meter_db: float) -> bool:
    """Formula 2 gives the larger of leakage and load. Within the meter's error of the load, it may be either."""
    return amplitude(isolation_db + meter_db) <= load


def sliding_load_error_db(
    isolation_db: float,
    load: float,
    device: float,
    meter_db: MeterError,
    coupler: float = 0.13,
    adapter: float = 0.13,
    meter: float = 0.07,
) -> float:
    """A.4–A.10. `load`, `device` and the last three are |Γ|.

    >>> from poverka.metrology.reflection import gamma
    >>> round(sliding_load_error_db(20, gamma(1.18), gamma(1.3), lambda at_db: 0.5 + 0.05 * at_db), 3)
    1.413
    """
    leak, path = amplitude(isolation_db), coupler**2 + adapter**2
    mismatch = 8.69 / math.sqrt(2) * math.sqrt(path * (path + 2 * device**2) + meter**2 * (path + device**2))
    extremes = [extreme for extreme in (abs(leak - load), leak + load) if extreme]
    parts = (e / sum(extremes) * math.hypot(meter_db(attenuation_db(e)) / math.sqrt(3), mismatch) for e in extremes)
    return 1.96 * math.hypot(*parts)


def circle_extremes_db(waves: Sequence[complex]) -> tuple[float, float] | None:
    """The least and the most attenuation over a whole turn of the load, from the transmission at a few positions.

    A sliding load moves the transmission round a circle, which is fitted to the points by least squares. None if they
    do not lie round one, as when they have no phase. A circle about 0.1 of radius 0.05 gives 16.478 and 26.021 dB.
    """
    mean = sum(waves) / len(waves)
    offsets = [wave - mean for wave in waves]
    # For each offset z, |z|² = 2·Re(z·c̄) + const. The normal equations for the centre c, in complex form:
    power = sum(abs(z) ** 2 for z in offsets)
    square = sum(z * z for z in offsets)
    cube = sum(z * abs(z) ** 2 for z in offsets)
    determinant = power**2 - abs(square) ** 2
    if determinant <= _LEAST_ROUNDNESS * power**2:
        return None
    centre = (cube * power - cube.conjugate() * square) / determinant
    radii = [abs(z - centre) for z in offsets]
    radius = fmean(radii)
    angles = sorted(cmath.phase(z - centre) for z in offsets)
    widest_step = max(after - before for before, after in pairwise([*angles, angles[0] + math.tau]))
    if max(radii) - min(radii) > _MOST_SCATTER * radius or widest_step > math.pi:
        return None
    distance = abs(mean + centre)
    return attenuation_db(distance + radius), attenuation_db(max(abs(distance - radius), 1e-10))


def missed_extreme_db(isolation_db: float, load: float, step_rad: float) -> float:
    """How far formula 2 can be off when the positions of the load, `step_rad` apart in phase, straddle the null.

    >>> round(missed_extreme_db(20, 0.08, math.radians(30)), 3)
    0.454
    """
    leak = amplitude(isolation_db)
    nearest = abs(leak - cmath.rect(load, min(step_rad / 2, math.pi)))
    return 20 * math.log10(1 + (nearest - abs(leak - load)) / 2 / max(leak, load))
