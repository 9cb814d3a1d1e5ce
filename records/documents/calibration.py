"""The calibration certificate, with what ISO/IEC 17025, 7.8, asks of one."""

from poverka.metrology.text import Language, Message, msg
from poverka.records import names
from poverka.records.documents import attestation
from poverka.records.protocol import calibration, frame
from poverka.records.protocol.frame import BLANK
from poverka.records.protocol.page import Page
from poverka.records.result import Instrument, Result

TRACEABILITY = msg("The results are traceable through these standards, by their own certificates")


def traced(thing: Instrument) -> Message:
    """One link of the chain of traceability."""
    named = attestation.means(thing)
    if not thing.certificate:
        named = msg("{place}: {cause}", place=named, cause=msg("certificate No. {number}", number=BLANK))
    return msg("{part}, until {day}", part=named, day=thing.valid_until)


def certificate_page(result: Result, language: Language) -> Page:
    """The whole certificate, ready to be typeset."""
    page, given = Page(language), result.particulars
    frame.letterhead(page, result)
    page.title(attestation.title(result), "")
    for text in names.reissue_texts(result):
        page.text(text)
    page.facts(
        [
            (msg("Item"), tuple(filter(None, (given.type_name, result.device.model)))),
            (msg("Serial number"), result.device.serial),
            (msg("Sensor"), list(frame.sensors(result))),
            (msg("Customer"), frame.owner(result) or BLANK),
            (msg("Method of measurement"), [*(frame.documents(result) or ()), frame.method(result)]),
            (msg("Date of calibration"), result.finished.date()),
            (msg("Place of the work"), frame.place(result)),
            (msg("Ambient conditions"), [attestation.condition(result, found.quantity) for found in result.conditions]),
            (msg("Protocol"), msg("No. {number} of {day}", number=result.protocol_number or BLANK, day=result.issued)),
        ]
    )
    page.heading(msg("Traceability"))
    page.text(TRACEABILITY, sticky=True)
    page.items(traced(thing) for thing in result.instruments if thing.valid_until)
    calibration.results(page, result)
    if notes := [finding.text for finding in result.findings if not finding.verdict]:
        page.heading(msg("Notes"))
        page.items(notes)
    whole = msg("This certificate may be reproduced only in full. It is no certificate of verification.")
    page.text(Message("{a} {b}").given(a=frame.ONLY_THIS_ITEM, b=whole), small=True)
    page.conclusion(
        calibration.conclusion(result),
        [
            (given.head_title or msg("Head of the laboratory"), given.head or BLANK),
            (msg("Measured by"), result.verifier),
        ],
        msg("Date of issue: {day}", day=result.issued),
    )
    return page
