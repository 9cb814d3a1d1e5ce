"""A wire with a buffer, a clock and a trace: the pymeasure adapter of every driver here."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

from pymeasure.adapters import Adapter

from poverka.drivers.address import Address
from poverka.drivers.transport import locks
from poverka.drivers.transport.prologix import PrologixWire
from poverka.drivers.transport.wires import LONGEST_REPLY, VisaWire, Wire

Tap = Callable[[str, Any, OSError | None], None]  # an operation, what it sent or got, and how it failed
_TIMEOUTS_A_REPLY = 6  # a long reply may take several, and one that never ends must not hang the run


class Link(Adapter):
    """Messages to and from one instrument."""

    def __init__(self, wire: Wire, resource: str, timeout_s: float = 10.0) -> None:
        super().__init__()
        self.wire, self.resource, self.timeout_s = wire, resource, timeout_s
        self.kind = wire.kind
        self.is_stream = wire.kind in ("socket", "serial", "prologix")
        self.has_bus = wire.kind not in ("socket", "serial")
        self.retries = 2
        self.interrupted = False  # True if a stop came during the last read, whose reply is then still owed
        self.pause: Callable[[float], None] = time.sleep
        self.is_over: Callable[[float], bool] = lambda left_s: left_s <= 0
        self.tap: Tap | None = None
        self.cleanup = ExitStack()
        self.cleanup.callback(wire.close)
        self._buffer = bytearray()

    def _do(self, operation: str, *arguments: Any) -> Any:
        sent = arguments[0] if operation == "write" else None
        try:
            result = getattr(self.wire, operation)(*arguments)
        except OSError as error:
            if self.tap:
                self.tap(operation, sent, error)
            raise
        except KeyboardInterrupt:
            self.interrupted = operation == "read"
            if self.tap:
                self.tap("interrupted", None, None)
            raise
        if self.tap:
            self.tap(operation, result if sent is None else sent, None)
        return result

    def send(self, data: bytes) -> None:
        self._do("write", data)

    def until(self, end: bytes, timeout_s: float, eoi: bool = True) -> bytes:
        """As far as `end`, or to the end of a message. Without `eoi` the instrument may not signal that."""
        deadline = time.monotonic() + _TIMEOUTS_A_REPLY * timeout_s
        if end and (self.is_stream or not eoi):
            last = end[-1]
        else:
            last = None
        while not (end and end in self._buffer) and (self.is_stream or not self._buffer):
            self._fill(None, last, timeout_s, deadline)
        if end:
            data, _, self._buffer = self._buffer.partition(end)
        else:
            data, _, self._buffer = (self._buffer, b"", bytearray())
        return bytes(data)

    def take(self, count: int, timeout_s: float) -> bytes:
        """Exactly so many bytes, whatever they are."""
        deadline = time.monotonic() + _TIMEOUTS_A_REPLY * timeout_s
        while len(self._buffer) < count:
            self._fill(count - len(self._buffer), None, timeout_s, deadline)
        data, self._buffer = self._buffer[:count], self._buffer[count:]
        return bytes(data)

    def stirs(self, timeout_s: float) -> bool:
        """Whether anything comes over a stream in this time. It is kept for the next read."""
        try:
            self._buffer += self._do("read", 1, None, timeout_s)
        except OSError:
            return False
        return True

    def _fill(self, count: int | None, end: int | None, timeout_s: float, deadline: float) -> None:
        if time.monotonic() > deadline or len(self._buffer) > LONGEST_REPLY:
            raise TimeoutError
        self._buffer += self._do("read", count, end, timeout_s)

    def poll(self) -> int:
        return int(self._do("poll", self.timeout_s))

    def trigger(self) -> None:
        self._do("trigger")

    def clear(self) -> None:
        """Device clear, where the link has it."""
        self._buffer.clear()
        if self.has_bus:
            self._do("clear")

    def reopen(self) -> None:
        self._buffer.clear()
        self._do("reopen")

    def polling(self, bound_s: float) -> Iterator[float]:
        """Gives the time that is left, with a growing pause between turns, and ends when none is."""
        start, paused = time.monotonic(), 0.0
        while not self.is_over(left := bound_s - max(paused, time.monotonic() - start)):
            yield left
            step = min(max(paused / 4, 0.02), 0.5)
            self.pause(step)
            paused += step
        if self.tap:
            self.tap("expired", None, None)

    def close(self) -> None:
        self.cleanup.close()


def open_link(address: Address | str) -> Link:
    """Refuses an instrument that another run holds. A VISA library that is given loaded is the caller's own."""
    if isinstance(address, str):
        address = Address(address)
    else:
        address = address
    with ExitStack() as stack:
        if isinstance(address.visa, str):
            stack.callback(locks.claim(address.resource, address.key))
        link = Link(PrologixWire(address) if address.prologix else VisaWire(address), address.resource)
        link.timeout_s = address.timeout_s
        stack.push(link.cleanup)
        link.cleanup = stack.pop_all()
    return link
