"""Simulated LibreVNA and NanoVNA."""

from dataclasses import replace

from poverka.drivers.roles import SIMULATED_MARK
from poverka.sim.faults import Fault
from poverka.sim.parts import Reflectometer
from poverka.sim.scpi import ScpiError, ScpiTwin, bounded, choice, number
from poverka.sim.twin import Twin
from poverka.sim.twins.calibration import Band, Calibrated, Calibration, linear, logarithmic


class LibreVna(ScpiTwin, Calibrated):
    """It has no error queue, and as an analyzer gives RF only while it sweeps."""

    IDENTITY = "LibreVNA,LibreVNA-GUI,{serial},{firmware}"
    MOST_POINTS = 4501

    def __init__(self, meter: Reflectometer, model: str, serial: str, band_hz: Band, ports: int, binary: bool) -> None:
        super().__init__(meter.bench, model, serial)
        self.meter, self.band_hz, self.ports = meter, band_hz, ports
        self.traces = [[name, name] for name in ("S11", "S12", "S21", "S22")]  # two may have one name
        self._swept: dict[str, str] = {}
        self.on("SYSTem:ERRor[:NEXT]")
        self.on("DEVice:CONNect", query=lambda _: serial)
        self.option("DEVice:MODE", "mode", "VNA", "GEN", "SA")
        self.option("VNA:SWEEP", "sweep", "FREQUENCY", "POWER")
        self.option("VNA:SWEEPTYPE", "spacing", "LIN", "LOG")
        for name in ("START", "STOP"):
            self.setting(f"VNA:FREQuency:{name}", name, "0", lambda text: int(bounded(number(text), *band_hz)))
        for name, default in (("POINTS", "501"), ("IFBW", "1000"), ("AVG", "1")):
            self.setting(f"VNA:ACQuisition:{name}", name, default, lambda text: int(bounded(number(text), 1, 50000)))
        self.on(
            "VNA:STIMulus:LVL",
            lambda text: meter.set_level(min(max(number(text), -40.0), 0.0)),
            lambda _: meter.level_dbm,
        )
        self.action("VNA:ACQuisition:STOP", lambda: meter.switch(self.state["mode"] == "GEN"))
        self.on("VNA:ACQuisition:SINGLE", self._sweep)
        self.on("VNA:ACQuisition:FINished", query=lambda _: str(self.done).upper())
        self.on("VNA:CALibration:ACTIVE", query=self._active_calibration)
        self.on("VNA:TRACe:LIST", query=lambda _: [name for name, _ in self.traces])
        self.on("VNA:TRACe:NEW", lambda name: self.traces.append([name.upper(), "S11"]))
        self.on("VNA:TRACe:DELete", lambda name: self.traces.remove(self._named(name)))
        self.on("VNA:TRACe:PARAMeter", self._define)
        self.on("VNA:TRACe:DATA", query=lambda name: self._swept.get(self._named(name)[1], ""))
        self.on("DEVice:STAtus:UNLEVel", query=lambda _: str(self.has("unlevelled")).upper())
        for name in ("ADCOVERload", "UNLOcked"):
            self.on(f"DEVice:STAtus:{name}", query=lambda _: "FALSE")
        meter.on = True
        self.calibrate()

    def inject(self, fault: Fault) -> None:
        super().inject(fault)
        self.miscalibrate(fault)
        if fault.kind == "power-sweep":
            self.state["sweep"] = "POWER"
        if fault.kind == "old-firmware":
            self.identity = self.IDENTITY.format(serial="dummy_serial", firmware=SIMULATED_MARK)

    def show_sweep(self, calibration: Calibration) -> None:
        start, stop = f"{calibration.start_hz:.0f}", f"{calibration.stop_hz:.0f}"
        self.state.update(START=start, STOP=stop, POINTS=str(calibration.points))

    def _active_calibration(self, _: str) -> str:
        if not self.meter.calibrated:
            return "None"
        kind = {"full": "SOLT", "reflection": "OSL", "thru": "ThroughNormalization"}[self.calibration.method]
        return kind + "_" + "".join(map(str, self.calibration.ports))

    def _named(self, name: str) -> list[str]:
        for trace in self.traces:
            if trace[0] == name.upper():
                return trace
        raise ScpiError(-224)

    def _define(self, text: str) -> None:
        name, _, parameter = text.partition(" ")
        self._named(name)[1] = choice(parameter, "S11", "S12", "S21", "S22")

    def _sweep(self, text: str) -> None:
        choice(text, "TRUE")
        if self.state["spacing"] == "LIN":
            spaced = linear
        else:
            spaced = logarithmic
        axis = spaced(*(float(self.state[name]) for name in ("START", "STOP", "POINTS")))
        self.meter.switch(True)
        for parameter in dict.fromkeys(parameter for _, parameter in self.traces):
            values = zip(axis, self.measured(parameter, axis), strict=True)
            self._swept[parameter] = ",".join(f"[{f:g},{value.real:g},{value.imag:g}]" for f, value in values)
        self.meter.switch(False)
        self.work(len(axis) * 2.4 / float(self.state["IFBW"]), long=True)


class NanoVna(Twin, Calibrated):
    """Its output is always on. It has NanoVNA-D, or with the fault `old-firmware` the original firmware.

    That one loads `saved` in place of the present calibration whenever its sweep is set or resumed.
    """

    MOST_POINTS = 101
    command_end, reply_end = b"\r", b"ch> "

    def __init__(self, meter: Reflectometer, model: str, serial: str, band_hz: Band, ports: int, binary: bool) -> None:
        super().__init__(meter.bench)
        self.meter, self.band_hz, self.ports = meter, band_hz, ports
        self.paused = False
        self._shown: list[list[complex]] = []
        self._sweep_count = 0
        meter.on = True
        self.calibrate()
        self.saved = replace(self.calibration, method="short")  # an old one, which no longer fits the cables

    def inject(self, fault: Fault) -> None:
        super().inject(fault)
        self.miscalibrate(fault)

    def show_sweep(self, calibration: Calibration) -> None:
        self.sweep = [round(calibration.start_hz), round(calibration.stop_hz), calibration.points]

    def handle(self, message: bytes) -> bytes:
        line = message.decode("latin-1").strip("\n")[:48]
        self.catch_up(0.003)
        return "".join(f"{text}\r\n" for text in (line, *self._obey(*line.split()))).encode("latin-1")

    def _obey(self, name: str = "", *arguments: str) -> list[str]:
        numbers = [int(argument) for argument in arguments if argument.isdecimal()]
        match name:
            case "":
                return []
            case "version":
                return [SIMULATED_MARK]
            case "info":
                return self._info()
            case "cal":
                return [self._flags()]
            case "frequencies":
                return [f"{frequency:.0f}" for frequency in linear(*self.sweep)]
            case "data" if numbers in ([0], [1]):
                return self._data(numbers[0])
            case "scan":
                return self._scan(numbers)
            case "sweep" if len(numbers) == 3:
                self.sweep = numbers
                self._reload()
                return []
            case "resume":
                self.paused = False
                self._reload()
                return []
        return [f"{name}?"]

    def _info(self) -> list[str]:
        if self.has("other-model"):
            return ["Board: X999"]
        if self.has("old-firmware"):
            return ["NanoVNA", "2016-2020 Copyright @edy555", "Version: 0.8.0"]
        return ["Board: NanoVNA", "2019-2024 Copyright @DiSlord (based on @edy555 source)", "Version: 1.2.40"]

    def _flags(self) -> str:
        terms = {"full": "load Es Er Et", "reflection": "load Es Er", "thru": "Et", "short": "Er"}
        applied = " cal'ed" if self.meter.calibrated else ""
        return terms[self.calibration.method] + applied

    def _reload(self) -> None:
        if self.has("old-firmware"):
            self.calibration = self.saved

    def _measure(self, axis_hz: list[float]) -> None:
        self.work(0.01 * len(axis_hz))
        self._sweep_count += 1
        flicker = 2e-9 * (self._sweep_count % 3)  # even on an ideal bench the last digits move
        self._shown = [[value + flicker for value in self.measured(name, axis_hz)] for name in ("S11", "S21")]

    def _data(self, channel: int) -> list[str]:
        """Of the sweep that has just ended, which began when the last command was done."""
        if not self._shown:
            self._measure(linear(*self.sweep))
        lines = [f"{value.real:.9f} {value.imag:.9f}" for value in self._shown[channel]]
        if not self.paused:
            self._measure(linear(*self.sweep))
        return lines

    def _scan(self, numbers: list[int]) -> list[str]:
        if len(numbers) != 4 or numbers[3] != 7:
            return ["usage: scan {start(Hz)} {stop(Hz)} [points] [outmask]"]
        start, stop, points, _ = numbers
        if not (0 < start <= stop and 0 < points <= self.MOST_POINTS):
            return ["sweep points exceeds range"]
        if not self.has("old-firmware"):
            self.sweep[2] = points  # `resume` brings back only the band
        self._reload()
        self.paused = True
        axis = linear(start, stop, points)
        self._measure(axis)
        rows = zip(axis, *self._shown, strict=True)
        return [f"{f:.0f} {a.real:.9f} {a.imag:.9f} {b.real:.9f} {b.imag:.9f} " for f, a, b in rows]
