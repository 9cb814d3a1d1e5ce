"""The process of one run. It has its own main thread to interrupt, and sees to RF even if the panel dies."""

import time
import traceback
from contextlib import ExitStack, suppress
from functools import partial
from multiprocessing.connection import Connection

from poverka.drivers.operator import Notice, Operator
from poverka.metrology.text import PoverkaError, msg
from poverka.operators.assisted import Assisted, Unattended
from poverka.operators.screen import Screen
from poverka.panel.forms.document_fields import reworded
from poverka.panel.forms.values import apply
from poverka.panel.process.messages import Ended, Order, Switched
from poverka.panel.process.pipe_operator import Person
from poverka.panel.process.practice import Practice
from poverka.records.documents.issue import write_documents
from poverka.records.languages import language
from poverka.records.logbook import Logbook, Record
from poverka.records.result import Text
from poverka.runs.runner import resume_job, run_job, stored_job, stored_simulation
from poverka.sequences.engine.signals import interrupting
from poverka.sequences.loading import LoadedJob, checks_so_far, load_job
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import Simulation, simulate

_JUDGING_SHARE = 0.2  # of the run's time, at most, goes on the live table


@interrupting()
def work(order: Order, pipe: Connection) -> None:
    person = Person(pipe)
    watch, ended = _Watch(person), Ended()
    try:
        try:
            person.listen()
            ended = Ended(remarks=_run(order, person, watch))
        finally:
            person.finishing()
    except BaseException as error:
        ended = Ended(Text.of(_reason(error)), watch.rf_confirmed)
    unseen = person.gone and order.mode == "real" and not ended.rf_confirmed  # no page is left to show them
    if unseen:
        for alarm in person.alarms:
            with suppress(OSError):
                Screen(language(order.language), stderr=True).tell(alarm)
    person.send(ended)


def _reason(error: BaseException) -> object:
    if isinstance(error, KeyboardInterrupt):
        return msg("the operator stopped the run")
    if isinstance(error, PoverkaError | OSError):
        if isinstance(error, PoverkaError):
            return error.message
        return str(error)
    return msg("Stopped by a fault in poverka itself. Please report this:\n{trace}", trace=traceback.format_exc())


class _Watch:
    """Passes on what the journal says of RF, and the checks as they come."""

    def __init__(self, person: Person) -> None:
        self.rf_confirmed = False
        self._person, self._due, self._behind = person, 0.0, True
        self._run: tuple[LoadedJob, Logbook] | None = None
        person.while_waiting = self.catch_up

    def __call__(self, loaded: LoadedJob, record: Record, logbook: Logbook) -> None:
        kind, self._run = record["type"], (loaded, logbook)
        if self._person.stopped and (kind in ("block", "observation") or record.get("on")):
            raise KeyboardInterrupt  # some library has swallowed the first one
        if kind == "rf":
            self._person.send(Switched(record["role"], record["on"]))
        if kind in ("end", "stopped"):
            self._person.finishing()
            self.rf_confirmed = not record.get("rf_unconfirmed")
        if kind == "end":
            self._person.send("measured")
        self._behind |= kind in ("block_end", "correction")
        # An "rf" record may be one of several on the way out, and the next source must not wait for a table.
        if kind != "rf" and time.monotonic() >= self._due:
            self.catch_up()

    def catch_up(self) -> None:
        """Also at every question, since the person decides by the table what to measure again."""
        if self._behind and self._run:
            start = time.monotonic()
            self._person.send(checks_so_far(*self._run))
            self._behind, self._due = False, start + (time.monotonic() - start) / _JUDGING_SHARE


def _run(order: Order, person: Person, watch: _Watch) -> tuple[Text, ...]:
    """Gives what there is to say about the documents."""
    simulated, served = order.mode != "real", order.mode == "real" and order.hands is not None
    if order.job:
        loaded = load_job(order.job, simulated, edit=partial(apply, changes=order.changes or []), bench=order.bench)
        if simulated:
            simulation = simulate(loaded.job, loaded.job.sim.seed)
        else:
            simulation = None
    else:
        loaded = stored_job(order.folder, trust=order.trust)
        simulation = stored_simulation(loaded, order.folder)
    with ExitStack() as stack:
        operator = _operator(order, person, loaded, simulation, stack)
        for warning in loaded.warnings:
            operator.tell(Notice("warning", warning))
        watching = partial(watch, loaded)
        if order.job:
            result = run_job(loaded, operator, order.folder, simulation, order.language, served, watch=watching)
        else:
            result = resume_job(loaded, operator, order.folder, simulation, served, watch=watching)
    try:
        own = True if order.job else None  # a folder's templates are programs, and its page asks about them
        remarks = write_documents(order.folder, result, language(order.documents), own_templates=own).warnings
    except PoverkaError as error:
        remarks = [error.message]
    return tuple(Text.of(reworded(remark)) for remark in remarks)


def _operator(
    order: Order, person: Person, loaded: LoadedJob, simulation: Simulation | None, stack: ExitStack
) -> Operator:
    if simulation is None and order.hands is not None:
        from poverka.simulation import serve

        for problem in serve.ports(loaded.job)[1]:  # virtual hands must never stand in for a person on a real bench
            raise PoverkaError(problem.placed(order.job or order.folder))
        return Assisted(stack.enter_context(serve.served_hands(order.hands)), person)
    if simulation is None:
        return person
    hands = VirtualOperator(simulation.bench)
    if order.mode == "practice":
        return Practice(loaded.job, hands, person)
    if order.mode == "auto":
        return Unattended(hands, person.tell)
    return Assisted(hands, person)
