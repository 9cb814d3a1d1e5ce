"""Things that show power: absorbing and feed-through sensors, and a detector with a needle."""

import cmath
import math
from dataclasses import dataclass, replace

from poverka.sim.bench import Bench, ByFrequency, Component
from poverka.sim.head import Head, lags_of
from poverka.sim.parts import passive
from poverka.sim.waves import TwoPort

USUAL_LAG_S = 0.2
_USUAL_AVERAGES = 16
_BIAS_W = 0.02  # of a thermistor


@dataclass(frozen=True)
class Traits:
    """`response` is what the meter shows for each watt, incident or `net`."""

    response: ByFrequency
    net: bool = False
    floor_w: float = 1e-6
    most_w: float = math.inf
    noise: float | None = None  # relative; given only when it is planted
    counts: int = 1000  # the steps that can be read off its scale
    true_range_w: float | None = None  # the range on which it has no range error
    range_error: float = 0.0
    reflection: ByFrequency = lambda _: 0.0  # |Γ| of an absorber; |Γe| of a feed-through meter
    angle: ByFrequency | None = None  # of that reflection, unless it is left to chance


class Sensor(Component):
    """The base of everything that shows power."""

    noise_w = 0.0  # planted: the standard deviation of a reading of 16 averages
    bridge_ohm: float | None = None  # if it is a thermistor that a bridge holds at this resistance
    readings_left = math.inf  # planted: after so many it is frozen

    def __init__(self, bench: Bench, role: str, traits: Traits) -> None:
        super().__init__(bench, role)
        self.traits = traits
        self.heads = [traits]  # the sensors that a meter may be connected with
        self._contact = 1.0
        self.range_w: float | None = None
        self.head = Head(lags_of(0.0 if bench.ideal else USUAL_LAG_S))
        self._frozen_at: float | None = None
        self._zeroed_s = 0.0
        if bench.ideal:
            size = 0.0
        else:
            size = traits.floor_w * (3 + self.chance.unit("offset"))
        self._offset_w = math.copysign(size, self.chance.unit("offset sign"))

    def connected(self, index: int) -> None:
        self.traits, self._contact = self.heads[min(index, len(self.heads) - 1)], 1 + self.chance.noise(5e-4)

    def _reflection(self, name: str, frequency_hz: float) -> complex:
        if self.traits.angle:
            return cmath.rect(self.traits.reflection(frequency_hz), self.traits.angle(frequency_hz))
        return cmath.rect(self.traits.reflection(frequency_hz), self.chance.angle(name, frequency_hz))

    def sensed_w(self) -> float:
        """The power that reaches its element now, in its own grading."""
        raise NotImplementedError

    def _settled_w(self) -> float:
        source = self.bench.source
        if source and source.direct and source.on and self.bench.is_connected(self):
            return source.emitted_w() * self._linearity(self.traits, source.emitted_w())
        power = self.sensed_w()
        if not (power and source):
            return 0.0
        if power > self.traits.most_w * 1.2 and (hazard := f"{self.role} overloaded") not in self.bench.hazards:
            self.bench.hazards.append(hazard)
        shown_w = power * self._response(self.traits, source.frequency_hz, power) * self._contact
        return shown_w + self._harmonic_w()

    def _harmonic_w(self) -> float:
        """No factor holds outside its band, so a harmonic shows at 0.5 to 1.5 of its power."""
        return self.bench.harmonic_w(self) * (1 + 0.5 * self.chance.unit("harmonic"))

    def _linearity(self, head: Traits, power_w: float) -> float:
        decades = math.log10(abs(power_w) / (head.true_range_w or 1e-3))
        return 1 + 3e-4 * self.chance.flaw("linearity") * max(-3.0, decades)

    def _response(self, head: Traits, frequency_hz: float, power_w: float) -> float:
        return head.response(frequency_hz) * self._linearity(head, power_w)

    def _range_gain(self, head: Traits, range_w: float | None) -> float:
        if not range_w or range_w == head.true_range_w:
            return 1.0
        return 1 + head.range_error * self.chance.flaw(f"range {range_w:g}")

    def true_response(self, head: Traits, frequency_hz: float, power_w: float, range_w: float | None) -> float:
        """What it shows for each watt that it senses, with no noise, offset or poor contact."""
        return self._response(head, frequency_hz, power_w) * self._range_gain(head, range_w)

    def _lagging_w(self, time_s: float) -> float:
        return self.head.shown(self._settled_w(), time_s)

    def before_change(self) -> None:
        self.head.restart(self._settled_w(), self.bench.time_s)

    @property
    def overloaded(self) -> bool:
        return self.sensed_w() > self.traits.most_w * 1.2

    def zero(self, lasting_s: float) -> None:
        """Whatever it shows at the end becomes its zero, RF included."""
        self._zeroed_s = self.bench.time_s + lasting_s
        self._offset_w = self.chance.noise(0.005 * self.traits.floor_w) - self._lagging_w(self._zeroed_s)
        if self.noise_w:
            self._offset_w += self.chance.planted_noise(self.noise_w / 2)

    def gain_w(self) -> float:
        """The power that one unit of its display stands for."""
        return 1.0

    def steady_w(self, after_s: float = 0.0) -> float:
        """What it shows after a wait, without the noise."""
        if self._frozen_at is not None:
            return self._frozen_at * self.gain_w()
        time_s, source, traits = self.bench.time_s + after_s, self.bench.source, self.traits
        gain = (source.drift(time_s) if source else 1.0) * self._range_gain(traits, self.range_w)
        creep = traits.floor_w * 0.02 * self.chance.flaw("creep") * (time_s - self._zeroed_s) / 600
        return self._lagging_w(time_s) * gain + self._offset_w + creep

    def read_w(self, after_s: float = 0.0, averages: int = _USUAL_AVERAGES) -> float:
        """One reading. A frozen meter gives its last one again."""
        if self._frozen_at is not None:
            return self.steady_w()
        power = self._noisy_w(self.steady_w(after_s), averages)
        self.readings_left -= 1
        if self.readings_left <= 0:
            self._frozen_at = power / self.gain_w()
        return power

    def _noisy_w(self, power: float, averages: int) -> float:
        widening = math.sqrt(_USUAL_AVERAGES / averages)
        if self.noise_w:
            power += self.chance.planted_noise(self.noise_w * widening)
        if self.traits.noise is not None:
            return power * (1 + self.chance.planted_noise(self.traits.noise))
        return power + self.chance.noise(math.hypot(0.01 * self.traits.floor_w, 3e-4 * power) * widening)

    def bridge_volts(self) -> float:
        """The bridge supplies whatever RF does not, of the power that keeps the thermistor at its resistance."""
        return math.sqrt(max(_BIAS_W - self.read_w(), 0.0) * (self.bridge_ohm or 0.0))

    def displayed(self) -> float:
        """What a person reads off it."""
        full_w = self.range_w or 1e-3
        return self.chance.quantised(min(self.read_w(), 1.5 * full_w), full_w / self.traits.counts)


class Absorber(Sensor):
    """Ends the line."""

    leak: ByFrequency | None = None  # planted: the share of the source's wave that comes round the chain

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        return TwoPort(self._reflection("input", frequency_hz))

    def sensed_w(self) -> float:
        plane, _ = self.bench.planes(self)
        incident_w = abs(plane.forward + self._leaked()) ** 2
        return incident_w - (abs(plane.backward) ** 2 if self.traits.net else 0.0)

    def _leaked(self) -> complex:
        """A wave, so it adds to the signal in amplitude and at a phase of its own."""
        source = self.bench.source
        if not (self.leak and source):
            return 0j
        size = math.sqrt(source.emitted_w()) * self.leak(source.frequency_hz)
        return cmath.rect(size, self.chance.angle("leak", source.frequency_hz))


class FeedThrough(Sensor):
    """A coupler whose side arm takes `tapped` of the power, and a little of the returning wave."""

    def __init__(self, bench: Bench, role: str, traits: Traits, tapped: float) -> None:
        super().__init__(bench, role, traits)
        self._tapped = tapped

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        first, second = (self.chance.reflection(f"{port}", 0.05, frequency_hz) for port in (1, 2))
        return passive(0.1 - 10 * math.log10(1 - min(self._tapped, 0.5) * (self._tapped < 1)), first, second)

    def _harmonic_w(self) -> float:
        return self._tapped * super()._harmonic_w()

    def _at_output(self) -> tuple[complex, complex]:
        """The wave that leaves its output, and the one that enters there."""
        before, behind = self.bench.planes(self)
        if self.bench.is_turned(self):
            return (before.backward, before.forward)
        return behind

    def side_wave(self) -> complex:
        leaving, entering = self._at_output()
        if self.bench.source:
            frequency = self.bench.source.frequency_hz
        else:
            frequency = 0.0
        return leaving - entering * self._reflection("effective", frequency)

    def sensed_w(self) -> float:
        return self._tapped * (
            abs(self.side_wave()) ** 2 - (abs(self._at_output()[1]) ** 2 if self.traits.net else 0.0)
        )


class Needle(Absorber):
    """A square-law detector and an amplifier, whose gain sets the power of its full scale."""

    def __init__(self, bench: Bench, role: str, sensitivity_w: float, most_w: float, scale: float) -> None:
        traits = Traits(lambda _: 1.0, floor_w=0.05 * sensitivity_w, most_w=most_w, counts=500)
        super().__init__(bench, role, replace(traits, reflection=lambda _: 0.0 if bench.ideal else 0.17))
        self.sensitivity_w, self.scale = sensitivity_w, scale
        self.full_scale_w = 100 * sensitivity_w

    def gain_w(self) -> float:
        return self.full_scale_w

    def displayed(self) -> float:
        share = min(max(self.read_w() / self.full_scale_w, 0.0), 1.05)
        return self.chance.quantised(share * self.scale, self.scale / self.traits.counts)


class SlottedLine(Needle):
    """A probe in a line that reflects at most `stray` itself."""

    at_maximum = True

    def __init__(self, bench: Bench, role: str, stray: ByFrequency, scale: float) -> None:
        super().__init__(bench, role, 1e-7, math.inf, scale)
        self._stray = stray

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        return TwoPort(0j, 1, 1, 0j)

    def sensed_w(self) -> float:
        (forward, backward), _ = self.bench.planes(self)
        if self.bench.source:
            frequency = self.bench.source.frequency_hz
        else:
            frequency = 0.0
        standing = abs(backward + forward * self.chance.reflection("stray", self._stray(frequency), frequency))
        return (abs(forward) + (standing if self.at_maximum else -standing)) ** 2

    def move_probe(self, at_maximum: bool) -> None:
        self.before_change()
        self.at_maximum = at_maximum
        self.bench.wait(3)
