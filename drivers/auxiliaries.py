"""Counters, the voltmeter and the supply."""

from poverka.drivers.address import SerialLine
from poverka.drivers.remote import Place
from poverka.drivers.roles import ControlSource, Counter, Identity, Voltmeter
from poverka.drivers.scpi import ScpiInstrument, ScpiSource
from poverka.metrology.text import msg


class Keysight53220(ScpiInstrument, Counter):
    """Input 1, and above its band the optional input 3."""

    MODEL = "53220A"
    TOP_OF_INPUT_1_HZ = 350e6
    _fresh = True

    def frequency(self, expected_hz: float) -> float:
        if self._fresh:
            self.reset()  # takes off any scale or offset
            self._fresh = False
        query = self.arm(expected_hz, 1 if expected_hz <= self.TOP_OF_INPUT_1_HZ else 3)
        self.attempt(lambda: self.write(query), repeat=False)
        return self.number(self.reading(0))

    def arm(self, expected_hz: float, channel: int) -> str:
        """Give the query that measures."""
        return f"MEAS:FREQ? {expected_hz:.0f},{expected_hz * 1e-9:.3E},(@{channel})"


class Hp53131(Keysight53220):
    """The HP 53131A counter and its relatives."""

    MODEL = "53131A"
    TOP_OF_INPUT_1_HZ = 225e6

    def arm(self, expected_hz: float, channel: int) -> str:
        gate = (":FREQ:ARM:STAR:SOUR IMM", ":FREQ:ARM:STOP:SOUR TIM", ":FREQ:ARM:STOP:TIM 0.1")
        self.send(f":FUNC 'FREQ {channel}'", *gate)
        return ":READ?"


class Hp34401(ScpiInstrument, Voltmeter):
    """DC volts up to 10 V, with an input that does not load a recorder output."""

    MODEL = "34401A"
    SERIAL = SerialLine(stop_bits=2, flow="dtr_dsr")
    _configured = False

    def identify(self) -> Identity:
        if self.link.kind == "serial":
            self.write("SYST:REM")
        return super().identify()

    def voltage(self) -> float:
        if not self._configured:
            self.reset()  # takes off any null or decibel mathematics
            self.send("CONF:VOLT:DC 10", "VOLT:DC:NPLC 10", "ZERO:AUTO ON", "INP:IMP:AUTO ON")
            self._configured = True
        self.attempt(lambda: self.write("READ?"), repeat=False)
        return self.number(self.reading(0))


class KeysightE36300(ScpiSource, ControlSource):
    """One output as a source of current. Its voltage limit stays as the lab has set it for the coil."""

    MODEL = "E36312A"

    def __init__(self, place: Place, model: str = "", channel: int = 1) -> None:
        super().__init__(place, model)
        self._channel = f"(@{channel})"
        self.output_command, self.output_query = f"OUTP {{on:d}}, {self._channel}", f"OUTP? {self._channel}"
        self._current_a: float | None = None

    def set_current(self, current_a: float) -> None:
        self._current_a = None
        self.send(f"CURR {current_a:.6f}, {self._channel}")
        self.require_setting("current_a", current_a, self.number(self.ask(f"CURR? {self._channel}")), 1e-3)
        self._current_a = current_a

    def current(self) -> float:
        return self.number(self.ask(f"MEAS:CURR? {self._channel}"))

    def switch(self, on: bool) -> None:
        wanted = self._current_a
        if on and wanted is None:
            raise self.fault(msg("its current must be set before it is switched on"))
        super().switch(on)
        # A coil takes time, and with too low a voltage limit never gets there.
        if on and wanted and not any(abs(self.current() - wanted) < 0.02 * wanted + 3e-3 for _ in self.link.polling(3)):
            cause = msg("{found} A flows in place of {wanted} A; check the coil and the voltage limit")
            raise self.fault(cause.given(found=self.current(), wanted=wanted))
