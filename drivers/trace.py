"""The timed trace of a run's traffic, and playing it back to the drivers. docs/link-faults.md gives the format."""

import json
import threading
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from poverka.drivers.address import Kind
from poverka.metrology.text import BadValueError, PoverkaError, msg, system_cause

Event = dict[str, Any]
_CLOSING_S = 5.0


class Trace:
    """A thread of its own writes the file, so a full or slow disk neither stops a run nor delays it."""

    def __init__(self, path: Path) -> None:
        self._path, self._start = path, time.monotonic()
        self._queue: SimpleQueue[Event | None] = SimpleQueue()
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def add(self, role: str, operation: str, data: Any = None, error: OSError | None = None) -> None:
        event: Event = {"t": round(time.monotonic() - self._start, 4), "role": role, "op": operation}
        if data is not None:
            if isinstance(data, bytes):
                event["data"] = data.decode("latin-1")
            else:
                event["data"] = data
        if error:
            if isinstance(error, TimeoutError):
                event["error"] = "timeout"
            else:
                event["error"] = str(error)
        self._queue.put(event)

    def _write(self) -> None:
        with suppress(OSError), self._path.open("a", encoding="ascii", newline="\n") as file:
            while event := self._queue.get():
                file.write(json.dumps(event, default=str) + "\n")
                if self._queue.empty():
                    file.flush()

    def close(self) -> None:
        self._queue.put(None)
        self._writer.join(_CLOSING_S)


def read_trace(path: Path) -> list[Event]:
    """A last line that a crash has cut short is left out."""
    try:
        lines = path.read_bytes().split(b"\n")[:-1]
    except OSError as error:
        raise BadValueError(msg("cannot read {path}: {cause}", path=path, cause=system_cause(error))) from error
    events = []
    for number, line in enumerate(lines, 1):
        try:
            event = json.loads(line)
        except ValueError:
            event = None
        if not (isinstance(event, dict) and isinstance(event.get("role"), str) and isinstance(event.get("op"), str)):
            raise BadValueError(msg("{path}, line {line}: this is not a line of a trace", path=path, line=number))
        events.append(event)
    return events


class DivergenceError(PoverkaError):
    """A driver did not do what the trace says it did."""


class RecordedStop(KeyboardInterrupt):
    """The trace says that the run was stopped during this call."""


class Playback:
    """A wire that gives what one role's instrument gave, for as long as it is sent what that was sent."""

    def __init__(self, events: Iterable[Event], role: str) -> None:
        self.role = role
        self.events = deque(event for event in events if event["role"] == role)
        self.kind: Kind = self.next("open")["data"]

    def next(self, operation: str, sent: str | None = None) -> Event:
        event = self.events[0] if self.events else {"op": "—"}
        if event["op"] == "interrupted":
            self.events.popleft()
            raise RecordedStop
        if event["op"] != operation or (sent is not None and event.get("data") != sent):
            recorded, done = f"{event['op']} {event.get('data', '')!r:.80}", f"{operation} {sent or ''!r:.80}"
            cause = msg("the trace has {recorded}, and the driver now does {done}", recorded=recorded, done=done)
            raise DivergenceError(cause).within(self.role)
        self.events.popleft()
        if "error" in event:
            raise TimeoutError() if event["error"] == "timeout" else OSError(event["error"])
        return event

    def is_over(self, left_s: float) -> bool:
        """A wait ends when it did."""
        return bool(self.events and self.events[0]["op"] == "expired" and self.events.popleft())

    def write(self, data: bytes) -> None:
        self.next("write", data.decode("latin-1"))

    def read(self, count: int | None, end: int | None, timeout_s: float) -> bytes:
        return str(self.next("read").get("data", "")).encode("latin-1", "replace")

    def poll(self, timeout_s: float) -> int:
        return int(self.next("poll").get("data", 0))

    def trigger(self) -> None:
        self.next("trigger")

    def clear(self) -> None:
        self.next("clear")

    def reopen(self) -> None:
        self.next("reopen")

    def close(self) -> None:
        """There is nothing to give up."""
