"""Keeps a stop in force, whatever a lab's own function catches."""

import errno

from poverka.drivers.operator import StoppedError
from poverka.sequences.engine.dialogue import Again
from poverka.sequences.engine.safety import Safety
from poverka.sequences.engine.signals import interrupted


class Halted(BaseException):
    """Unwinds a function that went on after a stop. It is no Exception, so that a retry loop lets it through."""


def halts(error: BaseException) -> bool:
    """Whether this is not for the function to handle."""
    full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG)
    return full or isinstance(error, StoppedError | Again | KeyboardInterrupt)


class Halt:
    def __init__(self, safety: Safety) -> None:
        self._safety = safety
        self.cause: BaseException | None = None

    def note(self, error: BaseException) -> None:
        """Called before the function sees `error`: it may then take its time, and RF must not wait for it."""
        # A stop outweighs a correction that was waiting for a zero to end.
        overrides = isinstance(self.cause, Again) and not isinstance(error, Again)
        if halts(error) and (self.cause is None or overrides):
            self.cause = error
            self._safety.remote_off()

    def enforce(self) -> None:
        if interrupted():
            self.note(KeyboardInterrupt())
        if self.cause is not None:
            raise Halted from self.cause
