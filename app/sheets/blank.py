"""The blank of a job: every reading that it will need, numbered, with the hand work that comes before it."""

import hashlib
import re
from dataclasses import dataclass
from enum import IntEnum
from itertools import count

from poverka.drivers.operator import part_name
from poverka.drivers.operator import requests as rq
from poverka.metrology import wattmeter as gost
from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.standards import STANDARDS
from poverka.sequences.attenuator.substitution_job import SubstitutionJob
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.link_rules import connections
from poverka.sequences.loading import LoadedJob
from poverka.sheets.lines import Line, Part
from poverka.sheets.rehearsal import rehearse

MOST_LINES = 5000
USUAL_OBSERVATIONS = 5
CODE = re.compile(r"\bP(\d{1,2})-[0-9A-F]{8}\b")


class Head(IntEnum):
    """The numbers of the lines that every blank begins with."""

    DAY = 1
    SERIAL = 2
    LAB = 3
    VERIFIER = 4
    TEMPERATURE = 5
    HUMIDITY = 6
    PRESSURE = 7
    SOUND = 8
    REMARKS = 9


@dataclass(frozen=True)
class Blank:
    """`numbers` are those of the readings, by the `id` of their lines."""

    job: Job
    parts: list[Part]
    observations: int
    numbers: dict[int, int]

    @property
    def code(self) -> str:
        """It differs between two blanks unless each number stands for the same reading in both."""
        work = "\n".join(line.essence() for part in self.parts for line in part.lines)
        return f"P{self.observations}-{hashlib.sha256(work.encode()).hexdigest()[:8].upper()}"

    def number_of(self, line: Line) -> int:
        return self.numbers[id(line)]


def blank_of(loaded: LoadedJob, observations: int = USUAL_OBSERVATIONS, language: str = "en") -> Blank:
    """With room for so many observations at each of a wattmeter's points. Raises BadValueError if there can be none."""
    if not gost.FEWEST_OBSERVATIONS <= observations <= gost.MOST_OBSERVATIONS:
        cause = msg("a value from {low} to {high} is needed here")
        raise BadValueError(cause.given(low=gost.FEWEST_OBSERVATIONS, high=gost.MOST_OBSERVATIONS))
    if cause_of_none := obstacle(loaded.job):
        raise BadValueError(msg("This job cannot be worked on paper: {cause}", cause=cause_of_none))
    parts = rehearse(loaded, language, observations)
    if (lines := sum(len(part.lines) for part in parts)) > MOST_LINES:
        cause = msg(
            "its blank would have {count} lines, and {most} is the most; divide it", count=lines, most=MOST_LINES
        )
        raise BadValueError(msg("This job cannot be worked on paper: {cause}", cause=cause))
    readings = (line for part in parts for line in part.lines if isinstance(line.request, rq.Reading))
    return Blank(loaded.job, parts, observations, dict(zip(map(id, readings), count(max(Head) + 1))))


def obstacle(job: Job) -> Message | None:
    """Why the job has no blank."""
    if job.sequence not in STANDARDS:
        return msg("what a lab's own sequence asks is not known beforehand")
    if not job.instruments():
        return msg("its readings come from files")
    if remote := tuple(dict.fromkeys(part_name(job.equipment(role).part(role)) for role, _, _ in connections(job))):
        return msg("these are not worked by hand: {parts}. Give it a bench with no `resource`", parts=remote)
    if isinstance(job, SubstitutionJob) and any(view.bench.indicator.bridge for view in job.views()):
        return msg("with a bridge as the indicator, each move of the reference is worked out from the last reading")
    return None
