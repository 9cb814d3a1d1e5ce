"""The `[bench.<role>]` tables that the methods share."""

import math
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

from poverka.drivers import catalogue
from poverka.drivers.base import heads
from poverka.drivers.catalogue import Limits
from poverka.drivers.manual.command_table import CommandTable
from poverka.drivers.operator.requests import Part
from poverka.metrology.terms import ROLES
from poverka.metrology.text import msg
from poverka.metrology.units import db, hz, percent, watts, watts_to_dbm
from poverka.sequences.jobs import complex_values, fields, links
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.lab import Listed
from poverka.sequences.jobs.self_checks import BelowCarrier

_USUAL_TOP_DBM = 15.0  # taken as a generator's highest level when neither job nor catalogue gives it
OTHER = "other"  # the role of means that take no part in the chain


class Equipment(Listed):
    """Anything on the bench, the device included."""

    family: ClassVar[str] = ""  # its section of the catalogue

    model: Name = about(
        msg("Model"),
        msg("It is looked up in the [catalogue](instruments.md). Values that you give go before the catalogue's."),
        form="identity",
    )
    serial: Name | None = about(
        msg("Serial number"), msg("A remote instrument that reports another is refused."), form="identity", default=None
    )
    certificate: Name | None = about(
        msg("Certificate"), msg("Of its own verification."), form="certificate", default=None
    )
    valid_until: fields.Day | None = about(
        msg("Verified until"),
        msg("If it has expired, the verdict is inconclusive whatever the readings are."),
        form="certificate",
        default=None,
    )
    band: fields.Band | None = about(msg("Frequency band"), form="passport", example=hz(8.6e9), default=None)
    line: links.LineName | None = about(
        msg("Transmission line"),
        msg("Its [waveguide or connector](bench.md#waveguides-and-connectors)."),
        form="passport",
        example="23×10",
        default=None,
    )
    adapter: links.LineName | None = about(msg("Line that an adapter brings it to"), form="passport", default=None)

    def part(self, role: str, index: int = 0, ports: tuple[int, int] = (1, 2)) -> Part:
        return Part(role=role, model=self.model, serial=self.serial, index=index, ports=ports)

    def known(self) -> catalogue.Model | None:
        found = catalogue.find(self.model)
        if found and found.family == self.family:
            return found
        return None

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

    table: links.TableOrFile | None = about(
        msg("Command table"),
        msg("A [command table](other-instruments.md#command-tables), or its file."),
        form=None,
        default=None,
    )
    recorder: links.Recorder | None = about(
        msg("Voltmeter on its recorder output"),
        msg("See [Recorder outputs](other-instruments.md#recorder-outputs)."),
        form="link",
        default=None,
    )
    sections: links.Sections | None = about(
        msg("Sections on the switches of a 11713"), form="link", example=(db(10), db(20)), default=None
    )
    if_bandwidth: fields.Frequency | None = about(msg("IF bandwidth of an analyzer"), form="link", default=None)
    channel: Literal[1, 2, 3] | None = about(msg("Output of a supply"), form="link", default=None)

    def link(self) -> tuple[tuple[str, ...], links.Connection]:
        """The table that says how it is reached, and the key of that within its own. It may have no address."""
        if self.recorder:
            return ("recorder",), self.recorder
        return (), self

    @property
    def remote(self) -> bool:
        """Whether anything of it is on a link."""
        return bool(self.link()[1].resource)

    def driver(self) -> str | None:
        """The catalogue's driver, if that is what works it."""
        known = self.known()
        if known and self.resource and not (self.table or self.pymeasure):
            return known.driver
        return None

    def commands(self) -> CommandTable | None:
        if not isinstance(self.table, CommandTable):
            return None
        return self.table

    def limits(self) -> Limits:
        limits = super().limits()
        if self.sections:
            return replace(limits, maximum_db=limits.maximum_db or sum(self.sections))
        return limits


class GeneratorSpec(InstrumentSpec):
    """A signal generator."""

    family = "generator"

    max_level: fields.PowerTable | None = about(
        msg("Highest level"),
        msg("If the catalogue has none either, 15 dBm is assumed."),
        form="passport",
        example=watts(1e-2),
        default=None,
    )
    harmonics: BelowCarrier | None = about(
        msg("Harmonics"),
        msg("Their level by the passport. It enters the budget of uncertainty."),
        form="passport",
        example=db(-30),
        default=None,
    )
    min_level: fields.Power | None = about(
        msg("Lowest level"), msg("For a generator with no step attenuator."), form="passport", default=None
    )

    def lowest_level_dbm(self) -> float:
        """To the 0.01 dB in which levels are set. Minus infinity if the job states none."""
        if not self.min_level:
            return -math.inf
        return math.ceil(watts_to_dbm(self.min_level) * 100 - 1e-6) / 100

    def top_level_dbm(self, frequency_hz: float) -> float:
        """The most that it can give."""
        if most_w := self.max_level_w(frequency_hz):
            return watts_to_dbm(most_w)
        return _USUAL_TOP_DBM

    def max_level_w(self, frequency_hz: float) -> float | None:
        if self.max_level:
            return self.max_level.at(frequency_hz)
        return super().limits().max_level_w

    def limits(self) -> Limits:
        # The job's limit may depend on frequency, so the sequence holds to it and not the driver.
        if self.max_level:
            return replace(super().limits(), max_level_w=None)
        return super().limits()


class BenchSection(Section):
    """`[bench]`. Any of its roles may be a list of tables."""

    other: Equipment | None = about(
        ROLES[OTHER],
        msg("Means that take no part in the chain, such as a thermohygrometer. Documents list them too."),
        form=None,
        default=None,
    )


class CheckStandard(Equipment):
    """A certified one-port, against which a meter's calibration is held."""

    valid_until: fields.Day
    data: complex_values.Reflection = about(
        msg("Its certificate"),
        msg("A CSV file of Hz, real part, imaginary part and their covariance; or a Touchstone file, with `u`."),
        form=None,
    )
    u: complex_values.StandardU | None = about(
        msg("Standard uncertainty of the certificate"),
        msg("Of the real and of the imaginary part, for a Touchstone file."),
        form="passport",
        example=0.004,
        default=None,
    )
    file: complex_values.Measured | None = about(
        msg("The standard as the meter measured it"),
        msg("A one-port Touchstone file. Without it, the standard is measured at the start of the run."),
        form=None,
        default=None,
    )


class SwrMeterSpec(InstrumentSpec):
    """A meter with a source of its own."""

    family = "swr_meter"

    valid_until: fields.Day
    vswr_error: fields.VswrErrorTable = about(
        msg("Limit of its error in VSWR"),
        msg("A percentage, or one that grows with the VSWR, such as 5·K %."),
        form="passport",
        example=percent(5),
    )
    vswr_range: Annotated[tuple[fields.Vswr, fields.Vswr], fields.Rising] | None = about(
        msg("Range of VSWR"), msg("A reading beyond it cannot pass."), form="passport", example=1.05, default=None
    )
    level: fields.Power | None = about(
        msg("Output level"), msg("An analyzer is set to it, by default −10 dBm."), form="passport", default=None
    )
    max_gap: fields.Frequency | None = about(
        msg("Widest step that may be interpolated"),
        msg("Between the points of a file or of a calibration."),
        form="passport",
        default=None,
    )

    reflection_u: complex_values.StandardU | None = about(
        msg("Standard uncertainty of a reflection"),
        msg("Of its real and of its imaginary part, after calibration. A corrected mismatch needs it."),
        form="passport",
        example=0.003,
        default=None,
    )
    check: CheckStandard | None = about(
        msg("Check standard"), msg("See [Calibration](calibration.md#a-check-standard)."), form=None, default=None
    )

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

    sensor: Name | None = about(msg("Sensor's model"), form="passport", default=None)
    sensor_serial: Name | None = about(msg("Sensor's serial number"), form="passport", default=None)
    min_power: fields.Power | None = about(
        msg("Least power"),
        msg("A remote meter needs it, unless the catalogue has it."),
        form="passport",
        example=watts(1e-6),
        default=None,
    )
    max_power: fields.Power | None = about(
        msg("Greatest power"),
        msg("No level may bring it more. It is required unless the catalogue has it."),
        form="passport",
        example=watts(1e-2),
        default=None,
    )
    stored_factor: Literal["applied", "held"] | None = about(
        msg("Factors in the sensor's memory"),
        msg(
            "See [Stored factors](instruments.md#stored-factors). By default they are `applied` when "
            "`factor` is absent or 1, and otherwise `held`."
        ),
        form="passport",
        choices={"applied": msg("the sensor applies them"), "held": msg("they are held at 50 MHz")},
        default=None,
    )
    bridge: links.Bridge | None = about(
        msg("Thermistor bridge that is read on a voltmeter"),
        msg("See [Thermistor bridges](other-instruments.md#thermistor-bridges)."),
        form="link",
        default=None,
    )

    def link(self) -> tuple[tuple[str, ...], links.Connection]:
        if self.bridge:
            return ("bridge",), self.bridge
        return super().link()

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

    def lines(self) -> tuple[str, ...]:
        sensor = catalogue.find(self.sensor or "")
        if sensor and not (self.adapter or self.line):
            return sensor.lines or super().lines()
        return super().lines()

    def _own_limits(self) -> dict[str, Any]:
        sensor = catalogue.find(self.sensor or "")
        floor_w = self.min_power or (sensor.limits.min_power_w if sensor else None)
        return super()._own_limits() | {"min_power_w": floor_w, "max_power_w": self.max_power}

    def max_input_w(self) -> float | None:
        return self.limits().max_power_w


class PadSpec(Equipment):
    """The isolating pads, which are all alike."""

    family = "pad"

    vswr: fields.VswrTable = about(msg("Limit of its VSWR"), form="passport", example=1.1)
    attenuation: fields.LeastLossTable = about(msg("Attenuation"), msg("Of each pad."), form="passport", example=db(10))
    source_reflection: complex_values.Reflection | None = about(
        msg("Reflection of the path toward the generator"),
        msg('As the device sees it: `{{ file = "name.s1p", u = 0.003 }}`. A corrected mismatch needs it.'),
        form=None,
        default=None,
    )
    load_reflection: complex_values.Reflection | None = about(
        msg("Reflection of the path toward the indicator"), msg("In the same way."), form=None, default=None
    )

    def least_loss_db(self) -> float:
        return self.attenuation.least()


class LoadSpec(Equipment):
    """A matched or a sliding load."""

    family = "load"

    vswr: fields.VswrTable = about(msg("Limit of its VSWR"), form="passport", example=1.05)
