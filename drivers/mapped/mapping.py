"""A mapping: which properties and methods of a pymeasure class do the work of a role. See docs/other-instruments.md."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib.resources import files
from typing import Any

from poverka.drivers.base import table_keys as keys
from poverka.drivers.base.table_keys import Poll
from poverka.drivers.manual.byte_format import Template
from poverka.metrology import units
from poverka.metrology.text import BadValueError, msg

# For each kind of instrument, its commands and the unit of the number that each carries.
_COMMON: dict[str, str | None] = {"identify": None, "prepare": None, "check": None}
_GENERATOR = {
    "rf_on": None,
    "rf_off": None,
    "read_rf": "",
    "frequency": "Hz",
    "read_frequency": "Hz",
    "level": "dBm",
    "read_level": "dBm",
}
COMMANDS: dict[str, dict[str, str | None]] = {
    "generator": _COMMON | _GENERATOR,
    "counter": _COMMON | {"read": "Hz"},
    "voltmeter": _COMMON | {"read": "V"},
}
_REQUIRED = {"generator": ("rf_on", "rf_off", "frequency", "level"), "counter": ("read",), "voltmeter": ("read",)}
_SETTINGS = ("frequency", "level")

# Each action, and the other keys that may stand beside it.
_ACTIONS = {
    "set": ("to", "constant", "unit", "step"),
    "send": ("unit", "step"),
    "get": ("expect", "unit", "overload"),
    "ask": ("expect", "unit", "overload"),
    "call": ("with", "expect", "unit", "overload"),
    "wait": (),
    "poll": (),
}
_BAND_KEYS = ("above", "up_to")
_VOLTS = {"V": 1.0, "mV": 1e-3, "В": 1.0, "мВ": 1e-3}
_PUBLIC_NAME = re.compile(r"[A-Za-z]\w*(\.[A-Za-z]\w*)*", re.ASCII)
_MAPPING_KEYS = ("kind", "class", "scpi", "gpib_only", "write_end", "read_end", "commands")


@dataclass(frozen=True)
class Step:
    """One action on the instrument. None stands for a key that is not given."""

    action: str
    target: str = ""  # the name of a property or a method, or the text to send
    to: Any = None
    constant: str | None = None  # a constant of the class, which is set in place of `to`
    arguments: Mapping[str, Any] = field(default_factory=dict)
    expect: Any = None
    size: float = 1.0  # of the class's unit, in hertz or volts
    resolution: float | None = None  # of a setting, in hertz or decibels
    overload: float | None = None  # a reading of this size or more is a code, and no value
    wait_s: float = 0.0
    poll: Poll | None = None
    band_hz: tuple[float, float] = (0.0, float("inf"))  # a counter takes the step only for these frequencies
    carries_number: bool = False  # True of the step that sends the command's number, or reads it


@dataclass(frozen=True)
class ClassMapping:
    """A pymeasure class, and the steps of each command of its role."""

    kind: str
    class_name: str  # below `pymeasure.instruments`
    commands: Mapping[str, tuple[Step, ...]]
    scpi: bool = False  # True if it answers *IDN? and has an error queue
    gpib_only: bool = False
    write_end: bytes = b"\n"
    read_end: bytes = b"\n"

    @property
    def needs_bus(self) -> bool:
        """Whether a socket or a serial port will not do."""
        return self.gpib_only or any(step.poll for steps in self.commands.values() for step in steps)

    def number_step(self, command: str) -> Step:
        """The step that sends or reads the command's number."""
        return next(step for step in self.commands[command] if step.carries_number)


@cache
def shipped(name: str) -> ClassMapping:
    """One of the mappings that stand beside this file."""
    return parse_mapping(tomllib.loads(files(__package__).joinpath(f"{name}.toml").read_text("utf-8")))


def parse_mapping(raw: Any) -> ClassMapping:
    """Read a mapping's tables, without importing its class. Raises BadValueError, with the key in front."""
    raw = keys.table(raw, _MAPPING_KEYS)
    kind = keys.get(raw, "kind", partial(keys.one_of, allowed=COMMANDS))
    return ClassMapping(
        kind,
        keys.get(raw, "class", _name).removeprefix("pymeasure.instruments."),
        keys.get(raw, "commands", partial(_commands, kind)),
        keys.get(raw, "scpi", keys.flag, False),
        keys.get(raw, "gpib_only", keys.flag, False),
        keys.get(raw, "write_end", keys.terminator, b"\n"),
        keys.get(raw, "read_end", keys.terminator, b"\n"),
    )


def _commands(kind: str, raw: Any) -> dict[str, tuple[Step, ...]]:
    raw = keys.table(raw, COMMANDS[kind])
    return {name: keys.get(raw, name, partial(_steps, kind, name)) for name in (*_REQUIRED[kind], *raw)}


def _steps(kind: str, command: str, raw: Any) -> tuple[Step, ...]:
    if not isinstance(raw, list):
        raw = [raw]
    if not raw:
        raise BadValueError(msg("the table is empty"))
    steps = []
    for number, table in enumerate(raw, 1):
        try:
            steps.append(_step(kind, command, table))
        except BadValueError as error:
            raise error.within(msg("step {number}", number=number)) from None
    carriers = sum(step.carries_number for step in steps)
    if command in _SETTINGS and carriers != 1:
        raise BadValueError(msg("exactly one step must send the number: a `set` with no `to`, or a `send` with it"))
    if command.startswith("read") and carriers != 1:
        raise BadValueError(msg("exactly one step must read the number: a `get` or an `ask` with no `expect`"))
    return tuple(steps)


def _step(kind: str, command: str, raw: Any) -> Step:
    actions = []
    if isinstance(raw, dict):
        actions = [action for action in _ACTIONS if action in raw]
    if len(actions) != 1:
        raise BadValueError(msg("a table with one of these keys is needed here: {allowed}", allowed=tuple(_ACTIONS)))
    step = _action(actions[0], command, raw)

    allowed = [step.action, *_ACTIONS[step.action]]
    if not step.carries_number:
        allowed = [key for key in allowed if key not in ("unit", "step", "overload")]
    if kind == "counter" and command == "read" and not step.carries_number:
        allowed += _BAND_KEYS
    keys.table(raw, allowed)

    if step.carries_number:
        return _with_number(step, raw, COMMANDS[kind][command] or "")
    band_hz = (keys.get(raw, "above", _hertz, 0.0), keys.get(raw, "up_to", _hertz, float("inf")))
    return replace(step, band_hz=band_hz)


def _action(action: str, command: str, raw: dict[str, Any]) -> Step:
    if action == "wait":
        return Step(action, wait_s=keys.get(raw, action, keys.seconds))
    if action == "poll":
        return Step(action, poll=keys.get(raw, action, keys.poll))
    if action in ("set", "send"):
        step = _sending(action, raw)
        if step.carries_number and command not in _SETTINGS:
            raise BadValueError(msg("no number can be sent with this command; a `set` needs `to` here"))
        return step

    if action == "ask":
        target = keys.get(raw, action, _plain_text)
    else:
        target = keys.get(raw, action, _name)
    # A method is mostly called for its effect, so its result is the reading only if the step gives a unit.
    reads = "expect" not in raw and (action != "call" or "unit" in raw)
    if reads and not command.startswith("read"):
        raise BadValueError(msg("this key is required")).within("expect")
    arguments = keys.get(raw, "with", _arguments, dict[str, Any]())
    return Step(action, target, arguments=arguments, expect=raw.get("expect"), carries_number=reads)


def _sending(action: str, raw: dict[str, Any]) -> Step:
    if action == "send":
        text = keys.get(raw, action, keys.text)
        return Step(action, text, carries_number=keys.get(raw, action, _has_number))
    if "to" in raw and "constant" in raw:
        raise BadValueError(msg("give only one of: {allowed}", allowed=("to", "constant")))
    constant = keys.get(raw, "constant", _name, "") or None
    is_fixed = "to" in raw or constant is not None
    return Step(action, keys.get(raw, action, _name), raw.get("to"), constant, carries_number=not is_fixed)


def _with_number(step: Step, raw: dict[str, Any], base: str) -> Step:
    """The unit is never guessed: a class that counts in gigahertz would take 9e9 without complaint."""
    if "overload" in raw:
        step = replace(step, overload=abs(keys.get(raw, "overload", lambda value: units.parse(str(value), ""))))
    if base == "Hz":
        size = keys.get(raw, "unit", lambda text: units.parse("1", "Hz", bare=keys.text(text)))
        return replace(step, size=size, resolution=keys.get(raw, "step", _hertz, 0.0) or None)
    if base == "V":
        return replace(step, size=_VOLTS[keys.get(raw, "unit", partial(keys.one_of, allowed=_VOLTS))])
    if base == "dBm":
        keys.get(raw, "unit", partial(keys.one_of, allowed=("dBm", "дБм")))
        return replace(step, resolution=keys.get(raw, "step", _level_step, 0.0) or None)
    return step


def _name(raw: Any) -> str:
    text = keys.text(raw)
    if not _PUBLIC_NAME.fullmatch(text) or "adapter" in text.split("."):
        raise BadValueError(msg("“{text}” is not the name of a class, a property or a method", text=text))
    return text


def _has_number(raw: str) -> bool:
    spec = Template.parse(raw).spec
    if spec == "":
        raise BadValueError(msg("one number with a format, like {field}, is needed here", field="{value:.3f}"))
    return spec is not None


def _plain_text(raw: Any) -> str:
    if _has_number(keys.text(raw)):
        raise BadValueError(msg("no number can be sent with this command"))
    return str(raw)


def _arguments(raw: Any) -> dict[str, Any]:
    if not isinstance(raw, dict):
        raise BadValueError(msg("a table of keys is needed here"))
    return raw


def _hertz(raw: Any) -> float:
    return keys.within(units.parse(str(raw), "Hz"), 1e-3, 1e12)


def _level_step(raw: Any) -> float:
    return keys.within(units.parse(str(raw), "dB"), 0.01, 1)
