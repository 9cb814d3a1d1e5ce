"""The upload file of Росаккредитация (ФСА). No schema of it is known, so its layout is unconfirmed."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.exports.markup import lacking, node, optional, serialised
from poverka.records.result import Result

MOST_RECORDS = 999
_DRAFT = "1"  # the portal then shows the records to a person, and does not send them on


@dataclass(frozen=True)
class Employee:
    """A verifier, as the register knows people."""

    last: str
    first: str
    snils: str


def employee_of(table: Any) -> Employee:
    """From a table with the keys `last`, `first` and `snils`. Raises BadValueError."""
    texts = {
        key: str(table.get(key, "")).strip() if isinstance(table, dict) else "" for key in ("last", "first", "snils")
    }
    if not all(texts.values()):
        raise BadValueError(msg("a last name, a first name and a SNILS are needed"))
    return Employee(texts["last"], texts["first"], checked_snils(texts["snils"]))


def checked_snils(text: str) -> str:
    """Its eleven digits, of which the last two check the others.

    >>> checked_snils("112-233-445 95")
    '11223344595'
    """
    digits = re.sub(r"[\s-]", "", text)
    if re.fullmatch("[0-9]{11}", digits):
        total = sum(int(digit) * (9 - place) for place, digit in enumerate(digits[:9]))
        if total % 101 % 100 == int(digits[9:]):
            return digits
    raise BadValueError(msg("“{text}” is not a SNILS: its eleven digits do not add up", text=text))


def problems(result: Result, employees: Mapping[str, Employee]) -> Iterator[Message]:
    """What keeps a run out of the file."""
    given = result.particulars
    needed = []
    if not given.record_number:
        needed.append("device.record_number")
    if result.verdict is Verdict.PASS and given.interval is None:
        needed.append("device.interval")
    if needed:
        yield lacking(needed)
    if result.verifier not in employees:
        yield msg("the last name, first name and SNILS of “{name}” are not given", name=result.verifier)


def message(results: Iterable[Result], employees: Mapping[str, Employee]) -> bytes:
    """The upload file of these runs."""
    records = node("VerificationMeasuringInstrumentData", *(_record(run, employees[run.verifier]) for run in results))
    return serialised(node("Message", records, node("SaveMethod", _DRAFT)))


def _record(result: Result, employee: Employee) -> Element:
    name = node("Name", node("Last", employee.last), node("First", employee.first))
    return node(
        "VerificationMeasuringInstrument",
        node("NumberVerification", result.particulars.record_number),
        node("DateVerification", str(result.finished.date())),
        optional("DateEndVerification", result.valid_until),
        node("TypeMeasuringInstrument", result.device.model),
        node("ApprovedEmployees", name, node("SNILS", employee.snils)),
        node("ResultVerification", "1" if result.verdict is Verdict.PASS else "2"),
    )
