"""The same job with another simulated device in it."""

from typing import Any

from poverka.metrology.passport import Passport
from poverka.sequences.jobs.job import Job
from poverka.simulation.devices import device_of
from poverka.simulation.devices.declaration import Reflection


def reflection(job: Job) -> Reflection | None:
    """How the reflection of this job's device is planted, if it has a limit."""
    return device_of(job).reflection(job)


def planted_reflection(job: Job) -> Passport | None:
    """What `[sim.device]` gives for the device's reflection, if anything."""
    found = reflection(job)
    planted: Passport | None = found and getattr(job.sim.device, found.key)  # type: ignore[attr-defined]
    return planted


def replanted(job: Job, share: float | None = None, afresh: bool = False, **keys: Any) -> Job:
    """With these keys of `[sim]`, and the device's reflection at this share of its limit unless it is planted.

    With no `share` it is the one that a plan assumes. `afresh` first forgets whatever the job plants.
    """
    units = []
    for unit in job.units():
        sim = (type(unit.sim)() if afresh else unit.sim).model_copy(update=keys)
        if found := reflection(unit):
            device = sim.device  # type: ignore[attr-defined]
            planted = getattr(device, found.key) or found.at_share(share or found.planned_share)
            sim = sim.model_copy(update={"device": device.model_copy(update={found.key: planted})})
        units.append(unit.model_copy(update={"sim": sim}))
    units[0]._units = units if len(units) > 1 else ()
    return units[0]
