"""What a method of verification consists of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from poverka.records.details import Details
from poverka.records.logbook import Logbook
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs.job import Job

J = TypeVar("J", bound=Job)


@dataclass(frozen=True)
class Method(Generic[J]):
    """`measure` does whatever the logbook still lacks, so calling it again repeats nothing that stands."""

    job: type[J]
    count_steps: Callable[[J], int]
    measure: Callable[[Run, J], None]
    judge: Callable[[J, Logbook, Judgement], Details]
    # A part of `judge` that makes every check whose error has a limit. A plan asks for these many times over.
    judge_errors: Callable[[J, Logbook, Judgement], object] | None = None
