"""GPIB through a Prologix adapter, which several instruments share.

pyvisa-py's own session for it gives up a read after 50 ms and can leave a stray reply after a serial poll.
"""

import re
from contextlib import ExitStack, suppress
from dataclasses import replace
from threading import Lock

from poverka.drivers.address import Address, Kind, SerialLine, key_of
from poverka.drivers.roles import InstrumentError
from poverka.drivers.transport import locks
from poverka.drivers.transport.wires import VisaWire
from poverka.metrology.text import msg

_LF = 10
# While the adapter waits for a reply it obeys nothing, not even the command that switches RF off. So it waits briefly.
_SET_UP = b"++mode 1\n++auto 0\n++read_tmo_ms 500\n++eos 3\n++eoi 1\n++eot_enable 0\n"
_READ_S = 0.7  # by then the adapter has given up, and must be asked again
_GREETING_S, _GREETINGS = 0.5, 8  # an AR488 restarts when its serial port is opened, and hears nothing meanwhile
_MOST_STRAY_LINES = 10_000


class _Controller:
    def __init__(self, address: Address, resource: str) -> None:
        self.users, self.selected, self.owed = 0, b"", 0
        self.sending = Lock()  # on the way out each source is told to switch off from a thread of its own
        self._timeout_s = address.timeout_s
        with ExitStack() as stack:
            stack.callback(locks.claim(resource))
            self.wire = VisaWire(replace(address, resource=resource, serial=address.serial or SerialLine(115200)))
            stack.callback(self.wire.close)
            try:
                self._set_up()
            except OSError as error:
                raise InstrumentError(msg("no Prologix adapter answers at {resource}", resource=resource)) from error
            self.close = stack.pop_all().close

    def reopen(self) -> None:
        """A new connection to the adapter, which may have restarted."""
        self.selected, self.owed = b"", 0
        self.wire.reopen()
        self._set_up()

    def _set_up(self) -> None:
        self.version = self._greet()
        if b"AR488" not in self.version:  # which saves nothing unasked, and takes this as the order to save
            self.wire.write(b"++savecfg 0\n")  # or every change of address is written to its EEPROM
        self.wire.write(_SET_UP)

    def _greet(self) -> bytes:
        """The adapter's version."""
        if self.wire.kind != "serial":
            return self._ask_version(self._timeout_s)
        for unanswered in range(_GREETINGS):
            with suppress(TimeoutError):
                version = self._ask_version(_GREETING_S)
                self._skip_lines(unanswered)  # in case it was only slow
                return version
        raise TimeoutError

    def _ask_version(self, timeout_s: float) -> bytes:
        self.wire.write(b"++ver\n")
        if version := self.wire.read(None, _LF, timeout_s).strip():
            return version
        raise TimeoutError

    def _skip_lines(self, most: int) -> None:
        with suppress(TimeoutError):
            for _ in range(most):
                self.wire.read(None, _LF, _GREETING_S)

    def flush(self, timeout_s: float) -> None:
        """Skip whatever any instrument has left in the adapter."""
        self.wire.write(b"++ver\n")
        self.owed += 1
        for _ in range(_MOST_STRAY_LINES):
            self.owed -= self.wire.read(None, _LF, timeout_s).strip().endswith(self.version)
            if not self.owed:
                return
        raise TimeoutError


_controllers: dict[str, _Controller] = {}


class PrologixWire:
    """One GPIB address behind a Prologix adapter."""

    kind: Kind = "prologix"

    def __init__(self, address: Address) -> None:
        assert address.prologix
        self._key = key_of(address.prologix)
        if self._key not in _controllers:
            _controllers[self._key] = _Controller(address, address.prologix)
        self._controller = _controllers[self._key]
        self._controller.users += 1
        primary, *secondary = map(int, address.gpib)
        self._select = " ".join(map(str, ("++addr", primary, *(96 + n for n in secondary)))).encode() + b"\n"
        self._talking = False

    def _send(self, line: bytes) -> None:
        controller, self._talking = self._controller, False
        with controller.sending:
            if controller.selected != self._select:
                select = self._select
            else:
                select = b""
            controller.selected = b""
            controller.wire.write(select + line + b"\n")
            controller.selected = self._select

    def write(self, data: bytes) -> None:
        self._send(re.sub(rb"([\r\n\x1b+])", b"\x1b\\1", data))

    def read(self, count: int | None, end: int | None, timeout_s: float) -> bytes:
        if self._talking:
            data = b""
        else:
            data = self._first_byte(timeout_s)
        if not data or (count != 1 and data[0] != end):
            data += self._controller.wire.read(count and count - len(data), end, timeout_s)
        if end is not None:
            self._talking = data[-1:] != bytes([end])
        else:
            self._talking = True
        return data

    def _first_byte(self, timeout_s: float) -> bytes:
        """Alone, since VISA throws away what has come when a read times out."""
        self._controller.flush(timeout_s)
        while True:
            self._send(b"++read eoi")
            try:
                return self._controller.wire.read(1, None, min(timeout_s, _READ_S))
            except TimeoutError:
                timeout_s -= _READ_S
                if timeout_s <= 0:
                    raise

    def poll(self, timeout_s: float) -> int:
        self._controller.flush(timeout_s)
        self._send(b"++spoll")
        reply = self._controller.wire.read(None, _LF, timeout_s).strip()
        if not reply.isdigit():
            raise OSError(f"++spoll: {reply!r}")
        return int(reply)

    def trigger(self) -> None:
        self._send(b"++trg")

    def clear(self) -> None:
        self._send(b"++clr")

    def reopen(self) -> None:
        self._talking = False
        self._controller.reopen()

    def close(self) -> None:
        self._controller.users -= 1
        if not self._controller.users:
            _controllers.pop(self._key).close()
