"""What a job will take, and whether its bench is good enough, from a dry run of its own sequence."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from poverka.analysis.plan.dry_run import NOT_TAKEN, DryRun, Step, dry_batch, dry_run
from poverka.analysis.plan.remedies import Remedy, RemedyFinder, too_coarse
from poverka.metrology.decisions import Verdict
from poverka.metrology.passport import clamped
from poverka.metrology.text import Message, PoverkaError, msg
from poverka.records.result import Check, Text
from poverka.sequences.custom.job import CustomJob
from poverka.sequences.engine import stored_factors
from poverka.sequences.jobs.inputs.sources import Taken
from poverka.sequences.jobs.job import Job
from poverka.sequences.loading import LoadedJob
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sim import hands
from poverka.simulation.planting import planted_reflection, reflection

_MOST_STEPS_IF_STOPPED = 100  # a sequence that never ends leaves thousands


@dataclass(frozen=True)
class Point:
    """A check of the dry run. Its place, error and terms are what to expect; its value and verdict are not."""

    check: Check
    mends: list[Remedy]  # any one of them would do

    @property
    def too_coarse(self) -> bool:
        return too_coarse(self.check)

    @property
    def largest(self) -> str | None:
        """The key of the largest term. None if the terms leave more of the error unexplained than that."""
        terms = self.check.terms
        largest = max(terms, key=terms.__getitem__, default=None)
        if largest and terms[largest] >= (self.check.error or 0.0) - sum(terms.values()):
            return largest
        return None


@dataclass(frozen=True)
class Plan:
    """The steps of a job, their time, and whether the bench can decide each point."""

    steps: list[Step]
    points: list[Point]
    mends: list[Remedy]  # any one of them would mend every point
    obstacles: list[Text]  # what else would leave the run inconclusive
    assumptions: list[Message]
    stopped: Message | None  # why the dry run did not reach its end
    numbered_ports: bool
    files: tuple[Taken, ...] = ()  # those of which there is something to say

    @property
    def seconds(self) -> float:
        return self.seconds_from(0)

    def seconds_from(self, step: int) -> float:
        """The time left when this step begins."""
        return sum(each.seconds for each in self.steps if each.number >= step)

    @property
    def connections(self) -> int:
        return sum(len(step.connections) for step in self.steps)

    @property
    def adequate(self) -> bool:
        return not (self.stopped or self.obstacles or any(point.too_coarse for point in self.points))


def plan(loaded: LoadedJob, mend: bool = True, most_s: float = math.inf) -> Plan:
    """No instrument is touched. It takes one dry run, and some tens of judgements to `mend` a bench that is too coarse.

    The plan is incomplete if the first has not ended after `most_s`.
    """
    if loaded.batch and not isinstance(loaded.job, CustomJob):
        return _plan_batch(loaded, mend, most_s)
    dry = dry_run(loaded, most_s)
    coarse = [check for check in dry.checks() if too_coarse(check)]
    if mend and coarse:
        mender = RemedyFinder(loaded, dry)
    else:
        mender = None
    findings = dry.result.findings if dry.result else []
    doubts = [finding for finding in findings if finding.verdict is Verdict.INCONCLUSIVE]
    return Plan(
        steps=dry.steps[:_MOST_STEPS_IF_STOPPED] if dry.stopped else dry.steps,
        points=[Point(check, mender.mends([check]) if mender and too_coarse(check) else []) for check in dry.checks()],
        mends=mender.mends(coarse) if mender else [],
        obstacles=[
            doubt.text for doubt in doubts if not (coarse and doubt.code == "too_coarse")
        ],  # the points say that
        assumptions=list(_assumptions(loaded.job, dry)),
        stopped=dry.stopped,
        numbered_ports=loaded.job.has_numbered_ports(),
        files=tuple(file for file in loaded.files if file.reading),
    )


def _plan_batch(loaded: LoadedJob, mend: bool, most_s: float) -> Plan:
    try:
        steps, device = dry_batch(loaded, most_s)
    except PoverkaError as error:
        return replace(plan(loaded.batch[0], mend, most_s), stopped=error.message)
    found = plan(device, mend, most_s)
    said = msg("The time is that of all {count} devices. The errors are those of No. {serial}.")
    said = said.given(count=len(loaded.batch), serial=device.job.device.serial)
    return replace(found, steps=steps, assumptions=[said, *found.assumptions])


def _assumptions(job: Job, dry: DryRun) -> Iterator[Message]:
    if reflection(job) and not job.instruments():
        yield msg("The device is as its files show it.")
    else:
        yield from filter(None, map(_reflection, job.units(), dry.simulated.units()))
        yield msg("The bench is within its passports. Its noise and drift are the simulator's estimates.")
    yield from stored_factors.missing_keys(job)
    if dry.left_untaken:
        yield NOT_TAKEN
    yield msg(
        "The operator takes {connect} s for a connection, {calibrate} s for a calibration, {tune} s to tune, "
        "{balance} s for a balance and {usual} s for most else. Warming up and repeats are not counted.",
        connect=hands.SECONDS["connect"],
        calibrate=hands.SECONDS["calibrate"],
        tune=hands.SECONDS["set_frequency"],
        balance=hands.SECONDS["balance"],
        usual=hands.USUAL_SECONDS,
    )


def _reflection(given: Job, simulated: Job) -> Message | None:
    kind, table = reflection(given), planted_reflection(simulated)
    if not (kind and table):
        return None
    low, high = (round(end(clamped(table, f) for f in given.frequencies_hz()), 3) for end in (min, max))
    value: Message | float
    if low == high:
        value = high
    else:
        value = msg("{low} to {high}", low=low, high=high)
    if planted_reflection(given):
        text = msg("The device's {name} is {value}, as `{key}` gives it.")
    elif high < round(kind.limit.least(), 3):
        text = msg("The device's {name} is {value}; `{key}` gives another.")
    else:
        text = msg("The device's {name} is {value}, the worst that can pass; `{key}` gives another.")
    name = msg("VSWR") if kind.key == "vswr" else "|Γe|"
    said = text.given(name=name, value=value, key=f"sim.device.{kind.key}")
    if isinstance(given, WattmeterJob):
        sensor = given.scope().get("sensor")
    else:
        sensor = None
    if sensor:
        return msg("{place}: {cause}", place=sensor, cause=said)
    return said
