"""What spaced readings tell of a meter's settling.

A head is taken as a sum of exponentials, none of them slower than a stated time constant τ. If such a reading has
moved by c in the last T seconds, it has at most c/(exp(T/τ) − 1) left to go. So two readings close together prove
little, however well they agree: with τ = 60 s, what is left can be 30 times the change in 2 s.
"""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

FEWEST_SAMPLES = 3
NOISE_SAMPLES = 8


class Sample(NamedTuple):
    """One reading, and when it was taken."""

    time_s: float
    value: float


class Stretch(NamedTuple):
    """The straight line that fits the samples from number `first` to the last."""

    first: int
    span_s: float
    change: float
    change_sd: float  # the standard deviation that noise alone gives to `change`
    end: float  # the line's value at the last sample

    def is_flat(self, allowed: float = 0.0) -> bool:
        """Whether noise can account for all of its change beyond `allowed`."""
        return abs(self.change) <= allowed + 3 * self.change_sd

    def left(self, constant_s: float) -> float:
        """The most that the reading can still move."""
        return most_left(abs(self.change) + 2 * self.change_sd, self.span_s, constant_s)


def most_left(change: float, span_s: float, constant_s: float) -> float:
    """What can be left after this change in this time. For 1 in 30 s, with a constant of 60 s, it is 1.5415."""
    if span_s <= 0:
        return math.inf
    return change / math.expm1(min(span_s / constant_s, 50.0))


def noise_of(samples: Sequence[Sample]) -> float:
    """The standard deviation of one reading, from how far each lies off the line between its neighbours.

    A steady drift adds nothing to it. Only the last readings count, since the first may lie on a curve.
    """
    recent = samples[-NOISE_SAMPLES:]
    squares = []
    for before, sample, after in zip(recent, recent[1:], recent[2:], strict=False):
        span_s = after.time_s - before.time_s
        if span_s:
            share = (sample.time_s - before.time_s) / span_s
        else:
            share = 0.5
        off = sample.value - (1 - share) * before.value - share * after.value
        squares.append(off**2 / (1 + share**2 + (1 - share) ** 2))
    return math.sqrt(fmean(squares)) if squares else 0.0


def stretches(samples: Sequence[Sample], noise: float, fewest: int = FEWEST_SAMPLES) -> list[Stretch]:
    """Every stretch of at least `fewest` samples that ends with the last one, the longest first."""
    last = samples[-1]
    found = []
    sum_t = sum_y = sum_tt = sum_ty = 0.0
    for count, sample in enumerate(reversed(samples), 1):
        t, y = sample.time_s - last.time_s, sample.value - last.value
        sum_t, sum_y = sum_t + t, sum_y + y
        sum_tt, sum_ty = sum_tt + t * t, sum_ty + t * y
        spread = sum_tt - sum_t**2 / count
        if count < fewest or spread <= 0:
            continue
        slope = (sum_ty - sum_t * sum_y / count) / spread
        end = last.value + (sum_y - slope * sum_t) / count
        found.append(Stretch(len(samples) - count, -t, -t * slope, -t * noise / math.sqrt(spread), end))
    return found[::-1]


def first_settled(samples: Sequence[Sample], lines: Sequence[Stretch], noise: float, allowed: float) -> Stretch | None:
    """The longest of these stretches in which the reading is already within `allowed` of where it ends."""
    for line in lines:
        if line.is_flat(allowed) and abs(samples[line.first].value - line.end) <= allowed + 3.5 * noise:
            return line
    return None
