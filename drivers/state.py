"""What the engine knows of an instrument on a link, besides its role."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

from poverka.drivers.roles import Identity, InstrumentError, Role, Source
from poverka.metrology.text import Message

NO_SERIAL = "dummy_serial"  # what a LibreVNA's program before 1.6.3 gives for every analyzer


class RefusalError(InstrumentError):
    """The instrument itself reports an error."""


class LinkError(InstrumentError):
    """The link failed, or its replies can no longer be trusted."""


class SilenceError(LinkError):
    """No reply came in time."""


@dataclass(frozen=True)
class State(Identity):
    """An identity, with what else the journal keeps of an instrument."""

    correction: str | None = None  # an analyzer's, in its own words
    if_bandwidth_hz: float | None = None
    calibration_gap_hz: float | None = None  # the widest that an analyzer's correction was interpolated across
    coverage_unknown: bool = False  # True if an analyzer could not say which parameters are corrected
    sections_in: tuple[int, ...] | None = None  # a switched attenuator's, counted from 1


class Linked(Role):
    """As a context manager it is identified on entry, and a source is off on exit."""

    state = State("")
    report: Callable[[State], None] | None = None  # called when the state changes
    caveat: Message | None = None  # what the operator must know before relying on it
    confirms_off = True  # False for a source whose output cannot be read back, or switched

    def __enter__(self) -> Self:
        try:
            self.identify()
        except BaseException:
            silence(self)
            self.close()
            raise
        return self

    def __exit__(self, *_: object, **__: object) -> None:
        try:
            if isinstance(self, Source):
                self.switch(False)
        finally:
            self.close()

    def note(self, **changes: Any) -> None:
        state = replace(self.state, **changes)
        if state != self.state:
            self.state = state
            if self.report:
                self.report(state)

    def cut(self) -> None:
        """A source is told to switch off, and nothing is waited for."""

    def cut_on_opening(self) -> None:
        """The same as the first message over a link, which must then be fit for `identify`."""
        self.cut()

    def self_test(self) -> None:
        """Try the commands that its role would use only with RF on, if they are safe with RF off."""


def silence(instrument: Role) -> bool:
    """Tell a remote source to switch off, before even its name is asked. False if nothing is there to be told.

    It raises nothing: `identify`, which comes next, says better what is wrong.
    """
    if not isinstance(instrument, Source) or instrument.by_hand:
        return False
    try:
        if isinstance(instrument, Linked):
            instrument.cut_on_opening()
    except InstrumentError:
        return False
    return True
