"""One run from the first instrument opened to the last one closed.

On any way out the order is: every remote source told to switch off, then each read back; an alarm
for each source that may still be on; the reason into the journal; links closed.
"""

import errno
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple

from poverka.drivers.operator import Ask, Operator, part_name, traits_of
from poverka.drivers.operator.requests import Finish
from poverka.drivers.roles import Generator, Identity, Indicator, InstrumentError, Role, Source
from poverka.drivers.state import NO_SERIAL, Linked, silence
from poverka.drivers.transport.clock import REAL_TIME, Clock
from poverka.metrology.spelling import is_same_serial
from poverka.metrology.text import Message, PoverkaError, msg
from poverka.records.journal import Journal
from poverka.records.languages import language
from poverka.records.logbook import Record
from poverka.records.result import Text
from poverka.records.standards import STANDARDS
from poverka.sequences.engine import check_standard, opening
from poverka.sequences.engine.dialogue import Again, Dialogue
from poverka.sequences.engine.method import Method
from poverka.sequences.engine.proving.meters import Meters
from poverka.sequences.engine.review import review
from poverka.sequences.engine.run import Run
from poverka.sequences.engine.safety import Safety
from poverka.sequences.engine.signals import rescuing
from poverka.sequences.jobs.job import Job

Opener = Callable[[str, Ask], Role]


class Session(NamedTuple):
    """`instruments` are those that the run works with, by role."""

    run: Run
    safety: Safety
    instruments: dict[str, Role]


def execute(
    job: Job,
    method: Method[Any],
    open_role: Opener,
    operator: Operator,
    journal: Journal,
    resumed: Record | None = None,
    clock: Clock = REAL_TIME,
) -> None:
    """Make every observation that the journal lacks. The caller writes its header and its end.

    `resumed` is the header of a later session.
    """
    with session(job, open_role, operator, journal, resumed, clock) as (run, safety, _):
        verify(run, method, safety, begin(run, method))


@contextmanager
def session(
    job: Job,
    open_role: Opener,
    operator: Operator,
    journal: Journal,
    resumed: Record | None = None,
    clock: Clock = REAL_TIME,
    without_device: bool = False,
) -> Iterator[Session]:
    """The job's instruments, open and in a known state. RF is off afterwards."""
    dialogue = Dialogue(operator, journal)
    safety = Safety(job, operator, journal, dialogue.listing)
    instruments: dict[str, Role] = {}
    meters = Meters(job, instruments, dialogue, journal, clock)
    safety.switched, dialogue.worked = meters.switched, meters.changed
    run = Run(job, instruments, dialogue, safety, journal, meters)
    has_begun = resumed is None
    with ExitStack() as links, rescuing(safety.cut_remote):

        def opened(role: str) -> Role:
            if role not in instruments:
                instruments[role] = open_role(role, dialogue)
                links.callback(instruments[role].close)
            return instruments[role]

        try:
            _silence(job, opened, safety, after_a_gap=resumed is not None)
            if resumed is not None:
                journal.append("resumed", **resumed)
                has_begun = True
            for role in sources_first(job):
                if without_device and role == "device":
                    continue
                if resumed is not None and not _is_source(job, role):
                    safety.all_off()
                take_over(run, role, opened(role), safety, journal)
            if resumed is not None:
                safety.all_off()
            yield Session(run, safety, instruments)
            dialogue.measuring = False
            safety.all_off()
        except BaseException as error:
            dialogue.measuring = False
            safety.shut_down(can_wait=isinstance(error, Exception))
            with suppress(OSError):
                if has_begun:  # a session that never began leaves the journal alone
                    record_stop(journal, error, safety)
            raise


def record_stop(journal: Journal, error: BaseException, safety: Safety) -> None:
    """The cause is kept in both languages, since the protocol's need not be the operator's."""
    cause = Text.of(_cause(error))
    said = cause.say(language(journal.logbook.header["language"]))
    journal.append("stopped", cause=said, cause_text=cause.model_dump(), rf_unconfirmed=safety.unconfirmed())


def _cause(error: BaseException) -> Message:
    if isinstance(error, PoverkaError):
        return error.message
    if isinstance(error, KeyboardInterrupt):
        return msg("interrupted")
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG):
        return msg("the disk is full")
    return msg("a fault of the computer or of the program: {name}", name=type(error).__name__)


def _is_source(job: Job, role: str) -> bool:
    return job.equipment(role).family in ("generator", "swr_meter", "supply", "calibrator")


def _silence(job: Job, opened: Callable[[str], Role], safety: Safety, after_a_gap: bool) -> None:
    """Each remote source is switched off before anything else is asked of it, whatever the others do.

    One that is there and then fails may have been left on. After a gap so may any, and if the session cannot
    begin, nobody will be asked to switch off those that are worked by hand.
    """
    roles = [role for role in job.instruments() if _is_source(job, role)]
    safety.unreached = set(roles if after_a_gap else ())
    remote: dict[str, Source] = {}
    faults = []
    for role in roles:
        try:
            source = opened(role)
        except InstrumentError as error:
            faults.append(error)
            continue
        if isinstance(source, Source) and not source.by_hand:
            remote[role] = source
            if silence(source):
                safety.unreached.add(role)
    for role, source in remote.items():
        try:
            source.identify()
            source.switch(False)
            safety.unreached.discard(role)
        except InstrumentError as error:
            faults.append(error)
    if faults:
        raise faults[0]
    safety.unreached.clear()


def sources_first(job: Job) -> list[str]:
    """So that a generator left on is switched off even if a meter then fails to open."""
    return sorted(job.instruments(), key=lambda role: not _is_source(job, role))


def take_over(run: Run, role: str, instrument: Role, safety: Safety, journal: Journal) -> None:
    identity = instrument.identify()
    if isinstance(instrument, Source):
        safety.add(role, instrument)
        if not instrument.by_hand:
            safety.switch(role, False)
    name = part_name(run.part(role))
    if identity:
        require_serial(run.job, role, identity)
        _require_same(run.job, role, identity, journal)
        _record(journal, role, identity)
        if identity.simulated and not journal.logbook.header["simulated"]:
            run.ask.warn(msg("{part} is simulated, so this run is recorded as simulated", part=name))
    if isinstance(instrument, Linked):
        instrument.report = partial(_record, journal, role)
        if instrument.caveat:
            run.ask.warn(msg("{place}: {cause}", place=name, cause=instrument.caveat))
    if isinstance(instrument, Generator | Indicator):
        instrument.prepare()


def _record(journal: Journal, role: str, identity: Identity) -> None:
    journal.append("instrument", role=role, simulated=identity.simulated, **asdict(identity))


def require_serial(job: Job, role: str, identity: Identity) -> None:
    """Raise InstrumentError if the instrument is not the one that the job names."""
    thing = job.equipment(role)
    # A switch driver gives its own number, and the job gives that of the attenuator.
    if getattr(thing, "sections", None) or not (thing.serial and identity.serial):
        return
    if not is_same_serial(thing.serial, identity.serial):
        cause = msg("it gives its serial number as {found}; check the address and the job", found=identity.serial)
        raise InstrumentError(cause).within(part_name(thing.part(role)))


def _require_same(job: Job, role: str, identity: Identity, journal: Journal) -> None:
    """As before the interruption. New firmware makes no other instrument, and a device may change its sensors."""
    if not (before := journal.logbook.identities.get(role)):
        return
    keys = ["serial" if identity.serial and before["serial"] not in ("", NO_SERIAL) else "text"]
    if role != "device" or len(job.units()) == 1:
        keys.append("sensor")
    other = next((key for key in keys if getattr(identity, key) != before[key]), None)
    if other or identity.simulated != before["simulated"]:
        cause = msg("it is now “{found}”, and the run began with “{old}”; bring that one back, or start a new run")
        cause = cause.given(found=getattr(identity, other or "text"), old=before[other or "text"])
        raise InstrumentError(cause).within(part_name(job.equipment(role).part(role)))


def _count_steps(job: Job, method: Method[Any]) -> int:
    return opening.STEPS + check_standard.count_steps(job) + method.count_steps(job)


def begin(run: Run, method: Method[Any], shared: opening.Shared | None = None) -> bool:
    """All that comes before the measurements. False if the device has a defect."""
    run.plan(_count_steps(run.job, method))
    # A lab's own code has taken its entries as plain numbers, and has its own way of going back.
    run.ask.offers_earlier = run.job.sequence in STANDARDS
    if run.ask.offers_earlier and run.logbook.gaps:
        run.ask.recall()
    return opening.begin(run, shared)


def verify(run: Run, method: Method[Any], safety: Safety, is_sound: bool) -> None:
    """The measurements, and the last chance to correct them."""
    job, logbook, ask = run.job, run.logbook, run.ask
    is_standard = job.sequence in STANDARDS
    ask.takes_sheets = is_standard and traits_of(ask.operator).takes_sheets
    while True:
        corrections, ask.measuring = len(logbook.corrections), bool(job.instruments())
        try:
            if is_sound:
                run.plan(_count_steps(job, method), done=opening.STEPS)
                run.choose_sheet()
                check_standard.measure(run)
                method.measure(run, job)
                ask.use_sheet(False)
            if ask.can_correct or ask.can_repeat or ask.can_correct_earlier:
                if is_sound and is_standard and ask.reviews:
                    review(job, method, logbook, ask)
                ask(Finish())
        except Again:
            abandon(run, job, safety)
            continue
        # A correction may have undone a block that was taken as good.
        if len(logbook.corrections) == corrections:
            return


def abandon(run: Run, job: Job, safety: Safety) -> None:
    """Leave the work in progress, with RF off, and take nothing as connected."""
    run.ask.measuring = False
    run.ask.listing.drop()
    safety.all_off()
    run.meters.try_again()
    run.start_over(job)
