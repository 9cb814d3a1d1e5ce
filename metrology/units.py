"""Quantities as people write them: Latin or Cyrillic units, a decimal point or a comma."""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

from poverka.metrology.text import BadValueError, Language, Sayable, msg


@dataclass(frozen=True)
class Unit:
    """A unit in both languages, and its `size` in the `base` unit of its quantity."""

    symbol: str
    russian: str
    base: str
    size: str = "1"  # a decimal string, so that 8,3 ГГц is exactly 8.3e9
    aliases: tuple[str, ...] = ()


_UNITS = (
    Unit("Hz", "Гц", "Hz"),
    Unit("kHz", "кГц", "Hz", "1e3"),
    Unit("MHz", "МГц", "Hz", "1e6"),
    Unit("GHz", "ГГц", "Hz", "1e9"),
    Unit("pW", "пВт", "W", "1e-12"),
    Unit("nW", "нВт", "W", "1e-9"),
    Unit("µW", "мкВт", "W", "1e-6", ("uW",)),
    Unit("mW", "мВт", "W", "1e-3"),
    Unit("W", "Вт", "W"),
    Unit("kW", "кВт", "W", "1e3"),
    Unit("dBm", "дБм", "W", aliases=("дБмВт", "дБm", "dBм")),
    Unit("dB", "дБ", "dB", aliases=("дB", "dБ")),
    Unit("%", "%", "%"),
    Unit("°C", "°С", "°C", aliases=("C", "С", "degC", "oC", "oС")),
    Unit("kPa", "кПа", "kPa"),
    Unit("hPa", "гПа", "kPa", "0.1"),
    Unit("Pa", "Па", "kPa", "0.001"),
    Unit("mmHg", "мм рт. ст.", "kPa", "0.133322387415"),
    Unit("s", "с", "s"),
    Unit("mA", "мА", "A", "1e-3"),
    Unit("A", "А", "A"),
    Unit("µV", "мкВ", "V", "1e-6", ("uV",)),
    Unit("mV", "мВ", "V", "1e-3"),
    Unit("V", "В", "V"),
    Unit("Ω", "Ом", "Ω", aliases=("Ohm", "Ohms")),
    Unit("div", "дел.", "div"),
    Unit("", "", ""),
)
_BY_SYMBOL = {unit.symbol: unit for unit in _UNITS}
_PREFIXED = {
    "Hz": ("Hz", "kHz", "MHz", "GHz"),
    "W": ("pW", "nW", "µW", "mW", "W", "kW"),
    "A": ("mA", "A"),
    "V": ("µV", "mV", "V"),
}
_EXAMPLES = {"Hz": 8.3e9, "W": 0.005, "dB": 0.5, "%": 5, "°C": 21, "kPa": 100}
_NUMBER = re.compile(
    r"(?P<number>[+-]?(?:(?:\d{1,3}(?: \d{3})+(?!\d)|\d+)(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,3})?)"
    r"(?P<unit>.*)",
    re.ASCII | re.DOTALL,
)


def _spelling(text: str) -> str:
    return re.sub(r"[\s.]", "", unicodedata.normalize("NFKC", text)).casefold()


def _names(unit: Unit) -> list[str]:
    """Its spellings, among them a prefix in one script before a unit in the other: kГц, мW."""
    names = [unit.symbol, unit.russian, *unit.aliases]
    if unit.symbol in _PREFIXED.get(unit.base, ()):
        stem = _BY_SYMBOL[unit.base]
        names.append(unit.symbol.removesuffix(stem.symbol) + stem.russian)
        names.append(unit.russian.removesuffix(stem.russian) + stem.symbol)
    return names


_SPELLINGS = {(unit.base, _spelling(name)): unit for unit in _UNITS for name in _names(unit)}
_LATIN_TWINS, _CYRILLIC_TWINS = "ABCHKMOPTacopkm", "АВСНКМОРТасоркм"
_TO_CYRILLIC, _TO_LATIN = str.maketrans(_LATIN_TWINS, _CYRILLIC_TWINS), str.maketrans(_CYRILLIC_TWINS, _LATIN_TWINS)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
# 10⁻³, 10^-3, or 10-3 where the superscript was lost. Without a sign or a mark, 103 is just a number.
POWER_OF_TEN = r"10(?:\^\(?[-+−–]?\d\d?\)?|[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,2}|[-−–]\d\d?)(?!\d)"
_TIMES_TEN = re.compile(rf"(?<=\d) ?[·⋅∙×*xх] ?({POWER_OF_TEN})")
_BOUNDS = {
    "upper": r"≤|⩽|<=?|не (?:более|больше|выше)|max\b\.?|at most|not? more than",
    "lower": r"≥|⩾|>=?|не (?:менее|меньше|ниже)|min\b\.?|at least|not? less than",
}
_BOUND = {side: re.compile(rf"^(?:{words}) ?|,? (?:{words})$", re.IGNORECASE) for side, words in _BOUNDS.items()}
_PLUS_MINUS = re.compile(r"^(?:±|\+ ?/? ?[-−–]) ?")


@dataclass(frozen=True)
class Qualified:
    """A value apart from what passports put round it: ±, and “≤” or «не менее», which make it a `bound`."""

    text: str
    bound: str | None  # "upper" or "lower"
    plus_minus: bool


def qualified(text: str) -> Qualified:
    """Part «не более ±0,5 дБ» into its quantity and the signs before it."""
    text, bound = " ".join(text.split()), None
    for side, words in _BOUND.items():
        if words.search(text):
            text, bound = words.sub("", text, count=1), side
            break
    text, signs = _PLUS_MINUS.subn("", text)
    return Qualified(text, bound, bool(signs))


def named_exactly(name: str) -> Unit | None:
    """The unit of this very spelling, since a lab's MW or mHz is not our mW or MHz."""
    return next((unit for unit in _UNITS if name in (unit.symbol, unit.russian, *unit.aliases)), None)


def exponent_of(power_of_ten: str) -> int:
    """-3 for 10⁻³, or for any other text that POWER_OF_TEN matches."""
    return int(re.sub("[−–]", "-", power_of_ten[2:].translate(_SUPERSCRIPTS)).strip("^()"))


def dbm_to_watts(level_dbm: float) -> float:
    """The power of a level.

    >>> dbm_to_watts(30)
    1.0
    """
    return 1e-3 * 10 ** (level_dbm / 10)


def watts_to_dbm(power_w: float) -> float:
    """The level of a power.

    >>> watts_to_dbm(0.001)
    0.0
    """
    return 10 * math.log10(power_w / 1e-3)


def decade_above(value: float) -> float:
    """The least power of ten that is not below the value."""
    return float(f"1e{math.ceil(math.log10(value) - 1e-9)}")


def parse(text: str, base: str, bare: str | None = None) -> float:
    """Read a quantity and give it in the `base` unit. A number alone is in `bare`, if that is given.

    >>> parse("8,3 ГГц", "Hz"), parse("5", "W", bare="mW")
    (8300000000.0, 0.005)
    """
    cleaned = re.sub(r"\s+", " ", re.sub("[−–—‑]", "-", text)).strip()
    cleaned = re.sub("^[Мм]инус ", "-", cleaned)
    cleaned = _TIMES_TEN.sub(lambda power: f"e{exponent_of(power[1])}", cleaned)
    found = _NUMBER.fullmatch(re.sub(r"^([+-]) ", r"\1", cleaned))
    if not found or re.match(r"\s*[.,\d]", found["unit"]):
        raise BadValueError(msg("“{text}” is not a number", text=text))
    unit = _unit((found["unit"].strip() or bare or "").strip(), base, text)
    number = Decimal(found["number"].replace(" ", "").replace(",", "."))
    is_level = unit.symbol == "dBm"
    if abs(number) > 1e15 or (is_level and abs(number) > 200):
        raise BadValueError(msg("“{text}” is too large", text=text))
    if is_level:
        return dbm_to_watts(float(number))
    return float(number * Decimal(unit.size))


def _unit(name: str, base: str, text: str) -> Unit:
    unit = _SPELLINGS.get((base, _spelling(name)))
    if not unit and not name.isascii():  # letters that look alike, typed in the other layout: мBт with a Latin B
        twins = (_spelling(name.translate(script)) for script in (_TO_CYRILLIC, _TO_LATIN))
        unit = next((_SPELLINGS[base, twin] for twin in twins if (base, twin) in _SPELLINGS), None)
    # Case is forgiven, except where it would turn megawatts into milliwatts.
    if unit and not (unit.symbol == "mW" and name[0].isupper()):
        return unit
    if not base:
        raise BadValueError(msg("“{text}” must be a number with no unit", text=text))
    example = Quantity(_EXAMPLES.get(base, 1), base)
    if not name:
        raise BadValueError(msg('“{text}” has no unit; write it like "{example}"', text=text, example=example))
    allowed = tuple(Symbol(unit.symbol) for unit in _UNITS if unit.base == base)
    raise BadValueError(msg("“{text}” has the wrong unit; use {units}", text=text, units=allowed))


def base_of(text: str, among: tuple[str, ...]) -> str | None:
    """Which of these base units the text is a quantity of."""
    for base in among:
        try:
            parse(text, base)
        except BadValueError:
            continue
        return base
    return None


def fitting_unit(value: float, base: str) -> str:
    """The prefixed unit in which the value reads best: mW for 0.005 W."""
    choices = _PREFIXED.get(base)
    if not choices or value == 0:
        return base
    return next((name for name in reversed(choices) if in_unit(abs(value), name) >= 0.9999995), choices[0])


def in_unit(value: float, symbol: str) -> float:
    """Express a value in base units in a prefixed one."""
    return value / float(_BY_SYMBOL[symbol].size)


@dataclass(frozen=True)
class Symbol(Sayable):
    """One of our units, which is written in the reader's language."""

    symbol: str

    def say(self, language: Language) -> str:
        """“dB” or «дБ»."""
        if language.code == "ru":
            return _BY_SYMBOL[self.symbol].russian
        return self.symbol


@dataclass(frozen=True)
class Quantity(Sayable):
    """A value for display, in base units or dBm. Frequencies keep all their digits."""

    value: float
    unit: str
    digits: int = 5
    shown_in: str | None = None

    def say(self, language: Language) -> str:
        """In the unit `shown_in`, or else with the prefix that reads best."""
        symbol = self.shown_in or fitting_unit(self.value, self.unit)
        digits = self.digits
        if self.unit == "Hz":
            digits = 12
        number = language.number(in_unit(self.value, symbol), digits)
        return f"{number} {Symbol(symbol).say(language)}".strip()


def hz(value: float) -> Quantity:
    """A frequency for display, with all its digits."""
    return Quantity(value, "Hz")


def db(value: float, digits: int = 5) -> Quantity:
    """An attenuation for display, to so many significant digits."""
    return Quantity(value, "dB", digits)


def watts(value: float, digits: int = 3) -> Quantity:
    """A power for display, to so many significant digits."""
    return Quantity(value, "W", digits)


def percent(value: float, digits: int = 3) -> Quantity:
    """A share for display, to so many significant digits."""
    return Quantity(value, "%", digits)
