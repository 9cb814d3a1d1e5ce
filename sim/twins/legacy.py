"""Instruments with no known commands: their recorder outputs, and twins that follow a lab's command table."""

import re
from collections.abc import Callable, Mapping

from poverka.drivers.manual.byte_format import Template
from poverka.drivers.manual.command_table import Command, CommandTable
from poverka.metrology.text import BadValueError
from poverka.metrology.units import dbm_to_watts, watts_to_dbm
from poverka.sim.bench import Component, Source
from poverka.sim.faults import Fault
from poverka.sim.parts import Reflectometer
from poverka.sim.sensors import Needle, Sensor
from poverka.sim.twin import Twin

_SATURATION = 1.25  # of the full scale


def recorder_output(
    meter: Component, volts: float | Mapping[float, float], top_vswr: float, square_law: bool
) -> Callable[[], float]:
    """The voltage follows the needle, with a small offset, until its amplifier saturates."""

    def share() -> float:
        if isinstance(meter, Reflectometer):
            ratio = abs(meter.reflection(meter.frequency_hz)) * (top_vswr + 1) / (top_vswr - 1)
            return ratio**2 if square_law else ratio
        assert isinstance(meter, Sensor)
        if isinstance(meter, Needle):
            full_w = meter.full_scale_w
        else:
            full_w = meter.range_w or 1e-3
        return meter.read_w() / full_w + 0.003 * meter.chance.flaw("recorder offset")

    def voltage() -> float:
        if isinstance(volts, Mapping):
            full_v = volts.get(getattr(meter, "range_w", 0.0), 1.0)
        else:
            full_v = volts
        return min(share(), _SATURATION) * full_v

    return voltage


class TableTwin(Twin):
    """Does what the table says that its codes do, so it can try a table's form but not its truth."""

    paced = True

    def __init__(self, part: Component, table: CommandTable) -> None:
        super().__init__(part.bench)
        self._part, self._commands = part, table.commands
        self.command_end, self.reply_end = table.write_end, table.read_end
        self._length = table.reply_length and table.reply_length - len(table.read_end)
        self.faults += [Fault("echo")] * table.echo
        self.unknown: list[bytes] = []  # on a real one, these would have changed some setting
        self._due = ""  # the command that came last
        self._said: bytes | None = None
        self._codes: list[tuple[re.Pattern[bytes], Template, str, float | None]] = []
        for name, command in table.commands.items():
            self._codes += [(each.pattern(), each, name, None) for each in command.send]
            self._codes += [(each.pattern(), each, name, range_w) for range_w, each in command.choices.items()]

    def handle(self, message: bytes) -> bytes | None:
        self.catch_up(0.003)
        reply = None
        while message:
            matches = [(found, t, n, r) for pattern, t, n, r in self._codes if (found := pattern.match(message))]
            if not matches:
                self.unknown.append(message)
                break
            # A code that several commands share belongs to the one that it completes.
            found, template, name, range_w = max(matches, key=lambda m: (m[0].end(), self._is_last(m[2], m[1])))
            message, command = message[found.end() :], self._commands[name]
            if range_w or template.spec:
                self._set(name, range_w or command.to_base(template.value(found)))
            if self._is_last(name, template):
                self._due = name
                if command.trigger:
                    reply = reply
                else:
                    reply = self._complete(name)
        return reply

    def _is_last(self, name: str, template: Template) -> bool:
        return self._commands[name].send[-1:] in ((template,), ())

    def _set(self, name: str, value: float) -> None:
        part = self._part
        if isinstance(part, Sensor):
            part.range_w = value
        elif isinstance(part, Source) and name == "frequency":
            part.tune(round(value, -7) if self.has("clip") else value)
        elif isinstance(part, Source) and value > 0:
            part.set_level(watts_to_dbm(value))

    def trigger(self) -> None:
        triggered = [name for name, command in self._commands.items() if command.trigger]
        name: str | None
        if self._due in triggered:
            name = self._due
        else:
            name = next(iter(triggered), None)
        self._said = self._complete(name) if name else None

    def talk(self) -> bytes | None:
        """Without a new trigger the old reading comes again."""
        read = self._commands.get("read")
        if read and not (read.send or read.trigger):
            return self._complete("read")
        return self._said

    def poll(self) -> int:
        if self._due:
            poll = self._commands[self._due].poll
        else:
            poll = None
        self.catch_up()
        return poll.ready if poll and self.done else 0

    def _complete(self, name: str) -> bytes | None:
        part, command = self._part, self._commands[name]
        self._due = name
        lasting_s = 3.0 if command.poll else 0.0  # one that can be polled settles by itself
        self.work(lasting_s, long=True)
        if isinstance(part, Source) and name in ("rf_on", "rf_off"):
            part.switch(name == "rf_on")
        if isinstance(part, Sensor) and name == "zero":
            part.zero(lasting_s + command.delay_s)
        if not command.reply:
            return None
        value = self._value(name, lasting_s + command.delay_s)
        return self._say(command, command.from_base(value, getattr(part, "range_w", None) or 1e-3))

    def _value(self, name: str, after_s: float) -> float:
        part = self._part
        if isinstance(part, Sensor):
            return part.read_w(after_s) if name == "read" else 0.0
        assert isinstance(part, Source)
        if name == "read" and isinstance(part, Reflectometer):
            size = min(abs(part.reflection(part.frequency_hz)), 0.98)
            return (1 + size) / (1 - size)
        values = {"read_rf": part.on, "read_frequency": part.frequency_hz, "read_level": dbm_to_watts(part.level_dbm)}
        return float(values.get(name, 0.0))

    def _say(self, command: Command, number: float) -> bytes:
        assert command.reply
        try:
            return command.reply.write(number)
        except BadValueError:
            return b"?" * (self._length or 1)
