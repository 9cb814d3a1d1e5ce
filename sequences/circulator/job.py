"""The job of a circulator's measurement, by either method."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field

from poverka.metrology import circulator as gost
from poverka.metrology.decisions import at_most
from poverka.metrology.passport import Banded, Passport, frequencies_of, largest, tightest_frequencies
from poverka.metrology.text import Message, msg
from poverka.metrology.units import hz
from poverka.sequences.circulator.tables import (
    Circulator,
    CirculatorBench,
    CirculatorSim,
    Climate,
    PanoramicSpec,
    RatioMeterSpec,
)
from poverka.sequences.jobs import fields, meters, rules
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.problems import Problem, Rule, key_of

Path = tuple[int, int]
_COARSEST_SHARE = 0.1  # of the band: wider gaps could hide a dip


class CirculatorJob(Job):
    """The job of GOST R 71433-2024."""

    OPERATIONS = ("isolation",)

    method: Literal["fixed-load", "sliding-load"]
    frequencies: Annotated[list[fields.Frequency], fields.Distinct] | None = about(
        msg("Frequencies to verify at"),
        msg("Besides those that are spread across the band."),
        form="method",
        example=(hz(9e9), hz(10e9)),
        default=None,
    )
    points: Annotated[int, Field(strict=True, ge=2, le=100_001)] | None = about(
        msg("Number of frequencies"),
        msg("By default 101 for a remote analyzer, 5 by hand, and a file's own."),
        form="method",
        default=None,
    )
    positions: Annotated[int, Field(strict=True, ge=8, le=72)] = about(
        msg("Positions of the sliding load"), msg("For a remote analyzer."), form=None, default=12
    )
    order: list[tuple[fields.Port, fields.Port]] | None = about(
        msg("Order of the isolated paths"), msg("Each is a pair of ports, from and to."), form=None, default=None
    )
    conditions: Climate = Climate()
    device: Circulator
    bench: CirculatorBench
    sim: CirculatorSim = CirculatorSim()

    @property
    def sliding(self) -> bool:
        return self.method == "sliding-load"

    def served_together(self, frequency_hz: float) -> Sequence[float]:
        """The worst point is sought over the whole band, so one instrument must cover it."""
        return self.device.band

    def in_band(self) -> Self:
        """The job with the instruments that serve the device's band."""
        return self.at(self.device.band[0])

    def meter(self) -> PanoramicSpec | RatioMeterSpec:
        """What measures the attenuation."""
        found = self.bench.analyzer or self.bench.meter
        if found is None:
            raise AttributeError("analyzer")
        return found

    def named_files(self) -> dict[str, list[str]]:
        """The analyzer's, by their keys."""
        if self.bench.analyzer:
            return self.bench.analyzer.named_files()
        return {}

    def is_swept(self) -> bool:
        """Whether a remote analyzer measures it."""
        analyzer = self.in_band().bench.analyzer
        return bool(analyzer and analyzer.resource)

    def has_three_ports(self) -> bool:
        """Whether the analyzer's own third port is the load."""
        return bool(self.bench.analyzer and self.bench.analyzer.has_ports(3))

    def load_role(self) -> str:
        return "sliding_load" if self.sliding else "load"

    def ports(self) -> tuple[int, ...]:
        return (1, 2, 3)

    def impedance_ohm(self) -> float | None:
        if self.device.line == "waveguide":
            return None
        return self.device.impedance

    def checklist(self) -> list[Message]:
        return [msg("Inspect the device: its marking, its body and its connectors. Is it free of defects?")]

    def condition_limits(self, quantity: str, temperature: float) -> tuple[float, float]:
        lower, upper = super().condition_limits(quantity, temperature)
        by_standard = quantity == "humidity" and "humidity_limits" not in self.conditions.model_fields_set
        return lower, 70.0 if by_standard and temperature > 30 else upper

    def states(self) -> dict[str | None, tuple[int, ...]]:
        """The circulation in each state. A device with no control has one state, with no name."""
        controlled = {state.name: state.circulation for state in self.device.states or ()}
        return dict(controlled.items()) or {None: self.device.circulation or ()}

    def paths(self, state: str | None) -> list[Path]:
        """4.3.6: the isolated paths, in the job's order."""
        order = self.order or []
        return sorted(
            gost.isolated_paths(self.states()[state]), key=lambda p: order.index(p) if p in order else len(order)
        )

    def count_points(self) -> int:
        if self.is_swept() or self.named_files():
            return 0
        return len(self.frequencies_hz())

    def frequencies_hz(self) -> list[float]:
        """Across the band: few for a person to read, and none but the edges when files bring their own."""
        low, high = self.device.band
        if self.points:
            points = self.points
        elif self.is_swept():
            points = 101
        elif self.named_files() or self.frequencies:
            points = 2
        else:
            points = 5
        grid = (float(round(low + (high - low) * k / (points - 1))) for k in range(1, points - 1))
        bends = tightest_frequencies(self.device.isolation_limit, low, high)
        return sorted({low, high, *grid, *bends, *(self.frequencies or ())})

    def widest_gap_hz(self, frequency_hz: float) -> float:
        low, high = self.device.band
        return _COARSEST_SHARE * (high - low)

    def stretches(self) -> list[tuple[tuple[float, float], tuple[float, float]]]:
        """The parts of the band over which the limit is straight, each with the limit at its two ends."""
        limit, (low, high) = self.device.isolation_limit, self.device.band
        edges = sorted({low, high, *(f for f in frequencies_of(limit) if low < f < high)})
        found = []
        for start, end in pairwise(edges):
            if isinstance(limit, Banded):
                limits_db = (limit.at((start + end) / 2),) * 2
            else:
                limits_db = (limit.at(start), limit.at(end))
            found.append(((start, end), limits_db))
        return found

    def largest(self, table: Passport) -> float:
        """Over the band, which for a table may be between the frequencies that are measured."""
        return largest(table, *self.device.band)

    def settings_db(self, role: str, key: str) -> Sequence[float]:
        return (self.required_db(),)

    def required_db(self) -> float:
        return self.largest(self.device.isolation_limit)

    def covered(self) -> bool:
        """Whether the standard gives the load's VSWR for this device (4.2.9)."""
        return gost.covered(self.device.line, self.device.band, self.required_db())

    def has_standard_error(self, vswr: float = 1.0) -> bool:
        """Method 2 counts the device's VSWR in its error (6.5.3). Method 1 holds only up to 1.3 (4.4.1)."""
        return self.covered() and (self.sliding or at_most(max(self.device.vswr, vswr), gost.MOST_VSWR))

    def files(self, state: str | None) -> dict[tuple[int, ...], list[str]]:
        keys = ((meters.file_key(key), names) for key, names in self.named_files().items())
        return {key.ports or self.ports(): names for key, names in keys if key.label == (state or "")}

    def rules(self) -> Iterator[Rule]:
        yield from (self._states, self._order, self._load, self._specification, self._adapters, self._file_keys)
        yield from (self._positions, self._meter)
        yield lambda: rules.covering_tables(self, "device", vars(self.sim.device), ("sim", "device"))

    def _states(self) -> Iterator[Problem]:
        device = self.device
        if not device.states:
            yield from rules.require(self, "device", "circulation")
            return
        if device.circulation:
            yield Problem(
                key_of("device", "states"), msg("give only one of: {allowed}", allowed=("circulation", "states"))
            )
        if len(self.states()) < len(device.states):
            yield Problem(key_of("device", "states"), msg("the same value is given twice"))
        if not self.named_files():
            yield from rules.require(self, "supply")

    def _order(self) -> Iterator[Problem]:
        isolated = {
            path for circulation in self.states().values() if circulation for path in gost.isolated_paths(circulation)
        }
        if isolated and not isolated >= set(self.order or ()):
            allowed = tuple(str(list(path)) for path in sorted(isolated))
            yield Problem(("order",), msg("the isolated paths, as [from, to], are: {allowed}", allowed=allowed))

    def _load(self) -> Iterator[Problem]:
        """Only a third port of the analyzer needs no load."""
        keys = [meters.file_key(key) for key in self.named_files()]
        if keys:
            multiport = all(len(key.ports) != 2 for key in keys)
        else:
            multiport = self.has_three_ports()
        if self.sliding or not multiport:
            yield from rules.require(self, self.load_role())

    def _positions(self) -> Iterator[Problem]:
        """A whole turn at the band's foot is several at its top, where a step must still be 90° at most."""
        low, high = self.device.band
        if self.sliding and (self.is_swept() or self.bench.meter) and self.positions * low < 4 * high:
            cause = msg("so wide a band needs at least {count}", count=math.ceil(4 * high / (low or 1)))
            yield Problem(("positions",), cause)

    def _specification(self) -> Iterator[Problem]:
        because = msg("the standard gives none for this device or isolation; take it from the specification")
        if not self.covered():
            yield from rules.require(self, "device", "load_vswr_limit", because=because)
        if not self.has_standard_error():
            yield from rules.require(self, "device", "measurement_error", because=because)

    def _meter(self) -> Iterator[Problem]:
        given = self.bench
        if given.analyzer and (given.meter or given.generator):
            key = key_of("meter" if given.meter else "generator")
            yield Problem(key, msg("give only one of: {allowed}", allowed=("analyzer", "generator + meter")))
        elif given.analyzer:
            yield from meters.analyzer_rules(self, given.analyzer)
        elif given.meter:
            yield from rules.require(self, "generator")
            if not given.meter.max_input_w():
                yield from rules.require(self, "meter", "max_power")
        else:
            yield from rules.require(self, "analyzer")

    def _adapters(self) -> Iterator[Problem]:
        if self.bench.adapters and self.bench.adapters.loss:
            yield from rules.require(self, "adapters", "loss_error")

    def _file_keys(self) -> Iterator[Problem]:
        named = self.named_files()
        yield from meters.repeated_keys(named)
        for key, names in named.items():
            label, ports = meters.file_key(key)
            place = key_of("analyzer", *(("files", key) if key else ("file",)))
            if (label or None) not in self.states():
                allowed = tuple(f"{name}: 2-1" if name else "2-1" for name in self.states())
                yield Problem(place, msg("each file goes under its state and ports, as: {allowed}", allowed=allowed))
            elif problem := meters.ports_problem(self, ports):
                yield Problem(place, problem)
            elif self.sliding and (len(ports) != 2 or len(set(names)) < 8):
                yield Problem(place, msg("a sliding load needs a list of two-port files, at 8 positions or more"))
            elif not self.sliding and len(names) != 1:
                yield Problem(place, msg("one file is needed here"))
