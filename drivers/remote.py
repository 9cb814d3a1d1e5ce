"""What all remote drivers share, SCPI or not: failures that name the instrument, clean lines, checked numbers."""

import re
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

from pymeasure.instruments import Instrument

from poverka.drivers import catalogue
from poverka.drivers.address import Address, SerialLine
from poverka.drivers.roles import InstrumentError
from poverka.drivers.state import Linked, LinkError, SilenceError
from poverka.drivers.transport.link import Link, open_link
from poverka.metrology.text import Message, msg

T = TypeVar("T")
Place = Link | Address | str
_SENTINEL = 9e37  # SCPI's infinities and not-a-number are 9.9E37 and 9.91E37, and HP's errors start at 9E40
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_PROMPTS = re.compile(r"^([A-Za-z][\w-]*>|>|[\s\0])+")
_MOST_NOISE = 2000  # lines, of which each command may echo one


def decode(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1251", "replace")


class Remote(Linked, Instrument):
    """A pymeasure instrument whose failures raise InstrumentError."""

    # pymeasure's hook serves only its dynamic properties, and takes a fifth of a dry run's time.
    __getattribute__ = object.__getattribute__

    MODEL: ClassVar[str] = ""  # when none is named
    SERIAL: ClassVar[SerialLine | None] = None
    write_end, read_end = b"\n", b"\n"

    def __init__(self, place: Place, model: str = "") -> None:
        if isinstance(place, str):
            place = Address(place)
        if isinstance(place, Link):
            self.link = place
        else:
            self.link = open_link(replace(place, serial=place.serial or self.SERIAL))
        super().__init__(self.link, model or self.MODEL, includeSCPI=False)
        known = catalogue.find(self.name)
        if known:
            self.limits = known.limits
        else:
            self.limits = catalogue.Limits()
        self._sent: deque[str] = deque([""], maxlen=_MOST_NOISE)

    def shutdown(self) -> None:
        self.__exit__()

    def close(self) -> None:
        self.link.close()

    def fault(self, cause: Message, kind: type[InstrumentError] = InstrumentError) -> InstrumentError:
        return kind(cause).within(f"{self.name} ({self.link.resource})")

    def stranger(self, identity: str) -> InstrumentError:
        return self.fault(msg("another instrument answers at this address: “{identity}”", identity=identity[:120]))

    def overdue(self, bound_s: float) -> InstrumentError:
        return self.fault(msg("it has not finished in {seconds} s", seconds=round(bound_s)))

    def io(self, operation: Callable[..., T], *arguments: Any) -> T:
        """Do something on the link."""
        try:
            return operation(*arguments)
        except TimeoutError as error:
            raise self.fault(msg("no reply to {command}", command=self._sent[-1][:60]), SilenceError) from error
        except OSError as error:
            cause = msg(
                "the link failed at {command} ({cause}); check the cable, the power and the address",
                command=self._sent[-1][:60],
                cause=str(error),
            )
            raise self.fault(cause, LinkError) from error

    def write(self, command: str, **kwargs: Any) -> None:
        self._sent.append(command)
        self.io(self.link.send, command.encode("latin-1") + self.write_end)

    def read(self, **kwargs: Any) -> str:
        return self.line()

    def line(self, patience_s: float = 0.0) -> str:
        """The next line that is a reply."""
        for _ in range(_MOST_NOISE):
            data = self.io(self.link.until, self.read_end, max(patience_s, self.link.timeout_s))
            if reply := self.cleaned(data):
                return reply
        raise self.out_of_step()

    def cleaned(self, data: bytes) -> str:
        """Without padding and prompts, and empty if it only echoes a command."""
        text = _PROMPTS.sub("", decode(data)).rstrip("\0\r\n ")
        if text[:1] not in "+-0123456789" and text in self._sent:
            return ""
        return text

    def out_of_step(self) -> InstrumentError:
        return self.fault(msg("its replies are out of step with the queries"), LinkError)

    def number(self, reply: str) -> float:
        if not _NUMBER.fullmatch(reply.strip()):
            raise self.fault(msg("a number was expected, and it sent “{reply}”", reply=reply[:80]))
        return self.finite(float(reply), reply)

    def finite(self, value: float, reply: str = "") -> float:
        if not abs(value) < _SENTINEL:
            raise self.fault(msg("overload or no reading ({reply})", reply=reply or repr(value)))
        return value

    def values(self, command: str, *args: Any, **kwargs: Any) -> list[Any]:
        """Numbers only: pymeasure's own method passes text and sentinels on as readings."""
        return [self.number(field) for field in self.ask(command).split(",")]

    def require_setting(self, name: str, wanted: float, found: object, tolerance: float) -> None:
        if not isinstance(found, float) or abs(found - wanted) > tolerance:
            cause = msg("{setting} was set to {wanted} and reads back as {found}")
            raise self.fault(cause.given(setting=name, wanted=repr(wanted), found=repr(found)))

    def require_bus(self) -> None:
        if not self.link.has_bus:
            raise self.fault(msg("it needs GPIB: a board, a LAN gateway or a Prologix adapter"))
