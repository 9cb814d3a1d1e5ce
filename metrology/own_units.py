"""Numbers in whatever unit a lab's own sequence names, whether or not it is one of ours."""

import re
from dataclasses import dataclass

from poverka.metrology import units
from poverka.metrology.text import BadValueError, Language, msg

# Units that are never converted, and that an operator may type in either alphabet.
_SAME = (
    ("µm", "μm", "um", "мкм"),
    ("mm", "мм"),
    ("cm", "см"),
    ("m", "м"),
    ("µA", "μA", "uA", "мкА"),
    ("ms", "мс"),
    ("min", "мин"),
    ("°", "deg", "град"),
)


@dataclass(frozen=True)
class OwnQuantity(units.Quantity):
    """A value for display that is in `unit` itself, which need not be a base unit."""

    def say(self, language: Language) -> str:
        """The number with all its digits, and the unit in this language if it is one of ours."""
        known = units.named_exactly(self.unit)
        if known and known.base == self.unit:
            return super().say(language)
        name = self.unit
        if known and known.symbol == self.unit:
            name = units.Symbol(self.unit).say(language)
        return f"{language.number(self.value, max(self.digits, 10))} {name}"


def parse_in(text: str, unit: str) -> float:
    """Read a typed number, and give it in `unit`. A number alone is taken to be in `unit` already.

    >>> parse_in("12,5 мм", "mm"), parse_in("0.5 W", "mW"), parse_in("1 mW", "dBm"), parse_in("-3", "дБм")
    (12.5, 500.0, 0.0, -3.0)
    """
    spellings = next((names for names in _SAME if unit in names), (unit,))
    number = text.strip()
    for spelling in spellings:
        if spelling and number.endswith(spelling) and _is_number(number.removesuffix(spelling)):
            number = number.removesuffix(spelling)
            break
    if _is_number(number):
        return units.parse(number, "")
    if known := units.named_exactly(unit):
        return _converted(text, known)
    if re.search(r"\d\s*[^\W\d]", text):
        raise BadValueError(msg("“{text}” has the wrong unit; use {units}", text=text, units=unit))
    raise BadValueError(msg("“{text}” is not a number", text=text))


def _is_number(text: str) -> bool:
    return units.base_of(text, ("",)) is not None


def _converted(text: str, unit: units.Unit) -> float:
    in_base = units.parse(text, unit.base, bare=unit.symbol)
    if unit.symbol == unit.base:
        return in_base
    if unit.symbol != "dBm":
        value = units.in_unit(in_base, unit.symbol)
    elif in_base > 0:
        value = round(units.watts_to_dbm(in_base), 12)
    else:
        raise BadValueError(msg("“{text}” has the wrong unit; use {units}", text=text, units=units.Symbol("dBm")))
    return float(f"{value:.14g}")  # without the noise of the conversion, which could carry it across a limit
