"""The attenuator under test, and the keys that all its methods share."""

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Literal

from poverka.drivers import catalogue
from poverka.drivers.catalogue import Limits
from poverka.metrology import attenuator as gost
from poverka.metrology.passport import Passport, frequencies_of
from poverka.metrology.terms import role_of
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity, db, hz
from poverka.sequences.jobs import bench, beyond, fields, rules
from poverka.sequences.jobs.beyond import BeyondJob
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.job import Device, Planted, Sim
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.problems import Problem, Rule, key_of

Kind = Literal["fixed", "step", "absorptive", "polarization", "piston"]
KINDS = {
    "fixed": msg("fixed attenuator"),
    "step": msg("step attenuator"),
    "absorptive": msg("absorptive attenuator"),
    "polarization": msg("polarization attenuator"),
    "piston": msg("piston attenuator"),
}
_SCALE_KEYS: dict[Kind, tuple[str, ...]] = {
    "fixed": ("nominal",),
    "step": ("steps",),
    "absorptive": ("maximum",),
    "polarization": ("maximum",),
    "piston": ("start", "linear_from", "maximum"),
}


class AttenuatorSpec(Device, bench.InstrumentSpec):
    """`[device]`. Its `kind` decides which keys describe its scale."""

    family = "attenuator"

    kind: Kind = about(msg("Kind"), form="passport", choices=KINDS)
    band: fields.Band = about(
        msg("Frequency band"), msg("Its edges are always measured."), form="passport", example=hz(8.6e9)
    )
    nominal: fields.Decibels | None = about(
        msg("Nominal attenuation"), msg("Of a fixed attenuator."), form="passport", example=db(20), default=None
    )
    steps: Annotated[list[fields.Decibels], fields.Distinct] | None = about(
        msg("Steps of attenuation"),
        msg("Of a step attenuator."),
        form="passport",
        example=(db(10), db(20)),
        default=None,
    )
    start: fields.Setting | None = about(
        msg("Start of the working section"),
        msg("Of a piston attenuator."),
        form="passport",
        example=db(0),
        default=None,
    )
    linear_from: fields.Setting | None = about(
        msg("Start of the linear section"),
        msg("Of a piston attenuator."),
        form="passport",
        example=db(15),
        default=None,
    )
    maximum: fields.Decibels | None = about(
        msg("Greatest attenuation"), msg("Of a continuous scale."), form="passport", example=db(60), default=None
    )
    initial: fields.MostLossTable | None = about(
        msg("Initial attenuation"),
        msg("It is not needed of a fixed attenuator, or with an analyzer."),
        form="passport",
        example=db(0.7),
        default=None,
    )
    graduation: fields.CorrectionTable | None = about(
        msg("Graduation table"), msg("The attenuation that each setting gives."), form="passport", default=None
    )
    correction: fields.CorrectionTable | None = about(
        msg("Frequency corrections"), msg("They are added to the nominal value."), form="passport", default=None
    )
    dial: fields.DialTable | None = about(
        msg("Divisions of the dial"),
        msg("Where each setting lies on a scale that is not in dB."),
        form="passport",
        default=None,
    )
    calibration_frequencies: Literal["unknown"] | None = about(
        msg("Frequencies of its graduation"),
        msg("If they are not known, frequencies are added until neighbours agree."),
        form="passport",
        choices={"unknown": msg("not known")},
        default=None,
    )
    tolerance: fields.DecibelTable = about(msg("Greatest error allowed"), form="passport", example=db(0.5))
    vswr_limit: fields.VswrTable = about(msg("Greatest VSWR allowed"), form="passport", example=1.3)
    accuracy_class: Literal[1, 2, 3] | None = about(msg("Accuracy class"), form="passport", default=None, alias="class")
    impedance: fields.Ohms = about(
        msg("Impedance"),
        msg("Measured files must be referred to it."),
        form="passport",
        example=Quantity(50, "Ω"),
        default=50.0,
    )

    def known(self) -> catalogue.Model | None:
        """The catalogue lists some attenuators as pads, since that is how the standards use them."""
        found = catalogue.find(self.model)
        if found and found.family in (self.family, bench.PadSpec.family):
            return found
        return None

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
        if self.kind == "absorptive":
            return gost.absorptive_settings(self.largest_db())
        return gost.polarization_settings(self.largest_db())

    def nominal_db(self, frequency_hz: float, setting_db: float) -> float:
        """What its documents say that this setting gives."""
        if self.graduation:
            graduated = self.graduation.at(frequency_hz, setting_db)
        else:
            graduated = setting_db
        return graduated + (self.correction.at(frequency_hz, setting_db) if self.correction else 0.0)

    def initial_db(self, frequency_hz: float) -> float:
        if not self.initial:
            return 0.0
        return self.initial.at(frequency_hz)

    def dial_at(self, frequency_hz: float, setting_db: float) -> float | None:
        if self.dial and setting_db:
            return self.dial.at(frequency_hz, setting_db)
        return None


class Agreement(Section):
    """3.2.2.4: the authority's consent to a ratio of errors of 1:2, and which reading of it applies."""

    document: Name = about(msg("Document that gives the consent"), form=None)
    rule: gost.HalfRule = about(
        msg("Reading of 3.2.2.4 that applies"), msg("See [GOST 8.249-77](gost-8.249.md)."), form=None
    )


class PlantedAttenuator(Planted):
    """`[sim.device]`."""

    error: fields.PlantedErrorTable | None = about(
        msg("True error"), msg("The nominal attenuation less the actual."), form=None, default=None
    )


class AttenuatorSim(Sim):
    """`[sim]`."""

    device: PlantedAttenuator = PlantedAttenuator()


class AttenuatorJob(BeyondJob):
    """The base of the jobs of all three methods."""

    OPERATIONS: ClassVar[tuple[str, ...]] = ("vswr", "attenuation")

    frequencies: Annotated[list[fields.Frequency], fields.Distinct] | None = about(
        msg("Frequencies to verify at"),
        msg("Besides the band's edges and those of the device's tables."),
        form="method",
        example=(hz(9e9), hz(10e9)),
        default=None,
    )
    extra_settings: Annotated[list[fields.Decibels], fields.Distinct] | None = about(
        msg("More settings to verify at"),
        msg("Besides those of 3.2.2.11."),
        form="method",
        example=(db(3), db(7)),
        default=None,
    )
    agreement: Agreement | None = about(
        msg("The authority's consent to a ratio of errors of 1:2"), form=None, default=None
    )
    device: AttenuatorSpec
    sim: AttenuatorSim = AttenuatorSim()

    def takes_turns(self) -> bool:
        return self.device.kind == "fixed"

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
        tables: tuple[Passport | None, ...]
        if device.calibration_frequencies:
            tables = ()
        else:
            tables = (device.graduation, device.correction, device.dial)
        listed = {f for table in tables for f in frequencies_of(table) if device.band[0] < f < device.band[1]}
        return sorted({self.lowest_hz(), device.band[1], *listed, *(self.frequencies or ())})

    def lowest_hz(self) -> float:
        """The band's lower edge. No bench measures at 0 Hz, so for that the job's own lowest frequency stands.

        If it names none, it is the lowest that the standard and the bench both cover.
        """
        if self.device.band[0]:
            return self.device.band[0]
        if self.frequencies:
            return min(self.frequencies)
        whole, feet = self._whole or self, [gost.SCOPE_HZ[0]]
        for role in dict.fromkeys(map(role_of, whole.roles())):
            bands = [whole.equipment(key).band_hz() or (0.0, 0.0) for key in whole.keys_in(role)]
            feet.append(min(low for low, _ in bands))
        return min(max(feet), self.device.band[1])

    def may_add_frequencies(self) -> bool:
        return bool(self.device.calibration_frequencies)

    def settings(self) -> list[float]:
        return sorted({*self.device.required_settings(), *(self.extra_settings or ())})

    def allowed_error_db(self, frequency_hz: float, setting_db: float) -> float:
        """3.2.2.2 and 3.2.2.4: the most that the error of the verification may be."""
        tolerance_db = self.device.tolerance.at(frequency_hz, setting_db)
        if self.agreement:
            return tolerance_db / 2
        return tolerance_db / 3

    def count_points(self) -> int:
        return len(self.frequencies_hz()) * len(self.settings())

    def vswr_settings(self) -> list[float]:
        """3.2.1.4. A corrected mismatch needs every setting's."""
        if self.device.kind == "fixed":
            return self.settings()
        if self.device.kind == "step" or self.corrects_mismatch():
            return [0.0, *self.settings()]
        return [0.0, self.device.largest_db()]

    def groups(self, frequencies_hz: Sequence[float], swept: bool) -> list[list[float]]:
        """The frequencies that can be measured with one setting of the device's dial."""
        together = swept and not frequencies_of(self.device.dial)
        if together:
            return [list(frequencies_hz)]
        return [[frequency] for frequency in frequencies_hz]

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
        yield from (*self.beyond_rules(), self._beyond)

    def _beyond(self) -> Iterator[Problem]:
        if self.sequence != "attenuator" and (self.is_calibration() or self.corrects_mismatch()):
            yield Problem(
                ("purpose" if self.is_calibration() else "mismatch",), msg("this key does not apply to this kind")
            )
        elif self.corrects_mismatch():
            yield from self._correction()
        if self.is_calibration() and self.agreement:
            yield Problem(("agreement",), msg("a calibration is decided by its `decision_rule`"))

    def _correction(self) -> Iterator[Problem]:
        pads = getattr(self.bench, "pads", None)
        if pads is None:
            yield Problem(("mismatch",), msg("an analyzer's own calibration corrects it already"))
            return
        if not self.does("vswr") or getattr(self, "drop_mismatch", False):
            yield Problem(("mismatch",), msg("it needs the VSWR to be measured, and cannot go with `drop_mismatch`"))
        yield from beyond.require_analyzer(self)
        for key in ("source_reflection", "load_reflection"):
            if table := getattr(pads, key):
                yield from beyond.covering(table, self.served_hz(), key_of("pads", key), most=0.5)
            else:
                yield Problem(key_of("pads", key), msg("a corrected mismatch needs it"))

    def _scale(self) -> Iterator[Problem]:
        device, needed = self.device, _SCALE_KEYS[self.device.kind]
        lacking = list(rules.require(self, "device", *needed))
        if self.needs_initial():
            lacking += rules.require(self, "device", "initial")
        yield from lacking
        others = {key for keys in _SCALE_KEYS.values() for key in keys} - set(needed)
        yield from rules.refuse(self, "device", *sorted(others))
        if device.kind == "fixed":
            yield from rules.refuse(self, "device", "initial", "dial", "resource")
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
        if problem and not self.document:
            yield Problem(key_of("device", "band"), rules.out_of_scope(problem))

    def _planted(self) -> Iterator[Problem]:
        yield from rules.covering_tables(self, "device", {"vswr": self.sim.device.vswr}, ("sim", "device"))
