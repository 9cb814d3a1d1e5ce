"""What ФГИС «Аршин» answers to an upload. We have no sample, so only an answer that fits the upload is taken."""

import re
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from poverka.metrology.text import BadValueError, msg


class Sent(NamedTuple):
    """One record of an upload file. `device` is its serial number, or its number as a standard."""

    device: str
    day: str
    passed: bool
    modification: str


class Answered(NamedTuple):
    """A record with no `number` was refused, and `words` are all that the portal said of it."""

    sent: Sent
    number: str | None
    words: str


def sent_in(upload: bytes) -> list[Sent]:
    """The records of an upload file, in their order."""
    records = _tree(upload).findall("{*}result")
    if not records:
        raise BadValueError(msg("this is not an upload file of Arshin"))
    return [
        Sent(
            _text(record, "miInfo//{*}manufactureNum") or _text(record, "miInfo//{*}regNumber"),
            _text(record, "vrfDate"),
            record.find("{*}applicable") is not None,
            _text(record, "miInfo//{*}modification"),
        )
        for record in records
    ]


def answers_to(upload: bytes, answer: bytes) -> list[Answered]:
    """The answer's records are taken to be in the upload's order, and are checked by whatever they repeat of it."""
    sent, tree = sent_in(upload), _tree(answer)
    records = tree.findall(".//{*}appProcessed/{*}record") or tree.findall("{*}record")
    if not records:
        raise BadValueError(msg("this is not an answer of Arshin: it has no processed records"))
    if len(records) != len(sent):
        cause = msg("the answer has {found} records and the upload has {wanted}, so it answers another file")
        raise BadValueError(cause.given(found=len(records), wanted=len(sent)))
    found = []
    for position, (ours, record) in enumerate(zip(sent, records, strict=True), 1):
        devices = [(each.text or "").strip() for each in record.findall(".//{*}manufactureNum")]
        day = (record.findtext(".//{*}vrfDate") or ours.day).strip()
        if (devices and ours.device not in devices) or not day.startswith(ours.day):
            raise BadValueError(msg("record {number} of the answer is of another device or day", number=position))
        number = (record.findtext(".//{*}success/{*}globalID") or "").strip()
        found.append(Answered(ours, number or None, " ".join(" ".join(record.itertext()).split())[:300]))
    return found


def _text(record: Element, path: str) -> str:
    return (record.findtext("{*}" + path) or "").strip()


def _tree(content: bytes) -> Element:
    try:
        if re.search(rb"<!(DOCTYPE|ENTITY)", content.replace(b"\0", b"")):  # an entity can unfold without end
            raise ValueError("DOCTYPE")
        return ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise BadValueError(msg("it cannot be read as XML ({cause})", cause=str(error))) from error
