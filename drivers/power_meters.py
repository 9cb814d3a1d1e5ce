"""SCPI power meters and sensors. Nothing here writes to a sensor's memory."""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from poverka.drivers.base import heads, standing_faults
from poverka.drivers.remote import Place
from poverka.drivers.roles import STORED_FACTOR_HZ, Identity, PowerMeter
from poverka.drivers.scpi import NOT_FITTED, ScpiInstrument
from poverka.drivers.state import State
from poverka.metrology.spelling import model_key
from poverka.metrology.text import msg

ZERO_S = 60.0
REFERENCE_HZ = STORED_FACTOR_HZ  # for a lab's own drivers
_CARRIER_TOLERANCE = 1e-4  # as a share: a meter may keep fewer digits than it is sent
_HARDWARE_MISSING = -241


def reading_s(averages: int) -> float:
    """Several times what a settled reading takes."""
    return 5 + averages / 4


@dataclass(frozen=True)
class MeterState(State):
    """`stored_factor` is what the last reading did with the sensor's stored factors. None if it used none."""

    stored_factor: Literal["applied", "held"] | None = None


class ScpiPowerMeter(ScpiInstrument, PowerMeter):
    """Until `set_carrier` is called, a sensor with stored factors uses that of 50 MHz."""

    SET_UP: ClassVar[tuple[str, ...]]  # with {averages} and {frequency}
    OPTIONAL: ClassVar[tuple[str, ...]] = ()  # corrections that some sensors do not have
    CARRIER: ClassVar[str] = "SENS:FREQ"
    ZERO: ClassVar[str] = "CAL:ZERO:AUTO ONCE"
    READ: ClassVar[str]

    state: State = MeterState("")
    stores_factors = True

    def __init__(self, place: Place, model: str = "", sensor: str = "", averages: int = 16) -> None:
        super().__init__(place, model)
        self.sensor, self.averages = sensor, averages
        self._carrier_hz: float | None = None  # as it is wanted
        self._sent_hz: float | None = None  # as the meter has it, if that is known

    def identify(self) -> Identity:
        found = super().identify()
        self.state = MeterState(found.text, found.serial, factor_held_at_hz=STORED_FACTOR_HZ)
        return self.state

    def _is_model(self, identity: str) -> bool:
        """A meter's name has no options in it: the NRP18S-20 is another model than the NRP18S."""
        found = model_key(identity.split(",")[1])
        return any(model_key(name) == found for name in (self.name, *self.ALIASES))

    def expect_sensor(self, model: str) -> None:
        self.sensor = model

    def prepare(self) -> None:
        self._sent_hz = None
        self.reset()
        self.send(*(line.format(averages=self.averages, frequency=f"{STORED_FACTOR_HZ:.0f}") for line in self.SET_UP))
        self._sent_hz = STORED_FACTOR_HZ
        if self.OPTIONAL:
            self.send(*self.OPTIONAL, harmless=NOT_FITTED)

    def set_carrier(self, frequency_hz: float | None) -> None:
        """It is sent with the next reading, so a meter that is not read is never told what its band lacks."""
        self._carrier_hz = frequency_hz

    def _send_carrier(self) -> None:
        if not self.stores_factors:
            return
        wanted_hz = self._carrier_hz or STORED_FACTOR_HZ
        if wanted_hz != self._sent_hz:
            self._sent_hz = None
            self.send(f"{self.CARRIER} {wanted_hz:.0f}")
            found_hz = self.number(self.ask(f"{self.CARRIER}?"))
            self.require_setting(self.CARRIER, wanted_hz, found_hz, max(1.0, _CARRIER_TOLERANCE * wanted_hz))
            self._sent_hz = wanted_hz
        if self._carrier_hz:
            self.note(stored_factor="applied", factor_held_at_hz=None)
        else:
            self.note(stored_factor="held", factor_held_at_hz=STORED_FACTOR_HZ)

    def select_range(self, range_w: float) -> None:
        """These range by themselves."""

    def start_zero(self) -> None:
        self.start(self.ZERO)

    def finish_zero(self) -> None:
        self.finish(ZERO_S)

    def trigger(self) -> None:
        self._send_carrier()
        self._start_reading()

    def _start_reading(self) -> None:
        self._ask_reading()

    def _ask_reading(self) -> None:
        self.attempt(lambda: self.write(self.READ), repeat=False)

    def fetch(self, likely: tuple[float, float] | None = None) -> float:
        return self.number(self.reading(reading_s(self.averages)))


class KeysightEpm(ScpiPowerMeter):
    """Channel A of the EPM meters."""

    MODEL = "N1913A"
    SET_UP = (
        "UNIT1:POW W",
        "SENS1:CORR:GAIN2:STAT OFF",
        "CALC1:GAIN:STAT OFF",
        "CALC1:REL:STAT OFF",
        "SENS1:AVER:STAT ON",
        "SENS1:AVER:COUN:AUTO OFF",
        "SENS1:AVER:COUN {averages}",
        "INIT1:CONT OFF",
        "TRIG1:SOUR IMM",
        "TRIG1:DEL:AUTO ON",
        "SENS1:FREQ {frequency}",
    )
    CARRIER = "SENS1:FREQ"
    ZERO = "CAL1:ZERO:AUTO ONCE"
    READ = "READ1? DEF,DEF,(@1)"

    def identify(self) -> Identity:
        super().identify()
        found = self._sensor_type()
        self.stores_factors = found not in heads.PLAIN_TYPES
        self.state = replace(
            self.state, sensor=found, factor_held_at_hz=STORED_FACTOR_HZ if self.stores_factors else None
        )
        return self.state

    def _sensor_type(self) -> str:
        found = self.ask("SERV:SENS1:TYPE?").strip('"')
        # The limits of power are those of the sensor in the job, so another could be burnt.
        if not heads.may_be(self.sensor, found):
            raise self.fault(msg("its sensor is of type {found}, and not {wanted}", found=found, wanted=self.sensor))
        return found

    def prepare(self) -> None:
        found = self._sensor_type()  # it may have been changed since `identify`
        super().prepare()
        self._switch_off_table(2)
        self.stores_factors = found not in heads.PLAIN_TYPES and not self._has_option_cft(found)
        if not self.stores_factors:
            self._switch_off_table(1)
            self.send("SENS1:CORR:CFAC 100")
        if heads.needs_diode_linearity(self.sensor):
            self.send("SENS1:V2P DTYP")  # the reset has undone it
        self.note(sensor=found, stored_factor=None, factor_held_at_hz=STORED_FACTOR_HZ if self.stores_factors else None)

    def _switch_off_table(self, number: int) -> None:
        """A reset leaves it on. With no table selected, the command itself is refused."""
        switch = f"SENS1:CORR:CSET{number}:STAT"
        if self.flag(f"{switch}?"):
            self.send(f"{switch} OFF")

    def _has_option_cft(self, sensor_type: str) -> bool:
        """An N8480 sensor with this option stores no factors. Only then does the meter take one from outside."""
        if not sensor_type.startswith("N848"):
            return False

        def exchange() -> bool:
            self.write("SENS1:CORR:CFAC 100")
            return all(code != _HARDWARE_MISSING for code, _ in self.take_errors())

        return self.attempt(exchange)


class _Sensor(ScpiPowerMeter):
    """A sensor that is a meter in itself."""

    READ = "FETC?"

    def _start_reading(self) -> None:
        self.start("INIT:IMM")

    def fetch(self, likely: tuple[float, float] | None = None) -> float:
        self.finish(reading_s(self.averages))
        self._ask_reading()
        return self.number(self.reading(0).split(",")[0])  # an NRP may add auxiliary values


class KeysightU2000(_Sensor):
    """Keysight's USB power sensors."""

    MODEL = "U2000A"
    SET_UP = (
        "UNIT:POW W",
        "SENS:CORR:GAIN2:STAT 0",
        "SENS:CORR:DCYC:STAT 0",
        "SENS:AVER:COUN:AUTO 0",
        "SENS:AVER:COUN {averages}",
        "INIT:CONT OFF",
        "CAL:ZERO:TYPE EXT",
        "SENS:FREQ {frequency}",
    )


class RohdeNrp(_Sensor):
    """NRP sensors with USB or LAN of their own. The older NRP-Z need the maker's library."""

    MODEL = "NRP18T"
    SET_UP = (
        "INIT:CONT OFF",
        'SENS:FUNC "POW:AVG"',
        "UNIT:POW W",
        "SENS:CORR:OFFS:STAT OFF",
        "SENS:CORR:DCYC:STAT OFF",
        "SENS:AVER:COUN:AUTO OFF",
        "SENS:AVER:COUN {averages}",
        "SENS:AVER:STAT ON",
        "SENS:AVER:TCON REP",
        "TRIG:DEL:AUTO ON",  # each reading waits until the sensor has settled
        "SENS:FREQ {frequency}",
    )
    OPTIONAL = ("SENS:CORR:SPD:STAT OFF", "SENS:SGAM:CORR:STAT OFF")
    _WITH_ATTENUATOR = ("NRP18S10", "NRP18S20", "NRP18S25")  # it is made up for by the S-parameter correction

    def prepare(self) -> None:
        super().prepare()
        if model_key(self.name) in self._WITH_ATTENUATOR:
            switch = "SENS:CORR:SPD:STAT"
            self.send(f"{switch} ON")
            self.require_setting(switch, 1.0, float(self.flag(f"{switch}?")), 0)

    def finish_zero(self) -> None:
        super().finish_zero()
        standing_faults.require_none(self, "SYST:SERR?")

    def fetch(self, likely: tuple[float, float] | None = None) -> float:
        power_w = super().fetch(likely)
        standing_faults.require_none(self, "SYST:SERR?")
        return power_w
