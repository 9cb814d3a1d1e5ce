"""What the records know of each sequence that follows a standard. It imports little, so the archive opens fast."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from poverka.metrology.text import Message, msg


class MethodTitle(NamedTuple):
    """A method's name in a list of jobs, and its description in a protocol."""

    short: Message
    full: Message
    chain: tuple[str, ...] = ()  # the roles of its usual diagram, from the source on


@dataclass(frozen=True, kw_only=True)
class Standard:
    """One sequence, as documents and the panel name it."""

    name: Message
    document: Message
    subject: Message  # it follows the protocol's title
    methods: Mapping[str, MethodTitle]
    icon: str  # from the panel's icons.html
    certifies: bool  # it is a verification, which ends in a certificate or a notice
    numbered_ports: bool  # if not, the device has an input and an output
    reciprocal: bool = True  # the device, which is always passive


_SUBSTITUTION = MethodTitle(
    msg("by substitution"),
    msg("substitution at the working frequency (Appendix 2)"),
    ("generator", "pads", "device", "reference", "indicator"),
)
_ANALYZER = MethodTitle(
    msg("on an analyzer"),
    msg("direct measurement with a network analyzer or a panoramic meter"),
    ("analyzer", "device", "load"),
)

# By a job's `sequence`. Any other sequence is a lab's own.
STANDARDS = {
    "attenuator": Standard(
        name=msg("Attenuator"),
        document=msg("GOST 8.249-77"),
        subject=msg("of an attenuator"),
        methods={
            "substitution": _SUBSTITUTION,
            "attenuation-meter": MethodTitle(
                msg("on an attenuation meter"),
                msg("direct measurement with an attenuation meter"),
                ("generator", "pads", "device", "attenuation_meter"),
            ),
            "analyzer": _ANALYZER,
        },
        icon="variable",
        certifies=True,
        numbered_ports=False,
    ),
    "repeatability": Standard(
        name=msg("Scatter of the bench"),
        document=msg("GOST 8.249-77"),
        subject=msg("of a substitution bench's repeatability"),
        methods={"substitution": _SUBSTITUTION},
        icon="pad",
        certifies=False,
        numbered_ports=False,
    ),
    "wattmeter": Standard(
        name=msg("Wattmeter"),
        document=msg("GOST 8.392-80"),
        subject=msg("of a wattmeter"),
        methods={
            "comparator": MethodTitle(
                msg("with a comparator"),
                msg("comparison with a reference wattmeter through a comparator (Figure {figure})"),
                ("generator", "comparator", "device", "reference"),
            ),
            "direct": MethodTitle(
                msg("by direct comparison"),
                msg("direct comparison with a reference wattmeter (Figure {figure})"),
                ("generator", "reference", "device"),
            ),
        },
        icon="meter",
        certifies=True,
        numbered_ports=False,
    ),
    "circulator": Standard(
        name=msg("Circulator"),
        document=msg("GOST R 71433-2024"),
        subject=msg("of a circulator's isolation"),
        methods={
            "fixed-load": MethodTitle(
                msg("with a fixed load"), msg("method 1, with a fixed load"), ("analyzer", "device", "load")
            ),
            "sliding-load": MethodTitle(
                msg("with a sliding load"), msg("method 2, with a sliding load"), ("analyzer", "device", "sliding_load")
            ),
        },
        icon="junction",
        certifies=False,
        numbered_ports=True,
        reciprocal=False,
    ),
    "combiner": Standard(
        name=msg("Combiner"),
        document=msg("GOST R 51139-98"),
        subject=msg("of a combiner's parameters"),
        methods={
            "analyzer": _ANALYZER,
            "voltmeter": MethodTitle(
                msg("with a voltmeter"),
                msg("a panoramic meter, and isolation by substitution against a voltmeter (В.4)"),
                ("generator", "device", "load", "voltmeter"),
            ),
        },
        icon="coupler",
        certifies=False,
        numbered_ports=True,
    ),
}


def document_of(sequence: str) -> Message | None:
    """The standard that a sequence follows. None for a lab's own."""
    if sequence not in STANDARDS:
        return None
    return STANDARDS[sequence].document


def certifies(sequence: str) -> bool:
    """Whether the sequence is a verification. The others are measurements, which give no certificate."""
    return sequence in STANDARDS and STANDARDS[sequence].certifies


def has_numbered_ports(sequence: str) -> bool:
    """Whether the device's ports are called by their numbers, and not its input and output."""
    return sequence in STANDARDS and STANDARDS[sequence].numbered_ports


def icon_of(sequence: str) -> str:
    """The name of the panel's icon for a job of this sequence."""
    if sequence not in STANDARDS:
        return "box"
    return STANDARDS[sequence].icon


def kind_of_work(sequence: str, method: str | None = None) -> Message:
    """A job in a few words, such as "Attenuator, by substitution"."""
    if sequence not in STANDARDS:
        return msg("The laboratory's own sequence")
    standard = STANDARDS[sequence]
    if method is None or method not in standard.methods:
        return standard.name
    return Message("{what}, {how}", (("what", standard.name), ("how", standard.methods[method].short)))
