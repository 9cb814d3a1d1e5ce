"""SCPI generators."""

from typing import ClassVar

from pymeasure.instruments import Instrument

from poverka.drivers.base import standing_faults
from poverka.drivers.roles import Generator, InstrumentError
from poverka.drivers.scpi import NOT_FITTED, ScpiSource
from poverka.drivers.state import LinkError
from poverka.metrology.text import msg
from poverka.metrology.units import Quantity


class ScpiGenerator(ScpiSource, Generator):
    """A model declares `frequency_hz`, `level_dbm` and these."""

    SET_UP: ClassVar[tuple[str, ...]] = ()
    MODULATION_OFF: ClassVar[str]  # a unit with no modulators may refuse it
    UNLEVELLED: ClassVar[tuple[str, int] | None] = None  # a status query and its bits

    def prepare(self) -> None:
        self.reset()  # clears level and frequency offsets, which would defeat the check of the level
        self.send(self.output(False), *self.SET_UP)
        self.send(self.MODULATION_OFF, harmless=NOT_FITTED)

    def tune(self, frequency_hz: float) -> None:
        self.set_checked("frequency_hz", frequency_hz, tolerance=1.0)
        self._settle()

    def set_level(self, level_dbm: float) -> None:
        try:
            self.set_checked("level_dbm", level_dbm, tolerance=0.03)
        except LinkError:
            raise
        except InstrumentError as error:
            advice = msg(
                "{problem}. If it cannot give {level}, state its `min_level` and `max_level` in the bench file"
            )
            raise InstrumentError(advice.given(problem=error.message, level=Quantity(level_dbm, "dBm"))) from error
        self._settle()

    def switch(self, on: bool) -> None:
        super().switch(on)
        if on:
            self._settle()
            self.check_errors()

    def unlevelled(self) -> bool:
        return bool(self.UNLEVELLED and int(self.number(self.ask(self.UNLEVELLED[0]))) & self.UNLEVELLED[1])

    def _settle(self) -> None:
        self.values("*OPC?")
        self._check_output()

    def _check_output(self) -> None:
        """Raise if the instrument says that its output is not what has been set."""
        if self.unlevelled() and self.flag(self.output_query):
            raise self.fault(msg("its output is unlevelled; lower the level or check the load"))


class KeysightPsg(ScpiGenerator):
    """PSG and MXG analog generators."""

    MODEL = "N5183B"
    SET_UP = ("FREQ:MODE CW",)
    MODULATION_OFF = "OUTP:MOD OFF"
    UNLEVELLED = ("STAT:QUES:POW:COND?", 2)
    frequency_hz = Instrument.control("SOUR:FREQ?", "SOUR:FREQ %.3f", "Control the CW frequency.")
    level_dbm = Instrument.control("SOUR:POW?", "SOUR:POW %.2f", "Control the output level.")
    _REVERSE_POWER, _DETECTOR = 1, 8  # more bits of that status

    def _check_output(self) -> None:
        condition = int(self.number(self.ask("STAT:QUES:POW:COND?")))
        if condition & self._REVERSE_POWER:
            raise self.fault(
                msg("its reverse-power protection has tripped; remove the cause, and reset the protection")
            )
        if condition & self._DETECTOR:
            raise self.fault(
                msg("its level detector reports a fault; let it warm up, and have it repaired if that stays")
            )
        if condition:
            super()._check_output()


class RohdeSmb(ScpiGenerator):
    """SMB100A. No bit is known for its levelling, so its error queue and its standing faults must tell."""

    MODEL = "SMB100A"
    ALIASES: ClassVar[tuple[str, ...]] = ("SMB",)
    MODULATION_OFF = "SOUR:MOD:ALL:STAT OFF"
    STANDING_FAULTS: ClassVar[str] = "SYST:SERR?"
    frequency_hz = Instrument.control("SOUR:FREQ:CW?", "SOUR:FREQ:CW %.3f", "Control the CW frequency.")
    level_dbm = Instrument.control("SOUR:POW:POW?", "SOUR:POW:POW %.2f", "Control the level at the connector.")

    def set_level(self, level_dbm: float) -> None:
        """Its level limit outlasts a reset and clips in silence. A lab sets it on purpose, so it is never raised."""
        limit_dbm = self.number(self.ask("SOUR:POW:LIM:AMPL?"))
        if round(level_dbm, 2) > limit_dbm:
            cause = msg(
                "its level limit is set to {limit}, and {wanted} is needed; raise the limit on it, or lower `max_level`"
            )
            raise self.fault(cause.given(limit=Quantity(limit_dbm, "dBm"), wanted=Quantity(level_dbm, "dBm")))
        super().set_level(level_dbm)
        self.check_errors()

    def _check_output(self) -> None:
        if self.flag(self.output_query):
            standing_faults.require_none(self, self.STANDING_FAULTS)


class RohdeSma(RohdeSmb):
    """SMA100B."""

    MODEL = "SMA100B"
    ALIASES = ()
    STANDING_FAULTS = "SYST:ERR:STAT?"


class MicranG7m(ScpiGenerator):
    """Г7М. The meaning of its questionable bits is not known, so any of them stops a run."""

    MODEL = "Г7М-20"
    output_command = "OUTP:STAT {word}"
    SET_UP = ("SOUR:FREQ:MODE CW", "UNIT:POW DBM", "INIT:CONT ON")
    MODULATION_OFF = "SOUR:PULM:STAT OFF"
    UNLEVELLED = ("STAT:QUES:COND?", 0xFFFF)
    frequency_hz = Instrument.control(
        "SOUR:FREQ?", "SOUR:FREQ %.9f GHz", "Control the CW frequency.", set_process=lambda hertz: hertz / 1e9
    )
    level_dbm = Instrument.control("SOUR:POW:LEV?", "SOUR:POW:LEV %.2f DBM", "Control the output level.")
