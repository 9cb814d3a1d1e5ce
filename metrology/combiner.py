"""The frequencies and limits of GOST R 51139-98. docs/gost-r-51139.md lists what is ruled."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

MOST_LOSS_DB, LEAST_EFFICIENCY = 0.5, 0.9
MOST_LOAD_VSWR, MOST_VSWR_ERROR_PERCENT, MOST_VOLTMETER_ERROR_DB = 1.05, 5.0, 0.8
TOP_POWER_W = 25e3
FM_BANDS_HZ = ((65.9e6, 73.94e6), (87.5e6, 107.9e6))
_MIXED_DB = 40.0
_CLASSES_W = ((0, 2e3), (4e3, 5e3), (10e3, 10e3), (20e3, 25e3))
# The row is the other transmitter's power, and the column that of the one on whose carrier we measure.
_TABLE_1 = ((30, 33, 37, 40), (27, 30, 33, 37), (23, 27, 30, 33), (20, 23, 27, 30))
_TABLE_2 = ((30, 43, 47, 50), (27, 40, 43, 47), (23, 37, 40, 43), (20, 35, 37, 40))


def channel_edge_hz(channel: int) -> float | None:
    """The lower edge, or None if there is no such channel.

    >>> channel_edge_hz(8), channel_edge_hz(13)
    (190000000.0, None)
    """
    for first, last, edge_mhz in ((1, 1, 48.5), (2, 2, 58), (3, 5, 76), (6, 12, 174), (21, 69, 470)):
        if first <= channel <= last:
            return (edge_mhz + 8 * (channel - first)) * 1e6
    return None


@dataclass(frozen=True)
class Transmitter:
    """`base_hz` is a TV channel's lower edge, or an FM carrier."""

    tv: bool
    base_hz: float
    power_w: float

    def carriers(self) -> dict[float, float]:
        """5.5: each carrier, with the limit of the VSWR on it."""
        if self.tv:
            vision_hz, sound_hz = self.base_hz + 1.25e6, self.base_hz + 7.75e6
            return {vision_hz: 1.11, sound_hz: 1.2}
        return {self.base_hz: 1.2}

    def frequencies_hz(self) -> list[float]:
        """В.3: every 1 MHz across the channel and both carriers, or every 50 kHz over ±150 kHz."""
        if self.tv:
            offsets = [1e6 * k for k in range(9)]
        else:
            offsets = [50e3 * k for k in range(-3, 4)]
        return sorted({*(self.base_hz + offset for offset in offsets), *self.carriers()})

    def loss_frequencies_hz(self) -> list[float]:
        """5.2: the loss is judged across a whole TV channel, and on an FM carrier alone."""
        if self.tv:
            return self.frequencies_hz()
        return [self.base_hz]

    def ripple_limits(self) -> list[tuple[list[float], float]]:
        """5.3: each span of frequencies, with its limit in dB."""
        every = self.frequencies_hz()
        if self.tv:
            return [(every, 0.5)]
        within_100_khz = every[1:-1]
        return [(within_100_khz, 0.1), (every, 0.5)]


def _classes(power_w: float) -> list[int]:
    """Its class, or the two that it lies between."""
    above = next(i for i, (_, top) in enumerate(_CLASSES_W) if power_w <= top)
    if power_w >= _CLASSES_W[above][0]:
        return [above]
    return [above - 1, above]


def _strictest(table: Sequence[Sequence[int]], own: Transmitter, other: Transmitter) -> float:
    return float(max(table[row][column] for row, column in product(_classes(other.power_w), _classes(own.power_w))))


def isolation_limit_db(own: Transmitter, other: Transmitter) -> float:
    """5.4, as printed, for powers of up to 25 kW: Table 1 between TV transmitters, and Table 2 between FM ones.

    >>> isolation_limit_db(Transmitter(True, 76e6, 5e3), Transmitter(True, 190e6, 1e3))
    33.0
    """
    if own.tv != other.tv:
        return max(_MIXED_DB, _strictest(_TABLE_1, own, other))
    if own.tv:
        return _strictest(_TABLE_1, own, other)
    return _strictest(_TABLE_2, own, other)


def other_reading_db(own: Transmitter, other: Transmitter) -> float:
    """The limit if Table 2 is Table 1 plus 10 dB throughout, as all but five of its cells are."""
    if own.tv or other.tv:
        return isolation_limit_db(own, other)
    return _strictest(_TABLE_1, own, other) + 10


def designation(transmitters: Sequence[Transmitter], labels: Sequence[str]) -> str:
    """Appendix А: the kinds of transmitter, their power, and the number of inputs over their channels.

    >>> designation([Transmitter(True, 76e6, 5e3), Transmitter(True, 190e6, 5e3)], ["3", "8"])
    'УСА2 2/3; 8'
    """
    if all(transmitter.tv for transmitter in transmitters):
        letter = "А"
    elif any(transmitter.tv for transmitter in transmitters):
        letter = "В"
    else:
        letter = "Б"
    if all(transmitter.power_w <= 1e3 for transmitter in transmitters):
        power = 1
    else:
        power = 2
    return f"УС{letter}{power} {len(transmitters)}/{'; '.join(labels)}"
