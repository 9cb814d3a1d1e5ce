"""Sub-bands as passports word them: “up to 1 GHz”, «св. 2 до 3 ГГц включ.», “1–2 GHz”."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from poverka.metrology import units
from poverka.metrology.text import BadValueError, msg

_ABOVE = r"свыше|св\b\.?|выше|более|больше|above|over|more than|greater than|>"
_FROM_INCLUDED = r"не менее|не ниже|at least|≥|>=|⩾"
_FROM = r"от|from"
_BELOW = r"менее|меньше|ниже|below|under|less than|<"
_TO_INCLUDED = r"не более|не выше|up to and including|at most|≤|<=|⩽"
_TO = r"до|up to|to"
_DASH = r"-|\.{2,3}|…|÷"
_INCLUDED = r"вкл(?:юч(?:ительно)?)?\.?|incl(?:usive|uded)?\.?"
_EXCLUDED = rf"(?:не|not) ?(?:{_INCLUDED})|искл(?:юч(?:ительно)?)?\.?|excl(?:usive|uded)?\.?"
_WORD = rf"(?:до|to|up|below|under|менее|и|and|не|not)\b|{_INCLUDED}|{_EXCLUDED}"
_NUMBER = r"(?:минус |[+-])?(?:\d{1,3}(?: \d{3})+(?!\d)|\d+)(?:[.,]\d+)?(?:e[+-]?\d{1,3})?"


def _edge_pattern(name: str) -> str:
    quantity = rf"(?P<{name}>DC|{_NUMBER}(?P<{name}_unit> ?(?!{_WORD}|e-)[^\W\d_]+)?)"
    return rf"{quantity}(?:,? ?\(?(?:(?P<{name}_out>{_EXCLUDED})|(?P<{name}_in>{_INCLUDED}))\)?)?"


_START = rf"(?:(?P<at_least>{_FROM_INCLUDED})|(?P<above>{_ABOVE})|{_FROM})"
_END = rf"(?:(?P<at_most>{_TO_INCLUDED})|(?P<below>{_BELOW}))"
_LOW, _HIGH = _edge_pattern("low"), _edge_pattern("high")
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_START}? ?{_LOW},? ?(?:(?:(?:to|до|и|and|-) ?)?{_END}|{_TO}|{_DASH}) ?{_HIGH}",
        rf"(?:{_END}|{_TO}) ?{_HIGH}",
        rf"{_START} ?{_LOW}",
        rf"{_LOW} (?P<at_least>и более|и выше|and above|and over)",
        rf"{_LOW} ?(?:(?P<at_least>≤|<=)|(?P<above><)) ?[^\W\d] ?{_END} ?{_HIGH}",
    )
]
_ONE_POINT = re.compile(r"\d+([.,]\d+)? ?[^\W\d]*")  # most keys are, and a table may have 200,000
_LONGEST = 100


@dataclass(frozen=True)
class Edge:
    """An edge as it is worded. `included` is None where the words do not say."""

    value: float
    included: bool | None


@dataclass(frozen=True)
class Worded:
    """One sub-band. An edge that the words leave open is None, and comes from the neighbour."""

    text: str
    low: Edge | None
    high: Edge | None

    def order(self) -> tuple[float, int]:
        """A key that sorts sub-bands from the lowest."""
        if self.high:
            return self.high.value, 0
        assert self.low
        return self.low.value, 1


def _match(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST or _ONE_POINT.fullmatch(text):
        return None
    tidy = " ".join(re.sub("[−–—‑‒]", "-", text).split())
    return next((found for form in _FORMS if (found := form.fullmatch(tidy))), None)


def is_band(text: str) -> bool:
    """Whether the text is worded as a sub-band, whatever its unit."""
    return _match(text) is not None


def with_unit(text: str, unit: str) -> str:
    """The sub-band with this unit after its last number, unless that has one: «от 1 до 2 ГГц включ.»."""
    found = _match(text)
    assert found
    if found.groupdict().get("high"):
        last = "high"
    else:
        last = "low"
    if found[f"{last}_unit"] or not unit:
        return text
    tidy, end = " ".join(text.split()), found.end(last)
    return f"{tidy[:end]} {unit}{tidy[end:]}"


def axis_of(key: str, among: tuple[str, ...]) -> str | None:
    """Which of these base units a table's key is in, be it one point or a sub-band."""
    found = _match(key)
    if not found:
        return units.base_of(key, among)
    return units.base_of(found.groupdict().get("high") or found["low"], among)


def parse_band(text: str, axis: str) -> Worded:
    """Read a sub-band. A lower edge with no unit has that of the upper."""
    found = _match(text)
    if not found:
        raise BadValueError(msg("“{text}” is one point among sub-bands; give every key in the same way", text=text))
    parts = {name: part for name, part in found.groupdict().items() if part}
    low = high = None
    if "low" in parts:
        if parts["low"].upper() == "DC":
            value = 0.0
        else:
            value = units.parse(parts["low"], axis, parts.get("high_unit"))
        low = Edge(value, _included(parts, yes={"low_in", "at_least"}, no={"low_out", "above"}))
    if "high" in parts:
        value = units.parse(parts["high"], axis)
        high = Edge(value, _included(parts, yes={"high_in", "at_most"}, no={"high_out", "below"}))
    if any(edge and edge.value < 0 for edge in (low, high)):
        raise BadValueError(msg("“{text}” has a negative edge; write a loss as a positive number", text=text))
    if low and high and low.value >= high.value:
        raise BadValueError(msg("the lower limit must come first")).within(f'"{text}"')
    return Worded(text, low, high)


def _included(parts: dict[str, str], yes: set[str], no: set[str]) -> bool | None:
    if no & parts.keys():
        return False
    if yes & parts.keys():
        return True
    return None


def join(bands: Sequence[Worded], axis: str) -> tuple[tuple[float, ...], tuple[bool, ...]]:
    """The edges of sub-bands that are in rising order, and for each edge whether it belongs to the band below it.

    Raises BadValueError if two sub-bands overlap or leave a gap.
    """
    first = bands[0].low or Edge(0.0, None)
    last = bands[-1].high or Edge(math.inf, None)
    edges = [(first.value, first.included is False)]
    edges += [_shared_edge(lower, upper, axis) for lower, upper in pairwise(bands)]
    edges.append((last.value, last.included is not False))
    return tuple(value for value, _ in edges), tuple(below for _, below in edges)


def _shared_edge(lower: Worded, upper: Worded, axis: str) -> tuple[float, bool]:
    overlap = BadValueError(msg("the sub-bands “{first}” and “{second}” overlap", first=lower.text, second=upper.text))
    end, start = lower.high, upper.low
    if end and not start:
        if upper.high and upper.high.value <= end.value:
            raise overlap
        return end.value, end.included is not False
    if start and not end:
        if lower.low and lower.low.value >= start.value:
            raise overlap
        return start.value, start.included is False
    if not (end and start):
        raise overlap
    meet = math.isclose(end.value, start.value, rel_tol=1e-9)
    if (meet and end.included and start.included) or (not meet and end.value > start.value):
        raise overlap
    if not meet or (end.included is False and start.included is False):
        gap = msg("the sub-bands “{first}” and “{second}” leave a gap at {edge}; begin each where the last one ends")
        raise BadValueError(gap.given(first=lower.text, second=upper.text, edge=units.Quantity(end.value, axis)))
    return end.value, not (end.included is False or start.included is True)
