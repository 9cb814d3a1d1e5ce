"""Instruments that the operator works: the Soviet families, and any other model used like them."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from poverka.drivers import catalogue
from poverka.drivers.catalogue import Limits
from poverka.drivers.operator import Ask, part_name, requests
from poverka.drivers.operator.requests import Part
from poverka.drivers.roles import Attenuator, Generator, Indicator, InstrumentError, PowerMeter, Role, SwrMeter
from poverka.metrology.text import Message, msg
from poverka.metrology.units import db, dbm_to_watts, decade_above, fitting_unit, watts


class ByHand(Role):
    """Refuses what the model cannot do, and does not ask for a dial that is already set."""

    by_hand = True

    def __init__(self, part: Part, ask: Ask, limits: Limits | None = None) -> None:
        known = catalogue.find(part.model)
        self.part = part
        self.limits = limits or (known.limits if known else Limits())
        self._ask = ask
        self._last_setting: requests.Request[Any] | None = None

    def forget(self) -> None:
        self._last_setting = None

    def _set(self, request: requests.Action) -> None:
        if request != self._last_setting:
            self._last_setting = None
            self._ask(request)
            self._last_setting = request

    def refusal(self, problem: Message) -> InstrumentError:
        """The fault, with this instrument's name in front."""
        return InstrumentError(problem).within(part_name(self.part))

    def _refuse(self, problem: Message | None) -> None:
        if problem:
            raise self.refusal(problem)


class G4Generator(ByHand, Generator):
    """Г4 signal generators."""

    def prepare(self) -> None:
        """Nothing to ask yet: the instruction to tune names the mode."""

    def tune(self, frequency_hz: float) -> None:
        self._refuse(self.limits.band_problem(frequency_hz))
        self._set(requests.SetFrequency(part=self.part, frequency_hz=frequency_hz))

    def _check_level(self, level_dbm: float) -> None:
        level, most = dbm_to_watts(level_dbm), self.limits.max_level_w
        if most is not None and level > most * (1 + 1e-9):
            self._refuse(msg("{value} is above {limit}", value=watts(level), limit=watts(most)))

    def set_level(self, level_dbm: float) -> None:
        self._check_level(level_dbm)
        self._ask(requests.SetLevel(part=self.part, level_dbm=level_dbm))

    def switch(self, on: bool) -> None:
        self._ask(requests.SwitchRf(part=self.part, on=on))


class R2SwrMeter(ByHand, SwrMeter):
    """Р2 panoramic VSWR meters, with their own sweep generator."""

    _frequencies_hz: Sequence[float] = ()

    def prepare(self, frequencies_hz: Sequence[float]) -> None:
        self._refuse(self.limits.band_problem(*frequencies_hz))
        self._frequencies_hz = frequencies_hz
        self._set(requests.Calibrate(part=self.part, band_hz=(min(frequencies_hz), max(frequencies_hz))))

    def switch(self, on: bool) -> None:
        self._ask(requests.SwitchRf(part=self.part, on=on))

    def measure(self) -> Iterator[float]:
        return map(self._read_vswr, self._frequencies_hz)

    def _read_vswr(self, frequency_hz: float) -> float:
        likely = (1.0, self.limits.vswr_range[1] if self.limits.vswr_range else 3.0)
        return self._ask(
            requests.Read(
                quantity="vswr", part=self.part, frequency_hz=frequency_hz, unit="", minimum=1.0, likely=likely
            )
        )


class _HandIndicator(ByHand, Indicator):
    def prepare(self) -> None:
        """Nothing to ask: the instruction to read says that no factor is to be applied."""

    def start_zero(self) -> None:
        self._ask(requests.Zero(part=self.part, wait_s=self.wait_s))


class M3PowerMeter(_HandIndicator, PowerMeter):
    """М3 wattmeters."""

    ranges_itself = False
    _range_w = 1e-3
    headroom = 1.0  # above 1 for a meter that is read unseen, and may get more than was planned
    exact_ranges = False  # True when the job names the ranges, so that no other may stand in

    def _fitting_range(self, range_w: float, ranges_w: Collection[float]) -> float:
        """The least of these ranges that will do; a decade if none are listed."""
        wanted = max(range_w, min(range_w * self.headroom, self.limits.max_power_w or math.inf))
        if not ranges_w:
            if wanted > range_w:
                return decade_above(wanted)
            return range_w
        enough = [each for each in ranges_w if each >= range_w * (1 - 1e-9)]
        if not enough or (self.exact_ranges and not math.isclose(min(enough), range_w)):
            self._refuse(msg("the bench file does not describe its {range} range", range=watts(range_w)))
        return min((each for each in enough if each >= wanted * (1 - 1e-9)), default=max(enough))

    def select_range(self, range_w: float) -> None:
        self._range_w = range_w
        self._set(requests.SetRange(part=self.part, range_w=range_w))

    def fetch(self, likely: tuple[float, float] | None = None) -> float:
        unit = fitting_unit(self._range_w, "W")
        return self._ask(
            requests.Read(
                quantity="power", part=self.part, unit="W", entry_unit=unit, likely=likely, wait_s=self.wait_s
            )
        )


class NeedleIndicator(_HandIndicator):
    """A detector with a galvanometer or a measuring amplifier, read in divisions."""

    unit = "div"

    def fetch(self, likely: tuple[float, float] | None = None) -> float:
        return self._ask(
            requests.Read(
                quantity="deflection", part=self.part, unit=self.unit, minimum=0.0, likely=likely, wait_s=self.wait_s
            )
        )


class D3Attenuator(ByHand, Attenuator):
    """Д3 polarization attenuators, and any attenuator with a dial or a step switch."""

    def set(self, setting_db: float) -> None:
        most = self.limits.maximum_db
        if setting_db < 0 or (most is not None and setting_db > most):
            self._refuse(msg("{value} is not on its scale", value=db(setting_db)))
        # Always asked: balancing turns this dial without the driver's knowledge.
        self._ask(requests.SetAttenuation(part=self.part, setting_db=setting_db))
