"""The errors that leakage and harmonics give. No standard here has a formula for them; these follow from the waves."""

import math

_DB_PER_NEPER = 20 / math.log(10)
_SPARED_DB = 10.0  # our assumption: an attenuator takes at most so much less from a harmonic than from the carrier


def leakage_error_db(amplitude: float) -> float:
    """The most by which leakage of this amplitude, against the signal's, moves one reading.

    It adds as a wave, so leakage 39 dB down, of amplitude 0.0112, gives 0.097 dB.
    """
    return _DB_PER_NEPER * amplitude


def allowed_leakage(error_db: float) -> float:
    """The amplitude that can move the difference of two readings by this error. For 0.1 dB it is 0.00576."""
    return error_db / (2 * _DB_PER_NEPER)


def harmonic_share(below_db: float) -> float:
    """The power of a harmonic that is so far below the carrier. It is also the most that it moves a ratio of powers."""
    return math.pow(10, -below_db / 10)


def harmonic_error_db(below_db: float, setting_db: float) -> float:
    """The most by which a harmonic moves a measured attenuation. For 25 dB below, at 20 dB, it is 0.135 dB."""
    return 10 * math.log10(1 + harmonic_share(below_db - min(setting_db, _SPARED_DB)))
