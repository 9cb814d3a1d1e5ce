"""SCPI network analyzers."""

import re
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from pymeasure.instruments import Instrument

from poverka.drivers.base.analyzer import Found, is_reflection, name_of
from poverka.drivers.base.scpi_analyzer import ScpiAnalyzer
from poverka.drivers.base.sweeps import Axis
from poverka.drivers.roles import Identity, Parameter
from poverka.metrology.text import msg

_LEVEL, _BANDWIDTH = "Control the output level.", "Control the IF bandwidth."
_QUOTES = "\"' "


class _NamedTraces(ScpiAnalyzer):
    """Adds traces of its own beside the lab's, and deletes them afterwards. Each trace has its state of correction."""

    PORT_COUNT: ClassVar[str]
    CATALOGUE: ClassVar[str]
    DEFINE: ClassVar[str]
    CORRECTION: ClassVar[str]
    EXACT: ClassVar[tuple[str, ...]]  # replies to CORRECTION
    INTERPOLATED: ClassVar[tuple[str, ...]]
    CALIBRATED_AXIS: ClassVar[str]
    DATA = "CALC1:DATA? SDATA"
    FORMAT, BINARY, TEXT = "FORM", "REAL,64", "ASC,0"

    @abstractmethod
    def check_method(self, parameter: Parameter) -> None:
        """Stop if the active trace is called corrected, and its method of calibration is too weak for it."""

    def identify(self) -> Identity:
        identity = super().identify()
        if self.limits.ports != 2:  # only one that may have more is asked: an E8362C lacks the query
            self.ports = int(self.number(self.ask(self.PORT_COUNT)))
        return identity

    def define(self, parameters: Sequence[Parameter]) -> None:
        present = self.ask(self.CATALOGUE).strip(_QUOTES).casefold().split(",")[::2]
        for parameter in map(name_of, parameters):
            name = f"poverka_{parameter}"
            if name.casefold() not in present:
                self.send(self.DEFINE.format(name=name, parameter=parameter))
            self.tidy_with(f"CALC1:PAR:DEL '{name}'")

    def select(self, parameter: Parameter) -> str:
        return f"CALC1:PAR:SEL 'poverka_{name_of(parameter)}'"

    def _label(self) -> str:
        """The active trace's state of correction."""
        return self.ask(self.CORRECTION).strip(_QUOTES).upper() or "NONE"

    def _accept(self, label: str) -> None:
        self.corrected(label in self.EXACT + self.INTERPOLATED, label)

    def check_correction(self) -> None:
        for parameter in ((1, 1), (2, 1), (2, 2)):
            self.define([parameter])
            self.write(self.select(parameter))
            if (label := self._label()) != "NONE":
                break
        self._accept(label)

    def check_coverage(self, parameter: Parameter) -> None:
        label = self._label()
        if label == "NONE" and self.flag("SENS1:CORR:STAT?"):
            raise self.uncovered(parameter, label)
        self._accept(label)
        self.check_method(parameter)

    def calibrated_points(self, axis_hz: Axis) -> Axis:
        if self.correction not in self.INTERPOLATED:
            return axis_hz
        if reply := self.ask_if_known(self.CALIBRATED_AXIS):
            return sorted({self.number(field) for field in reply.split(",")})
        cause = msg(
            "its correction is already interpolated, and it does not say from which points; "
            "set the sweep on which it was calibrated"
        )
        raise self.fault(cause)


class KeysightPna(_NamedTraces):
    """Keysight's PNA family."""

    MODEL = "N5222B"
    KEPT = ("SOUR:POW", "TRIG:SOUR", "SENS1:SWE:MODE")
    BANDWIDTH = "SENS1:BWID"
    SET_UP = ("TRIG:SOUR IMM", "SENS1:SWE:MODE HOLD")
    TRIGGER = ("SENS1:SWE:MODE SING",)
    AXIS = "SENS1:X?"
    PORT_COUNT = "SYST:CAP:HARD:PORT:COUN?"
    CATALOGUE = "CALC1:PAR:CAT:EXT?"
    DEFINE = "CALC1:PAR:EXT '{name}',{parameter}"
    CORRECTION = "CALC1:CORR:IND?"
    EXACT, INTERPOLATED = ("MAST",), ("INT",)
    CALIBRATED_AXIS = "SENS1:CORR:CSET:STIM?"
    output_command, output_query = "OUTP {word}", "OUTP?"
    level_dbm = Instrument.control("SOUR:POW?", "SOUR:POW %.2f", _LEVEL)
    bandwidth_hz = Instrument.control("SENS1:BWID?", "SENS1:BWID %.1f", _BANDWIDTH)

    def check_method(self, parameter: Parameter) -> None:
        if is_reflection(parameter):
            method = (self.ask_if_known("CALC1:CORR:TYPE?") or "").strip(_QUOTES)
            if method.upper().startswith("RESPONSE"):
                raise self.uncovered(parameter, method)

    def program(self, axis_hz: Axis) -> None:
        super().program(axis_hz)
        # With its interpolation off, a new sweep switches off the correction, which was found on.
        self._kept.setdefault("SENS1:CORR:STAT", "ON")


class RohdeZnb(_NamedTraces):
    """ZNB and ZVA."""

    MODEL = "ZNB20"
    KEPT = ("SOUR1:POW", "SENS1:SWE:COUN", "INIT1:CONT")
    BANDWIDTH = "SENS1:BAND"
    SET_UP = ("INIT1:CONT 0", "SENS1:SWE:COUN 1")
    TRIGGER = ("INIT1:IMM",)
    AXIS = "CALC1:DATA:STIM?"
    PORT_COUNT = "INST:PORT:COUN?"
    CATALOGUE = "CALC1:PAR:CAT?"
    DEFINE = "CALC1:PAR:SDEF '{name}','{parameter}'"
    CORRECTION = "SENS1:CORR:SST?"
    EXACT, INTERPOLATED = ("CAL", "CAV"), ("CAI", "CAL INT")
    CALIBRATED_AXIS = "SENS1:CORR:STIM?"
    _NORMALISED_REFLECTION = frozenset({"REFL", "RSH"})
    _ONE_PORT = _NORMALISED_REFLECTION | {"FOP"}
    output_command, output_query = "OUTP1 {word}", "OUTP1?"
    level_dbm = Instrument.control("SOUR1:POW?", "SOUR1:POW %.2f", _LEVEL)
    bandwidth_hz = Instrument.control("SENS1:BAND?", "SENS1:BAND %.1f", _BANDWIDTH)

    def _methods(self) -> set[str]:
        """Of the calibrations that are active in the channel."""
        count = int(self.number(self.ask_if_known("SENS1:CORR:DATA:PAR:COUN?") or "0"))
        replies = (self.ask_if_known(f"SENS1:CORR:DATA:PAR{number}? TYPE") for number in range(1, min(count, 16) + 1))
        return {reply.strip(_QUOTES).upper() for reply in replies if reply}

    def check_method(self, parameter: Parameter) -> None:
        if not (methods := self._methods()):
            return
        if is_reflection(parameter):
            weak = bool(methods & self._NORMALISED_REFLECTION) or methods == {"FRTR"}
        else:
            weak = methods <= self._ONE_PORT
        if weak:
            raise self.uncovered(parameter, ", ".join(sorted(methods)))


class KeysightEna(ScpiAnalyzer):
    """E5071C. Its traces are numbered, so the lab's are redefined and put back."""

    MODEL = "E5071C"
    KEPT = ("SOUR1:POW", "TRIG:SOUR", "INIT1:CONT")
    BANDWIDTH: ClassVar[str] = "SENS1:BAND"
    SET_UP = ("TRIG:SOUR BUS", "INIT1:CONT 1")
    TRIGGER: ClassVar[tuple[str, ...]] = ("TRIG:SING",)
    FORMAT, BINARY, TEXT = "FORM:DATA", "REAL", "ASC"
    AXIS = "SENS1:FREQ:DATA?"
    DATA = "CALC1:DATA:SDAT?"
    _FOR_REFLECTION = re.compile(r"SOLT\d|TRL\d|ERES|1PATH")
    _FOR_TRANSMISSION = re.compile(r"SOLT[2-9]|TRL\d|ERES|1PATH|RESPT")
    output_command, output_query = "OUTP {on:d}", "OUTP?"
    level_dbm = Instrument.control("SOUR1:POW?", "SOUR1:POW %.2f", _LEVEL)
    bandwidth_hz = Instrument.control("SENS1:BAND?", "SENS1:BAND %.1f", _BANDWIDTH)

    def take_over(self) -> Found:
        self.keep("CALC1:PAR:COUN")
        count = int(self.number(self._kept["CALC1:PAR:COUN"]))
        self.keep(*(f"CALC1:PAR{number}:DEF" for number in range(1, min(count, 16) + 1)))
        return super().take_over()

    def define(self, parameters: Sequence[Parameter]) -> None:
        traces = (f"CALC1:PAR{number}:DEF {name_of(each)}" for number, each in enumerate(parameters, 1))
        self.send(f"CALC1:PAR:COUN {len(parameters)}", *traces)

    def _trace_number(self, parameter: Parameter) -> int:
        return self._defined.index(parameter) + 1

    def select(self, parameter: Parameter) -> str:
        return f"CALC1:PAR{self._trace_number(parameter)}:SEL"

    def check_correction(self) -> None:
        on = self.flag("SENS1:CORR:STAT?")
        self.corrected(on, "ON" if on else "OFF")

    def check_coverage(self, parameter: Parameter) -> None:
        self.check_correction()
        if self.state.coverage_unknown:
            return
        reply = self.ask_if_known(f"SENS1:CORR:TYPE{self._trace_number(parameter)}?")
        if reply is None:
            self.note(coverage_unknown=True)
            return
        method, *ports = (field.strip(_QUOTES + "+") for field in reply.upper().split(","))
        if is_reflection(parameter):
            enough = self._FOR_REFLECTION
        else:
            enough = self._FOR_TRANSMISSION
        on_its_ports = not ports or all(str(port) in ports for port in parameter)
        if not (enough.fullmatch(method) and on_its_ports):
            raise self.uncovered(parameter, reply)


class PlanarAnalyzer(KeysightEna):
    """Planar and Copper Mountain, through their S2VNA or S4VNA program."""

    MODEL = "C1220"
    BANDWIDTH = "SENS1:BWID"
    TRIGGER = ("TRIG:WAIT WAIT", "TRIG:SING")
    DATA = "CALC1:SEL:DATA:SDAT?"
    output_command, output_query = "OUTP:STAT {on:d}", "OUTP:STAT?"
    bandwidth_hz = Instrument.control("SENS1:BWID?", "SENS1:BWID %.1f", _BANDWIDTH)

    def carries_binary(self) -> bool:
        return self.link.kind == "hislip"
