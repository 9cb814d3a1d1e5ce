"""Rounding, for display only."""

import math
from decimal import ROUND_CEILING, ROUND_HALF_UP, Context, Decimal

from poverka.metrology.decisions import at_most, within

_WIDE = Context(prec=60)


def _exact(value: float) -> Decimal:
    # Twelve digits drop the binary residue that would push 0.19000000000000003 up to 0.20.
    return Decimal(f"{value:.12g}")


def to_places(value: float, places: int) -> Decimal:
    """To so many decimal places, with a half going away from zero.

    >>> print(to_places(2.675, 2), to_places(9, 3))
    2.68 9.000
    """
    return _exact(value).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, _WIDE)


def round_error(error: float) -> Decimal:
    """Upward to two significant digits.

    >>> print(round_error(0.19025))
    0.20
    """
    if error == 0:
        return Decimal("0.000")
    rounded = Context(prec=2, rounding=ROUND_CEILING).plus(_exact(error))
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - 1))


def round_value(value: float, error: float, lower: float | None = None, upper: float | None = None) -> Decimal:
    """To the last place of the rounded error, or further if that would carry it across a limit."""
    if error:
        places = 1 - round_error(error).adjusted()
    else:
        places = 3
    inside = within(value, lower, upper)
    while within(float(to_places(value, places)), lower, upper) != inside and places < 12:
        places += 1
    return to_places(value, places)


def against_allowed(error: float, allowed: float, places: int) -> tuple[Decimal, Decimal]:
    """Both to these places, or further if too large an error would look equal to the allowed one."""
    while not at_most(error, allowed) and to_places(error, places) == to_places(allowed, places) and places < 12:
        places += 1
    return to_places(error, places), to_places(allowed, places)


def round_ticks(values: list[float], most_steps: int = 5) -> list[Decimal]:
    """Round values for the axis of a plot, in about so many steps. They reach beyond these on both sides.

    >>> print(*round_ticks([0.03, 0.72]))
    -0.2 0.0 0.2 0.4 0.6 0.8
    """
    low, high = min(values), max(values)
    margin = 0.05 * ((high - low) or abs(high) or 1.0)
    rough = (high - low + 2 * margin) / most_steps
    sizes = (Decimal(size).scaleb(math.floor(math.log10(rough))).normalize() for size in (1, 2, 5, 10))
    step = next(size for size in sizes if size >= 0.8 * rough)
    first, last = math.floor((low - margin) / float(step)), math.ceil((high + margin) / float(step))
    return [count * step for count in range(first, last + 1)]
