"""One dry run of a job, watched for its steps, its connections and its time."""

import math
import time
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar, cast

from poverka.drivers.operator import Notice, Progress, StoppedError
from poverka.drivers.operator.requests import Connect, Request, Value
from poverka.drivers.transport.clock import in_thread
from poverka.metrology.decisions import Verdict
from poverka.metrology.text import Message, PoverkaError, msg
from poverka.records.journal import Watch
from poverka.records.logbook import Logbook, Record
from poverka.records.result import Check, Result
from poverka.runs.batches import Batch, Device, Events
from poverka.runs.runner import run_job
from poverka.sequences.custom.job import CustomJob
from poverka.sequences.custom.script import LabRun
from poverka.sequences.jobs.job import Job
from poverka.sequences.loading import LoadedJob
from poverka.sim.bench import Bench
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import Simulation, simulate
from poverka.simulation.planting import replanted

T = TypeVar("T")
OWN_CODE_S = 15.0  # how long the dry run of a lab's own sequence may take, since it need not end at all
NOT_TAKEN = msg("No function that is given to `take` was called. Each of those readings is 1.")


@dataclass
class Step:
    """`number` is the one that a run's progress gives."""

    number: int
    title: Message
    seconds: float = 0.0
    requests: int = 0  # what the operator is asked to do or to read
    connections: list[Connect] = field(default_factory=list)


@dataclass(frozen=True)
class DryRun:
    """With no result, `stopped` says why."""

    simulated: Job
    steps: list[Step]
    result: Result | None
    stopped: Message | None = None
    left_untaken: bool = False  # whether a lab's own sequence called `take`
    logbook: Logbook | None = None

    def checks(self) -> list[Check]:
        """Those that decide."""
        if not self.result:
            return []
        return [check for check in self.result.checks if check.verdict]


class _Timekeeper(VirtualOperator):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.steps: list[Step] = []
        self.left_untaken = False
        self._counted_s = 0.0

    def count_time(self) -> None:
        """Whatever comes before the first step, such as opening the instruments, goes into it."""
        if self.steps:
            self.steps[-1].seconds += self.bench.time_s - self._counted_s
            self._counted_s = self.bench.time_s

    def tell(self, news: Notice | Progress) -> None:
        if isinstance(news, Progress):
            self.count_time()
            self.steps.append(Step(news.step, news.message))
        elif news.message == NOT_TAKEN:
            self.left_untaken = True
        super().tell(news)

    def ask(self, request: Request[Any]) -> Value:
        for step in self.steps[-1:]:
            step.requests += 1
            step.connections += [request] if isinstance(request, Connect) else []
        return super().ask(request)


class _Untaking(LabRun):
    """A function that is given to `take` may read real instruments, so a plan does without it."""

    def take(self, name: str, read: Callable[[], T], unit: str = "") -> T:
        self.ask.operator.tell(Notice("info", NOT_TAKEN))
        return super().take(name, lambda: cast(T, 1.0), unit)


def too_long(seconds: float) -> Message:
    """Why a dry run was given up."""
    return msg("it had not ended after {seconds} s", seconds=seconds)


def dry_run(loaded: LoadedJob, most_s: float = math.inf) -> DryRun:
    """On a bench with its flaws, and with the worst reflection that can pass, since mismatch grows with it.

    The dry run is given up after `most_s`.
    """
    simulated = replanted(loaded.job, ideal=False)
    try:
        simulation = simulate(simulated, loaded.job.sim.seed)
    except PoverkaError as error:  # such as a driver with no twin
        return DryRun(simulated, [], None, error.message)
    hands = _Timekeeper(simulation.bench)
    result, stopped, deadline = None, None, _deadline(most_s)
    logbook: Logbook | None = None

    def watch(record: Record, so_far: Logbook) -> None:
        nonlocal logbook
        logbook = so_far
        deadline(record, so_far)

    try:
        if isinstance(loaded.job, CustomJob):
            result = _run_own(loaded, hands, simulation, min(most_s, OWN_CODE_S))
        else:
            result = run_job(loaded, hands, None, simulation, watch=watch)
    except PoverkaError as error:
        stopped = error.message
    hands.count_time()
    return DryRun(simulated, list(hands.steps), result, stopped, hands.left_untaken, logbook)


def dry_batch(loaded: LoadedJob, most_s: float = math.inf) -> tuple[list[Step], LoadedJob]:
    """The steps of a whole batch, each summed over its devices; and the first device that is not decided, if any."""
    worst = [replace(each, job=replanted(each.job, ideal=False)) for each in loaded.batch]
    simulation = simulate(worst[0].job, loaded.job.sim.seed)
    hands, events = _Timekeeper(simulation.bench), _Hurried(_deadline(most_s))
    devices = Batch(hands, None, simulation, events=events).run(replace(loaded, batch=worst))
    hands.count_time()
    steps: dict[int, Step] = {}
    for own in hands.steps:
        step = steps.setdefault(own.number, Step(own.number, own.title))
        step.seconds += own.seconds
        step.requests += own.requests
        step.connections += own.connections
    undecided = (each for each in devices if not each.result or each.result.verdict is Verdict.INCONCLUSIVE)
    return list(steps.values()), loaded.batch[next(undecided, devices[0]).number - 1]


@dataclass
class _Hurried(Events):
    watch: Watch

    def record(self, device: Device, record: Record, logbook: Logbook) -> None:
        self.watch(record, logbook)


def _deadline(most_s: float) -> Watch:
    end = time.monotonic() + most_s

    def watch(record: Record, _: Logbook) -> None:
        if record["type"] in ("block", "observation", "answer") and time.monotonic() > end:
            raise StoppedError(too_long(most_s))

    return watch


def _run_own(loaded: LoadedJob, hands: _Timekeeper, simulation: Simulation, most_s: float) -> Result:
    """In a thread, which is left behind if the function waits for something that a dry run never brings."""
    method = replace(loaded.method, measure=partial(loaded.method.measure, kind=_Untaking))  # type: ignore[call-arg]
    own, deadline = replace(loaded, method=method), _deadline(most_s)
    outcome = in_thread(partial(run_job, own, hands, None, simulation, watch=deadline))
    if not wait([outcome], most_s).done:
        raise StoppedError(too_long(most_s))
    return outcome.result()
