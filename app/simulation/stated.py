"""True values that lie round those that a job states, as far as their stated uncertainties say."""

import cmath
from collections.abc import Callable
from functools import cache

from poverka.metrology.passport import OutsideTableError, clamped
from poverka.metrology.phasors import Phasors
from poverka.sequences.jobs.certified import Certified
from poverka.sequences.jobs.job import Job
from poverka.sim.chance import Chance


def true_waves(chance: Chance, name: str, table: Phasors) -> Callable[[float], complex]:
    """Where the table cannot say, its nearest point stands: no result is taken from there."""

    @cache
    def at(frequency_hz: float) -> complex:
        try:
            stated, u = table.wave(frequency_hz), table.u(frequency_hz)
        except OutsideTableError:
            _, nearest = min(zip((abs(key - frequency_hz) for key in table.keys), range(len(table.keys)), strict=True))
            stated, u = table.waves[nearest], table.us[nearest]
        return stated + chance.scatter(f"{name}/{frequency_hz}", u)

    return at


def polar(waves: Callable[[float], complex]) -> tuple[Callable[[float], float], Callable[[float], float]]:
    """The magnitude and the angle."""
    return lambda frequency_hz: abs(waves(frequency_hz)), lambda frequency_hz: cmath.phase(waves(frequency_hz))


def states_uncertainty(job: Job) -> bool:
    """Whether its results stand on U. Its reference's error is then drawn just as the budget describes it."""
    return job.is_calibration() or job.corrects_mismatch()


def reference_error(job: Job, chance: Chance, reference: Certified) -> Callable[[float, float], float]:
    """By frequency and setting, in the unit of its passport."""
    even = 0.0 if chance.ideal else chance.unit("error")
    if not (job.is_calibration() and reference.uncertainty):
        return lambda frequency_hz, setting_db: even * clamped(vars(reference)["error"], frequency_hz, setting_db)
    sigmas = chance.normal("certificate") / reference.coverage_factor
    return lambda *at: sigmas * clamped(reference.uncertainty, *at) + even * clamped(reference.drift, *at)
