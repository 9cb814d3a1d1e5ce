"""Puts a simulated instrument behind VISA calls. Every use of pyvisa-sim's private parts is here."""

from collections import deque
from itertools import count
from typing import Any

from pyvisa import rname
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.errors import VisaIOError
from pyvisa_sim.devices import Device, Devices
from pyvisa_sim.highlevel import SimVisaLibrary

from poverka.sim.twin import Piece, Port, Twin

_numbers = count()


class _TwinDevice(Device):
    """Time is virtual, so a delay or a timeout only moves the bench's clock."""

    def __init__(self, twin: Twin, on_bus: bool) -> None:
        super().__init__("twin", delimiter=b"")
        self.twin, self.on_bus = twin, on_bus
        self.connect()

    @property
    def resource_name(self) -> Any:
        return self._resource_name

    @resource_name.setter
    def resource_name(self, value: str) -> None:
        self._resource_name = value

    def connect(self) -> None:
        self.port, self.broken = Port(self.twin), False
        self.output: deque[Piece] = deque()

    def write(self, data: bytes) -> None:
        if self.broken:
            raise VisaIOError(StatusCode.error_connection_lost)
        self.output += self.port.feed(data, eoi=self.on_bus)
        self.broken = bool(self.output) and self.output[-1].data is None

    def take(self, most: int, end: int | None, timeout_s: float) -> tuple[bytes, StatusCode]:
        if self.on_bus and not self.output:
            self.output += self.port.talk()
        data = b""
        while self.output:
            piece = self.output.popleft()
            if piece.data is None:
                raise VisaIOError(StatusCode.error_connection_lost)
            self.twin.bench.wait(min(piece.delay_s, timeout_s))
            if piece.delay_s > timeout_s:
                self.output.appendleft(Piece(piece.data, piece.delay_s - timeout_s))
                break
            size = min((piece.data.find(end) + 1 if end is not None else 0) or len(piece.data), most - len(data))
            data += piece.data[:size]
            if piece.data[size:]:
                self.output.appendleft(Piece(piece.data[size:]))
            if (self.on_bus and not self.output) or (data and data[-1] == end):
                return data, StatusCode.success
            if len(data) == most:
                return data, StatusCode.success_max_count_read
        raise VisaIOError(StatusCode.error_timeout)


class _Library(SimVisaLibrary):
    """Adds the bus's signals, which pyvisa-sim lacks, and reads in bulk where it reads byte by byte."""

    device: _TwinDevice

    def _init(self) -> None:
        self.sessions = {}
        self.devices = Devices()

    def open(self, *arguments: Any, **options: Any) -> Any:
        self.device.connect()
        return super().open(*arguments, **options)

    def read(self, session: Any, count: int) -> tuple[bytes, StatusCode]:
        known: Any = self.sessions[session].attrs
        if known.get(ResourceAttribute.termchar_enabled):
            end = known.get(ResourceAttribute.termchar, 10)
        else:
            end = None
        return self.device.take(count, end, known.get(ResourceAttribute.timeout_value, 2000) / 1000)

    def read_stb(self, session: Any) -> tuple[int, StatusCode]:
        return self.device.twin.poll(), StatusCode.success

    def assert_trigger(self, session: Any, protocol: Any) -> StatusCode:
        self.device.twin.trigger()
        return StatusCode.success

    def clear(self, session: Any) -> StatusCode:
        self.device.output.clear()
        return StatusCode.success


def visa_library(twin: Twin, resource: str) -> SimVisaLibrary:
    """A VISA library of its own, in which this instrument alone exists."""
    library: Any = _Library(f"bench {next(_numbers)}")
    _Library._registry.pop((_Library, library.library_path))
    name = str(rname.parse_resource_name(resource))
    library.device = _TwinDevice(twin, on_bus=not (name.startswith("ASRL") or name.endswith("SOCKET")))
    library.devices.add_device(name, library.device)
    found: SimVisaLibrary = library
    return found
