"""Passport values: a constant, an error that grows with attenuation, or a table of either by points or sub-bands."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from poverka.metrology.text import BadValueError, msg
from poverka.metrology.units import Quantity


class OutsideTableError(BadValueError):
    """A table was asked for a point that it does not cover."""


@dataclass(frozen=True)
class Constant:
    """A value that is the same at every frequency, such as ±(0.5 + 0.05α) dB."""

    fixed: float
    per_db: float = 0.0  # or per whatever else a caller passes as the setting

    def at(self, frequency_hz: float, setting_db: float = 0.0, range_w: float = 0.0) -> float:
        """The value at this setting. The other arguments are those of a table."""
        return self.fixed + self.per_db * abs(setting_db)

    def least(self) -> float:
        """The smallest value that it has anywhere."""
        return self.fixed

    def lists(self, setting_db: float) -> bool:
        """Every setting has a value of its own."""
        return True


@dataclass(frozen=True)
class Table:
    """Values over frequency (axis "Hz"), setting ("dB") or range ("W"), with keys in rising order."""

    axis: str
    keys: tuple[float, ...]
    values: tuple["Passport", ...]

    def at(self, frequency_hz: float, setting_db: float = 0.0, range_w: float = 0.0) -> float:
        """Interpolate linearly. Never extrapolate."""
        x = {"Hz": frequency_hz, "dB": setting_db, "W": range_w}[self.axis]
        slack = 1e-9 * abs(x)
        if not self.keys[0] - slack <= x <= self.keys[-1] + slack:
            low, high, wanted = (Quantity(value, self.axis) for value in (self.keys[0], self.keys[-1], x))
            raise OutsideTableError(
                msg("the table covers {low} to {high}, and {wanted} is needed", low=low, high=high, wanted=wanted)
            )
        upper = bisect_left(self.keys, x - slack)
        if abs(self.keys[upper] - x) <= slack:
            near = [upper]
        else:
            near = [upper - 1, upper]
        values = [self.values[i].at(frequency_hz, setting_db, range_w) for i in near]
        return interpolate(x, [self.keys[i] for i in near], values)

    def least(self) -> float:
        """The smallest value that it has anywhere."""
        return min(value.least() for value in self.values)

    def lists(self, setting_db: float) -> bool:
        """Whether this setting has a value of its own, without interpolation."""
        if self.axis == "dB":
            return any(abs(key - setting_db) < 1e-9 for key in self.keys)
        return all(value.lists(setting_db) for value in self.values)


@dataclass(frozen=True)
class Banded:
    """Values by sub-band, constant in each. `values[i]` holds from `edges[i]` to `edges[i + 1]`.

    `goes_below` says of each edge whether it belongs to what lies below it. The last edge may be infinite.
    """

    axis: str
    edges: tuple[float, ...]
    goes_below: tuple[bool, ...]
    values: tuple["Passport", ...]

    def at(self, frequency_hz: float, setting_db: float = 0.0, range_w: float = 0.0) -> float:
        """The value of the sub-band that holds the point. Never interpolate or extrapolate."""
        x = {"Hz": frequency_hz, "dB": setting_db, "W": range_w}[self.axis]
        index = self.index(x)
        if index < 0:
            text = msg("the lowest sub-band does not reach down to {wanted}", wanted=Quantity(x, self.axis))
            raise OutsideTableError(text)
        if index == len(self.values):
            text = msg("the highest sub-band does not reach up to {wanted}", wanted=Quantity(x, self.axis))
            raise OutsideTableError(text)
        return self.values[index].at(frequency_hz, setting_db, range_w)

    def index(self, x: float) -> int:
        """Of the sub-band that holds `x`: -1 below them all, and their number above."""
        slack = 1e-9 * abs(x)
        edge = bisect_left(self.edges, x - slack)
        on_edge = edge < len(self.edges) and self.edges[edge] - x <= slack
        if on_edge and not self.goes_below[edge]:
            return edge
        return edge - 1

    def least(self) -> float:
        """The smallest value that it has anywhere."""
        return min(value.least() for value in self.values)

    def lists(self, setting_db: float) -> bool:
        """Whether this setting has a value of its own, without interpolation."""
        if self.axis == "dB":
            return 0 <= self.index(setting_db) < len(self.values)
        return all(value.lists(setting_db) for value in self.values)


Passport = Constant | Table | Banded


def clamped(passport: Passport, frequency_hz: float, setting_db: float = 0.0, range_w: float = 0.0) -> float:
    """Like `at`, with a table's ends carried on. For the simulator only, never for a result."""
    if isinstance(passport, Constant):
        return passport.at(frequency_hz, setting_db)
    x = {"Hz": frequency_hz, "dB": setting_db, "W": range_w}[passport.axis]
    if isinstance(passport, Banded):
        nearest = min(max(passport.index(x), 0), len(passport.values) - 1)
        return clamped(passport.values[nearest], frequency_hz, setting_db, range_w)
    values = [clamped(value, frequency_hz, setting_db, range_w) for value in passport.values]
    return interpolate(min(max(x, passport.keys[0]), passport.keys[-1]), passport.keys, values)


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Linear interpolation on rising `xs`. The caller keeps `x` inside them."""
    if len(xs) == 1:
        return ys[0]
    upper = min(max(bisect_left(xs, x), 1), len(xs) - 1)
    share = (x - xs[upper - 1]) / (xs[upper] - xs[upper - 1])
    return ys[upper - 1] + share * (ys[upper] - ys[upper - 1])


def mapped(passport: Passport, change: Callable[[float], float]) -> Passport:
    """The same table with each value changed. A part that grows with the setting is dropped."""
    if isinstance(passport, Constant):
        return Constant(change(passport.fixed))
    return replace(passport, values=tuple(mapped(value, change) for value in passport.values))


def frequencies_of(passport: Passport | None) -> set[float]:
    """The frequencies that a table lists, at any depth. Of sub-bands these are the edges, and each has one at least."""
    if passport is None or isinstance(passport, Constant):
        return set()
    if passport.axis != "Hz":
        return set().union(*map(frequencies_of, passport.values))
    if isinstance(passport, Table):
        return set(passport.keys)
    found = set(passport.edges)
    for index in range(len(passport.values)):
        has_an_edge = not passport.goes_below[index] or passport.goes_below[index + 1]
        if not has_an_edge:
            found.add((passport.edges[index] + passport.edges[index + 1]) / 2)
    return {frequency for frequency in found if 0 < frequency < math.inf}


def largest(passport: Passport, low_hz: float, high_hz: float) -> float:
    """The most that a table by frequency reaches in a band, be that between the frequencies that are measured."""
    if isinstance(passport, Banded):
        ends = passport.at(low_hz), passport.at(high_hz)
        between = passport.values[passport.index(low_hz) : passport.index(high_hz)]
        return max(*ends, *(value.at(low_hz) for value in between))
    bends = [frequency for frequency in frequencies_of(passport) if low_hz < frequency < high_hz]
    return max(map(passport.at, [low_hz, high_hz, *bends]))


def tightest_frequencies(least: Passport, low_hz: float, high_hz: float) -> set[float]:
    """Where, inside a band, a lower limit must be checked: at each bend, and on the higher side of each step.

    An edge may belong to the sub-band with the lower limit. The other is then checked a thousandth of the band away.
    """
    found = frequencies_of(least)
    if isinstance(least, Banded):
        step_hz = max(round((high_hz - low_hz) / 1000), 1)
        for edge in least.edges:
            beside = [f for f in (edge - step_hz, edge + step_hz) if low_hz < f < high_hz]
            found.update(f for f in beside if clamped(least, f) > clamped(least, edge))
    return {frequency for frequency in found if low_hz < frequency < high_hz}
