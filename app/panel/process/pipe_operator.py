"""The operator at the far end of a pipe, as the process of a run sees them."""

import math
import signal
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from queue import Empty, SimpleQueue
from typing import Any

from poverka.drivers.operator import Command, Notice, Progress, StoppedError
from poverka.drivers.operator.requests import Choose, Finish, Request, Value
from poverka.metrology.text import msg
from poverka.panel.process.messages import Answer, Ended, News, Reply, Step, Told, Turn
from poverka.panel.process.questions import Knob, Meter, gauge, question
from poverka.panel.process.sheet import Sheet
from poverka.records.result import Text
from poverka.sequences.engine.signals import interrupt_main_thread

_BEAT_S = 0.1


class Person:
    """Stop interrupts the main thread, whatever it is doing, and the engine then switches RF off.

    So does the panel's death. Other threads work the pipe, so that an interrupt cannot tear a message.
    """

    shows_needle = reviews = takes_offers = True

    def __init__(self, pipe: Connection, sheet: Sheet | None = None) -> None:
        self.sheet, self.takes_sheets = sheet, sheet is not None
        self._chosen: int | None = None  # the entry of a cell that is to be corrected
        self.gone = self.stopped = False
        self.alarms: list[Notice] = []
        self.while_waiting: Callable[[float], None] = lambda _: None  # is told how long
        self._pipe, self._number = pipe, 0
        self._inbox: SimpleQueue[Answer | Turn] = SimpleQueue()
        self._outbox: SimpleQueue[News] = SimpleQueue()
        self._sender = threading.Thread(target=self._deliver, daemon=True)
        self._sender.start()

    def listen(self) -> None:
        """From now on the main thread may be interrupted."""
        threading.Thread(target=self._collect, daemon=True).start()

    def finishing(self) -> None:
        """RF has been seen to, and what is left to do must not be cut short."""
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    def _collect(self) -> None:
        while not self.gone:
            reply: Reply = "leave"
            with suppress(EOFError, OSError):
                reply = self._pipe.recv()
            if isinstance(reply, Answer | Turn):
                self._inbox.put(reply)
                continue
            self.gone = reply == "leave"
            interrupt_main_thread()
            self.stopped = True

    def _deliver(self) -> None:
        with suppress(OSError):
            while not isinstance(news := self._outbox.get(), Ended):
                self._pipe.send(news)
            self._pipe.send(news)

    def send(self, news: News) -> None:
        self._outbox.put(news)
        if isinstance(news, Ended):
            self._sender.join()

    def tell(self, news: Notice | Progress) -> None:
        words = Text.of(news.message)
        if isinstance(news, Notice) and news.level == "alarm":
            self.alarms.append(news)
        self.send(Told(news.level, words) if isinstance(news, Notice) else Step(news.step, news.total, words))

    def ask(self, request: Request[Any], knobs: Sequence[Knob] = (), meter: Meter | None = None) -> Value | Command:
        chosen, self._chosen = self._chosen, None
        if self.sheet and isinstance(request, Choose) and chosen in request.entries:
            self.sheet.correcting = chosen
            return request.entries.index(chosen) + 1
        meter = gauge(request) or meter
        self._number += 1
        controls = tuple(knob.control for knob in knobs)
        try:
            asked = replace(question(self._number, request), controls=controls, face=meter.face if meter else None)
            self.send(replace(asked, sheet=self.sheet.view(request) if self.sheet else None))
            if isinstance(request, Finish):  # the last chance to measure again, so the table must be whole
                self.while_waiting(math.inf)
            return self._wait(knobs, meter)
        except KeyboardInterrupt:
            return Command.STOP  # unlike an interrupt, this lets the engine ask for hand-worked sources to be off

    def _wait(self, knobs: Sequence[Knob], meter: Meter | None) -> Value | Command:
        stale, waited_s = True, 0.0
        while not self.gone:
            self.while_waiting(waited_s)
            waited_s += _BEAT_S
            if meter and (stale or meter.live) and self._inbox.empty():
                self.send(meter.read())
                stale = False
            with suppress(Empty):
                reply = self._inbox.get(timeout=_BEAT_S)
                if reply.number != self._number:
                    continue
                if isinstance(reply, Answer):
                    self._chosen = reply.entry
                    return reply.value
                knobs[reply.control].turn(reply.value)
                stale = True
        self.finishing()
        raise StoppedError(msg("the panel was closed"))
