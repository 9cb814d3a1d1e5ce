"""What comes before the measurements in every verification: references, people, conditions, inspection."""

from typing import NamedTuple

from poverka.drivers.operator import StoppedError, part_name
from poverka.drivers.operator.requests import Confirm, Enter, Read
from poverka.metrology.text import Message, msg
from poverka.records.logbook import Block
from poverka.sequences.engine import judging, sessions
from poverka.sequences.engine.run import Run

STEPS = 2
CONDITIONS = (
    Read(quantity="temperature", unit="°C", minimum=-60, maximum=100, likely=(10, 40)),
    Read(quantity="humidity", unit="%", minimum=0, maximum=100, likely=(10, 95)),
    Read(quantity="pressure", unit="kPa", minimum=1, maximum=300, likely=(70, 110)),
)


class Shared(NamedTuple):
    """The blocks of an earlier device of a batch, whose values the next one takes."""

    lab: Block
    conditions: Block | None  # None once they are too old


def begin(run: Run, shared: Shared | None = None) -> bool:
    """Whatever of it this session lacks. False if the device has a defect, which ends the run."""
    if shared is None:
        if run.logbook.gaps:
            _confirm_bench(run)
        _go_on_despite(run, list(judging.overdue(run.job, run.logbook.latest_day()).values()))
    run.step(msg("Conditions"))
    _record_lab(run, shared)
    if shared and shared.conditions:
        run.copy(shared.conditions)
    else:
        _record_conditions(run)
    return _inspect(run)


def _confirm_bench(run: Run) -> None:
    """What cannot say who it is, the operator vouches for."""
    roles = [role for role in run.job.roles() if not run.logbook.identities.get(role, {}).get("serial")]
    parts = tuple(part_name(run.job.equipment(role).part(role)) for role in roles)
    question = msg("Are these the same as before the interruption, and warmed up: {parts}?", parts=parts)
    if parts and run.job.instruments() and not run.ask(Confirm(topic="same_bench", question=question)):
        raise StoppedError(msg("a run can go on only with the same device and instruments"))


def _record_lab(run: Run, shared: Shared | None) -> None:
    if run.logbook.last("lab"):
        return
    if shared:
        run.copy(shared.lab)
        return
    with run.block("lab"):
        run.record("name", run.job.lab.name or run.ask(Enter(topic="lab")))
        run.record("verifier", run.job.lab.verifier or run.ask(Enter(topic="verifier")))


def _record_conditions(run: Run) -> None:
    stale = bool(run.logbook.gaps and run.job.instruments())  # the job gave those of another day
    with run.block("conditions") as block:
        for request in CONDITIONS:
            if stale:
                given = None
            else:
                given = getattr(run.job.conditions, request.quantity)
            run.record(request.quantity, run.ask(request) if given is None else given)
    conditions = sessions.conditions_in(run.job, block)
    _go_on_despite(run, [judging.wrong_condition(found) for found in conditions if not found.within])


def _go_on_despite(run: Run, troubles: list[Message]) -> None:
    for trouble in troubles:
        run.ask.warn(trouble)
    question = msg("No reading can then decide the verdict. Go on all the same?")
    if troubles and not run.ask(Confirm(topic="go_on", question=question)):
        raise StoppedError(msg("the operator stopped the run"))


def _inspect(run: Run) -> bool:
    run.step(msg("Inspection and trial"))
    if done := run.logbook.last("inspection"):
        return bool(done.value("passed"))
    with run.block("inspection"):
        passed, remarks = run.job.inspection.passed, run.job.inspection.remarks
        if passed is None:
            passed = all(_sound(run, question) for question in run.job.checklist())
        run.record("passed", passed)
        run.record("remarks", remarks or (None if passed else run.ask(Enter(topic="defect"))))
    return passed


def _sound(run: Run, question: Message) -> bool:
    while not run.ask(Confirm(topic="inspection", question=question)):
        if run.ask(Confirm(topic="reject", question=msg("Reject the device and end the run?"))):
            return False
    return True
