"""Generators, reflectometers and passive parts."""

import cmath
import math
from collections.abc import Callable, Iterable
from functools import cache

from poverka.sim.bench import Bench, ByFrequency, Component, Source
from poverka.sim.waves import TwoPort, reflection_of

BySetting = Callable[[float, float], float]  # of frequency, then setting


class Generator(Source):
    """Outside its band it gives nothing, and above its highest level it is unlevelled."""

    def __init__(self, bench: Bench, role: str, band_hz: tuple[float, float] | None, top_dbm: ByFrequency) -> None:
        super().__init__(bench, role)
        self.band_hz, self.top_dbm = band_hz or (0.0, math.inf), top_dbm

    @property
    def unlevelled(self) -> bool:
        return self.on and self.level_dbm > self.top_dbm(self.frequency_hz) + 0.01

    def emitted_w(self) -> float:
        if not (self.on and self.band_hz[0] <= self.frequency_hz <= self.band_hz[1]):
            return 0.0
        flatness_db = 0.5 * self.chance.flaw("flatness", self.frequency_hz)
        return 1e-3 * 10 ** ((min(self.level_dbm, self.top_dbm(self.frequency_hz)) + flatness_db) / 10)

    def drift(self, time_s: float) -> float:
        return 1 + 0.005 * self.chance.wander("level", time_s)

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        return TwoPort(self.chance.reflection("output", 0.2, frequency_hz))


class Calibrator(Source):
    """Direct current, or a calibration signal, straight into the element of the meter that follows it."""

    direct = True

    def __init__(self, bench: Bench, role: str, error_share: float) -> None:
        super().__init__(bench, role)
        self.frequency_hz, self._gain = 0.0, 1 + error_share * self.chance.flaw("power")

    def emitted_w(self) -> float:
        return self._gain * super().emitted_w()

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        return TwoPort(0j)


class Reflectometer(Source):
    """A panoramic meter, an attenuation meter or an analyzer."""

    def __init__(self, bench: Bench, role: str, error_percent: ByFrequency, calibrated: bool) -> None:
        super().__init__(bench, role)
        self._error_percent = error_percent
        self.calibrated = calibrated
        self._through: dict[float, float] = {}
        self.error_db: BySetting = lambda *_: 0.05  # the limit of its error in transmission
        self.reflection_u: float | None = None  # if its error in reflection is known as a standard uncertainty
        self.kit_delay_s = 0.0  # that of its calibration standards, which were taken to have none

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        return TwoPort(0j)

    def reflection(self, frequency_hz: float) -> complex:
        return self.parameter(1, 1, frequency_hz)

    def _arriving(self, frequency_hz: float) -> float:
        """The wave at its input: its own, or that of a generator to which it is tuned."""
        source = self.bench.source
        if source is self:
            return abs(self.bench.parameter(self, 2, 1, frequency_hz)) * self.on + 1e-9
        tuned = source is not None and source.frequency_hz == self.frequency_hz
        return abs(self.bench.planes(self)[0].forward) * tuned + 1e-11

    def normalise(self, frequencies_hz: Iterable[float]) -> None:
        self._through = {frequency: self._arriving(frequency) for frequency in frequencies_hz}

    def attenuation_db(self, frequency_hz: float) -> float:
        """What its scale shows, counted from where it was zeroed."""
        loss_db = 20 * math.log10(self._through.get(frequency_hz, 0.5) / self._arriving(frequency_hz))
        limit_db = self.error_db(frequency_hz, loss_db)
        return (
            loss_db + 0.8 * limit_db * self.chance.flaw("transmission", frequency_hz) + self.chance.noise(limit_db / 20)
        )

    def parameter(self, to_port: int, from_port: int, frequency_hz: float) -> complex:
        """As it measures it."""
        if not self.on:  # a ratio of two noises
            return cmath.rect(0.5 + 0.4 * self.chance.unit(f"dark {self.bench.time_s}"), self.bench.time_s)
        true = self.bench.parameter(self, to_port, from_port, frequency_hz)
        if not self.calibrated:
            return 0.8 * true + (to_port == from_port) * cmath.rect(0.15, self.chance.angle("raw", frequency_hz))
        if to_port != from_port:
            loss_db = -20 * math.log10(abs(true) or 1e-10)
            error_db = 0.9 * self.error_db(frequency_hz, loss_db) * self.chance.flaw("transmission", frequency_hz)
            return true * 10 ** (error_db / 20) + complex(self.chance.noise(2e-6), self.chance.noise(2e-6)) + 1e-15
        # A stray reflection d moves a VSWR by about 2d of itself. Some rounding is always left.
        stray = self.chance.reflection("directivity", 0.75 * self._error_percent(frequency_hz) / 200, frequency_hz)
        if self.reflection_u:
            stray = self.chance.scatter(f"{self.bench.connections}/{true:.6f}/{frequency_hz}", self.reflection_u)
        true *= cmath.rect(1.0, 4 * math.pi * frequency_hz * self.kit_delay_s)
        return true + stray + complex(self.chance.noise(1e-4), self.chance.noise(1e-4)) + 1e-12


class Counter(Component):
    """Coupled to whichever generator heads the chain."""

    def read_hz(self) -> float | None:
        """None with no signal."""
        source = self.bench.source
        if not (source and source.emitted_w()):
            return None
        return source.frequency_hz * (1 + source.detuning + self.chance.noise(1e-8))


class Supply(Component):
    on = False
    setting_a = 0.0
    reversed = False  # its leads

    def change(self, on: bool, setting_a: float) -> None:
        self.bench.change()
        self.on, self.setting_a = on, setting_a

    @property
    def current_a(self) -> float:
        return self.setting_a * self.on


def passive(loss_db: float, first: complex, second: complex) -> TwoPort:
    """A reciprocal two-port. Its phase is that of a lossless junction, so it can never gain."""
    through = cmath.rect(10 ** (-loss_db / 20), (cmath.phase(first) + cmath.phase(second) + math.pi) / 2)
    return TwoPort(first, through, through, second)


class Pad(Component):
    def __init__(self, bench: Bench, role: str, loss_db: ByFrequency, vswr: ByFrequency) -> None:
        super().__init__(bench, role)
        self._loss_db, self._vswr = loss_db, vswr
        self._known = cache(self._scattering)

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        return self._known(frequency_hz, index)

    def _scattering(self, frequency_hz: float, index: int) -> TwoPort:
        limit = reflection_of(self._vswr(frequency_hz))
        first, second = (self.chance.reflection(f"{index}/{port}", limit, frequency_hz) for port in (1, 2))
        return passive(self._loss_db(frequency_hz), first, second)


class Known(Component):
    """A part whose S-parameters are given."""

    def __init__(self, bench: Bench, role: str, at: Callable[[float], TwoPort]) -> None:
        super().__init__(bench, role)
        self._at = cache(at)

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        return self._at(frequency_hz)


class Isolators(Pad):
    """Pads of which the two beside the device pass nothing back, so that it sees just these reflections."""

    toward_source: Callable[[float], complex]
    toward_load: Callable[[float], complex]

    def _scattering(self, frequency_hz: float, index: int) -> TwoPort:
        usual = super()._scattering(frequency_hz, index)
        if index == 1:
            return usual._replace(s12=0j, s22=self.toward_source(frequency_hz))
        if index == 2:
            return usual._replace(s12=0j, s11=self.toward_load(frequency_hz))
        return usual


class Load(Component):
    def __init__(self, bench: Bench, role: str, vswr: ByFrequency) -> None:
        super().__init__(bench, role)
        self._vswr = vswr

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        return TwoPort(self.chance.reflection("input", reflection_of(self._vswr(frequency_hz)), frequency_hz))


class Slider(Component):
    """A short or a load that slides along its line. Its reflection is its purpose, so an ideal one keeps it."""

    wavelengths = 0.0

    def __init__(self, bench: Bench, role: str, size: ByFrequency) -> None:
        super().__init__(bench, role)
        self._size = size

    def slide(self, wavelengths: float) -> None:
        self.bench.change()
        self.wavelengths = wavelengths

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        angle = self.chance.angle("input", frequency_hz) - 4 * math.pi * self.wavelengths
        return TwoPort(cmath.rect(self._size(frequency_hz), angle))


class Tuner(Component):
    reflection = 0.5 + 0j

    def tune(self, reflection: complex) -> None:
        self.bench.change()
        self.reflection = reflection / max(1.0, abs(reflection))

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        return TwoPort(self.reflection)


class Attenuator(Component):
    """`error_db` is nominal less actual. Its ports have exactly `vswr`, or that is their limit.

    A polarization attenuator's reflections come from its fixed transitions, so they are `steady`;
    those of other kinds turn with the setting.
    """

    def __init__(
        self,
        bench: Bench,
        role: str,
        initial_db: ByFrequency,
        error_db: BySetting,
        vswr: ByFrequency,
        *,
        exact_vswr: bool = False,
        steady: bool = False,
        sigma_db: float = 0.0,
        top_db: float = math.inf,
        fixed_db: float | None = None,
    ) -> None:
        super().__init__(bench, role)
        self._initial_db, self.error_db, self._vswr = initial_db, error_db, vswr
        self._exact_vswr, self._steady = exact_vswr, steady
        self.sigma_db, self.top_db, self._fixed_db = sigma_db, top_db, fixed_db
        self.setting_db = self._slip_db = 0.0

    def set(self, setting_db: float, slip: bool = True) -> None:
        self.bench.change()
        self.setting_db = self._fixed_db or min(max(setting_db, 0.0), self.top_db)
        # Two settings make one measurement, whose scatter is sigma.
        if slip:
            self._slip_db = self.chance.noise(self.sigma_db / math.sqrt(2))
        else:
            self._slip_db = 0.0

    def _port(self, port: int, frequency_hz: float) -> complex:
        if self._steady:
            name = f"{port}"
        else:
            name = f"{port}/{self.setting_db:g}"
        size = reflection_of(self._vswr(frequency_hz))
        if self._exact_vswr:
            return cmath.rect(size, self.chance.angle(name, frequency_hz))
        return self.chance.reflection(name, size, frequency_hz)

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        reflected_db = -10 * math.log10(1 - reflection_of(self._vswr(frequency_hz)) ** 2)
        actual_db = self.setting_db - self.error_db(frequency_hz, self.setting_db) + self._slip_db
        loss_db = actual_db + (0.0 if self._fixed_db else max(self._initial_db(frequency_hz), reflected_db))
        return passive(loss_db, self._port(1, frequency_hz), self._port(2, frequency_hz))

    def harmonic_gain(self, frequency_hz: float, index: int) -> float:
        """Outside its band it takes only 70 to 100 % of the decibels that it is set to."""
        spared_db = self.setting_db * 0.15 * (1 + self.chance.unit("harmonic"))
        return super().harmonic_gain(frequency_hz, index) * 10 ** (spared_db / 10)
