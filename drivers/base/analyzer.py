"""What all analyzers share. They work on the calibration that the lab has made, so they are never reset."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from poverka.drivers.base import sweeps
from poverka.drivers.base.sweeps import Axis
from poverka.drivers.remote import Place, Remote
from poverka.drivers.roles import Analyzer, InstrumentError, Parameter
from poverka.metrology.text import msg
from poverka.metrology.units import hz

Traces = dict[Parameter, list[complex]]


def name_of(parameter: Parameter) -> str:
    """S21 for (2, 1)."""
    return "S{}{}".format(*parameter)


def is_reflection(parameter: Parameter) -> bool:
    """Whether it is S11, S22 or the like."""
    return parameter[0] == parameter[1]


@dataclass(frozen=True)
class Found:
    """The sweep that an analyzer was found with."""

    axis_hz: Axis
    calibrated_hz: Axis  # the points of its calibration, rising
    fixed: bool = False  # True if setting another sweep would lose the calibration, or the lab's segments

    def grids(self) -> list[Axis]:
        """Those between whose points something is interpolated."""
        if self.fixed:
            return [self.calibrated_hz, sorted(set(self.axis_hz))]
        return [self.calibrated_hz]


class RemoteAnalyzer(Remote, Analyzer):
    """It keeps the sweep type and the IF bandwidth of its calibration, and puts back whatever it changes."""

    MOST_POINTS: ClassVar[int] = 1601  # what every model of the family takes; more are swept in turns
    AXIS_TOLERANCE: ClassVar[float] = 1e-9
    widest_gap_hz: Callable[[float], float] | None = None  # between points of the calibration, by frequency
    self_tested: Sequence[Parameter] = ((1, 1),)  # what its role measures

    def __init__(
        self, place: Place, model: str = "", level_dbm: float = -10.0, if_bandwidth_hz: float | None = None
    ) -> None:
        super().__init__(place, model)
        self.ports = self.limits.ports or 2
        self._level_dbm, self._wanted_bandwidth_hz = level_dbm, if_bandwidth_hz
        self._frequencies_hz: Sequence[float] = ()
        self._sweeps: Sequence[Axis] = ()
        self._found: Found | None = None
        self._span: tuple[float, float, int] | None = None  # of the sweep that is set now
        self._kept: dict[str, str] = {}  # the lab's value of each setting that has been changed
        self._tidying: list[str] = []  # commands that follow the putting back of those
        self._on = False

    @abstractmethod
    def take_over(self) -> Found:
        """Read the sweep that the lab has left, before anything of it is changed."""

    @abstractmethod
    def configure(self) -> None:
        """All but the frequencies and the parameters."""

    @abstractmethod
    def program(self, axis_hz: Axis) -> None:
        """Set a linear sweep over these points."""

    @abstractmethod
    def acquire(self, axis_hz: Axis, parameters: Sequence[Parameter]) -> tuple[list[float], Traces]:
        """One new sweep: the frequencies that it really used, and its data, with their correction checked."""

    def keep(self, *headers: str) -> None:
        """Note these settings before they are first changed."""
        for header in headers:
            if header not in self._kept:
                self._kept[header] = self.ask(f"{header}?")

    def tidy_with(self, command: str) -> None:
        """Have this sent at the end, once."""
        if command not in self._tidying:
            self._tidying.append(command)

    def set_up(self, frequencies_hz: Sequence[float]) -> None:
        self._sweeps = ()
        try:
            found = self._found = self._found or self._first_look()
            self._require_calibrated(found, frequencies_hz)
            self.configure()
        except InstrumentError:
            self._put_back()  # at once, since the lab may now calibrate it anew
            raise
        self._frequencies_hz = list(frequencies_hz)
        if found.fixed or not frequencies_hz or self._holds_all(found.axis_hz, frequencies_hz):
            self._sweeps = [found.axis_hz]
        else:
            self._sweeps = sweeps.segments(frequencies_hz, self.MOST_POINTS, found.calibrated_hz[-1])

    def _first_look(self) -> Found:
        found = self.take_over()
        if found.axis_hz[0] == found.axis_hz[-1] and len(set(found.axis_hz)) == 1:
            raise self.not_sweeping("CW")
        self._span = _span_of(found.axis_hz)
        return found

    def _holds_all(self, axis_hz: Axis, frequencies_hz: Axis) -> bool:
        """Whether the lab's own sweep will do, which spares the analyzer all interpolation."""
        return len(axis_hz) <= self.MOST_POINTS and all(
            axis_hz[0] <= frequency <= axis_hz[-1] and not sweeps.gap_hz(axis_hz, frequency)
            for frequency in frequencies_hz
        )

    def _require_calibrated(self, found: Found, frequencies_hz: Axis) -> None:
        """Outside the calibration correction is a guess, and between its points it has no stated accuracy."""
        grids = found.grids()
        low, high = max(grid[0] for grid in grids), min(grid[-1] for grid in grids)
        if outside := tuple(hz(f) for f in frequencies_hz if not low - 1 <= f <= high + 1):
            cause = msg("its sweep covers {low} to {high}; set and calibrate one that includes {wanted}")
            raise self.fault(cause.given(low=hz(low), high=hz(high), wanted=outside[:8]))
        widest_hz = self.state.calibration_gap_hz or 0.0
        for frequency in frequencies_hz:
            gap_hz = max(sweeps.gap_hz(grid, frequency) for grid in grids)
            if self.widest_gap_hz:
                allowed_hz = self.widest_gap_hz(frequency)
            else:
                allowed_hz = math.inf
            if gap_hz > allowed_hz * (1 + 1e-9):
                cause = msg(
                    "at {frequency} the points of its calibration are {gap} apart, and at most {allowed} may be "
                    "interpolated; calibrate it with more points or over a narrower band, or give `max_gap`",
                    frequency=hz(frequency),
                    gap=hz(float(f"{gap_hz:.4g}")),
                    allowed=hz(float(f"{allowed_hz:.4g}")),
                )
                raise self.fault(cause)
            widest_hz = max(widest_hz, gap_hz)
        self.note(calibration_gap_hz=widest_hz or None)

    def not_sweeping(self, sweep_type: str) -> InstrumentError:
        """The fault of one that was left in CW, a power sweep or the like."""
        cause = msg("it is not sweeping frequency ({state}); set a frequency sweep, and calibrate it or recall one")
        return self.fault(cause.given(state=sweep_type))

    def corrected(self, good: bool, words: str) -> None:
        """Record the state of its correction, and stop unless that is good."""
        self.correction = words
        self.note(correction=words)
        if not good:
            cause = msg("its error correction is off or invalid ({state}); calibrate it and start again", state=words)
            raise self.fault(cause)

    def uncovered(self, parameter: Parameter, words: str) -> InstrumentError:
        """The fault of a correction that is on, and was made for other parameters."""
        if is_reflection(parameter):
            cause = msg(
                "its calibration ({state}) does not cover {parameter}; calibrate that port with open, short and load"
            )
        else:
            cause = msg("its calibration ({state}) does not cover {parameter}; calibrate that path with a thru")
        return self.fault(cause.given(state=words, parameter=name_of(parameter)))

    def sweep(self, parameters: Sequence[Parameter]) -> Traces:
        for parameter in parameters:
            if not all(1 <= port <= self.ports for port in parameter) or (self.one_path and parameter[1] != 1):
                raise self.fault(msg("it cannot measure {parameter}", parameter=name_of(parameter)))
        if not (self._on and self._sweeps):
            raise self.fault(msg("it must be prepared and switched on before a sweep"))
        measured: dict[Parameter, dict[float, complex]] = {parameter: {} for parameter in parameters}
        for wanted_hz in self._sweeps:
            traces = self._sweep_over(wanted_hz, list(measured))
            for parameter, values in measured.items():
                values.update(zip(wanted_hz, traces[parameter], strict=True))
        return {parameter: sweeps.values_at(values, self._frequencies_hz) for parameter, values in measured.items()}

    def _sweep_over(self, wanted_hz: Axis, parameters: Sequence[Parameter]) -> Traces:
        if self._span != _span_of(wanted_hz):
            self._span = None
            self.program(wanted_hz)
            self._span = _span_of(wanted_hz)
        axis_hz, traces = self.acquire(wanted_hz, parameters)
        if {len(axis_hz), *map(len, traces.values())} != {len(wanted_hz)}:
            raise self.wrong_sweep()
        for swept, wanted in zip(axis_hz, wanted_hz, strict=True):
            if not math.isclose(swept, wanted, rel_tol=self.AXIS_TOLERANCE, abs_tol=1.5):
                raise self.wrong_sweep()
        return traces

    def wrong_sweep(self) -> InstrumentError:
        """The fault of data that are not at the frequencies asked for."""
        return self.fault(msg("the sweep that it returned is not the one that was set"))

    def sweep_bound_s(self, axis_hz: Axis) -> float:
        """A corrected sweep drives every calibrated port, whatever is asked for."""
        return sweeps.bound_s(len(axis_hz), self.ports, self.state.if_bandwidth_hz or 10.0)

    def _put_back(self) -> None:
        commands = [f"{header} {value}" for header, value in self._kept.items()] + self._tidying
        self._found, self._kept, self._tidying = None, {}, []
        with suppress(InstrumentError):
            for command in commands:
                self.write(command)

    def close(self) -> None:
        self._put_back()
        super().close()


def _span_of(axis_hz: Axis) -> tuple[float, float, int]:
    return axis_hz[0], axis_hz[-1], len(axis_hz)
