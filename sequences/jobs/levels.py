"""A generator's lowest level, which one with no step attenuator has."""

import math
from collections.abc import Callable, Iterator

from poverka.metrology.text import Message, msg
from poverka.metrology.units import db, dbm_to_watts, watts
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.problems import Problem, key_of


def lowest_dbm(job: Job, frequency_hz: float) -> float:
    """That of the generator for this frequency. Minus infinity if the job states none."""
    return job.generator_at(frequency_hz).lowest_level_dbm()


def any_stated(job: Job) -> bool:
    """Whether any of the job's generators has a lowest level."""
    return any(getattr(job.equipment(role), "min_level", None) for role in job.generators())


def too_low(level_dbm: float, least_dbm: float) -> Message:
    """What to say when a level is needed that the generator cannot go down to."""
    return msg(
        "a level of {level} is needed, and the generator goes no lower than {lowest}; "
        "put at least {lack} more of attenuation after it, or use another",
        level=watts(dbm_to_watts(level_dbm)),
        lowest=watts(dbm_to_watts(least_dbm)),
        lack=db(math.ceil(least_dbm - level_dbm - 1e-6)),
    )


def too_short(level_dbm: float, least_dbm: float) -> Message:
    """The same, where the generator's own attenuator is the measure, so that no pad can help."""
    return msg(
        "the isolation is measured by lowering the generator's level to {level}, and it goes no lower than {lowest}; "
        "use one with a step attenuator",
        level=watts(dbm_to_watts(level_dbm)),
        lowest=watts(dbm_to_watts(least_dbm)),
    )


def require_levels(
    job: Job, needed: list[tuple[float, float]], say: Callable[[float, float], Message] = too_low
) -> Iterator[Problem]:
    """`needed` has frequencies, each with a level in dBm. The worst shortfall is given."""
    if not any_stated(job):
        return
    for frequency_hz, level_dbm in sorted(needed, key=lambda need: need[1]):
        least_dbm = lowest_dbm(job, frequency_hz)
        if level_dbm < least_dbm - 1e-6:
            yield Problem(key_of("generator", "min_level"), say(level_dbm, least_dbm))
            return
