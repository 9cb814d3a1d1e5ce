"""Keeps standard output for JSON alone, whatever a library or a lab's own code prints."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import TextIO

_STDOUT, _STDERR = 1, 2
_reserved: list[TextIO] = []


def json_stream() -> TextIO:
    """Where JSON goes: the true standard output."""
    return _reserved[-1] if _reserved else sys.stdout


@contextmanager
def reserving_stdout() -> Iterator[None]:
    """Meanwhile all that is not written to `json_stream` goes to standard error."""
    with ExitStack() as stack:
        _reserved.append(stack.enter_context(_moved(sys.stdout)))
        stack.callback(_reserved.pop)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield
        json_stream().flush()


@contextmanager
def _moved(stream: TextIO) -> Iterator[TextIO]:
    """The same output under another descriptor, since a C library or a child process writes straight to the first."""
    try:
        is_first = stream.fileno() == _STDOUT
    except (OSError, ValueError):
        is_first = False
    if not is_first:
        yield stream
        return
    stream.flush()
    moved = os.fdopen(os.dup(_STDOUT), "w", encoding=stream.encoding, errors="replace")
    os.dup2(_STDERR, _STDOUT)
    try:
        yield moved
    finally:
        with suppress(OSError):
            stream.flush()
        os.dup2(moved.fileno(), _STDOUT)
        with suppress(OSError):
            moved.close()
