"""The keys that say how an instrument is reached."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, PlainValidator

from poverka.drivers.address import Address, SerialLine
from poverka.drivers.catalogue.connectors import parse_line
from poverka.drivers.manual.command_table import CommandTable, parse_table
from poverka.drivers.mapped.mapping import ClassMapping, parse_mapping
from poverka.metrology import units
from poverka.metrology.text import BadValueError, msg
from poverka.metrology.units import Quantity
from poverka.sequences.jobs import fields
from poverka.sequences.jobs.fields import Name, Number, Section
from poverka.sequences.jobs.keys import about

_MICRAN = re.compile(r"(?<=::SOCKET)::(GNM|GEN)$", re.IGNORECASE)  # names that only Micran's VISA knows


def _resource(name: str) -> str:
    from pyvisa import rname

    try:
        parsed = rname.parse_resource_name(_MICRAN.sub("", name))
        usable = parsed.interface_type in ("TCPIP", "GPIB", "USB", "ASRL") and parsed.resource_class != "INTFC"
        if not (usable and 0 < int(getattr(parsed, "port", "1")) < 65536):
            raise ValueError(name)
    except ValueError:
        raise BadValueError(
            msg("“{text}” is not a VISA resource, such as TCPIP0::127.0.0.1::5025::SOCKET", text=name)
        ) from None
    return name if _MICRAN.search(name) else str(parsed)


def _line(text: str) -> str:
    parse_line(text)
    return text


def _volts(raw: Any) -> float:
    number, milli = re.sub(r"\s*(m?V|м?В)$", "", str(raw).strip()), str(raw).strip().endswith(("mV", "мВ"))
    volts = Number("")(number) / (1000 if milli else 1)
    if not 1e-3 <= abs(volts) <= 10:
        raise BadValueError(msg("a value from {low} to {high} is needed here", low="1 mV", high="10 V"))
    return volts


def _full_scale(raw: Any) -> float | dict[float, float]:
    if isinstance(raw, dict) and raw:
        return {units.parse(key, "W"): _volts(value) for key, value in raw.items()}
    return _volts(raw)


def _mapping(raw: Any) -> ClassMapping | str:
    if isinstance(raw, str):
        return raw
    return parse_mapping(raw)


def _sections(sizes: list[float]) -> list[float]:
    if not any(sizes) or len(sizes) > 8:
        raise BadValueError(msg('give the section on each of up to eight switches, with "0 dB" for none'))
    return sizes


Resource = Annotated[Name, AfterValidator(_resource)]
LineName = Annotated[Name, AfterValidator(_line)]
TableOrFile = Annotated[
    CommandTable | str, PlainValidator(lambda raw: raw if isinstance(raw, str) else parse_table(raw))
]
MappingOrFile = Annotated[ClassMapping | str, PlainValidator(_mapping)]
_Size = Annotated[float, PlainValidator(Number("dB", least=0, most=100))]
Sections = Annotated[list[_Size], AfterValidator(_sections)]


class Rs232(Section):
    """The settings of a serial port."""

    baud: int = about(msg("Baud rate"), form="link", default=9600, strict=True, ge=50)
    data_bits: Literal[5, 6, 7, 8] = about(msg("Data bits"), form="link", default=8)
    parity: Literal["none", "odd", "even", "mark", "space"] = about(msg("Parity"), form="link", default="none")
    stop_bits: Literal[1, 2] = about(msg("Stop bits"), form="link", default=1)
    flow: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] = about(msg("Flow control"), form="link", default="none")


class Connection(Section):
    """The keys of one link."""

    resource: Resource | None = about(
        msg("VISA address"),
        msg("With an address it is worked remotely. See [Links](bench.md#links)."),
        form="link",
        example="GPIB0::13::INSTR",
        default=None,
    )
    visa: Name = about(msg("VISA library"), msg("`@py`, `@ivi` or a library's path."), form=None, default="@py")
    timeout: fields.Seconds = about(msg("Time allowed for one reply"), form="link", default=10.0)
    prologix: Resource | None = about(msg("Address of a Prologix adapter"), form="link", default=None)
    rs232: Rs232 | None = about(msg("Serial port"), form="link", default=None)
    pymeasure: MappingOrFile | None = about(
        msg("Mapping of a pymeasure class"),
        msg(
            "A [mapping](other-instruments.md#pymeasure-classes), or its file. "
            "For a generator, a counter or a voltmeter."
        ),
        form=None,
        default=None,
    )

    def mapping(self) -> ClassMapping | None:
        """The lab's own, once its file has been read."""
        if isinstance(self.pymeasure, ClassMapping):
            return self.pymeasure
        return None

    def address(self) -> Address:
        assert self.resource
        if self.rs232:
            serial = SerialLine(**vars(self.rs232))
        else:
            serial = None
        return Address(self.resource, self.visa, self.timeout, self.prologix, serial)


class Recorder(Connection):
    """A voltmeter on an instrument's recorder output."""

    model: Name = about(msg("Voltmeter's model"), form="link", default="34401A")
    resource: Resource = about(msg("Voltmeter's VISA address"), form="link")
    full_scale: Annotated[float | dict[float, float], PlainValidator(_full_scale)] = about(
        msg("Voltage at full scale"), msg("One value, or a table by range."), form="link", example=Quantity(1, "V")
    )
    settle: fields.Seconds = about(msg("Wait before a reading"), form="link", default=3.0)
    law: Literal["square", "linear"] | None = about(
        msg("Law of its scale"),
        msg("It is required of a Р2."),
        form="link",
        choices={"square": msg("square-law"), "linear": msg("linear")},
        default=None,
    )


class Bridge(Connection):
    """A self-balancing thermistor bridge, whose voltage is read with RF off and with RF on."""

    model: Name = about(msg("Voltmeter's model"), form="link", default="34401A")
    resource: Resource | None = about(
        msg("Voltmeter's VISA address"), msg("With none, the operator reads the voltmeter."), form="link", default=None
    )
    resistance: fields.Ohms = about(
        msg("Resistance of the thermistor"),
        msg("As the voltmeter's terminals see it: the power is (U₀² − U²)/R."),
        form="link",
        example=Quantity(100, "Ω"),
    )
