"""The job of an attenuator's verification by substitution."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Literal

from poverka.metrology.passport import Constant
from poverka.metrology.text import msg
from poverka.metrology.units import db, dbm_to_watts, hz, percent, watts, watts_to_dbm
from poverka.sequences.attenuator.job import KINDS, AttenuatorJob
from poverka.sequences.jobs import bench, fields, levels, meters
from poverka.sequences.jobs.certified import Certified
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.problems import Problem, Rule, key_of

CHAIN = ("generator", "pads", "device", "pads", "reference", "pads", "indicator")
USUAL_DRIFT_DB = 0.05
HEADROOM_DB = 1.5  # Appendix 2, item 2: 1 to 2 dB above the device's largest attenuation


class ReferenceSpec(Certified, bench.InstrumentSpec):
    """The reference attenuator."""

    family = "attenuator"

    valid_until: fields.Day
    kind: Literal["polarization", "step", "absorptive", "piston"] | None = about(
        msg("Kind"), msg("A Д3 is taken as a polarization attenuator."), form="passport", choices=KINDS, default=None
    )
    error: fields.DecibelTable = about(msg("Limit of its error"), form="passport", example=db(0.05))
    uncertainty: fields.DecibelTable | None = None
    drift: fields.SigmaTable | None = None
    vswr: fields.SettingVswrTable = about(msg("Limit of its VSWR"), form="passport", example=1.15)
    sigma: fields.SigmaTable = about(
        msg("Standard deviation of one measurement"),
        msg('From a study of the bench. `{{ run = "folder" }}` takes it from such a run.'),
        form="passport",
        example=db(0.01),
    )
    initial: fields.MostLossTable = about(
        msg("Initial attenuation"), form="passport", example=db(0.7), default=Constant(0.0)
    )
    maximum: fields.Decibels | None = about(msg("End of its scale"), form="passport", example=db(70), default=None)
    step: fields.Decibels | None = about(
        msg("Smallest step"), msg("Of a stepped reference: at most 1 dB."), form="passport", default=None
    )

    def is_polarization(self) -> bool:
        known = self.known()
        if self.kind:
            return self.kind == "polarization"
        return bool(known and known.name.startswith("Д3"))

    def _own_limits(self) -> dict[str, Any]:
        return super()._own_limits() | {"maximum_db": self.maximum}

    def top_db(self) -> float:
        return self.limits().maximum_db or math.inf


class IndicatorSpec(bench.MeterSpec):
    """A detector with a needle, or a power meter."""

    sensitivity: fields.Power | None = about(
        msg("Sensitivity"),
        msg("The power that gives a needle's full scale at its highest gain."),
        form="passport",
        example=watts(1e-9),
        default=None,
    )
    scale: fields.Positive = about(msg("Divisions of its scale"), form="passport", default=100.0)
    error: fields.MeterErrorTable | None = about(
        msg("Limit of its error"),
        msg("It is required with a stepped reference."),
        form="passport",
        example=percent(2),
        default=None,
    )

    def has_needle(self) -> bool:
        return not (self.resource or self.bridge or self.known() or (self.min_power and not self.sensitivity))

    def unit(self) -> str:
        return "div" if self.has_needle() else "W"

    def floor_w(self) -> float | None:
        """The least power on which a series can be made."""
        if self.has_needle():
            return self.sensitivity and 0.75 * self.sensitivity
        return self.limits().min_power_w


class SubstitutionBench(bench.BenchSection):
    """The bench of Appendix 2."""

    generator: bench.GeneratorSpec
    reference: ReferenceSpec
    pads: bench.PadSpec
    indicator: IndicatorSpec
    swr_meter: meters.VswrMeterSpec
    load: bench.LoadSpec
    counter: meters.CounterSpec | None = None


class SubstitutionJob(AttenuatorJob):
    """With a reference attenuator at the working frequency."""

    drift_limit: fields.Decibels | None = about(
        msg("How far the indicator may move during a series"), form=None, default=None
    )
    bench: SubstitutionBench

    @cached_property
    def _largest_db(self) -> dict[float, float]:
        """The most that each setting gives at any frequency. Every series needs this."""
        frequencies = self.frequencies_hz()
        return {setting: max(self.device.nominal_db(f, setting) for f in frequencies) for setting in self.settings()}

    def start_db(self, extra_db: float = 0.0, top_setting_db: float | None = None) -> float:
        """AO₀, the reference's setting at the start of a series that goes up to this setting, or to the largest."""
        if top_setting_db is None:
            top_setting_db = max(self.settings(), default=0.0)
        largest_db, step = self._largest_db.get(top_setting_db, 0.0) + extra_db, self.bench.reference.step
        if step:
            return round(math.ceil((largest_db + 1) / step - 1e-9) * step, 6)
        return round(largest_db + HEADROOM_DB, 2)

    def drift_limit_db(self, frequency_hz: float) -> float:
        tightest = min(self.device.tolerance.at(frequency_hz, setting) for setting in self.settings())
        return self.drift_limit or min(USUAL_DRIFT_DB, tightest / 10)

    def residue(self, frequency_hz: float, start_db: float) -> float:
        """The share of a reading that each self-check may leave: little beside the reference's error and the drift."""
        error_db = self.bench.reference.error.at(frequency_hz, start_db)
        return math.pow(10, min(error_db / 4, self.drift_limit_db(frequency_hz) / 2.5) / 10) - 1

    def chain_loss_db(self, frequency_hz: float, start_db: float) -> float:
        passive = 3 * self.bench.pads.attenuation.at(frequency_hz) + self.device.initial_db(frequency_hz)
        return passive + self.bench.reference.initial.at(frequency_hz) + start_db

    def level_dbm(self, frequency_hz: float, start_db: float) -> float:
        """Well above the indicator's floor, if the generator and the sensor allow."""
        top, floor = self.top_level_dbm(CHAIN, frequency_hz), self.bench.indicator.floor_w()
        if self.bench.indicator.has_needle():
            margin_db = 10
        else:
            margin_db = 30
        if not floor:
            return top
        wanted = watts_to_dbm(floor) + margin_db + self.chain_loss_db(frequency_hz, start_db)
        return min(top, max(wanted, levels.lowest_dbm(self, frequency_hz)))

    def arriving_w(self, frequency_hz: float, start_db: float) -> float:
        return dbm_to_watts(self.level_dbm(frequency_hz, start_db) - self.chain_loss_db(frequency_hz, start_db))

    def signal_w(self, frequency_hz: float) -> float:
        """At the indicator, in the series of the largest setting."""
        return self.arriving_w(frequency_hz, self.start_db())

    def settings_db(self, role: str, key: str) -> Sequence[float]:
        if role == "reference" and key != "sigma":
            return (0.0, self.start_db())
        return self.settings()

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield from (self._reference_range, self._stepped_reference, self._indicator, self._lowest_level)
        yield lambda: meters.slotted_line_rules(self, self.bench.swr_meter) if self.does("vswr") else ()

    def _lowest_level(self) -> Iterator[Problem]:
        """Any level will do that the indicator can bear."""
        yield from levels.require_levels(self, [(f, self.ceiling_dbm(CHAIN)[0]) for f in self.served_hz()])

    def _reference_range(self) -> Iterator[Problem]:
        start, top = self.start_db(), self.bench.reference.top_db()
        if start > top:
            cause = msg("its scale ends at {top}, and {wanted} is needed", top=db(top), wanted=db(start))
            yield Problem(key_of("reference", "maximum" if self.bench.reference.maximum else "model"), cause)

    def _stepped_reference(self) -> Iterator[Problem]:
        step, indicator = self.bench.reference.step, self.bench.indicator
        if self.bench.reference.kind == "step" and not step:
            yield Problem(key_of("reference", "step"), msg("this key is required"))
        if step and not indicator.error:
            cause = msg("required with a stepped reference, since the indicator then measures a remainder")
            yield Problem(key_of("indicator", "error"), cause)
        if step and step > 1:
            yield Problem(key_of("reference", "step"), msg("{value} is above {limit}", value=db(step), limit=db(1)))

    def _indicator(self) -> Iterator[Problem]:
        indicator = self.bench.indicator
        if not indicator.max_input_w():
            yield Problem(key_of("indicator", "max_power"), msg("this key is required"))
        floor_w = indicator.floor_w()
        weak = [frequency for frequency in self.served_hz() if floor_w and self.signal_w(frequency) < floor_w]
        if floor_w and weak:
            cause = msg(
                "at {frequency} at most {arriving} reaches the indicator, and it needs {floor}",
                frequency=hz(weak[0]),
                arriving=watts(self.signal_w(weak[0])),
                floor=watts(floor_w),
            )
            yield Problem(key_of("indicator", "sensitivity" if indicator.has_needle() else "min_power"), cause)
