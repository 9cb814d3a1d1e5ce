"""The pytest fixture `simulated_bench`. pytest loads this in every project, so it imports nothing else at first."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from poverka.api import Result, Run
    from poverka.sequences.loading import LoadedJob
    from poverka.simulation.build import Simulation


class SimulatedBench:
    """By default a generator, a power meter in the role "meter" and an analyzer, all ideal."""

    def __init__(
        self,
        touchstone: str | Path | None = None,
        *,
        job: str | Path | None = None,
        seed: int = 0,
        ideal: bool = True,
        changes: Mapping[str, Any] | None = None,
    ) -> None:
        from poverka.runs.examples import FOLDER

        self._path, self._seed = job or FOLDER / "bench-general.toml", seed
        if touchstone:
            planted = {"sim.device.touchstone": str(Path(touchstone).resolve())}
        else:
            planted = {}
        self._changes = {"sim.ideal": ideal, **planted, **(changes or {})}
        self._used: list[Simulation] = []

    def run(self, sequence: Callable[..., object] | None = None, /, **parameters: Any) -> "Result":
        """Parameters are written as in a job: `frequency="2 GHz"`."""
        from poverka import api
        from poverka.runs import runner
        from poverka.sim.hands import VirtualOperator

        changes = self._changes | {f"parameters.{name}": value for name, value in parameters.items()}
        loaded = api.load(self._path, True, sequence, changes)
        simulation = self._simulate(loaded)
        return runner.run_job(loaded, VirtualOperator(simulation.bench), None, simulation)

    def open(self) -> "AbstractContextManager[Run]":
        from poverka import api
        from poverka.sim.hands import VirtualOperator

        loaded = api.load(self._path, True, None, self._changes, named=False)
        simulation = self._simulate(loaded)
        return api.opened(loaded, simulation, VirtualOperator(simulation.bench))

    def _simulate(self, loaded: "LoadedJob") -> "Simulation":
        from poverka.simulation.build import simulate

        self._used.append(simulate(loaded.job, self._seed))
        return self._used[-1]

    @property
    def hazards(self) -> list[str]:
        """What would have harmed a real bench, RF that is still on included."""
        benches = [simulation.bench for simulation in self._used]
        live = [f"{role} is on" for bench in benches for role in bench.live_sources()]
        return [hazard for bench in benches for hazard in bench.hazards] + live


@pytest.fixture
def simulated_bench() -> Iterator[Callable[..., SimulatedBench]]:
    """Makes simulated benches. The test fails if one of them meets a hazard."""
    made: list[SimulatedBench] = []

    def make(*arguments: Any, **options: Any) -> SimulatedBench:
        made.append(SimulatedBench(*arguments, **options))
        return made[-1]

    yield make
    if hazards := [hazard for bench in made for hazard in bench.hazards]:
        pytest.fail("; ".join(hazards))
