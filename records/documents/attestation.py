"""The certificate and the notice of unfitness, which differ only in what they attest."""

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import Language, Message, msg
from poverka.metrology.units import Quantity, db, watts
from poverka.records import names
from poverka.records.details import AttenuatorDetails, WattmeterDetails
from poverka.records.documents.numbering import is_pattern
from poverka.records.particulars import NO_INTERVAL
from poverka.records.protocol import frame, wattmeter
from poverka.records.protocol.frame import BLANK
from poverka.records.protocol.page import Page
from poverka.records.result import Instrument, Result, Text

_MOST_REASONS = 15
_ADMISSIONS = {
    "attestation": msg("none: the type passed a metrological attestation"),
    "before-1993": msg("none: in service before 1 June 1993"),
}
_VERIFICATIONS = {"periodic": msg("the periodic verification"), "primary": msg("the primary verification")}
_EXTENTS = {True: msg("in full: {parts}"), False: msg("of reduced scope: {parts}"), None: Message("{parts}")}
_CONCLUSIONS = {
    Verdict.PASS: msg("By the results of {kind}, {device} is found FIT for use."),
    Verdict.FAIL: msg("By the results of {kind}, {device} is found UNFIT for use."),
}


def number(result: Result) -> str | None:
    given = result.particulars
    if result.is_calibration:
        found = given.calibration_number
    elif result.verdict is Verdict.PASS:
        found = given.certificate_number
    else:
        found = given.notice_number
    return None if is_pattern(found or "") else found


def title(result: Result) -> Message:
    if result.is_calibration:
        return msg("Calibration certificate No. {number}", number=number(result) or BLANK)
    if result.verdict is Verdict.PASS:
        return msg("Certificate of verification No. {number}", number=number(result) or BLANK)
    return msg("Notice of unfitness for use No. {number}", number=number(result) or BLANK)


def failures(result: Result) -> list[Text]:
    return [finding.text for finding in result.findings if finding.verdict is Verdict.FAIL]


def more_reasons(count: int) -> Message:
    return msg("and {count} more, in the protocol", count=count)


def blanks(result: Result) -> list[str]:
    """The keys whose places are left to be filled in by hand, but for the record's number, which always comes later."""
    given, passed = result.particulars, result.verdict is Verdict.PASS
    if result.is_calibration:
        known = {"lab.calibration_number": number(result), "lab.head": given.head, "device.owner": result.owner}
        return [key for key, value in (known | {"lab.address": given.address}).items() if not value]
    filled = {
        f"lab.{'certificate' if passed else 'notice'}_number": number(result),
        "lab.protocol_number": result.protocol_number,
        "lab.head": given.head,
        "device.type_number": result.device.type_number or given.admitted_by,
        "device.interval": given.interval is not None or not passed,
    }
    return [key for key, value in filled.items() if not value]


def attestation_page(result: Result, language: Language) -> Page:
    """The certificate or the notice of unfitness."""
    page, given, passed = Page(language), result.particulars, result.verdict is Verdict.PASS
    frame.letterhead(page, result)
    page.title(title(result), _validity(result) if passed else "")
    for text in names.reissue_texts(result):
        page.text(text)
    admission = given.admitted_by and _ADMISSIONS[given.admitted_by]
    page.facts(
        [
            (msg("Measuring instrument"), tuple(filter(None, (given.type_name, result.device.model)))),
            (msg("Modification"), given.modification),
            (msg("Type approval number"), result.device.type_number or admission or BLANK),
            (msg("Serial number"), result.device.serial),
            (msg("Year of manufacture"), given.year),
            (msg("Sensors verified"), list(frame.sensors(result))),
            (msg("Owner"), frame.owner(result)),
            (msg("Extent"), extent(result)),
            (msg("Verified according to"), frame.governing(result)),
            (msg("Means of verification"), [means(thing) for thing in result.instruments]),
            (msg("Place of the work"), frame.place(result)),
            (msg("Conditions"), [condition(result, found.quantity) for found in result.conditions]),
            (
                msg("Protocol"),
                msg("No. {number} of {day}", number=result.protocol_number or BLANK, day=result.finished.date()),
            ),
            (msg("Record in the Federal Information Fund"), given.record_number or BLANK),
            (msg("Cipher of the verification mark"), given.sign_cipher if passed else None),
            (msg("Sticker number"), given.sticker if passed else None),
        ]
    )
    if reasons := failures(result):
        more = len(reasons) - _MOST_REASONS
        page.heading(msg("Reasons for unfitness"))
        page.items([*reasons[:_MOST_REASONS], *([more_reasons(more)] if more > 0 else [])])
    page.text(frame.ONLY_THIS_ITEM, small=True)
    page.conclusion(
        _CONCLUSIONS[result.verdict].given(kind=_VERIFICATIONS[result.verification], device=frame.subject(result)),
        [(given.head_title or msg("Head of the laboratory"), given.head or BLANK), (msg("Verifier"), result.verifier)],
        msg("Date of verification: {day}", day=result.finished.date()),
        stamp=msg("Verification mark") if passed else "",
    )
    if passed and isinstance(result.details, WattmeterDetails):
        page.new_sheet()
        page.title(title(result), msg("Results"))
        wattmeter.factors(page, result, result.details)
    return page


def is_in_full(result: Result) -> bool | None:
    """Whether the type's whole band and all its ranges were verified. None if the run does not know the type's."""
    if isinstance(result.details, WattmeterDetails):
        return result.details.in_full
    if isinstance(result.details, AttenuatorDetails):
        return result.details.band_hz[0] > 0  # its edges are always measured, unless one is direct current
    return None


def extent(result: Result) -> Message:
    """What was verified, and whether that is all of the type."""
    if result.details is None:
        return msg("ended at the inspection and trial")
    frequencies = sorted({check.frequency_hz for check in result.checks if check.frequency_hz})
    ranges = sorted({check.range_w for check in result.checks if check.range_w})
    settings = sorted({check.setting for check in result.checks if check.setting})
    parts = [msg("at {frequencies}", frequencies=names.frequencies_text(frequencies))]
    if ranges:
        parts.append(msg("on the ranges {ranges}", ranges=tuple(map(watts, ranges))))
    if settings:
        parts.append(msg("at the settings {settings}", settings=tuple(map(db, settings))))
    if getattr(result.details, "sensor_only", False):
        parts.insert(0, msg("the sensors only"))
    return _EXTENTS[is_in_full(result)].given(parts=tuple(parts))


def condition_values(result: Result, quantity: str) -> object:
    """As it was measured: one value, or the range over the run's sessions."""
    every = (*result.conditions, *(found for gap in result.interruptions for found in gap.conditions if found.within))
    own = [found for found in every if found.quantity == quantity]
    low, high = min(found.value for found in own), max(found.value for found in own)
    top = Quantity(high, own[0].unit)
    if low == high:
        return top
    return Message("{a}…{b}", (("a", low), ("b", top)))


def condition(result: Result, quantity: str) -> Message:
    return msg("{place}: {cause}", place=names.quantity_name(quantity), cause=condition_values(result, quantity))


def _validity(result: Result) -> Message:
    if result.particulars.interval == NO_INTERVAL:
        return msg("The type needs no periodic verification")
    return msg("Valid until {day}", day=result.valid_until or BLANK)


def means(thing: Instrument) -> Message:
    sensor, named = frame.sensor_of(thing), frame.named(thing)
    parts = (
        msg("{model}, sensor {sensor}", model=named, sensor=sensor) if sensor else named,
        *frame.listing(thing),
        thing.certificate and msg("certificate No. {number}", number=thing.certificate),
    )
    return Message("{parts} ({role})", (("parts", tuple(filter(None, parts))), ("role", frame.role_of_means(thing))))
