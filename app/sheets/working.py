"""What a row's readings come to, for the operator's eye alone. The verdict is worked out from the journal."""

from typing import NamedTuple

from poverka.metrology import wattmeter as gost
from poverka.metrology.decisions import at_most
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity, db, percent
from poverka.records.logbook import Block, Observation
from poverka.sequences.attenuator import series
from poverka.sequences.attenuator.substitution_job import SubstitutionJob
from poverka.sequences.common.vswr import vswr_in
from poverka.sequences.jobs.job import Job


class Worked(NamedTuple):
    """`is_off` if it is outside its limit."""

    words: Message
    is_off: bool = False


def worked_out(job: Job, block: Block, seen: Observation) -> Worked | None:
    """From this observation and those before it in its block. None if it completes nothing."""
    if block.name == "series" and isinstance(job, SubstitutionJob):
        return _of_series(job.at(block.context["frequency_hz"]), block, seen)
    if block.name == "pairs":
        return _of_pairs(block, seen)
    if seen.name == "minimum" and (vswr := vswr_in(block, seen.context["frequency_hz"])):
        return Worked(msg("VSWR {value}", value=round(vswr, 3)))
    return None


def _of_series(job: SubstitutionJob, block: Block, seen: Observation) -> Worked | None:
    frequency_hz, setting_db = block.context["frequency_hz"], seen.context.get("setting")
    if seen.name == "closing":
        drift_db = min(abs(series.drift_db(block)), 99.0)
        is_off = not at_most(drift_db, job.drift_limit_db(frequency_hz))
        return Worked(msg("drift {value}", value=db(round(drift_db, 3))), is_off)
    if setting_db is None or seen.name != ("indicator" if job.bench.reference.step else "reference"):
        return None
    measured_db = series.measured_db(block, setting_db)
    error_db = job.device.nominal_db(frequency_hz, setting_db) - measured_db
    words = msg("{value}; error {error}", value=db(round(measured_db, 2)), error=db(round(error_db, 2)))
    return Worked(words, not at_most(abs(error_db), job.device.tolerance.at(frequency_hz, setting_db)))


def _of_pairs(block: Block, seen: Observation) -> Worked | None:
    """The readings as they were typed, with no factor applied."""
    so_far = [each for each in block.observations if each.seq <= seen.seq and each.name != "frequency"]
    meter = [each.value for each in so_far if each.name == block.context["role"]]
    against = [each.value for each in so_far if each.name != block.context["role"]]
    if not meter or len(meter) != len(against) or min(*meter, *against) <= 0:
        return None
    ratios = [own / other for own, other in zip(meter, against, strict=True)]
    words = msg("ratio {value}", value=Quantity(ratios[-1], "", 4))
    if len(ratios) >= gost.FEWEST_OBSERVATIONS:
        random = percent(round(gost.random_error_percent(ratios), 2))
        words = msg("{ratio}; random error {error}", ratio=words, error=random)
    return Worked(words)
