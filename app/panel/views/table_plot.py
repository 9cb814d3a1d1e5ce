"""A passport table as a picture, in which a slipped digit or a wrong unit stands out."""

import math
from dataclasses import dataclass
from decimal import Decimal

from poverka.metrology.passport import Banded, Constant, Passport, Table
from poverka.metrology.rounding import round_ticks
from poverka.metrology.text import BadValueError
from poverka.metrology.units import Quantity, Symbol, fitting_unit, in_unit
from poverka.panel.forms import values
from poverka.panel.forms.fields import Field
from poverka.panel.forms.values import Rows

WIDTH, HEIGHT = 400, 150
LEFT, RIGHT, TOP, BOTTOM = 52, 384, 20, 116
_OPEN_END = 1.25  # how far past its start a sub-band with no end is drawn
Curve = list[tuple[float, float]]


@dataclass(frozen=True)
class TablePlot:
    """All places are in the picture's own units. A nested table has a line for each of its outer rows."""

    lines: list[tuple[object, Curve]]
    across: list[tuple[float, Decimal]]
    up: list[tuple[float, Decimal]]
    across_unit: Symbol
    up_unit: Symbol
    frame: tuple[int, ...] = (WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM)


def plot(field: Field, rows: Rows) -> TablePlot | None:
    """None for a field that holds no table of two rows or more, or none that can be read."""
    shape = field.described.shape
    if not shape.axes or len(rows) < 2:
        return None
    try:
        table = shape.reader(values.value_of(rows, "table"))
    except BadValueError:
        return None
    axis, curves = _curves(table)
    points = [point for _, curve in curves for point in curve]
    if len(points) < 2:
        return None

    x_unit, y_unit = fitting_unit(max(x for x, _ in points), axis), shape.unit
    if y_unit == "W":
        y_unit = fitting_unit(max(y for _, y in points), y_unit)
    across = round_ticks([in_unit(x, x_unit) for x, _ in points])
    up = round_ticks([in_unit(y, y_unit) for _, y in points])

    def place(x: float, y: float) -> tuple[float, float]:
        return _between(in_unit(x, x_unit), across, LEFT, RIGHT), _between(in_unit(y, y_unit), up, BOTTOM, TOP)

    return TablePlot(
        [(label, [place(x, y) for x, y in curve]) for label, curve in curves],
        [(_between(float(tick), across, LEFT, RIGHT), tick) for tick in across if tick >= 0],
        [(_between(float(tick), up, BOTTOM, TOP), tick) for tick in up],
        Symbol(x_unit),
        Symbol(y_unit),
    )


def _between(value: float, ticks: list[Decimal], start: float, end: float) -> float:
    return round(start + (end - start) * (value - float(ticks[0])) / float(ticks[-1] - ticks[0]), 1)


def _curves(table: Passport) -> tuple[str, list[tuple[object, Curve]]]:
    """The unit along which they run, and each with its label."""
    if isinstance(table, Constant):
        return "", []
    inner = [(x, value) for x, value in _rows(table) if not isinstance(value, Constant)]
    if not inner:
        return table.axis, [("", _curve(table))]
    return inner[0][1].axis, [(Quantity(x, table.axis), _curve(value)) for x, value in inner]


def _rows(table: Table | Banded) -> list[tuple[float, Passport]]:
    """A sub-band gives one row for each of its ends."""
    if isinstance(table, Table):
        return list(zip(table.keys, table.values, strict=True))
    edges = [edge if math.isfinite(edge) else _OPEN_END * table.edges[-2] for edge in table.edges]
    return [(edge, value) for index, value in enumerate(table.values) for edge in edges[index : index + 2]]


def _curve(table: Table | Banded) -> Curve:
    return [(x, value.least()) for x, value in _rows(table)]
