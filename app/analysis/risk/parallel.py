"""Many trials on all cores. Each depends on its number alone, so the cores change nothing but the time."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from poverka.analysis.risk.population import Population
from poverka.analysis.risk.trial import Trial, is_misled, trial
from poverka.metrology.text import PoverkaError, msg
from poverka.sequences.loading import LoadedJob, resolve

_BATCH = 4  # a stop waits for the batches that have been handed out
_LEAST_EACH = 25  # starting a process costs about as much as these
_MOST_PROCESSES = 61  # all that Windows can wait for


class Draw(NamedTuple):
    """A population in a form that can be sent to another process: with its job as tables."""

    source: dict[str, Any]
    seed: int
    planted: bool
    unkind: bool


def cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def trials(draw: Draw, devices: int, advance: Callable[[int], None], processes: int) -> list[Trial]:
    """Those of the first `devices` members, in order."""
    batches = [range(first, min(first + _BATCH, devices)) for first in range(0, devices, _BATCH)]
    processes, done = min(processes, devices // _LEAST_EACH, _MOST_PROCESSES), list[Trial]()
    if processes < 2:
        for batch in batches:
            done += _batch(draw, batch)
            advance(len(batch))
        return done
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        with _interrupt_held():
            futures = [pool.submit(_batch, draw, batch) for batch in batches]
        for batch, future in zip(batches, futures, strict=True):
            while not wait([future], 0.2).done:  # a wait with no timeout ignores Ctrl-C on Windows
                pass
            done += future.result()
            advance(len(batch))
    except BrokenProcessPool as error:
        raise PoverkaError(msg("one of the processes that make the runs was ended")) from error
    finally:
        pool.shutdown(cancel_futures=True)
    return done


def _batch(draw: Draw, numbers: range) -> list[Trial]:
    loaded = resolve(draw.source)
    population = Population(loaded.job, draw.seed, draw.planted, draw.unkind)
    return [_trial(loaded, population, number) for number in numbers]


def _trial(loaded: LoadedJob, population: Population, number: int) -> Trial:
    made, trouble = trial(loaded, population.member(number)), population.trouble(number)
    if trouble is None:
        return replace(made, stated={})
    wrong = is_misled(made, lambda: trial(loaded, replace(population, unkind=False).member(number)))
    return replace(made, stated={}, effect=trouble.effect, wrong=wrong)


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """Processes inherit this, so that Ctrl-C cannot strike one while it starts. Windows has no such mask."""
    mask = getattr(signal, "pthread_sigmask", None)
    if mask:
        before = mask(signal.SIG_BLOCK, {signal.SIGINT})
    else:
        before = None
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def _follow_parent() -> None:
    """Ctrl-C is the parent's to handle. If that is killed, nobody is left to end this process."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
