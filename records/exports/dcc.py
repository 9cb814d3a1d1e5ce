"""PTB's Digital Calibration Certificate, schema 3.3.0, with its names in both languages and no signature."""

from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import Language, Message, msg
from poverka.metrology.uncertainty import Budget, coverage_probability
from poverka.records import names
from poverka.records.details import AttenuatorDetails
from poverka.records.documents import attestation
from poverka.records.documents.calibration import TRACEABILITY, traced
from poverka.records.exports.markup import lacking, node, optional, serialised
from poverka.records.languages import CODES, language
from poverka.records.protocol import calibration, closing, frame
from poverka.records.result import Check, Instrument, Result
from poverka.records.standards import document_of

_ROOT = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si", "schemaVersion": "3.3.0"}
_UNITS = {
    "": r"\one",
    "%": r"\percent",
    "dB": r"\decibel",
    "Hz": r"\hertz",
    "W": r"\watt",
    "°C": r"\degreecelsius",
    "kPa": r"\kilo\pascal",
}
_CONFORMITY: dict[Verdict | None, str] = {Verdict.PASS: "pass", Verdict.FAIL: "fail"}
# The worst first.
_STATEMENTS: dict[str | None, str] = {
    "fail": "fail",
    "conditional-fail": "conditionalFail",
    "conditional-pass": "conditionalPass",
    "pass": "pass",
}
_RULE = msg("Conformity is decided by the rule of {standard}, which takes no account of the expanded uncertainty")


def problems(result: Result) -> Iterator[Message]:
    given = result.particulars
    known = {"lab.country": given.country, "lab.address": given.address, "device.owner": result.owner}
    if needed := [key for key, value in known.items() if not value]:
        yield lacking(needed)
    if not result.checks:
        yield msg("nothing was measured")


def warnings(result: Result) -> Iterator[Message]:
    if not result.particulars.owner_address:
        yield msg("device.owner_address is not given, so the customer's address is left empty")


def certificate(result: Result, leading: Language) -> bytes:
    """The result as a Digital Calibration Certificate."""
    groups = defaultdict(list)
    for check in result.checks:
        groups[check.quantity].append(_point(result, check))
    results = (
        node(
            "dcc:result", _name(names.quantity_name(quantity)), node("dcc:data", *points), refType=f"poverka_{quantity}"
        )
        for quantity, points in groups.items()
    )
    method = node("dcc:usedMethod", _name(frame.method(result)), node("dcc:norm", leading.say(frame.governing(result))))
    measurement = node(
        "dcc:measurementResult",
        _name(msg("Results")),
        node("dcc:usedMethods", method),
        node("dcc:measuringEquipments", *map(_equipment, result.instruments)),
        node("dcc:influenceConditions", *_conditions(result)),
        node("dcc:results", *results),
    )
    content = (_administrative(result, leading), node("dcc:measurementResults", measurement))
    return serialised(node("dcc:digitalCalibrationCertificate", *content, **_ROOT))


def _text(tag: str, *things: object) -> Element:
    """A user's own text has no language that we know."""
    made = node(tag)
    for thing in things:
        if isinstance(thing, str):
            made.append(node("dcc:content", thing))
        elif thing:
            made.extend(node("dcc:content", language(code).say(thing), lang=code) for code in CODES)
    return made


def _name(thing: object) -> Element:
    return _text("dcc:name", thing)


def _identification(issuer: str, name: Message, value: str | None) -> Element | None:
    if not value:
        return None
    return node("dcc:identification", node("dcc:issuer", issuer), node("dcc:value", value), _name(name))


def _identifications(*given: Element | None) -> Element | None:
    if not any(one is not None for one in given):
        return None
    return node("dcc:identifications", *given)


def _numbers(thing: Instrument) -> Element | None:
    return _identifications(
        _identification("manufacturer", msg("Serial number"), thing.serial),
        _identification("other", msg("Type approval number"), thing.type_number),
        _identification("other", msg("Number as a standard"), thing.standard_number or thing.reference_number),
    )


def _administrative(result: Result, leading: Language) -> Element:
    given, (program, _, release) = result.particulars, result.software.rpartition(" ")
    core = node(
        "dcc:coreData",
        node("dcc:countryCodeISO3166_1", given.country),
        *(node("dcc:usedLangCodeISO639_1", code) for code in CODES),
        node("dcc:mandatoryLangCodeISO639_1", leading.code),
        node("dcc:uniqueIdentifier", attestation.number(result) or result.identifier),
        _identifications(
            _identification("calibrationLaboratory", msg("Protocol"), result.protocol_number),
            _identification("calibrationLaboratory", msg("Journal's hash"), result.journal_hash),
        ),
        node("dcc:beginPerformanceDate", str(result.started.date())),
        node("dcc:endPerformanceDate", str(result.finished.date())),
        node("dcc:performanceLocation", "laboratory"),
    )
    sensors = frame.sensors(result)
    item = node(
        "dcc:item",
        _name(given.type_name or result.device.model),
        _text("dcc:description", msg("{place}: {cause}", place=msg("Sensors verified"), cause=sensors))
        if sensors
        else None,
        node("dcc:model", result.device.model),
        _numbers(result.device),
    )
    address = node("dcc:location", node("dcc:countryCode", given.country), _text("dcc:further", given.address))
    lab = (
        optional("dcc:calibrationLaboratoryCode", given.accreditation),
        node("dcc:contact", _name(result.lab), address),
    )
    people = ((result.verifier, msg("Verifier")), (given.head, given.head_title or msg("Head of the laboratory")))
    persons = (
        node("dcc:respPerson", node("dcc:person", _name(person)), node("dcc:role", leading.say(role)))
        for person, role in people
        if person
    )
    return node(
        "dcc:administrativeData",
        node("dcc:dccSoftware", node("dcc:software", _name(program), node("dcc:release", release))),
        core,
        node("dcc:items", item),
        node("dcc:calibrationLaboratory", *lab),
        node("dcc:respPersons", *persons),
        node("dcc:customer", _name(result.owner), node("dcc:location", _text("dcc:further", given.owner_address))),
        node("dcc:statements", *_statements(result)),
    )


def _statements(result: Result) -> Iterator[Element]:
    rule, conformity = _RULE.given(standard=document_of(result.sequence)), _CONFORMITY.get(result.verdict)
    if result.is_calibration:
        rule, conformity = calibration.NO_RULE, None
        yield from _traceability(result)
    if result.decision_rule:
        stated = {check.statement for check in result.checks}
        rule = calibration.RULES[result.decision_rule]
        conformity = next((name for statement, name in _STATEMENTS.items() if statement in stated), None)
    yield node(
        "dcc:statement",
        _text("dcc:description", rule),
        _text("dcc:declaration", closing.conclusion(result)),
        optional("dcc:conformity", conformity),
    )
    if result.valid_until:
        until = msg("Valid until {day}", day=result.valid_until)
        yield node("dcc:statement", _text("dcc:declaration", until), node("dcc:date", str(result.valid_until)))
    if remark := names.recheck_text(result):
        yield node("dcc:statement", _text("dcc:declaration", remark))
    for finding in result.findings:
        yield node("dcc:statement", _text("dcc:declaration", finding.text))


def _traceability(result: Result) -> Iterator[Element]:
    standards = tuple(traced(thing) for thing in result.instruments if thing.valid_until)
    said = msg("{place}: {cause}", place=TRACEABILITY, cause=standards)
    yield node("dcc:statement", node("dcc:traceable", "true"), _text("dcc:declaration", said))


def _equipment(thing: Instrument) -> Element:
    sensor = frame.sensor_of(thing)
    about = (
        sensor and msg("Sensor {sensor}", sensor=sensor),
        thing.certificate and msg("{place}: {cause}", place=msg("Certificate"), cause=thing.certificate),
        thing.valid_until and msg("Valid until {day}", day=thing.valid_until),
    )
    return node(
        "dcc:measuringEquipment",
        _name(frame.role_of_means(thing)),
        _text("dcc:description", tuple(filter(None, about))) if any(about) else None,
        node("dcc:model", thing.model),
        _numbers(thing),
    )


def _conditions(result: Result) -> Iterator[Element]:
    resumed = [(msg("Conditions on resuming"), gap.conditions) for gap in result.interruptions if gap.conditions]
    for title, session in ((msg("Conditions"), result.conditions), *resumed):
        found = (_quantity(c.quantity, names.quantity_name(c.quantity), c.value, c.unit) for c in session)
        yield node("dcc:influenceCondition", _name(title), node("dcc:data", *found))


def _quantity(kind: str, name: object, value: float | None, unit: str, budget: Budget | None = None) -> Element | None:
    if value is None:
        return None
    real = node("si:real", node("si:value", repr(value)), node("si:unit", _UNITS[unit]))
    if budget:
        expanded = node(
            "si:expandedMU",
            node("si:valueExpandedMU", repr(budget.expanded)),
            node("si:coverageFactor", f"{budget.k:.4g}"),
            node("si:coverageProbability", repr(coverage_probability(budget))),
        )
        real.append(node("si:measurementUncertaintyUnivariate", expanded))
    return node("dcc:quantity", _name(name), real, refType=f"poverka_{kind}")


def _point(result: Result, check: Check) -> Element:
    """A value that is only a bound is marked as one, and has no uncertainty."""
    name = names.quantity_name(check.quantity)
    if check.bound:
        if check.bound == "upper":
            name = msg("{name}, at most", name=name)
        else:
            name = msg("{name}, at least", name=name)
    measured = None
    if isinstance(result.details, AttenuatorDetails) and check.quantity == "attenuation_error" and not check.bound:
        at = (check.frequency_hz, check.setting)
        measured = next(
            row.measured_db for row in result.details.attenuations if (row.frequency_hz, row.setting_db) == at
        )
    conformity = _STATEMENTS.get(check.statement) or _CONFORMITY.get(check.conformity())
    error = None if result.is_calibration else check.error  # which is U there
    return node(
        "dcc:list",
        _name(names.check_place(check)),
        _quantity("frequency", msg("Frequency"), check.frequency_hz, "Hz"),
        _quantity("setting", msg("Setting"), check.setting, "dB"),
        _quantity("range", msg("Range"), check.range_w, "W"),
        _quantity("mark", msg("Mark"), check.mark, ""),
        _quantity("attenuation", msg("Measured attenuation"), measured, "dB", check.uncertainty),
        _quantity(f"{check.bound}_bound" if check.bound else "value", name, check.value, check.unit, check.uncertainty),
        _quantity("lower_limit", msg("Lower limit"), check.lower, check.unit),
        _quantity("upper_limit", msg("Upper limit"), check.upper, check.unit),
        _quantity("error", msg("Error of the verification"), error, check.unit),
        _quantity("conformity_probability", msg("Probability of conformity"), check.conformity_probability, ""),
        node("dcc:measurementMetaData", node("dcc:metaData", node("dcc:conformity", conformity)))
        if conformity
        else None,
    )
