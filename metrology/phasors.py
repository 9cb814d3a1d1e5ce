"""A complex value over frequency, with its uncertainty."""

import cmath
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from poverka.metrology.passport import Constant, OutsideTableError, Table, interpolate
from poverka.metrology.text import msg
from poverka.metrology.units import hz

_MOST_TURN = 0.5  # radians, between two points
_SAME_HZ = 1e-9


@dataclass(frozen=True)
class Phasors(Table):
    """As a table it gives the magnitude. Each of `us` is the standard uncertainty of both parts of its wave."""

    waves: tuple[complex, ...] = ()
    us: tuple[float, ...] = ()

    @classmethod
    def of(cls, frequencies_hz: Sequence[float], waves: Sequence[complex], us: Sequence[float]) -> Self:
        return cls("Hz", tuple(frequencies_hz), tuple(Constant(abs(wave)) for wave in waves), tuple(waves), tuple(us))

    def with_u(self, u: float) -> Self:
        """With this uncertainty, unless it has one of its own."""
        if any(self.us):
            return self
        return replace(self, us=(u,) * len(self.us))

    def u(self, frequency_hz: float) -> float:
        return interpolate(frequency_hz, self.keys, self.us)

    def wave(self, frequency_hz: float) -> complex:
        """Raises OutsideTableError outside the table, and between points too far apart for the phase to be followed."""
        self.at(frequency_hz)
        above = min(bisect_left(self.keys, frequency_hz * (1 - _SAME_HZ)), len(self.keys) - 1)
        if abs(self.keys[above] - frequency_hz) <= _SAME_HZ * frequency_hz:
            return self.waves[above]
        low, high = self.keys[above - 1], self.keys[above]
        first, second = self.waves[above - 1], self.waves[above]
        turn = cmath.phase(second * first.conjugate())
        share = (frequency_hz - low) / (high - low)
        if high - low <= self._widest_hz(frequency_hz) and abs(turn) <= _MOST_TURN:
            return cmath.rect(self.at(frequency_hz), cmath.phase(first) + share * turn)
        if high - low <= self._widest_hz(frequency_hz) and abs(second - first) <= 2 * self.u(frequency_hz):
            return first + share * (second - first)  # so near zero that its phase means nothing
        cause = msg("{wanted} lies between {low} and {high}, which are too far apart for the phase to be followed")
        raise OutsideTableError(cause.given(wanted=hz(frequency_hz), low=hz(low), high=hz(high)))

    @staticmethod
    def _widest_hz(frequency_hz: float) -> float:
        """A whole turn between two points would look like none. Within 250 MHz that takes a delay of 4 ns."""
        return max(250e6, frequency_hz / 100) * (1 + _SAME_HZ)
