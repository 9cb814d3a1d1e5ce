"""Builds the simulated bench that a job describes. What the job does not plant is drawn from the seed."""

from dataclasses import dataclass

from poverka.sequences.jobs.job import Job
from poverka.sim.bench import Bench
from poverka.sim.twin import Twin
from poverka.simulation import common, unkind
from poverka.simulation.devices import device_of
from poverka.simulation.twins import make_twins


@dataclass(frozen=True)
class Simulation:
    """The physics, and the twin of each remote instrument by its role."""

    bench: Bench
    twins: dict[str, Twin]


def simulate(job: Job, seed: int) -> Simulation:
    """The same job and seed always give the same bench."""
    bench = Bench(seed, job.sim.ideal)
    for role in job.roles():
        common.add(job, bench, role)
    device_of(job).build(job, bench)
    common.add_bridges(job, bench)
    unkind.plant(job, bench)
    return Simulation(bench, make_twins(job, bench))
