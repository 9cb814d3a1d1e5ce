"""A job and one ten times its size, from the checking of the job to the result on the disk.

Both are run in a warm process, so that no fixed cost of starting hides how they grow.
"""

import gc
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from time import perf_counter

from benchmarks import jobs
from benchmarks.figure import Figure, medians
from poverka.sequences.loading import LoadedJob, resolve
from poverka.simulation.build import simulate

ROUNDS = 5
Sized = Callable[[int], LoadedJob]
_JOBS: dict[str, tuple[Sized, int]] = {
    "substitution": (
        lambda n: resolve(jobs.tables("attenuator-substitution") | {"frequencies": jobs.spaced(8.6, 11.4, n)}),
        10,
    ),
    "comparator": (lambda n: jobs.comparator(jobs.spaced(4, 16, n)), 20),
    "circulator": (lambda n: resolve(jobs.tables("circulator") | {"points": n}), 200),
}


def _seconds(folder: Path, job: Sized, size: int) -> float:
    with tempfile.TemporaryDirectory(dir=folder) as name:
        gc.collect()
        began, loaded = perf_counter(), job(size)
        jobs.passed(loaded, simulate(loaded.job, 0), Path(name))
        return perf_counter() - began


def _peak_mb(folder: Path, job: Sized, size: int) -> float:
    tracemalloc.start()
    try:
        _seconds(folder, job, size)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def growth(folder: Path) -> Iterator[Figure]:
    for name, (job, size) in _JOBS.items():
        title, baseline = f"of a {name} job of {10 * size} frequencies", f"of {size}"
        found = medians(
            {"small": partial(_seconds, folder, job, size), "large": partial(_seconds, folder, job, 10 * size)}, ROUNDS
        )
        yield Figure(f"Time {title}", found["large"], "s", baseline, found["small"], 11)
        small, large = (_peak_mb(folder, job, each) for each in (size, 10 * size))
        yield Figure(f"Memory {title}", large, "MB", baseline, small, 11)
