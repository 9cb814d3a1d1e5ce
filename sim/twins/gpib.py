"""Simulated instruments from before SCPI. Each starts in a state that another user might have left."""

import math
import re

from poverka.sim import parts
from poverka.sim.chance import Chance
from poverka.sim.twin import Twin
from poverka.sim.twins.auxiliaries import Measurable

_COMMAND_S = 0.003


class Hp8657b(Twin):
    """It only listens. It is found with an offset to its level, and with both modulations on."""

    paced = True
    _CODE = re.compile(r"(FR|AP|AO) *([-+\d.e]+) *(?:HZ|DM|DB)|(AM|FM) *S(\d)|R([23])")

    def __init__(self, generator: parts.Generator, *_: object) -> None:
        super().__init__(generator.bench)
        self._generator = generator
        self._level_dbm, self._offset_db = generator.level_dbm, -6.0
        self.modulations = {"AM", "FM"}

    def handle(self, message: bytes) -> None:
        self.catch_up(_COMMAND_S)
        for setting, number, modulation, source, output in self._CODE.findall(message.decode("latin-1")):
            if setting == "FR":
                self._generator.tune(round(float(number)))
            elif setting == "AP":
                self._level_dbm = round(float(number), 1)
            elif setting == "AO":
                self._offset_db = float(number)
            elif source == "4":
                self.modulations.discard(modulation)
            elif modulation:
                self.modulations.add(modulation)
            elif output:
                self._generator.switch(output == "3")
        self._generator.set_level(self._level_dbm + self._offset_db)


class _Voltmeter(Twin):
    paced = True

    def __init__(self, part: Measurable) -> None:
        super().__init__(part.bench)
        self._part, self._chance = part, Chance(part.bench.seed, f"{part.role}/voltmeter", part.bench.ideal)

    def _convert(self, direct: bool, seconds: float) -> float:
        """On an AC range a steady voltage reads as none."""
        self.catch_up(seconds)
        if direct:
            return self._part.voltage + self._chance.noise(3e-6)
        return 0.0


class Hp3478a(_Voltmeter):
    """It talks without being asked. It is found on AC volts, on a fixed range."""

    reply_end = b""  # its five bytes of status have none
    _CODE = re.compile(r"([FRNZT])(A|-?\d)|([BE])")
    _TOP_V = 303.0

    def __init__(self, part: Measurable, *_: object) -> None:
        super().__init__(part)
        self.settings = {"F": "2", "R": "-1", "N": "3", "Z": "0", "T": "4"}
        self.error_register = 0

    def handle(self, message: bytes) -> bytes | None:
        self.catch_up(_COMMAND_S)
        for letter, value, query in self._CODE.findall(message.decode("latin-1")):
            if query == "B":
                return self._status()
            if query == "E":
                errors, self.error_register = self.error_register, 0
                return b"%02o\r\n" % errors
            self.settings[letter] = value
        return None

    def _status(self) -> bytes:
        settings = self.settings
        function_range_digits = int(settings["F"]) << 5 | 3 << 2 | 6 - int(settings["N"])
        switches = (settings["Z"] == "1") << 2 | (settings["R"] == "A") << 1 | (settings["T"] == "1")
        return bytes([function_range_digits, switches, 0, self.error_register, 0])

    def talk(self) -> bytes | None:
        if self.settings["T"] != "1":
            return None
        volts = self._convert(self.settings["F"] == "1", 0.45)
        top_v = self._TOP_V
        if self.settings["R"] != "A":
            top_v = 3.03 * 10 ** int(self.settings["R"])
        if abs(volts) > top_v:
            return b"+9.99999E+9\r\n"
        mantissa, exponent = f"{volts:+.{self.settings['N']}E}".split("E")
        return f"{mantissa}E{int(exponent):+d}\r\n".encode()


class V7x40(_Voltmeter):
    """В7-40/1. It is found on AC volts.

    The source gives the reply's length, its exponent and its signs of overload. The rest of the layout is assumed, and
    so is the worst about time: a result waits until it is read, and each change of range costs one overload.
    """

    _CODE = re.compile(r"F(\d)B(\d)D0E")
    _RANGES_V = (0.2, 2.0, 20.0, 200.0, 2000.0)
    _COUNTS = 200_000

    def __init__(self, part: Measurable, *_: object) -> None:
        super().__init__(part)
        self._direct = self._automatic = False
        self._range = 0
        self._waiting = b" +000000E-6"

    def handle(self, message: bytes) -> None:
        self.catch_up(_COMMAND_S)
        if found := self._CODE.fullmatch(message.decode("latin-1")):
            self._direct, self._automatic = found[1] == "4", found[2] == "7"
            if found[2] in "12345":
                self._range = 5 - int(found[2])

    def talk(self) -> bytes:
        reply, self._waiting = self._waiting, self._result()
        return reply

    def _result(self) -> bytes:
        volts = self._convert(self._direct, 0.4)
        if self._automatic:
            while self._range and abs(volts) < 0.09 * self._RANGES_V[self._range]:
                self._range -= 1
        top_v = self._RANGES_V[self._range]
        exponent = round(math.log10(top_v / self._COUNTS))
        if abs(volts) < top_v:
            return b" %+07dE%+d" % (round(volts / 10**exponent), exponent)
        if self._automatic:
            self._range = min(self._range + 1, len(self._RANGES_V) - 1)
        return b">+199999E%+d" % exponent


class Racal1992(Twin):
    """Its readings queue up until a mode is set. It is found scaling them, with one of them waiting."""

    command_end, reply_end = b"\r\n", b"\r\n"
    paced = True
    _READY = 16
    _BANDS_HZ = (("FA", 0.0, 160e6), ("FC", 40e6, 1.3e9))

    def __init__(self, counter: parts.Counter, *_: object) -> None:
        super().__init__(counter.bench)
        self._counter = counter
        self._mode, self._digits, self._scale = "FA", 8, 2.0
        self._queue = [1e6]

    def handle(self, message: bytes) -> bytes | None:
        self.catch_up(_COMMAND_S)
        code = message.decode("latin-1").strip()
        recalled = {"RUT": ("UT", 1992), "RRS": ("RS", self._digits)}
        if code in recalled:
            return self._record(*recalled[code])
        if code in ("IP", "MD"):
            self._scale = 1.0
        if code.startswith("SRS"):
            self._digits = int(code[3:])
        if code in ("FA", "FC"):
            self._mode, self._queue = code, []
        return None

    def poll(self) -> int:
        frequency_hz = self._counter.read_hz() or 0.0
        if any(mode == self._mode and low < frequency_hz <= high for mode, low, high in self._BANDS_HZ):
            self.catch_up(10.0 ** (self._digits - 9))
            self._queue.append(float(f"{frequency_hz * self._scale:.{self._digits}g}"))
        if self._queue:
            return self._READY
        return 0

    def talk(self) -> bytes | None:
        if self._queue:
            return self._record(self._mode, self._queue.pop(0))
        return None

    @staticmethod
    def _record(letters: str, value: float) -> bytes:
        return f"{letters}{value:+.10E}".encode()
