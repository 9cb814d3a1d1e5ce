"""The kinds of value in a job file, as pydantic types that explain what they refuse."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator

from poverka.metrology import bands, units
from poverka.metrology.days import parse_day
from poverka.metrology.passport import Banded, Constant, Passport, Table
from poverka.metrology.text import BadValueError, msg

_FIXED = r"(?P<fixed>[\d.,]+)"
_PER_VSWR = r"(?P<per>[\d.,]+)[·⋅∙×*xх]?(?:[KК](?:ст|св|свн)?[UУ]?|VSWR)"


class Section(BaseModel):
    """A table of a job file."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


@dataclass(frozen=True)
class Number:
    """Reads a quantity in `base` units, and holds it within bounds.

    `bound` is "upper" for a key that a passport may state with “≤” or «не более», and "lower" for the opposite.
    """

    base: str
    least: float = -math.inf
    above: float = -math.inf
    most: float = math.inf
    bound: str | None = None

    def __call__(self, raw: Any) -> float:
        if isinstance(raw, bool) or not isinstance(raw, str | int | float):
            raise BadValueError(msg("a single number or quantity is needed here"))
        value = units.parse(self._unqualified(str(raw)), self.base)
        shown = self._show(value)
        if value < self.least:
            raise BadValueError(msg("{value} is below {limit}", value=shown, limit=self._show(self.least)))
        if value <= self.above:
            raise BadValueError(msg("{value} must be above {limit}", value=shown, limit=self._show(self.above)))
        if value > self.most:
            raise BadValueError(msg("{value} is above {limit}", value=shown, limit=self._show(self.most)))
        return value

    def _unqualified(self, text: str) -> str:
        stated = units.qualified(text)
        if stated.bound and not self.bound:
            raise BadValueError(msg("“{text}” is a limit, and the value itself is needed here", text=text))
        if stated.bound == "lower" and self.bound == "upper":
            raise BadValueError(msg("“{text}” is a lower limit, and an upper one is needed here", text=text))
        if stated.bound == "upper" and self.bound == "lower":
            raise BadValueError(msg("“{text}” is an upper limit, and a lower one is needed here", text=text))
        # Passports write a limit of error with ±. Before a signed value it would hide the sign.
        unsigned = self.base in ("dB", "%") and max(self.least, self.above) >= 0
        if stated.plus_minus and not unsigned:
            raise BadValueError(msg("“{text}” is not a number", text=text))
        return stated.text

    def _show(self, value: float) -> units.Quantity:
        return units.Quantity(value, self.base)


@dataclass(frozen=True)
class Tabulated:
    """Reads a passport value: one value, or a table by points or sub-bands over any of `axes`, nested at will."""

    number: Callable[[Any], float]
    axes: tuple[str, ...] = ("Hz",)
    slope: str = ""  # the key of a part that grows, which goes beside `fixed`

    def __call__(self, raw: Any) -> Passport:
        if self.slope == "per_vswr":
            raw = growing_with_vswr(raw)
        if not isinstance(raw, dict):
            return Constant(self.number(raw))
        if self.slope and raw and raw.keys() <= {"fixed", self.slope}:
            return self._sloped(raw)
        if not raw:
            raise BadValueError(msg("the table is empty"))
        axis = bands.axis_of(next(iter(raw)), self.axes)
        if axis is None:
            allowed = (*map(units.Symbol, self.axes), *(("fixed", self.slope) if self.slope else ()))
            wrong = next((key for key in raw if key not in allowed), next(iter(raw)))
            raise BadValueError(
                msg("“{key}” cannot be a key of this table; its keys are: {allowed}", key=wrong, allowed=allowed)
            )
        inner = Tabulated(self.number, tuple(other for other in self.axes if other != axis), self.slope)
        if any(map(bands.is_band, raw)):
            worded = sorted((bands.parse_band(key, axis) for key in raw), key=bands.Worded.order)
            values = tuple(_within(band.text, inner, raw[band.text]) for band in worded)
            return Banded(axis, *bands.join(worded, axis), values)
        rows = {Number(axis, least=0)(key): _within(key, inner, value) for key, value in raw.items()}
        if len(rows) < len(raw):
            raise BadValueError(msg("the same value is given twice"))
        return Table(axis, tuple(sorted(rows)), tuple(rows[key] for key in sorted(rows)))

    def _sloped(self, raw: dict[str, Any]) -> Constant:
        if self.slope == "per_db":
            unit, per = "dB", Number("", least=0, most=1)
        else:
            unit, per = "%", Number("%", least=0)
        slope, fixed = 0.0, self.number
        if self.slope in raw:
            slope = _within(self.slope, per, raw[self.slope])
        if slope and self.slope != "per_ratio":  # that part alone is zero at full scale
            fixed = Number(unit, least=0, bound="upper")
        return Constant(_within("fixed", fixed, raw.get("fixed", f"0 {unit}")), slope)


def growing_with_vswr(raw: Any) -> Any:
    """An error that a passport states as so many percent for each unit of the VSWR K, as a table of its parts.

    >>> growing_with_vswr("±(3·Кст + 1) %"), growing_with_vswr("5K %"), growing_with_vswr("5 %")
    ({'fixed': '1 %', 'per_vswr': '3 %'}, {'fixed': '0 %', 'per_vswr': '5 %'}, '5 %')
    """
    if not isinstance(raw, str):
        return raw
    text = re.sub(r"[\s()]", "", units.qualified(raw).text)
    for pattern in (rf"{_PER_VSWR}(?:\+{_FIXED})?%", rf"{_FIXED}\+{_PER_VSWR}%"):
        if found := re.fullmatch(pattern, text, re.IGNORECASE):
            return {"fixed": f"{found['fixed'] or 0} %", "per_vswr": f"{found['per']} %"}
    return raw


def _within(key: str, read: Callable[[Any], Any], raw: Any) -> Any:
    try:
        return read(raw)
    except BadValueError as error:
        raise error.within(f'"{key}"') from None


def _text(raw: Any) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | int) or not str(raw).strip():
        raise BadValueError(msg("text in quotes is needed here"))
    return str(raw).strip()


def _factor(raw: Any) -> float:
    if isinstance(raw, str) and units.base_of(raw, ("dB",)):
        # Makers differ on the sign: +0.13 dB may be the ratio 1.03 or 0.97.
        raise BadValueError(msg('“{text}” is in dB; give a factor as a ratio such as 0.97, or "97 %"', text=raw))
    in_percent = isinstance(raw, str) and raw.strip().endswith("%")
    if in_percent:
        value = Number("%")(raw) / 100
    else:
        value = Number("")(raw)
    if not 0 < value <= 30:  # a coupler's factor may be above 1, but 97 is a percentage
        raise BadValueError(msg('{value} cannot be a factor; write a ratio such as 0.97, or "97 %"', value=value))
    return value


class _Seconds(Number):
    """Minutes are read here alone, since elsewhere “min” marks a lower limit."""

    def __call__(self, raw: Any) -> float:
        if isinstance(raw, str) and (found := re.fullmatch(r"(.*?)\s*(min|мин)\.?", raw.strip(), re.IGNORECASE)):
            raw = f"{60 * units.parse(found[1], '')} s"
        return super().__call__(raw)


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise BadValueError(msg("the lower limit must come first"))
    return pair


def _distinct(values: list[float]) -> list[float]:
    if not values:
        raise BadValueError(msg("the list is empty"))
    if len(set(values)) < len(values):
        raise BadValueError(msg("the same value is given twice"))
    return values


Rising = AfterValidator(_rising)
Distinct = AfterValidator(_distinct)

Name = Annotated[str, PlainValidator(_text)]
Day = Annotated[date, PlainValidator(lambda raw: parse_day(str(raw)))]
Frequency = Annotated[float, PlainValidator(Number("Hz", above=0))]
_Edge = Annotated[float, PlainValidator(Number("Hz", least=0))]
Band = Annotated[tuple[_Edge, _Edge], Rising]
Power = Annotated[float, PlainValidator(Number("W", above=0))]
Decibels = Annotated[float, PlainValidator(Number("dB", above=0, most=200))]
Seconds = Annotated[float, PlainValidator(_Seconds("s", above=0, most=3600))]
Positive = Annotated[float, PlainValidator(Number("", above=0))]
Percent = Annotated[float, PlainValidator(Number("%", least=0, most=100))]
Temperature = Annotated[float, PlainValidator(Number("°C", least=-60, most=100))]
Pressure = Annotated[float, PlainValidator(Number("kPa", above=0, most=300))]
_VSWR = Number("", least=1, most=100, bound="upper")
_PERCENT_ERROR = Number("%", above=0, most=100, bound="upper")
_DECIBEL_ERROR = Number("dB", above=0, most=50, bound="upper")
Vswr = Annotated[float, PlainValidator(_VSWR)]
Factor = Annotated[float, PlainValidator(_factor)]

VswrTable = Annotated[Passport, PlainValidator(Tabulated(_VSWR))]
SettingVswrTable = Annotated[Passport, PlainValidator(Tabulated(_VSWR, ("Hz", "dB")))]
ReflectionTable = Annotated[Passport, PlainValidator(Tabulated(Number("", least=0, most=0.9, bound="upper")))]
FactorTable = Annotated[Passport, PlainValidator(Tabulated(_factor))]
LossTable = Annotated[Passport, PlainValidator(Tabulated(Number("dB", least=0, most=200)))]
MostLossTable = Annotated[Passport, PlainValidator(Tabulated(Number("dB", least=0, most=200, bound="upper")))]
LeastLossTable = Annotated[Passport, PlainValidator(Tabulated(Number("dB", least=0, most=200, bound="lower")))]
PowerTable = Annotated[Passport, PlainValidator(Tabulated(Number("W", above=0, bound="lower")))]
VswrErrorTable = Annotated[Passport, PlainValidator(Tabulated(_PERCENT_ERROR, ("Hz",), "per_vswr"))]
MeterErrorTable = Annotated[Passport, PlainValidator(Tabulated(_PERCENT_ERROR))]
PercentTable = Annotated[Passport, PlainValidator(Tabulated(_PERCENT_ERROR, ("Hz", "W")))]
DriftTable = Annotated[Passport, PlainValidator(Tabulated(Number("%", least=0, most=100, bound="upper"), ("Hz", "W")))]
DecibelTable = Annotated[Passport, PlainValidator(Tabulated(_DECIBEL_ERROR, ("Hz", "dB"), "per_db"))]
SigmaTable = Annotated[Passport, PlainValidator(Tabulated(Number("dB", least=0, most=50, bound="upper"), ("Hz", "dB")))]
PlantedErrorTable = Annotated[Passport, PlainValidator(Tabulated(Number("dB", least=-200, most=200), ("dB", "Hz")))]
ToleranceTable = Annotated[Passport, PlainValidator(Tabulated(_PERCENT_ERROR, ("Hz", "W"), "per_ratio"))]
CorrectionTable = Annotated[Passport, PlainValidator(Tabulated(Number("dB", least=-200, most=200), ("Hz", "dB")))]
DialTable = Annotated[Passport, PlainValidator(Tabulated(Number(""), ("Hz", "dB")))]
Setting = Annotated[float, PlainValidator(Number("dB", least=0, most=200))]
Current = Annotated[float, PlainValidator(Number("A", least=-100, most=100))]
Ohms = Annotated[float, PlainValidator(Number("Ω", above=0, most=1000))]
Flag = Annotated[bool, Field(strict=True)]
Port = Annotated[int, Field(strict=True, ge=1)]
