"""Р2, М3 and needle instruments read by a voltmeter on their recorder output. The operator works the knobs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from poverka.drivers.catalogue import Limits
from poverka.drivers.manual.by_hand import ByHand, M3PowerMeter, NeedleIndicator, R2SwrMeter
from poverka.drivers.operator import Ask, requests
from poverka.drivers.operator.requests import Part
from poverka.drivers.remote import Remote
from poverka.drivers.roles import Identity, Source, Voltmeter
from poverka.drivers.state import Linked, State
from poverka.metrology.text import msg

_LINEAR_UP_TO = 1.1  # of the full scale; beyond it the output may be saturated, so the operator reads
_MOST_OFFSET = 0.05
_LOOKS = 8  # wrong leads give a bad voltage every time, and noise only now and then


@dataclass(frozen=True)
class Output:
    """How a recorder output's voltage follows the needle."""

    volts: float | Mapping[float, float]  # at full scale: on every range, or by range in watts
    settle_s: float = 3.0
    square_law: bool = True  # of a VSWR meter: whether the voltage follows |Γ|² or |Γ|
    divisions: float = 100.0  # of a needle


def state_behind(voltmeter: Remote) -> State:
    """Of an instrument that this voltmeter reads. The voltmeter's serial number must not pass for its own."""
    if identity := voltmeter.identify():
        return State(f"→ {identity.text}")
    return State(f"→ {voltmeter.name}")


class ByRecorder(ByHand, Linked):
    """An instrument that the operator sets, and that a voltmeter reads."""

    def __init__(self, part: Part, ask: Ask, voltmeter: Remote, output: Output, limits: Limits | None = None) -> None:
        super().__init__(part, ask, limits)
        self.voltmeter, self.output = voltmeter, output
        self.by_hand = isinstance(self, Source)  # its RF is still the operator's to switch
        self._offset_v = 0.0
        if isinstance(output.volts, int | float):
            self._full_v = output.volts
        else:
            self._full_v = next(iter(output.volts.values()))

    def identify(self) -> Identity:
        self.state = state_behind(self.voltmeter)
        return self.state

    def _volts(self) -> float:
        assert isinstance(self.voltmeter, Voltmeter)
        return self.voltmeter.voltage()

    def trigger(self) -> None:
        """Only lets it settle, so that several meters are then read one right after another."""
        self.voltmeter.link.pause(self.output.settle_s)

    def _share(self) -> float:
        """Of the full scale."""
        for _ in range(_LOOKS):
            share = (self._volts() - self._offset_v) / self._full_v
            if share >= -_MOST_OFFSET:
                return share
        self._refuse(msg("its recorder output has the wrong sign; check the leads and `full_scale`"))
        return share

    def _take_offset(self) -> None:
        self.trigger()
        for _ in range(_LOOKS):
            self._offset_v = self._volts()
            if abs(self._offset_v / self._full_v) <= _MOST_OFFSET:
                break
        else:
            cause = msg(
                "its recorder output gives {volts} V at zero; check the zero and the leads, and that it is not frozen"
            )
            self._refuse(cause.given(volts=self._offset_v))

    def self_test(self) -> None:
        self._volts()

    def close(self) -> None:
        self.voltmeter.close()


class RecorderPowerMeter(ByRecorder, M3PowerMeter):
    """An М3 that is read on its recorder output."""

    def select_range(self, range_w: float) -> None:
        if isinstance(self.output.volts, Mapping):
            by_range = self.output.volts
        else:
            by_range = {}
        super().select_range(self._fitting_range(range_w, by_range))
        self._full_v = by_range.get(self._range_w, self._full_v)

    def finish_zero(self) -> None:
        self._take_offset()

    def fetch(self, likely: tuple[float, float] | None = None) -> float:
        share = self._share()
        if share <= _LINEAR_UP_TO:
            return share * self._range_w
        return super().fetch(likely)


class RecorderNeedle(ByRecorder, NeedleIndicator):
    """A reading off the scale only steers a balance, so it is passed on as it is."""

    def finish_zero(self) -> None:
        self._take_offset()

    def fetch(self, likely: tuple[float, float] | None = None) -> float:
        return self._share() * self.output.divisions


class RecorderSwrMeter(ByRecorder, R2SwrMeter):
    """Full scale is the top of its `vswr_range`. The operator tunes it to each frequency."""

    def measure(self) -> Iterator[float]:
        top = (self.limits.vswr_range or (1.0, 2.0))[1]
        for frequency in self._frequencies_hz:
            self._ask(requests.SetFrequency(part=self.part, frequency_hz=frequency))
            self.trigger()
            share = self._share()
            # A loose lead reads as a perfect match, so the operator also reads what is below the meter's range.
            reflection = (top - 1) / (top + 1) * max(share, 0.0) ** (0.5 if self.output.square_law else 1)
            if share <= 1:
                vswr = (1 + reflection) / (1 - reflection)
            else:
                vswr = 0.0
            floor = max(self.limits.vswr_range[0] if self.limits.vswr_range else 0.0, 1.02)
            if vswr >= floor:
                yield vswr
            else:
                yield self._read_vswr(frequency)
