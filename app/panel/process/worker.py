"""The process of one run. It has its own main thread to interrupt, and sees to RF even if the panel dies."""

import time
import traceback
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

from poverka.drivers.operator import Notice, Operator
from poverka.metrology.text import PoverkaError, msg
from poverka.operators.assisted import Assisted, Unattended
from poverka.operators.screen import Screen
from poverka.panel.forms.document_fields import as_remarks
from poverka.panel.forms.values import apply
from poverka.panel.process.messages import Ended, Order, Switched, TakenUp
from poverka.panel.process.pipe_operator import Person
from poverka.panel.process.practice import Practice
from poverka.panel.process.sheet import Sheet
from poverka.records.documents.issue import write_documents
from poverka.records.languages import language
from poverka.records.logbook import Logbook, Record
from poverka.records.result import Result, Text
from poverka.runs import batches
from poverka.runs.documents import prepare_printing
from poverka.runs.runner import resume_job, run_job, stored_job, stored_simulation
from poverka.sequences.engine.signals import interrupting
from poverka.sequences.loading import LoadedJob, checks_so_far, load_job
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import Simulation, simulate

_JUDGING_SHARE = 0.2  # of the run's time, at most, goes on the live table
_QUICK_S = 0.03  # too short for a person to notice


@interrupting()
def work(order: Order, pipe: Connection) -> None:
    person = Person(pipe, Sheet(order.language) if order.sheets and order.mode in ("real", "guided") else None)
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
        self.is_batch = False  # then other devices follow one that has ended
        self._person, self._due, self._behind = person, 0.0, True
        self._run: tuple[LoadedJob, Logbook] | None = None
        self._judging_s = 0.0
        self.prints_soon = False  # a real run's documents are prepared at its first question
        person.while_waiting = self._use_pause

    def __call__(self, loaded: LoadedJob, record: Record, logbook: Logbook) -> None:
        kind, self._run = record["type"], (loaded, logbook)
        if self._person.stopped and (kind in ("block", "observation") or record.get("on")):
            raise KeyboardInterrupt  # some library has swallowed the first one
        if self._person.sheet:
            self._person.sheet.follow(loaded, record, logbook)
        if kind == "rf":
            self._person.send(Switched(record["role"], record["on"]))
        if kind in ("end", "stopped"):
            self.rf_confirmed = not record.get("rf_unconfirmed")
            if not self.is_batch:
                self._person.finishing()
        if kind == "end" and not self.is_batch:
            self._person.send("measured")
        self._behind |= kind in ("block_end", "correction", "step")
        # An "rf" record may be one of several on the way out, and the next source must not wait for a table.
        if kind != "rf" and time.monotonic() >= self._due:
            self.catch_up()

    def _use_pause(self, waited_s: float) -> None:
        """The person decides by the table what to measure again. A long one waits until the person has paused too."""
        if self._judging_s < max(_QUICK_S, waited_s / 2):
            self.catch_up()
        if self.prints_soon and waited_s:
            prepare_printing()

    def catch_up(self) -> None:
        if self._behind and self._run:
            start = time.monotonic()
            self._person.send(checks_so_far(*self._run))
            self._judging_s = time.monotonic() - start
            self._behind, self._due = False, start + self._judging_s / _JUDGING_SHARE


@dataclass
class _Following(batches.Events):
    """Of a batch. `remarks` are about its documents."""

    order: Order
    person: Person
    watch: _Watch
    remarks: list[Text] = field(default_factory=list)

    def turn(self, device: batches.Device) -> None:
        thing = device.loaded.job.device
        self.person.send(TakenUp(thing.model, thing.serial, device.number, device.size))

    def record(self, device: batches.Device, record: Record, logbook: Logbook) -> None:
        self.watch(device.loaded, record, logbook)

    def finished(self, device: batches.Device) -> None:
        assert device.folder
        assert device.result
        self.remarks += _print(self.order, device.folder, device.result)


def _run(order: Order, person: Person, watch: _Watch) -> tuple[Text, ...]:
    """Gives what there is to say about the documents."""
    simulated, served = order.mode != "real", order.mode == "real" and order.hands is not None
    watch.prints_soon = not (simulated or served)
    stored: list[batches.Device] = []
    if order.job:
        loaded = load_job(order.job, simulated, edit=partial(apply, changes=order.changes or []), bench=order.bench)
        if simulated:
            simulation = simulate(loaded.job, loaded.job.sim.seed)
        else:
            simulation = None
    elif batches.is_batch(order.folder):
        stored = batches.stored_devices(order.folder, partial(stored_job, trust=order.trust))
        loaded, simulation = stored[0].loaded, batches.stored_simulation(stored)
    else:
        loaded = stored_job(order.folder, trust=order.trust)
        simulation = stored_simulation(loaded, order.folder)
    with ExitStack() as stack:
        operator = _operator(order, person, loaded, simulation, stack)
        for warning in loaded.warnings:
            operator.tell(Notice("warning", warning))
        if stored or loaded.batch:
            watch.is_batch, following = True, _Following(order, person, watch)
            batch = batches.Batch(operator, order.folder, simulation, served, following)
            if stored:
                batch.resume(stored)
            else:
                batch.run(loaded, order.language)
            person.send("measured")
            return tuple(dict.fromkeys(following.remarks))
        watching = partial(watch, loaded)
        if order.job:
            result = run_job(loaded, operator, order.folder, simulation, order.language, served, watch=watching)
        else:
            result = resume_job(loaded, operator, order.folder, simulation, served, watch=watching)
    return _print(order, order.folder, result)


def _print(order: Order, folder: Path, result: Result) -> tuple[Text, ...]:
    try:
        own = True if order.job else None  # a folder's templates are programs, and its page asks about them
        remarks = write_documents(folder, result, language(order.documents), own_templates=own).warnings
    except PoverkaError as error:
        remarks = [error.message]
    return as_remarks(remarks)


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
