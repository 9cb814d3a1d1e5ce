"""Whatever about a simulated thing is left to the seed."""

import cmath
import math
from functools import cached_property
from random import Random


class Chance:
    """Draws are keyed by name, so adding one changes no other. On an ideal bench every flaw is zero."""

    def __init__(self, seed: int, owner: str, ideal: bool = False) -> None:
        self.ideal = ideal
        self._prefix = f"{seed}/{owner}"
        self._drawn: dict[str, float] = {}
        self._reflections: dict[tuple[str, float, float], complex] = {}

    def unit(self, name: str) -> float:
        """Uniform in −1…1, and always the same for this name."""
        if name not in self._drawn:
            self._drawn[name] = Random(f"{self._prefix}/{name}").uniform(-1, 1)
        return self._drawn[name]

    def normal(self, name: str) -> float:
        """With a standard deviation of 1, and always the same for this name."""
        if self.ideal:
            return 0.0
        return Random(f"{self._prefix}/{name}").gauss(0, 1)

    def scatter(self, name: str, u: float) -> complex:
        """How far a complex value is from its estimate, if each of its parts has this standard uncertainty."""
        return u * complex(self.normal(f"{name}/re"), self.normal(f"{name}/im"))

    def flaw(self, name: str, frequency_hz: float = 0.0) -> float:
        """In −1…1, and smooth in frequency."""
        if self.ideal:
            return 0.0
        share = math.sin(frequency_hz / (2e9 + 5e8 * self.unit(f"{name}/period"))) ** 2
        return share * self.unit(f"{name}/a") + (1 - share) * self.unit(f"{name}/b")

    def angle(self, name: str, frequency_hz: float) -> float:
        """The phase behind a line of up to a nanosecond."""
        delay_s = 0.6e-9 + 0.4e-9 * self.unit(f"{name}/delay")
        return math.pi * self.unit(f"{name}/phase") - 2 * math.pi * frequency_hz * delay_s

    def reflection(self, name: str, limit: float, frequency_hz: float) -> complex:
        """Between half of its passport's limit and all of it."""
        if (key := (name, limit, frequency_hz)) not in self._reflections:
            if self.ideal:
                size = 0.0
            else:
                size = limit * (0.75 + 0.25 * self.flaw(name, frequency_hz))
            self._reflections[key] = cmath.rect(size, self.angle(name, frequency_hz))
        return self._reflections[key]

    def wander(self, name: str, time_s: float) -> float:
        """A slow drift in −1…1, with a period of about two hours."""
        if self.ideal:
            return 0.0
        return math.sin(time_s / 1200 + math.pi * self.unit(f"{name}/start"))

    @cached_property
    def _stream(self) -> Random:
        return Random(f"{self._prefix}/noise")

    def noise(self, sigma: float) -> float:
        return 0.0 if self.ideal else self.planted_noise(sigma)

    def planted_noise(self, sigma: float) -> float:
        """Stays even on an ideal bench."""
        return self._stream.gauss(0, sigma)

    def quantised(self, value: float, resolution: float) -> float:
        if self.ideal:
            return value
        return float(f"{round(value / resolution) * resolution:.12g}")
