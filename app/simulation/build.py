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
    _add_device(job, bench)
    return Simulation(bench, make_twins(job, bench))


def exchange_device(simulation: Simulation, job: Job, number: int) -> None:
    """Put another device of a batch in place of the present one. Its errors are drawn from the seed and its number."""
    bench = simulation.bench
    kept, seed = dict(bench.components), bench.seed
    bench.seed = seed + number - 1
    _add_device(job, bench)
    bench.seed = seed
    bench.components = kept | {role: part for role, part in bench.components.items() if role == "device"}
    if "device" in simulation.twins:
        simulation.twins.update(make_twins(job, bench, ["device"]))


def _add_device(job: Job, bench: Bench) -> None:
    """With the parts of the bench that only its kind of device needs."""
    device_of(job).build(job, bench)
    common.add_bridges(job, bench)
    unkind.plant(job, bench)
