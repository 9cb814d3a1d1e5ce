"""The wattmeters of a job: the device, the reference and the comparator."""

import math
from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from poverka.drivers.operator.requests import Part
from poverka.metrology import wattmeter as gost
from poverka.metrology.passport import Constant, Passport
from poverka.metrology.text import BadValueError, msg
from poverka.metrology.units import db, percent, watts
from poverka.sequences.jobs import bench, complex_values, fields, meters
from poverka.sequences.jobs.certified import Certified
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.job import Device
from poverka.sequences.jobs.keys import about


def _is_one(factor: Passport) -> bool:
    if isinstance(factor, Constant):
        return factor.fixed == 1
    return all(_is_one(value) for value in factor.values)


class WattmeterSpec(bench.MeterSpec):
    """What the device, the reference and the comparator share."""

    kind: gost.Kind = about(
        msg("Kind"),
        msg("The kinds of the device and the reference choose the standard's figure."),
        form="passport",
        choices={"absorbing": msg("absorbing wattmeter"), "feed-through": msg("feed-through wattmeter")},
    )
    graded_in: gost.Grading = about(
        msg("Graded in"), form="passport", choices={"incident": msg("incident power"), "net": msg("net power")}
    )
    factor: fields.FactorTable = about(
        msg("Factor by the passport"), form="passport", example=0.97, default=Constant(1.0)
    )
    factor_use: gost.FactorUse = about(
        msg("Use of the factor"),
        form="passport",
        choices={"divide": msg("readings are divided by it"), "multiply": msg("readings are multiplied by it")},
        default="divide",
    )
    ranges: Annotated[list[fields.Power], fields.Distinct] | None = about(
        msg("Ranges, the main one first"), form="passport", example=(watts(3e-3), watts(3e-4)), default=None
    )
    coupling: fields.Setting | None = about(
        msg("Coupling"),
        msg("For a meter that shows the power in its side arm."),
        form="passport",
        example=db(10),
        default=None,
    )
    effective_reflection: fields.ReflectionTable | None = about(
        msg("Effective reflection"),
        msg("The limit, for a feed-through meter."),
        form="passport",
        example=0.02,
        default=None,
    )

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

    certificate: Name = about(msg("Certificate"), form="certificate")
    errors: Annotated[dict[float, tuple[float, ...]], PlainValidator(_marks_by_range)] = about(
        msg("Errors at the three marks of each range"),
        msg('For example `"1 mW" = ["0.2 %", "0.1 %", "-0.1 %"]`.'),
        form="passport",
    )
    verification_error: fields.Percent = about(msg("Error of its verification"), form="passport", example=percent(0.1))


class DeviceWattmeter(Device, WattmeterSpec):
    """`[device]`."""

    accuracy_class: Literal[4, 6, 10, 15, 25] = about(msg("Accuracy class"), form="passport", alias="class")
    tolerance: fields.ToleranceTable = about(
        msg("Greatest error allowed"),
        msg("The limit of its basic error. `{{ fixed, per_ratio }}` grows with range/reading − 1."),
        form="passport",
        example=percent(6),
    )
    vswr_limit: fields.VswrTable | None = about(
        msg("Greatest VSWR allowed"),
        msg("It is required of an absorbing meter."),
        form="passport",
        example=1.3,
        default=None,
    )
    display: Literal["analog", "digital"] = about(
        msg("Display"),
        msg("It decides the marks that are checked."),
        form="passport",
        choices={"analog": msg("needle"), "digital": msg("digits")},
    )
    ranges: Annotated[list[fields.Power], fields.Distinct]
    factor: fields.FactorTable
    factor_use: gost.FactorUse
    all_ranges: Annotated[list[fields.Power], fields.Distinct] | None = about(
        msg("All the ranges of its type"),
        msg("Give them if only some are verified, so that the certificate says so."),
        form="passport",
        default=None,
    )
    factor_limits: Annotated[tuple[fields.Factor, fields.Factor], fields.Rising] | None = about(
        msg("Limits of the factor"), form="passport", example=0.9, default=None
    )
    sensor_only: fields.Flag = about(
        msg("Verify the sensors alone"),
        msg("They are held against their previous factors."),
        form="passport",
        default=False,
    )
    previous_factor: fields.FactorTable | None = about(
        msg("Previous factor"), msg("Given, or taken from the [archive](archive.md)."), form=None, default=None
    )
    indicator: IndicatorUnit | None = about(
        msg("Indicator unit"), msg("One that was verified apart."), form="passport", default=None
    )
    sensors: int | None = about(
        msg("Sensors"),
        msg(
            "Write `[[device.sensors]]` for each, with `model`, `serial`, and any key of the device, "
            "`frequencies` or `sim` that differs."
        ),
        form=None,
        each=msg("Sensor {number}"),
        default=None,
    )

    def has_several_sensors(self) -> bool:
        return self.sensors is not None

    def sensor_name(self) -> str | None:
        return self.sensor and (f"{self.sensor} № {self.sensor_serial}" if self.sensor_serial else self.sensor)

    def part(self, role: str, index: int = 0, ports: tuple[int, int] = (1, 2)) -> Part:
        part = super().part(role, index, ports)
        if self.sensors is None:
            return part
        return part.model_copy(update={"sensor": self.sensor_name(), "index": self.sensors})

    def tolerance_percent(self, frequency_hz: float, range_w: float, mark: float) -> float:
        """Its `per_ratio` part grows with range/reading − 1."""
        return self.tolerance.at(frequency_hz, 1 / mark - 1, range_w)


class Comparator(WattmeterSpec):
    """The wattmeter that carries the ratio from the reference to the device."""

    vswr: fields.VswrTable | None = about(
        msg("Limit of its VSWR"), msg("For an absorbing meter."), form="passport", example=1.1, default=None
    )
    effective_reflection: complex_values.EffectiveReflection | None = about(
        msg("Effective reflection"),
        msg(
            "The limit, for a feed-through meter. "
            'A corrected mismatch needs its complex value: `{{ file = "name.s3p", u = 0.003 }}`.'
        ),
        form="passport",
        example=0.02,
        default=None,
    )


class Reference(Certified, Comparator):
    """The reference wattmeter."""

    valid_until: fields.Day
    error: fields.PercentTable = about(msg("Limit of its error"), form="passport", example=percent(1.6))
    uncertainty: fields.PercentTable | None = None
    drift: fields.DriftTable | None = None
    factor: fields.FactorTable


class ReflectionMeter(meters.VswrMeterSpec):
    """The meter of the wattmeters' reflections, some or all of which it may have measured beforehand."""

    files: dict[str, complex_values.Measured] | None = about(
        msg("Measured reflections"),
        msg("A Touchstone file for each role: of one port, or of three for a feed-through meter."),
        form=None,
        default=None,
    )


class Adapter(bench.Equipment):
    """An adapter or a pad in front of an absorbing meter, which is removed by its S-parameters."""

    s_parameters: complex_values.SParameters = about(
        msg("S-parameters"), msg('`{{ file = "name.s2p", u = 0.003 }}`, with port 1 toward the source.'), form=None
    )
    loss_u: fields.Decibels = about(msg("Standard uncertainty of its loss"), form="passport", example=db(0.01))
    before: Literal["device", "reference", "comparator"] | None = about(
        msg("The meter that it is in front of"),
        msg("By default the absorbing one of the device's comparison."),
        form=None,
        default=None,
    )

    def least_loss_db(self) -> float:
        most = max(abs(wave) for wave in self.s_parameters.s21.waves)
        return max(-20 * math.log10(most) - 1.0, 0.0)  # a decibel is left for mismatch


class Calibrator(bench.InstrumentSpec):
    """A source of known direct-current or calibration power, which the operator sets."""

    family = "calibrator"

    valid_until: fields.Day
    error: fields.PercentTable = about(msg("Limit of its error"), form="passport", example=percent(0.1))

    def hand_driver(self) -> str:
        return "calibrator"


class Short(bench.Equipment):
    """A sliding short."""

    reflection: Annotated[float, PlainValidator(fields.Number("", least=0.5, most=1))] = about(
        msg("Size of its reflection"), form="passport", example=0.98
    )
