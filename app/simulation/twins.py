"""Chooses the simulated twin of each remote instrument in a job, by its family and its driver."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, cast

from poverka.drivers.catalogue.families import families
from poverka.metrology.text import BadValueError, msg
from poverka.sequences.custom.job import CustomJob
from poverka.sequences.jobs.bench import GeneratorSpec, InstrumentSpec
from poverka.sequences.jobs.job import Job
from poverka.sim import parts, sensors
from poverka.sim.bench import Bench, Component
from poverka.sim.twin import Twin
from poverka.sim.twins import auxiliaries, legacy, power_meters
from poverka.sim.twins.calibration import Calibrated

TWINS: dict[str, Callable[..., Twin]] = {name: resolve_name(family.twin) for name, family in families().items()}


def _generator(thing: InstrumentSpec) -> tuple[Any, ...]:
    assert isinstance(thing, GeneratorSpec)
    return (thing.lowest_level_dbm() if thing.min_level else None,)


def _analyzer(thing: InstrumentSpec) -> tuple[Any, ...]:
    family = families()[thing.driver() or ""]
    binary = not family.binary_needs_hislip or thing.address().kind == "hislip"
    return thing.band_hz() or (1e5, 2e10), thing.limits().ports or 2, binary


# The physics that each family stands on, and what its twins take besides that, the model and the serial number.
_FAMILIES: dict[str, tuple[type[Component], Callable[[InstrumentSpec], tuple[Any, ...]]]] = {
    "attenuator": (parts.Attenuator, lambda thing: (thing.sections or (),)),
    "counter": (parts.Counter, lambda _: ()),
    "generator": (parts.Generator, _generator),
    "power_meter": (sensors.Sensor, lambda thing: (getattr(thing, "sensor", None) or "",)),
    "supply": (parts.Supply, lambda thing: (thing.channel or 1,)),
    "swr_meter": (parts.Reflectometer, _analyzer),
    "voltmeter": (Component, lambda _: ()),
}


def make_twins(job: Job, bench: Bench) -> dict[str, Twin]:
    """One for each remote instrument, by role."""
    twins = {}
    for role in job.roles():
        thing = job.equipment(role)
        if isinstance(thing, InstrumentSpec) and thing.remote:
            twins[role] = twin = make_twin(thing, bench.get(role, _FAMILIES[thing.family][0]))
            if isinstance(twin, Calibrated) and not isinstance(job, CustomJob):  # whose code may sweep anywhere
                twin.calibrate_for([frequency for unit in job.units() for frequency in unit.frequencies_for(role)])
            if isinstance(twin, power_meters.Epm):
                twin.sensor_models = [getattr(unit.equipment(role), "sensor", None) or "" for unit in job.units()]
    return twins


def make_twin(thing: InstrumentSpec, part: Component) -> Twin:
    """The twin that answers this instrument's driver, working on this part of the bench."""
    if recorder := thing.recorder:
        top_vswr = (thing.limits().vswr_range or (1.0, 2.0))[1]
        output = legacy.recorder_output(part, recorder.full_scale, top_vswr, recorder.law == "square")
        return auxiliaries.Voltmeter(part.bench, part.role, "34401A", output)
    if table := thing.commands():
        if isinstance(part, parts.Reflectometer):
            part.calibrated = False  # the operator calibrates it
        return legacy.TableTwin(part, table)
    known = thing.known()
    assert known
    if known.added:
        if not (twin := getattr(known.added, "TWIN", None)):
            raise BadValueError(msg("the driver of {model} has no simulated twin", model=known.name))
        return cast(Twin, twin(part, known.name, thing.serial or "0"))
    return TWINS[known.driver or ""](part, known.name, thing.serial or "0", *_FAMILIES[thing.family][1](thing))
