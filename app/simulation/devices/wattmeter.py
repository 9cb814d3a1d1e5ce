"""The simulated wattmeters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from poverka.metrology.passport import Constant, Passport, clamped
from poverka.metrology.terms import role_of
from poverka.metrology.text import Message, msg
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sequences.wattmeter.meters import Adapter, Calibrator, Comparator, Reference, Short, WattmeterSpec
from poverka.sequences.wattmeter.setup import Point
from poverka.sim import parts, sensors
from poverka.sim.bench import Bench, ByFrequency
from poverka.sim.chance import Chance
from poverka.sim.sensors import Traits
from poverka.sim.waves import TwoPort, reflection_of
from poverka.simulation import stated, stored_factors
from poverka.simulation.common import chance_of, curve, meter_traits
from poverka.simulation.devices.declaration import Reflection, SimulatedDevice, Variety
from poverka.simulation.truth import Place, Truth, Truths, true_vswr

_COMPARATOR_ERROR = 2.0  # in percent; it cancels
# Of the tolerance, at a spread of 1.
_FACTOR_SHARE, _RANGE_SHARE = 0.2, 0.1


def _build(job: WattmeterJob, bench: Bench) -> None:
    for key in job.roles():
        meter = job.equipment(key)
        if isinstance(meter, Reference):
            _add_meter(bench, key, meter, [_as_given(job, bench, key, _reference(job, chance_of(bench, key), meter))])
        elif isinstance(meter, Comparator):
            traits = _bench_meter(chance_of(bench, key), meter, _COMPARATOR_ERROR)
            _add_meter(bench, key, meter, [_as_given(job, bench, key, traits)])
        elif isinstance(meter, Adapter):
            _add_adapter(bench, key, meter)
        elif isinstance(meter, Calibrator):
            parts.Calibrator(bench, key, 0.9 * meter.error.least() / 100)
        elif isinstance(meter, Short):
            parts.Slider(bench, key, curve(Constant(meter.reflection)))
    for key in job.keys_in("tuner"):
        parts.Tuner(bench, key)
    heads = [_device(chance_of(bench, f"device{index or ''}"), unit) for index, unit in enumerate(job.units())]
    _add_meter(bench, "device", job.device, [_as_given(job, bench, "device", head) for head in heads])
    stored_factors.add(job, bench)


def _as_given(job: WattmeterJob, bench: Bench, key: str, traits: Traits) -> Traits:
    """With the reflection that a file gives for this meter, if one does."""
    views = (view for view in job.views() if view.serving(role_of(key)) == key and role_of(key) in view.meters())
    table = next(filter(None, (view.given_reflection(role_of(key)) for view in views)), None)
    if table is None:
        return traits
    size, angle = stated.polar(stated.true_waves(chance_of(bench, key), "reflection", table))
    return replace(traits, reflection=size, angle=angle)


def _reference(job: WattmeterJob, chance: Chance, meter: Reference) -> Traits:
    if not stated.states_uncertainty(job):
        return _bench_meter(chance, meter, 0.9 * meter.error.least())
    exact, error = _bench_meter(chance, meter, 0.0), stated.reference_error(job, chance, meter)
    return replace(exact, response=lambda frequency: exact.response(frequency) * (1 + error(frequency, 0.0) / 100))


def _add_adapter(bench: Bench, key: str, adapter: Adapter) -> None:
    chance, given = chance_of(bench, key), adapter.s_parameters
    s11, s21, s22 = (stated.true_waves(chance, name, table) for name, table in given._asdict().items())

    def at(frequency_hz: float) -> TwoPort:
        through = s21(frequency_hz) * 10 ** (adapter.loss_u * chance.normal(f"loss/{frequency_hz}") / 20)
        return TwoPort(s11(frequency_hz), through, through, s22(frequency_hz))

    parts.Known(bench, key, at)


def _add_meter(bench: Bench, role: str, meter: WattmeterSpec, heads: list[Traits]) -> None:
    if meter.kind == "absorbing":
        sensors.Absorber(bench, role, heads[0]).heads = heads
    else:
        sensors.FeedThrough(bench, role, heads[0], meter.tapped()).heads = heads


def _traits(chance: Chance, meter: WattmeterSpec, error_percent: float) -> Traits:
    def response(frequency: float) -> float:
        factor = clamped(meter.factor, frequency)
        if meter.factor_use == "divide":
            passport = factor
        else:
            passport = 1 / factor
        return passport * (1 + error_percent / 100 * chance.flaw("factor", frequency))

    return replace(meter_traits(meter, response), net=meter.graded_in == "net")


def _size(meter: WattmeterSpec, table: Passport | None) -> ByFrequency:
    """|Γ| from a VSWR, or |Γe| as it is."""
    values = curve(table or Constant(0.0))
    if meter.kind == "absorbing":
        return lambda f: reflection_of(values(f))
    return values


def _bench_meter(chance: Chance, meter: Comparator, error_percent: float) -> Traits:
    limit = _size(meter, meter.vswr or meter.effective_reflection)
    ideal = float(meter.kind == "absorbing")  # an ideal absorber keeps its reflection, to catch a wrong formula
    return replace(
        _traits(chance, meter, error_percent),
        reflection=lambda f: limit(f) * (ideal if chance.ideal else 0.75 + 0.25 * chance.flaw("reflection", f)),
    )


def _device(chance: Chance, job: WattmeterJob) -> Traits:
    device, planted = job.device, job.sim.device
    if device.kind == "absorbing":
        given = planted.vswr
    else:
        given = planted.effective_reflection
    limit = _size(device, device.vswr_limit or device.effective_reflection)

    def drawn(frequency: float) -> float:
        if chance.ideal:
            return 0.0
        return limit(frequency) * (0.5 + 0.2 * chance.flaw("reflection", frequency))

    tolerance = device.tolerance.least() * job.sim.spread
    traits = replace(
        _traits(chance, device, _FACTOR_SHARE * tolerance),
        reflection=_size(device, given) if given else drawn,
        noise=planted.noise and planted.noise / 100,
        counts=1000 if device.display == "digital" else 500,
        true_range_w=device.ranges[0],
        range_error=_RANGE_SHARE * tolerance / 100,
    )
    if planted.efficiency:
        return replace(traits, response=curve(planted.efficiency), net=traits.net or device.kind == "absorbing")
    return traits


class _Wattmeter(NamedTuple):
    job: WattmeterJob
    meter: sensors.Sensor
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
        response /= stored_factors.applied_factor(self.job.device, point.frequency_hz)
        absorbed = 1 - self.head.reflection(point.frequency_hz) ** 2
        return response * absorbed ** (self.head.net - (grading == "net"))

    def _reflection(self, f: float) -> Truths:
        device, size = self.job.device, self.head.reflection(f)
        if self.job.does("vswr") and device.vswr_limit:
            yield Place("vswr", f, ports=(1,)), Truth(true_vswr(size), upper=device.vswr_limit.at(f))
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
        if job.does("basic_error"):
            for range_w, (index, mark) in product(device.ranges, enumerate(job.marks())):
                point = Point(f, range_w, mark)
                if unit := device.indicator:  # it is verified apart, so its certificate is taken as true
                    at_factor, here = unit.errors[device.ranges[0]][-1], unit.errors[range_w][index]
                    shown = self._shown(job.factor_point(f), device.graded_in) * (100 + here) / (100 + at_factor)
                else:
                    shown = self._shown(point, device.graded_in)
                limit = device.tolerance_percent(*point)
                error = 100 * (shown / device.response(f) - 1)
                rounding = 0.0
                if self.meter.range_w:
                    rounding = 50 / (self.head.counts * mark)
                yield Place("basic_error", f, range_w=range_w, mark=mark), Truth(error, -limit, limit, rounding)


def _truths(job: WattmeterJob, bench: Bench, _: Sequence[float]) -> Truths:
    meter = bench.get("device", sensors.Sensor)
    for unit, head in zip(job.units(), meter.heads, strict=True):
        yield from _Wattmeter(unit, meter, head).truths()


def _reflection(job: WattmeterJob) -> Reflection | None:
    if job.device.vswr_limit:
        return Reflection("vswr", job.device.vswr_limit)
    if job.device.effective_reflection:
        return Reflection("effective_reflection", job.device.effective_reflection)
    return None


def _describe(spread: float) -> Iterator[tuple[str, Message]]:
    text = msg("A device's factor is off its passport by up to ±{share} of its tolerance.")
    yield "efficiency", text.given(share=_FACTOR_SHARE * spread)
    text = msg("Each range set by hand, but the main one, adds up to ±{share} of the tolerance.")
    yield "", text.given(share=_RANGE_SHARE * spread)


DEVICE: SimulatedDevice[WattmeterJob] = SimulatedDevice(
    build=_build, reflection=_reflection, variety=Variety(spread=5.0, truths=_truths, describe=_describe)
)
