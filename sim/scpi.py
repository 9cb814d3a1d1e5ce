"""An instrument's side of SCPI: headers in short and long form, parameters, and the error queue."""

import re
import struct
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from poverka.drivers.roles import SIMULATED_MARK
from poverka.sim.bench import Bench
from poverka.sim.twin import Twin

_TEXTS = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -131: "Invalid suffix",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -231: "Data questionable",
    -241: "Hardware missing",
    -350: "Queue overflow",
}
_QUEUE_LENGTH = 30
_COMMAND_S = 0.003
_COMPLETE, _EXECUTION_ERROR, _COMMAND_ERROR, _POWERED_ON = 1, 16, 32, 128
HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
DBM = {"DBM": 1.0}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d{1,2})?)\s*([A-Z]*)")


class ScpiError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


def number(text: str, units: dict[str, float] | None = None) -> float:
    found = _NUMBER.fullmatch(text.strip().upper())
    if not found:
        raise ScpiError(-104 if text else -109)
    if found[2] and found[2] not in (units or {}):
        raise ScpiError(-131)
    return float(found[1]) * (units or {}).get(found[2], 1.0)


def bounded(value: float, least: float, most: float) -> float:
    if not least <= value <= most:
        raise ScpiError(-222)
    return value


def choice(text: str, *options: str) -> str:
    """The short form of the option that the text names."""
    for option in options:
        short = re.sub("[a-z]", "", option)
        if text.strip().upper() in (short, option.upper()):
            return short
    raise ScpiError(-224 if text else -109)


def flag(text: str) -> bool:
    return choice(text, "ON", "1", "OFF", "0") in ("ON", "1")


@cache
def _pattern(header: str) -> re.Pattern[str]:
    """For a header as manuals print it, such as `[SOURce:]FREQuency[:CW]`. `#` is an optional 1, `@` any suffix."""
    pattern = re.sub(r"([A-Z]+)([a-z]+)", lambda node: f"{node[1]}(?:{node[2].upper()})?", header)
    pattern = pattern.replace("*", r"\*").replace("[", "(?:").replace("]", ")?")
    return re.compile(pattern.replace("#", "1?").replace("@", r"(\d{0,4})"))


@dataclass(frozen=True)
class _Command:
    pattern: re.Pattern[str]
    write: Callable[[str], object] | None
    query: Callable[[str], object] | None


class ScpiTwin(Twin):
    """Each starts in a state that another user might have left."""

    NO_ERROR = '+0,"No error"'
    DONE = "1"
    IDENTITY = "{model},{serial},{firmware}"

    def __init__(self, bench: Bench, model: str, serial: str) -> None:
        super().__init__(bench)
        self.identity = self.IDENTITY.format(model=model, serial=serial, firmware=SIMULATED_MARK)
        self.errors: deque[int] = deque()
        self.state: dict[str, str] = {}
        self.suffix = 1  # of the header that is being handled
        self.events, self._completing = _POWERED_ON, False
        self._defaults: dict[str, str] = {}
        self._commands: list[_Command] = []
        self._found: dict[str, _Command | None] = {}
        self.on("*IDN", query=self._identify)
        self.on("*OPC", write=lambda _: setattr(self, "_completing", True), query=lambda _: self.DONE)
        self.on("*ESR", query=self._read_events)
        self.action("*CLS", self._clear_status)
        self.action("*RST", self.reset)
        self.action("*WAI", lambda: None)
        self.on("SYSTem:ERRor[:NEXT]", query=self._next_error)

    def reset(self) -> None:
        self.state.update(self._defaults)

    def restart(self) -> None:
        self.reset()
        self.events = _POWERED_ON

    def refuse(self) -> None:
        self.fail(-221)

    def _identify(self, _: str) -> bytes:
        maker, model, rest = self.identity.split(",", 2)
        if self.has("other-model"):
            model = "Г7М-99" if self.has("cp1251") else "X999"
        return f"{maker},{model},{rest}".encode("cp1251", "replace")

    def _clear_status(self) -> None:
        self.errors.clear()
        self.events, self._completing = 0, False

    def _read_events(self, _: str) -> int:
        complete = self._completing and self.done
        events, self.events = self.events | _COMPLETE * complete, 0
        self._completing &= not complete
        return events

    def block(self, values: Sequence[float], big_endian: bool, code: str = "d") -> bytes:
        values = values[: len(values) - 2 * self.has("block-short")]
        data = struct.pack(f"{'>' if big_endian else '<'}{len(values)}{code}", *values)
        size = str(len(data))
        return (b"#0" if self.has("block-indefinite") else f"#{len(size)}{size}".encode()) + data

    def on(
        self, header: str, write: Callable[[str], object] | None = None, query: Callable[[str], object] | None = None
    ) -> None:
        """A later declaration of a header replaces an earlier one."""
        self._commands.insert(0, _Command(_pattern(header), write, query))

    def action(self, header: str, do: Callable[[], object]) -> None:
        def write(parameters: str) -> None:
            if parameters:
                raise ScpiError(-108)
            do()

        self.on(header, write)

    def setting(self, header: str, name: str, default: str, parse: Callable[[str], object]) -> None:
        """A value that is only kept, in `state`, in the form in which it is read back."""

        def write(parameters: str) -> None:
            self.state[name] = self.format(parse(parameters))

        self.state[name] = self._defaults[name] = default
        self.on(header, write, lambda _: self.state[name])

    def option(self, header: str, name: str, *options: str) -> None:
        self.setting(header, name, choice(options[0], *options), lambda text: choice(text, *options))

    def switch(self, header: str, name: str, default: bool = False) -> None:
        self.setting(header, name, str(int(default)), flag)

    def is_on(self, name: str) -> bool:
        return self.state[name] == "1"

    def fail(self, code: int) -> None:
        self.events |= _COMMAND_ERROR if code > -200 else _EXECUTION_ERROR
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append(code)
        else:
            self.errors[-1] = -350

    def _next_error(self, _: str) -> str:
        code = self.errors.popleft() if self.errors else 0
        if code:
            return f'{code},"{_TEXTS[code]}"'
        return self.NO_ERROR

    @classmethod
    def format(cls, value: object) -> str:
        if isinstance(value, list):
            return ",".join(map(cls.format, value))
        if isinstance(value, bool):
            return str(int(value))
        if isinstance(value, float):
            return f"{value:+.13E}"
        return str(value)

    def handle(self, message: bytes) -> bytes | None:
        """One program message, without its terminator. A query that is refused gets no reply."""
        replies = []
        for header, parameters in _split(message.decode("latin-1")):
            if header == "*OPC":  # it waits in the input buffer, and whoever sent it goes on to other instruments
                self.bench.wait(_COMMAND_S)
            else:
                self.catch_up(_COMMAND_S)
            try:
                reply = self._handler(header)(parameters)
            except ScpiError as error:
                self.fail(error.code)
                if error.code > -200:  # after a command error the rest of the message is dropped
                    break
            else:
                if header.endswith("?"):
                    replies.append(
                        reply if isinstance(reply, bytes) else self.format(reply).encode("latin-1", "replace")
                    )
        return b";".join(replies) if replies else None

    def _handler(self, header: str) -> Callable[[str], object]:
        name = header.removesuffix("?")
        if name not in self._found:
            self._found[name] = next((known for known in self._commands if known.pattern.fullmatch(name)), None)
        command = self._found[name]
        handler = command and (command.query if header.endswith("?") else command.write)
        if not (command and handler):
            raise ScpiError(-113)
        if command.pattern.groups and (found := command.pattern.fullmatch(name)):
            self.suffix = int(found[1] or 1)
        return handler


@lru_cache(maxsize=256)
def _split(message: str) -> tuple[tuple[str, str], ...]:
    """Full headers and their parameters. After `;` a header goes on from the branch of the one before."""
    branch, found = "", []
    for unit in re.findall(r"""(?:[^;"']|"[^"]*"|'[^']*')+""", message):
        if not unit.strip():
            continue
        header, *parameters = unit.split(maxsplit=1)
        header = header.upper()
        if not header.startswith("*"):
            if header.startswith(":"):
                header = header[1:]
            else:
                header = branch + header
            branch = header[: header.rfind(":") + 1]
        found.append((header, "".join(parameters).strip()))
    return tuple(found)
