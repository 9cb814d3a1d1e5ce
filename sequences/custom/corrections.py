"""What in the journal of a lab's own sequence may rest on an entry that has since been changed.

Nobody can see what a function does with a value. So whatever was read while a wrong entry was in force is read again.
"""

from dataclasses import dataclass

from poverka.records.blocks import STEP
from poverka.records.details import SETUP
from poverka.records.journal import Journal
from poverka.records.logbook import Block, Logbook, Observation
from poverka.sequences.engine.dialogue import Again


class Corrected(Again):
    """The function's variables hold a withdrawn value, so it starts over. The bench stays as it is connected."""


@dataclass(frozen=True)
class Mistake:
    """The numbers of two records: an entry, and its correction."""

    entered: int
    corrected: int

    def covers(self, seq: int) -> bool:
        """Whether this record was made while the wrong value was in force."""
        return self.entered < seq < self.corrected


def is_reading(seen: Observation) -> bool:
    """Whether it came from the bench or the operator, and was not worked out by the function."""
    return SETUP in seen.context


def mistakes(journal: Journal) -> list[Mistake]:
    """Every correction of one of the function's readings."""
    if not journal.logbook.corrections:
        return []
    corrections = (record for record in journal.records if record["type"] == "correction")
    observations = journal.logbook.observations
    return [Mistake(record["of"], record["seq"]) for record in corrections if is_reading(observations[record["of"]])]


def step_in_progress(logbook: Logbook) -> Block | None:
    """The step that a correction broke off in this session, or that is being measured."""
    if logbook.open_block.name == STEP:
        return logbook.open_block
    return None


def replaces_another(logbook: Logbook, entry: Observation) -> bool:
    """Whether this entry had another value before its step was repeated."""
    for repeated in logbook.repeats:
        if repeated.block.context.get("number") != entry.block_context["number"]:
            continue
        if any(value != entry.value for value in repeated.block.values(entry.name)):
            return True
    return False
