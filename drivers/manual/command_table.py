"""A command table: an instrument's codes, as a lab copies them from its manual.

docs/other-instruments.md gives the keys.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from poverka.drivers.base import table_keys as keys
from poverka.drivers.base.table_keys import Poll
from poverka.drivers.manual.byte_format import Template
from poverka.metrology import units
from poverka.metrology.text import BadValueError, msg

# For each kind of instrument, its commands and the base unit of the number that each carries.
_SOURCE = {"rf_on": None, "rf_off": None, "read_rf": "", "frequency": "Hz", "read_frequency": "Hz"}
_COMMON = {"identify": None, "prepare": None}
COMMANDS: dict[str, dict[str, str | None]] = {
    "generator": {**_COMMON, **_SOURCE, "level": "W", "read_level": "W"},
    "swr_meter": {**_COMMON, **_SOURCE, "read": ""},
    "power_meter": {**_COMMON, "range": None, "zero": None, "read": "W"},
}
_NEEDS = {
    "rf_on": "rf_off",
    "rf_off": "rf_on",
    "read_rf": "rf_on",
    "read_frequency": "frequency",
    "read_level": "level",
}
_KEYS = ("settle", "send", "trigger", "poll", "delay", "reply", "unit", "scale", "choices")


@dataclass(frozen=True)
class Command:
    """In this order: let it settle, send, trigger, wait for the delay, poll, read the reply."""

    send: tuple[Template, ...] = ()
    trigger: bool = False
    delay_s: float = 0.0
    poll: Poll | None = None
    reply: Template | None = None
    unit: str = ""
    size: float = 1.0  # of one count of its number, in the base unit; in `unit` for "dBm" and "range"
    choices: Mapping[float, Template] = field(default_factory=dict)
    settle_s: float = 0.0

    def to_base(self, number: float, range_w: float = 0.0) -> float:
        value = number * self.size
        if self.unit == "dBm":
            return units.dbm_to_watts(min(value, 300))
        return value * self._full(range_w)

    def from_base(self, value: float, range_w: float = 0.0) -> float:
        return (
            units.watts_to_dbm(max(value, 1e-20)) if self.unit == "dBm" else value / self._full(range_w)
        ) / self.size

    def _full(self, range_w: float) -> float:
        return range_w if self.unit == "range" else 1.0


@dataclass(frozen=True)
class CommandTable:
    """A lab's own description of an instrument's commands."""

    kind: str
    source: str
    commands: Mapping[str, Command]
    write_end: bytes = b"\n"
    read_end: bytes = b"\n"
    reply_length: int | None = None
    echo: bool = False

    @property
    def needs_bus(self) -> bool:
        """An instrument that talks unasked would give old readings on a serial line, too."""
        commands = self.commands.values()
        return any(each.trigger or each.poll or (each.reply and not (each.send or each.choices)) for each in commands)

    @property
    def needs_eoi(self) -> bool:
        return not (self.read_end or self.reply_length) and any(each.reply for each in self.commands.values())


def parse_table(raw: Any) -> CommandTable:
    """Raises BadValueError, with the key in front."""
    raw = keys.table(raw, ("kind", "source", "write_end", "read_end", "reply_length", "echo", "decimal", "commands"))
    kind = keys.get(raw, "kind", lambda value: keys.one_of(value, COMMANDS))
    comma = keys.get(raw, "decimal", lambda value: keys.one_of(value, (".", ",")), ".") == ","
    return CommandTable(
        kind,
        keys.get(raw, "source", keys.text),
        keys.get(raw, "commands", lambda value: _commands(value, COMMANDS[kind], comma)),
        keys.get(raw, "write_end", keys.terminator, b"\n"),
        keys.get(raw, "read_end", keys.terminator, b"\n"),
        keys.get(raw, "reply_length", lambda value: keys.whole(value, 1, 4096), 0) or None,
        keys.get(raw, "echo", keys.flag, False),
    )


def _commands(raw: Any, known: Mapping[str, str | None], comma: bool) -> dict[str, Command]:
    raw = keys.table(raw, known)
    if not raw:
        raise BadValueError(msg("the table is empty"))
    for name in raw:
        keys.get(raw, _NEEDS.get(name, name), lambda value: value)
    return {name: keys.get(raw, name, partial(_command, name, base=known[name], comma=comma)) for name in raw}


def _command(name: str, raw: Any, base: str | None, comma: bool) -> Command:
    def template(value: Any) -> Template:
        return Template.parse(keys.text(value), comma)

    def templates(value: Any) -> tuple[Template, ...]:
        return tuple(map(template, value if isinstance(value, list) else [value]))

    def choices(value: Any) -> dict[float, Template]:
        if not (isinstance(value, dict) and value):
            raise BadValueError(msg("a table of keys is needed here"))
        return {units.parse(key, "W"): keys.get(value, key, template) for key in value}

    reads, sets = name.startswith("read"), name in ("frequency", "level")
    raw = keys.table(raw if isinstance(raw, dict) else {"send": raw}, _KEYS[: None if name == "range" else -1])
    unit = keys.get(raw, "unit", keys.text) if base else ""
    relative = unit == "range" and name == "read"
    if relative or not base:
        size = 1.0
    else:
        size = keys.get(raw, "unit", lambda text: units.parse("1", base, bare=text))
    if base == "W" and not relative and units.parse("0", base, bare=unit):
        unit, size = "dBm", 1.0  # however it is spelled
    command = Command(
        keys.get(raw, "send", templates, None if sets else ()),
        keys.get(raw, "trigger", keys.flag, False),
        keys.get(raw, "delay", keys.seconds, 0.0),
        keys.get(raw, "poll", keys.poll) if "poll" in raw else None,
        keys.get(raw, "reply", template) if reads or name == "identify" or "reply" in raw else None,
        unit,
        size * keys.get(raw, "scale", _scale, 1.0),
        keys.get(raw, "choices", choices) if name == "range" else {},
        keys.get(raw, "settle", keys.seconds, 0.0),
    )
    specs = [each.spec for each in (*command.send, *command.choices.values()) if each.spec is not None]
    if len(specs) != sets or "" in specs:
        cause = msg("one number with a format, like {field}, is needed here", field="{value:.3f}")
        raise BadValueError(cause if sets else msg("no number can be sent with this command")).within("send")
    if reads and command.reply and command.reply.spec is None:
        raise BadValueError(msg("one number with a format, like {field}, is needed here", field="{value}")).within(
            "reply"
        )
    if not (command.send or command.choices or command.trigger or reads):
        raise BadValueError(msg("this key is required")).within("send")
    return command


def _scale(raw: Any) -> float:
    value = units.parse(str(raw), "")
    return math.copysign(keys.within(abs(value), 1e-12, 1e12), value)
