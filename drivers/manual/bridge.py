"""A thermistor mount in a self-balancing bridge, read on a voltmeter (GOST 8.392-80, Appendices 1 and 2).

The bridge holds the thermistor's resistance R, so RF displaces as much direct-current power as it brings:
P = (U₀² − U²)/R, where U₀ is the voltage with RF off.
"""

import math

from poverka.drivers.catalogue import Limits
from poverka.drivers.manual.by_hand import ByHand
from poverka.drivers.manual.recorder import state_behind
from poverka.drivers.operator import Ask, requests
from poverka.drivers.operator.requests import Part
from poverka.drivers.remote import Remote
from poverka.drivers.roles import Identity, PowerMeter, Voltmeter
from poverka.drivers.state import Linked
from poverka.metrology.text import msg

Span = tuple[float, float]
_LEAST_VOLTS = 0.05  # below this no bridge is in balance
_SETTLE_S = 1.0


class Bridge(ByHand, PowerMeter):
    """The operator reads the voltmeter."""

    shows_power = False

    def __init__(self, part: Part, ask: Ask, resistance_ohm: float, limits: Limits | None = None) -> None:
        super().__init__(part, ask, limits)
        self._resistance_ohm = resistance_ohm
        self._dark_v: float | None = None

    def _volts(self, likely: Span | None) -> float:
        request = requests.Read(
            quantity="voltage", part=self.part, unit="V", minimum=0.0, likely=likely, wait_s=self.wait_s
        )
        return self._ask(request)

    def prepare(self) -> None:
        """Its next reading needs a new voltage with RF off."""
        self._dark_v = None

    def select_range(self, range_w: float) -> None:
        """It has one."""

    def start_zero(self) -> None:
        likely = None
        if self._dark_v:
            likely = (0.98 * self._dark_v, 1.02 * self._dark_v)
        self._dark_v = self._volts(likely)
        if self._dark_v < _LEAST_VOLTS:
            self._refuse(
                msg("with RF off its bridge gives {volts} V; check the leads and the balance", volts=self._dark_v)
            )

    def fetch(self, likely: Span | None = None) -> float:
        dark_v = self._dark_v
        if dark_v is None:
            raise self.refusal(msg("its bridge must be read with RF off first"))
        if likely:
            most_v, least_v = (math.sqrt(max(dark_v**2 - power_w * self._resistance_ohm, 0.0)) for power_w in likely)
            likely = (least_v, most_v)
        volts = self._volts(likely)
        if volts < _LEAST_VOLTS:
            self._refuse(msg("its bridge is out of balance: there is too much power, or a lead is loose"))
        return (dark_v**2 - volts**2) / self._resistance_ohm


class RemoteBridge(Bridge, Linked):
    """The voltmeter is on a link."""

    by_hand = False

    def __init__(
        self, part: Part, ask: Ask, voltmeter: Remote, resistance_ohm: float, limits: Limits | None = None
    ) -> None:
        super().__init__(part, ask, resistance_ohm, limits)
        self.voltmeter = voltmeter

    def identify(self) -> Identity | None:
        self.state = state_behind(self.voltmeter)
        return self.state

    def _volts(self, likely: Span | None) -> float:
        assert isinstance(self.voltmeter, Voltmeter)
        self.voltmeter.link.pause(_SETTLE_S)
        return abs(self.voltmeter.voltage())

    def close(self) -> None:
        self.voltmeter.close()
