"""What a job will ask of the operator if all goes well, from a dry run on a perfect bench."""

from dataclasses import replace
from datetime import date
from typing import Any

from poverka.drivers.operator import Notice, Progress
from poverka.drivers.operator import requests as rq
from poverka.records.logbook import Logbook, Record
from poverka.runs.runner import run_job
from poverka.sequences.engine import opening
from poverka.sequences.loading import LoadedJob
from poverka.sheets.lines import Line, Part, line_after
from poverka.sim.bench import Bench
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate
from poverka.simulation.planting import replanted

_USUAL_REFLECTION = 0.5  # of its limit


class Follower:
    """Knows which block of a run is open, if it is given as the run's `watch`."""

    def __init__(self) -> None:
        self.block = ("", "")

    def __call__(self, record: Record, logbook: Logbook) -> None:
        block = logbook.open_block
        self.block = (block.name, repr(sorted(block.context.items())))


class _Noting(VirtualOperator):
    def __init__(self, bench: Bench, observations: int) -> None:
        super().__init__(bench)
        self.parts: list[Part] = []
        self.follower = Follower()
        self._observations, self._made = observations, 0

    def tell(self, news: Notice | Progress) -> None:
        if isinstance(news, Progress) and news.step > opening.STEPS:
            self.parts.append(Part(news.step, news.message))
        super().tell(news)

    def ask(self, request: rq.Request[Any]) -> rq.Value:
        is_fork = Line(request).is_fork
        if self.parts and (is_fork or isinstance(request, rq.Action | rq.Reading)) and request.kind != "finish":
            lines = self.parts[-1].lines
            lines.append(line_after(lines, request, self.follower.block))
        if is_fork and not Line(request).begins_spare_series:
            self._made = (self._made + 1) % self._observations
            return self._made > 0
        return super().ask(request)


def rehearse(loaded: LoadedJob, language: str, observations: int | None = None) -> list[Part]:
    """The steps that follow the inspection. With so many `observations` at each point, they are those of a blank.

    Raises PoverkaError if the dry run does not reach its end.
    """
    simulation = simulate(replanted(loaded.job, _USUAL_REFLECTION, afresh=True, ideal=True), 0)
    changes: dict[str, Any] = {"inspection": loaded.job.inspection.model_copy(update={"passed": True})}
    if observations:  # one blank serves any device of the type
        changes["device"] = loaded.job.device.model_copy(update={"serial": None})
    loaded = replace(loaded, job=loaded.job.model_copy(update=changes))
    hands = _Noting(simulation.bench, observations or 1)
    taken_on = None
    if observations:
        taken_on = date(2000, 1, 1)  # any day will do
    run_job(loaded, hands, None, simulation, language, watch=hands.follower, taken_on=taken_on)
    return hands.parts
