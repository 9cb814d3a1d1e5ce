"""HP 437B and 438A power meters, which speak two-letter codes over GPIB."""

import math
import re
from typing import ClassVar

from poverka.drivers.power_meters import ZERO_S, reading_s
from poverka.drivers.remote import Place, Remote
from poverka.drivers.roles import Identity, PowerMeter
from poverka.drivers.state import State
from poverka.metrology.text import msg

_DONE, _FAILED = 2, 8  # bits of the status byte
_READING = re.compile(r"(?:\+\+?|-)?(\d+\.?\d*E[+-]?\d+)")  # a 437B sometimes doubles its plus sign
_DIGEST_S = 0.05  # a 437B that is addressed to talk before it has digested a code gives its last reading
_MOST_STRAY_READINGS = 8
_CAUSES = {
    1: msg("the sensor cannot be zeroed; is RF off?"),
    11: msg("the sensor is overloaded"),
    15: msg("the sensor needs a zero"),
    17: msg("the power is too high for the range"),
    31: msg("no sensor is connected"),
}


class Hp437b(Remote, PowerMeter):
    """The HP 437B power meter."""

    MODEL = "437B"
    IDENTIFY: ClassVar[str] = "*IDN?"
    # The factor comes last, since a preset or a frequency loads one from the sensor's table.
    SET_UP: ClassVar[tuple[str, ...]] = ("PR", "LN", "OF0", "DC0", "RL0", "RA", "FM{averages}EN", "KB100.0EN", "TR0")

    def __init__(self, place: Place, model: str = "", sensor: str = "", averages: int = 16) -> None:
        super().__init__(place, model)
        self.averages = 2 ** min(round(math.log2(averages)), 9)
        self._unread = False

    def identify(self) -> Identity:
        self.require_bus()
        self.io(self.link.clear)
        text = self._answer(self.IDENTIFY)
        if not re.search(rf"(\b|HP){self.MODEL}\b", text):  # the E4437B is a generator
            raise self.stranger(text)
        self.state = State(text)
        return self.state

    def _answer(self, query: str) -> str:
        """Readings that come in its place are passed over. Asking again would lose an error that has been read out."""
        self.write(query)
        for _ in range(_MOST_STRAY_READINGS):
            self.link.pause(_DIGEST_S)
            reply = self.line()
            if not _READING.fullmatch(reply):
                return reply
        raise self.out_of_step()

    def prepare(self) -> None:
        for code in ("CS", *self.SET_UP):
            self.write(code.format(averages=self.averages))
        self._check_entries()

    def _check_entries(self) -> None:
        code = int(self.number(self._answer("ERR?")))
        if code and code != 15:  # every reading is preceded by a zero
            raise self.fault(_CAUSES.get(code) or msg("it reports {errors}", errors=code))

    def select_range(self, range_w: float) -> None:
        """It ranges by itself: which power a numbered range stands for depends on the sensor."""

    def start_zero(self) -> None:
        self.write("CS")
        self.write("ZE")

    def finish_zero(self) -> None:
        """By serial poll alone, since any command would abort the zero."""
        for _ in self.link.polling(ZERO_S + self.link.timeout_s):
            status = self.io(self.link.poll)
            if status & _FAILED:
                raise self.fault(_CAUSES[1])
            if status & _DONE:
                return
        raise self.overdue(ZERO_S + self.link.timeout_s)

    def trigger(self) -> None:
        if self._unread:
            self.io(self.link.clear)
            self.prepare()  # a device clear may preset it
        self._unread = True
        self.write("TR2")

    def fetch(self, likely: tuple[float, float] | None = None) -> float:
        self.link.pause(_DIGEST_S)
        reply = self.line(reading_s(self.averages))
        reading = _READING.fullmatch(reply)
        if not reading:
            self.number(reply)  # names what is no number at all
            raise self.out_of_step()
        self._unread = False
        error = re.fullmatch(r"9\.00(\d\d)E\+40", reading[1])
        if error and int(error[1]) in _CAUSES:
            raise self.fault(msg("{place}: {cause}", place=reply, cause=_CAUSES[int(error[1])]))
        return self.number(reply.removeprefix("+"))


class Hp438a(Hp437b):
    """Channel A. It keeps its own automatic filter, since the meaning of its filter code is unconfirmed."""

    MODEL = "438A"
    IDENTIFY = "?ID"
    SET_UP = ("PR", "AP", "LN", "RA", "FA", "KB100.0EN", "TR0")

    def __init__(self, place: Place, model: str = "", sensor: str = "", averages: int = 128) -> None:
        super().__init__(place, model, sensor, max(averages, 128))

    def _check_entries(self) -> None:
        """It has no error query: an error comes in place of a reading."""
