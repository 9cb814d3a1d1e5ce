"""The simulated device of each sequence."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from poverka.sequences.custom.job import CustomJob
from poverka.sequences.jobs.job import Job
from poverka.sim.bench import Bench
from poverka.simulation.devices import attenuator, circulator, combiner, custom, wattmeter
from poverka.simulation.devices.declaration import SimulatedDevice
from poverka.simulation.truth import Place, Truth

# By a job's `sequence`.
DEVICES: dict[str, SimulatedDevice[Any]] = {
    "attenuator": attenuator.DEVICE,
    "repeatability": replace(attenuator.DEVICE, variety=None),
    "wattmeter": wattmeter.DEVICE,
    "circulator": circulator.DEVICE,
    "combiner": combiner.DEVICE,
}


def device_of(job: Job) -> SimulatedDevice[Any]:
    """The declaration for this job's sequence."""
    if isinstance(job, CustomJob):
        return custom.DEVICE
    return DEVICES[job.sequence]


def truths(job: Job, bench: Bench, added_hz: Sequence[float] = ()) -> dict[Place, Truth]:
    """At every point of the job, and at frequencies that a run added. The device's controls are moved."""
    variety = device_of(job).variety
    assert variety
    return dict(variety.truths(job, bench, sorted({*job.frequencies_hz(), *added_hz})))
