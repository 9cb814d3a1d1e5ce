"""What a sequence may ask of an instrument, whoever or whatever does it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from poverka.metrology.text import Message, PoverkaError, msg
from poverka.metrology.units import hz

Parameter = tuple[int, int]  # (2, 1) is S21

STORED_FACTOR_HZ = 50e6  # a stored factor cannot be switched off, so one that is not wanted is held here
SIMULATED_MARK = "SIMULATED"  # what a simulated instrument puts in its identity


class InstrumentError(PoverkaError):
    """An instrument failed, refused, or is in a state in which its readings cannot be trusted."""


@dataclass(frozen=True)
class Identity:
    """What a remote instrument says of itself."""

    text: str
    serial: str = ""
    sensor: str = ""
    factor_held_at_hz: float | None = None  # set while a sensor's stored factor is held at one frequency

    @property
    def simulated(self) -> bool:
        return SIMULATED_MARK in self.text


class Role(ABC):  # noqa: B024 (the base of the roles, with defaults for all that they share)
    """What every instrument can do, whoever works it."""

    by_hand = False

    def identify(self) -> Identity | None:
        """Check that this is the expected instrument. Changes nothing on it."""
        return None

    def forget(self) -> None:  # noqa: B027
        """Take no dial as set: a measurement may be repeated just because one was wrong."""

    def close(self) -> None:  # noqa: B027
        """Give up the link."""


class Source(Role):
    """Anything that puts RF into the chain."""

    @abstractmethod
    def switch(self, on: bool) -> None:
        """Return only when the output is known to be in that state."""


class Generator(Source):
    """A signal generator."""

    @abstractmethod
    def prepare(self) -> None:
        """Go to a known state: CW, unmodulated, with the output off."""

    @abstractmethod
    def tune(self, frequency_hz: float) -> None: ...

    @abstractmethod
    def set_level(self, level_dbm: float) -> None: ...


class PowerCalibrator(Source):
    """Gives a power meter a known direct-current or calibration power, in place of RF."""

    @abstractmethod
    def set_power(self, power_w: float) -> None:
        """With the output off."""


class Sweeper(Source):
    """A meter with a source of its own."""

    @abstractmethod
    def prepare(self, frequencies_hz: Sequence[float]) -> None:
        """Be set up and calibrated for these frequencies, with the output off."""


class SwrMeter(Sweeper):
    """Measures the VSWR of what is connected to it."""

    @abstractmethod
    def measure(self) -> Iterator[float]:
        """The VSWR at each prepared frequency, in order."""


class AttenuationMeter(Sweeper):
    """Measures the attenuation between its two ports."""

    @abstractmethod
    def normalise(self) -> None:
        """With RF on: what is connected now reads 0 dB from here on, until the next `prepare`."""

    @abstractmethod
    def attenuation(self, likely: tuple[float, float] | None = None) -> Iterator[float]:
        """In dB at each prepared frequency, in order. A person is asked to confirm one outside `likely`."""


class Analyzer(SwrMeter, AttenuationMeter):
    """A network analyzer, which reflects on port 1 and transmits from port 1 to port 2 in the other roles."""

    ports = 2
    one_path = False  # True if only port 1 can be the source
    correction = ""  # the state of its error correction at the last sweep, in its own words
    _prepared_hz: Sequence[float] = ()
    _through: list[complex] | None = None

    @abstractmethod
    def set_up(self, frequencies_hz: Sequence[float]) -> None:
        """The model's part of `prepare`. The frequencies come in any order."""

    @abstractmethod
    def sweep(self, parameters: Sequence[Parameter]) -> dict[Parameter, list[complex]]:
        """Corrected values of one new sweep, at each prepared frequency, in order."""

    def prepare(self, frequencies_hz: Sequence[float]) -> None:
        self._prepared_hz, self._through = frequencies_hz, None
        self.set_up(frequencies_hz)

    def fault(self, cause: Message) -> InstrumentError:
        return InstrumentError(cause)

    def reflections(self) -> Iterator[complex]:
        """At port 1, at each prepared frequency, of something that takes some power."""
        for frequency, value in zip(self._prepared_hz, self.sweep([(1, 1)])[1, 1], strict=True):
            if not 0 < abs(value) < 1:
                cause = msg("it reads |Γ| = {value} at {frequency}; check the connection and the calibration")
                raise self.fault(cause.given(value=abs(value), frequency=hz(frequency)))
            yield value

    def measure(self) -> Iterator[float]:
        for value in self.reflections():
            yield (1 + abs(value)) / (1 - abs(value))

    def normalise(self) -> None:
        self._through = self._transmission()

    def attenuation(self, likely: tuple[float, float] | None = None) -> Iterator[float]:
        values = self._transmission()
        for through, value in zip(self._through or [1] * len(values), values, strict=True):
            yield 20 * math.log10(abs(through / value))

    def _transmission(self) -> list[complex]:
        values = self.sweep([(2, 1)])[2, 1]
        if not all(values):
            raise self.fault(msg("it gives a transmission of exactly zero, so it has not measured one"))
        return values


class Counter(Role):
    """Measures the generator's frequency."""

    @abstractmethod
    def frequency(self, expected_hz: float) -> float: ...


class Voltmeter(Role):
    """Reads a voltage."""

    @abstractmethod
    def voltage(self) -> float:
        """In volts."""


class ControlSource(Source):
    """Feeds a controlled device's coil. It is off for every reconnection, as RF is."""

    @abstractmethod
    def set_current(self, current_a: float) -> None:
        """Set the size of the current, with the output off."""

    @abstractmethod
    def current(self) -> float:
        """The current that flows now, in amperes."""


class Indicator(Role):
    """Shows a number proportional to power.

    Zeroing and reading come in two halves, so that several meters can work at the same moment.
    """

    unit = "W"
    shows_power = True  # False if a person who looks at it sees something else, such as a voltage
    wait_s: float | None = None  # how long a person who zeroes or reads it is told to wait first

    @abstractmethod
    def prepare(self) -> None:
        """Go to a known state, with no corrections applied to the readings."""

    @abstractmethod
    def start_zero(self) -> None: ...

    def finish_zero(self) -> None:
        """Wait for the zero."""

    def trigger(self) -> None:
        """Start a reading."""

    @abstractmethod
    def fetch(self, likely: tuple[float, float] | None = None) -> float:
        """The triggered reading. A person is asked to confirm one outside `likely`."""


class PowerMeter(Indicator):
    """Reads watts at its sensor. It applies no frequency factor, unless the sensor has factors in its own memory."""

    ranges_itself = True  # False if `select_range` moves a switch, which may change its zero and its speed
    stores_factors = False  # True if the sensor has, so that `set_carrier` changes its readings

    @abstractmethod
    def select_range(self, range_w: float) -> None: ...

    def set_carrier(self, frequency_hz: float | None) -> None:
        """Have later readings use the stored factor of this frequency, or with None that of 50 MHz.

        A run calls this at each tuning, also for a meter that is not in the chain.
        """

    def expect_sensor(self, model: str) -> None:
        """This sensor has been put in place of another. `prepare` comes next."""


class SlottedLine(Indicator):
    """Its square-law indicator is read with the probe at the standing wave's maximum."""

    unit = "div"

    @abstractmethod
    def minimum(self, likely: tuple[float, float] | None = None) -> float:
        """The reading with the probe at the minimum."""


class Attenuator(Role):
    """An attenuator that can be set."""

    @abstractmethod
    def set(self, setting_db: float) -> None:
        """Settings count from the initial one, which is 0."""
