"""Waiting: the time by which a run waits for its meters, and calls that a wait may give up on."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from threading import Thread
from typing import TypeVar

T = TypeVar("T")
_SLICE_S = 0.2  # a stop that cannot end a sleep is seen between two of these


def _sleep(seconds: float) -> None:
    while seconds > 0:
        time.sleep(min(seconds, _SLICE_S))
        seconds -= _SLICE_S


@dataclass(frozen=True)
class Clock:
    """In seconds. Like a link's `pause`, it is handed to a run by whoever wires the bench."""

    now: Callable[[], float] = time.monotonic
    pause: Callable[[float], None] = _sleep


REAL_TIME = Clock()


def in_thread(function: Callable[[], T]) -> Future[T]:
    """Unlike an executor's thread, this one does not keep the process alive if the call never returns."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=work, daemon=True).start()
    return future
