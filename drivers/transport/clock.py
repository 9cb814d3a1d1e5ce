"""The time by which a run waits for its meters."""

import time
from collections.abc import Callable
from dataclasses import dataclass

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
