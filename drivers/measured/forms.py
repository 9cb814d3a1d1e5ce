"""Pairs of numbers in the forms DB, MA and RI, and whether they can be of the form that their file names.

A pair is held as one complex number whatever its form: its first number as the real part, its second as the imaginary.
"""

import math
from typing import TYPE_CHECKING, Any

from poverka.metrology.text import BadValueError, msg

if TYPE_CHECKING:
    from numpy.typing import NDArray

NOTHING = 1.001e-10  # −200 dB or less, which programs write in place of a zero
_NOTHING_DB = -200.0
_NO_NUMBER = 9e37  # SCPI writes infinity as 9.9E37, and NaN as 9.91E37
_UNITY = 1.05  # the most that a passive device shows, with a poor calibration
_NEARLY_ALL = 0.95  # of the values, so that a few wild points hide nothing


def to_complex(pairs: "NDArray[Any]", form: str) -> "NDArray[Any]":
    """The values of these pairs, with zero for each that stands for "not measured"."""
    import numpy as np

    given = _given(pairs)
    first, second = np.where(given, pairs.real, 0.0), np.where(given, pairs.imag, 0.0)
    if form == "ri":
        values = first + 1j * second
    elif form == "ma":
        values = first * np.exp(1j * np.radians(second))
    else:
        values = 10 ** (first.clip(max=600) / 20) * np.exp(1j * np.radians(second))
    return np.where(given & (np.abs(values) > NOTHING), values, 0)


def _given(pairs: "NDArray[Any]") -> "NDArray[Any]":
    """Two zeros are a filler in DB too, where they would read as 0 dB."""
    import numpy as np

    numbers = (np.abs(pairs.real) < _NO_NUMBER) & (np.abs(pairs.imag) < _NO_NUMBER)  # NaN is not less than anything
    return np.asarray(numbers & (pairs != 0) & (pairs.real > _NOTHING_DB))


def require_form(pairs: "NDArray[Any]", form: str, reflecting: "NDArray[Any]") -> None:
    """Refuse numbers that cannot be of this form. `reflecting` marks those of a point that are reflections."""
    given = _given(pairs)
    every, reflections = pairs[given], pairs[given & reflecting]
    if not every.size:
        return
    if form == "ma":
        _require_magnitudes(every, reflections)
    elif form == "db":
        _require_decibels(every, reflections)
    else:
        _require_parts(reflections)


def _require_magnitudes(every: "NDArray[Any]", reflections: "NDArray[Any]") -> None:
    import numpy as np

    if np.median(every.real) < -_UNITY:
        raise _gain("DB", "MA")
    if (every.real < 0).any():
        cause = msg("some of its magnitudes are negative, so its numbers are not MA as it says; are they RI or DB?")
        raise BadValueError(cause)
    differs = np.abs(every) - every.real > 1e-3  # otherwise MA and RI give the same magnitudes
    if reflections.size and _nearly_all(np.abs(every) <= _UNITY) and differs.any():
        cause = msg("all its angles are within one degree, so its numbers are not MA as it says; are they RI?")
        raise BadValueError(cause)


def _require_decibels(every: "NDArray[Any]", reflections: "NDArray[Any]") -> None:
    """Linear values taken for decibels put every parameter near 0 dB. A transmission alone may really be there."""
    import numpy as np

    if not reflections.size:
        return
    if _nearly_all(np.abs(every) <= _UNITY) and every.imag.any():
        raise _gain("RI", "DB")
    if _nearly_all((every.real > 0) & (every.real <= _UNITY)):
        raise _gain("MA", "DB")


def _require_parts(reflections: "NDArray[Any]") -> None:
    """No device has a reflection whose imaginary part is as large as an angle in degrees."""
    import numpy as np

    if reflections.size and np.median(np.abs(reflections.imag)) > 2:
        raise _gain("DB" if np.median(reflections.real) < 0 else "MA", "RI")


def _nearly_all(flags: "NDArray[Any]") -> bool:
    return bool(flags.mean() >= _NEARLY_ALL)


def _gain(likely: str, stated: str) -> BadValueError:
    cause = msg("it says {stated}, and read so it shows a gain or a total reflection; are its numbers {likely}?")
    return BadValueError(cause.given(stated=stated, likely=likely))


def in_radians(pairs: "NDArray[Any]", form: str, reflecting: "NDArray[Any]") -> bool:
    """Whether all angles lie within one turn in radians. In degrees a reflection's angle never stays so small."""
    given = _given(pairs)
    if form == "ri" or not pairs[given & reflecting].imag.any():
        return False
    angles = pairs[given].imag
    lowest, highest = angles.min(), angles.max()
    half_turn = math.pi + 0.01
    return bool(lowest >= -half_turn and highest <= half_turn) or bool(lowest >= 0 and highest <= 2 * half_turn)
