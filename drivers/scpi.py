"""What all SCPI drivers share: a link that stays in step, bounded retries, errors that raise, and blocks."""

import struct
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar, TypeVar

from poverka.drivers.remote import Place, Remote
from poverka.drivers.roles import Identity, InstrumentError
from poverka.drivers.state import LinkError, RefusalError, SilenceError, State
from poverka.metrology.spelling import model_key
from poverka.metrology.text import msg

T = TypeVar("T")
_MOST_ERRORS = 64
_MOST_STALE_LINES = 5000  # a late binary block holds a line feed in every 256 bytes
_LONGEST_PREAMBLE = 100_000
_COMPLETE, _POWERED_ON = 1, 128  # bits of *ESR?
_QUERY_ERRORS = (-410, -420)  # what an abandoned query leaves in the queue
_STUCK_S = 0.25
NOT_FITTED = (-113, -241)


class ScpiInstrument(Remote):
    """The base of a driver for an instrument that speaks SCPI."""

    ALIASES: ClassVar[tuple[str, ...]] = ()  # other names that the model gives itself

    def __init__(self, place: Place, model: str = "") -> None:
        super().__init__(place, model)
        self._identity = ""
        self._awaited = False  # a reply may still come, and must not meet the next query
        self._markers = 0  # replies to *IDN? that have not come
        self._attempting = self._lost = self._reopened = False
        self._unknown: set[str] = set()  # queries that it has refused

    def identify(self) -> Identity:
        self.write("*IDN?")
        text = self.read()
        with suppress(SilenceError):  # a serial port may still hold replies to the program before us
            for _ in range(8):
                if text.count(",") >= 2 and self._is_model(text):
                    break
                text = self.cleaned(self.io(self.link.until, self.read_end, min(0.2, self.link.timeout_s))) or text
        if text.count(",") < 2 or not self._is_model(text):
            raise self.stranger(text)
        self._identity = text
        self.write("*CLS")
        serial = text.split(",")[2].strip()
        self.state = State(text, serial=serial if serial.strip("0") else "")  # "0" stands for none
        return self.state

    def _is_model(self, identity: str) -> bool:
        """Options follow the model after a hyphen, as in ZNB8-4Port."""
        words = identity.split(",")[1].split("-")
        names = {model_key("".join(words[:count])) for count in range(1, len(words) + 1)}
        return any(model_key(name) in names for name in (self.name, *self.ALIASES))

    def write(self, command: str, **kwargs: Any) -> None:
        if "?" in command:
            if self._awaited:
                self._resynchronise()
            self._awaited = True
        super().write(command)

    def read(self, patience_s: float = 0.0, **kwargs: Any) -> str:
        reply = self.line(patience_s)
        self._awaited = False
        return reply

    def ask(self, command: str, query_delay: float | None = None, patience_s: float = 0.0) -> str:
        def exchange() -> str:
            self.write(command)
            return self.read(patience_s)

        return self.attempt(exchange)

    def ask_if_known(self, query: str) -> str | None:
        """For a query that some firmware lacks. Finding that out costs one timeout."""
        if query in self._unknown:
            return None
        attempting, self._attempting = self._attempting, False  # its silence must not fail an exchange around it
        try:
            return self.ask(query)
        except RefusalError:
            self._unknown.add(query)
            return None
        finally:
            self._attempting = attempting

    def number(self, reply: str) -> float:
        awaited, self._awaited = self._awaited, True  # what is not a number may be a reply to something else
        value = super().number(reply)
        self._awaited = awaited
        return value

    def flag(self, query: str) -> bool:
        reply = self.ask(query).upper()
        return reply in ("ON", "TRUE") or (reply not in ("OFF", "FALSE") and self.number(reply) != 0)

    def attempt(self, operation: Callable[[], T], repeat: bool = True) -> T:
        """Do one whole exchange. If it may be repeated, it is, once the link has been brought back."""
        if self._attempting:
            return operation()
        self._attempting = True
        try:
            if repeat and not self._lost:
                retries = self.link.retries
            else:
                retries = 0
            if self._lost:
                self._reopen()
                result = operation()
                self._lost = False
                return result
            while True:
                try:
                    return operation()
                except LinkError:
                    if not self._recover(reconnect=retries > 0) or not retries:
                        raise
                    retries -= 1
        finally:
            self._attempting = False

    def _recover(self, reconnect: bool) -> bool:
        """Raises the instrument's own reason for its silence, if it gives one."""
        with suppress(LinkError):
            self._resynchronise()
            self.check_errors(harmless=_QUERY_ERRORS)
            return True
        self._lost = True
        if reconnect:
            for pause_s in (0.0, 0.5, 1.5):
                self.link.pause(min(pause_s, self.link.timeout_s))
                try:
                    self._reopen()
                    self._resynchronise()
                except SilenceError:
                    break
                except LinkError:
                    continue
                self._lost = False
                break
        return not self._lost

    def send_urgently(self, send: Callable[[], object]) -> None:
        """Send something that must arrive even if an exchange was broken off, and wait for no answer."""
        send()
        interrupted, self.link.interrupted = self.link.interrupted, False
        if interrupted and self.link.kind == "socket" and not self.link.stirs(_STUCK_S):
            self._reopen()  # the command may be queued behind the query that it has not answered
            send()

    def _reopen(self) -> None:
        self._awaited = self._reopened = True
        self._markers *= self.link.kind == "serial"
        self.io(self.link.reopen)

    def _resynchronise(self) -> None:
        """Skip replies that came late or were never read: all that comes before the reply to a new *IDN?."""
        self._awaited = True
        if not self._identity:
            raise self.out_of_step()
        if self.link.has_bus:
            self.io(self.link.clear)
            self._markers = 0
        super().write("*IDN?")
        self._markers += 1
        marker = False
        for _ in range(_MOST_STALE_LINES):
            try:
                marker = self.line().endswith(self._identity)
            except SilenceError:
                if not marker:
                    raise
                self._markers = 1  # the earlier ones never reached it
            self._markers -= marker
            if not self._markers:
                self._awaited = False
                if self._reopened:
                    self.events()
                    self._reopened = False
                return
        raise self.out_of_step()

    def events(self, patience_s: float = 0.0) -> int:
        """Read and clear the event status."""
        events = int(self.number(self.ask("*ESR?", patience_s=patience_s)))
        if events & _POWERED_ON:
            raise self.fault(msg("it has been switched off and on, and has lost its settings"))
        return events

    def take_errors(self) -> list[tuple[int, str]]:
        errors = []
        for _ in range(_MOST_ERRORS):
            reply = self.ask("SYST:ERR?")
            if "," not in reply and reply.strip("+0"):
                raise self.out_of_step()
            code = int(self.number(reply.split(",")[0]))
            if code == 0:
                break
            errors.append((code, reply))
        return errors

    def check_errors(self, harmless: tuple[int, ...] = ()) -> list[Any]:
        # Reading the queue empties it, so this is repeated only together with what filled it.
        found = self.attempt(self.take_errors, repeat=False)
        if errors := tuple(dict.fromkeys(text for code, text in found if code not in harmless)):
            raise self.fault(msg("it reports {errors}", errors=errors), RefusalError)
        return []

    def send(self, *commands: str, harmless: tuple[int, ...] = ()) -> None:
        """For settings, which may be sent twice."""

        def exchange() -> None:
            for command in commands:
                self.write(command)
            self.check_errors(harmless)

        self.attempt(exchange)

    def reset(self) -> None:
        def exchange() -> None:
            self.write("*RST")
            self.ask("*OPC?", patience_s=self.link.timeout_s * (1 + self.link.retries))

        self.attempt(exchange)

    def start(self, *commands: str) -> None:
        """Begin something slow, which `finish` waits for."""
        self.events()
        for command in (*commands, "*OPC"):
            self.attempt(partial(self.write, command), repeat=False)

    def finish(self, bound_s: float) -> None:
        """Poll, so that the instrument can still be told to switch off. Some answer only when they are done."""
        bound_s += self.link.timeout_s
        if not self.attempt(lambda: any(self.events(s) & _COMPLETE for s in self.link.polling(bound_s)), repeat=False):
            raise self.overdue(bound_s)
        self.check_errors()

    def set_checked(self, name: str, value: float, tolerance: float) -> None:
        """Set a declared property and read it back, since instruments clip and round in silence."""

        def exchange() -> object:
            setattr(self, name, value)
            self.check_errors()
            return getattr(self, name)

        self.require_setting(name, value, self.attempt(exchange), tolerance)

    def reading(self, patience_s: float) -> str:
        """The reply to a measuring query that has been written, unless the instrument doubts it."""
        reply = self.attempt(lambda: self.read(patience_s), repeat=False)
        self.check_errors()
        return reply

    def block(self, query: str, count: int, big_endian: bool) -> list[float]:
        """So many 64-bit numbers, sent as a binary block."""
        data = self.attempt(lambda: self._block(query, 8 * count))
        return [self.finite(value) for value in struct.unpack(f"{'>' if big_endian else '<'}{count}d", data)]

    def _block(self, query: str, size: int) -> bytes:
        def take(count: int) -> bytes:
            return self.io(self.link.take, count, self.link.timeout_s)

        self.write(query)
        line = b""
        for _ in range(_LONGEST_PREAMBLE):
            if (byte := take(1)) == b"#":
                break
            line += byte
            if byte == b"\n" and self.cleaned(line):
                raise self.fault(msg("binary data were expected, and it sent “{reply}”", reply=self.cleaned(line)[:80]))
            line = b"" if byte == b"\n" else line
        digits = take(1)
        if digits == b"0":
            length = b"%d" % size
        elif digits.isdigit():
            length = take(int(digits))
        else:
            length = b""
        if length.isdigit() and int(length) == size:
            data = take(size)
        else:
            data = b""
        # A definite block may lack its line feed, and one that is left over is skipped as an empty line.
        if not data or (digits == b"0" and take(1) != b"\n"):
            raise self.misfit()
        self._awaited = False
        return data

    def misfit(self) -> InstrumentError:
        return self.fault(msg("the length of its data does not fit the points asked for"))


class ScpiSource(ScpiInstrument):
    """An instrument with an output."""

    output_command, output_query = "OUTP:STAT {on:d}", "OUTP:STAT?"

    def output(self, on: bool) -> str:
        return self.output_command.format(on=on, word="ON" if on else "OFF")

    def cut(self) -> None:
        self.send_urgently(lambda: self.write(self.output(False)))

    def switch(self, on: bool) -> None:
        def exchange() -> bool:
            # The command goes out before any query, so that it reaches even a link that is out of step.
            self.write(self.output(on))
            return self.flag(self.output_query)

        if self.attempt(exchange, repeat=not on) != on:
            raise self.fault(msg("its RF output did not switch"))
