"""Builds the simulated bench that a job describes. What the job does not plant is drawn from the seed."""

from dataclasses import dataclass

from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.circulator.job import CirculatorJob
from poverka.sequences.combiner.job import CombinerJob
from poverka.sequences.custom.job import CustomJob
from poverka.sequences.jobs.job import Job
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sim.bench import Bench
from poverka.sim.twin import Twin
from poverka.simulation import common, unkind
from poverka.simulation.devices import attenuator, custom, multiport, wattmeter
from poverka.simulation.twins import make_twins


@dataclass(frozen=True)
class Simulation:
    bench: Bench
    twins: dict[str, Twin]


def simulate(job: Job, seed: int) -> Simulation:
    bench = Bench(seed, job.sim.ideal)
    for role in job.roles():
        common.add(job, bench, role)
    match job:
        case AttenuatorJob():
            attenuator.add(job, bench)
        case WattmeterJob():
            wattmeter.add(job, bench)
        case CirculatorJob():
            multiport.add_circulator(job, bench)
        case CustomJob():
            custom.add(job, bench)
        case CombinerJob():
            multiport.add_combiner(job, bench)
    unkind.plant(job, bench)
    return Simulation(bench, make_twins(job, bench))
