"""One simulated device put through the real sequence, and the outcome held against the truth."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from poverka.metrology import conformity
from poverka.metrology.conformity import DecisionRule
from poverka.metrology.decisions import Verdict, at_most, overall
from poverka.metrology.text import PoverkaError
from poverka.records.result import Check, Result, Text
from poverka.runs.runner import run_job
from poverka.sequences.loading import LoadedJob
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import Simulation
from poverka.simulation.devices import truths
from poverka.simulation.truth import Place, Truth

_TELLING_SHARE = 0.5  # of the stated error: noise alone seldom moves a value further


@dataclass(frozen=True)
class Found:
    """Of one quantity. An excess is how far the worst point lies outside its limits, if any: negative inside."""

    unit: str
    verdict: Verdict | None
    true_excess: float | None
    measured_excess: float | None
    misses: list[float]  # measured less true, in stated errors
    covered: list[bool] = field(default_factory=list)  # whether U holds the truth, for each value that has one

    @property
    def bad(self) -> bool:
        return _outside(self.true_excess)


@dataclass(frozen=True)
class Trial:
    """With no verdict the run stopped. `reason` is why it did, or why it was inconclusive."""

    bad: bool
    verdict: Verdict | None
    reason: Text | None = None
    quantities: dict[str, Found] = field(default_factory=dict)
    alarmed: bool = True  # a self-check failed, or the run stopped
    stated: dict[Place, float] = field(default_factory=dict)  # the miss of each value that is not inconclusive
    wrong: bool = False  # what was wrong with the bench took such a value further from the truth than its error
    by_rule: dict[DecisionRule, Verdict] = field(default_factory=dict)  # what each would have made of the values
    effect: str | None = None  # what was wrong with an unkind bench


def trial(loaded: LoadedJob, simulation: Simulation) -> Trial:
    """Run the job on this bench, and hold the result against what is true of it."""
    try:
        result = run_job(loaded, VirtualOperator(simulation.bench), None, simulation)
    except PoverkaError as error:
        return Trial(_outside(_excess(truths(loaded.job, simulation.bench).values())), None, Text.of(error.message))
    true = truths(loaded.job, simulation.bench, [check.frequency_hz for check in result.checks if check.frequency_hz])
    quantities = {
        quantity: _found(checks, {place: truth for place, truth in true.items() if place.quantity == quantity})
        for quantity in dict.fromkeys(place.quantity for place in true)
        if (checks := [check for check in result.checks if check.quantity == quantity])
    }
    doubts = (finding.text for finding in result.findings if finding.verdict is Verdict.INCONCLUSIVE)
    stated = [check for check in result.checks if check.verdict is not Verdict.INCONCLUSIVE and Place.of(check) in true]
    return Trial(
        _outside(_excess(true.values())),
        result.verdict,
        next(doubts, None),
        quantities,
        alarmed=any(each.cause for each in result.self_checks),
        stated={Place.of(check): _least_miss(check, true[Place.of(check)]) for check in stated},
        by_rule=_by_rule(result, true),
    )


def _by_rule(result: Result, true: dict[Place, Truth]) -> dict[DecisionRule, Verdict]:
    """Only for a calibration. The limits are the device's, since a job with no rule leaves them out."""
    if not result.is_calibration:
        return {}
    if not result.has_sound_values:
        return dict.fromkeys(conformity.RULES, Verdict.INCONCLUSIVE)
    judged = [(check, true[Place.of(check)]) for check in result.checks if check.verdict and check.error is not None]
    return {
        rule: overall(
            conformity.VERDICTS[conformity.state(rule, check.value, check.error or 0.0, truth.lower, truth.upper)]
            for check, truth in judged
        )
        for rule in conformity.RULES
    }


def _least_miss(check: Check, truth: Truth) -> float:
    """Its size, against the nearest value that the device's display could stand for."""
    nearest = min(max(check.value, truth.value - truth.rounding), truth.value + truth.rounding)
    return abs(miss(check, nearest) or 0.0)


def is_misled(unkind: Trial, healthy: Callable[[], Trial]) -> bool:
    """Whether a value is outside its stated error through the bench's trouble, with no cause named.

    A standard's error is no hard limit, so a few values lie outside it on any bench. Such a value is therefore held
    against the same one from the same bench with no trouble, which `healthy` measures.
    """
    outside = {place: size for place, size in unkind.stated.items() if size > 1}
    if unkind.alarmed or not outside:
        return False
    usual = healthy().stated
    return any(size - usual.get(place, 0.0) > _TELLING_SHARE for place, size in outside.items())


def _found(checks: list[Check], true: dict[Place, Truth]) -> Found:
    verdicts = [check.verdict for check in checks if check.verdict]
    # A check that is only for information may have no truth. One that decides must have it.
    known = (check for check in checks if check.verdict or Place.of(check) in true)
    misses = (miss(check, true[Place.of(check)].value) for check in known)
    return Found(
        checks[0].unit,
        overall(verdicts) if verdicts else None,
        _excess(true.values()),
        _excess(Truth(check.value, check.lower, check.upper) for check in checks if check.verdict),
        [each for each in misses if each is not None],
        [
            abs(check.value - true[Place.of(check)].value) <= check.uncertainty.expanded
            for check in checks
            if check.uncertainty and Place.of(check) in true
        ],
    )


def miss(check: Check, truth: float) -> float | None:
    """Within ±1 when the stated error covers the truth. None if no error is stated."""
    off = check.value - truth
    if check.bound:  # a bound says nothing against any value beyond it
        if check.bound == "lower":
            off = max(off, 0.0)
        else:
            off = min(off, 0.0)
    if check.error_range:  # worked out at the measured value, so it says where the truth lies from that
        below, above = check.error_range
        return off / (-below if off > 0 else above or math.inf)
    return off / check.error if check.error else None


def _excess(values: Iterable[Truth]) -> float | None:
    sides = []
    for each in values:
        if each.lower is not None:
            sides.append(each.lower - each.value)
        if each.upper is not None:
            sides.append(each.value - each.upper)
    return max(sides, default=None)


def _outside(excess: float | None) -> bool:
    return excess is not None and not at_most(excess, 0.0)
