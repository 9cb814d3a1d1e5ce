"""Г4, Р2 and М3 instruments driven by a command table. What the table leaves out, the operator does."""

import math
from collections.abc import Iterator, Sequence

from poverka.drivers.catalogue import Limits
from poverka.drivers.manual.by_hand import ByHand, G4Generator, M3PowerMeter, R2SwrMeter
from poverka.drivers.manual.byte_format import Template
from poverka.drivers.manual.command_table import Command, CommandTable
from poverka.drivers.operator import Ask, requests
from poverka.drivers.operator.requests import Part
from poverka.drivers.remote import Place, Remote, decode
from poverka.drivers.roles import Identity, InstrumentError, Source
from poverka.drivers.state import Linked, LinkError, State
from poverka.metrology.text import BadValueError, msg
from poverka.metrology.units import dbm_to_watts, hz, watts, watts_to_dbm

_TUNING = 1e-3  # as close as the operator is asked to tune


class TableLink(Remote):
    """Sends nothing but the table's own bytes: a stray *IDN? would change some setting of a КОП instrument."""

    def __init__(self, place: Place, model: str, table: CommandTable) -> None:
        super().__init__(place, model)
        self.table, self.write_end = table, table.write_end
        self._unread, self.reply = False, ""
        self._echoes: list[bytes] = []  # that are still to come

    def begin(self, command: Command, number: float = 0.0, first: Sequence[Template] = ()) -> None:
        if command.settle_s:
            self.link.pause(command.settle_s)
        try:
            messages = [template.write(number) for template in (*first, *command.send)]
        except BadValueError as error:
            raise self.fault(error.message) from error
        for message in messages:
            self.write(message.decode("latin-1"))
            self._echoes += [message] * self.table.echo
        if command.trigger:
            self.io(self.link.trigger)

    def end(self, command: Command) -> float:
        while self._echoes:
            self.io(self.link.until, self._echoes.pop(0), self.link.timeout_s)
        if command.delay_s:
            self.link.pause(command.delay_s)
        if poll := command.poll:
            for _ in self.link.polling(poll.within_s):
                status = self.io(self.link.poll)
                if status & poll.error:
                    raise self.fault(msg("it reports {errors}", errors="STB " + str(status)))
                if status & poll.ready:
                    break
            else:
                raise self.overdue(poll.within_s)
        if not command.reply:
            return 0.0
        return self._reply(command.reply)

    def do(self, name: str, number: float = 0.0) -> float:
        self.begin(self.table.commands[name], number)
        return self.end(self.table.commands[name])

    def _reply(self, expected: Template) -> float:
        # No query is known that could mark a place in its replies, so after one miss none is trusted.
        if self._unread:
            raise self.out_of_step()
        self._unread, self.reply = True, ""
        for _ in range(32):
            data = self._message()
            self.reply = decode(data).strip("\0\r\n ")
            pattern = expected.pattern()
            if found := pattern.fullmatch(data) or pattern.fullmatch(data.strip(b"\0\r\n ")):
                self._unread = False
                return self.finite(expected.value(found))
            if self.reply and self.reply in self._sent:  # an echo may look just like a reply, so none is guessed at
                raise self.fault(msg("it echoes its commands; put echo = true in its command table"))
            if self.reply:
                break
        raise self.fault(msg("its reply “{reply}” does not match the command table", reply=self.reply[:80]))

    def _message(self) -> bytes:
        table, link = self.table, self.link
        if table.reply_length and (link.is_stream or not table.read_end):
            return self.io(link.take, table.reply_length, link.timeout_s).removesuffix(table.read_end)
        return self.io(link.until, table.read_end, link.timeout_s, False)


class ByTable(ByHand, Linked):
    """An instrument that takes the commands of its table, and leaves the rest to the operator."""

    def __init__(self, part: Part, ask: Ask, place: Place, table: CommandTable, limits: Limits | None = None) -> None:
        super().__init__(part, ask, limits)
        self.remote = TableLink(place, part.model, table)
        self.commands = table.commands
        self.by_hand = ("rf_off" if isinstance(self, Source) else "read") not in self.commands

    def identify(self) -> Identity | None:
        if self.remote.table.needs_bus:
            self.remote.require_bus()
        if "identify" not in self.commands:
            return None
        self.remote.do("identify")
        self.state = State(self.remote.reply)
        return self.state

    def _set_up(self) -> None:
        if "prepare" in self.commands:
            self.remote.do("prepare")

    def close(self) -> None:
        self.remote.close()


class _TableSource(ByTable):
    def __init__(self, part: Part, ask: Ask, place: Place, table: CommandTable, limits: Limits | None = None) -> None:
        super().__init__(part, ask, place, table, limits)
        if not self.by_hand and "read_rf" not in self.commands:
            self.confirms_off = False
            self.caveat = msg("its command table has no `read_rf`, so RF off is sent and not confirmed")

    def _preset(self) -> None:
        self._set_up()
        if "prepare" in self.commands and not self.by_hand:
            self.switch(False)  # a preset may switch it on

    def cut(self) -> None:
        self.remote.begin(self.commands["rf_off"])

    def cut_on_opening(self) -> None:
        self.remote.do("rf_off")  # with its echo and reply, which would be taken for those of `identify`

    def switch(self, on: bool) -> None:
        if self.by_hand:
            self._ask(requests.SwitchRf(part=self.part, on=on))
            return
        try:
            self.remote.do("rf_on" if on else "rf_off")
            if "read_rf" in self.commands:
                found = bool(self.remote.do("read_rf"))
            else:
                found = on
        except LinkError:
            if not on:
                self.remote.io(self.remote.link.reopen)
                self.cut()
            raise
        if found != on:
            raise self.remote.fault(msg("its RF output did not switch"))

    def _number(self, name: str, value: float) -> tuple[float, float]:
        """The number for this value, and the step in which it can be sent."""
        command = self.commands[name]
        number = command.from_base(value)
        return number, next(each.resolution(number) for each in command.send if each.spec)

    def _send(self, name: str, number: float, step: float) -> None:
        command, query = self.commands[name], self.commands.get(f"read_{name}")
        self.remote.do(name, number)
        if query:
            wanted, found = command.to_base(number), query.to_base(self.remote.do(f"read_{name}"))
            self.remote.require_setting(name, wanted, found, 0.51 * abs(command.to_base(number + step) - wanted))

    def _tune(self, frequency_hz: float) -> None:
        self._refuse(self.limits.band_problem(frequency_hz))
        if "frequency" not in self.commands:
            self._set(requests.SetFrequency(part=self.part, frequency_hz=frequency_hz))
            return
        number, step = self._number("frequency", frequency_hz)
        sent = round(number / step) * step
        if abs(sent - number) > _TUNING * abs(number):
            raise self.remote.fault(msg("its command table cannot express {value}", value=hz(frequency_hz)))
        self._send("frequency", sent, step)


class TableGenerator(_TableSource, G4Generator):
    """A generator with a command table."""

    def prepare(self) -> None:
        self._preset()

    def tune(self, frequency_hz: float) -> None:
        self._tune(frequency_hz)

    def set_level(self, level_dbm: float) -> None:
        if "level" not in self.commands:
            super().set_level(level_dbm)
            return
        self._check_level(level_dbm)
        command = self.commands["level"]
        number, step = self._number("level", dbm_to_watts(level_dbm))
        # Towards less power, since it is the level asked for that was found safe.
        sign = math.copysign(1, command.size)
        sent = sign * math.floor(sign * number / step + 1e-6) * step
        if command.to_base(sent) <= 0 or level_dbm - watts_to_dbm(command.to_base(sent)) > 1.001:
            value = watts(dbm_to_watts(level_dbm))
            raise self.remote.fault(msg("its command table cannot express {value}", value=value))
        self._send("level", sent, step)


class TableSwrMeter(_TableSource, R2SwrMeter):
    """A VSWR meter with a command table."""

    def prepare(self, frequencies_hz: Sequence[float]) -> None:
        if not self._frequencies_hz:  # once, and first: a preset would undo the operator's calibration
            self._preset()
        super().prepare(frequencies_hz)

    def measure(self) -> Iterator[float]:
        for frequency in self._frequencies_hz:
            if "frequency" in self.commands:
                self._tune(frequency)
            elif "read" in self.commands:
                self._ask(requests.SetFrequency(part=self.part, frequency_hz=frequency))
            if "read" not in self.commands:
                yield self._read_vswr(frequency)
            elif (vswr := self.commands["read"].to_base(self.remote.do("read"))) >= 1:
                yield vswr
            else:
                raise self.remote.fault(msg("{value} is below {limit}", value=vswr, limit=1))

    def self_test(self) -> None:
        if "frequency" in self.commands:
            self._tune(self._frequencies_hz[0])
        try:
            if "read" in self.commands:
                self.remote.do("read")
        except InstrumentError:
            if not self.remote.reply:  # with RF off there is no VSWR, so any reply will do
                raise


class TablePowerMeter(ByTable, M3PowerMeter):
    """A power meter with a command table."""

    def prepare(self) -> None:
        self._set_up()

    def select_range(self, range_w: float) -> None:
        command = self.commands.get("range")
        if not command:
            super().select_range(self._fitting_range(range_w, ()))
            return
        self._range_w = self._fitting_range(range_w, command.choices)
        self.remote.begin(command, first=[command.choices[self._range_w]])
        self.remote.end(command)

    def start_zero(self) -> None:
        if "zero" in self.commands:
            self.remote.begin(self.commands["zero"])
        else:
            super().start_zero()

    def finish_zero(self) -> None:
        if "zero" in self.commands:
            self.remote.end(self.commands["zero"])

    def trigger(self) -> None:
        if command := self.commands.get("read"):
            self.remote.begin(command)

    def fetch(self, likely: tuple[float, float] | None = None) -> float:
        command = self.commands.get("read")
        if command:
            return command.to_base(self.remote.end(command), self._range_w)
        return super().fetch(likely)


TABLE_DRIVERS: dict[str, type[ByTable]] = {
    "generator": TableGenerator,
    "power_meter": TablePowerMeter,
    "swr_meter": TableSwrMeter,
}
