"""Bytes to and from an instrument. A wire raises TimeoutError for silence and OSError for the rest."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from threading import Thread
from typing import Any, Protocol, TypeVar

from pyvisa import ResourceManager
from pyvisa.constants import ControlFlow, Parity, SerialTermination, StatusCode, StopBits, TriggerProtocol
from pyvisa.constants import ResourceAttribute as Attribute
from pyvisa.resources import MessageBasedResource

from poverka.drivers.address import Address, Kind, SerialLine, kind_of
from poverka.drivers.roles import InstrumentError
from poverka.drivers.transport import lan
from poverka.drivers.transport.clock import in_thread
from poverka.metrology.text import Message, msg

T = TypeVar("T")
LONGEST_REPLY = 32_000_000
_SERIAL_CHUNK, _CHUNK = 256, 65536  # each chunk must come within one timeout
_SLICE_S = 0.1
_GIVING_UP_S = 0.2  # the most that a new session waits for an interrupted one to be closed


class Wire(Protocol):
    """Carries bytes to and from an instrument."""

    kind: Kind

    def write(self, data: bytes) -> None: ...

    def read(self, count: int | None, end: int | None, timeout_s: float) -> bytes:
        """From a stream: up to `count` bytes, or as far as the byte `end`. Otherwise a whole message."""

    def poll(self, timeout_s: float) -> int:
        """The status byte, by serial poll."""

    def trigger(self) -> None: ...

    def clear(self) -> None: ...

    def reopen(self) -> None: ...

    def close(self) -> None: ...


def _call(function: Callable[..., T], *arguments: Any) -> T:
    try:
        return function(*arguments)
    except Exception as error:  # each backend has exceptions of its own, and plain ones too
        if getattr(error, "error_code", None) == StatusCode.error_timeout or isinstance(error, TimeoutError):
            raise TimeoutError from error
        raise OSError(str(error).strip() or type(error).__name__) from error


def _within(opening: Callable[[], Any], seconds: float) -> Any:
    """A resource that opens too late is closed as soon as nothing refers to it."""
    return in_thread(opening).result(seconds)


class VisaWire:
    """A wire through a VISA library."""

    def __init__(self, address: Address) -> None:
        self.kind = kind_of(address.resource)
        self._address = address
        self._attributes: dict[Attribute, Any] = {}
        on_lan = address.resource.upper().startswith("TCPIP") and self.kind != "socket"
        self._is_own_lan = on_lan and address.visa == "@py"  # pyvisa-py's VXI-11 or HiSLIP
        self._giving_up: Thread | None = None  # set while the session is one whose call was interrupted
        try:
            self._manager = ResourceManager(address.visa)
        except Exception as error:
            cause = msg(
                "the VISA library “{library}” could not be loaded ({cause}); install NI-VISA, Keysight IO Libraries "
                "or R&S VISA with the same bitness as Python, or leave out `visa` to use the built-in one",
                library=str(address.visa),
                cause=str(error).strip(),
            )
            raise InstrumentError(cause) from error
        try:
            self._open()
        except OSError as error:
            reason = _missing_backend(address.resource, str(error)) or str(error) or msg("it does not answer")
            raise InstrumentError(
                msg("cannot open {resource}: {cause}", resource=address.resource, cause=reason)
            ) from error

    def _open(self) -> None:
        address = self._address
        self._attributes.clear()
        opening = partial(
            self._manager.open_resource,
            address.resource,
            open_timeout=int(address.timeout_s * 1000),
            resource_pyclass=MessageBasedResource,
        )
        if self._is_own_lan:
            self._resource: Any = _call(_within, opening, address.timeout_s)  # these do not keep to the timeout
        else:
            self._resource = _call(opening)
        self._giving_up = None
        try:
            self._wait_at_most(address.timeout_s)
            if self.kind == "serial":
                self._set_line(address.serial or SerialLine())
        except OSError:
            self.close()
            raise

    def _set_line(self, line: SerialLine) -> None:
        self._set(Attribute.asrl_baud_rate, line.baud)
        self._set(Attribute.asrl_data_bits, line.data_bits)
        self._set(Attribute.asrl_parity, Parity[line.parity])
        self._set(Attribute.asrl_stop_bits, StopBits(round(10 * line.stop_bits)))
        self._set(Attribute.asrl_flow_control, ControlFlow[line.flow])

    def _set(self, attribute: Attribute, value: Any) -> None:
        if self._attributes.get(attribute) != value:
            _call(self._resource.set_visa_attribute, attribute, value)
            self._attributes[attribute] = value

    def _wait_at_most(self, seconds: float) -> None:
        self._set(Attribute.timeout_value, max(int(seconds * 1000), 1))
        if self.kind == "serial" and self._address.visa == "@py":
            # Windows sees a stop only between two reads of a port. pyvisa-py reads on until its own timeout.
            port, slice_s = self._resource.visalib.sessions[self._resource.session].interface, min(seconds, _SLICE_S)
            if port.timeout != slice_s:
                _call(setattr, port, "timeout", slice_s)

    @contextmanager
    def _session(self, timeout_s: float) -> Iterator[None]:
        """For one call. One that is interrupted goes on holding a LAN session, so the next gets a new session."""
        if self._giving_up:
            self._giving_up.join(_GIVING_UP_S)
            self._open()
        self._wait_at_most(timeout_s)
        try:
            yield
        except KeyboardInterrupt:
            if self._is_own_lan:
                self._giving_up = Thread(target=lan.give_up, args=(self._resource,), daemon=True)
                self._giving_up.start()
            raise

    def write(self, data: bytes) -> None:
        with self._session(self._address.timeout_s):
            _call(self._resource.write_raw, data)

    def read(self, count: int | None, end: int | None, timeout_s: float) -> bytes:
        with self._session(timeout_s):
            self._set(Attribute.termchar_enabled, end is not None)
            if end is not None:
                self._set(Attribute.termchar, end)
            if self.kind == "serial":
                self._set(Attribute.asrl_end_in, SerialTermination["none" if end is None else "termination_char"])
            data = _call(self._receive, count)
        if self.kind == "hislip" and not data:  # pyvisa-py gives this at once when a reply has been read already
            raise TimeoutError
        return data

    def _receive(self, count: int | None) -> bytes:
        resource = self._resource
        data: bytes = b""
        stream = self.kind in ("socket", "serial")
        if self.kind == "serial":
            chunk = _SERIAL_CHUNK
        else:
            chunk = _CHUNK
        with resource.ignore_warning(StatusCode.success_max_count_read, StatusCode.success_device_not_present):
            while len(data) < LONGEST_REPLY:
                more, status = resource.visalib.read(resource.session, min(count or chunk, chunk) if stream else chunk)
                data += bytes(more)
                if stream or status != StatusCode.success_max_count_read:
                    return data
        raise TimeoutError

    def poll(self, timeout_s: float) -> int:
        with self._session(timeout_s):
            return int(_call(self._resource.read_stb))

    def trigger(self) -> None:
        with self._session(self._address.timeout_s):
            if self._is_own_lan and self.kind == "hislip":
                _call(lan.trigger_hislip, self._resource)
            else:
                _call(lambda: self._resource.visalib.assert_trigger(self._resource.session, TriggerProtocol.default))

    def clear(self) -> None:
        with self._session(self._address.timeout_s):
            _call(self._resource.clear)

    def reopen(self) -> None:
        self.close()
        self._open()

    def close(self) -> None:
        if self._giving_up:
            self._giving_up.join(_GIVING_UP_S)
            return
        with suppress(OSError):
            _call(self._resource.close)


def _missing_backend(resource: str, cause: str) -> Message | None:
    """pyvisa-py reaches USB and GPIB only through packages that may not be there."""
    if not any(word in cause.casefold() for word in ("install", "no backend", "no class registered", "library")):
        return None
    if resource.upper().startswith("USB"):
        return msg(
            'USB needs `pip install pyusb` and the libusb library; or install a vendor\'s VISA and set visa = "@ivi"'
        )
    if resource.upper().startswith("GPIB"):
        return msg(
            'GPIB needs the board\'s driver and either its VISA, with visa = "@ivi", or `pip install gpib-ctypes`; '
            "for a Prologix adapter, set `prologix`"
        )
    return None
