"""What the engine adds to a reading and to a step, with its journal on the disk."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter, time

from benchmarks import jobs
from benchmarks.figure import Figure, medians
from poverka.bench.instruments import open_role
from poverka.metrology.text import msg
from poverka.records.journal import Journal
from poverka.runs.runner import start
from poverka.sequences.engine.execution import session
from poverka.sequences.engine.run import Run
from poverka.sequences.loading import resolve
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate

READINGS, STEPS, ROUNDS = 100, 100, 31
Save = Callable[[float, float], object]  # of a frequency and a reading


@contextmanager
def _run(path: Path) -> Iterator[Run]:
    loaded = resolve(jobs.tables("attenuator-substitution"))
    simulation = simulate(loaded.job, 0)
    with closing(Journal()) as journal:
        journal.create(path)
        start(journal, loaded, simulation, "en", served=False)
        hands = VirtualOperator(simulation.bench)
        with session(loaded.job, partial(open_role, loaded.job), hands, journal) as opened:
            yield opened.run


@contextmanager
def _ours(folder: Path) -> Iterator[Save]:
    with _run(folder / "readings.jsonl") as run, run.block("readings"):
        yield lambda frequency, power: run.record("power", power, frequency_hz=frequency)


@contextmanager
def _bare(folder: Path) -> Iterator[Save]:
    with (folder / "bare.jsonl").open("w", encoding="utf-8") as file:

        def save(frequency: float, power: float) -> None:
            file.write(json.dumps({"time": time(), "frequency_hz": frequency, "power": power}) + "\n")
            file.flush()
            os.fsync(file.fileno())

        yield save


def _per_reading_us(save: Save) -> float:
    began = perf_counter()
    for k in range(READINGS):
        save(1e9 + k, 1e-3 / (k + 3))
    return (perf_counter() - began) / READINGS * 1e6


def readings(folder: Path) -> Iterator[Figure]:
    ways = {"ours": _ours, "bare": _bare}
    with ExitStack() as stack:
        savers = {name: stack.enter_context(way(folder)) for name, way in ways.items()}
        found = medians({name: partial(_per_reading_us, save) for name, save in savers.items()}, ROUNDS)
    title = "Engine cost of one durable reading"
    yield Figure(title, found["ours"], "µs", "a bare line with fsync", found["bare"], 1.2)


def _per_step_us(run: Run) -> float:
    """An empty step is not even announced, so each has a block."""
    began = perf_counter()
    for k in range(STEPS):
        run.step(msg("Conditions"))
        with run.block("step", number=k):
            pass
    return (perf_counter() - began) / STEPS * 1e6


def _per_phase_us() -> float:
    """From the first empty phase to the last, so that starting and ending a test are left out."""
    import openhtf
    from openhtf.util import console_output

    console_output.CLI_QUIET = True
    times: list[float] = []

    def phase() -> None:
        times.append(perf_counter())

    if not openhtf.Test(*[phase] * (STEPS + 1)).execute(test_start=lambda: "device"):
        raise RuntimeError("the OpenHTF test did not pass")
    return (times[STEPS] - times[0]) / STEPS * 1e6


def steps(folder: Path) -> Iterator[Figure]:
    with _run(folder / "steps.jsonl") as run:
        peer = {"openhtf": _per_phase_us} if find_spec("openhtf") else {}
        found = medians({"ours": partial(_per_step_us, run), **peer}, ROUNDS)
    yield Figure("Cost of a step", found["ours"], "µs", "an OpenHTF phase", found.get("openhtf"), 0.25)
