"""What a verifier's day costs: screens to answer, bench time for a batch, and pages to sign."""

import re
from collections.abc import Iterator
from typing import Any

from benchmarks import jobs
from benchmarks.figure import Figure
from poverka.drivers.operator import Notice, Progress
from poverka.drivers.operator.requests import Request, Value
from poverka.metrology.decisions import Verdict
from poverka.records.documents.issue import render
from poverka.records.languages import language
from poverka.runs import examples
from poverka.runs.batches import Batch
from poverka.sequences.loading import LoadedJob, load_job, resolve
from poverka.sim.bench import Bench
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate

DEVICES = 10


class _Counting(VirtualOperator):
    """As in the panel, each request is a screen, but for those of one step that are on its sheet."""

    def __init__(self, bench: Bench, takes_sheets: bool) -> None:
        super().__init__(bench)
        self.takes_sheets, self.screens, self._is_on_sheet = takes_sheets, 0, False

    def tell(self, news: Notice | Progress) -> None:
        self._is_on_sheet &= not isinstance(news, Progress)

    def ask(self, request: Request[Any]) -> Value:
        self.screens += not (request.on_sheet and self._is_on_sheet)
        self._is_on_sheet = request.on_sheet
        for action in request.first:
            super().ask(action)
        return super().ask(request)


def _count_screens(loaded: LoadedJob, takes_sheets: bool) -> int:
    simulation = simulate(loaded.job, 0)
    hands = _Counting(simulation.bench, takes_sheets)
    jobs.passed(loaded, simulation, hands=hands)
    return hands.screens


def _screens() -> Iterator[Figure]:
    for title, tables, most in (
        ("the substitution example", jobs.tables("attenuator-substitution"), 15),
        ("the manual comparator", jobs.tables("wattmeter-comparator", "comparator-manual"), 40),
    ):
        ours, theirs = (_count_screens(resolve(tables), takes_sheets) for takes_sheets in (True, False))
        yield Figure(f"Screens for {title}, on sheets", ours, "", "step by step", theirs, most, relative=False)


def _batch_minutes() -> float:
    batch = [{"serial": str(number)} for number in range(DEVICES)]
    loaded = load_job(examples.path_of("attenuator-fixed"), True, lambda raw: raw.update(batch=batch))
    simulation = simulate(loaded.job, 0)
    devices = Batch(VirtualOperator(simulation.bench), None, simulation).run(loaded)
    if not all(device.result and device.result.verdict is Verdict.PASS for device in devices):
        raise RuntimeError("a device of the batch did not pass")
    return simulation.bench.time_s / 60


def day() -> Iterator[Figure]:
    yield from _screens()
    loaded = resolve(jobs.tables("attenuator-fixed"))
    simulation = simulate(loaded.job, 0)
    result = jobs.passed(loaded, simulation)
    singly = DEVICES * simulation.bench.time_s / 60
    yield Figure("Bench time for ten fixed attenuators in a batch", _batch_minutes(), "min", "singly", singly, 0.6)
    pages = len(re.findall(rb"/Type\s*/Page\b", render("protocol", result, language("ru"))))
    yield Figure("Pages of the fixed attenuator's protocol", pages, "", most=2, relative=False)
