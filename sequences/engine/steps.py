"""The steps of a run as they are announced, and its blocks of observations as they go into the journal."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from poverka.drivers.operator import Progress
from poverka.metrology.text import Message
from poverka.records.journal import Journal
from poverka.records.logbook import Block, Observation
from poverka.sequences.engine.dialogue import Again, Dialogue
from poverka.sequences.jobs.job import Job


class TurnOver(BaseException):
    """A device of a batch has had its step. Its sequence starts over later, and makes what the logbook lacks."""


class Steps:
    """The part of a `Run` that touches no instrument."""

    def __init__(self, job: Job, ask: Dialogue, journal: Journal) -> None:
        self.ask, self._journal = ask, journal
        self._step, self._steps = 0, 0
        self.takes_turns = False  # whether each step is followed by the same step of a batch's other devices
        self._has_worked = False
        self.turn_to(job)

    def turn_to(self, job: Job) -> None:
        """Go on with this job's device, whose journal is now the current one."""
        self.job, self.logbook = job, self._journal.logbook
        self._title: Message | None = None

    def plan(self, steps: int, done: int = 0) -> None:
        self._step, self._steps, self._has_worked = done, steps, False

    def plan_more(self, steps: int) -> None:
        self._steps += steps

    def work_on(self, unit: Job, **scope: Any) -> None:
        """Go on with one unit of the job. Its blocks are kept apart by `scope`."""
        self.job, self.logbook = unit, self._journal.logbook.within(**scope)

    def step(self, title: Message) -> None:
        """Go on to the next step. It is announced only if it turns out to have work in it."""
        if self.takes_turns and self._has_worked:
            raise TurnOver
        self._step += 1
        self._steps = max(self._steps, self._step)
        self._title = title

    def _announce(self) -> None:
        if self._title:
            self.ask.settle()
            self._journal.append("step", step=self._step, total=self._steps, title=str(self._title))
            self.ask.operator.tell(Progress(self._step, self._steps, self._title))
            self._title, self._has_worked = None, True

    @contextmanager
    def block(self, name: str, **context: Any) -> Iterator[Block]:
        """Observations that count only if this ends without a fault."""
        yield self._begin_block(name, context)
        self._end_block()

    def _begin_block(self, name: str, context: Mapping[str, Any]) -> Block:
        self._announce()
        self._journal.append("block", name=name, context={**self.logbook.scope, **context})
        return self._journal.logbook.open_block

    def _end_block(self) -> None:
        withdrawn = self._journal.logbook.withdrawn
        self._journal.append("block_end")
        if self._journal.logbook.withdrawn != withdrawn:
            raise Again

    def copy(self, block: Block) -> None:
        """A block that another device of a batch has made serves this one too."""
        with self.block(block.name, **block.context):
            for seen in block.observations:
                self.record(seen.name, seen.value, **seen.context)

    def record(self, name: str, value: Any, **context: Any) -> Observation:
        seq = self._journal.append("observation", name=name, value=value, context=context)
        self.ask.recorded(value, seq)
        return self.logbook.observations[seq]
