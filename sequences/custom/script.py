"""The run as a lab's own function gets it: `poverka.Run`. docs/scripting.md is its manual."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from poverka.drivers import roles
from poverka.drivers.operator import requests
from poverka.metrology.own_units import OwnQuantity
from poverka.metrology.reflection import vswr_of
from poverka.metrology.text import Message, msg
from poverka.metrology.units import hz
from poverka.records.details import OUTSIDE, RESERVED
from poverka.records.logbook import Block, Observation
from poverka.sequences.common import network
from poverka.sequences.common.from_files import coverage, with_coverage
from poverka.sequences.custom.recall import Origin, T
from poverka.sequences.custom.settings import DeferredSettings
from poverka.sequences.engine.run import RuleError, Span


class LabRun(DeferredSettings):
    """What a lab's own sequence is given. Every reading is journalled, and every step can be resumed."""

    _loops: tuple[object, ...] = ()  # the values of the loops that are under way

    def each(self, values: Iterable[T], unit: str = "") -> Iterator[T]:
        """A loop with a step for each value."""
        items, outer = list(values), self._loops
        self.plan_more(len(items))
        try:
            for item in items:
                number = isinstance(item, int | float) and not isinstance(item, bool)
                self._loops = (*outer, OwnQuantity(float(item), unit) if number else str(item))  # type: ignore[arg-type]
                self.step(Message("{values}").given(values=self._loops))
                yield item
        finally:
            self._loops = outer
        self._next_step("")

    @contextmanager
    def block(self, name: str, **context: Any) -> Iterator[Block]:
        """A step that has an end."""
        self.step(" ".join([name, *map(str, context.values())]))
        yield Block(name, context)
        self._next_step("")

    def confirm(self, question: str) -> bool:
        """Yes or no from the operator. A dry run says yes."""
        request = requests.Confirm(topic="custom", question=Message("{words}").given(words=question))
        return self._take(str(question), partial(self.ask, request), {"unit": ""}, "answer")

    def enter(self, words: str, unit: str = "", likely: Span | None = None) -> float:
        """A number from the operator, in `unit`, whichever unit it was typed in.

        One outside `likely`, which is in `unit` too, must be confirmed. A dry run takes the middle of `likely`.
        """
        request = requests.Report(words=words, unit=unit, likely=likely)
        return self._take(words, partial(self.ask, request), {"unit": unit}, "answer")

    def take(self, name: str, read: Callable[[], T], unit: str = "") -> T:
        """Any other reading. `read` is not called again once its step is finished, and never by a plan."""
        return self._take(str(name), read, {"unit": str(unit)}, "function")

    def _take(self, name: str, read: Callable[[], T], context: dict[str, Any], origin: Origin = "bench") -> T:
        self._restore()
        return self._reading(name, read, self._context() | context, origin)

    def read(self, role: str, likely: Span | None = None) -> float:
        """Watts of a power meter, hertz of a counter, volts of a voltmeter, or amperes of a supply.

        The protocol notes a power meter that was not in the chain, since nobody checked the level at it.
        """
        match self._instruments.get(role):
            case roles.Counter() as counter:
                return self._take(role, partial(counter.frequency, self._set.get("frequency_hz", 1e9)), {"unit": "Hz"})
            case roles.Voltmeter() as voltmeter:
                return self._take(role, voltmeter.voltage, {"unit": "V"})
            case roles.ControlSource() as supply:
                return self._take(role, supply.current, {"unit": "A"})
        return next(self.read_together({role: likely}))[1]

    def read_together(self, likely: Mapping[str, Span | None]) -> Iterator[tuple[str, float]]:
        """Trigger these meters at one moment, and give pairs of role and reading. Each has a likely span, or None."""
        for role in likely:
            if not isinstance(self._instruments.get(role), roles.Indicator):
                raise RuleError(msg("the bench has no {kind} in the role “{role}”", kind="PowerMeter", role=role))
        readings = super().read_together(likely)
        order = sorted(likely, key=self.by_hand)
        contexts = {
            role: {"unit": getattr(self._instruments[role], "unit", "")}
            | ({} if role in self._roles else {OUTSIDE: True})
            for role in order
        }
        return iter([(role, self._take(role, lambda: next(readings)[1], contexts[role])) for role in order])

    def attenuation(self, frequencies_hz: Sequence[float], source: int = 1, sink: int = 2) -> list[float]:
        """The device's attenuation in dB, by an analyzer that is remote, worked by hand, or a `file`.

        It asks for the connection and switches RF by itself. A `file` replaces the analyzer and nothing else.
        """
        return self._swept("attenuation", "dB", [*frequencies_hz], source, sink)

    def vswr(self, frequencies_hz: Sequence[float], port: int = 1) -> list[float]:
        """The device's VSWR, measured as `attenuation` is. The analyzer's other port is the load."""
        return self._swept("vswr", "", [*frequencies_hz], port, port)

    def _swept(self, name: str, unit: str, frequencies_hz: list[float], source: int, sink: int) -> list[float]:
        if "analyzer" not in self.job.roles():
            raise RuleError(msg("the bench has no {kind} in the role “{role}”", kind="Analyzer", role="analyzer"))
        if {source, sink} - {1, 2} or (source == sink) != (name == "vswr"):
            raise RuleError(msg("the device's ports are: {allowed}", allowed=(1, 2)))
        context = {"unit": unit, "frequencies_hz": frequencies_hz, "path": [source, sink]}
        if network.analyzer_of(self.job).file:
            values, gap_hz = self._from_file(frequencies_hz, source, sink)
            return list(self._outcome(name, values, context | {"gap_hz": gap_hz}).value)
        if self._wanted_on:
            raise RuleError(msg("a sweep sees to its own RF; take it out of `rf_on`"))
        self._roles = ["analyzer", "device"]
        own = {key: value for key, value in self._context().items() if key not in ("frequency_hz", "level_dbm")}
        return list(self._reading(name, partial(self._sweep, frequencies_hz, source, sink), own | context))

    def _sweep(self, frequencies_hz: list[float], source: int, sink: int) -> list[float]:
        self.prepare("analyzer", frequencies_hz)
        if source != sink and not self.is_a("analyzer", roles.Analyzer):
            network.normalise_by_hand(self)
        self.connect(network.wiring(self, (source, 3 - source), "load")[0])
        self._restore_current()
        with self._off_on_faults(), self._rf("analyzer"):
            if source == sink:
                return list(self.instrument("analyzer", roles.SwrMeter).measure())
            return list(self.instrument("analyzer", roles.AttenuationMeter).attenuation())

    def _from_file(self, frequencies_hz: list[float], source: int, sink: int) -> tuple[list[float], float]:
        given = network.analyzer_of(self.job)
        name = given.file or ""
        measured = self.job.measured(name)
        if max(source, sink) > measured.ports:
            cause = msg("it has {found} ports, and {wanted} are needed", found=measured.ports, wanted=2)
            raise RuleError(cause).within(name)
        gaps = [self.job.allowed_gap_hz("analyzer", frequency) for frequency in frequencies_hz]
        sizes, gap_hz = measured.magnitudes(sink, source, frequencies_hz, gaps)
        if missing := [
            f for f, size in zip(frequencies_hz, sizes, strict=True) if not size or (source == sink and size >= 1)
        ]:
            cause = msg("{where}: no data at {count} frequencies, from {low} to {high}")
            cause = cause.given(where=name, count=len(missing), low=hz(min(missing)), high=hz(max(missing)))
            raise RuleError(with_coverage(cause, [coverage(name, measured.range_hz, missing)]))
        return [vswr_of(size) if source == sink else -20 * math.log10(size) for size in sizes if size], gap_hz

    def record(self, name: str, value: Any, unit: str = "", **context: Any) -> Observation:
        """A value that the function has worked out, for the protocol."""
        for key in RESERVED.intersection(context):
            raise RuleError(msg("“{text}” is a word of our own here; call it by another", text=key))
        return self._outcome(str(name), value, {"unit": str(unit), **context})

    def check(
        self,
        quantity: str,
        value: float,
        unit: str = "",
        *,
        lower: float | None = None,
        upper: float | None = None,
        error: float | None = None,
        frequency_hz: float | None = None,
        setting: float | None = None,
        clause: str = "",
    ) -> None:
        """Hold a value to its limits. One nearer to a limit than `error` is inconclusive. `setting` is in dB."""
        if (lower is None and upper is None) or (lower is not None and upper is not None and lower > upper):
            raise RuleError(msg("a check needs `lower`, `upper` or both, the lower limit below the upper"))
        if error is not None and not error >= 0:
            raise RuleError(msg("{value} is below {limit}", value=error, limit=0))
        numbers = {"lower": lower, "upper": upper, "error": error, "frequency_hz": frequency_hz, "setting": setting}
        check = {key: float(it) for key, it in numbers.items() if it is not None} | {"clause": str(clause)}
        self._outcome(
            str(quantity), float(value) if math.isfinite(value) else None, {"unit": str(unit), "check": check}
        )

    def note(self, words: str) -> None:
        """A remark for the protocol."""
        self._outcome("note", str(words), {"remark": "note"})

    def doubt(self, reason: str) -> None:
        """Makes the verdict inconclusive, unless a check fails."""
        self._outcome("doubt", str(reason), {"remark": "doubt"})
