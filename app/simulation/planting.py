"""The same job with another simulated device in it."""

from typing import Any, NamedTuple

from poverka.metrology.passport import Constant, Passport, mapped
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.circulator.job import CirculatorJob
from poverka.sequences.combiner.job import CombinerJob
from poverka.sequences.jobs.job import Job
from poverka.sequences.wattmeter.job import WattmeterJob


class Reflection(NamedTuple):
    """The key of `[sim.device]` that plants a device's reflection, and the most of it that its documents allow."""

    key: str
    limit: Passport

    def at_share(self, share: float) -> Passport:
        """0 is a perfect match, and 1 the limit."""
        matched = float(self.key == "vswr")
        return mapped(self.limit, lambda limit: matched + share * (limit - matched))


def reflection(job: Job) -> Reflection | None:
    match job:
        case AttenuatorJob():
            return Reflection("vswr", job.device.vswr_limit)
        case WattmeterJob(device=device) if device.vswr_limit:
            return Reflection("vswr", device.vswr_limit)
        case WattmeterJob(device=device) if device.effective_reflection:
            return Reflection("effective_reflection", device.effective_reflection)
        case CirculatorJob():
            return Reflection("vswr", Constant(job.device.vswr))
        case CombinerJob():
            inputs = job.transmitters().values()
            return Reflection("vswr", Constant(min(limit for each in inputs for limit in each.carriers().values())))
    return None


def planted_reflection(job: Job) -> Passport | None:
    found = reflection(job)
    planted: Passport | None = found and getattr(job.sim.device, found.key)  # type: ignore[attr-defined]
    return planted


def replanted(job: Job, share: float, afresh: bool = False, **keys: Any) -> Job:
    """With these keys of `[sim]`, and the device's reflection at this share of its limit unless it is planted.

    `afresh` first forgets whatever the job plants.
    """
    units = []
    for unit in job.units():
        sim = (type(unit.sim)() if afresh else unit.sim).model_copy(update=keys)
        if found := reflection(unit):
            device = sim.device  # type: ignore[attr-defined]
            planted = getattr(device, found.key) or found.at_share(share)
            sim = sim.model_copy(update={"device": device.model_copy(update={found.key: planted})})
        units.append(unit.model_copy(update={"sim": sim}))
    units[0]._units = units if len(units) > 1 else ()
    return units[0]
