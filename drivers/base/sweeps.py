"""Any list of frequencies as sweeps that an analyzer can make, and values between the points of a sweep."""

import cmath
import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Axis = Sequence[float]
_EVEN_HZ = 0.25
_COMPANION_HZ = 1e3
_SAME_POINT_HZ = 1.0  # some analyzers keep only whole hertz


@dataclass(frozen=True)
class Linear(Sequence[float]):
    """The points of a linear sweep. There may be too many to be worth asking the analyzer for."""

    start_hz: float
    stop_hz: float
    points: int

    def __len__(self) -> int:
        return self.points

    def __getitem__(self, index: Any) -> Any:
        place = range(self.points)[index]
        return self.start_hz + (self.stop_hz - self.start_hz) * place / max(self.points - 1, 1)


def segments(frequencies_hz: Axis, most_points: int, top_hz: float) -> list[list[float]]:
    """Evenly spaced runs. Each has two points at least, so a last one on its own gets a companion just beside it."""
    found: list[list[float]] = []
    for frequency in sorted(set(frequencies_hz)):
        last = found[-1] if found else []
        if len(last) == 1 or (1 < len(last) < most_points and _goes_on(last, frequency)):
            last.append(frequency)
        else:
            found.append([frequency])
    if len(last := found[-1]) == 1:
        below = found[-2][-1] if len(found) > 1 else 0.0
        room = min(_COMPANION_HZ, (last[0] - below) / 2)
        last.append(last[0] + _COMPANION_HZ if last[0] + _COMPANION_HZ <= top_hz else last[0] - room)
        last.sort()
    return found


def _goes_on(segment: Axis, frequency: float) -> bool:
    """Every point stays near the line of the first step, so that small errors cannot add up."""
    return abs(segment[0] + (segment[1] - segment[0]) * len(segment) - frequency) <= _EVEN_HZ


def neighbours(axis_hz: Axis, frequency_hz: float) -> tuple[float, float]:
    """The points of a rising axis on either side of a frequency within it. One that is on a point gets that twice."""
    index = min(bisect_left(axis_hz, frequency_hz), len(axis_hz) - 1)
    below, above = axis_hz[max(index - 1, 0)], axis_hz[index]
    nearest = min(below, above, key=lambda point: abs(point - frequency_hz))
    if abs(nearest - frequency_hz) <= _SAME_POINT_HZ:
        return nearest, nearest
    return below, above


def gap_hz(axis_hz: Axis, frequency_hz: float) -> float:
    """How far apart the points around this frequency are, or 0 if it is on one."""
    below, above = neighbours(axis_hz, frequency_hz)
    return above - below


def values_at(measured: Mapping[float, complex], frequencies_hz: Axis) -> list[complex]:
    """Magnitude and phase are interpolated apart, since a turning phase would pull complex values toward zero."""
    axis_hz = sorted(measured)
    values = []
    for frequency in frequencies_hz:
        below, above = neighbours(axis_hz, frequency)
        if below == above:
            values.append(measured[below])
            continue
        share = (frequency - below) / (above - below)
        (size, angle), (next_size, next_angle) = cmath.polar(measured[below]), cmath.polar(measured[above])
        turn = math.remainder(next_angle - angle, math.tau)
        values.append(cmath.rect(size + share * (next_size - size), angle + share * turn))
    return values


def bound_s(points: int, source_ports: int, bandwidth_hz: float) -> float:
    """Several times what a sweep should take."""
    return 20 + 5 * points * source_ports * (1.5 / bandwidth_hz + 2e-3)
