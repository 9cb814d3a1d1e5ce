"""What the protocol must say of an analyzer's calibration."""

from collections.abc import Iterator

from poverka.drivers.operator import part_name
from poverka.metrology.text import Message, msg
from poverka.metrology.units import hz
from poverka.records.logbook import Logbook
from poverka.sequences.jobs.job import Job


def notes(job: Job, logbook: Logbook) -> Iterator[tuple[str, Message]]:
    """Each with its code. Every session counts, since a later one may have found another sweep."""
    for role, states in logbook.states.items():
        if gap_hz := max((state.get("calibration_gap_hz") or 0.0 for state in states), default=0.0):
            text = msg(
                "{part}: values were interpolated between points of its calibration up to {gap} apart. "
                "The error that this adds is not stated, and is not counted",
                part=part_name(job.equipment(role).part(role)),
                gap=hz(float(f"{gap_hz:.4g}")),
            )
            yield "interpolated_correction", text
        if any(state.get("coverage_unknown") for state in states):
            text = msg(
                "{part}: it reports that its error correction is on, and cannot say which parameters that covers",
                part=part_name(job.equipment(role).part(role)),
            )
            yield "correction_coverage", text
