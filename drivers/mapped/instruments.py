"""A generator, a counter and a voltmeter that are worked through a pymeasure class, under our guards."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, ClassVar, TypeVar

from poverka.drivers.base.table_keys import Poll
from poverka.drivers.mapped import classes
from poverka.drivers.mapped.adapter import GuardedAdapter
from poverka.drivers.mapped.mapping import ClassMapping, Step, shipped
from poverka.drivers.remote import Place, Remote
from poverka.drivers.roles import Counter, Generator, Identity, InstrumentError, Voltmeter
from poverka.drivers.scpi import ScpiInstrument
from poverka.drivers.state import LinkError, State
from poverka.metrology.text import BadValueError, msg
from poverka.metrology.units import hz

T = TypeVar("T")
_NUMBERS = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_FREQUENCY_TOLERANCE_HZ, _LEVEL_TOLERANCE_DB = 1.0, 0.03
_MOST_DETUNING = 1e-3  # the standards want the frequency within 0.1 %
_HERTZ_MULTIPLES = (1.0, 1e3, 1e6, 1e9)


class Mapped(Remote):
    """Takes the steps of a mapping. Each class of `SHIPPED` has one of its own; the others must be given one."""

    SHIPPED: ClassVar[str] = ""

    def __init__(self, place: Place, model: str = "", mapping: ClassMapping | None = None) -> None:
        super().__init__(place, model)
        self.mapping = mapping or shipped(self.SHIPPED)
        self._scpi: ScpiInstrument | None = None
        if self.mapping.scpi:
            self._scpi = ScpiInstrument(self.link, self.name)
        self._remote = self._scpi or self
        self._remote.write_end, self._remote.read_end = self.mapping.write_end, self.mapping.read_end
        self._adapter = GuardedAdapter(self._remote, resynchronises=self.mapping.scpi)
        self._prepared = False

    @cached_property
    def _instrument(self) -> Any:
        """Made at its first use, since the constructors of some classes talk to the instrument."""
        return classes.build(self.mapping, self._adapter)

    def identify(self) -> Identity | None:
        if self.mapping.needs_bus:
            self.require_bus()
        if self._scpi:
            identity = self._scpi.identify()
            self.state = State(identity.text, identity.serial)
        self._do("identify")
        if self._scpi:
            return self.state
        return None

    def _do(self, command: str, number: float = 0.0) -> Any:
        """Take the command's steps, and give what the step with its number read.

        `number` is the setting, or the frequency that a counter expects.
        """
        reading = None
        for step in self.mapping.commands.get(command, ()):
            low_hz, high_hz = step.band_hz
            if command == "read" and (0 < number <= low_hz or number > high_hz):
                continue
            found = self._take(step, number / step.size)
            if step.carries_number:
                reading = found
            if step.expect is not None and not classes.is_expected(found, step.expect):
                cause = msg("{name} is {found}, and the mapping expects {wanted}")
                raise self.fault(cause.given(name=step.target, found=repr(found)[:80], wanted=repr(step.expect)))
        return reading

    def _take(self, step: Step, number: float) -> Any:
        if step.action == "wait":
            return self.link.pause(step.wait_s)
        if step.poll:
            return self._await(step.poll)
        try:
            return classes.perform(self._instrument, step, number)
        except classes.ClassError as error:
            cause = msg("pymeasure's {owner} failed at {name}: {cause}")
            owner = self.mapping.class_name
            raise self.fault(cause.given(owner=owner, name=step.target, cause=str(error)[:300])) from error
        except BadValueError as error:
            raise self.fault(error.message) from error

    def _await(self, poll: Poll) -> None:
        for _ in self.link.polling(poll.within_s):
            status = self.io(self.link.poll)
            if status & poll.error:
                errors = f"STB {status}"
                raise self.fault(msg("it reports {errors}", errors=errors))
            if status & poll.ready:
                return
        raise self.fault(msg("no reading came in {seconds} s; check the signal", seconds=round(poll.within_s)))

    def _attempt(self, exchange: Callable[[], T], repeat: bool = True) -> T:
        """Only a SCPI instrument can be brought back into step, and so be asked again."""
        if self._scpi:
            return self._scpi.attempt(exchange, repeat)
        return exchange()

    def _check(self) -> None:
        """Raise if the instrument has an error to report."""
        if self._scpi:
            self._scpi.check_errors()
        self._attempt(partial(self._do, "check"), repeat=False)

    def _set_up(self) -> None:
        if self._scpi:
            self._scpi.reset()
        self._attempt(partial(self._do, "prepare"))
        self._check()
        self._prepared = True

    def _number(self, command: str, found: Any) -> float:
        """pymeasure passes on as a reading whatever came: text, a list, or the code for an overload."""
        step = self.mapping.number_step(command)
        if isinstance(found, float):
            value = self.finite(found)
        else:
            value = self._remote.number(str(found))
        if step.overload is not None and abs(value) >= step.overload:
            raise self.fault(msg("overload or no reading ({reply})", reply=repr(found)))
        return value * step.size

    def _measure(self, expected_hz: float = 0.0) -> float:
        if not self._prepared:
            self._set_up()
        value = self._number("read", self._attempt(partial(self._do, "read", expected_hz), repeat=False))
        self._check()
        return value


class MappedCounter(Mapped, Counter):
    """A counter on a pymeasure class."""

    def frequency(self, expected_hz: float) -> float:
        frequency_hz = self._measure(expected_hz)
        if frequency_hz <= 0:
            raise self.fault(msg("overload or no reading ({reply})", reply=repr(frequency_hz)))
        return frequency_hz


class MappedVoltmeter(Mapped, Voltmeter):
    """A voltmeter on a pymeasure class."""

    def voltage(self) -> float:
        return self._measure()


class MappedGenerator(Mapped, Generator):
    """A generator on a pymeasure class. What the mapping can read back is read back."""

    def __init__(self, place: Place, model: str = "", mapping: ClassMapping | None = None) -> None:
        super().__init__(place, model, mapping)
        commands = self.mapping.commands
        if "read_rf" not in commands:
            self.confirms_off = False
            self.caveat = msg("its output cannot be read back, so RF off is sent and not confirmed")
        elif not {"read_frequency", "read_level"} <= commands.keys():
            self.caveat = msg("its mapping does not read back both the frequency and the level")

    def prepare(self) -> None:
        try:
            self._set_up()
        finally:
            self.switch(False)  # a preset may have switched it on

    def tune(self, frequency_hz: float) -> None:
        sent_hz = frequency_hz
        if resolution_hz := self.mapping.number_step("frequency").resolution:
            sent_hz = round(frequency_hz / resolution_hz) * resolution_hz
        if abs(sent_hz - frequency_hz) > _MOST_DETUNING * frequency_hz:
            raise self.fault(msg("the `step` of its mapping is too coarse for {value}", value=hz(frequency_hz)))
        self._set("frequency", sent_hz, _FREQUENCY_TOLERANCE_HZ, _HERTZ_MULTIPLES)

    def set_level(self, level_dbm: float) -> None:
        if resolution_db := self.mapping.number_step("level").resolution:
            # Downward, since it is the level asked for that was found safe.
            level_dbm = math.floor(level_dbm / resolution_db + 1e-6) * resolution_db
        self._set("level", round(level_dbm, 2), _LEVEL_TOLERANCE_DB, (1.0,))

    def _set(self, command: str, value: float, tolerance: float, multiples: tuple[float, ...]) -> None:
        query = f"read_{command}"

        def exchange() -> float | None:
            self._adapter.sent.clear()
            self._do(command, value)
            if query not in self.mapping.commands:
                self._require_sent(value, tolerance, multiples)
                self._check()
                return None
            self._check()
            return self._number(query, self._do(query))

        found = self._attempt(exchange)
        if found is not None:
            self.require_setting(command, value, found, tolerance)

    def _require_sent(self, value: float, tolerance: float, multiples: tuple[float, ...]) -> None:
        """Some classes clip or round a value in silence. With no read-back, only their message can show it."""
        message = " ".join(self._adapter.sent)
        numbers = [float(text) for text in _NUMBERS.findall(message)]
        if not any(abs(number * multiple - value) <= tolerance for number in numbers for multiple in multiples):
            cause = msg("the class was given {wanted}, and sent “{text}”", wanted=repr(value), text=message[:80])
            raise self.fault(cause)

    def cut(self) -> None:
        if self._scpi:
            self._scpi.send_urgently(partial(self._do, "rf_off"))
        else:
            self._do("rf_off")

    def switch(self, on: bool) -> None:
        try:
            self._attempt(partial(self._switch, on), repeat=not on)
        except LinkError:
            if not on and not self._scpi:
                with suppress(InstrumentError):
                    self.io(self.link.reopen)
                    self.cut()
            raise
        if on:
            self._check()

    def _switch(self, on: bool) -> None:
        if on:
            self._do("rf_on")
        else:
            self._do("rf_off")
        if "read_rf" in self.mapping.commands and classes.as_switch(self._do("read_rf")) is not on:
            raise self.fault(msg("its RF output did not switch"))


BY_KIND: dict[str, type[Mapped]] = {
    "generator": MappedGenerator,
    "counter": MappedCounter,
    "voltmeter": MappedVoltmeter,
}


class AnritsuMg3692c(MappedGenerator):
    """Anritsu MG3692C."""

    MODEL, SHIPPED = "MG3692C", "mg3692c"


class AnapicoApsin12g(MappedGenerator):
    """AnaPico APSIN12G."""

    MODEL, SHIPPED = "APSIN12G", "apsin12g"


class Hp8657b(MappedGenerator):
    """HP 8657B, which only listens."""

    MODEL, SHIPPED = "8657B", "hp8657b"


class Hp3478a(MappedVoltmeter):
    """HP 3478A."""

    MODEL, SHIPPED = "3478A", "hp3478a"


class Racal1992(MappedCounter):
    """Racal-Dana 1992."""

    MODEL, SHIPPED = "Racal 1992", "racal1992"
