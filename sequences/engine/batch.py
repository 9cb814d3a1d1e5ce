"""Several devices in one session. They share the instruments and the conditions, and each has its own journal."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from poverka.drivers.operator import Ask, Notice, Operator, StoppedError, part_name
from poverka.drivers.operator.requests import Confirm
from poverka.drivers.roles import InstrumentError, Role
from poverka.drivers.transport.clock import Clock
from poverka.metrology.text import PoverkaError, msg
from poverka.records.journal import Journal
from poverka.records.logbook import Record
from poverka.sequences.engine import execution, opening
from poverka.sequences.engine.dialogue import Entry, PutAside
from poverka.sequences.engine.method import Method
from poverka.sequences.engine.steps import TurnOver
from poverka.sequences.jobs.job import Job

_FRESH_S = 2 * 3600  # for so long the room's conditions serve the devices that are begun


@dataclass(eq=False)
class Member:
    """One device. `turn` is called when it is taken up, and `measured` when its journal lacks only its end."""

    job: Job
    method: Method[Any]
    journal: Journal
    turn: Callable[[], None]
    measured: Callable[[], None]
    resumed: Record | None = None  # the header of a later session
    is_sound: bool | None = None  # None until its inspection in this session
    shared: opening.Shared | None = None  # what it has copied
    entries: list[Entry] = field(default_factory=list)


class _Journals(Journal):
    """That of the device whose turn it is. What is said of the bench goes into those of all that are unfinished."""

    def __init__(self, members: Sequence[Member]) -> None:
        super().__init__()
        self._members, self.unfinished = members, [member.journal for member in members]
        self.turn_to(members[0].journal)

    def turn_to(self, journal: Journal) -> None:
        self._current, self.logbook, self.records = journal, journal.logbook, journal.records

    def append(self, kind: str, /, **fields: Any) -> int:
        if kind == "resumed":
            return max(member.journal.append(kind, **(member.resumed or fields)) for member in self._members)
        if kind == "stopped" or (kind == "instrument" and fields["role"] != "device"):
            return max((journal.append(kind, **fields) for journal in self.unfinished), default=0)
        if self._current not in self.unfinished:  # RF is switched off once more as the session closes
            return 0
        return self._current.append(kind, **fields)

    def before_waiting(self) -> None:
        for journal in self.unfinished:
            journal.before_waiting()


def execute_batch(
    members: Sequence[Member],
    open_role: Callable[[Job, str, Ask], Role],
    operator: Operator,
    clock: Clock,
) -> None:
    """Make what the journals lack. A device that is put aside is left with no end, and can be resumed."""
    journals, first = _Journals(members), members[0].job
    opener, resumed = partial(open_role, first), members[0].resumed
    with execution.session(first, opener, operator, journals, resumed, clock, without_device=True) as session:
        _Batch(session, journals, open_role, clock).work(members)


@dataclass
class _Batch:
    session: execution.Session
    journals: _Journals
    open_role: Callable[[Job, str, Ask], Role]
    clock: Clock
    shared: opening.Shared | None = None
    conditions_s: float = 0.0  # when those of `shared` were read

    def work(self, members: Sequence[Member]) -> None:
        waiting = deque(members)
        while waiting:
            member = waiting.popleft()
            try:
                self._give_turn(member)
            except TurnOver:
                waiting.append(member)
            except (StoppedError, InstrumentError) as error:
                self._put_aside(member, error, has_others=bool(waiting))
            else:
                self.journals.unfinished.remove(member.journal)
                member.measured()

    def _give_turn(self, member: Member) -> None:
        run, safety, _ = self.session
        self.journals.turn_to(member.journal)
        member.turn()
        run.turn_to(member.job)
        run.meters.turn_to(member.job)
        run.ask.turn_to(member.entries)
        run.ask.can_put_aside, run.ask.measuring, run.takes_turns = True, False, False
        place = member.journal.logbook.header["batch"]
        device = part_name(member.job.device.part("device"))
        text = msg("{number} of {size} in the batch: {part}", number=place["number"], size=place["size"], part=device)
        run.ask.operator.tell(Notice("info", text))
        with ExitStack() as stack:
            self._take_device(member, stack)
            if member.is_sound is None:
                member.is_sound = self._begin(member)
            _follow_corrections(member)
            run.takes_turns = member.job.takes_turns()
            try:
                execution.verify(run, member.method, safety, member.is_sound)
            except TurnOver:
                self._end_turn()
                raise
            self._end_turn()

    def _end_turn(self) -> None:
        run, safety, _ = self.session
        run.ask.use_sheet(False)
        run.ask.measuring = run.ask.can_put_aside = False
        safety.all_off()

    def _take_device(self, member: Member, stack: ExitStack) -> None:
        run, safety, instruments = self.session
        if "device" not in member.job.instruments():
            return
        if getattr(member.job.device, "remote", False):
            device = part_name(member.job.device.part("device"))
            question = msg("Is this one switched on, and linked to the computer: {part}?", part=device)
            if not run.ask(Confirm(topic="next_device", question=question)):
                raise PutAside(msg("the operator put the device aside"))
        instruments["device"] = stack.enter_context(closing(self.open_role(member.job, "device", run.ask)))
        stack.callback(instruments.pop, "device")
        execution.take_over(run, "device", instruments["device"], safety, self.journals)

    def _begin(self, member: Member) -> bool:
        if self.shared and self.clock.now() - self.conditions_s > _FRESH_S:
            self.shared = self.shared._replace(conditions=None)
        member.shared, logbook = self.shared, member.journal.logbook
        before = logbook.last("conditions")
        try:
            return execution.begin(self.session.run, member.method, self.shared)
        finally:  # the device may be put aside at its inspection
            read = logbook.last("conditions")
            if read is not before and not (self.shared and self.shared.conditions):
                lab = self.shared.lab if self.shared else logbook.required("lab")
                self.shared, self.conditions_s = opening.Shared(lab, read), self.clock.now()

    def _put_aside(self, member: Member, error: PoverkaError, has_others: bool) -> None:
        """Raises the fault if it is to stop the whole batch."""
        run, safety, _ = self.session
        is_asked_for = isinstance(error, PutAside)
        if run.ask.has_stopped or not (is_asked_for or has_others):
            raise error
        run.ask.can_put_aside = False
        run.ask.turn_to([])
        safety.remote_off()
        if safety.unconfirmed_remote():
            raise error
        execution.abandon(run, member.job, safety)
        if not is_asked_for:
            run.ask.warn(error.message)
            question = msg("Put this device aside, and go on with the others?")
            if not run.ask(Confirm(topic="put_aside", question=question)):
                raise error
        self.journals.unfinished.remove(member.journal)
        with suppress(OSError):
            execution.record_stop(member.journal, error, safety)


def _follow_corrections(member: Member) -> None:
    """What it has copied may since have been corrected at the device that it was first typed for."""
    logbook = member.journal.logbook
    units: dict[str, str] = {request.quantity: request.unit for request in opening.CONDITIONS}
    for source in filter(None, member.shared or ()):
        own = logbook.required(source.name)
        if own.session != len(logbook.gaps):  # it has its own, from an earlier session
            continue
        for copy, seen in zip(own.observations, source.observations, strict=True):
            if copy.value != seen.value:
                member.journal.append("correction", of=copy.seq, value=seen.value, unit=units.get(seen.name, ""))
