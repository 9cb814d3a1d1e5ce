"""LibreVNA and NanoVNA, which have no switch for their output."""

import re
from collections.abc import Sequence
from dataclasses import replace

from poverka.drivers.address import SerialLine
from poverka.drivers.base.analyzer import Found, RemoteAnalyzer, Traces, is_reflection, name_of
from poverka.drivers.base.sweeps import Axis, Linear
from poverka.drivers.remote import decode
from poverka.drivers.roles import Identity, Parameter
from poverka.drivers.scpi import ScpiInstrument
from poverka.drivers.state import NO_SERIAL, State
from poverka.metrology.text import msg


class LibreVna(RemoteAnalyzer, ScpiInstrument):
    """Through LibreVNA-GUI 1.6 or later. It gives RF only while it sweeps."""

    MODEL = "LibreVNA"
    MOST_POINTS = 1001
    AXIS_TOLERANCE = 1e-5  # it prints six digits
    _FLAGS = ("DEV:STA:ADCOVER?", "DEV:STA:UNLEV?", "DEV:STA:UNLO?")
    _SWEEP = ("VNA:FREQ:START", "VNA:FREQ:STOP", "VNA:ACQ:POINTS")
    _STOP = "VNA:ACQ:STOP"
    _FOR_REFLECTION = ("SOLT", "SOLTWITHOUTRXMATCH", "TRL", "OSL")
    _FOR_TRANSMISSION = ("SOLT", "SOLTWITHOUTRXMATCH", "TRL", "THROUGHNORMALIZATION")
    _is_analyzer = False  # it may have been left as a generator, which stopping the sweep does not silence

    def identify(self) -> Identity:
        super().identify()
        if self.state.serial == NO_SERIAL:
            self.state = replace(self.state, serial=self.ask_if_known("DEV:CONN?") or "")
        if self.state.serial.casefold() == "not connected":
            raise self.fault(msg("its program is not connected to the analyzer"))
        return self.state

    def take_errors(self) -> list[tuple[int, str]]:
        events = self.events() & 0b111100  # it has no queue, only the error bits
        return [(events, f"*ESR? {events}")] if events else []

    def cut(self) -> None:
        self.write(self._STOP)

    def switch(self, on: bool) -> None:
        self._on = on
        if not self._is_analyzer:
            self.send("DEV:MODE VNA", self._STOP)
            self._is_analyzer = True
        elif not on:
            self.send(self._STOP)

    def take_over(self) -> Found:
        self.switch(self._on)
        sweep_type = self.ask("VNA:SWEEP?").upper()
        if sweep_type != "FREQUENCY":
            raise self.not_sweeping(sweep_type)
        self.tidy_with(self._STOP)  # a new setting may start the sweep
        start, stop, points = (self.number(self.ask(f"{header}?")) for header in self._SWEEP)
        count = max(int(points), 2)
        if self.ask("VNA:SWEEPTYPE?").upper() == "LOG" and start > 0:
            axis_hz = [start * (stop / start) ** (index / (count - 1)) for index in range(count)]
            return Found(axis_hz, axis_hz, fixed=True)
        even = Linear(start, stop, count)
        return Found(even, even)

    def configure(self) -> None:
        self.keep("VNA:STIM:LVL", "VNA:ACQ:AVG")
        settings = [f"VNA:STIM:LVL {self._level_dbm:.2f}", "VNA:ACQ:AVG 1"]
        if self._wanted_bandwidth_hz:
            self.keep("VNA:ACQ:IFBW")
            settings.append(f"VNA:ACQ:IFBW {self._wanted_bandwidth_hz:.0f}")
        self.send(*settings, self._STOP)
        self.require_setting("level_dbm", self._level_dbm, self.number(self.ask("VNA:STIM:LVL?")), 0.06)
        self.note(if_bandwidth_hz=self.number(self.ask("VNA:ACQ:IFBW?")))
        self._check_correction([])

    def _check_correction(self, parameters: Sequence[Parameter]) -> None:
        words = self.ask("VNA:CAL:ACTIVE?")
        method, _, ports = words.upper().partition("_")
        self.corrected(bool(ports), words)
        for parameter in parameters:
            if is_reflection(parameter):
                enough = self._FOR_REFLECTION
            else:
                enough = self._FOR_TRANSMISSION
            if method not in enough or not all(str(port) in ports for port in parameter):
                raise self.uncovered(parameter, words)

    def program(self, axis_hz: Axis) -> None:
        self.keep(*self._SWEEP)
        start, stop = f"VNA:FREQ:START {axis_hz[0]:.0f}", f"VNA:FREQ:STOP {axis_hz[-1]:.0f}"
        self.send(start, stop, start, f"VNA:ACQ:POINTS {len(axis_hz)}")

    def acquire(self, axis_hz: Axis, parameters: Sequence[Parameter]) -> tuple[list[float], Traces]:
        return self.attempt(lambda: self._sweep(axis_hz, parameters))

    def _own_trace(self, parameter: Parameter) -> str:
        """One of the lab's could be paused, or have mathematics on it. The program upper-cases the name."""
        name = f"POVERKA{name_of(parameter)}"
        present = self.ask("VNA:TRAC:LIST?").upper().split(",").count(name)
        if not present:
            self.send(f"VNA:TRAC:NEW {name}")
        delete = f"VNA:TRAC:DEL {name}"
        if delete not in self._tidying:  # one command deletes one, and runs that were killed may have left several
            self._tidying.extend(delete for _ in range(max(present, 1)))
        self.send(f"VNA:TRAC:PARAM {name} {name_of(parameter)}")
        return name

    def _sweep(self, axis_hz: Axis, parameters: Sequence[Parameter]) -> tuple[list[float], Traces]:
        names = {parameter: self._own_trace(parameter) for parameter in parameters}
        self.send("VNA:ACQ:SINGLE TRUE")
        bound_s = self.sweep_bound_s(axis_hz)
        if not any(self.flag("VNA:ACQ:FIN?") for _ in self.link.polling(bound_s)):
            raise self.overdue(bound_s)
        if raised := tuple(query for query in self._FLAGS if self.flag(query)):
            raise self.fault(msg("it is overloaded, unlevelled or unlocked: {flags}", flags=raised))
        self._check_correction(parameters)
        swept_hz, traces = [], {}
        for parameter, name in names.items():
            reply = self.ask(f"VNA:TRAC:DATA? {name}")
            data = [self.number(field.strip("[]")) for field in reply.split(",")]
            if len(data) % 3:
                raise self.misfit()
            swept_hz, traces[parameter] = data[::3], list(map(complex, data[1::3], data[2::3]))
        return swept_hz, traces


class NanoVna(RemoteAnalyzer):
    """The text shell of the original firmware and of NanoVNA-D. Its level and bandwidth stay as they are.

    The original firmware answers `scan`, `sweep` and `resume` by loading the last saved calibration over the
    present one. So only a firmware that is known not to is sent those. Any other's running sweep is read.
    """

    MODEL = "NanoVNA"
    MOST_POINTS = 101
    SERIAL = SerialLine(115200)
    one_path = True
    write_end = b"\r"
    caveat = msg("its output cannot be switched off for certain, and may stay on while the chain is changed")
    confirms_off = False
    _MOST_STALE_PROMPTS = 8
    _RENEWAL_S = 45.0  # two sweeps at its narrowest bandwidth

    def shell(self, command: str, patience_s: float = 0.0) -> list[str]:
        """The lines between the echo of this command and the next prompt, so a late reply is never taken."""
        self.write(command)
        for _ in range(self._MOST_STALE_PROMPTS):
            reply = decode(self.io(self.link.until, b"ch>", max(patience_s, self.link.timeout_s)))
            echo, *lines = [text for line in reply.splitlines() if (text := line.strip("\0 "))] or [""]
            if echo == command:
                if any(line.startswith("usage:") or line == f"{command.split()[0]}?" for line in lines):
                    raise self.fault(msg("it reports {errors}", errors=tuple(lines)))
                return lines
        raise self.out_of_step()

    def identify(self) -> Identity:
        self.write("")  # ends whatever was typed before
        text = "; ".join(self.shell("info") + self.shell("version"))
        if "nanovna" not in text.casefold():
            raise self.stranger(text)
        self.state = State(text)
        return self.state

    def _may_scan(self) -> bool:
        """NanoVNA-D grew out of the original firmware, so its early versions are not trusted either."""
        text = self.state.text.casefold()
        early = re.search(r"(version:|;) *v?(0\.\d|1\.0\.)", text)
        return ("dislord" in text or "nanovna-d" in text) and not early

    def switch(self, on: bool) -> None:
        self._on = on

    def _frequencies(self) -> list[float]:
        return [self.number(line) for line in self.shell("frequencies") or [""]]

    def take_over(self) -> Found:
        axis_hz = self._frequencies()
        return Found(axis_hz, sorted(set(axis_hz)), fixed=not self._may_scan())

    def configure(self) -> None:
        self._check_correction([])

    def _check_correction(self, parameters: Sequence[Parameter]) -> None:
        words = " ".join(self.shell("cal"))
        flags = set(words.split())
        self.corrected("cal'ed" in flags, words or "OFF")
        for parameter in parameters:
            if is_reflection(parameter):
                terms = {"load", "Es", "Er"}
            else:
                terms = {"Et"}
            if not terms <= flags:
                raise self.uncovered(parameter, words)

    def program(self, axis_hz: Axis) -> None:
        """A scan names its own frequencies."""

    def acquire(self, axis_hz: Axis, parameters: Sequence[Parameter]) -> tuple[list[float], Traces]:
        self._check_correction(parameters)  # it also parts two equal commands, whose echoes would be alike
        if self._may_scan():
            return self._scan(axis_hz, parameters)
        return self._frequencies(), {parameter: self._renewed(parameter) for parameter in parameters}

    def _rows(self, command: str, width: int, patience_s: float) -> list[list[float]]:
        rows = [[self.number(field) for field in line.split()] for line in self.shell(command, patience_s)]
        if any(len(row) != width for row in rows):
            raise self.wrong_sweep()
        return rows

    def _scan(self, axis_hz: Axis, parameters: Sequence[Parameter]) -> tuple[list[float], Traces]:
        assert self._found
        own_hz = self._found.axis_hz
        self.tidy_with(f"sweep {own_hz[0]:.0f} {own_hz[-1]:.0f} {len(own_hz)}")  # a scan's count of points stays
        self.tidy_with("resume")
        rows = self._rows(f"scan {axis_hz[0]:.0f} {axis_hz[-1]:.0f} {len(axis_hz)} 7", 5, self.sweep_bound_s(axis_hz))
        columns = {(1, 1): 1, (2, 1): 3}
        traces = {each: [complex(*row[columns[each] : columns[each] + 2]) for row in rows] for each in parameters}
        return [row[0] for row in rows], traces

    def _renewed(self, parameter: Parameter) -> list[complex]:
        """The running sweep, once every point has been measured anew. Noise shows that in the last digits."""
        if is_reflection(parameter):
            command = "data 0"
        else:
            command = "data 1"
        first = self._rows(command, 2, self._RENEWAL_S)
        stale = set(range(len(first)))
        for _ in self.link.polling(self._RENEWAL_S):
            rows = self._rows(command, 2, self._RENEWAL_S)
            if len(rows) != len(first):
                raise self.wrong_sweep()
            stale = {index for index in stale if rows[index] == first[index]}
            if not stale:
                return [complex(*row) for row in rows]
        cause = msg("its {parameter} does not change; see that its sweep is not paused, and that a trace shows it")
        raise self.fault(cause.given(parameter=name_of(parameter)))
