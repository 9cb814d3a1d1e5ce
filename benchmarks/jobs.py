"""The examples that ship, changed to the sizes that the figures need."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from poverka.drivers.operator import Operator
from poverka.metrology.decisions import Verdict
from poverka.records.result import Result
from poverka.runs import examples
from poverka.runs.runner import run_job
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs.inputs.files import read_toml
from poverka.sequences.loading import LoadedJob, load_job, resolve
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import Simulation

# The example's device is read by hand. This one is remote, and its address is only a name for its twin.
_REMOTE_DEVICE = {
    "model": "Keysight E4418B",
    "sensor": "8481A",
    "min_power": "1 µW",
    "max_power": "100 mW",
    "resource": "TCPIP0::127.0.0.1::15035::SOCKET",
}


def tables(example: str, bench: str | None = None) -> dict[str, Any]:
    source = load_job(examples.path_of(example), simulated=True).source
    return source | ({"bench": read_toml(examples.FOLDER / f"bench-{bench}.toml", [])} if bench else {})


def spaced(low_ghz: float, high_ghz: float, count: int) -> list[str]:
    return [f"{low_ghz + (high_ghz - low_ghz) * k / (count - 1):.6f} GHz" for k in range(count)]


def comparator(frequencies: list[str], remote_device: bool = True, **keys: Any) -> LoadedJob:
    raw = tables("wattmeter-comparator")
    device = raw["device"] | (_REMOTE_DEVICE if remote_device else {})
    return resolve(raw | {"frequencies": frequencies, "device": device} | keys)


def through(loaded: LoadedJob, kind: type[Run]) -> LoadedJob:
    """The same sequence on an engine that has been changed."""
    measure = loaded.method.measure
    return replace(loaded, method=replace(loaded.method, measure=lambda run, job: measure(run.anew(kind), job)))


def passed(
    loaded: LoadedJob, simulation: Simulation, folder: Path | None = None, hands: Operator | None = None
) -> Result:
    """A run that gave up early would make a good figure."""
    result = run_job(loaded, hands or VirtualOperator(simulation.bench), folder, simulation)
    if result.verdict is not Verdict.PASS:
        raise RuntimeError(f"the benchmark's job did not pass: {result.reasons}")
    return result
