"""What documents need beyond the measurements. The fields are named as the keys of `[lab]` and `[device]`."""

from calendar import monthrange
from datetime import date, timedelta
from typing import Literal

from poverka.records.details import Model

NO_INTERVAL = 0  # the type is verified only once
Admission = Literal["attestation", "before-1993"]


class Particulars(Model):
    """What documents say that no measurement gives."""

    address: str | None = None
    country: str | None = None
    accreditation: str | None = None
    sign_cipher: str | None = None
    sign_in_passport: bool | None = None
    sign_on_device: bool | None = None
    place: str | None = None
    uncertainty_annex: bool | None = None
    head: str | None = None
    head_title: str | None = None
    # Each is a number, or a pattern that stands until a number has been taken by it.
    protocol_number: str | None = None
    certificate_number: str | None = None
    notice_number: str | None = None
    calibration_number: str | None = None
    counter: str | None = None  # the folder of the register of numbers
    interval: int | None = None  # in months
    type_name: str | None = None
    admitted_by: Admission | None = None
    modification: str | None = None
    year: int | None = None
    owner_address: str | None = None
    sticker: str | None = None
    record_number: str | None = None
    # The days on which it last went into a file for Аршин, and for Росаккредитация. No job gives them.
    arshin_day: date | None = None
    fsa_day: date | None = None


def last_valid_day(verified: date, months: int) -> date:
    """The day before the same date so many months on, or the end of that month if it has no such date."""
    year, month = divmod(verified.year * 12 + verified.month - 1 + months, 12)
    last = monthrange(year, month + 1)[1]
    if verified.day > last:
        return date(year, month + 1, last)
    return date(year, month + 1, verified.day) - timedelta(days=1)
