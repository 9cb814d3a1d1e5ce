"""The S-parameters that were read from a file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from poverka.metrology.text import BadValueError, Message, msg

if TYPE_CHECKING:
    from numpy.typing import NDArray

Parameter = tuple[int, int]  # to and from, counted from 0
_MOST_POWER = 10**0.1  # 1 dB: more than a poor calibration adds


@dataclass(frozen=True)
class Measured:
    """`s[point, to, from]`, with ports counted from 0. A value that is zero was not measured."""

    frequencies_hz: "NDArray[Any]"
    s: "NDArray[Any]"
    impedances_ohm: tuple[float, ...]
    form: str = ""  # how the file was written, such as "Touchstone, S DB"
    has_angles: bool = True

    @property
    def ports(self) -> int:
        """How many the file has."""
        return int(self.s.shape[1])

    @property
    def range_hz(self) -> tuple[float, float]:
        """The first frequency and the last."""
        return float(self.frequencies_hz[0]), float(self.frequencies_hz[-1])

    def amplifies(self) -> bool:
        """Over most of the sweep, and by more than a poor calibration could: decibels taken for magnitudes do so."""
        import numpy as np

        return bool(np.median(np.abs(self.s), axis=0).max() > 2)

    def worst_gain(self, low_hz: float, high_hz: float) -> tuple[float, float] | None:
        """The frequency and the gain in dB where all ports together give out clearly more power than one takes in."""
        import numpy as np

        inside = (low_hz <= self.frequencies_hz) & (self.frequencies_hz <= high_hz)
        powers = (np.abs(self.s[inside]) ** 2).sum(axis=1).max(axis=1)
        if powers.max(initial=0.0) <= _MOST_POWER:
            return None
        return float(self.frequencies_hz[inside][powers.argmax()]), float(10 * np.log10(powers.max()))

    def renormalised(self, impedance_ohm: float) -> "Measured":
        """The same device between ports of this impedance. A point that lacks any parameter is lost."""
        import numpy as np
        from skrf.network import renormalize_s

        whole = np.all(self.s != 0, axis=(1, 2))
        if not whole.any():
            raise BadValueError(msg("it cannot be renormalised, since some of its parameters were not measured"))
        if not self.has_angles:
            raise BadValueError(msg("it cannot be renormalised, since it lacks angles in degrees"))
        s = np.zeros_like(self.s)
        s[whole] = renormalize_s(self.s[whole], np.array(self.impedances_ohm), np.full(self.ports, impedance_ohm))
        return replace(self, s=s, impedances_ohm=(impedance_ohm,) * self.ports)

    def magnitudes(
        self, to_port: int, from_port: int, frequencies_hz: Sequence[float], gaps_hz: Sequence[float]
    ) -> tuple[list[float | None], float]:
        """|S| at each frequency, and the widest gap that was interpolated across.

        A value is None outside the file, or between points further apart than its `gaps_hz`. Magnitudes are
        interpolated, since a turning phase would pull complex values toward zero.
        """
        import numpy as np

        axis, wanted = self.frequencies_hz, np.asarray(frequencies_hz)
        sizes = np.abs(self.s[:, to_port - 1, from_port - 1])
        above = np.searchsorted(axis, wanted * (1 - 1e-9)).clip(max=len(axis) - 1)
        below = (above - 1).clip(min=0)
        exact = np.abs(axis[above] - wanted) <= 1e-9 * wanted
        gaps = np.where(exact, 0.0, axis[above] - axis[below])
        between = (axis[0] < wanted) & (wanted < axis[-1]) & (gaps <= np.asarray(gaps_hz) * (1 + 1e-9))
        known = (exact | between & (sizes[below] > 0)) & (sizes[above] > 0)
        values = np.where(exact, sizes[above], np.interp(wanted, axis, sizes))
        found = [value if good else None for value, good in zip(values.tolist(), known.tolist(), strict=True)]
        return found, float(gaps[known].max(initial=0.0))

    def angles(self, to_port: int, from_port: int, frequencies_hz: Sequence[float]) -> list[float]:
        """The phase in radians at each frequency, turning the shorter way between two points."""
        import numpy as np

        turned = np.unwrap(np.angle(self.s[:, to_port - 1, from_port - 1]))
        angles: list[float] = np.interp(frequencies_hz, self.frequencies_hz, turned).tolist()
        return angles


def parameter_names(parameters: Iterable[Parameter]) -> tuple[str, ...]:
    """As analyzers write them: S21, or S10,1 where a port has two digits."""
    names = []
    for to, source in parameters:
        comma = "," if max(to, source) >= 9 else ""
        names.append(f"S{to + 1}{comma}{source + 1}")
    return tuple(names)


def at_line(line: int, cause: Message) -> BadValueError:
    """The refusal of a file for what one of its lines says."""
    return BadValueError(msg("line {line}: {cause}", line=line, cause=cause))
