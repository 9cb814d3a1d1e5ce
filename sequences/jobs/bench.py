"""The `[bench.<role>]` tables that the methods share."""

import math
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from poverka.drivers import catalogue
from poverka.drivers.base import heads
from poverka.drivers.catalogue import Limits
from poverka.drivers.manual.command_table import CommandTable
from poverka.drivers.operator.requests import Part
from poverka.metrology.units import watts_to_dbm
from poverka.sequences.jobs import fields, links
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.lab import Listed
from poverka.sequences.jobs.self_checks import BelowCarrier


class Equipment(Listed):
    """Anything on the bench, the device included."""

    family: ClassVar[str] = ""  # its section of the catalogue

    model: Name
    serial: Name | None = None
    certificate: Name | None = None
    valid_until: fields.Day | None = None
    band: fields.Band | None = None
    line: links.LineName | None = None
    adapter: links.LineName | None = None  # the line that it is brought to, when that is not its own

    def part(self, role: str, index: int = 0, ports: tuple[int, int] = (1, 2)) -> Part:
        return Part(role=role, model=self.model, serial=self.serial, index=index, ports=ports)

    def known(self) -> catalogue.Model | None:
        found = catalogue.find(self.model)
        return found if found and found.family == self.family else None

    def limits(self) -> Limits:
        """The catalogue's limits, overridden by those of the job."""
        known = self.known()
        given = {name: value for name, value in self._own_limits().items() if value is not None}
        return replace(known.limits if known else Limits(), **given)

    def band_hz(self) -> tuple[float, float] | None:
        known = self.known()
        return self.band or (known.limits.band_hz if known else None)

    def lines(self) -> tuple[str, ...]:
        """Those that it can be connected to; none if that is not known."""
        known, own = self.known(), self.adapter or self.line
        return (own,) if own else known.lines if known else ()

    def _own_limits(self) -> dict[str, Any]:
        return {"band_hz": self.band_hz()}

    def least_loss_db(self) -> float:
        """What it is sure to take from a signal that passes through, at any setting."""
        return 0.0

    def max_input_w(self) -> float | None:
        return None


class InstrumentSpec(Equipment, links.Connection):
    """With a `resource` or a `recorder` it is remote; with neither the operator works it."""

    table: links.TableOrFile | None = None
    recorder: links.Recorder | None = None
    sections: links.Sections | None = None
    if_bandwidth: fields.Frequency | None = None
    channel: Literal[1, 2, 3] | None = None

    @property
    def remote(self) -> bool:
        return bool(self.resource or self.recorder)

    def driver(self) -> str | None:
        """The catalogue's driver, if that is what works it."""
        known = self.known()
        return known.driver if known and self.resource and not self.table else None

    def commands(self) -> CommandTable | None:
        return self.table if isinstance(self.table, CommandTable) else None

    def limits(self) -> Limits:
        limits = super().limits()
        return replace(limits, maximum_db=limits.maximum_db or sum(self.sections)) if self.sections else limits


class GeneratorSpec(InstrumentSpec):
    family = "generator"

    max_level: fields.PowerTable | None = None
    harmonics: BelowCarrier | None = None
    min_level: fields.Power | None = None

    def lowest_level_dbm(self) -> float:
        """To the 0.01 dB in which levels are set. Minus infinity if the job states none."""
        if not self.min_level:
            return -math.inf
        return math.ceil(watts_to_dbm(self.min_level) * 100 - 1e-6) / 100

    def max_level_w(self, frequency_hz: float) -> float | None:
        return self.max_level.at(frequency_hz) if self.max_level else super().limits().max_level_w

    def limits(self) -> Limits:
        # The job's limit may depend on frequency, so the sequence holds to it and not the driver.
        return replace(super().limits(), max_level_w=None) if self.max_level else super().limits()


class Generators(Section):
    """A bench's generators. `[[bench.generator]]` tables are numbered into these keys."""

    generator: GeneratorSpec
    generator2: GeneratorSpec | None = None
    generator3: GeneratorSpec | None = None
    generator4: GeneratorSpec | None = None
    generator5: GeneratorSpec | None = None
    generator6: GeneratorSpec | None = None
    generator7: GeneratorSpec | None = None
    generator8: GeneratorSpec | None = None
    generator9: GeneratorSpec | None = None


class SwrMeterSpec(InstrumentSpec):
    family = "swr_meter"

    valid_until: fields.Day
    vswr_error: fields.MeterErrorTable
    vswr_range: Annotated[tuple[fields.Vswr, fields.Vswr], fields.Rising] | None = None
    level: fields.Power | None = None
    max_gap: fields.Frequency | None = None

    def level_dbm(self) -> float | None:
        """An analyzer is set to this level. That of a meter worked by hand is known only if given."""
        if self.level:
            return watts_to_dbm(self.level)
        return -10.0 if self.driver() else None

    def _own_limits(self) -> dict[str, Any]:
        return super()._own_limits() | {"vswr_range": self.vswr_range}


class MeterSpec(InstrumentSpec):
    """Something with a sensor that too much power would burn."""

    family = "power_meter"

    sensor: Name | None = None
    sensor_serial: Name | None = None
    min_power: fields.Power | None = None
    max_power: fields.Power | None = None
    stored_factor: Literal["applied", "held"] | None = None

    def stores_factors(self) -> bool | None:
        """Whether its sensor has frequency factors in its memory. None if the job does not tell."""
        known = self.known()
        family = known.driver if known else None
        if family in ("nrp", "u2000"):
            return True
        if family in ("hp437", "hp438"):
            return False
        return heads.stores_factors(self.sensor or "")

    def applies_stored_factor(self) -> bool:
        """Whether such a sensor is to be told the frequency. If not, its factor is held at 50 MHz."""
        if self.stored_factor:
            return self.stored_factor == "applied"
        return not self.has_own_factor()

    def has_own_factor(self) -> bool:
        """Whether the job gives it a frequency factor other than 1."""
        return False

    def has_several_sensors(self) -> bool:
        """Whether the job has the operator change its sensor."""
        return False

    def band_hz(self) -> tuple[float, float] | None:
        sensor = catalogue.find(self.sensor or "")
        return self.band or (sensor.limits.band_hz if sensor else None) or super().band_hz()

    def _own_limits(self) -> dict[str, Any]:
        sensor = catalogue.find(self.sensor or "")
        floor_w = self.min_power or (sensor.limits.min_power_w if sensor else None)
        return super()._own_limits() | {"min_power_w": floor_w, "max_power_w": self.max_power}

    def max_input_w(self) -> float | None:
        return self.limits().max_power_w


class PadSpec(Equipment):
    family = "pad"

    vswr: fields.VswrTable
    attenuation: fields.LeastLossTable

    def least_loss_db(self) -> float:
        return self.attenuation.least()


class LoadSpec(Equipment):
    family = "load"

    vswr: fields.VswrTable


class Conditions(Section):
    temperature: fields.Temperature | None = None
    humidity: fields.Percent | None = None
    pressure: fields.Pressure | None = None
    temperature_limits: Annotated[tuple[fields.Temperature, fields.Temperature], fields.Rising] = (15.0, 25.0)
    humidity_limits: Annotated[tuple[fields.Percent, fields.Percent], fields.Rising] = (30.0, 80.0)
    pressure_limits: Annotated[tuple[fields.Pressure, fields.Pressure], fields.Rising] = (84.0, 106.0)


class Inspection(Section):
    passed: bool | None = Field(default=None, strict=True)
    remarks: Name | None = None
