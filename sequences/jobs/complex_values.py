"""Keys whose values are complex. A job names a file for each, and its journal keeps them as lists."""

from itertools import pairwise
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator

from poverka.metrology.passport import Passport
from poverka.metrology.phasors import Phasors
from poverka.metrology.text import BadValueError, msg
from poverka.sequences.jobs.fields import Number, Tabulated

STANDARD_U = Number("", above=0, most=0.2)
_NEEDED = msg('a Touchstone file is needed here, as {{ file = "name.s1p", u = 0.003 }}')


def _numbers(raw: Any, count: int | None = None) -> list[float]:
    is_list = isinstance(raw, list) and raw and len(raw) == (count or len(raw))
    if not (is_list and all(type(each) in (int, float) and abs(each) < 1e15 for each in raw)):
        raise BadValueError(_NEEDED)
    return list(map(float, raw))


def is_complex(raw: Any) -> bool:
    """Whether it is meant as complex values, and not as a table of magnitudes."""
    return isinstance(raw, dict) and "hz" in raw


def phasors(raw: Any) -> Phasors:
    """From the lists `hz`, `re` and `im`. `u` is one number or a list too, and without it they are taken as exact."""
    if not (is_complex(raw) and raw.keys() - {"u"} == {"hz", "re", "im"}):
        raise BadValueError(_NEEDED)
    axis_hz = _numbers(raw["hz"])
    waves = list(map(complex, _numbers(raw["re"], len(axis_hz)), _numbers(raw["im"], len(axis_hz))))
    if any(low >= high for low, high in pairwise(axis_hz)):
        raise BadValueError(msg("the frequencies must rise"))
    if isinstance(raw.get("u"), list):
        us = list(map(abs, _numbers(raw["u"], len(axis_hz))))
    else:
        us = [STANDARD_U(raw["u"]) if "u" in raw else 0.0] * len(axis_hz)
    return Phasors.of(axis_hz, waves, us)


def _with_u(raw: Any) -> Phasors:
    found = phasors(raw)
    if "u" not in raw:
        raise BadValueError(msg("give `u`, the standard uncertainty of the real and of the imaginary part"))
    return found


class _MagnitudesOrComplex(Tabulated):
    def __call__(self, raw: Any) -> Passport:
        if is_complex(raw):
            return _with_u(raw)
        return super().__call__(raw)


class TwoPort(NamedTuple):
    """A reciprocal one. The `u` of its transmission is not used."""

    s11: Phasors
    s21: Phasors
    s22: Phasors


def _two_port(raw: Any) -> TwoPort:
    if not (isinstance(raw, dict) and raw.keys() == set(TwoPort._fields)):
        raise BadValueError(msg('a Touchstone file is needed here, as {{ file = "name.s2p", u = 0.003 }}'))
    return TwoPort(_with_u(raw["s11"]), phasors(raw["s21"]), _with_u(raw["s22"]))


StandardU = Annotated[float, PlainValidator(STANDARD_U)]
Measured = Annotated[Phasors, PlainValidator(phasors)]
Reflection = Annotated[Phasors, PlainValidator(_with_u)]
EffectiveReflection = Annotated[
    Passport, PlainValidator(_MagnitudesOrComplex(Number("", least=0, most=0.9, bound="upper")))
]
SParameters = Annotated[TwoPort, PlainValidator(_two_port)]
