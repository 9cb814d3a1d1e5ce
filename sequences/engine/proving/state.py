"""What a session has learned of each meter, and when the bench last changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from poverka.drivers.operator import Notice, Operator
from poverka.drivers.roles import Indicator
from poverka.drivers.transport.clock import Clock
from poverka.metrology.terms import role_name
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity
from poverka.records.self_checks import CheckName, SelfCheck

Span = tuple[float, float]
Likely = Mapping[str, Span | None]

_USUAL_DROP, _LIKE_DROP = 3.5, 1.5
_NEWS_EVERY_S = 15.0
_NEWS_AFTER_S = 4.0


def is_sooner(elapsed_s: float, learned_s: float) -> bool:
    """Sooner than what was learned can vouch for, by more than a link's jitter."""
    return elapsed_s < 0.7 * learned_s - 0.3


class Response(NamedTuple):
    """How a meter follows a step of power. One that is not `slow` was still when it was first read."""

    slow: bool
    ready_s: float  # since the step: when it had settled, or when it was first read
    residue: float = 0.0  # a share of the step
    first_s: float | None = None  # when it was first read, if only the source may have been moving


@dataclass(eq=False)
class Meter:
    """Readings and their errors are in the meter's own unit."""

    role: str
    driver: Indicator
    allowed: float  # the share of a reading that each check may leave
    expected: float | None = None  # the size of the signal, if the sequence knows it
    floor: float = 0.0  # the least that it is made to measure
    resolution: float = 0.0  # what a person can tell apart on it
    top_w: float | None = None  # its range, if it does not range by itself
    range_w: float | None = None  # the same, if it is remote: a person is not asked to try each range
    rises: dict[float | None, Response] = field(default_factory=dict)  # by range, since its filter may differ
    falls: dict[float | None, Response] = field(default_factory=dict)
    last: float = 0.0  # its last checked reading, or 0 after a zero
    previous: float | None = None  # the same, whatever has come since
    repeats_itself: bool | None = None  # whether its first reading at this point equalled that
    peak: float = 0.0  # the most that it has shown since it was last at rest
    safe_drop: float = _USUAL_DROP  # a learned wait does not cover a signal that is weaker than `peak` by more
    stirred_s: float | None = None  # when the power first changed after that reading
    dark_noise: float | None = None  # with RF off
    noise: float = 0.0  # with RF on, at a reading of `noise_at`
    noise_at: float = 0.0
    zero_due: bool = True
    zero_shown: float | None = None  # at the last check of its zero
    zero_unsteady: bool = False  # its zero has had to be made again, so each one is checked
    failures: dict[CheckName, SelfCheck] = field(default_factory=dict)

    @property
    def rise(self) -> Response | None:
        return self.rises.get(self.range_w)

    @property
    def fall(self) -> Response | None:
        return self.falls.get(self.range_w)

    @property
    def rise_s(self) -> float:
        """How long it must be given after a change."""
        if self.rise and self.rise.slow:
            return self.rise.ready_s
        return 0.0

    @property
    def rest_s(self) -> float:
        """How long it must be given after RF goes off. What is slow to warm is as slow to cool."""
        if not self.peak:
            return 0.0
        return max(self.rise_s, self.fall.ready_s if self.fall and self.fall.slow else 0.0)

    @property
    def faces_drop(self) -> bool:
        return self.expected is not None and self.peak > self.safe_drop * self.expected

    def has_borne(self, drop: float) -> None:
        """It was still at once after its signal fell so many times, so a like fall need not be watched."""
        self.safe_drop = max(self.safe_drop, _LIKE_DROP * drop)

    def scale(self, reading: float) -> float:
        """What the errors of this reading are counted against."""
        return self.expected or abs(reading)

    def noise_near(self, reading: float) -> float:
        """The standard deviation to expect. What a signal adds to the dark noise is taken to shrink with it."""
        if self.noise_at:
            share = min(abs(reading) / self.noise_at, 1.0)
        else:
            share = 1.0
        return max(self.dark_noise or 0.0, self.noise * share)

    def fail(self, check: CheckName, cause: str, **figures: float) -> None:
        self.failures[check] = SelfCheck(check=check, role=self.role, cause=cause, figures=figures)

    def passed(self, check: CheckName, residue: float, **figures: float) -> SelfCheck:
        return SelfCheck(check=check, role=self.role, residue=residue, figures=figures)


class Timer:
    """Knows when the bench last changed, and waits with news of how long that will take."""

    def __init__(self, clock: Clock, operator: Operator) -> None:
        self.now = clock.now
        self.changed_s = self.dark_s = 0.0  # the last change of anything, and the last time that RF went off
        self._pause, self._operator = clock.pause, operator
        self._told_s = -_NEWS_EVERY_S

    def wait_until(self, time_s: float, meters: Sequence[Meter]) -> None:
        """For a time that is known beforehand."""
        left_s = time_s - self.now()
        while left_s > 0:
            if left_s > _NEWS_AFTER_S:
                self._tell(msg("Waiting for a steady reading ({meters}): {left} left"), meters, left=_seconds(left_s))
            self._pause(min(left_s, _NEWS_EVERY_S))
            left_s -= _NEWS_EVERY_S

    def watch_on(self, pause_s: float, meters: Sequence[Meter], elapsed_s: float, most_s: float) -> None:
        """Between two readings of a watch whose end is not known."""
        if elapsed_s > _NEWS_AFTER_S:
            news = msg("Watching for a steady reading ({meters}): {elapsed} of at most {most}")
            self._tell(news, meters, elapsed=_seconds(elapsed_s), most=_seconds(most_s))
        if pause_s > 0:
            self._pause(pause_s)

    def count_on(self, meters: Sequence[Meter], done: int, total: int) -> None:
        """Between two readings that will be averaged."""
        self._tell(msg("Averaging ({meters}): reading {done} of {total}"), meters, done=done, total=total)

    def _tell(self, news: Message, meters: Sequence[Meter], **figures: object) -> None:
        now = self.now()
        if now - self._told_s >= _NEWS_EVERY_S:
            self._told_s = now
            names = tuple(role_name(meter.role) for meter in meters)
            self._operator.tell(Notice("info", news.given(meters=names, **figures)))


def _seconds(value: float) -> Quantity:
    return Quantity(round(value), "s")
