"""What the SCPI network analyzers share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from poverka.drivers.base.analyzer import Found, RemoteAnalyzer, Traces
from poverka.drivers.base.sweeps import Axis, Linear
from poverka.drivers.roles import InstrumentError, Parameter
from poverka.drivers.scpi import ScpiSource
from poverka.metrology.text import msg
from poverka.metrology.units import hz

_SWEEP = ("SENS1:FREQ:STAR", "SENS1:FREQ:STOP", "SENS1:SWE:POIN")


class ScpiAnalyzer(RemoteAnalyzer, ScpiSource):
    """Channel 1. A model declares `level_dbm`, `bandwidth_hz`, these constants, and how its traces go."""

    KEPT: ClassVar[tuple[str, ...]]  # the level's header, and those of SET_UP
    BANDWIDTH: ClassVar[str]  # a header
    SET_UP: ClassVar[tuple[str, ...]]
    TRIGGER: ClassVar[tuple[str, ...]]
    AXIS: ClassVar[str]
    DATA: ClassVar[str]
    FORMAT: ClassVar[str]  # a header, and its values for blocks and for text
    BINARY: ClassVar[str]
    TEXT: ClassVar[str]
    bandwidth_hz: float
    _big_endian: bool | None = None  # None while data go as text
    _defined: Sequence[Parameter] = ()

    @abstractmethod
    def define(self, parameters: Sequence[Parameter]) -> None:
        """Have a trace of each."""

    @abstractmethod
    def select(self, parameter: Parameter) -> str:
        """The command that makes its trace the active one."""

    @abstractmethod
    def check_correction(self) -> None:
        """Stop unless the channel has a valid correction, of whichever parameters."""

    @abstractmethod
    def check_coverage(self, parameter: Parameter) -> None:
        """Stop unless the active trace, which is of this parameter, is corrected."""

    def calibrated_points(self, axis_hz: Axis) -> Axis:
        """Those of the sweep that it was found with, unless it can tell better."""
        return axis_hz

    def carries_binary(self) -> bool:
        """Whether data may go as blocks over this link."""
        return True

    def switch(self, on: bool) -> None:
        self._on = False
        super().switch(on)
        self._on = on

    def take_over(self) -> Found:
        sweep_type = self.ask("SENS1:SWE:TYPE?").strip("\"'").upper()
        if not sweep_type.startswith(("LIN", "LOG", "SEGM")):
            raise self.not_sweeping(sweep_type)
        self._defined = ()
        self.keep(self.FORMAT)
        self.send(f"{self.FORMAT} {self.TEXT}")
        self.check_correction()
        if sweep_type.startswith("LIN"):
            start, stop, points = (self.number(self.ask(f"{header}?")) for header in _SWEEP)
            even = Linear(start, stop, max(int(points), 1))
            return Found(even, self.calibrated_points(even))
        axis_hz = self.values(self.AXIS)
        return Found(axis_hz, self.calibrated_points(sorted(set(axis_hz))), fixed=True)

    def configure(self) -> None:
        self.keep("SENS1:AVER:STAT", *self.KEPT)
        self.send("SENS1:AVER:STAT OFF", *self.SET_UP)  # an average would mix in what was connected before
        self.set_checked("level_dbm", self._level_dbm, tolerance=0.06)
        self.check_correction()
        if self._wanted_bandwidth_hz:
            self._set_bandwidth(self._wanted_bandwidth_hz)
        self.note(if_bandwidth_hz=self.bandwidth_hz)
        self._big_endian = None
        if self.carries_binary():
            self.keep("FORM:BORD")
            self.send(f"{self.FORMAT} {self.BINARY}", "FORM:BORD SWAP")
            self._big_endian = self.ask("FORM:BORD?").upper().startswith("NORM")

    def _set_bandwidth(self, wanted_hz: float) -> None:
        self.keep(self.BANDWIDTH)
        self.set_checked("bandwidth_hz", wanted_hz, tolerance=wanted_hz)  # it takes the nearest that it has
        correction = self.correction
        try:
            self.check_correction()
        except InstrumentError as error:
            if self.correction == correction:
                raise
            cause = msg(
                "it was calibrated at {found} of IF bandwidth, and doubts its correction at {wanted}; "
                "leave out `if_bandwidth`, or calibrate it with that one",
                found=hz(self.number(self._kept[self.BANDWIDTH])),
                wanted=hz(wanted_hz),
            )
            raise self.fault(cause) from error

    def program(self, axis_hz: Axis) -> None:
        self.keep(*_SWEEP)
        start, stop, points = _SWEEP
        self.send(f"{start} {axis_hz[0]:.3f}", f"{stop} {axis_hz[-1]:.3f}", f"{points} {len(axis_hz)}")

    def acquire(self, axis_hz: Axis, parameters: Sequence[Parameter]) -> tuple[list[float], Traces]:
        if parameters != self._defined:
            self._defined = ()
            self.define(parameters)
            self._defined = parameters
        return self.attempt(lambda: self._sweep(axis_hz, parameters))

    def _sweep(self, axis_hz: Axis, parameters: Sequence[Parameter]) -> tuple[list[float], Traces]:
        if self._on and not self.flag(self.output_query):  # its overload protection switches it off
            raise self.fault(msg("its RF output did not switch"))
        self.start(*self.TRIGGER)
        self.finish(self.sweep_bound_s(axis_hz))
        traces = {}
        for parameter in parameters:
            self.write(self.select(parameter))
            self.check_coverage(parameter)
            data = self._numbers(self.DATA, 2 * len(axis_hz))
            traces[parameter] = list(map(complex, data[::2], data[1::2]))
        swept_hz = self._numbers(self.AXIS, len(axis_hz))
        self.check_errors()
        return swept_hz, traces

    def _numbers(self, query: str, count: int) -> list[float]:
        if self._big_endian is None:
            found = self.values(query)
        else:
            found = self.block(query, count, self._big_endian)
        if len(found) != count:
            raise self.misfit()
        return found

    def self_test(self) -> None:
        self._sweep_over(self._sweeps[0], list(self.self_tested))
