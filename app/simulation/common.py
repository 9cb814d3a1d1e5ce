"""The simulated things that any bench may have."""

import math
from functools import cache

from poverka.metrology.passport import Constant, Passport, clamped
from poverka.metrology.phasors import Phasors
from poverka.metrology.terms import role_of
from poverka.metrology.units import watts_to_dbm
from poverka.sequences.jobs import bench as described
from poverka.sequences.jobs import meters
from poverka.sequences.jobs.job import Job
from poverka.sim import parts, sensors
from poverka.sim.bench import Bench, ByFrequency
from poverka.sim.chance import Chance
from poverka.sim.waves import TwoPort, reflection_of
from poverka.simulation.stated import true_waves

_GENERATOR_TOP_DBM = 20.0


def curve(table: Passport) -> ByFrequency:
    """Nature has a value at any frequency, so a table's ends are carried on."""
    return cache(lambda frequency: clamped(table, frequency))


def chance_of(bench: Bench, name: str) -> Chance:
    """The draws of one part of this bench."""
    return Chance(bench.seed, name, bench.ideal)


def meter_traits(meter: described.MeterSpec, response: ByFrequency) -> sensors.Traits:
    """Of a meter that has this response, and the limits of its passport."""
    limits = meter.limits()
    return sensors.Traits(cache(response), floor_w=limits.min_power_w or 1e-6, most_w=limits.max_power_w or math.inf)


def add(job: Job, bench: Bench, role: str) -> None:
    """Put the part for this role on the bench, if it is one that any sequence may have."""
    match job.equipment(role):
        case described.GeneratorSpec() as generator:
            _add_generator(bench, role, generator)
        case meters.VswrMeterSpec() as line if line.is_slotted_line():
            error = _least_vswr_error(line)
            sensors.SlottedLine(bench, role, lambda f: 0.5 * error(f) / 200, line.scale)
        case described.SwrMeterSpec() as meter:
            _add_reflectometer(job, bench, role, meter)
        case described.CheckStandard() as standard:
            waves = true_waves(Chance(bench.seed, role, ideal=True), "reflection", standard.data)  # just as certified
            parts.Known(bench, role, lambda frequency: TwoPort(waves(frequency)))
        case described.PadSpec(source_reflection=Phasors() as source, load_reflection=Phasors() as load) as pads:
            path, chance = (
                parts.Isolators(bench, role, curve(pads.attenuation), curve(pads.vswr)),
                chance_of(bench, role),
            )
            path.toward_source, path.toward_load = (
                true_waves(chance, "source", source),
                true_waves(chance, "load", load),
            )
        case described.PadSpec() as pads:
            parts.Pad(bench, role, curve(pads.attenuation), curve(pads.vswr))
        case described.LoadSpec() as slider if role_of(role) == "sliding_load":
            limit, chance = curve(slider.vswr), chance_of(bench, role)
            parts.Slider(bench, role, lambda f: reflection_of(limit(f)) * (1 - 0.2 * abs(chance.flaw("size", f))))
        case described.LoadSpec() as end:
            parts.Load(bench, role, curve(end.vswr))
        case meters.CounterSpec():
            parts.Counter(bench, role)
        case meters.SupplySpec():
            parts.Supply(bench, role)


def add_bridges(job: Job, bench: Bench) -> None:
    """Put each thermistor mount, once it is on the bench, into its bridge."""
    for role in job.roles():
        meter = job.equipment(role)
        if isinstance(meter, described.MeterSpec) and meter.bridge:
            bench.get(role, sensors.Sensor).bridge_ohm = meter.bridge.resistance


def _add_generator(bench: Bench, role: str, generator: described.GeneratorSpec) -> None:
    def top_dbm(frequency: float) -> float:
        most: float | None
        if generator.max_level:
            most = clamped(generator.max_level, frequency)
        else:
            most = generator.limits().max_level_w
        return watts_to_dbm(most) if most else _GENERATOR_TOP_DBM

    parts.Generator(bench, role, generator.band_hz(), top_dbm)


def _least_vswr_error(meter: described.SwrMeterSpec) -> ByFrequency:
    """In percent, at a VSWR of 1."""
    return cache(lambda frequency: clamped(meter.vswr_error or Constant(5.0), frequency, 1.0))


def _add_reflectometer(job: Job, bench: Bench, role: str, given: described.SwrMeterSpec) -> None:
    error_percent = _least_vswr_error(given)
    meter = parts.Reflectometer(bench, role, error_percent, calibrated=bool(given.resource))
    meter.reflection_u, meter.kit_delay_s = given.reflection_u, 1e-12 * (job.sim.kit_delay or 0.0)
    meter.level_dbm = given.level_dbm() or -10.0
    if isinstance(given, meters.AnalyzerSpec | meters.AttenuationMeterSpec):
        meter.error_db = lambda frequency, loss_db: clamped(given.error, frequency, loss_db)
