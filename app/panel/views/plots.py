"""Checks against their limits, laid out for the page to draw. It is done after every block, so it must be quick."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby

from poverka.metrology.rounding import round_ticks
from poverka.metrology.units import Symbol, fitting_unit, in_unit
from poverka.records import names
from poverka.records.languages import CODES, language
from poverka.records.result import Check

WIDTH, HEIGHT = 480, 214
LEFT, RIGHT, TOP, BOTTOM = 46, 474, 8, 162
_LETTER = 6.0  # the width of one in a label


@dataclass(frozen=True)
class Point:
    check: Check
    x: float
    y: float
    bar: tuple[float, float]
    limits: tuple[float, ...]
    allowed: tuple[float, float]  # the top and the bottom of what the limits leave
    label: object


@dataclass(frozen=True)
class Stretch:
    """Points that differ only in what is written under each."""

    points: list[Point]
    lines: list[tuple[object, ...]]  # of its label


@dataclass
class Plot:
    checks: list[Check]
    key: str
    name: object
    unit: object
    across: object  # the unit of the numbers under the points
    pitch: float
    stretches: list[Stretch] = field(default_factory=list)
    ticks: list[tuple[float, Decimal]] = field(default_factory=list)


def plots(checks: Sequence[Check], numbered: bool) -> list[Plot]:
    """One for each quantity, in the order in which they first come."""
    by_quantity = defaultdict(list)
    for check in checks:
        by_quantity[check.quantity, check.unit].append(check)
    return [_plot(own, numbered) for own in by_quantity.values()]


def _plot(checks: list[Check], numbered: bool) -> Plot:
    along, base = _axis(checks)
    places = [at for check in checks if (at := getattr(check, along)) is not None]
    shown = fitting_unit(max(places), base) if places else ""
    rest = defaultdict(list)
    for check in checks:
        rest[_where(check, along, numbered)].append(check)
    order = [
        (where, check) for where, own in rest.items() for check in sorted(own, key=lambda c: getattr(c, along) or 0)
    ]
    ticks = round_ticks([edge for c in checks for edge in (*_bar(c), c.lower, c.upper) if edge is not None])
    first, pitch = checks[0], (RIGHT - LEFT) / len(order)
    key = f"{first.quantity} {first.unit}"
    plot = Plot(checks, key, names.quantity_name(first.quantity), names.unit_name(first.unit), Symbol(shown), pitch)

    def y(value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (value - float(ticks[0])) / float(ticks[-1] - ticks[0]), 1)

    numbers = [None if (at := getattr(check, along)) is None else in_unit(at, shown) for _, check in order]
    every = math.ceil((max(len(f"{number or 0:g}") for number in numbers) + 1) * _LETTER / plot.pitch)
    for where, members in groupby(enumerate(order), key=lambda member: member[1][0]):
        points = [
            Point(
                check,
                round(LEFT + plot.pitch * (index + 0.5), 1),
                y(check.value),
                (y(_bar(check)[0]), y(_bar(check)[1])),
                tuple(y(limit) for limit in (check.lower, check.upper) if limit is not None),
                (TOP if check.upper is None else y(check.upper), BOTTOM if check.lower is None else y(check.lower)),
                numbers[index] if (own - every // 2) % every == 0 else None,
            )
            for own, (index, (_, check)) in enumerate(members)
        ]
        lines = [line if _width(line) <= len(points) * pitch else () for line in (where[:1], where[1:])]
        plot.stretches.append(Stretch(points, lines))
    plot.ticks = [(y(float(tick)), tick) for tick in ticks]
    return plot


def _width(line: tuple[object, ...]) -> float:
    return _LETTER * max(len(language(code).say(line)) for code in CODES) + 8


def _axis(checks: list[Check]) -> tuple[str, str]:
    axes = (("setting", "dB"), ("mark", ""), ("frequency_hz", "Hz"))
    return next((axis for axis in axes if len({getattr(check, axis[0]) for check in checks} - {None}) > 1), axes[-1])


def _where(check: Check, along: str, numbered: bool) -> tuple[object, ...]:
    """Its place, less what the axis tells."""
    where = {key: getattr(check, key) for key in ("frequency_hz", "setting", "range_w", "mark") if key != along}
    path = check.ports and (names.path_name(check.ports) if numbered else names.PORTS.get(check.ports[0]))
    return tuple(part for part in (check.sensor, check.state, path, *names.place(**where)) if part)


def _bar(check: Check) -> tuple[float, float]:
    below, above = check.error_range or (-(check.error or 0.0), check.error)
    return check.value + below, check.value + (above or 0.0)
