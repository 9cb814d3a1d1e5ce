"""The calibration that a lab has made on a simulated analyzer, and what it leaves uncorrected."""

import cmath
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from poverka.sim.faults import Fault
from poverka.sim.parts import Reflectometer

Band = tuple[float, float]
# "reflection" is open, short and load at each port. "thru" and "short" each normalise to that one standard.
Method = Literal["full", "reflection", "thru", "short"]
_COARSE_POINTS = 21
_RIPPLE, _RIPPLE_PERIOD_HZ = 0.1, 1e9  # of the raw errors, as a short cable makes it


def linear(start: float, stop: float, points: float) -> list[float]:
    """Evenly spaced frequencies."""
    return [start + (stop - start) * i / max(points - 1, 1) for i in range(int(points))]


def logarithmic(start: float, stop: float, points: float) -> list[float]:
    """Frequencies in a constant ratio."""
    return [start * (stop / start) ** (i / max(points - 1, 1)) for i in range(int(points))]


@dataclass(frozen=True)
class Calibration:
    start_hz: float
    stop_hz: float
    points: int
    method: Method = "full"
    ports: tuple[int, ...] = (1, 2)
    uneven_hz: tuple[float, ...] = ()  # its points, unless the sweep was linear

    def axis_hz(self) -> list[float]:
        """The frequencies at which the standards were measured."""
        return list(self.uneven_hz) or linear(self.start_hz, self.stop_hz, self.points)

    def applies_to(self, parameter: str) -> bool:
        """Whether the analyzer shows this parameter, such as S21, as corrected."""
        if not {int(parameter[1]), int(parameter[2])} <= set(self.ports):
            return False
        if parameter[1] == parameter[2]:
            return self.method != "thru"
        return self.method in ("full", "thru")

    def distance_hz(self, frequency_hz: float) -> float:
        """To the nearest of its points."""
        if self.uneven_hz:
            index = bisect_left(self.uneven_hz, frequency_hz)
            return min(abs(frequency_hz - point) for point in self.uneven_hz[max(index - 1, 0) : index + 1])
        step_hz = (self.stop_hz - self.start_hz) / max(self.points - 1, 1) or 1.0
        index = min(max(round((frequency_hz - self.start_hz) / step_hz), 0), self.points - 1)
        return abs(frequency_hz - self.start_hz - index * step_hz)


class Calibrated:
    """What the twins of all analyzers share. Each is found with the sweep on which it was calibrated."""

    MOST_POINTS = 20001
    meter: Reflectometer
    band_hz: Band
    ports: int
    calibration: Calibration

    def show_sweep(self, calibration: Calibration) -> None:
        """Set the sweep on which this calibration was made."""
        raise NotImplementedError

    def calibrate(self, band_hz: Band | None = None, points: int | None = None, method: Method = "full") -> None:
        """As a lab does before a run: by default on every port, over the whole band, as finely as it can."""
        start_hz, stop_hz = band_hz or self.band_hz
        ports = tuple(range(1, self.ports + 1))
        self.calibration = Calibration(start_hz, stop_hz, points or self.MOST_POINTS, method, ports)
        self.show_sweep(self.calibration)

    def calibrate_for(self, frequencies_hz: Sequence[float]) -> None:
        """Over just the band that these frequencies need."""
        low, high = min(frequencies_hz), max(frequencies_hz)
        if low == high:
            low, high = 0.99 * low, 1.01 * high
        self.calibrate((max(low, self.band_hz[0]), min(high, self.band_hz[1])))

    def miscalibrate(self, fault: Fault) -> None:
        """Act on a fault, if it is one of the calibration."""
        made = self.calibration
        if fault.kind == "uncorrected":
            self.meter.calibrated = False
        if fault.kind == "no-thru":
            self.calibrate((made.start_hz, made.stop_hz), made.points, "reflection")
        if fault.kind == "coarse-calibration":
            self.calibrate(self.band_hz, _COARSE_POINTS, made.method)

    def corrects(self, parameter: str) -> bool:
        """Whether correction is on for this parameter."""
        return self.meter.calibrated and self.calibration.applies_to(parameter)

    def measured(self, parameter: str, axis_hz: Sequence[float]) -> list[complex]:
        """One sweep of this parameter, with the errors that the calibration has left."""
        meter, made = self.meter, self.calibration
        switched_on = meter.calibrated
        meter.calibrated = self.corrects(parameter) and made.method != "short"  # a short leaves the directivity
        values = [meter.parameter(int(parameter[1]), int(parameter[2]), frequency) for frequency in axis_hz]
        meter.calibrated = switched_on
        if meter.bench.ideal:
            return values
        missed = map(self._missed_ripple, axis_hz)
        if parameter[1] == parameter[2]:
            return [value + ripple for value, ripple in zip(values, missed, strict=True)]
        return [value * (1 + ripple) for value, ripple in zip(values, missed, strict=True)]

    def _missed_ripple(self, frequency_hz: float) -> complex:
        """A straight line between two points of the calibration cuts the corner of a turning error."""
        turn = min(self.calibration.distance_hz(frequency_hz) / _RIPPLE_PERIOD_HZ, 0.5) * 2 * cmath.pi
        return cmath.rect(_RIPPLE * (1 - cmath.cos(turn).real), 2 * cmath.pi * frequency_hz / _RIPPLE_PERIOD_HZ)
