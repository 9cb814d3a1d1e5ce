"""Plots of checks against their limits, as SVG. They stay readable in black and white."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle, pairwise
from typing import NamedTuple

from poverka.metrology.text import Language
from poverka.records.protocol import chart
from poverka.records.protocol.chart import LETTER_WIDTH, LINE_HEIGHT, Axis, Chart, Point

_WIDTH, _HEIGHT, _TRACE_HEIGHT = 494, 180, 150  # points; the first is the width of the page's text
_COLOURS = ("#1f5fa8", "#d9730d", "#2a8a2a", "#7a4fb0", "#8c564b", "#c74a9e", "#555555", "#0f9aa8")
_LIMIT, _LIMIT_WIDTH, _CURVE_WIDTH = "#b00020", 1.8, 0.9
_FLAT_TRACE = 0.02  # in dB or in VSWR: less than this is not worth a whole plot's height
_MOST_MARKED = 30  # points of a trace
_LONGEST_NAME = 32  # letters, in a legend
_SAMPLE_WIDTH = 16  # of a curve in a legend, and of a limit that holds at one point


class Mark(NamedTuple):
    """A value with its error and its limits."""

    x: float
    y: float
    error: float
    lower: float | None
    upper: float | None


class Panel(NamedTuple):
    """One trace with its limits."""

    title: str
    x_label: str
    xs: Sequence[float]
    ys: Sequence[float]
    limits: Sequence[Point]
    joined: bool  # whether the limit holds between its points too
    worst: Point | None


def against_limits(
    curves: Mapping[str, Sequence[Mark]], x_label: str, y_label: str, limit_label: str, language: Language
) -> str:
    """Curves with error bars. They are named in a legend, unless there are more of them than of markers."""
    marks = [mark for curve in curves.values() for mark in curve]
    limits = _limits(marks)
    few = len(curves) <= len(chart.MARKERS)
    styles = dict(zip(curves, cycle(zip(_COLOURS, chart.MARKERS, strict=True))))
    legend: list[tuple[str, str, str | None]] = []
    if limits:
        legend.append((limit_label, _LIMIT, None))
    if few:
        legend += [(name, *style) for name, style in styles.items() if name]

    y_lines = _wrapped(y_label, 32, 3)
    heights = [mark.y + side * mark.error for mark in marks for side in (-1, 1)] + [limit for _, limit in limits]
    box = (LINE_HEIGHT * len(y_lines) + 3, 5, _WIDTH - _legend_width(legend), _HEIGHT - LINE_HEIGHT - 3)
    axes = Chart(Axis.around([mark.x for mark in marks], 0.08), Axis.around(heights, 0.06), box, language)
    middle = (axes.top + axes.bottom) / 2
    drawn = [*axes.frame(), chart.text(x_label, (axes.left + axes.right) / 2, _HEIGHT - 3)]
    drawn += [chart.text(words, LINE_HEIGHT * row - 2, middle, upright=True) for row, words in enumerate(y_lines, 1)]

    step = 0.0  # by which each curve is set aside, so that error bars do not hide each other
    if few:
        step = min(4.0, 0.8 * (axes.right - axes.left) / len({mark.x for mark in marks}) / len(curves))
    for position, (name, curve) in enumerate(curves.items()):
        drawn += _curve(axes, curve, step * (position - (len(curves) - 1) / 2), *styles[name])
    return chart.svg(_WIDTH, _HEIGHT, [*drawn, *_legend(legend, axes.right + 2 * chart.OVERHANG, middle)])


def _limits(marks: Sequence[Mark]) -> list[Point]:
    return [(mark.x, limit) for mark in marks for limit in (mark.lower, mark.upper) if limit is not None]


def _curve(axes: Chart, curve: Sequence[Mark], aside: float, colour: str, shape: str) -> Iterator[str]:
    yield _dashes(axes, _limits(curve), aside)
    points, bars = [], []
    for mark in curve:
        x, y = axes.at(mark.x, mark.y)
        x += aside
        points.append((x, y))
        if mark.error:
            ends = [axes.at(mark.x, mark.y + side * mark.error)[1] for side in (-1, 1)]
            bars.append([(x, end) for end in ends])
            bars += [[(x - 2, end), (x + 2, end)] for end in ends]
    yield chart.line([points, *bars], colour, _CURVE_WIDTH)
    yield chart.markers(points, shape, colour)


def _dashes(axes: Chart, limits: Sequence[Point], aside: float = 0.0) -> str:
    """Limits that hold at their own points, and not between them."""
    places = (axes.at(*limit) for limit in limits)
    dashes = ([(x + aside - _SAMPLE_WIDTH / 2, y), (x + aside + _SAMPLE_WIDTH / 2, y)] for x, y in places)
    return chart.line(dashes, _LIMIT, _LIMIT_WIDTH)


def _legend_width(legend: Sequence[tuple[str, str, str | None]]) -> float:
    if not legend:
        return chart.OVERHANG
    letters = min(max(len(name) for name, _, _ in legend), _LONGEST_NAME)
    return 2 * chart.OVERHANG + _SAMPLE_WIDTH + LETTER_WIDTH * (letters + 2)


def _legend(legend: Sequence[tuple[str, str, str | None]], left: float, middle: float) -> Iterator[str]:
    """Each entry is a name, a colour and a marker. The limit has no marker."""
    pitch = LINE_HEIGHT + 2
    for row, (name, colour, shape) in enumerate(legend):
        y = middle + pitch * (row - (len(legend) - 1) / 2)
        sample = [(left, y), (left + _SAMPLE_WIDTH, y)]
        if shape:
            yield chart.line([sample], colour, _CURVE_WIDTH)
            yield chart.markers([(left + _SAMPLE_WIDTH / 2, y)], shape, colour)
        else:
            yield chart.line([sample], colour, _LIMIT_WIDTH)
        yield chart.text(_shortened(name), left + _SAMPLE_WIDTH + LETTER_WIDTH, y + 3, "start")


def _shortened(name: str) -> str:
    """Names that share a long start differ at their end, so the middle is left out."""
    if len(name) <= _LONGEST_NAME:
        return name
    return f"{name[: _LONGEST_NAME // 2 - 1]}…{name[-_LONGEST_NAME // 2 :]}"


def _wrapped(words: str, width: int, most_lines: int) -> list[str]:
    return textwrap.wrap(words, width, max_lines=most_lines, placeholder="…")


def traces(panels: Sequence[Panel], language: Language) -> str:
    """Up to two, side by side."""
    title_lines = max(len(_wrapped(panel.title, 44, 2)) for panel in panels)
    drawn: list[str] = []
    for position, panel in enumerate(panels):
        left, right = position * _WIDTH / 2, (position + 1) * _WIDTH / 2 - chart.OVERHANG
        box = (left, LINE_HEIGHT * title_lines + 3, right, _TRACE_HEIGHT - LINE_HEIGHT - 3)
        drawn += _trace(panel, box, language)
    return chart.svg(_WIDTH, _TRACE_HEIGHT, drawn)


def _trace(panel: Panel, box: tuple[float, float, float, float], language: Language) -> Iterator[str]:
    shown = [*zip(panel.xs, panel.ys, strict=True), *panel.limits]
    if panel.worst:
        shown.append(panel.worst)
    xs, ys = zip(*shown, strict=True)
    axes = Chart(Axis.around(xs, 0.06), Axis.around(ys, 0.15, _FLAT_TRACE), box, language)
    middle = (axes.left + axes.right) / 2
    yield from axes.frame()
    for row, words in enumerate(_wrapped(panel.title, 44, 2), 1):
        yield chart.text(words, middle, LINE_HEIGHT * row - 2)
    yield chart.text(panel.x_label, middle, _TRACE_HEIGHT - 3)

    runs = [[axes.at(*point) for point in run] for run in unbroken_runs(panel.xs, panel.ys)]
    yield chart.line(map(chart.thinned, runs), _COLOURS[0], _CURVE_WIDTH)
    if len(panel.xs) < _MOST_MARKED:
        yield chart.markers([point for run in runs for point in run], chart.MARKERS[0], _COLOURS[0])
    if panel.limits and panel.joined:
        yield chart.line([chart.thinned([axes.at(*limit) for limit in panel.limits])], _LIMIT, _LIMIT_WIDTH)
    else:
        yield _dashes(axes, panel.limits)
    if panel.worst:
        yield chart.markers([axes.at(*panel.worst)], chart.RING, "black", filled=False)


def unbroken_runs(xs: Sequence[float], ys: Sequence[float]) -> list[list[Point]]:
    """No line is drawn across a step far wider than those beside it, such as that between two channels."""
    points, steps = list(zip(xs, ys, strict=True)), [b - a for a, b in pairwise(xs)]
    gaps = [at + 1 for at in range(1, len(steps) - 1) if steps[at] > 3 * max(steps[at - 1], steps[at + 1])]
    return [points[start:end] for start, end in pairwise([0, *gaps, len(points)])]
