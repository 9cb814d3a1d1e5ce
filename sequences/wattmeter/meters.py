"""The wattmeters of a job: the device, the reference and the comparator."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from poverka.drivers.operator.requests import Part
from poverka.metrology import wattmeter as gost
from poverka.metrology.passport import Constant, Passport
from poverka.metrology.text import BadValueError, msg
from poverka.sequences.jobs import bench, fields
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.job import Device


def _is_one(factor: Passport) -> bool:
    if isinstance(factor, Constant):
        return factor.fixed == 1
    return all(_is_one(value) for value in factor.values)


class WattmeterSpec(bench.MeterSpec):
    kind: gost.Kind
    graded_in: gost.Grading
    factor: fields.FactorTable = Constant(1.0)
    factor_use: gost.FactorUse = "divide"
    ranges: Annotated[list[fields.Power], fields.Distinct] | None = None
    coupling: fields.Decibels | None = None
    effective_reflection: fields.ReflectionTable | None = None

    def has_own_factor(self) -> bool:
        return not _is_one(self.factor)

    def response(self, frequency_hz: float) -> float:
        """By the passport, what it reads for each watt in its own grading, its coupling aside."""
        return gost.response(self.factor.at(frequency_hz), self.factor_use)

    def tapped(self) -> float:
        """The share of the line's power that its sensor gets."""
        return 10 ** (-(self.coupling or 0) / 10)

    def max_input_w(self) -> float | None:
        most = super().max_input_w()
        return most and most / self.tapped()


def _marks_by_range(raw: Any) -> dict[float, tuple[float, ...]]:
    if not (isinstance(raw, dict) and all(isinstance(row, list) and len(row) == 3 for row in raw.values())):
        raise BadValueError(msg('each range needs its three marks: "1 mW" = ["0.2 %", "0.1 %", "-0.1 %"]'))
    power, error = fields.Number("W", above=0), fields.Number("%", least=-100, most=100)
    return {power(key): tuple(map(error, row)) for key, row in raw.items()}


class IndicatorUnit(Section):
    """4.3.3.11: the errors that its own verification found."""

    certificate: Name
    errors: Annotated[dict[float, tuple[float, ...]], PlainValidator(_marks_by_range)]
    verification_error: fields.Percent


class DeviceWattmeter(Device, WattmeterSpec):
    accuracy_class: Literal[4, 6, 10, 15, 25] = Field(alias="class")
    tolerance: fields.ToleranceTable
    vswr_limit: fields.VswrTable | None = None
    display: Literal["analog", "digital"]
    ranges: Annotated[list[fields.Power], fields.Distinct]
    factor: fields.FactorTable
    factor_use: gost.FactorUse
    factor_limits: Annotated[tuple[fields.Factor, fields.Factor], fields.Rising] | None = None
    sensor_only: fields.Flag = False
    previous_factor: fields.FactorTable | None = None
    indicator: IndicatorUnit | None = None
    sensors: int | None = None  # in a unit of a job with several sensors, which of them this is

    def has_several_sensors(self) -> bool:
        return self.sensors is not None

    def sensor_name(self) -> str | None:
        return self.sensor and (f"{self.sensor} № {self.sensor_serial}" if self.sensor_serial else self.sensor)

    def part(self, role: str, index: int = 0, ports: tuple[int, int] = (1, 2)) -> Part:
        part = super().part(role, index, ports)
        return (
            part
            if self.sensors is None
            else part.model_copy(update={"sensor": self.sensor_name(), "index": self.sensors})
        )

    def tolerance_percent(self, frequency_hz: float, range_w: float, mark: float) -> float:
        """Its `per_ratio` part grows with range/reading − 1."""
        return self.tolerance.at(frequency_hz, 1 / mark - 1, range_w)


class Comparator(WattmeterSpec):
    vswr: fields.VswrTable | None = None


class Reference(Comparator):
    valid_until: fields.Day
    error: fields.PercentTable
    factor: fields.FactorTable


class Short(bench.Equipment):
    reflection: Annotated[float, PlainValidator(fields.Number("", least=0.5, most=1))]
