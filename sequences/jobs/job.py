"""The keys that every job has."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from pydantic import Field

from poverka.drivers.measured.touchstone import Measured
from poverka.drivers.operator.requests import Part
from poverka.metrology.text import Message, msg
from poverka.metrology.units import watts_to_dbm
from poverka.sequences.jobs import fields
from poverka.sequences.jobs.bench import Conditions, Equipment, GeneratorSpec, Inspection, InstrumentSpec, SwrMeterSpec
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.lab import Lab, Registered
from poverka.sequences.jobs.self_checks import BelowCarrier, PlantedMeter, SelfChecks

Key = tuple[str | int, ...]
_USUAL_TOP_DBM = 15.0  # taken as a generator's highest level when neither job nor catalogue gives it


@dataclass(frozen=True)
class Problem:
    key: Key
    cause: Message

    def placed(self, file: object) -> Message:
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in self.key)
        place = f"{file}: {key[1:]}"
        return msg("{place}: {cause}", place=place, cause=self.cause)


class KeyedError(Exception):
    """A problem after which the rest of a job cannot be checked."""

    def __init__(self, key: Key, cause: Message) -> None:
        super().__init__(cause)
        self.problem = Problem(key, cause)


Rule = Callable[[], Iterable[Problem]]


class Device(Equipment, Registered):
    serial: Name
    owner: Name | None = None


class Planted(Section):
    """What is true of the simulated device."""

    vswr: fields.VswrTable | None = None


class Sim(Section):
    ideal: bool = Field(default=False, strict=True)
    seed: int = Field(default=0, strict=True, ge=0)
    spread: fields.Positive = 1.0  # scales the errors that are drawn for the device
    meters: list[PlantedMeter] = Field(default_factory=list)
    harmonics: BelowCarrier | None = None
    leakage: fields.Decibels | None = None


class Job(Section):
    OPERATIONS: ClassVar[tuple[str, ...]] = ()
    NUMBERED_PORTS: ClassVar[bool] = False

    sequence: str
    method: str | None = None
    example: fields.Flag = False
    verification: Literal["periodic", "primary"] = "periodic"
    document: Name | None = None
    operations: Sequence[str] | None = None
    lab: Lab = Lab()
    conditions: Conditions = Conditions()
    inspection: Inspection = Inspection()
    self_checks: SelfChecks = SelfChecks()
    device: Device
    bench: Section
    sim: Sim = Sim()

    _units: Sequence[Self] = ()
    _measured: Mapping[str, Measured] = {}

    @classmethod
    def split(cls, raw: dict[str, Any]) -> list[tuple[dict[str, Any], dict[Key, Key]]]:
        """A job that is several, such as one for each sensor: their tables, and where moved keys came from."""
        return [(raw, {})]

    def units(self) -> Sequence[Self]:
        return self._units or [self]

    def measured(self, name: str) -> Measured:
        """The file that the job calls so."""
        return self._measured[name]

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

    def impedance_ohm(self) -> float | None:
        """What measured files must be referred to, if that matters."""
        return 50.0

    def instruments(self) -> list[str]:
        """The roles that somebody or something must work."""
        things = {role: self.equipment(role) for role in self.roles()}
        if any(getattr(thing, "file", None) or getattr(thing, "files", None) for thing in things.values()):
            return []
        return [role for role, thing in things.items() if isinstance(thing, InstrumentSpec)]

    def roles(self) -> list[str]:
        bench = vars(getattr(self, "bench", self))  # a job that is being salvaged may lack its bench
        return ["device", *(role for role, thing in bench.items() if isinstance(thing, Equipment))]

    def equipment(self, role: str) -> Equipment:
        found: Equipment = self.device if role == "device" else getattr(self.bench, role)
        return found

    def chain(self, *roles: str) -> tuple[Part, ...]:
        """These things in a row. A role that is named again is one more thing of that kind."""
        return tuple(
            self.equipment(role).part(role, roles[: i + 1].count(role) if roles.count(role) > 1 else 0)
            for i, role in enumerate(roles)
        )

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
        return [role for role in self.roles() if isinstance(self.equipment(role), GeneratorSpec)]

    def generator_for(self, frequency_hz: float) -> str:
        """The first whose band holds this frequency."""
        roles = self.generators()
        return next((r for r in roles if not self.equipment(r).limits().band_problem(frequency_hz)), "generator")

    def harmonics_db(self, frequency_hz: float) -> float | None:
        """How far below the carrier the harmonics are at least, if the generator's passport is given."""
        generator = self.equipment(self.generator_for(frequency_hz))
        assert isinstance(generator, GeneratorSpec)
        return generator.harmonics

    def frequencies_for(self, role: str) -> list[float]:
        """The frequencies at which this thing works."""
        return [f for f in self.frequencies_hz() if role not in self.generators() or self.generator_for(f) == role]

    def top_level_dbm(self, roles: Sequence[str], frequency_hz: float) -> float:
        """The most that the generator can give and this chain can take."""
        generator = self.equipment(self.generator_for(frequency_hz))
        assert isinstance(generator, GeneratorSpec)
        most_w = generator.max_level_w(frequency_hz)
        return min(watts_to_dbm(most_w) if most_w else _USUAL_TOP_DBM, self.ceiling_dbm(roles)[0])

    def frequencies_hz(self) -> list[float]:
        raise NotImplementedError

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

    def powers_w(self, role: str) -> Sequence[float]:
        """The ranges or powers at which this thing's passport tables will be read."""
        return (0.0,)

    def rules(self) -> Iterator[Rule]:
        """Checks across keys. Each is tried on its own, so one bad key hides only those that need it."""
        raise NotImplementedError


def key_of(role: str, *rest: str) -> Key:
    return ("device", *rest) if role == "device" else ("bench", role, *rest)
