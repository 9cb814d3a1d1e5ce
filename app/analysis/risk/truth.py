"""What is true of a simulated device, read from its physics. No reading and no formula of a method enters."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from poverka.analysis.places import Place
from poverka.metrology.combiner import LEAST_EFFICIENCY, MOST_LOSS_DB
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.circulator.job import CirculatorJob
from poverka.sequences.combiner.job import CombinerJob
from poverka.sequences.jobs.job import Job
from poverka.sequences.wattmeter.job import Point, WattmeterJob
from poverka.sim.bench import Bench
from poverka.sim.multiport import MultiPort
from poverka.sim.parts import Attenuator, Supply
from poverka.sim.sensors import Sensor, Traits
from poverka.simulation.stored_factors import applied_factor


class Truth(NamedTuple):
    """The limits are those of the device's documents, whatever limits a method accepts by."""

    value: float
    lower: float | None = None
    upper: float | None = None


Truths = Iterator[tuple[Place, Truth]]


def truths(job: Job, bench: Bench, added_hz: Sequence[float] = ()) -> dict[Place, Truth]:
    """At every point of the job, and at frequencies that a run added. The device's controls are moved."""
    frequencies = sorted({*job.frequencies_hz(), *added_hz})
    match job:
        case AttenuatorJob():
            return dict(_attenuator(job, bench.get("device", Attenuator), frequencies))
        case WattmeterJob():
            meter = bench.get("device", Sensor)
            units = zip(job.units(), meter.heads, strict=True)
            return dict(found for unit, head in units for found in _Wattmeter(unit, meter, head).truths())
        case CirculatorJob():
            return dict(_circulator(job, bench, frequencies))
    assert isinstance(job, CombinerJob)
    return dict(_combiner(job, bench.get("device", MultiPort)))


def _db(wave: complex) -> float:
    return -20 * math.log10(abs(wave))


def _vswr(reflection: complex) -> float:
    return (1 + abs(reflection)) / (1 - abs(reflection))


def _attenuator(job: AttenuatorJob, part: Attenuator, frequencies_hz: Sequence[float]) -> Truths:
    device = job.device
    part.set(0.0, slip=False)
    initial_db = {f: 0.0 if device.kind == "fixed" else _db(part.scattering(f, 0).s21) for f in frequencies_hz}
    for setting, f in product(sorted({*job.settings(), *job.vswr_settings()}), frequencies_hz):
        part.set(setting, slip=False)
        waves = part.scattering(f, 0)
        if job.does("attenuation") and setting in job.settings():
            error, limit = (
                device.nominal_db(f, setting) - (_db(waves.s21) - initial_db[f]),
                device.tolerance.at(f, setting),
            )
            yield Place("attenuation_error", f, setting), Truth(error, -limit, limit)
        if job.does("vswr") and setting in job.vswr_settings():
            for port, wave in ((1, waves.s11), (2, waves.s22)):
                yield Place("vswr", f, setting, ports=(port,)), Truth(_vswr(wave), upper=device.vswr_limit.at(f))


class _Wattmeter(NamedTuple):
    job: WattmeterJob
    meter: Sensor
    head: Traits

    def truths(self) -> Truths:
        sensor = self.job.scope().get("sensor")
        for frequency in self.job.frequencies:
            for part in (self._reflection, self._factors, self._basic_errors):
                yield from ((place._replace(sensor=sensor), truth) for place, truth in part(frequency))

    def _shown(self, point: Point, grading: str) -> float:
        """Its reading for each watt, incident or net."""
        range_w = self.meter.range_w and point.range_w  # one that ranges by itself is never given a range
        power_w = point.power_w * self.job.device.tapped()
        response = self.meter.true_response(self.head, point.frequency_hz, power_w, range_w)
        response /= applied_factor(self.job.device, point.frequency_hz)
        absorbed = 1 - self.head.reflection(point.frequency_hz) ** 2
        return response * absorbed ** (self.head.net - (grading == "net"))

    def _reflection(self, f: float) -> Truths:
        device, size = self.job.device, self.head.reflection(f)
        if self.job.does("vswr") and device.vswr_limit:
            yield Place("vswr", f, ports=(1,)), Truth(_vswr(size), upper=device.vswr_limit.at(f))
        if self.job.does("effective_reflection") and device.effective_reflection:
            yield Place("effective_reflection", f, ports=(2,)), Truth(size, upper=device.effective_reflection.at(f))

    def _factors(self, f: float) -> Truths:
        if not self.job.does("factor"):
            return
        device, point = self.job.device, self.job.factor_point(f)
        power = 1 if device.factor_use == "divide" else -1
        edges = sorted(edge**power for edge in device.factor_limits or ())
        for grading, quantity in (("incident", "calibration_factor"), ("net", "efficiency")):
            if grading == device.graded_in:
                yield Place(quantity, f), Truth(self._shown(point, grading), *edges)
            elif device.kind == "absorbing":  # a feed-through meter's other factor depends on its load
                yield Place(quantity, f), Truth(self._shown(point, grading))
        if device.sensor_only and self.job.verification == "periodic":
            change = self._shown(point, device.graded_in) ** power / (device.previous_factor or device.factor).at(f) - 1
            limit = device.tolerance_percent(*point)
            yield Place("factor_change", f), Truth(100 * change, -limit, limit)

    def _basic_errors(self, f: float) -> Truths:
        """How far a reading, with the passport's factor applied, is from the power."""
        job, device = self.job, self.job.device
        for range_w, (index, mark) in product(device.ranges, enumerate(job.marks())) if job.does("basic_error") else ():
            point = Point(f, range_w, mark)
            if unit := device.indicator:  # it is verified apart, so its certificate is taken as true
                at_factor, here = unit.errors[device.ranges[0]][-1], unit.errors[range_w][index]
                shown = self._shown(job.factor_point(f), device.graded_in) * (100 + here) / (100 + at_factor)
            else:
                shown = self._shown(point, device.graded_in)
            limit = device.tolerance_percent(*point)
            error = 100 * (shown / device.response(f) - 1)
            yield Place("basic_error", f, range_w=range_w, mark=mark), Truth(error, -limit, limit)


def _circulator(job: CirculatorJob, bench: Bench, frequencies_hz: Sequence[float]) -> Truths:
    part, currents = bench.get("device", MultiPort), {state.name: state.current for state in job.device.states or ()}
    for state in job.states():
        if state is not None:
            supply = bench.get("supply", Supply)
            supply.change(True, abs(currents[state]))
            supply.reversed = currents[state] < 0
        for (source, sink), f in product(job.paths(state), frequencies_hz):
            truth = Truth(_db(part.element(sink, source, f)), job.device.isolation_limit.at(f))
            yield Place("isolation", f, ports=(source, sink), state=state), truth


def _combiner(job: CombinerJob, part: MultiPort) -> Truths:
    output = job.device.output_port
    for port, own in job.transmitters().items():
        path, losses = (port, output), {f: _db(part.element(output, port, f)) for f in own.frequencies_hz()}
        for f in own.loss_frequencies_hz() if job.does("loss") else ():
            if job.device.norm == "loss":
                yield Place("loss", f, ports=path), Truth(losses[f], upper=MOST_LOSS_DB)
            else:
                yield Place("efficiency", f, ports=path), Truth(10 ** (-losses[f] / 10), LEAST_EFFICIENCY)
        for span, limit in own.ripple_limits() if job.does("ripple") else ():
            ripple = max(losses[f] for f in span) - min(losses[f] for f in span)
            yield Place("ripple", ports=path, span_hz=(span[0], span[-1])), Truth(ripple, upper=limit)
        for f, limit in own.carriers().items() if job.does("vswr") else ():
            yield Place("vswr", f, ports=(port,)), Truth(_vswr(part.element(port, port, f)), upper=limit)
    for source, sink in job.pairs() if job.does("isolation") else ():
        for f in job.transmitters()[source].carriers():
            truth = Truth(_db(part.element(sink, source, f)), job.isolation_limit_db(source, sink))
            yield Place("isolation", f, ports=(source, sink)), truth
