"""Turns the signals that would end or freeze a run with RF on into one KeyboardInterrupt."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


def _known(*names: str) -> list[int]:
    """Those that this system has."""
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


_ENDING = _known("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
# Ctrl-\, Ctrl-Z, and a use of the terminal from the background. A suspended run would keep RF on and hold its locks.
_OF_THE_TERMINAL = _known("SIGQUIT", "SIGTSTP", "SIGTTIN", "SIGTTOU")
_caught: list[int] = []


def interrupted() -> bool:
    """Whether a signal has come, even if a lab's own code has swallowed its KeyboardInterrupt."""
    return bool(_caught)


def _interrupt_once(number: int, frame: object) -> None:
    """Later signals are ignored, so that none can cut short the switching off of RF."""
    for each in _ENDING + _OF_THE_TERMINAL:
        if signal.getsignal(each) is _interrupt_once:
            signal.signal(each, signal.SIG_IGN)
    _caught.append(number)
    raise KeyboardInterrupt


@contextmanager
def interrupting(at_the_bench: bool = True) -> Iterator[None]:
    """The program's own handlers come back afterwards. Only the main thread can have any.

    Work that touches no instrument is not `at_the_bench`, and may be suspended as usual.
    """
    if at_the_bench:
        numbers = _ENDING + _OF_THE_TERMINAL
    else:
        numbers = _ENDING
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    before = {number: signal.signal(number, _interrupt_once) for number in numbers}
    try:
        yield
    finally:
        if before:
            _caught.clear()
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
