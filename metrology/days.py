"""Dates as people write them."""

import re
from contextlib import suppress
from datetime import date

from poverka.metrology.text import BadValueError, msg

# The year has four digits and a day goes first only with points, so that nothing is left to guess.
_FORMS = (
    re.compile(r"(?P<year>\d{4})(?P<mark>[-./])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?:[T ]00:00(?::00)?)?"),
    re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})(?:\s*г\.?)?"),
)


def parse_day(text: str) -> date:
    """Read a date with its year first, or in the Russian way. Raises BadValueError.

    >>> parse_day("31.12.2027 г.") == parse_day("2027-12-31")
    True
    """
    for form in _FORMS:
        if found := form.fullmatch(text.strip()):
            with suppress(ValueError):
                return date(int(found["year"]), int(found["month"]), int(found["day"]))
    raise BadValueError(msg("“{text}” is not a date; write it like 2027-12-31", text=text))
