"""Simulated sensors with a memory. Each has the same stored factors, and its own response falls as they do."""

from dataclasses import replace

from poverka.drivers.catalogue.families import families
from poverka.sequences.jobs.bench import MeterSpec
from poverka.sequences.jobs.job import Job
from poverka.sim.bench import Bench, ByFrequency
from poverka.sim.sensors import Sensor, Traits
from poverka.sim.twins.power_meters import stored_factor


def applied_factor(meter: object, frequency_hz: float) -> float:
    """What its twin divides a reading by, when it is used as the job says."""
    if not _applies(meter):
        return 1.0
    return stored_factor(frequency_hz)


def _applies(meter: object) -> bool:
    if not (isinstance(meter, MeterSpec) and meter.driver() in families()):
        return False
    return bool(meter.stores_factors()) and meter.applies_stored_factor()


def add(job: Job, bench: Bench) -> None:
    """A passport describes readings with the stored factor in them, so the sensor's own response is less by that."""
    _scale_responses(job, bench, stored_factor)


def undo(job: Job, bench: Bench) -> None:
    """For a run that holds every stored factor: it takes each passport to describe the sensor's own response."""
    _scale_responses(job, bench, lambda frequency_hz: 1 / stored_factor(frequency_hz))


def _scale_responses(job: Job, bench: Bench, scale: ByFrequency) -> None:
    """A planted efficiency is the sensor's own already."""
    for role in job.roles():
        for index, unit in enumerate(job.units() if role == "device" else [job]):
            planted = role == "device" and getattr(getattr(unit.sim, "device", None), "efficiency", None)
            if _applies(unit.equipment(role)) and not planted:
                sensor = bench.get(role, Sensor)
                sensor.heads[index] = _scaled(sensor.heads[index], scale)
                sensor.traits = sensor.heads[0]


def _scaled(head: Traits, scale: ByFrequency) -> Traits:
    return replace(head, response=lambda frequency_hz: head.response(frequency_hz) * scale(frequency_hz))
