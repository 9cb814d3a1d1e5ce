"""The attenuator under test, and the keys that all its methods share."""

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from poverka.drivers.catalogue import Limits
from poverka.metrology import attenuator as gost
from poverka.metrology.passport import frequencies_of
from poverka.metrology.text import Message, msg
from poverka.metrology.units import db
from poverka.sequences.jobs import bench, fields, rules
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.job import Device, Job, Planted, Problem, Rule, Sim, key_of

Kind = Literal["fixed", "step", "absorptive", "polarization", "piston"]
_SCALE_KEYS: dict[Kind, tuple[str, ...]] = {
    "fixed": ("nominal",),
    "step": ("steps",),
    "absorptive": ("maximum",),
    "polarization": ("maximum",),
    "piston": ("start", "linear_from", "maximum"),
}


class AttenuatorSpec(Device, bench.InstrumentSpec):
    family = "attenuator"

    kind: Kind
    band: fields.Band
    nominal: fields.Decibels | None = None
    steps: Annotated[list[fields.Decibels], fields.Distinct] | None = None
    start: fields.Setting | None = None
    linear_from: fields.Setting | None = None
    maximum: fields.Decibels | None = None
    initial: fields.MostLossTable | None = None
    graduation: fields.CorrectionTable | None = None
    correction: fields.CorrectionTable | None = None
    dial: fields.DialTable | None = None
    calibration_frequencies: Literal["unknown"] | None = None
    tolerance: fields.DecibelTable
    vswr_limit: fields.VswrTable
    accuracy_class: Literal[1, 2, 3] | None = Field(default=None, alias="class")
    impedance: fields.Ohms = 50.0

    def largest_db(self) -> float:
        return self.nominal or self.maximum or max(self.steps or [0.0])

    def required_settings(self) -> list[float]:
        """3.2.2.11."""
        if self.kind == "step":
            return gost.step_settings(self.steps or [])
        if self.kind == "piston":
            return gost.piston_settings(self.start or 0.0, self.linear_from or 0.0, self.largest_db())
        if self.kind == "fixed":
            return [self.largest_db()]
        choose = gost.absorptive_settings if self.kind == "absorptive" else gost.polarization_settings
        return choose(self.largest_db())

    def nominal_db(self, frequency_hz: float, setting_db: float) -> float:
        """What its documents say that this setting gives."""
        graduated = self.graduation.at(frequency_hz, setting_db) if self.graduation else setting_db
        return graduated + (self.correction.at(frequency_hz, setting_db) if self.correction else 0.0)

    def initial_db(self, frequency_hz: float) -> float:
        return self.initial.at(frequency_hz) if self.initial else 0.0

    def dial_at(self, frequency_hz: float, setting_db: float) -> float | None:
        return self.dial.at(frequency_hz, setting_db) if self.dial and setting_db else None


class Agreement(Section):
    """3.2.2.4: the authority's consent to a ratio of errors of 1:2, and which reading of it applies."""

    document: Name
    rule: gost.HalfRule


class PlantedAttenuator(Planted):
    error: fields.PlantedErrorTable | None = None


class AttenuatorSim(Sim):
    device: PlantedAttenuator = PlantedAttenuator()


class AttenuatorJob(Job):
    OPERATIONS: ClassVar[tuple[str, ...]] = ("vswr", "attenuation")

    frequencies: Annotated[list[fields.Frequency], fields.Distinct] | None = None
    extra_settings: Annotated[list[fields.Decibels], fields.Distinct] | None = None
    agreement: Agreement | None = None
    device: AttenuatorSpec
    sim: AttenuatorSim = AttenuatorSim()

    def checklist(self) -> list[Message]:
        return [
            msg(
                "Inspect and try the attenuator (3.1): its set and markings, its body, connectors and flanges, "
                "and that its controls move and lock properly. Is it free of defects?"
            )
        ]

    def impedance_ohm(self) -> float:
        return self.device.impedance

    def frequencies_hz(self) -> list[float]:
        """3.2.2.12: both band edges, and the calibration frequencies of the job and of the device's tables."""
        device = self.device
        tables = () if device.calibration_frequencies else (device.graduation, device.correction, device.dial)
        listed = {f for table in tables for f in frequencies_of(table) if device.band[0] < f < device.band[1]}
        return sorted({*device.band, *listed, *(self.frequencies or ())})

    def settings(self) -> list[float]:
        return sorted({*self.device.required_settings(), *(self.extra_settings or ())})

    def vswr_settings(self) -> list[float]:
        """3.2.1.4."""
        if self.device.kind == "fixed":
            return self.settings()
        return [0.0, *(self.settings() if self.device.kind == "step" else [self.device.largest_db()])]

    def groups(self, frequencies_hz: Sequence[float], swept: bool) -> list[list[float]]:
        """The frequencies that can be measured with one setting of the device's dial."""
        together = swept and not frequencies_of(self.device.dial)
        return [list(frequencies_hz)] if together else [[frequency] for frequency in frequencies_hz]

    def settings_db(self, role: str, key: str) -> Sequence[float]:
        return self.settings()

    def widest_gap_hz(self, frequency_hz: float) -> float:
        low, high = self.device.band
        return max(frequency_hz / 20, (high - low) / 100)

    def needs_initial(self) -> bool:
        return self.device.kind != "fixed"

    def rules(self) -> Iterator[Rule]:
        yield self._scale
        yield self._scope
        yield self._planted

    def _scale(self) -> Iterator[Problem]:
        device, needed = self.device, _SCALE_KEYS[self.device.kind]
        lacking = [*rules.require(self, "device", *needed, *["initial"] * self.needs_initial())]
        yield from lacking
        others = {key for keys in _SCALE_KEYS.values() for key in keys} - set(needed)
        yield from rules.refuse(
            self, "device", *sorted(others), *["initial", "dial", "resource"] * (device.kind == "fixed")
        )
        if lacking:
            return
        if not (device.start or 0) <= (device.linear_from or 0) <= device.largest_db():
            yield Problem(key_of("device", "linear_from"), msg("it must lie between `start` and `maximum`"))
        elif not self.settings():
            cause = msg("3.2.2.11 selects none of its settings; name some in `extra_settings`")
            yield Problem(key_of("device", needed[0]), cause)
        on_scale = device.steps or ([device.nominal] if device.nominal else None)
        for setting in self.extra_settings or ():
            if setting > device.largest_db() or (on_scale and setting not in on_scale):
                yield Problem(("extra_settings",), msg("{value} is not on its scale", value=db(setting)))
        if device.dial and device.resource:
            yield Problem(key_of("device", "dial"), msg("give only one of: {allowed}", allowed=("dial", "resource")))

    def _scope(self) -> Iterator[Problem]:
        problem = Limits(gost.SCOPE_HZ).band_problem(*self.device.band)
        if problem and (not self.document or self.device.band[0] == 0):
            yield Problem(key_of("device", "band"), rules.out_of_scope(problem))

    def _planted(self) -> Iterator[Problem]:
        yield from rules.covering_tables(self, "device", {"vswr": self.sim.device.vswr}, ("sim", "device"))
