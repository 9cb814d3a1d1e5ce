"""Chooses the simulated twin of each remote instrument in a job, by its family and its driver."""

from collections.abc import Callable, Sequence
from pkgutil import resolve_name
from typing import Any, cast

from poverka.drivers import catalogue
from poverka.drivers.catalogue.families import families
from poverka.drivers.mapped.mapping import shipped
from poverka.metrology.text import BadValueError, msg
from poverka.sequences.custom.job import CustomJob
from poverka.sequences.jobs.bench import GeneratorSpec, InstrumentSpec
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.links import Bridge, Recorder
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


def make_twins(job: Job, bench: Bench, roles: Sequence[str] = ()) -> dict[str, Twin]:
    """One for each remote instrument in these roles, or in any."""
    twins = {}
    for role in roles or job.roles():
        thing = job.equipment(role)
        if isinstance(thing, InstrumentSpec) and thing.remote and has_twin(thing):
            twins[role] = twin = make_twin(thing, bench.get(role, _FAMILIES[thing.family][0]))
            if isinstance(twin, Calibrated) and not isinstance(job, CustomJob):  # whose code may sweep anywhere
                twin.calibrate_for([frequency for unit in job.units() for frequency in unit.frequencies_for(role)])
            if isinstance(twin, power_meters.Epm):
                twin.sensor_models = [getattr(unit.equipment(role), "sensor", None) or "" for unit in job.units()]
    return twins


def has_twin(thing: InstrumentSpec) -> bool:
    """A lab's own mapping has one only if its class is among those that we ship mappings for."""
    mapping = thing.link()[1].mapping()
    return mapping is None or _family_of_class(mapping.class_name) is not None


def _family_of_class(class_name: str) -> str | None:
    mapped = (name for name, family in families().items() if ".mapped." in family.driver)
    return next((name for name in mapped if shipped(name).class_name == class_name), None)


def _output(thing: InstrumentSpec, link: Recorder | Bridge, part: Component) -> Callable[[], float]:
    if isinstance(link, Bridge):
        assert isinstance(part, sensors.Sensor)
        return part.bridge_volts
    top_vswr = (thing.limits().vswr_range or (1.0, 2.0))[1]
    return legacy.recorder_output(part, link.full_scale, top_vswr, link.law == "square")


def _voltmeter(link: Recorder | Bridge, terminals: auxiliaries.Terminals) -> Twin:
    if mapping := link.mapping():
        return TWINS[_family_of_class(mapping.class_name) or ""](terminals, link.model, "0")
    known = catalogue.find(link.model)
    assert known
    return TWINS[known.driver or ""](terminals, known.name, "0")


def make_twin(thing: InstrumentSpec, part: Component) -> Twin:
    """The twin that answers this instrument's driver, working on this part of the bench."""
    link = thing.link()[1]
    if isinstance(link, Recorder | Bridge):
        return _voltmeter(link, auxiliaries.Terminals(part, _output(thing, link, part)))
    if mapping := thing.mapping():
        family = _family_of_class(mapping.class_name)
        return TWINS[family or ""](part, thing.model, thing.serial or "0", *_FAMILIES[thing.family][1](thing))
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
