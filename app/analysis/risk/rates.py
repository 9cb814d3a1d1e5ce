"""How often a job decides wrongly, and how often its stated error covers the truth."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

from poverka.analysis.risk import parallel
from poverka.analysis.risk.population import Population
from poverka.analysis.risk.trial import Found, Trial
from poverka.metrology.conformity import DecisionRule
from poverka.metrology.decisions import Verdict
from poverka.records.result import Text
from poverka.sequences.loading import LoadedJob

CONFIDENCE = 0.95
_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)


@dataclass(frozen=True)
class Rate:
    """So many of `total`. Cases that hang together, as one device's checks do, count as one of the `independent`."""

    count: int
    total: int
    independent: int | None = None

    @property
    def share(self) -> float | None:
        return self.count / self.total if self.total else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """Wilson's, which stays sound at none and at all. 81 of 263 gives 0.2553 to 0.3662."""
        if self.share is None:
            return None
        share, pull = self.share, _Z**2 / (self.independent or self.total)
        half = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
        low, high = ((share + pull / 2 + side) / (1 + pull) for side in (-half, half))
        return (low if self.count else 0.0), (high if self.count < self.total else 1.0)


@dataclass(frozen=True)
class Decisions:
    """The verdicts on devices, or on one quantity of theirs."""

    cases: Sequence[Trial] | Sequence[Found]

    def count(self, verdict: Verdict | None, bad: bool | None = None) -> int:
        return sum(case.verdict is verdict and bad in (None, case.bad) for case in self.cases)

    @property
    def bad(self) -> Rate:
        return Rate(sum(case.bad for case in self.cases), len(self.cases))

    def rates(self) -> dict[str, Rate]:
        """An inconclusive run is neither an accept nor a reject."""
        accepts, rejects = self.count(Verdict.PASS, bad=True), self.count(Verdict.FAIL, bad=False)
        return {
            "false_accepts": Rate(accepts, len(self.cases)),
            "false_accepts_of_bad": Rate(accepts, self.bad.count),
            "false_accepts_of_passed": Rate(accepts, self.count(Verdict.PASS)),
            "false_rejects": Rate(rejects, len(self.cases)),
            "false_rejects_of_good": Rate(rejects, len(self.cases) - self.bad.count),
            "inconclusive": Rate(self.count(Verdict.INCONCLUSIVE), len(self.cases)),
        }


@dataclass(frozen=True)
class Quantity:
    """What all the trials found of one quantity."""

    name: str
    devices: list[Found]

    @property
    def limited(self) -> list[Found]:
        """The devices that were judged on it."""
        return [found for found in self.devices if found.verdict and found.true_excess is not None]

    @property
    def misses(self) -> list[float]:
        return [miss for found in self.devices for miss in found.misses]

    @property
    def coverage(self) -> Rate:
        misses = self.misses
        return Rate(sum(abs(miss) <= 1 for miss in misses), len(misses), sum(bool(one.misses) for one in self.devices))

    @property
    def u_coverage(self) -> Rate:
        """That of the expanded uncertainty, which a run with no folder has only if it goes beyond its standard."""
        covered = [each for found in self.devices for each in found.covered]
        return Rate(sum(covered), len(covered), sum(bool(found.covered) for found in self.devices))


@dataclass(frozen=True)
class Risk:
    """The trials of a population, and the rates that follow from them."""

    population: Population
    trials: list[Trial]

    @property
    def decisions(self) -> Decisions:
        return Decisions(self.trials)

    def quantities(self) -> list[Quantity]:
        names = dict.fromkeys(name for trial in self.trials for name in trial.quantities)
        return [Quantity(name, [t.quantities[name] for t in self.trials if name in t.quantities]) for name in names]

    def by_rule(self) -> dict[DecisionRule, Decisions]:
        """For a calibration: the same devices and readings, under each decision rule."""
        rules = dict.fromkeys(rule for trial in self.trials for rule in trial.by_rule)
        return {rule: Decisions([replace(t, verdict=t.by_rule.get(rule)) for t in self.trials]) for rule in rules}

    def with_effect(self, effect: str | None) -> list[Trial]:
        """The trials whose benches had this wrong with them, or with None nothing."""
        return [trial for trial in self.trials if trial.effect == effect]

    @property
    def silent_wrongs(self) -> Rate:
        """Of the unkind benches: the runs that state a wrong value and do not mark it inconclusive."""
        unkind = [trial for trial in self.trials if trial.effect]
        return Rate(sum(trial.wrong for trial in unkind), len(unkind))

    @property
    def false_alarms(self) -> Rate:
        """Of the healthy benches: the runs in which a self-check failed, or which stopped."""
        healthy = self.with_effect(None)
        return Rate(sum(trial.alarmed for trial in healthy), len(healthy))

    def first_reason(self, verdict: Verdict | None) -> Text | None:
        return next((trial.reason for trial in self.trials if trial.verdict is verdict), None)


def assess(
    loaded: LoadedJob,
    population: Population,
    devices: int,
    advance: Callable[[int], None] = lambda _: None,
    processes: int | None = None,
) -> Risk:
    """`advance` is told how many more devices are done."""
    draw = parallel.Draw(loaded.source, population.seed, population.planted, population.unkind)
    return Risk(population, parallel.trials(draw, devices, advance, processes or parallel.cores()))
