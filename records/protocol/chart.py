"""A pair of axes, and what is drawn between them, as SVG. Lengths are in points.

Importing and running matplotlib would take longer than all the rest of a run from a file. The text is left as text,
so the typesetter gives it the document's font.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby

from poverka.metrology.rounding import round_ticks
from poverka.metrology.text import Language

Point = tuple[float, float]

FONT_SIZE, LINE_HEIGHT = 9.0, 10.5
LETTER_WIDTH = 4.8  # a little over the mean, so that a text fits the room that is left for it
OVERHANG = 8.0  # how far the last number under the axes may reach out of their box
_TICK_LENGTH = 3.0
_DOT_WIDTH = 0.12  # at 600 dpi
# Each shape is a path about the point. They tell curves apart on a printer that has no colours.
MARKERS = (
    "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
    "m-1.8-1.8h3.6v3.6h-3.6z",
    "m0-2.6l2.6 2.6-2.6 2.6-2.6-2.6z",
    "m0-2.6l2.4 4.2h-4.8z",
    "m0 2.6l2.4-4.2h-4.8z",
    "m-2.6 0l4.2 2.4v-4.8z",
    "m2.6 0l-4.2 2.4v-4.8z",
    "m-2.2-2.2l4.4 4.4m0-4.4l-4.4 4.4",
)
RING = "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0"


def svg(width: float, height: float, elements: Iterable[str]) -> str:
    """A whole picture."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        f'font-family="Libertinus Serif" font-size="{FONT_SIZE}">{"".join(elements)}</svg>'
    )


def text(words: str, x: float, y: float, anchor: str = "middle", upright: bool = False) -> str:
    """`y` is the baseline. An `upright` text is read from below."""
    turn = ""
    if upright:
        turn = f' transform="rotate(-90 {x:.2f} {y:.2f})"'
    return f'<text x="{x:.2f}" y="{y:.2f}" text-anchor="{anchor}"{turn}>{escape(words)}</text>'


def line(runs: Iterable[Iterable[Point]], colour: str, width: float) -> str:
    """Each run of points is joined up, and is not joined to the next."""
    steps = ("M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in run) for run in runs)
    return f'<path d="{"".join(steps)}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round"/>'


def markers(points: Iterable[Point], shape: str, colour: str, filled: bool = True) -> str:
    """This shape at each of the points."""
    steps = "".join(f"M{x:.2f} {y:.2f}{shape}" for x, y in points)
    return f'<path d="{steps}" fill="{colour if filled else "none"}" stroke="{colour}" stroke-width="0.9"/>'


def thinned(points: Sequence[Point]) -> Iterator[Point]:
    """Of the points within one dot of a printer, the highest and the lowest. So no peak or dip is lost."""
    for _, members in groupby(points, key=lambda point: math.floor(point[0] / _DOT_WIDTH)):
        column = list(members)
        extremes = {min(column, key=lambda point: point[1]), max(column, key=lambda point: point[1])}
        yield from sorted(extremes)


@dataclass(frozen=True)
class Axis:
    """The values at its two ends."""

    low: float
    high: float

    @classmethod
    def around(cls, values: Sequence[float], margin: float, least: float = 0.0) -> "Axis":
        """It spans at least `least`, or a flat curve would be stretched until its rounding errors filled the plot."""
        low, high = min(values), max(values)
        middle = (low + high) / 2
        span = max((high - low) * (1 + 2 * margin), least, 1e-10 * abs(middle))
        if low == high and not least:
            span = 0.1 * abs(middle) or 1.0
        return cls(middle - span / 2, middle + span / 2)

    def share(self, value: float) -> float:
        """How far along it this value lies, from 0 to 1."""
        return (value - self.low) / (self.high - self.low)

    def labels(self, language: Language) -> dict[float, str]:
        """Its round values, each as it is written."""
        ticks = (tick for tick in round_ticks([self.low, self.high], 8) if 0 <= self.share(float(tick)) <= 1)
        return {float(tick): language.number(tick).replace("-", "−") for tick in ticks}


class Chart:
    """Axes that fill a box, together with their numbers."""

    def __init__(self, across: Axis, up: Axis, box: tuple[float, float, float, float], language: Language) -> None:
        """`box` is the left, the top, the right and the bottom."""
        self._across, self._up = across, up
        self._x_labels, self._y_labels = across.labels(language), up.labels(language)
        left, self.top, self.right, bottom = box
        self.left = left + min(_widest(self._y_labels.values()), (self.right - left) / 2) + 2 * _TICK_LENGTH
        self.bottom = bottom - LINE_HEIGHT - _TICK_LENGTH

    def at(self, x: float, y: float) -> Point:
        """Where these values lie in the picture."""
        return self._x(x), self._y(y)

    def _x(self, value: float) -> float:
        return self.left + (self.right - self.left) * self._across.share(value)

    def _y(self, value: float) -> float:
        return self.bottom - (self.bottom - self.top) * self._up.share(value)

    def frame(self) -> Iterator[str]:
        """The grid, its border and its numbers. Numbers that would overlap are left out."""
        uprights = [[(x, self.top), (x, self.bottom + _TICK_LENGTH)] for x in map(self._x, self._x_labels)]
        levels = [[(self.left - _TICK_LENGTH, y), (self.right, y)] for y in map(self._y, self._y_labels)]
        yield line([*uprights, *levels], "#b0b0b0", 0.3)
        corners = [(self.left, self.top), (self.right, self.top), (self.right, self.bottom), (self.left, self.bottom)]
        yield line([[*corners, corners[0]]], "black", 0.6)
        half_width, taken_to = _widest(self._x_labels.values()) / 2, -math.inf
        for value, label in self._x_labels.items():
            x = self._x(value)
            if taken_to < x - half_width and x + half_width < self.right + OVERHANG:
                yield text(label, x, self.bottom + _TICK_LENGTH + FONT_SIZE)
                taken_to = x + half_width + LETTER_WIDTH
        for value, label in self._y_labels.items():
            yield text(label, self.left - 1.5 * _TICK_LENGTH, self._y(value) + FONT_SIZE / 3, "end")


def _widest(labels: Iterable[str]) -> float:
    return LETTER_WIDTH * max(map(len, labels), default=0)
