"""The `[lab]` table, and the keys of the device and the bench that only documents need."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator

from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.documents import numbering
from poverka.records.particulars import NO_INTERVAL, Admission
from poverka.sequences.jobs.fields import Flag, Name, Section
from poverka.sequences.jobs.keys import about

_INTERVAL = re.compile(r"([0-9]{1,3}(?:[.,]5)?) ?(?:(months?|мес(?:\.|яц|яца|яцев)?)|years?|года?|лет|г\.?)")


@dataclass(frozen=True)
class _Shaped:
    pattern: str
    wanted: Message

    def __call__(self, raw: Any) -> str:
        if not re.fullmatch(self.pattern, text := str(raw).strip()):
            raise BadValueError(msg("“{text}” is not {wanted}", text=text, wanted=self.wanted))
        return text


def _months(raw: Any) -> int:
    text = str(raw).strip().casefold()
    if text in ("none", "нет"):
        return NO_INTERVAL
    found = _INTERVAL.fullmatch(text)
    if found:
        months = float(found[1].replace(",", ".")) * (1 if found[2] else 12)
    else:
        months = 0.0
    if not (months.is_integer() and 1 <= months <= 600):
        raise BadValueError(msg('“{text}” is not an interval; write "12 months", "2 years" or "none"', text=str(raw)))
    return int(months)


_YEAR = _Shaped("(19|20)[0-9]{2}", msg("a year of four digits"))

Interval = Annotated[int, PlainValidator(_months)]
Number = Annotated[Name, AfterValidator(numbering.checked)]
Year = Annotated[int, PlainValidator(lambda raw: int(_YEAR(raw)))]
Cipher = Annotated[str, PlainValidator(_Shaped("[А-Я]{1,3}", msg("one to three capital Cyrillic letters")))]
Country = Annotated[str, PlainValidator(_Shaped("[A-Z]{2}", msg("a country's code of two capital Latin letters")))]
Sticker = Annotated[str, PlainValidator(_Shaped("[0-9]{11}", msg("a number of eleven digits")))]


class Lab(Section):
    """`[lab]`."""

    name: Name | None = about(msg("Laboratory"), form="occasion", default=None)
    verifier: Name | None = about(msg("Verifier"), form="occasion", default=None)
    verifiers: list[Name] | None = about(
        msg("Verifiers"), msg("Whoever starts a run in the panel chooses one of them."), form="lab", default=None
    )
    address: Name | None = about(msg("Laboratory's address"), form="lab", default=None)
    place: Name | None = about(
        msg("Place of the work"), msg("If it is not the laboratory's address."), form="papers", default=None
    )
    uncertainty_annex: Flag | None = about(
        msg("Add the budgets of uncertainty to each protocol"), form="lab", default=None
    )
    filing_days: int = about(
        msg("Working days for filing a verification"), form="lab", example=40, default=40, strict=True, ge=1, le=999
    )
    standard_filing_days: int = about(
        msg("Working days for filing that of a standard"), form="lab", example=20, default=20, strict=True, ge=1, le=999
    )
    country: Country | None = about(
        msg("Country's code, such as RU"),
        msg("It is needed for a digital calibration certificate."),
        form="lab",
        default=None,
    )
    accreditation: Name | None = about(msg("Number in the register of accredited bodies"), form="lab", default=None)
    sign_cipher: Cipher | None = about(msg("Cipher of the verification mark"), form="lab", default=None)
    sign_in_passport: Flag | None = about(msg("The mark is put in the passport"), form="lab", default=None)
    sign_on_device: Flag | None = about(msg("The mark is put on the device"), form="lab", default=None)
    head: Name | None = about(
        msg("Head of the laboratory"), msg("The person who signs beside the verifier."), form="papers", default=None
    )
    head_title: Name | None = about(msg("Post of that person"), form="lab", default=None)
    interval: Interval | None = about(
        msg("Interval between verifications"),
        msg("It holds for a device that gives none of its own."),
        form="lab",
        example=msg("12 months"),
        default=None,
    )
    protocol_number: Number | None = about(
        msg("Protocol number"),
        msg("A number, or a pattern with a counter."),
        form="occasion",
        example="{yy}-{n:4}",
        default=None,
    )
    certificate_number: Number | None = about(
        msg("Certificate's number"), msg("A number, or a pattern with a counter."), form="papers", default=None
    )
    notice_number: Number | None = about(
        msg("Number of the notice of unfitness"),
        msg("A number, or a pattern with a counter."),
        form="papers",
        default=None,
    )
    calibration_number: Number | None = about(
        msg("Number of the calibration certificate"),
        msg("A number, or a pattern with a counter."),
        form="papers",
        default=None,
    )
    counter: Name | None = about(msg("Folder in which numbers are counted"), form=None, default=None)
    logo: Name | None = about(msg("Logo"), msg("A PNG or JPEG file."), form=None, default=None)
    protocol_template: Name | None = about(
        msg("Template of the protocol"), msg("A Typst file in place of ours."), form=None, default=None
    )
    certificate_template: Name | None = about(
        msg("Template of the certificate"), msg("A Typst file in place of ours."), form=None, default=None
    )
    notice_template: Name | None = about(
        msg("Template of the notice"), msg("A Typst file in place of ours."), form=None, default=None
    )
    calibration_template: Name | None = about(
        msg("Template of the calibration certificate"), msg("A Typst file in place of ours."), form=None, default=None
    )


class Listed(Section):
    """The numbers of anything on the bench in the state registers."""

    type_number: Name | None = about(msg("Number in the register of types"), form="papers", default=None)
    reference_number: Name | None = about(
        msg("Number in the register, as an instrument that serves as a standard"), form="papers", default=None
    )
    standard_number: Name | None = about(
        msg("Number in the register, as a standard of a unit"), form="papers", default=None
    )
    grade: Name | None = about(
        msg("Grade as a standard"),
        msg("Documents print it as it is written."),
        form="papers",
        example=msg("2nd grade"),
        default=None,
    )


class Registered(Listed):
    """What documents say of the device."""

    type_name: Name | None = about(msg("Name of the type"), form="papers", default=None)
    admitted_by: Admission | None = about(
        msg("Ground on which it is admitted"), msg("For a type that has no number."), form=None, default=None
    )
    modification: Name | None = about(msg("Modification"), form="papers", default=None)
    year: Year | None = about(msg("Year of manufacture"), form="papers", default=None)
    interval: Interval | None = about(
        msg("Interval between verifications"), form="papers", example=msg("12 months"), default=None
    )
    owner_address: Name | None = about(msg("Owner's address"), form="papers", default=None)
    sticker: Sticker | None = about(
        msg("Number of the sticker"), msg("It has eleven digits."), form="once", default=None
    )
    record_number: Name | None = about(msg("Number of the record in Arshin"), form="once", default=None)
