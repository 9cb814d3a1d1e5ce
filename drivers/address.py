"""Where an instrument is, and over what kind of link."""

import re
from dataclasses import dataclass
from typing import Any, Literal

# Sockets and serial ports are streams of bytes. The others carry whole messages, and have a bus's signals.
Kind = Literal["socket", "serial", "hislip", "bus", "prologix"]
_LOOPBACK = ("127.0.0.1", "LOCALHOST")


@dataclass(frozen=True)
class SerialLine:
    """The settings of a serial port."""

    baud: int = 9600
    data_bits: int = 8
    parity: str = "none"
    stop_bits: float = 1
    flow: str = "none"


@dataclass(frozen=True)
class Address:
    """`visa` is "@py", "@ivi", the path of a vendor's VISA, or a loaded one."""

    resource: str
    visa: Any = "@py"
    timeout_s: float = 10.0
    prologix: str | None = None  # the socket or serial port of the adapter, when `resource` is on its bus
    serial: SerialLine | None = None

    @property
    def kind(self) -> Kind:
        if self.prologix:
            return "prologix"
        return kind_of(self.resource)

    @property
    def gpib(self) -> tuple[str, ...]:
        """The primary and any secondary address."""
        return tuple(self.resource.split("::")[1:-1])

    @property
    def key(self) -> str:
        """The same for two spellings of one instrument's address."""
        if self.prologix:
            return f"{key_of(self.prologix)} {' '.join(self.gpib)}"
        return key_of(self.resource)


def kind_of(resource: str) -> Kind:
    """The sort of link that a VISA resource names."""
    name = resource.upper()
    if name.startswith("ASRL"):
        return "serial"
    if "::SOCKET" in name:
        return "socket"
    if "::HISLIP" in name:
        return "hislip"
    return "bus"


def key_of(resource: str) -> str:
    """The same text for every spelling of one address."""
    name = re.sub(r"^(TCPIP|GPIB|USB)0?::", r"\1::", resource.upper()).removesuffix("::INSTR")
    if not name.startswith("TCPIP"):
        return name
    _, host, *rest = name.split("::")
    if host in _LOOPBACK:
        return "::".join(("TCPIP", _LOOPBACK[0], *rest[:1]))
    # An instrument has all these doors, while a gateway has one port or name for each instrument behind it.
    own_door = rest[:1] in ([], ["INST0"], ["HISLIP0"], ["5025"])
    return "::".join(("TCPIP", host, *([] if own_door else rest[:1])))
