"""Waveguides and coaxial connectors, and whether two of them fit."""

import re
from dataclasses import dataclass

from poverka.metrology.text import BadValueError, msg

_NUMBER = r"(\d+(?:\.\d+)?)"
_GENERAL = {
    **dict.fromkeys(("coaxial", "коаксиальный"), False),
    **dict.fromkeys(("microstrip", "микрополосковый"), False),  # it is measured in a fixture with coaxial ports
    **dict.fromkeys(("waveguide", "волновод", "волноводный"), True),
}
# Connectors that mate share a size. Type N is on the 7/3 line, though GOST's type III has a metric thread.
_CONNECTORS = {"n": "7/3", "sma": "3.5", "3.5": "3.5", "2.92": "3.5", "2.4": "2.4", "1.85": "2.4"}
_OHMS = {"7/3": 50, "16/7": 50, "16/4.6": 75, "3.5": 50, "2.4": 50}
_SAME = {"7/3.04": "7/3", "16/6.95": "16/7", "16/6.96": "16/7", "3.5/1.52": "3.5"}


@dataclass(frozen=True)
class Line:
    """None is "not known", which fits anything."""

    waveguide: bool
    size: str | None = None
    ohms: int | None = None

    def fits(self, other: "Line") -> bool:
        pairs = ((self.size, other.size), (self.ohms, other.ohms))
        return self.waveguide == other.waveguide and all(a is None or b is None or a == b for a, b in pairs)


def parse_line(text: str) -> Line:
    """A waveguide or a connector from its name. Raises BadValueError."""
    word = re.sub(r"\s|mm|мм", "", text.casefold()).replace(",", ".")
    if word in _GENERAL:
        return Line(_GENERAL[word])
    if found := re.fullmatch(f"{_NUMBER}[x×х*]{_NUMBER}", word):
        return Line(True, f"{float(found[1]):g}x{float(found[2]):g}")
    if found := re.fullmatch(r"wr-?(\d+)", word):
        return Line(True, f"WR{found[1]}")
    if found := re.fullmatch(r"(\d+)(ω|ohm|ом)", word):
        return Line(False, ohms=int(found[1]))
    if word in _CONNECTORS or re.fullmatch(f"{_NUMBER}/{_NUMBER}", word):
        size = _CONNECTORS.get(word) or _SAME.get(word, word)
        return Line(False, size, _OHMS.get(size))
    examples = ("23x10", "WR-90", "7/3", "N", "3.5 mm", "50 Ω", "coaxial", "waveguide")
    raise BadValueError(msg("“{text}” is not a line; write it like one of: {examples}", text=text, examples=examples))
