"""One key for each model and serial number, however people spell them."""

import re
from functools import lru_cache

_MAKERS = re.compile(
    r"\b(KEYSIGHT|ANRITSU|ANAPICO|-?DANA|AGILENT|TECHNOLOGIES|HP|HEWLETT.PACKARD|PLANAR|ПЛАНАР|CMT|COPPER MOUNTAIN"
    r"|R&S|ROHDE\W*SCHWARZ|MICRAN|МИКРАН)(?![^\W\d])"
)
# Soviet type letters go by sound (Г is G), and the letters that look alike by shape (З is 3).
_LATIN = str.maketrans(dict(zip("ГРДМЭАВСЕКНТЗО", "GRDMEABCEKHT30", strict=True)) | {"Ч": "CH", "Я": "YA"})
_LOOK_ALIKES = str.maketrans("АВЕКМНОРСТХ–—‑", "ABEKMHOPCTX---")
_NO_NUMBER = re.compile(r"Б/?H|БEЗHOMEPA|N/?A|NONE|\W*")


@lru_cache(maxsize=1024)
def model_key(name: str) -> str:
    """One key for `Г4-109`, `Г4—109` and `G4-109`, or for `Keysight N5183B` and `N5183B`."""
    key = re.sub(r"[\W_]", "", _MAKERS.sub("", name.upper())).translate(_LATIN)
    return re.sub(r"^P(?=\d)", "R", key)


def serial_key(serial: str) -> str:
    """Case, spaces and look-alike letters aside, every sign counts. Empty for “б/н”, which is no one device's."""
    key = re.sub(r"[\s№]", "", serial.upper()).translate(_LOOK_ALIKES)
    if _NO_NUMBER.fullmatch(key):
        return ""
    return key


def is_same_serial(written: str, reported: str) -> bool:
    """Whether the number in a job is the one that an instrument reports.

    A plate or a passport may leave out the maker's part number, the letters in front, and leading zeros. So 101234 is
    1406.6000k02/101234, and 50000917 is MY50000917. A mere tail, such as 17, is another number.
    """
    ours, own = serial_key(written), serial_key(reported.rpartition("/")[2])
    if ours in (serial_key(reported), own):
        return True
    digits = re.fullmatch(r"\D*(\d+)", own)
    return bool(digits and ours.isdecimal() and ours.lstrip("0") == digits[1].lstrip("0"))
