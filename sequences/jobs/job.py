"""The keys that every job has."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import PlainValidator

from poverka.drivers.measured.touchstone import Measured
from poverka.drivers.operator.requests import Part
from poverka.metrology.terms import role_of
from poverka.metrology.text import Message, msg
from poverka.metrology.units import watts_to_dbm
from poverka.records import standards
from poverka.sequences.jobs import fields, several
from poverka.sequences.jobs.bench import (
    OTHER,
    Equipment,
    GeneratorSpec,
    InstrumentSpec,
    SwrMeterSpec,
)
from poverka.sequences.jobs.conditions import Conditions, Inspection
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.lab import Lab, Registered
from poverka.sequences.jobs.problems import Key, Rule
from poverka.sequences.jobs.self_checks import BelowCarrier, PlantedMeter, SelfChecks

CHECK = "check"  # the role of a meter's check standard, whose table stands in that of the meter


class Device(Equipment, Registered):
    """`[device]`."""

    serial: Name = about(
        msg("Serial number"), msg("It names the run folder, and finds the device in the archive."), form="identity"
    )
    owner: Name | None = about(msg("Owner"), form="identity", default=None)


class Planted(Section):
    """What is true of the simulated device."""

    vswr: fields.VswrTable | None = about(msg("True VSWR"), form=None, default=None)


class Sim(Section):
    """`[sim]`."""

    ideal: bool = about(
        msg("Ideal bench"),
        msg("It has no noise, drift or errors but those that are given here."),
        form=None,
        default=False,
        strict=True,
    )
    seed: int = about(
        msg("Seed of the random numbers"), msg("`--seed` goes before it."), form=None, default=0, strict=True, ge=0
    )
    spread: fields.Positive = about(
        msg("Spread of the device's errors"),
        msg("It scales the errors that are drawn for the device."),
        form=None,
        default=1.0,
    )
    meters: list[PlantedMeter] = about(
        msg("Troubles of meters"),
        msg("Write `[[sim.meters]]` for each meter that has something wrong."),
        form=None,
        default_factory=list,
    )
    harmonics: BelowCarrier | None = about(
        msg("Second harmonic of the generator"), msg('For example `"-25 dBc"`.'), form=None, default=None
    )
    kit_delay: Annotated[float, PlainValidator(fields.Number("", above=0, most=1000))] | None = about(
        msg("Delay of the calibration standards that was left out, in picoseconds"),
        msg("An analyzer that was calibrated so turns every reflection, and leaves its magnitude."),
        form=None,
        default=None,
    )
    leakage: fields.Decibels | None = about(
        msg("Leakage round a substitution chain"),
        msg("How far it is below the signal at the balance."),
        form=None,
        default=None,
    )


class Job(Section):
    """The base of every job's model."""

    OPERATIONS: ClassVar[tuple[str, ...]] = ()

    sequence: str = about(msg("Sequence"), msg("One of those below, or [your own](scripting.md)."), form=None)
    method: str | None = about(msg("Method"), msg("As the headings below give it."), form=None, default=None)
    type_file: Name | None = about(
        msg("Device type"),
        msg("A [type's file](register.md#the-files). The job has its keys, wherever it gives none of its own."),
        form=None,
        default=None,
        alias="type",
    )
    example: fields.Flag = about(
        msg("Example"),
        msg(
            "It marks made-up values, in a job or at the top of a bench file. A real run is refused while "
            "either has it."
        ),
        form=None,
        default=False,
    )
    verification: Literal["periodic", "primary"] = about(
        msg("Kind of verification"),
        msg("A primary one must name its method document."),
        form="occasion",
        choices={"periodic": msg("periodic"), "primary": msg("primary")},
        default="periodic",
    )
    document: Name | None = about(
        msg("Method document"), msg("It is also required outside the standard's band."), form="method", default=None
    )
    operations: Sequence[str] | None = about(
        msg("Only these operations (a partial verification)"), form="occasion", default=None
    )
    lab: Lab = about(
        msg("Laboratory"),
        msg("A table, or the name of a file that holds it. See [Documents](documents.md)."),
        form=None,
        default=Lab(),
    )
    conditions: Conditions = about(msg("Conditions"), form=None, default=Conditions())
    inspection: Inspection = about(msg("Inspection and trial"), form=None, default=Inspection())
    self_checks: SelfChecks = about(
        msg("Self-checks"), msg("See [Self-checks](self-checks.md)."), form=None, default=SelfChecks()
    )
    device: Device = about(msg("Device"), form=None)
    bench: Section = about(
        msg("Bench"), msg("One table for each role, or the name of a file that holds them."), form=None
    )
    sim: Sim = about(
        msg("Simulator"), msg("It is read only for a [simulated bench](simulator.md)."), form=None, default=Sim()
    )

    _units: Sequence[Self] = ()
    _measured: Mapping[str, Measured] = {}
    _idle: frozenset[str] = frozenset()  # instruments of the bench that serve none of the job's frequencies
    _whole: Self | None = None  # the job that this is a view of; see `at`
    _serving: Mapping[str, str] = {}
    _views: tuple[int, dict[float, Self]] = (0, {})  # with the id of their job, which a copy does not share

    @classmethod
    def split(cls, raw: dict[str, Any]) -> list[tuple[dict[str, Any], dict[Key, Key]]]:
        """A job that is several, such as one for each sensor: their tables, and where moved keys came from."""
        return [(raw, {})]

    def units(self) -> Sequence[Self]:
        return self._units or [self]

    def measured(self, name: str) -> Measured:
        """The file that the job calls so."""
        return self._measured[name]

    def is_calibration(self) -> bool:
        return False

    def corrects_mismatch(self) -> bool:
        return False

    def is_live(self, role: str) -> bool:
        """Whether this meter is on the bench, and is not only the source of some files."""
        return role in self.instruments()

    def checked_meters(self) -> dict[str, str]:
        """The key of each meter that has a check standard, by the role that the standard is given."""
        bench = vars(getattr(self, "bench", self))
        keys = [key for key, thing in bench.items() if getattr(thing, "check", None) and key not in self._idle]
        return {f"{CHECK}{number if number > 1 else ''}": key for number, key in enumerate(keys, 1)}

    def measured_names(self) -> list[str]:
        return list(self._measured)

    def takes_turns(self) -> bool:
        """Whether the devices of a batch each do one step in turn, which saves work if the device is put in anyway."""
        return False

    def method_name(self) -> str:
        return self.method or ""

    def all_operations(self) -> tuple[str, ...]:
        return self.OPERATIONS

    def does(self, operation: str) -> bool:
        return operation in self.all_operations() and (self.operations is None or operation in self.operations)

    def checklist(self) -> list[Message]:
        """The questions of the inspection, to each of which a sound device gives yes."""
        raise NotImplementedError

    def condition_limits(self, quantity: str, temperature: float) -> tuple[float, float]:
        limits: tuple[float, float] = getattr(self.conditions, f"{quantity}_limits")
        return limits

    def ports(self) -> tuple[int, ...]:
        """The device's."""
        return (1, 2)

    def has_numbered_ports(self) -> bool:
        """Whether the device's ports are called by their numbers, and not its input and output."""
        return standards.has_numbered_ports(self.sequence)

    def impedance_ohm(self) -> float | None:
        """What measured files must be referred to, if that matters."""
        return 50.0

    def instruments(self) -> list[str]:
        """The roles that somebody or something must work."""
        things = {role: self.equipment(role) for role in self.roles() if role not in self.checked_meters()}
        if any(getattr(thing, "file", None) or getattr(thing, "files", None) for thing in things.values()):
            return []
        return [role for role, thing in things.items() if isinstance(thing, InstrumentSpec)]

    def roles(self) -> list[str]:
        """The device and everything on the bench that takes part, each by its own key."""
        bench = vars(getattr(self, "bench", self))  # a job that is being salvaged may lack its bench
        idle = self._idle
        keys = [key for key, thing in bench.items() if isinstance(thing, Equipment) and key not in idle]
        order = [role_of(key) for key in keys]
        keys.sort(key=lambda key: (role_of(key) == OTHER, order.index(role_of(key))))
        return ["device", *keys, *self.checked_meters()]

    def equipment(self, role: str) -> Equipment:
        """The table of the device, or of one key of the bench."""
        if role == "device":
            return self.device
        if role_of(role) == CHECK and role in self.checked_meters():
            standard: Equipment = getattr(self.bench, self.checked_meters()[role]).check
            return standard
        found: Equipment = getattr(self.bench, role)
        return found

    def candidates(self) -> Mapping[str, tuple[str, ...]]:
        """The keys of each role that has several instruments."""
        return several.candidates(type(self.bench))

    def keys_in(self, role: str) -> list[str]:
        """Of all the instruments that take part in this role."""
        return [key for key in self.roles() if role_of(key) == role]

    def at(self, frequency_hz: float) -> Self:
        """The job as it is at one frequency: in its `bench`, each role holds the instrument that serves there."""
        if not self.candidates():
            return self
        whole = self._whole or self
        if whole._views[0] != id(whole):
            whole._views = (id(whole), {})
        views = whole._views[1]
        if frequency_hz not in views:
            serving = whole._chosen(frequency_hz)
            views[frequency_hz] = next(
                (view for view in views.values() if view._serving == serving), None
            ) or whole._view(serving)
        return views[frequency_hz]

    def _chosen(self, frequency_hz: float) -> dict[str, str]:
        """Each must fit the device. If the device's line is not known, the best known of those chosen stands for it."""
        chosen, line = {}, self.device.lines()
        for role, keys in self.candidates().items():
            things = {key: self.equipment(key) for key in keys}
            chosen[role] = several.choose(things, self.served_together(frequency_hz), line)
            line = min(line, things[chosen[role]].lines(), key=several.vagueness)
        return chosen

    def _view(self, serving: dict[str, str]) -> Self:
        bench = self.bench.model_copy(update={role: self.equipment(key) for role, key in serving.items()})
        view = self.model_copy(update={"bench": bench})
        view._whole, view._serving = self, serving
        return view

    def served_together(self, frequency_hz: float) -> Sequence[float]:
        """The frequencies that an instrument must cover to serve this one."""
        return (frequency_hz,)

    def serving(self, role: str) -> str:
        """In a job that `at` gave: the key of the instrument that stands in this role."""
        return self._serving.get(role, role)

    def served_hz(self) -> list[float]:
        """In a job that `at` gave: those of its frequencies at which its instruments serve."""
        return [frequency for frequency in self.frequencies_hz() if self.at(frequency)._serving == self._serving]

    def views(self) -> list[Self]:
        """The job at each set of instruments that it uses."""
        found = {id(view): view for view in map(self.at, self.frequencies_hz() or [0.0])}
        return list(found.values())

    def may_add_frequencies(self) -> bool:
        """Whether a run may come to frequencies that the job does not list."""
        return False

    def chain(self, *roles: str) -> tuple[Part, ...]:
        """These things in a row. A role that is named again is one more thing of that kind."""
        parts = []
        for position, role in enumerate(roles):
            index = 0
            if roles.count(role) > 1:
                index = roles[: position + 1].count(role)
            parts.append(self.equipment(role).part(self.serving(role), index))
        return tuple(parts)

    def ceiling_dbm(self, roles: Sequence[str]) -> tuple[float, str]:
        """The highest level at the head of a chain that harms no sensor in it, and whose limit that is."""
        ceiling, loss_db = (float("inf"), ""), 0.0
        for role in roles:
            thing = self.equipment(role)
            if most := thing.max_input_w():
                ceiling = min(ceiling, (watts_to_dbm(most) + loss_db, role))
            loss_db += thing.least_loss_db()
        return ceiling

    def hand_driver(self, role: str) -> str | None:
        """Which of `drivers.hand_meters` works this thing, if its family's usual driver does not."""
        choose = getattr(self.equipment(role), "hand_driver", None)
        return choose() if choose else None

    def generators(self) -> list[str]:
        """Their keys."""
        return [role for role in self.roles() if isinstance(self.equipment(role), GeneratorSpec)]

    def generator_at(self, frequency_hz: float) -> GeneratorSpec:
        """The one that serves this frequency."""
        generator = self.at(frequency_hz).equipment("generator")
        assert isinstance(generator, GeneratorSpec)
        return generator

    def frequencies_for(self, key: str) -> list[float]:
        """The frequencies at which this instrument works."""
        key = self.checked_meters().get(key, key)
        role = role_of(key)
        if key == "device" or role not in self.candidates():
            return self.frequencies_hz()
        return [frequency for frequency in self.frequencies_hz() if self.at(frequency).serving(role) == key]

    def top_level_dbm(self, roles: Sequence[str], frequency_hz: float) -> float:
        """The most that the generator can give and this chain can take."""
        return min(self.generator_at(frequency_hz).top_level_dbm(frequency_hz), self.ceiling_dbm(roles)[0])

    def frequencies_hz(self) -> list[float]:
        raise NotImplementedError

    def count_points(self) -> int:
        """Those that are measured or judged one by one. A sweep that is judged by its worst point has none."""
        return 0

    def widest_gap_hz(self, frequency_hz: float) -> float:
        """The coarsest grid near this frequency that a file or an analyzer's calibration may be interpolated on."""
        return frequency_hz / 20

    def allowed_gap_hz(self, role: str, frequency_hz: float) -> float:
        """The same for this meter, whose `max_gap` goes first."""
        meter = self.equipment(role)
        assert isinstance(meter, SwrMeterSpec)
        return meter.max_gap or self.widest_gap_hz(frequency_hz)

    def settings_db(self, role: str, key: str) -> Sequence[float]:
        """The settings at which this thing's passport tables will be read."""
        return (0.0,)

    def powers_w(self, role: str, frequency_hz: float) -> Sequence[float]:
        """The ranges or powers at which this thing's passport tables will be read."""
        return (0.0,)

    def rules(self) -> Iterator[Rule]:
        """Checks across keys. Each is tried on its own, so one bad key hides only those that need it."""
        raise NotImplementedError
