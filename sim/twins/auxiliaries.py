"""Simulated attenuator drivers, counters, voltmeter and supply."""

import re
from collections.abc import Callable, Sequence
from typing import Protocol

from poverka.sim import parts
from poverka.sim.bench import Bench, Component
from poverka.sim.chance import Chance
from poverka.sim.scpi import ScpiError, ScpiTwin, bounded, choice, flag, number
from poverka.sim.twin import Twin

_OVERLOAD, _NOT_A_NUMBER = 9.9e37, 9.91e37


class _Sections:
    def __init__(self, attenuator: parts.Attenuator, sections_db: Sequence[float]) -> None:
        self._attenuator, self._sizes = attenuator, dict(enumerate(sections_db, 1))
        self.inside: set[int] = set()

    def move(self, numbers: Sequence[int], insert: bool) -> None:
        if insert:
            self.inside = self.inside | set(numbers)
        else:
            self.inside = self.inside - set(numbers)
        self._attenuator.set(sum(self._sizes.get(n, 0.0) for n in self.inside))


class Switch11713a(Twin):
    def __init__(self, attenuator: parts.Attenuator, model: str, serial: str, sections_db: Sequence[float]) -> None:
        super().__init__(attenuator.bench)
        self._sections = _Sections(attenuator, sections_db)

    def handle(self, message: bytes) -> None:
        for letter, digits in re.findall(r"([AB])(\d+)", message.decode("latin-1").upper()):
            self._sections.move([int(digit) for digit in digits], letter == "A")


class Switch11713(ScpiTwin):
    IDENTITY = "Agilent Technologies,{model},{serial},{firmware}"

    def __init__(self, attenuator: parts.Attenuator, model: str, serial: str, sections_db: Sequence[float]) -> None:
        super().__init__(attenuator.bench, model, serial)
        sections = _Sections(attenuator, sections_db)
        self.on(
            "ROUTe:CLOSe",
            lambda text: sections.move(self._switches(text)[self.has("clip") :], True),
            lambda text: [n in sections.inside for n in self._switches(text)],
        )
        self.on("ROUTe:OPEN", lambda text: sections.move(self._switches(text), False))

    @staticmethod
    def _switches(text: str) -> list[int]:
        return [int(bounded(number(word), 101, 110)) - 100 for word in text.strip("(@)").split(",")]


class Rsc(ScpiTwin):
    """Left with its correction on, by a user's table and with the insertion loss counted in."""

    IDENTITY = "Rohde&Schwarz,{model},{serial},{firmware}"
    NO_ERROR = '0,"No error"'

    def __init__(self, attenuator: parts.Attenuator, model: str, serial: str, sections_db: Sequence[float]) -> None:
        super().__init__(attenuator.bench, model, serial)
        self._attenuator, self._setting_db = attenuator, attenuator.setting_db
        self.on("ATTenuator#:ATTenuation", self._set, lambda _: self._setting_db)
        self.switch("ATTenuator#:CORRection", "correction")
        self.option("ATTenuator#:CMODe", "correction mode", "RELative", "ABSolute")
        self.option("ATTenuator#:UCALibration", "user calibration", "OFF", "AF", "FULL", "OFS")
        self.state.update({"correction": "1", "correction mode": "ABS", "user calibration": "FULL"})

    def _set(self, text: str) -> None:
        self._setting_db = bounded(round(number(text), -1 if self.has("clip") else 1), 0, 139.9)
        self._attenuator.set(max(round(self._setting_db - self._deviation_db(), 1), 0.0))

    def _deviation_db(self) -> float:
        """What its correction takes off the sections, for the frequency last entered. The sizes are assumed."""
        if not self.is_on("correction"):
            return 0.0
        deviation_db = 0.005 * self._setting_db
        if self.state["correction mode"] == "ABS":
            deviation_db += 0.6
        if self.state["user calibration"] != "OFF":
            deviation_db += 0.2
        return deviation_db


class Counter(ScpiTwin):
    """The 53131A and the 53220A, with the microwave input as channel 3."""

    IDENTITY = "Agilent Technologies,{model},{serial},{firmware}"

    def __init__(self, counter: parts.Counter, model: str, serial: str) -> None:
        super().__init__(counter.bench, model, serial)
        self._counter = counter
        self._split_hz = 225e6 if model == "53131A" else 350e6
        self.on("MEASure:FREQuency", query=lambda text: self._read("3" if "@3" in text else "1"))
        self.on("READ", query=lambda _: self._read(self.state["function"][-1]))
        self.setting("FUNCtion", "function", "FREQ 1", lambda text: choice(text.strip("'\""), "FREQ 1", "FREQ 3"))
        self.option("FREQuency:ARM:STARt:SOURce", "start", "IMMediate")
        self.option("FREQuency:ARM:STOP:SOURce", "stop", "IMMediate", "TIMer")
        self.setting("FREQuency:ARM:STOP:TIMer", "gate", "0.1", number)

    def _read(self, channel: str) -> float:
        frequency = self._counter.read_hz()
        self.work(0.1)
        if frequency and (frequency > self._split_hz) == (channel == "3"):
            return frequency
        return _NOT_A_NUMBER


class Measurable(Protocol):
    """What a voltmeter's leads are on."""

    bench: Bench
    role: str

    @property
    def voltage(self) -> float: ...


class Terminals:
    """An output of a part of the bench, such as that for a recorder."""

    def __init__(self, part: Component, volts: Callable[[], float]) -> None:
        self.bench, self.role, self._volts = part.bench, part.role, volts

    @property
    def voltage(self) -> float:
        """Now."""
        return self._volts()


class Voltmeter(ScpiTwin):
    IDENTITY = "HEWLETT-PACKARD,{model},0,{firmware}"
    paced = True

    def __init__(self, part: Measurable, model: str, serial: str) -> None:
        super().__init__(part.bench, model, "0")
        self._part, self._chance = part, Chance(part.bench.seed, f"{part.role}/voltmeter", part.bench.ideal)
        self.setting("[SENSe:]FUNCtion", "function", '"VOLT"', lambda text: choice(text, '"VOLT"', '"VOLT:AC"'))
        self.setting("[SENSe:]VOLTage[:DC]:RANGe", "range", "10", number)
        self.setting("[SENSe:]VOLTage[:DC]:NPLCycles", "cycles", "10", lambda text: bounded(number(text), 0.02, 100))
        self.switch("[SENSe:]ZERO:AUTO", "zero", True)
        self.switch("INPut:IMPedance:AUTO", "high impedance")
        self.action("SYSTem:REMote", lambda: None)
        self.on("CONFigure:VOLTage[:DC]", self._configure)
        self.on("READ", query=self._read)
        self.state["function"] = '"VOLT:AC"'

    def _configure(self, text: str) -> None:
        self.state.update({"function": '"VOLT"', "range": str(number(text or "10")), "high impedance": "0"})

    def _read(self, _: str) -> float:
        self.work(float(self.state["cycles"]) / 25)
        volts = (self._part.voltage if self.state["function"] == '"VOLT"' else 0.0) + self._chance.noise(3e-6)
        if abs(volts) <= 1.2 * float(self.state["range"]):
            return volts
        return _OVERLOAD


class Supply(ScpiTwin):
    """The coil is on one of its three outputs."""

    IDENTITY = "Keysight Technologies,{model},{serial},{firmware}"

    def __init__(self, supply: parts.Supply, model: str, serial: str, channel: int = 1) -> None:
        super().__init__(supply.bench, model, serial)
        self._channel = f"(@{channel})"
        most_a = 5.0 if channel == 1 else 1.0
        self.on(
            "[SOURce:]CURRent",
            lambda text: supply.change(supply.on, bounded(number(self._value(text)), 0, most_a)),
            lambda text: self._value(text) or supply.setting_a,
        )
        self.on(
            "OUTPut[:STATe]",
            lambda text: supply.change(flag(self._value(text)), supply.setting_a),
            lambda text: self._value(text) or supply.on,
        )
        self.on("MEASure:CURRent", query=lambda text: self._value(text) or supply.current_a / (1 + self.has("clip")))

    def _value(self, text: str) -> str:
        if not text.endswith(self._channel):
            raise ScpiError(-224)
        return text.removesuffix(self._channel).strip(", ")
