"""What a job costs on the bench: its time on the virtual clock, its connections, and moves of a reference."""

from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any
from unittest import mock

from benchmarks import jobs
from benchmarks.figure import Figure
from poverka.analysis.plan.planning import plan
from poverka.analysis.risk.population import Population
from poverka.metrology.decisions import Verdict
from poverka.records.details import WattmeterDetails
from poverka.records.logbook import Observation
from poverka.runs.runner import run_job
from poverka.sequences.attenuator import substitution
from poverka.sequences.attenuator.substitution_job import SubstitutionJob
from poverka.sequences.engine.run import Run, Span
from poverka.sequences.loading import LoadedJob, resolve
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate

FREQUENCIES = jobs.spaced(4, 16, 20)
DEVICES = 30


class _OneAfterAnother(Run):
    def zero(self, *roles: str) -> None:
        for role in roles:
            super().zero(role)

    def read_together(self, likely: Mapping[str, Span | None]) -> Iterator[tuple[str, float]]:
        for role, span in likely.items():
            yield from super().read_together({role: span})


def _minutes(loaded: LoadedJob) -> tuple[float, list[int]]:
    """With the number of observations at each point."""
    simulation = simulate(loaded.job, 0)
    details = jobs.passed(loaded, simulation).details
    assert isinstance(details, WattmeterDetails)
    return simulation.bench.time_s / 60, [len(stage.ratios) for found in details.comparisons for stage in found.stages]


def comparator() -> Iterator[Figure]:
    for remote, meters, most in ((True, "every meter remote", 0.6), (False, "the device read by hand", None)):
        loaded = jobs.comparator(FREQUENCIES, remote)
        (ours, made), (theirs, same) = _minutes(loaded), _minutes(jobs.through(loaded, _OneAfterAnother))
        if made != same:
            raise RuntimeError("the two runs did not make the same observations")
        title = f"Bench time of a 20-frequency comparator job, {meters}"
        yield Figure(title, ours, "min", "one instrument after another", theirs, most)


def _connections(loaded: LoadedJob) -> int:
    chains = (request.chain for step in plan(loaded).steps for request in step.connections)
    return sum(any(part.role == "comparator" for part in chain) for chain in chains)


def connections() -> Iterator[Figure]:
    ours = _connections(jobs.comparator(FREQUENCIES))
    theirs = sum(_connections(jobs.comparator([frequency], operations=["factor"])) for frequency in FREQUENCIES)
    yield Figure(
        "Reconnections for that job's comparison", ours, "", "a frequency at a time", theirs, 2, relative=False
    )


def _bisect(run: Run, job: SubstitutionJob, _: float, setting: float, start_db: float, mark: Observation) -> None:
    """The search of one who asks of the indicator only whether it is above its mark."""
    step = job.bench.reference.step or 0.01
    low, high, tried = 0, round(start_db / step), {}
    while low <= high:
        middle = (low + high) // 2
        run.set_attenuation("reference", dial := round(middle * step, 6))
        tried[dial] = run.read("indicator")
        low, high = (middle + 1, high) if tried[dial] > mark.value else (low, middle - 1)
    dial = min(tried, key=lambda each: max(tried[each] / mark.value, mark.value / tried[each]))
    run.record("reference", dial, setting=setting)
    run.record("indicator", tried[dial], setting=setting)


def _moves(loaded: LoadedJob) -> float:
    """Over devices whose errors reach beyond their tolerance, since a perfect one is balanced at the first move."""
    balances, population = list[int](), Population(loaded.job, 0)

    class Counting(Run):
        moves = 0

        def set_attenuation(self, role: str, setting_db: float, dial: float | None = None) -> None:
            self.moves = self.moves + 1 if role == "reference" else 0
            super().set_attenuation(role, setting_db, dial)

        def record(self, name: str, value: Any, **context: Any) -> Observation:
            balances.extend([self.moves] * (name == "reference"))
            return super().record(name, value, **context)

    for simulation in map(population.member, range(DEVICES)):
        result = run_job(jobs.through(loaded, Counting), VirtualOperator(simulation.bench), None, simulation)
        if result.verdict is Verdict.INCONCLUSIVE and any("balance" in reason for reason in result.reasons):
            raise RuntimeError(f"a balance was not reached: {result.reasons}")
    return fmean(balances)


def moves() -> Iterator[Figure]:
    for bench in ("keysight", "rohde"):
        loaded = resolve(jobs.tables("attenuator-substitution", f"substitution-{bench}"))
        ours, reference = _moves(loaded), loaded.source["bench"]["reference"]
        with mock.patch.object(substitution, "_balance_by_readings", _bisect):
            theirs = _moves(loaded)
        title = f"Moves of a programmable reference per balance, {reference['model']} in steps of {reference['step']}"
        yield Figure(title, ours, "", "bisection", theirs, 3, relative=False)
