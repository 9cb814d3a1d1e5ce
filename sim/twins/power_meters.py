"""Simulated power meters."""

import math
import re
from collections.abc import Sequence

from poverka.drivers.base import heads
from poverka.drivers.roles import SIMULATED_MARK
from poverka.sim.scpi import HERTZ, ScpiError, ScpiTwin, bounded, choice, flag, number
from poverka.sim.sensors import Sensor
from poverka.sim.twin import Twin

_OVERLOAD, _NOT_A_NUMBER = 9.9e37, 9.91e37
_ZERO_S, _SETTLE_S = 10.0, 1.5


def stored_factor(frequency_hz: float) -> float:
    """What every simulated sensor with a memory has in it: 1 at 50 MHz, and 0.3 % less with each gigahertz."""
    return 1 - 3e-12 * (frequency_hz - 50e6)


def _can_zero(sensor: Sensor) -> bool:
    return sensor.sensed_w() <= 100 * sensor.traits.floor_w


class _Meter(ScpiTwin):
    """Left running free, in dBm, with an offset of 3 dB."""

    OFFSET = "[SENSe#:]CORRection:GAIN2:STATe"
    WAITS_AFTER_RESET = True  # for the sensor to settle, before each reading

    def __init__(self, sensor: Sensor, model: str, serial: str, sensor_model: str = "") -> None:
        super().__init__(sensor.bench, model, serial)
        self._sensor = sensor
        self._reading: float | None = None
        self.option("UNIT#:POWer", "unit", "DBM", "W")
        self.option("TRIGger#:SOURce", "trigger", "IMMediate", "BUS", "HOLD")
        self.switch("TRIGger#:DELay:AUTO", "delay", self.WAITS_AFTER_RESET)
        self.switch("INITiate#:CONTinuous", "continuous")
        self.switch(self.OFFSET, "offset")
        self.switch("[SENSe#:]CORRection:DCYCle:STATe", "duty cycle")
        self.switch("[SENSe#:]AVERage[:STATe]", "averaging", True)
        self.switch("[SENSe#:]AVERage:COUNt:AUTO", "auto count", True)
        self.setting("[SENSe#:]AVERage:COUNt", "count", "4", lambda text: int(bounded(number(text), 1, 1024)))
        self.setting("[SENSe#:]FREQuency[:CW]", "frequency", "5E7", lambda text: number(text, HERTZ))
        self.on("CALibration#:ZERO:AUTO", self._zero)
        self.action("INITiate#[:IMMediate]", self._initiate)
        self.on("FETCh#", query=self._fetch)
        self.on("READ#", query=self._read)
        self.state.update({"continuous": "1", "offset": "1"})

    def gain(self) -> float:
        """Of its corrections."""
        offset = 2 if self.is_on("offset") else 1
        return offset / self.frequency_factor()

    def frequency_factor(self) -> float:
        """What it divides by, for the frequency that it has been told."""
        return stored_factor(float(self.state["frequency"]))

    def _zero(self, text: str) -> None:
        choice(text, "ONCE")
        self.work(_ZERO_S, long=True)
        if not _can_zero(self._sensor):
            raise ScpiError(-231)
        self._sensor.zero(_ZERO_S)

    def _initiate(self) -> None:
        if self.is_on("continuous"):
            raise ScpiError(-213)
        if self.is_on("averaging"):
            averages = int(self.state["count"])
        else:
            averages = 1
        lasting_s = averages / 20 + _SETTLE_S * self.is_on("delay")
        self.work(lasting_s)
        self._reading = self._sensor.read_w(lasting_s, averages)

    def _fetch(self, _: str) -> float:
        power: float | None
        if self.is_on("continuous"):
            power = self._sensor.read_w()
        else:
            power = self._reading
        if power is None:
            raise ScpiError(-230)
        if self._sensor.overloaded:
            self.fail(-231)
            return _OVERLOAD
        power *= self.gain()
        if self.state["unit"] == "W":
            return power
        if power > 0:
            return 10 * math.log10(power / 1e-3)
        return _NOT_A_NUMBER

    def _read(self, text: str) -> float:
        if self.state["trigger"] != "IMM":
            raise ScpiError(-214)
        self._initiate()
        return self._fetch(text)


class Epm(_Meter):
    """Its two tables outlast a reset. With none selected, a table's switch refuses either state."""

    IDENTITY = "Agilent Technologies,{model},{serial},{firmware}"
    DONE = "+1"

    def __init__(self, sensor: Sensor, model: str, serial: str, sensor_model: str = "") -> None:
        super().__init__(sensor, model, serial)
        self.sensor_models: Sequence[str] = [sensor_model]  # one for each of the sensor's heads
        self.tables: dict[int, bool] = {}  # whether each selected one is on: 1 has factors, and 2 has offsets
        self.on("SERVice:SENSor#:TYPE", query=lambda _: self._type())
        self.on("[SENSe#:]CORRection:CSET@:STATe", self._switch_table, lambda _: self.tables.get(self.suffix, False))
        self.switch("CALCulate#:GAIN:STATe", "display offset")
        self.switch("CALCulate#:RELative:STATe", "relative")
        self.setting("[SENSe#:]CORRection:CFACtor", "factor", "100", self._factor)
        self.setting("[SENSe#:]V2P", "linearity", "ATYP", self._linearity)
        self.state.update({"factor": "93", "relative": "1"})

    def _fitted(self) -> str:
        """The name of the sensor that is on its cable now."""
        for name, head in zip(self.sensor_models, self._sensor.heads, strict=False):
            if head is self._sensor.traits:
                return name
        return self.sensor_models[0]

    def _type(self) -> str:
        model = heads.model_in(self._fitted()) or "8481A"
        return model[-1] if heads.is_8480(model) else model

    def _switch_table(self, text: str) -> None:
        if self.suffix not in self.tables:
            raise ScpiError(-221)
        self.tables[self.suffix] = flag(text)

    def _factor(self, text: str) -> float:
        if heads.stores_factors(self._fitted()):
            raise ScpiError(-241)
        if self.tables.get(1):
            raise ScpiError(-221)
        return bounded(number(text, {"PCT": 1.0}), 1, 150)

    def _linearity(self, text: str) -> str:
        if self._type() != "A":
            raise ScpiError(-241)
        return choice(text, "ATYPe", "DTYPe")

    def frequency_factor(self) -> float:
        if heads.stores_factors(self._fitted()):
            return super().frequency_factor()
        if self.tables.get(1):
            return 0.98 * super().frequency_factor()
        return float(self.state["factor"]) / 100

    def gain(self) -> float:
        gain = super().gain()
        if self.is_on("relative"):
            gain *= 1e5
        if self.tables.get(2):
            gain *= 1.1
        if heads.needs_diode_linearity(self._fitted()) != (self.state["linearity"] == "DTYP"):
            gain /= 1 + self._sensor.sensed_w() / 20e-3  # an assumed size: 5 % at 1 mW
        return gain


class U2000(_Meter):
    IDENTITY = "Keysight Technologies,{model},{serial},{firmware}"

    def __init__(self, sensor: Sensor, model: str, serial: str, sensor_model: str = "") -> None:
        super().__init__(sensor, model, serial)
        self.option("CALibration#:ZERO:TYPE", "zero", "INTernal", "EXTernal")


class Nrp(_Meter):
    """A model such as the NRP18S-20 has an attenuator, which only its S-parameter correction makes up for."""

    IDENTITY = "ROHDE&SCHWARZ,{model},{serial},{firmware}"
    NO_ERROR = '0,"No error"'
    OFFSET = "[SENSe#:]CORRection:OFFSet:STATe"
    WAITS_AFTER_RESET = False

    def __init__(self, sensor: Sensor, model: str, serial: str, sensor_model: str = "") -> None:
        super().__init__(sensor, model, serial)
        self.standing_fault = ""  # it is never in the error queue, and readings go on
        self._attenuator_db = float(model.partition("-")[2] or 0)
        self.setting("[SENSe#:]FUNCtion", "function", "POW:AVG", lambda text: choice(text.strip('"'), "POW:AVG"))
        self.option("[SENSe#:]AVERage:TCONtrol", "filter", "REPeat", "MOVing")
        self.switch("[SENSe#:]CORRection:SPDevice:STATe", "two-port", bool(self._attenuator_db))
        self.switch("[SENSe#:]SGAMma:CORRection:STATe", "gamma")
        self.on("SYSTem:SERRor", query=lambda _: self.standing_fault or "0")

    def gain(self) -> float:
        if self.is_on("two-port"):
            loss_db = 0.0
        else:
            loss_db = self._attenuator_db
        return super().gain() * 10 ** (-loss_db / 10)


class Hp437(Twin):
    """The 437B and the 438A. Left in dBm, with an offset and a factor."""

    reply_end = b"\r\n"
    _CODE = re.compile(r"\s*(\*IDN\?|\*RST|\*CLS|\?ID|ERR\?|[A-Z]{2})\s*([-+]?[\d.]+)?(EN|PCT|%|GZ|MZ)?;?")
    _SWITCHES = ("OF", "DC", "RL", "OC")
    _IGNORED = ("RA", "RM", "FA", "FH", "AP", "EX", "DE", "DD")

    def __init__(self, sensor: Sensor, model: str, serial: str, sensor_model: str = "") -> None:
        super().__init__(sensor.bench)
        self._sensor, self._model = sensor, model
        self._preset()
        self._on["OF"], self._factor = True, 93.0
        self._status = self._error = 0
        self._zeroing = False
        self.doubles_sign = False  # as in ++3.6440E-03
        self.readings_before_answer = 0  # how often it is addressed to talk before it has digested a query
        self._pending: list[bytes] = []

    def _preset(self) -> None:
        self._on = dict.fromkeys(self._SWITCHES, False)
        self._linear, self._factor, self._averages, self._mode = self._model == "438A", 100.0, 16, 3
        self._held: bytes | None = None

    def restart(self) -> None:
        self._preset()

    def handle(self, message: bytes) -> bytes | None:
        text, reply = message.decode("latin-1").upper().strip(), None
        if not text:  # a socket cannot address it to talk, so an empty line stands for that
            return self.talk()
        self._zeroing = False  # a command aborts a zero
        self._pending.clear()
        self.catch_up(0.003)
        while text:
            found = self._CODE.match(text)
            if not found:
                self.refuse()
                break
            text = text[found.end() :]
            try:
                reply = self._obey(found[1], float(found[2] or 0)) or reply
            except ValueError:
                self.refuse()
        if reply and b"?" in message:
            self._pending = [*(self._measure(0.0) for _ in range(self.readings_before_answer)), reply]
            return self._pending.pop(0)
        return reply

    def refuse(self) -> None:
        self._error = 91

    def _obey(self, code: str, value: float) -> bytes | None:
        older = self._model == "438A"
        if self.has("other-model"):
            model = "X999"
        else:
            model = self._model
        if code == ("?ID" if older else "*IDN?"):
            return (
                f"HP{model},VER{SIMULATED_MARK}" if older else f"HEWLETT-PACKARD,{model},,{SIMULATED_MARK}"
            ).encode()
        if code == "ERR?" and not older:
            error, self._error = self._error, 0
            return b"%03d" % error
        if code == "SM" and not older:
            return self._status_message()
        if code == "TR":
            self._mode = 0 if value in (1, 2) else int(value)
            if value in (1, 2):
                self._held = self._measure(_SETTLE_S * (value == 2))
            else:
                self._held = self._held
            return self._held if value in (1, 2) else None
        if code in self._SWITCHES:
            self._on[code] = bool(value)
        elif code in ("PR", "*RST"):
            self._preset()
        elif code in ("LN", "LG"):
            self._linear = code == "LN"
        elif code == "KB" and 1 <= value <= 150:
            self._factor = value
        elif code == "FR" and not older:
            self._factor = 100.0 - 0.3 * min(value, 100)
        elif code == "FM" and 1 <= value <= 512:
            self._averages = int(value)
        elif code in ("CS", "*CLS"):
            self._status = self._error = 0
        elif code == "ZE":
            self._zeroing = True
            self.work(_ZERO_S, long=True)
        elif code not in self._IGNORED:
            self.refuse()
        return None

    def _status_message(self) -> bytes:
        on, filter_code = {code: int(state) for code, state in self._on.items()}, int(math.log2(self._averages))
        head = f"00{self._error:02d}001100" + f"0{filter_code}00{int(not self._linear)}A{on['OC']}{on['RL']}"
        return f"{head}{int(self._mode != 3)}2000{on['OF']}{on['DC']}{int(not self._linear)}".encode()

    def poll(self) -> int:
        if self._zeroing and self.done:
            self._zeroing = False
            self.catch_up()
            self._status |= 2 if _can_zero(self._sensor) else 8
            if not self._status & 8:
                self._sensor.zero(0)
        return self._status

    def talk(self) -> bytes | None:
        if self._pending:
            return self._pending.pop(0)
        if self._mode == 3:
            return self._measure(_SETTLE_S)
        return self._held

    def _measure(self, settle_s: float) -> bytes:
        lasting_s = settle_s + self._averages / 20
        self.work(lasting_s)
        if self._sensor.overloaded:
            return b"+9.0011E+40"
        power = self._sensor.read_w(lasting_s, self._averages) * 100 / self._factor * (2 if self._on["OF"] else 1)
        if self._linear:
            reading = b"%+.4E" % power
            if self.doubles_sign and power >= 0:
                return b"+" + reading
            return reading
        if power > 0:
            return b"%+.4E" % (10 * math.log10(power / 1e-3))
        return b"+9.0027E+40"
