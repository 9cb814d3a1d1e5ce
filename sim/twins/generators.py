"""Simulated SCPI generators."""

import math

from poverka.sim.parts import Generator
from poverka.sim.scpi import DBM, HERTZ, ScpiTwin, bounded, flag, number

_LOWEST_DBM, _HIGHEST_DBM = -135.0, 30.0  # of a unit with a step attenuator


class _Generator(ScpiTwin):
    LEVEL = "[SOURce#:]POWer[:LEVel][:IMMediate][:AMPLitude]"
    MODULATION = "OUTPut:MODulation[:STATe]"

    def __init__(self, generator: Generator, model: str, serial: str, lowest_dbm: float | None = None) -> None:
        super().__init__(generator.bench, model, serial)
        self.generator = generator
        if lowest_dbm is None:
            self.lowest_dbm = _LOWEST_DBM
        else:
            self.lowest_dbm = lowest_dbm
        self._level_dbm, self._pulsed = generator.level_dbm, True
        self.on("[SOURce#:]FREQuency[:CW][:FIXed]", self._tune, lambda _: generator.frequency_hz)
        self.on(self.LEVEL, self._set_level, lambda _: self._level_dbm)
        self.on("OUTPut#[:STATe]", self._switch, lambda _: generator.on)
        self.option("[SOURce#:]FREQuency:MODE", "mode", "CW", "FIXed", "LIST")
        self.setting(self.MODULATION, "modulation", "1", flag)

    @property
    def unlevelled(self) -> bool:
        return self.generator.unlevelled or (self.generator.on and self.has("unlevelled"))

    def _tune(self, text: str) -> None:
        wanted, (low, high) = number(text, HERTZ), self.generator.band_hz
        self.generator.tune(min(max(round(wanted, -4 if self.has("clip") else 3), low), high))
        bounded(wanted, low, high)
        self.work(0.01)

    def _set_level(self, text: str) -> None:
        wanted = round(number(text, DBM), 0 if self.has("clip") else 2)
        self._level_dbm = min(max(wanted, self.lowest_dbm), _HIGHEST_DBM)
        self._apply()
        bounded(wanted, self.lowest_dbm, _HIGHEST_DBM)

    def ceiling_dbm(self) -> float:
        """What the output is held to, whatever level is set and read back."""
        return math.inf

    def _apply(self) -> None:
        level_dbm = min(self._level_dbm, self.ceiling_dbm())
        if self.is_on("modulation") and self._pulsed:
            level_dbm -= 3.0  # pulses that are left on take away half of the power
        self.generator.set_level(level_dbm)

    def _switch(self, text: str) -> None:
        self._apply()
        self.generator.switch(flag(text))

    def reset(self) -> None:
        super().reset()
        self.generator.switch(False)
        self._level_dbm, self._pulsed = max(-110.0, self.lowest_dbm), False
        self._apply()


class Psg(_Generator):
    IDENTITY = "Agilent Technologies, {model}, {serial}, {firmware}"

    def __init__(self, generator: Generator, model: str, serial: str, lowest_dbm: float | None = None) -> None:
        super().__init__(generator, model, serial, lowest_dbm)
        self.tripped = False  # its reverse-power protection, which leaves no output
        self.detector_fault = False
        self.on("STATus:QUEStionable:POWer:CONDition", query=self._power_condition)
        self.switch("[SOURce:]LFOutput:STATe", "low frequency")

    def _power_condition(self, _: str) -> int:
        bits = {0: self.tripped, 1: self.unlevelled, 3: self.detector_fault}
        return sum(1 << bit for bit, is_set in bits.items() if is_set)

    def ceiling_dbm(self) -> float:
        return -200.0 if self.tripped else math.inf


class Smb(_Generator):
    IDENTITY = "Rohde&Schwarz,{model},1406.6000k03/{serial},{firmware}"
    NO_ERROR = '0,"No error"'
    LEVEL = "[SOURce#:]POWer[:POWer]"
    MODULATION = "[SOURce#:]MODulation[:ALL][:STATe]"
    STANDING_FAULTS = "SYSTem:SERRor"

    def __init__(self, generator: Generator, model: str, serial: str, lowest_dbm: float | None = None) -> None:
        super().__init__(generator, model, serial, lowest_dbm)
        self.limit_dbm = _HIGHEST_DBM  # a reset leaves it alone
        self.standing_fault = ""  # it is never in the error queue
        self.on("[SOURce#:]POWer:LIMit[:AMPLitude]", self._set_limit, lambda _: float(self.limit_dbm))
        self.on(self.STANDING_FAULTS, query=self._standing_faults)

    def _set_limit(self, text: str) -> None:
        self.limit_dbm = number(text, DBM)
        self._apply()

    def ceiling_dbm(self) -> float:
        return self.limit_dbm

    def _standing_faults(self, _: str) -> str:
        if self.unlevelled:
            return '1,"Output unlevelled"'
        return self.standing_fault or self.NO_ERROR

    def _apply(self) -> None:
        super()._apply()
        if self.unlevelled:
            self.fail(-221)

    def _switch(self, text: str) -> None:
        super()._switch(text)
        self._apply()


class Sma(Smb):
    STANDING_FAULTS = "SYSTem:ERRor:STATic"


class G7m(_Generator):
    """Gives its name in Windows-1251, and a NUL before the line feed."""

    IDENTITY = "Micran,{model}-6,{serial},{firmware}\0"
    DONE = "+1"
    MODULATION = "[SOURce:]PULM:STATe"

    def __init__(self, generator: Generator, model: str, serial: str, lowest_dbm: float | None = None) -> None:
        super().__init__(generator, model, serial, lowest_dbm)
        self.option("UNIT:POWer", "unit", "DBM", "W")
        self.switch("INITiate:CONTinuous", "continuous")
        self.on("STATus:QUEStionable:CONDition", query=lambda _: 8 * self.unlevelled)


class Mg3692c(_Generator):
    """In its SCPI language."""

    IDENTITY = "ANRITSU,{model},{serial},{firmware}"
    LEVEL = Psg.LEVEL
    MODULATION = "[SOURce#:]PULM:STATe"


class Apsin12g(Mg3692c):
    """It can blank its output while it tunes."""

    IDENTITY = "AnaPico AG,{model},{serial},{firmware}"

    def __init__(self, generator: Generator, model: str, serial: str, lowest_dbm: float | None = None) -> None:
        super().__init__(generator, model, serial, lowest_dbm)
        self.switch("OUTPut#:BLANking[:STATe]", "blanking")
