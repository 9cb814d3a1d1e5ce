"""Reading remote meters at spaced times until they are still."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from poverka.metrology import settling
from poverka.metrology.settling import Sample
from poverka.sequences.engine.proving.state import Likely, Meter, Timer
from poverka.sequences.jobs.self_checks import SelfChecks

# Shares of the longest time constant.
_LEAST_SPACING, _USUAL_SPACING = 1 / 3000, 1 / 30
_LEAST_SPAN = 1 / 15  # of the readings that end a watch
_LEAST_NOISY_SPAN = 1 / 6


class Goal(NamedTuple):
    """When a watch may end."""

    scale: Callable[[Meter, float], float]  # of the meter and its reading: what `allowed` is a share of
    fewest: int = settling.FEWEST_SAMPLES
    resolution: float = 0.0  # a share of the scale, within which equal readings prove nothing
    or_noise: bool = False  # it may also end when the noise hides any movement


class Seen(NamedTuple):
    """What a watch has shown of one meter. The figures are in its own unit."""

    samples: list[Sample]
    still: bool
    noise: float
    scale: float
    left: float  # how far it may yet move after the last reading
    ready: int  # the number of the first reading that was already good
    ready_off: float  # how far that one may have been from the end


@dataclass
class Samples:
    """Readings of several meters that are triggered together."""

    meters: Sequence[Meter]
    timer: Timer
    likely: Likely
    taken: dict[str, list[Sample]] = field(default_factory=dict)
    last_s: float = 0.0

    def take(self) -> None:
        """One more reading of each."""
        for meter in self.meters:
            meter.driver.trigger()
        values = [meter.driver.fetch(self.likely.get(meter.role)) for meter in self.meters]
        self.last_s = self.timer.now()
        for meter, value in zip(self.meters, values, strict=True):
            self.taken.setdefault(meter.role, []).append(Sample(self.last_s, value))

    def last(self, meter: Meter) -> float:
        return self.taken[meter.role][-1].value

    def values(self, meter: Meter) -> list[float]:
        return [sample.value for sample in self.taken[meter.role]]

    def watch(self, watched: Sequence[Meter], goal: Goal, rules: SelfChecks) -> dict[str, Seen]:
        """Go on from the readings so far, until these meters are still or the job's longest wait is over."""
        started_s = self.last_s
        reading_s = 0.0
        while True:
            seen = {meter.role: assess(meter, self.taken[meter.role], goal, rules) for meter in watched}
            elapsed_s = self.last_s - started_s
            if all(each.still for each in seen.values()) or elapsed_s >= rules.longest_wait:
                return seen
            spacing_s = _spacing_s(elapsed_s, rules.longest_time_constant)
            # The first reading shows how long one takes, so that the later pauses can allow for it.
            if reading_s:
                pause_s = min(spacing_s, rules.longest_wait - elapsed_s) - reading_s
            else:
                pause_s = 0.0
            self.timer.watch_on(pause_s, watched, elapsed_s, rules.longest_wait)
            asked_s = self.last_s + max(pause_s, 0.0)
            self.take()
            reading_s = max(self.last_s - asked_s, 1e-9)


def _spacing_s(elapsed_s: float, constant_s: float) -> float:
    """Readings come close together at first, to time a fast meter, and ever further apart to find a slow tail."""
    early_s = max(elapsed_s / 2, constant_s * _LEAST_SPACING)
    return max(min(early_s, constant_s * _USUAL_SPACING), elapsed_s / 16)


def assess(meter: Meter, samples: list[Sample], goal: Goal, rules: SelfChecks) -> Seen:
    """Whether these readings show that the meter is still, and since when."""
    scale = goal.scale(meter, samples[-1].value)
    allowed = meter.allowed * scale
    noise = settling.noise_of(samples)
    doubted = max(noise, goal.resolution * scale, meter.dark_noise or 0.0)
    least_s = _LEAST_SPAN * rules.longest_time_constant
    lines = [line for line in settling.stretches(samples, doubted, goal.fewest) if line.span_s >= least_s]
    if not lines:
        return Seen(samples, False, noise, scale, scale, len(samples) - 1, scale)
    left = min(line.left(rules.longest_time_constant) for line in lines)
    still = left <= allowed
    if not still and goal.or_noise and (hidden := _hidden_by_noise(lines, len(samples), rules)):
        still, left = True, abs(hidden.change) + 2 * hidden.change_sd
    settled = settling.first_settled(samples, lines, doubted, allowed / 2)
    if settled is None:
        return Seen(samples, still, noise, scale, left, len(samples) - 1, left)
    return Seen(samples, still, noise, scale, left, settled.first, left + abs(settled.change))


def _hidden_by_noise(lines: Sequence[settling.Stretch], count: int, rules: SelfChecks) -> settling.Stretch | None:
    """A stretch over the later half of the watch, at least, in which nothing moves but the noise."""
    least_s = max(lines[0].span_s / 2, _LEAST_NOISY_SPAN * rules.longest_time_constant)
    for line in lines:
        long_enough = count - line.first >= settling.NOISE_SAMPLES and line.span_s >= least_s
        if long_enough and abs(line.change) <= 2 * line.change_sd:
            return line
    return None
