"""The checks of meters that a person reads. The program never makes a person wait; it says how long to."""

import math
from collections.abc import Sequence
from statistics import stdev

from poverka.metrology import settling
from poverka.metrology.settling import Sample
from poverka.records.self_checks import SelfCheck
from poverka.sequences.engine.proving.state import Likely, Meter, Response, Span, Timer, is_sooner
from poverka.sequences.jobs.self_checks import SelfChecks

_FIRST_WAIT = 1 / 2  # of the longest time constant, before a meter is read again
_ZERO_WAIT = 1 / 4  # and between a zero and its check: about as long as a zero must last
_ZERO_ATTEMPTS, _STRICT_ATTEMPTS = 5, 3
_NOISE_READINGS = 4
_GRAIN_S = 5
_LEAST_WATCHED_S = 12.0  # a first reading that came sooner than this was not waited for


def asked_wait_s(seconds: float) -> float | None:
    """As an instruction gives it."""
    if seconds >= 1:
        return _GRAIN_S * math.ceil(seconds / _GRAIN_S)
    return None


class ByEye:
    """Settling, zero and noise, from what a person types.

    `on_paper` nothing is timed, and no reading can be asked for because of what another one showed.
    """

    def __init__(self, timer: Timer, rules: SelfChecks, on_paper: bool) -> None:
        self._timer, self._rules, self._on_paper = timer, rules, on_paper
        self._learned: dict[str, SelfCheck] = {}

    def fetch(self, meter: Meter, likely: Span | None = None, wait_s: float = 0.0) -> float:
        """One reading, which the person is told to wait so long for."""
        meter.driver.wait_s = asked_wait_s(wait_s)
        try:
            meter.driver.trigger()
            return meter.driver.fetch(likely)
        finally:
            meter.driver.wait_s = None

    def left_s(self, meter: Meter) -> float:
        """Of the time that it needs after the last change."""
        if not meter.rise_s:
            return 0.0
        return meter.rise_s - self._elapsed_s()

    def _elapsed_s(self) -> float:
        return self._timer.now() - self._timer.changed_s

    def learn(self, meters: Sequence[Meter], likely: Likely) -> dict[str, float]:
        """Have these meters read again after longer and longer waits, until two readings agree. Gives the last."""
        firsts = {}
        for meter in meters:
            reading = self.fetch(meter, likely[meter.role])
            firsts[meter.role] = Sample(self._elapsed_s(), reading)
        return self._watch(meters, likely, firsts)

    def _watch(self, meters: Sequence[Meter], likely: Likely, firsts: dict[str, Sample]) -> dict[str, float]:
        readings = {role: [first.value] for role, first in firsts.items()}
        times_s = [max(first.time_s for first in firsts.values())]
        moving, wait_s = list(meters), _FIRST_WAIT * self._rules.longest_time_constant
        while moving and times_s[-1] - times_s[0] < self._rules.longest_wait:
            wait_s = min(wait_s, self._rules.longest_wait + times_s[0] - times_s[-1])
            asked_s = self._timer.now()
            for meter in meters:  # all of them, so that the readings which are given back belong together
                readings[meter.role].append(self.fetch(meter, likely[meter.role], wait_s if meter is meters[0] else 0))
            waited = self._on_paper or self._timer.now() - asked_s >= wait_s / 2
            times_s.append(times_s[-1] + wait_s)
            moving = [meter for meter in moving if not self._has_settled(meter, readings[meter.role], times_s, waited)]
            wait_s *= 2
            if self._on_paper:
                break
        for meter in moving:
            meter.fail("settling", "unsettled", seconds=times_s[-1])
        for meter in meters:
            if meter.rise and not meter.rise.slow:
                meter.rises[meter.range_w] = Response(False, firsts[meter.role].time_s)
        return {role: values[-1] for role, values in readings.items()}

    def _has_settled(self, meter: Meter, readings: list[float], times_s: list[float], waited: bool) -> bool:
        """A reading that turns back is noisy, since one that settles goes one way."""
        step, scale = readings[-1] - readings[-2], meter.scale(readings[-1])
        turned = len(readings) > 2 and step * (readings[-2] - readings[-3]) < 0
        if abs(step) > _tolerance(meter, readings[-1]) and not turned:
            return False
        if turned:
            meter.noise, meter.noise_at = abs(step) / math.sqrt(2), abs(readings[-1])
        crept = abs(readings[-1] - readings[0]) > _tolerance(meter, readings[-1]) + 3 * abs(step) * turned
        slow = len(readings) > 2 and crept
        unseen = (0.0 if turned else max(abs(step) - meter.resolution, 0.0)) + meter.resolution / 2
        left = unseen + settling.most_left(unseen, times_s[-1] - times_s[-2], self._rules.longest_time_constant)
        # Of two readings that only just agree, the earlier may still be far from the end.
        ready_s = times_s[-2]
        if slow and abs(step) > _tolerance(meter, readings[-1]) / 3:
            ready_s = times_s[-1]
        meter.rises[meter.range_w] = Response(slow, ready_s)
        residue = left / scale if scale else 0.0
        if slow:
            self._learned[meter.role] = meter.passed("settling", residue, seconds=ready_s)
        elif waited:
            self._learned[meter.role] = meter.passed("settling", residue)
        else:
            self._learned[meter.role] = meter.passed("settling", 0.0, unwatched=1)
        return True

    def settling_of(self, meter: Meter) -> list[SelfCheck]:
        """What learning it has shown."""
        if meter.role not in self._learned:
            return []
        return [self._learned[meter.role]]

    def read(self, meter: Meter, likely: Span | None) -> float:
        """A slow meter that was read before its time is asked for again."""
        first = self.fetch(meter, likely, self.left_s(meter))
        if self._is_unvouched(meter) and not self._on_paper:
            firsts = {meter.role: Sample(self._elapsed_s(), first)}
            return self._watch([meter], {meter.role: likely}, firsts)[meter.role]
        if not self._was_hurried(meter):
            return first
        second = self.fetch(meter, likely, self.left_s(meter))
        if self._was_hurried(meter) and abs(second - first) > meter.resolution / 2 + 4 * meter.noise:
            meter.fail("settling", "hurried", seconds=meter.rise_s)
        return second

    def _is_unvouched(self, meter: Meter) -> bool:
        """A person waits out a tail that shows on a strong signal, and reads a weak one too soon."""
        if meter.rise is None or meter.rise.slow or meter.stirred_s is None or "settling" in meter.failures:
            return False
        return meter.rise.ready_s > _LEAST_WATCHED_S and is_sooner(self._elapsed_s(), meter.rise.ready_s)

    def _was_hurried(self, meter: Meter) -> bool:
        return "settling" not in meter.failures and self.left_s(meter) > 0.3 * meter.rise_s

    def measure_noise(self, meter: Meter) -> None:
        """A person cannot be asked to average, so a noise that matters fails the check."""
        if self._on_paper:
            return
        readings = [self.fetch(meter) for _ in range(_NOISE_READINGS)]
        scale = meter.scale(readings[-1])
        meter.noise, meter.noise_at = stdev(readings), abs(readings[-1])
        if scale and is_noisy(meter, readings[-1]):
            share = meter.noise / scale
            meter.fail("noise", "noise", share=share, more_db=math.ceil(10 * math.log10(2 * share / meter.allowed)))

    def rest_left_s(self, meter: Meter) -> float:
        """How much longer a person must wait before zeroing it."""
        return meter.rest_s and self._timer.dark_s + meter.rest_s - self._timer.now()

    def check_zero(self, meters: Sequence[Meter], attempt: int) -> list[Meter]:
        """Have these meters read, which have just been zeroed. Gives those that are worth zeroing again."""
        if self._on_paper:
            self._note_zero(meters)
            return []
        zeroed_s = self._timer.now() - self._timer.dark_s
        wait_s = _ZERO_WAIT * self._rules.longest_time_constant
        again = []
        for meter in meters:
            cooling = self._may_be_cooling(meter, attempt)
            if not (cooling or meter.zero_due):
                continue
            before, meter.zero_shown = meter.zero_shown, self.fetch(meter, wait_s=wait_s if cooling else 0.0)
            if cooling:
                wait_s = 0.0  # that wait serves the other meters too
            if meter.expected is None and not meter.resolution:
                continue  # nothing says what is small, until a signal is read
            tolerance = _tolerance(meter, meter.peak)
            if cooling and attempt < _STRICT_ATTEMPTS:
                tolerance -= meter.resolution / 2  # one count of a head that cools is the start of more
            if abs(meter.zero_shown) <= tolerance:
                if cooling:
                    _learn_fall(meter, attempt, zeroed_s)
            elif attempt < _ZERO_ATTEMPTS and (attempt == 1 or meter.zero_shown != before):
                again.append(meter)
        return again

    def _note_zero(self, meters: Sequence[Meter]) -> None:
        """On paper: once on each range, and once after RF has first been on. It is judged with the next reading."""
        wait_s = _ZERO_WAIT * self._rules.longest_time_constant
        for meter in meters:
            warm = meter.driver.unit == "W" and meter.rise is not None
            if meter.zero_due or (warm and meter.fall is None):
                meter.zero_shown = self.fetch(meter, wait_s=wait_s if warm else 0.0)
                if warm:
                    meter.falls[meter.range_w], wait_s = Response(False, 0.0), 0.0

    def _may_be_cooling(self, meter: Meter, attempt: int) -> bool:
        """A needle stops at its zero, so it cannot show a head that cools."""
        if not meter.peak or meter.driver.unit != "W":
            return False
        hurried = self.rest_left_s(meter) > 0.3 * meter.rest_s
        return meter.fall is None or meter.faces_drop or hurried or attempt > 1

    def retry_wait_s(self, attempt: int) -> float:
        """Before a zero that is made again."""
        return min(_FIRST_WAIT * self._rules.longest_time_constant * 2 ** (attempt - 2), self._rules.longest_wait / 2)


def _learn_fall(meter: Meter, attempt: int, zeroed_s: float) -> None:
    """A zero that was made so long after RF went off has held."""
    if meter.faces_drop and attempt == 1:
        meter.has_borne(meter.peak / meter.scale(0.0))
    elif not meter.faces_drop and (attempt > 1 or meter.fall is None):
        meter.falls[meter.range_w] = Response(attempt > 1, zeroed_s)


def is_noisy(meter: Meter, reading: float) -> bool:
    """Whether its readings have scattered by more than a person's eye can average."""
    return meter.noise > 2 * meter.allowed * meter.scale(reading) + meter.resolution


def _tolerance(meter: Meter, reading: float) -> float:
    return meter.allowed * meter.scale(reading) + meter.resolution
