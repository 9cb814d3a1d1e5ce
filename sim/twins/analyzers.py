"""Simulated SCPI network analyzers: channel 1, sweeping and averaging, as an analyzer is usually left."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from poverka.sim.faults import Fault
from poverka.sim.parts import Reflectometer
from poverka.sim.scpi import DBM, HERTZ, ScpiError, ScpiTwin, bounded, choice, flag, number
from poverka.sim.twins.calibration import Band, Calibrated, Calibration, linear, logarithmic

_SAME_POINT_HZ = 0.5


def words(text: str) -> list[str]:
    return [word.strip(" '\"") for word in text.split(",")]


def interleaved(values: Iterable[complex]) -> list[float]:
    return [part for value in values for part in (value.real, value.imag)]


class _Analyzer(ScpiTwin, Calibrated):
    def __init__(self, meter: Reflectometer, model: str, serial: str, band_hz: Band, ports: int, binary: bool) -> None:
        super().__init__(meter.bench, model, serial)
        self.meter, self.band_hz, self.ports = meter, band_hz, ports
        self.segments: list[list[float]] = []  # start, stop, points
        self.traces, self.active = {"1": "S21"}, "1"
        self._swept: dict[str, list[complex]] = {}
        self._bits, self._binary = 0, binary
        self.on("OUTPut#[:STATe]", lambda text: meter.switch(flag(text)), lambda _: meter.on)
        self.on(
            "SOURce#:POWer#[:LEVel]",
            lambda text: meter.set_level(min(max(number(text, DBM), -60.0), -20.0 if self.has("clip") else 10.0)),
            lambda _: meter.level_dbm,
        )
        self.on("SENSe#:CORRection[:STATe]", self._correct, lambda _: meter.calibrated)
        self.on("SENSe#:FREQuency:STARt", self._set_start, lambda _: self.state["start"])
        self.on("SENSe#:FREQuency:STOP", self._set_stop, lambda _: self.state["stop"])
        self.on("SENSe#:SWEep:POINts", self._set_points, lambda _: self.state["points"])
        self.on("SENSe#:SWEep:TYPE", self._set_type, lambda _: self.state["sweep"])
        for header in ("SENSe#:BWIDth", "SENSe#:BANDwidth"):
            self.setting(header, "bandwidth", self.format(1000.0), lambda text: bounded(number(text, HERTZ), 1, 1e6))
        self.switch("SENSe#:AVERage[:STATe]", "averaging")
        self.setting("SENSe#:AVERage:COUNt", "averages", "1", lambda text: int(bounded(number(text), 1, 1000)))
        self.switch("INITiate#:CONTinuous", "continuous", True)
        self.option("FORMat:BORDer", "order", "NORMal", "SWAPped")
        self.on("FORMat:BORDer", self._order, lambda _: self.state["order"])
        self.on("FORMat[:DATA]", self._set_format, lambda _: f"REAL,{self._bits}" if self._bits else "ASC,0")
        self.state["averaging"] = "1"
        meter.on = True
        self.declare()
        self.calibrate()

    def declare(self) -> None:
        """The family's own commands."""

    def inject(self, fault: Fault) -> None:
        super().inject(fault)
        self.miscalibrate(fault)
        if fault.kind == "power-sweep":
            self._set_type("POW")

    def show_sweep(self, calibration: Calibration) -> None:
        start, stop = self.format(float(calibration.start_hz)), self.format(float(calibration.stop_hz))
        self.state.update(start=start, stop=stop, points=str(calibration.points), sweep="LIN")
        self._calibrated_state = dict(self.state)

    def calibrate_unevenly(self, sweep_type: str) -> None:
        """Calibrate again, on a logarithmic sweep or on `segments`."""
        self.state["sweep"] = sweep_type
        self.calibration = replace(self.calibration, uneven_hz=tuple(self.axis_hz()))
        self._calibrated_state = dict(self.state)

    def differs_from_calibration(self, setting: str) -> bool:
        return self.state[setting] != self._calibrated_state[setting]

    def interpolates(self) -> bool:
        if not any(map(self.differs_from_calibration, ("start", "stop", "points", "sweep"))):
            return False
        return any(self.calibration.distance_hz(frequency) > _SAME_POINT_HZ for frequency in self.axis_hz())

    def _set_start(self, text: str) -> None:
        start = self.frequency(text)
        self.state.update(start=self.format(start), stop=self.format(max(start, float(self.state["stop"]))))
        self.stimulus_changed()

    def _set_stop(self, text: str) -> None:
        stop = self.frequency(text)
        self.state.update(start=self.format(min(stop, float(self.state["start"]))), stop=self.format(stop))
        self.stimulus_changed()

    def _set_points(self, text: str) -> None:
        self.state["points"] = str(int(bounded(number(text), 1, self.MOST_POINTS)))

    def _set_type(self, text: str) -> None:
        self.state["sweep"] = choice(text, "LINear", "LOGarithmic", "SEGMent", "POWer", "CW")
        self.stimulus_changed()

    def stimulus_changed(self) -> None:
        """The band or the type of the sweep has been set."""

    def reset(self) -> None:
        super().reset()
        self.meter.calibrated, self._bits = False, 0

    def frequency(self, text: str) -> float:
        return bounded(number(text, HERTZ), *self.band_hz)

    def _correct(self, text: str) -> None:
        self.meter.calibrated = flag(text)
        self.stimulus_changed()

    def _order(self, text: str) -> None:
        if self.has("big-endian"):
            self.state["order"] = "NORM"
        else:
            self.state["order"] = choice(text, "NORMal", "SWAPped")

    def _set_format(self, text: str) -> None:
        kind, *size = words(text)
        bits = {"ASC": 0, "REAL": 32 if size == ["32"] else 64}[choice(kind, "ASCii", "REAL")]
        if bits and not self._binary:
            raise ScpiError(-221)
        self._bits = bits

    def parameter(self, text: str) -> str:
        found = re.fullmatch(r"S(\d)(\d)", text.upper())
        if not found or not all(1 <= int(port) <= self.ports for port in found.groups()):
            raise ScpiError(-224)
        return found[0]

    def axis_hz(self) -> list[float]:
        if self.state["sweep"] == "SEGM":
            return [frequency for segment in self.segments for frequency in linear(*segment)]
        start, stop, points = (float(self.state[name]) for name in ("start", "stop", "points"))
        if self.state["sweep"] in ("POW", "CW"):
            return [start] * int(points)
        if self.state["sweep"] == "LOG":
            return logarithmic(start, stop, points)
        return linear(start, stop, points)

    def sweep(self) -> None:
        """With averaging on, half of the sweep before stays in the data."""
        axis = self.axis_hz()
        before = self._swept if self.is_on("averaging") else {}
        self._swept = {}
        for name in dict.fromkeys(self.traces.values()):
            new = self.measured(name, axis)
            if len(before.get(name, ())) == len(new):
                old = before[name]
            else:
                old = new
            self._swept[name] = [(a + b) / 2 for a, b in zip(old, new, strict=True)]
        self.work(0.05 + len(axis) * 1.2 / float(self.state["bandwidth"]), long=True)

    def trace(self, parameter: str) -> list[complex]:
        return self._swept.get(parameter) or [0j] * len(self.axis_hz())

    def numbers(self, values: list[float]) -> bytes | list[float]:
        if not self._bits:
            return values[: len(values) - 2 * self.has("block-short")]
        return self.block(values, self.state["order"] == "NORM", "d" if self._bits == 64 else "f")

    def active_parameter(self) -> str:
        if self.active not in self.traces:
            raise ScpiError(-221)
        return self.traces[self.active]

    def data(self, _: str = "") -> bytes | list[float]:
        return self.numbers(interleaved(self.trace(self.active_parameter())))

    def calibrated_axis(self, _: str) -> bytes | list[float]:
        return self.numbers(self.calibration.axis_hz())

    def axis(self, _: str) -> bytes | list[float]:
        if self.state["sweep"] == "POW":  # it is in dBm
            return self.numbers(linear(-20.0, 0.0, float(self.state["points"])))
        return self.numbers(self.axis_hz())

    def select(self, name: str) -> None:
        if name not in self.traces:
            raise ScpiError(-224)
        self.active = name


class _Named(_Analyzer):
    QUOTE = '"'

    def declare(self) -> None:
        self.traces, self.active = {"Trc1": "S21"}, "Trc1"
        self.on("CALCulate#:PARameter:SELect", lambda text: self.select(words(text)[0]), self.says(lambda: self.active))
        self.on("CALCulate#:PARameter:DELete", self._delete)
        self.on("CALCulate#:DATA", query=lambda text: choice(text, "SDATa") and self.data())
        self.on("SENSe#:SWEep:TIME", lambda text: number(text), lambda _: 0.05)

    def says(self, text: Callable[[], str]) -> Callable[[str], str]:
        return lambda _: f"{self.QUOTE}{text()}{self.QUOTE}"

    def catalogue(self) -> str:
        return ",".join(f"{name},{parameter}" for name, parameter in self.traces.items())

    def define(self, text: str) -> None:
        name, *rest = words(text)
        if name in self.traces:
            raise ScpiError(-221)
        self.traces[name] = self.parameter("".join(rest))

    def _delete(self, text: str) -> None:
        if not self.traces.pop(words(text)[0], None):
            raise ScpiError(-224)

    def port_list(self, text: str) -> list[int]:
        return [int(bounded(number(word), 1, self.ports)) for word in words(text)]


class Pna(_Named):
    IDENTITY = "Keysight Technologies,{model},{serial},{firmware}"
    DONE = "+1"
    MOST_POINTS = 100001

    def declare(self) -> None:
        super().declare()
        if "E8362C" not in self.identity:
            self.on("SYSTem:CAPability:HARDware:PORTs:COUNt", query=lambda _: f"+{self.ports}")
        self.on("SYSTem:ACTive:CHANnel", query=lambda _: 1)
        self.on("CALCulate#:PARameter:CATalog:EXTended", query=self.says(self.catalogue))
        self.on("CALCulate#:PARameter[:DEFine]:EXTended", self.define)
        self.on("CALCulate#:CORRection:INDicator", query=self._indicator)
        self.on("CALCulate#:CORRection:TYPE", query=self.says(self._correction_type))
        self.on("SENSe#:CORRection:CSET:STIMulus", query=self.calibrated_axis)
        self.on("CALCulate#:DATA:SNP:PORTs", query=self._snp)
        self.on("DISPlay:WINDow#:CATalog", query=self.says(lambda: ",".join(map(str, range(1, len(self.traces) + 1)))))
        self.on("DISPlay:WINDow#:TRACe@:FEED", lambda text: self.select(words(text)[0]))
        self.on("SENSe#:X", query=self.axis)
        self.option("MMEMory:STORe:TRACe:FORMat:SNP", "snp", "RI")
        self.option("SENSe#:AVERage:MODE", "average mode", "POINt", "SWEep")
        self.option("TRIGger[:SEQuence]:SOURce", "trigger", "IMMediate", "MANual", "EXTernal")
        self.state["mode"] = "CONT"
        self.on("SENSe#:SWEep:MODE", self._set_mode, lambda _: self.state["mode"])

    def stimulus_changed(self) -> None:
        start, stop, made = float(self.state["start"]), float(self.state["stop"]), self.calibration
        if self.differs_from_calibration("sweep") or start < made.start_hz - 1 or stop > made.stop_hz + 1:
            self.meter.calibrated = False

    def _indicator(self, _: str) -> str:
        if not self.corrects(self.active_parameter()):
            return "NONE"
        return "INT" if self.interpolates() else "MAST"

    def _correction_type(self) -> str:
        parameter, made = self.active_parameter(), self.calibration
        if not self.corrects(parameter):
            return ""
        if made.method == "full":
            return f"Full {len(made.ports)} Port({self.format(list(made.ports))})"
        if made.method == "reflection":
            return f"Full 1 Port({parameter[1]})"
        return f"Response({parameter})"

    def _set_mode(self, text: str) -> None:
        mode = choice(text, "HOLD", "CONTinuous", "GROups", "SINGle")
        self.state["mode"] = "CONT" if mode == "CONT" else "HOLD"
        if mode in ("SING", "GRO") and self.state["trigger"] == "IMM":
            self.sweep()

    def _snp(self, text: str) -> bytes | list[float]:
        """In the order of a Touchstone file: two ports by columns, and more by rows."""
        ports = self.port_list(text)
        names = [f"S{b}{a}" if len(ports) == 2 else f"S{a}{b}" for a in ports for b in ports]
        rows = (interleaved(self.trace(name))[start::2] for name in names for start in (0, 1))
        return self.numbers(self.axis_hz() + [value for row in rows for value in row])


class Znb(_Named):
    NO_ERROR = '0,"No error"'
    QUOTE = "'"
    MOST_POINTS = 60001

    def declare(self) -> None:
        super().declare()
        model, rest = self.identity.split(",", 1)
        self.identity = f"Rohde{'-' if model.startswith('ZNB') else '&'}Schwarz,{model}-{self.ports}Port,{rest}"
        self._group: list[str] = []
        self.on("INSTrument:PORT:COUNt", query=lambda _: self.ports)
        self.on("INSTrument:NSELect", query=lambda _: 1)
        self.on("CALCulate#:PARameter:CATalog", query=self.says(self.catalogue))
        self.on("CALCulate#:PARameter:SDEFine", self.define)
        self.on("CALCulate#:PARameter:DEFine:SGRoup", self._define_group)
        self.on("CALCulate#:DATA:SGRoup", query=self._group_data)
        self.on("CALCulate#:DATA:STIMulus", query=self.axis)
        self.on("DISPlay[:WINDow#]:TRACe:EFEed", lambda text: self.select(words(text)[0]))
        self.on("SENSe#:CORRection:SSTate", query=self.says(self._label))
        self.on("SENSe#:CORRection:STIMulus", query=self.calibrated_axis)
        self.on("SENSe#:CORRection:DATA:PARameter:COUNt", query=lambda _: 1)
        self.on("SENSe#:CORRection:DATA:PARameter#", query=self._correction_type)
        self.setting("SENSe#:SWEep:COUNt", "sweeps", "1", lambda text: int(bounded(number(text), 1, 1e5)))
        self.action("INITiate#[:IMMediate]", self._initiate)

    def _label(self) -> str:
        if not self.meter.calibrated:
            return "Cal Off"
        if not self.corrects(self.active_parameter()):
            return ""
        if "ZVA" in self.identity and self.differs_from_calibration("bandwidth"):
            return "Ca?"
        return "Cai" if self.interpolates() else "Cal"

    def _correction_type(self, text: str) -> str:
        choice(text, "TYPE")
        return {"full": "TOSM", "reflection": "FOP", "thru": "FRTR", "short": "RSH"}[self.calibration.method]

    def _initiate(self) -> None:
        if self.is_on("continuous"):
            raise ScpiError(-213)
        self.sweep()

    def _define_group(self, text: str) -> None:
        self._group = [f"S{a}{b}" for a in self.port_list(text) for b in self.port_list(text)]
        self.traces.update({f"Ch1_SG_{name}": name for name in self._group})

    def _group_data(self, _: str) -> bytes | list[float]:
        return self.numbers(interleaved(value for name in self._group for value in self.trace(name)))


class Ena(_Analyzer):
    IDENTITY = "Agilent Technologies,{model},{serial},{firmware}"
    DONE = "+1"

    def declare(self) -> None:
        self.option("TRIGger[:SEQuence]:SOURce", "trigger", "INTernal", "BUS")
        self.on("CALCulate#:PARameter:COUNt", self._count, lambda _: len(self.traces))
        self.on("CALCulate#:PARameter@:DEFine", self._define, lambda _: self.traces[self._numbered()])
        self.action("CALCulate#:PARameter@:SELect", lambda: self.select(self._numbered()))
        self.action("TRIGger[:SEQuence]:SINGle", self._single)
        self.on("SENSe#:FREQuency:DATA", query=self.axis)
        self.on("SENSe#:CORRection:TYPE@", query=self._correction_type)
        self.on("CALCulate#[:SELected]:DATA:SDATa", query=self.data)

    def _numbered(self) -> str:
        return str(bounded(self.suffix, 1, len(self.traces)))

    def _correction_type(self, _: str) -> str:
        parameter, made = self.traces[self._numbered()], self.calibration
        ports = [int(port) for port in dict.fromkeys(parameter[1:])]
        if not self.corrects(parameter):
            kind, ports = "NONE", []
        elif made.method == "full":
            kind, ports = f"SOLT{len(made.ports)}", list(made.ports)
        else:
            kind = {"reflection": "SOLT1", "thru": "RESPT", "short": "RESPS"}[made.method]
        return self.format([kind, *ports, 0, 0, 0, 0][:5])

    def _count(self, text: str) -> None:
        names = map(str, range(1, int(bounded(number(text), 1, 16)) + 1))
        self.traces = {name: self.traces.get(name, "S11") for name in names}

    def _define(self, text: str) -> None:
        self.traces[self._numbered()] = self.parameter(text)

    def _single(self) -> None:
        if self.state["trigger"] != "BUS" or not self.is_on("continuous"):
            raise ScpiError(-211)
        self.sweep()


class Planar(Ena):
    """Carries binary data only over HiSLIP."""

    IDENTITY = "Planar, {model}, {serial}, {firmware}"
    NO_ERROR = '0,"No error"'
    DONE = "1"
    MOST_POINTS = 200001

    def declare(self) -> None:
        super().declare()
        self.on("TRIGger[:SEQuence]:WAIT", lambda text: choice(text, "WAIT", "HOLD", "MEASure"))
