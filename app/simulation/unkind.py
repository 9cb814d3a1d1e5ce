"""Plants in the simulated bench the slow heads, noise, leakage and wrong wiring that `[sim]` asks for."""

from poverka.sequences.attenuator.substitution_job import SubstitutionJob
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.self_checks import PlantedMeter
from poverka.sim import sensors
from poverka.sim.bench import Bench, Source
from poverka.sim.head import Head, lags_of


def plant(job: Job, bench: Bench) -> None:
    """What is planted stays on an ideal bench too."""
    for planted in job.sim.meters:
        _plant_meter(planted, bench.get(planted.role, sensors.Sensor))
    if job.sim.harmonics is not None:
        for role in job.generators():
            bench.get(role, Source).harmonic = 10 ** (-job.sim.harmonics / 10)
    if isinstance(job, SubstitutionJob) and job.sim.leakage:
        _plant_leakage(job, bench, job.sim.leakage)


def _plant_meter(planted: PlantedMeter, sensor: sensors.Sensor) -> None:
    if sensor.bench.ideal:
        usual_s = 0.0
    else:
        usual_s = sensors.USUAL_LAG_S
    lags = lags_of(
        planted.time_constant or usual_s,
        tail=planted.tail / 100,
        tail_s=planted.tail_time,
        heat=planted.heat / 100,
        heat_s=planted.heat_time,
    )
    sensor.head = Head(lags)
    sensor.noise_w = planted.noise or 0.0
    sensor.turned_round = planted.turned_round
    if planted.frozen_after:
        sensor.readings_left = planted.frozen_after


def _plant_leakage(job: SubstitutionJob, bench: Bench, below_db: float) -> None:
    """It is given against the signal at the balance, which has come through the whole chain."""

    def share(frequency_hz: float) -> float:
        here = job.at(frequency_hz)
        return 10 ** (-(here.chain_loss_db(frequency_hz, here.start_db()) + below_db) / 20)

    for key in job.keys_in("indicator"):
        bench.get(key, sensors.Absorber).leak = share
