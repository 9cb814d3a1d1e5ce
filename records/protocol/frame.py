"""What every protocol begins with, and what the other documents share with it."""

from collections.abc import Sequence

from poverka.metrology.decisions import Verdict
from poverka.metrology.terms import role_name
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity, hz
from poverka.records import names
from poverka.records.details import AttenuatorDetails, NetworkDetails, WattmeterDetails
from poverka.records.protocol.common import CHECKED, OUTCOME
from poverka.records.protocol.page import Page
from poverka.records.result import Instrument, Result
from poverka.records.standards import STANDARDS, document_of

_KINDS = {
    "fixed": msg("fixed"),
    "step": msg("step"),
    "absorptive": msg("absorptive"),
    "polarization": msg("polarization"),
    "piston": msg("piston"),
}
VERIFICATIONS = {"periodic": msg("periodic"), "primary": msg("primary")}
_OPERATIONS = {
    "attenuation": msg("Attenuation error"),
    "factor": msg("Frequency factors"),
}
BLANK = "____________"  # to be filled in by hand
ONLY_THIS_ITEM = msg("The results relate only to the item that is named here.")
SIMULATED = msg("SIMULATION: no real instrument was verified")


def band(result: Result) -> Message | str:
    """What stands across the top of every sheet, also under a lab's own template."""
    if result.simulated:
        return SIMULATED
    if result.annulment:
        return msg("ANNULLED on {day}", day=result.annulment.time.date())
    if result.recheck and result.overturned:
        return msg(
            "TO BE WITHDRAWN: today's rules give the verdict “{now}”", now=names.VERDICTS[result.recheck.verdict]
        )
    return ""


def title(result: Result) -> Message:
    if result.is_calibration:
        text = msg("Calibration protocol No. {number}")
    elif result.is_verification:
        text = msg("Verification protocol No. {number}")
    else:
        text = msg("Protocol of measurements No. {number}")
    return text.given(number=result.protocol_number or BLANK)


def named(thing: Instrument) -> Message | str:
    if thing.serial:
        return msg("{model} No. {serial}", model=thing.model, serial=thing.serial)
    return thing.model


def subject(result: Result) -> Message | str:
    """What was verified: the device, or only its sensors."""
    if isinstance(result.details, WattmeterDetails) and result.details.sensor_only and result.details.sensors:
        return msg("Sensor {sensor}", sensor=tuple(result.details.sensors))
    return named(result.device)


def footer(result: Result, number: str | None) -> Message:
    """So that a loose sheet finds its document."""
    device = msg("{model} No. {serial}", model=_cut(result.device.model), serial=_cut(result.device.serial or ""))
    parts = (
        ("n", msg("No. {number}", number=_cut(number or ""))),
        ("a", device),
        ("b", result.finished.date()),
        ("c", result.software),
        ("d", msg("REISSUED on {day}", day=result.issued)),
    )
    return Message("{n} · " * bool(number) + "{a} · {b} · {c}" + " · {d}" * bool(result.reissues), parts)


def _cut(text: str) -> str:
    return text if len(text) <= 40 else f"{text[:39]}…"


def sensor_of(thing: Instrument) -> Message | str | None:
    if thing.sensor and thing.sensor_serial:
        return msg("{model} No. {serial}", model=thing.sensor, serial=thing.sensor_serial)
    return thing.sensor


def sensors(result: Result) -> tuple[object, ...]:
    """Those of the device that were verified."""
    listed: Sequence[str]
    if isinstance(result.details, WattmeterDetails):
        listed = result.details.sensors
    else:
        listed = ()
    return tuple(listed or filter(None, [sensor_of(result.device)]))


def operations(result: Result) -> tuple[object, ...]:
    return tuple(_OPERATIONS.get(name) or names.quantity_name(name) for name in result.operations)


def method(result: Result) -> Message | None:
    standard = STANDARDS.get(result.sequence)
    if standard is None or result.method not in standard.methods:
        return None
    return standard.methods[result.method].full.given(figure=getattr(result.details, "figure", "4–7"))


def governing(result: Result) -> Message | str:
    """The document that a verification was made by."""
    return result.document or STANDARDS[result.sequence].document


def documents(result: Result) -> tuple[object, ...] | None:
    """The lab's method, and the standard."""
    return tuple(filter(None, (result.document, document_of(result.sequence)))) or None


def owner(result: Result) -> str | None:
    """With the owner's address."""
    return ", ".join(filter(None, (result.owner, result.particulars.owner_address))) or None


def place(result: Result) -> str | None:
    """Where the work was done."""
    return result.particulars.place or result.particulars.address


def listing(thing: Instrument) -> tuple[object, ...]:
    """Its grade, and its number in a state register."""
    number = thing.standard_number or thing.reference_number or thing.type_number
    return tuple(filter(None, (thing.grade, number and msg("registered as No. {number}", number=number))))


def letterhead(page: Page, result: Result) -> None:
    lab = result.particulars
    accredited = lab.accreditation and msg("Accreditation record No. {number}", number=lab.accreditation)
    unnamed = not any(map(str.isalnum, result.lab))  # a dry run answers with a dash
    page.letterhead(
        msg("{place}: {cause}", place=msg("Laboratory"), cause=result.lab) if unnamed else result.lab,
        [lab.address, accredited],
    )


def opening(page: Page, result: Result) -> None:
    """Add all that comes before the measurements."""
    details, own = result.details, result.sequence not in STANDARDS
    letterhead(page, result)
    if own:
        page.title(title(result), getattr(details, "title", ""))
    else:
        page.title(title(result), STANDARDS[result.sequence].subject)
    for text in names.reissue_texts(result):
        page.text(text)
    if isinstance(details, AttenuatorDetails | NetworkDetails):
        band = details.band_hz
    else:
        band = None
    if isinstance(details, NetworkDetails):
        ohms = details.impedance_ohm
    else:
        ohms = None
    page.facts(
        [
            (msg("Device"), result.device.model),
            (msg("Name of the type"), result.particulars.type_name),
            (msg("Type approval number"), result.device.type_number),
            (msg("Serial number"), result.device.serial),
            (msg("Year of manufacture"), result.particulars.year),
            (msg("Designation"), getattr(details, "designation", None)),
            (msg("Kind"), _KINDS[details.attenuator] if isinstance(details, AttenuatorDetails) else None),
            (msg("Band"), band and Message("{a}…{b}", (("a", hz(band[0])), ("b", hz(band[1]))))),
            (msg("Impedance"), ohms and Quantity(ohms, "Ω")),
            (msg("Sensor"), sensors(result) or None),
            (msg("Owner"), owner(result)),
            (msg("Accuracy class"), getattr(details, "accuracy_class", None)),
            (msg("Kind of verification"), VERIFICATIONS[result.verification] if result.is_verification else None),
            (msg("Method of verification") if result.is_verification else msg("Standard"), documents(result)),
            (msg("The lab's own sequence"), result.sequence if own else None),
            (msg("Method") if result.is_verification else msg("Method of measurement"), method(result)),
            (
                msg("What was measured") if result.is_calibration else msg("Partial verification, of"),
                operations(result) if result.partial else None,
            ),
            (msg("Place of the work"), place(result)),
            (msg("Date"), result.finished.date()),
            (msg("Seed of the simulation"), result.seed),
        ]
    )
    page.heading(msg("Means of verification") if result.is_verification else msg("Means of measurement"))
    page.table(
        [msg("Role"), msg("Type"), msg("Serial number"), msg("Certificate"), msg("Valid until")],
        [_means(thing) for thing in result.instruments],
        widths=[3, 4.5, 2.2, 2.6, 2.2],
        marked=[thing.overdue for thing in result.instruments],
    )
    page.heading(msg("Conditions") if result.is_verification else msg("Ambient conditions"))
    page.table(
        [msg("Quantity"), msg("Measured"), msg("Allowed"), OUTCOME],
        [
            [
                names.quantity_name(found.quantity),
                Quantity(found.value, found.unit),
                Message("{a}…{b}", (("a", found.lower), ("b", Quantity(found.upper, found.unit)))),
                CHECKED[Verdict.PASS if found.within else Verdict.FAIL],
            ]
            for found in result.conditions
        ],
        marked=[not found.within for found in result.conditions],
    )
    if own and result.inspection.passed and not result.inspection.remarks:
        return  # nobody was asked
    page.heading(msg("Inspection and trial"))
    page.text(msg("No defects were found.") if result.inspection.passed else msg("A defect was found."))
    if result.inspection.remarks:
        page.text(result.inspection.remarks)


def role_of_means(thing: Instrument) -> Message | str:
    """Its role, and the frequencies at which it served if the role had several."""
    if not thing.served_hz:
        return role_name(thing.role)
    return Message("{role}, {where}").given(role=role_name(thing.role), where=names.frequencies_text(thing.served_hz))


def _means(thing: Instrument) -> list[object]:
    sensor = sensor_of(thing)
    model: Message | str
    if sensor:
        model = msg("{model}, sensor {sensor}", model=thing.model, sensor=sensor)
    else:
        model = thing.model
    until: object
    if thing.overdue:
        until = msg("{day}, OVERDUE", day=thing.valid_until)
    else:
        until = thing.valid_until
    return [role_of_means(thing), (model, *listing(thing)), thing.serial, thing.certificate, until]
