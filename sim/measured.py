"""A device that is made from measured S-parameters."""

import cmath

import numpy as np

from poverka.drivers.measured.touchstone import Measured
from poverka.metrology.text import BadValueError, msg
from poverka.metrology.units import hz
from poverka.sim.bench import Bench, Component
from poverka.sim.waves import TwoPort


class MeasuredDevice(Component):
    """Its first two ports, with any others matched. Size and phase are interpolated apart, and never extrapolated."""

    def __init__(self, bench: Bench, role: str, measured: Measured) -> None:
        super().__init__(bench, role)
        self._axis = measured.frequencies_hz
        places = [(0, 0), (1, 0), (0, 1), (1, 1)][: 1 if measured.ports == 1 else 4]
        self._curves = [(np.abs(measured.s[:, i, j]), np.unwrap(np.angle(measured.s[:, i, j]))) for i, j in places]

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        low, high = float(self._axis[0]), float(self._axis[-1])
        if not low * (1 - 1e-9) <= frequency_hz <= high * (1 + 1e-9):
            cause = msg(
                "outside the band of {low} to {high}: {wanted}", low=hz(low), high=hz(high), wanted=hz(frequency_hz)
            )
            raise BadValueError(cause).within("sim.device.touchstone")
        return TwoPort(
            *(cmath.rect(*(np.interp(frequency_hz, self._axis, part) for part in curve)) for curve in self._curves)
        )
