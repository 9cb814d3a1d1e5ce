"""Turns the signals that would end or freeze a run with RF on into one KeyboardInterrupt.

On Windows a signal ends no system call, and a closed console ends the process at once. The second half is for that.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from poverka.drivers.transport.clock import in_thread

T = TypeVar("T")
_BEAT_S = 0.1
_PATIENCE_S = 0.5  # for the main thread to take a signal
_CLOSING_S = 4.5  # Windows gives a process five seconds once its console is closed
_CTRL_CLOSE = 2  # Ctrl-C and Ctrl-Break are below it; logging off and shutting down are above


def _known(*names: str) -> list[int]:
    """Those that this system has."""
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


_ENDING = _known("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
# Ctrl-\, Ctrl-Z, and a use of the terminal from the background. A suspended run would keep RF on and hold its locks.
_OF_THE_TERMINAL = _known("SIGQUIT", "SIGTSTP", "SIGTTIN", "SIGTTOU")
_caught: list[int] = []
_rescues: list[Callable[[], object]] = []
_handlers: list[object] = []  # kept alive, since Windows may still be inside one that has been taken out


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
    with ExitStack() as stack:
        if numbers and at_the_bench:
            stack.enter_context(_watching_console())
        try:
            yield
        finally:
            if before:
                _caught.clear()
            for number, handler in before.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)


@contextmanager
def rescuing(cut: Callable[[], object]) -> Iterator[None]:
    """Meanwhile another thread calls `cut` if a stop finds the main thread in a call that it cannot leave."""
    _rescues.append(cut)
    try:
        yield
    finally:
        _rescues.remove(cut)


def _rescue_if_stuck() -> None:
    threading.Event().wait(_PATIENCE_S)
    if not _caught:
        for cut in list(_rescues):
            cut()


def interrupt_main_thread() -> None:
    """From another thread."""
    if hasattr(signal, "pthread_kill"):  # only this ends a system call that the main thread is in
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        signal.raise_signal(signal.SIGINT)
    threading.Thread(target=_rescue_if_stuck, daemon=True).start()


def interruptible(read: Callable[[], T]) -> T:
    """Wait for a read that has no timeout, such as that of a pipe, so that a signal still ends the wait."""
    if sys.platform != "win32":
        return read()
    future = in_thread(read)
    while not wait([future], _BEAT_S).done:
        pass
    return future.result()


@contextmanager
def _watching_console() -> Iterator[None]:
    """Windows calls the handler in a thread of its own, and ends a closed console's process when it returns."""
    if sys.platform != "win32":
        yield
        return
    import ctypes

    left = threading.Event()

    def handle(event: int) -> bool:
        if event < _CTRL_CLOSE:
            threading.Thread(target=_rescue_if_stuck, daemon=True).start()
            return False  # so Python makes a signal of it
        interrupt_main_thread()
        left.wait(_CLOSING_S)
        return True

    handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
    _handlers.append(handler)
    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        left.set()
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
