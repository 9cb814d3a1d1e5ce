"""The simulated wattmeters."""

from dataclasses import replace

from poverka.metrology.passport import Constant, Passport, clamped
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sequences.wattmeter.meters import Comparator, WattmeterSpec
from poverka.sim import parts, sensors
from poverka.sim.bench import Bench, ByFrequency
from poverka.sim.chance import Chance
from poverka.sim.sensors import Traits
from poverka.sim.waves import reflection_of
from poverka.simulation import stored_factors
from poverka.simulation.common import chance_of, curve, meter_traits

# Of the tolerance, at a spread of 1.
FACTOR_SHARE, RANGE_SHARE = 0.2, 0.1


def add(job: WattmeterJob, bench: Bench) -> None:
    given = job.bench
    for role, meter, error in (
        ("reference", given.reference, 0.9 * given.reference.error.least()),
        ("comparator", given.comparator, 2.0),
    ):
        if meter:
            _add_meter(bench, role, meter, [_bench_meter(chance_of(bench, role), meter, error)])
    heads = [_device(chance_of(bench, f"device{index or ''}"), unit) for index, unit in enumerate(job.units())]
    _add_meter(bench, "device", job.device, heads)
    if short := given.short:
        parts.Slider(bench, "short", lambda _: short.reflection)
    parts.Tuner(bench, "tuner")
    stored_factors.add(job, bench)


def _add_meter(bench: Bench, role: str, meter: WattmeterSpec, heads: list[Traits]) -> None:
    if meter.kind == "absorbing":
        sensors.Absorber(bench, role, heads[0]).heads = heads
    else:
        sensors.FeedThrough(bench, role, heads[0], meter.tapped()).heads = heads


def _traits(chance: Chance, meter: WattmeterSpec, error_percent: float) -> Traits:
    def response(frequency: float) -> float:
        factor = clamped(meter.factor, frequency)
        passport = factor if meter.factor_use == "divide" else 1 / factor
        return passport * (1 + error_percent / 100 * chance.flaw("factor", frequency))

    return replace(meter_traits(meter, response), net=meter.graded_in == "net")


def _size(meter: WattmeterSpec, table: Passport | None) -> ByFrequency:
    """|Γ| from a VSWR, or |Γe| as it is."""
    values = curve(table or Constant(0.0))
    return (lambda f: reflection_of(values(f))) if meter.kind == "absorbing" else values


def _bench_meter(chance: Chance, meter: Comparator, error_percent: float) -> Traits:
    limit = _size(meter, meter.vswr or meter.effective_reflection)
    ideal = float(meter.kind == "absorbing")  # an ideal absorber keeps its reflection, to catch a wrong formula
    return replace(
        _traits(chance, meter, error_percent),
        reflection=lambda f: limit(f) * (ideal if chance.ideal else 0.75 + 0.25 * chance.flaw("reflection", f)),
    )


def _device(chance: Chance, job: WattmeterJob) -> Traits:
    device, planted = job.device, job.sim.device
    given = planted.vswr if device.kind == "absorbing" else planted.effective_reflection
    limit = _size(device, device.vswr_limit or device.effective_reflection)

    def drawn(frequency: float) -> float:
        return 0.0 if chance.ideal else limit(frequency) * (0.5 + 0.2 * chance.flaw("reflection", frequency))

    tolerance = device.tolerance.least() * job.sim.spread
    traits = replace(
        _traits(chance, device, FACTOR_SHARE * tolerance),
        reflection=_size(device, given) if given else drawn,
        noise=planted.noise and planted.noise / 100,
        counts=1000 if device.display == "digital" else 500,
        true_range_w=device.ranges[0],
        range_error=RANGE_SHARE * tolerance / 100,
    )
    if planted.efficiency:
        return replace(traits, response=curve(planted.efficiency), net=traits.net or device.kind == "absorbing")
    return traits
