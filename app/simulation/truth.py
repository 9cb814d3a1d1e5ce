"""What is true of a simulated device, and the place of the check that each truth belongs to."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Self

from poverka.records.result import Check


class Place(NamedTuple):
    """Where a check is made, so that it can be found again in another run or in the truth."""

    quantity: str
    frequency_hz: float | None = None
    setting: float | None = None
    range_w: float | None = None
    mark: float | None = None
    ports: tuple[int, ...] | None = None
    sensor: str | None = None
    state: str | None = None
    span_hz: tuple[float, float] | None = None

    @classmethod
    def of(cls, check: Check) -> Self:
        """The place of this check."""
        place = cls._make(getattr(check, name) for name in cls._fields)
        if check.ports:
            return place._replace(ports=tuple(check.ports))
        return place._replace(ports=None)


class Truth(NamedTuple):
    """The limits are those of the device's documents, whatever limits a method accepts by."""

    value: float
    lower: float | None = None
    upper: float | None = None
    rounding: float = 0.0  # half a count of the device's own display, by which what it shows may differ from `value`


Truths = Iterator[tuple[Place, Truth]]


def loss_db(wave: complex) -> float:
    """Of a transmitted wave."""
    return -20 * math.log10(abs(wave))


def true_vswr(reflection: complex) -> float:
    """From the waves, and not by the standards' own formula."""
    return (1 + abs(reflection)) / (1 - abs(reflection))
