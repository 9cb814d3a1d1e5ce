"""What the result says of a run's sessions: their conditions, the gaps between them, and what was made again."""

from typing import Any

from poverka.metrology.decisions import within
from poverka.records import blocks
from poverka.records.logbook import Block, Logbook
from poverka.records.result import Condition, Interruption, Repeat
from poverka.sequences.jobs.job import Job

_UNITS = {"temperature": "°C", "humidity": "%", "pressure": "kPa"}


def conditions_in(job: Job, block: Block) -> list[Condition]:
    """The conditions that this block recorded, each held against its limits."""
    found = []
    for quantity, unit in _UNITS.items():
        value, (lower, upper) = block.value(quantity), job.condition_limits(quantity, block.value("temperature"))
        good = within(value, lower, upper)
        found.append(Condition(quantity=quantity, value=value, unit=unit, lower=lower, upper=upper, within=good))
    return found


def conditions(job: Job, logbook: Logbook) -> list[list[Condition]]:
    """Those of each session in which something that stands was measured; with none, those of the last."""
    working = {block.session for block in logbook.standing() if blocks.can_repeat(block)}
    counted = [block for block in logbook.blocks("conditions") if block.session in working]
    return [conditions_in(job, block) for block in counted or [logbook.required("conditions")]]


def provenance(job: Job, logbook: Logbook) -> dict[str, Any]:
    """Fields of the result."""
    asked = {block.session: conditions_in(job, block) for block in logbook.blocks("conditions")}
    return {
        "interruptions": [
            Interruption(**vars(gap), conditions=asked.get(session, [])) for session, gap in enumerate(logbook.gaps, 1)
        ],
        "repeats": [
            Repeat.model_validate(
                {
                    "time": one.time,
                    "name": one.block.name,
                    "context": blocks.whereabouts(one.block),
                    "reason": one.reason,
                }
            )
            for one in logbook.repeats
        ],
        "journal_hash": logbook.last_record.get("hash", ""),
    }
