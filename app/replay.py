"""Runs a job again from its trace alone: the instruments and the operator answer as they did."""

from collections import deque
from functools import partial
from pathlib import Path
from typing import Any

import poverka
from poverka.bench.instruments import open_role
from poverka.bench.wiring import CLOCK, OPERATOR, TRACE, Wiring
from poverka.drivers.address import Address
from poverka.drivers.operator import Command, Notice, Progress, StoppedError
from poverka.drivers.operator.requests import Balance, Request, Value
from poverka.drivers.roles import InstrumentError
from poverka.drivers.trace import DivergenceError, Event, Playback, RecordedStop, read_trace
from poverka.drivers.transport.clock import Clock
from poverka.drivers.transport.link import Link
from poverka.metrology.text import BadValueError, Message, PoverkaError, msg
from poverka.records.editions import EDITION
from poverka.records.journal import Journal
from poverka.records.names import VERDICTS
from poverka.sequences.engine.execution import execute
from poverka.sequences.loading import resolve, result_of


class _Recorded(Wiring):
    """Both the links and the operator."""

    def __init__(self, events: list[Event], header: dict[str, Any]) -> None:
        self._events = events
        self.shows_needle, self.takes_sheets = bool(header.get("needle")), bool(header.get("sheets"))
        self.reviews = self.takes_offers = bool(header.get("offers"))
        self._answers = deque(event for event in events if event["role"] == OPERATOR)
        self.wires: list[Playback] = []

    def link(self, role: str, address: Address) -> Link:
        try:
            self.wires.append(Playback(self._events, role))
        except OSError as error:
            raise InstrumentError(Message("{cause}").given(cause=str(error))) from error
        link = Link(self.wires[-1], address.resource, address.timeout_s)
        link.pause, link.is_over = lambda _: None, self.wires[-1].is_over
        return link

    def clock(self) -> Clock:
        """It shows the times that it showed, and nothing is waited for."""
        recorded = (event.get("data") for event in self._events if event["role"] == CLOCK)
        times = (time_s for time_s in recorded if isinstance(time_s, float))
        return Clock(lambda: next(times, 0.0), lambda _: None)

    def ask(self, request: Request[Any]) -> Value | Command:
        while self._answers and self._answers[0]["op"] == "gauge" and isinstance(request, Balance) and request.gauge:
            self._answers.popleft()
            request.gauge()
        if not self._answers:
            raise StoppedError(msg("interrupted"))
        event = self._answers.popleft()
        if event["op"] == "command":
            return next((command for command in Command if command.value == event.get("data")), Command.STOP)
        if event["op"] != request.kind:
            cause = msg("the trace has {recorded}, and the driver now does {done}")
            raise DivergenceError(cause.given(recorded=event["op"], done=request.kind)).within(OPERATOR)
        answer: Value = event.get("data")
        return answer

    def tell(self, news: Notice | Progress) -> None:
        """Nobody is there."""


def replay(path: Path, journal: Journal | None = None) -> Message:
    """How the last session in the trace ends: its verdict, or the fault. Raises DivergenceError."""
    path = path / TRACE if path.is_dir() else path
    events = read_trace(path)
    start = max((index for index, event in enumerate(events) if event["op"] == "start"), default=None)
    if start is None:
        header = None
    else:
        header = events[start].get("data")
    if not (isinstance(header, dict) and isinstance(header.get("job"), dict)):
        raise BadValueError(msg("{path}, line {line}: this is not a line of a trace", path=path, line=1))
    if header.get("batch"):
        raise BadValueError(msg("{path} is the trace of a batch, which can be read and not replayed", path=path))
    try:
        return _play(header, events[start:], path, journal)
    except DivergenceError as error:
        version = str(header.get("software"))
        if version == poverka.__version__:
            raise
        cause = msg(
            "this trace was recorded by poverka {version}, and version {current} talks to the instruments in another "
            "way. Replay it with the version that recorded it. The first difference is this. {difference}",
            version=version[:40],
            current=poverka.__version__,
            difference=error.message,
        )
        raise DivergenceError(cause) from error


def _play(header: dict[str, Any], events: list[Event], path: Path, journal: Journal | None) -> Message:
    loaded, recorded = resolve(header["job"], path, any_size=True), _Recorded(events, header)
    journal = journal or Journal(header.get("records", ()))
    if journal.records:
        resumed = {"simulated": True}
    else:
        resumed = None
    if not resumed:
        made = {"software": "replay", "edition": EDITION, "simulated": True, "seed": None, "language": "en"}
        journal.append("start", **made, job=loaded.source)
    try:
        opener = partial(open_role, loaded.job, wiring=recorded)
        execute(loaded.job, loaded.method, opener, recorded, journal, resumed, recorded.clock())
    except DivergenceError:
        raise
    except RecordedStop:
        return msg("Stopped: {cause}", cause=msg("interrupted"))
    except PoverkaError as error:
        return msg("Stopped: {cause}", cause=error.message)
    for wire in recorded.wires:
        if wire.events:
            wire.next("—")
    return VERDICTS[result_of(journal.logbook).verdict]
