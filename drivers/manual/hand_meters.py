"""More instruments that the operator works: attenuation meters, slotted lines, counters and supplies."""

from collections.abc import Iterator, Sequence

from poverka.drivers.manual.by_hand import ByHand
from poverka.drivers.operator import requests
from poverka.drivers.roles import (
    AttenuationMeter,
    ControlSource,
    Counter,
    PowerCalibrator,
    SlottedLine,
    SwrMeter,
    Voltmeter,
)
from poverka.metrology.units import fitting_unit, watts_to_dbm

Span = tuple[float, float]


class D1AttenuationMeter(ByHand, AttenuationMeter):
    """Д1 and ДК1 sets, tuned to one frequency at a time."""

    _frequencies_hz: Sequence[float] = ()

    def prepare(self, frequencies_hz: Sequence[float]) -> None:
        (frequency,) = self._frequencies_hz = frequencies_hz
        self._refuse(self.limits.band_problem(frequency))
        self._set(requests.SetFrequency(part=self.part, frequency_hz=frequency))

    def switch(self, on: bool) -> None:
        self._ask(requests.SwitchRf(part=self.part, on=on))

    def normalise(self) -> None:
        self._ask(requests.Normalise(part=self.part, frequencies_hz=tuple(self._frequencies_hz)))

    def attenuation(self, likely: Span | None = None) -> Iterator[float]:
        for frequency in self._frequencies_hz:
            yield self._ask(
                requests.Read(
                    quantity="attenuation",
                    part=self.part,
                    frequency_hz=frequency,
                    unit="dB",
                    minimum=-50,
                    maximum=200,
                    likely=likely,
                )
            )


class AttenuationReceiver(D1AttenuationMeter):
    """The same set, fed by a generator of the bench."""

    def switch(self, on: bool) -> None:
        """It has no output."""


class PanoramicMeter(D1AttenuationMeter, SwrMeter):
    """A Р2 or Р4 that reads attenuation too. Its calibration and its zero hold for any part of their band."""

    _band_hz = (0.0, 0.0)

    def forget(self) -> None:
        super().forget()
        self._band_hz = (0.0, 0.0)

    def prepare(self, frequencies_hz: Sequence[float]) -> None:
        self._refuse(self.limits.band_problem(*frequencies_hz))
        self._frequencies_hz, low, high = frequencies_hz, min(frequencies_hz), max(frequencies_hz)
        if low < self._band_hz[0] or high > self._band_hz[1]:
            self._ask(requests.Calibrate(part=self.part, band_hz=(low, high)))
            self._band_hz = (low, high)

    def measure(self) -> Iterator[float]:
        for frequency in self._frequencies_hz:
            yield self._ask(
                requests.Read(
                    quantity="vswr", part=self.part, frequency_hz=frequency, unit="", minimum=1.0, likely=(1, 2)
                )
            )


class R1SlottedLine(ByHand, SlottedLine):
    """Р1 slotted lines."""

    def prepare(self) -> None:
        """Nothing to ask: the probe is tuned when the level is set."""

    def start_zero(self) -> None:
        self._ask(requests.Zero(part=self.part))

    def fetch(self, likely: Span | None = None) -> float:
        return self._ask(requests.Read(quantity="maximum", part=self.part, unit="div", minimum=0.0, likely=likely))

    def minimum(self, likely: Span | None = None) -> float:
        return self._ask(requests.Read(quantity="minimum", part=self.part, unit="div", minimum=0.0, likely=likely))


class HandCounter(ByHand, Counter):
    """Ч3 counters and Ч2 wavemeters."""

    def frequency(self, expected_hz: float) -> float:
        unit, likely = fitting_unit(expected_hz, "Hz"), (0.95 * expected_hz, 1.05 * expected_hz)
        return self._ask(
            requests.Read(quantity="frequency", part=self.part, unit="Hz", entry_unit=unit, minimum=1.0, likely=likely)
        )


class HandVoltmeter(ByHand, Voltmeter):
    """Any voltmeter that the operator reads."""

    def voltage(self) -> float:
        return self._ask(requests.Read(quantity="voltage", part=self.part, unit="V", entry_unit="mV", minimum=0.0))


class HandSupply(ByHand, ControlSource):
    """Any supply that the operator sets."""

    _current_a = 0.0

    def set_current(self, current_a: float) -> None:
        self._current_a = current_a
        self._set(requests.SetCurrent(part=self.part, current_a=current_a))

    def switch(self, on: bool) -> None:
        self._ask(requests.SwitchCurrent(part=self.part, on=on))

    def current(self) -> float:
        unit, likely = fitting_unit(self._current_a, "A"), (0.9 * self._current_a, 1.1 * self._current_a)
        return self._ask(
            requests.Read(quantity="current", part=self.part, unit="A", entry_unit=unit, minimum=0.0, likely=likely)
        )


class HandCalibrator(ByHand, PowerCalibrator):
    """Any source of substitution power that the operator sets."""

    def set_power(self, power_w: float) -> None:
        self._set(requests.SetLevel(part=self.part, level_dbm=watts_to_dbm(power_w)))

    def switch(self, on: bool) -> None:
        self._ask(requests.SwitchRf(part=self.part, on=on))


BY_NAME: dict[str, type[ByHand]] = {
    "attenuation meter": D1AttenuationMeter,
    "calibrator": HandCalibrator,
    "counter": HandCounter,
    "panoramic meter": PanoramicMeter,
    "receiver": AttenuationReceiver,
    "slotted line": R1SlottedLine,
    "supply": HandSupply,
    "voltmeter": HandVoltmeter,
}
