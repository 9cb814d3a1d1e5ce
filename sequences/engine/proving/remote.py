"""The checks of meters that are read remotely, recorder outputs included."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

from poverka.metrology import settling
from poverka.metrology.settling import Sample
from poverka.records.self_checks import SelfCheck
from poverka.sequences.engine.proving.state import Likely, Meter, Response, Timer, is_sooner
from poverka.sequences.engine.proving.watching import Goal, Samples, Seen, assess
from poverka.sequences.jobs.self_checks import SelfChecks

_AFTER_STEP = Goal(Meter.scale, fewest=5, resolution=1.5e-4)
_AFTER_DROP = Goal(Meter.scale, or_noise=True)
_LEAST_STEP = 0.3  # of the reading: a smaller change teaches nothing about the meter's response
_SECOND_READING = 1.2  # of a slow meter's settling time
_SLUGGISH = 1 / 12  # of the longest time constant: a meter that needs longer is checked at every reading and zero
_UNKNOWN_DROP = 50.0  # where the next signal is not known, a meter rests as if it were so much weaker than the last
_SMALL_FALL = 0.02
_ZERO_ATTEMPTS = 3


class Remote:
    """Settling, zero and noise, from readings at known times."""

    def __init__(self, timer: Timer, rules: SelfChecks) -> None:
        self._timer, self._rules = timer, rules
        self.in_ratio = False  # whether the sequence uses only the ratio of meters that are read together

    def read(self, meters: Sequence[Meter], likely: Likely) -> tuple[dict[str, float], list[SelfCheck]]:
        """Settled readings, averaged if they are noisy, and what the checks have left in them."""
        samples = Samples(meters, self._timer, likely)
        if self._rules.makes("settling"):
            checks = self._settle(samples)
        else:
            checks = []
        if not samples.taken:
            samples.take()
        values = {meter.role: samples.last(meter) for meter in meters}
        if self._rules.makes("noise"):
            checks += self._average(meters, likely, values)
        return values, checks

    def is_sluggish(self, meter: Meter) -> bool:
        """Whether it takes so long to settle, or to cool, that more must be done than to wait."""
        if meter.fall and meter.fall.slow:
            fall_s = meter.fall.ready_s
        else:
            fall_s = 0.0
        return max(meter.rise_s, fall_s) > _SLUGGISH * self._rules.longest_time_constant

    def wait_for(self, meters: Sequence[Meter], patience: float = 1.0) -> None:
        """So many times as long as the slowest of them is known to need after the last change."""
        slow = [meter for meter in meters if meter.rise_s and "settling" not in meter.failures]
        if slow:
            self._timer.wait_until(self._timer.changed_s + patience * max(meter.rise_s for meter in slow), slow)

    def _settle(self, samples: Samples) -> list[SelfCheck]:
        meters = [meter for meter in samples.meters if meter.stirred_s is not None and "settling" not in meter.failures]
        slow = [meter for meter in meters if meter.rise_s and self.is_sluggish(meter)]
        self.wait_for(meters, 1.0 if slow else _SECOND_READING)
        samples.take()
        if slow:
            spacing_s = (_SECOND_READING - 1) * max(meter.rise_s for meter in slow)
            self._timer.wait_until(samples.last_s + spacing_s, slow)
            samples.take()
        unproven = [meter for meter in meters if not self._is_covered(meter, samples)]
        dropped = [meter for meter in meters if meter not in unproven and self._has_dropped(meter, samples)]
        left: dict[str, float] = {}
        for watched, goal in ((unproven, _AFTER_STEP), (dropped, _AFTER_DROP)):
            if watched:
                left |= self._watch(samples, watched, goal)
        return [_settling_of(meter, left.get(meter.role)) for meter in meters if "settling" not in meter.failures]

    def _is_covered(self, meter: Meter, samples: Samples) -> bool:
        """Whether what was learned of the meter holds for this reading."""
        if meter.rise is None:
            return False
        if not meter.rise.slow:
            return not is_sooner(samples.last_s - self._timer.changed_s, meter.rise.ready_s)
        if not self.is_sluggish(meter):
            return True
        first, second = samples.values(meter)[-2:]
        return abs(second - first) <= meter.allowed * meter.scale(second) / 2 + 4 * meter.noise_near(second)

    @staticmethod
    def _has_dropped(meter: Meter, samples: Samples) -> bool:
        reading = samples.last(meter)
        if meter.fall and meter.fall.ready_s > 1.5 * meter.rise_s and meter.fall.slow:
            # It is slower to cool than to warm, so the wait for a rise does not cover even a small fall.
            return meter.peak - reading > _SMALL_FALL * meter.scale(reading) + 4 * meter.noise_near(reading)
        return meter.peak > meter.safe_drop * meter.scale(reading)

    def _watch(self, samples: Samples, watched: Sequence[Meter], goal: Goal) -> dict[str, float]:
        """Gives the share of each reading that may still be to come."""
        seen = samples.watch(watched, goal, self._rules)
        for meter in watched:
            found, reading = seen[meter.role], samples.last(meter)
            if goal is _AFTER_DROP and found.still and found.scale and not found.ready:
                meter.has_borne(meter.peak / found.scale)
            meter.peak = abs(reading)
            if not found.still:
                meter.fail("settling", "unsettled", seconds=samples.last_s - self._timer.changed_s)
            elif goal is _AFTER_STEP:
                meter.noise, meter.noise_at = found.noise, abs(reading)
                self._learn_rise(meter, found, self._ratio_is_still(samples))
        return {role: found.left / found.scale if found.scale else 0.0 for role, found in seen.items()}

    def _learn_rise(self, meter: Meter, seen: Seen, ratio_is_still: bool) -> None:
        reading = seen.samples[-1].value
        stepped = abs(reading - meter.last) >= _LEAST_STEP * max(seen.scale, abs(meter.last))
        if meter.stirred_s is None or not seen.scale or not (stepped or seen.ready):
            return
        first_s, ready_s = (seen.samples[number].time_s - meter.stirred_s for number in (0, seen.ready))
        slow = bool(seen.ready or meter.rise_s)
        only_source = ratio_is_still and not meter.rise_s
        response = Response(
            slow, max(ready_s, meter.rise_s), seen.ready_off / seen.scale, first_s if only_source else None
        )
        meter.rises[meter.range_w] = response

    def _ratio_is_still(self, samples: Samples) -> bool:
        """Whether two meters have moved alike from the start, as they do when it is the generator that drifts."""
        if not (self.in_ratio and len(samples.meters) == 2):
            return False
        pairs = list(zip(*samples.taken.values(), strict=True))
        if not all(first.value > 0 and second.value > 0 for first, second in pairs):
            return False
        ratios = [Sample(first.time_s, first.value / second.value) for first, second in pairs]
        meter = samples.meters[0]
        as_meter = Meter(meter.role, meter.driver, meter.allowed)
        return assess(as_meter, ratios, _AFTER_STEP, self._rules).ready == 0

    def _average(self, meters: Sequence[Meter], likely: Likely, values: dict[str, float]) -> list[SelfCheck]:
        """Puts means in place of the readings of noisy meters. All are read each time, so they stay simultaneous."""
        samples = Samples(meters, self._timer, likely)
        samples.taken = {role: [Sample(0.0, value)] for role, value in values.items()}
        count = 1
        while count < (wanted := max(self._readings_needed(meter, samples) for meter in meters)):
            self._timer.count_on(meters, count + 1, wanted)
            samples.take()
            count += 1
        checks = []
        for meter in meters:
            values[meter.role] = mean = fmean(samples.values(meter))
            noise = _noise_in(meter, samples)
            if count >= settling.NOISE_SAMPLES:
                meter.noise, meter.noise_at = noise, abs(mean)
            checks.append(_noise_of(meter, noise, count, meter.scale(mean), self._rules.most_readings))
        return checks

    def _readings_needed(self, meter: Meter, samples: Samples) -> int:
        """The mean is to be good to half of what is allowed. A noise that matters is measured, and not guessed."""
        if meter.failures:
            return 1
        values, most = samples.values(meter), self._rules.most_readings
        noise, allowed = _noise_in(meter, samples), meter.allowed * meter.scale(fmean(values))
        if noise <= (allowed if self.in_ratio else allowed / 2):
            return 1
        if len(values) < settling.NOISE_SAMPLES:
            return min(settling.NOISE_SAMPLES, most)
        if noise > 1.5 * allowed * math.sqrt(most):  # no use going on
            return 1
        return min(math.ceil((2 * noise / allowed) ** 2), most)

    def rest(self, meters: Sequence[Meter]) -> None:
        """With RF off, wait until these meters no longer remember it."""
        warm = [meter for meter in meters if meter.peak and "settling" not in meter.failures]
        if not (warm and self._rules.makes("zero")):
            return
        started_s = self._timer.now() - self._timer.dark_s
        watched = [meter for meter in warm if _must_be_watched_to_rest(meter, started_s)]
        for meter, seen in self._watch_dark(watched):
            if seen.still and not meter.faces_drop:
                self._learn_fall(meter, seen, started_s)
            elif seen.still and not seen.ready and meter.fall and not is_sooner(meter.fall.ready_s, started_s):
                meter.has_borne(meter.peak / seen.scale)
        if slow := [meter for meter in warm if meter.rest_s]:
            self._timer.wait_until(self._timer.dark_s + max(meter.rest_s for meter in slow), slow)

    def _watch_dark(self, meters: Sequence[Meter]) -> list[tuple[Meter, Seen]]:
        if not meters:
            return []
        samples = Samples(meters, self._timer, {})
        samples.take()
        seen = samples.watch(meters, Goal(_dark_scale, or_noise=True), self._rules)
        for meter in meters:
            if seen[meter.role].still:
                meter.dark_noise = seen[meter.role].noise
            else:
                meter.fail("zero", "restless", seconds=samples.last_s - self._timer.dark_s)
        return [(meter, seen[meter.role]) for meter in meters]

    def _learn_fall(self, meter: Meter, seen: Seen, started_s: float) -> None:
        if seen.ready:
            meter.falls[meter.range_w] = Response(True, seen.samples[seen.ready].time_s - self._timer.dark_s)
            return
        meter.falls[meter.range_w] = Response(False, started_s)
        rise = meter.rise
        if rise and rise.slow and rise.first_s is not None:
            # A slow head is slow both ways. So it was the generator that moved, and the ratio is free of that.
            meter.rises[meter.range_w] = Response(False, rise.first_s, meter.allowed)

    def check_zero(self, meters: Sequence[Meter], attempt: int) -> list[Meter]:
        """Read these meters, which have just been zeroed. Gives those that are worth zeroing again."""
        due = [meter for meter in meters if meter.zero_due or meter.zero_unsteady or self.is_sluggish(meter)]
        # With no reading yet, nothing says whether it is still warm from before this session.
        unknown = [meter for meter in due if meter.expected is None and meter.dark_noise is None]
        for meter, seen in self._watch_dark(unknown):
            meter.zero_shown = seen.samples[-1].value
        if rest := [meter for meter in due if meter not in unknown]:
            samples = Samples(rest, self._timer, {})
            samples.take()
            for meter in rest:
                meter.zero_shown = samples.last(meter)
        off = [meter for meter in due if zero_excess(meter) > meter.allowed * _dark_scale(meter, 0.0)]
        again = [meter for meter in off if attempt < _ZERO_ATTEMPTS and not meter.failures]
        self._watch_dark(again)
        # The watch has measured their noise, which may account for what they showed.
        return [meter for meter in again if zero_excess(meter) > meter.allowed * _dark_scale(meter, 0.0)]


def zero_excess(meter: Meter) -> float:
    """What its noise cannot account for in its last reading with RF off."""
    return abs(meter.zero_shown or 0.0) - 5 * meter.noise_near(0.0)


def _dark_scale(meter: Meter, _: float) -> float:
    """The signal that a reading with RF off is held against."""
    return meter.expected or max(meter.peak / _UNKNOWN_DROP, meter.floor / meter.allowed)


def _must_be_watched_to_rest(meter: Meter, elapsed_s: float) -> bool:
    if "zero" in meter.failures:
        return False
    if meter.fall is None or meter.faces_drop:
        return True
    return not meter.fall.slow and is_sooner(elapsed_s, meter.fall.ready_s)


def _settling_of(meter: Meter, left: float | None) -> SelfCheck:
    if left is None:
        left = meter.rise.residue if meter.rise else 0.0
    if meter.rise_s:
        return meter.passed("settling", left, seconds=meter.rise_s)
    return meter.passed("settling", left)


def _noise_in(meter: Meter, samples: Samples) -> float:
    values = samples.values(meter)
    if len(values) >= settling.NOISE_SAMPLES:
        return stdev(values)
    return meter.noise_near(values[-1])


def _noise_of(meter: Meter, noise: float, count: int, scale: float, most: int) -> SelfCheck:
    share = min(noise / scale, 100.0) if scale else 0.0
    if share / math.sqrt(count) > meter.allowed and not meter.failures:
        more_db = 10 * math.log10(2 * share / math.sqrt(most) / meter.allowed)
        meter.fail("noise", "noise", share=share, more_db=max(math.ceil(more_db), 1))
    return meter.passed("noise", share / math.sqrt(count), count=count)
