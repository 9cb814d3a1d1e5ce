"""What a sequence works with. Every method here keeps the rules of RF safety by itself."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from poverka.drivers.operator import Notice, StoppedError, requests
from poverka.drivers.operator.requests import Part
from poverka.drivers.roles import (
    Attenuator,
    ControlSource,
    Counter,
    Generator,
    Indicator,
    PowerCalibrator,
    PowerMeter,
    Role,
    Sweeper,
)
from poverka.metrology.decisions import frequency_holds
from poverka.metrology.terms import role_of
from poverka.metrology.text import Message, PoverkaError, msg
from poverka.metrology.units import hz, watts_to_dbm
from poverka.records.journal import Journal
from poverka.records.self_checks import SelfCheck
from poverka.sequences.engine import swaps
from poverka.sequences.engine.dialogue import Dialogue
from poverka.sequences.engine.proving.meters import Meters
from poverka.sequences.engine.proving.outcomes import WIRING
from poverka.sequences.engine.safety import Safety
from poverka.sequences.engine.steps import Steps
from poverka.sequences.engine.stored_factors import Carriers
from poverka.sequences.jobs import bench, levels
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.rules import overload

R = TypeVar("R", bound=Role)
T = TypeVar("T", bound="Run")
Span = tuple[float, float]


class RuleError(PoverkaError):
    """A sequence asked for something that would harm the bench or spoil a measurement."""


class Run(Steps):
    """The bench, the operator and the journal, as the standards' sequences get them."""

    def __init__(
        self, job: Job, instruments: Mapping[str, Role], ask: Dialogue, safety: Safety, journal: Journal, meters: Meters
    ) -> None:
        self.meters, self._instruments, self._safety = meters, instruments, safety
        self._serving = meters.serving  # the key of the instrument in each role that has several
        self._know_nothing()
        super().__init__(job, ask, journal)

    def _know_nothing(self) -> None:
        self._chain: tuple[Part, ...] = ()
        self._others: tuple[requests.Attachment, ...] = ()
        self._counted_hz: float | None = None
        self._frequency_hz = 0.0
        self._level_dbm = math.inf  # the generator is known to be at or below this
        self.shared: dict[
            Hashable, Any
        ] = {}  # what one device's step leaves for the next device's, by the method's key

    def turn_to(self, job: Job) -> None:
        """The bench stays as it is."""
        super().turn_to(job)
        self._carriers = Carriers(self._instruments, self.ask, self.logbook)
        self._sensor: str | None = None
        self._reversed: bool | None = None
        self._held = False

    def start_over(self, job: Job) -> None:
        """Take nothing as connected or set."""
        self._forget_settings()
        self._know_nothing()
        self.turn_to(job)

    def anew(self, kind: type[T]) -> T:
        """A run on the same bench that takes nothing as connected or set."""
        self._forget_settings()
        return kind(self.job, self._instruments, self.ask, self._safety, self._journal, self.meters)

    def _forget_settings(self) -> None:
        for instrument in self._instruments.values():
            instrument.forget()

    @property
    def _generator(self) -> str:
        return self._present("generator")

    def _present(self, role: str) -> str:
        """The key of the instrument that now stands in this role."""
        if role in self.job.candidates() and role not in self._serving:
            return self.job.keys_in(role)[0]
        return self._serving.get(role, role)

    def serve(self, frequency_hz: float) -> None:
        """From now on each role is filled by its instrument for this frequency. Nothing is connected yet."""
        generator = self._generator
        self._serving.update(self._serving_at(frequency_hz))
        if self._generator != generator:
            self._frequency_hz = 0.0

    def _serving_at(self, frequency_hz: float) -> dict[str, str]:
        return {role: self.job.at(frequency_hz).serving(role) for role in self.job.candidates()}

    def in_groups(self, frequencies_hz: Sequence[float], roles: Iterable[str]) -> list[list[float]]:
        """The frequencies by the instruments that serve them in these roles, in the order with the fewest swaps."""
        return swaps.in_groups(self.job, frequencies_hz, list(dict.fromkeys(map(role_of, roles))), self._serving)

    def _swapped(self, part: Part) -> Part:
        """The same place in a chain, with the instrument that now serves in its role."""
        if role_of(part.role) not in self.job.candidates():
            return part
        present = self.part(role_of(part.role))
        return part.model_copy(update={"role": present.role, "model": present.model, "serial": present.serial})

    def part(self, role: str) -> Part:
        return self.job.equipment(self._present(role)).part(self._present(role))

    def is_a(self, role: str, kind: type[Role]) -> bool:
        return isinstance(self._instruments[self._present(role)], kind)

    def by_hand(self, role: str) -> bool:
        return self._instruments[self._present(role)].by_hand

    def instrument(self, role: str, kind: type[R]) -> R:
        self._announce()
        instrument = self._instruments[self._present(role)]
        assert isinstance(instrument, kind)
        if not instrument.by_hand:
            self.ask.settle()
        return instrument

    @contextmanager
    def hold(self) -> Iterator[None]:
        """A series: the generator, the meters' settings and the connections stay as they are."""
        self.ask.operator.tell(
            Notice("info", msg("Until the series ends, touch neither the generator nor the indicator."))
        )
        self._held = True
        try:
            yield
        finally:
            self._held = False

    def _require_free(self) -> None:
        if self._held:
            raise RuleError(msg("the generator, the indicator and the chain may not change during a series"))

    def connect(
        self,
        chain: tuple[Part, ...],
        again: bool = False,
        frequency_hz: float | None = None,
        others: tuple[requests.Attachment, ...] = (),
    ) -> None:
        """With `frequency_hz`, each role gets its instrument for that, and the generator is tuned to it."""
        if frequency_hz:
            self.serve(frequency_hz)
        chain = tuple(map(self._swapped, chain))
        others = tuple(other.model_copy(update={"part": self._swapped(other.part)}) for other in others)
        if (chain, others) != (self._chain, self._others) or again:
            self._require_free()
            self._reconnect(chain, others)
        if frequency_hz:
            self._require_free()
            if self._frequency_hz != frequency_hz:
                self._counted_hz, self._frequency_hz = None, 0.0  # unknown, should the tuning fail
            self.instrument("generator", Generator).tune(frequency_hz)
            self._frequency_hz = frequency_hz
            self.meters.changed()
        from_generator = chain[0].role == self._generator and self._frequency_hz
        self._carriers.tell(self.job, chain, self._frequency_hz if from_generator else None)

    def is_connected(self, chain: tuple[Part, ...], frequency_hz: float) -> bool:
        """Whether `connect` would find nothing to do."""
        return (chain, (), frequency_hz) == (self._chain, self._others, self._frequency_hz)

    def _reconnect(self, chain: tuple[Part, ...], others: tuple[requests.Attachment, ...]) -> None:
        self._announce()
        self.ask.use_sheet(self._is_all_by_hand([*chain, *(other.part for other in others)]))
        self._safety.all_off()
        before, self._chain = (self._chain, self._others), ()
        self.ask(requests.Connect(chain=chain, others=others, again=before == (chain, others)))
        self._chain, self._others = chain, others
        if before[0][:1] != chain[:1]:
            self._level_dbm = math.inf
        sensor = next((part.sensor for part in chain if part.sensor), self._sensor)
        if sensor != self._sensor:  # a meter forgets its settings when its sensor is changed
            meter = self.instrument("device", PowerMeter)
            meter.expect_sensor(getattr(self.job.device, "sensor", ""))
            meter.prepare()
            self._sensor = sensor
            self.meters.forget("device")

    def choose_sheet(self) -> None:
        """Until a chain is connected, hand work is listed only if the whole bench is worked by hand."""
        self.ask.use_sheet(all(each.by_hand for each in self._instruments.values()))

    def _is_all_by_hand(self, parts: Iterable[Part]) -> bool:
        """A remote supply stands in no chain, and still acts on the device between two pieces of hand work."""
        roles = {part.role for part in parts}
        working = (each for role, each in self._instruments.items() if role in roles or isinstance(each, ControlSource))
        return all(each.by_hand for each in working)

    def insert(self, chain: tuple[Part, ...]) -> None:
        """In a series, put a fixed attenuator in or take it out. RF goes off and on; its level stays."""
        source = self._chain[0]
        self._reconnect((source, *map(self._swapped, chain[1:])), ())
        self._require_safe(self._level_dbm)
        self._safety.switch(source.role, True)

    def recheck_chain(self, trouble: Message) -> None:
        """With RF off, have the operator look for the cause of a reading that makes no sense."""
        self._safety.all_off()
        self.ask.warn(trouble)
        if not self._agrees_to_look():
            raise StoppedError(trouble)
        self.reconnect()

    def _agrees_to_look(self) -> bool:
        question = msg("Check the connections and try again?")
        return self.ask(requests.Confirm(topic="connection", question=question))

    def offer_second_try(self, failed: SelfCheck) -> bool:
        """After a failed self-check. True if the operator has gone over the chain, which is offered once a cause."""
        if failed.cause not in WIRING or not self.meters.is_first_failure(failed):
            return False
        self._safety.all_off()
        if not self._agrees_to_look():
            return False
        self.reconnect()
        self.meters.try_again()
        return True

    def reconnect(self) -> None:
        """Have the same joints undone and made again."""
        self.connect(self._chain, again=True, others=self._others)

    @contextmanager
    def rf_on(self, role: str = "generator") -> Iterator[None]:
        """After a fault RF is switched off by the engine's way out, which can wait for nobody."""
        self._require_free()
        role = self._present(role)
        self._switch_on(role)
        yield
        self._safety.switch(role, False)

    def rf_off(self) -> None:
        """Inside `rf_on`, when the rest of its work needs no RF or switches it on anew."""
        self._require_free()
        self._safety.all_off()

    def _switch_on(self, role: str) -> None:
        if not self._chain or self._chain[0].role != role:
            raise RuleError(msg("RF may be switched on only into a chain that has been connected to it"))
        source = self.job.equipment(role)
        if isinstance(source, bench.GeneratorSpec) and not self._frequency_hz:
            raise RuleError(msg("the frequency must be set before RF is switched on"))
        if isinstance(source, bench.SwrMeterSpec):
            level_dbm = source.level_dbm()
        else:
            level_dbm = self._level_dbm
        if level_dbm == math.inf:
            raise RuleError(msg("the level must be set before RF is switched on"))
        if level_dbm is not None:
            self._require_safe(level_dbm)
        self._safety.switch(role, True)

    def _require_safe(self, level_dbm: float) -> None:
        ceiling_dbm, role = self.job.ceiling_dbm([part.role for part in self._chain])
        if level_dbm > ceiling_dbm + 1e-9:
            raise RuleError(overload(level_dbm, ceiling_dbm, role))

    def top_level_dbm(self) -> float:
        """The most that the generator can give and the connected chain can take."""
        generator = self.job.equipment(self._generator)
        assert isinstance(generator, bench.GeneratorSpec)
        ceiling_dbm, _ = self.job.ceiling_dbm([part.role for part in self._chain])
        return min(generator.top_level_dbm(self._frequency_hz), ceiling_dbm)

    def lowest_level_dbm(self) -> float:
        """The least that the generator can give. Minus infinity if the job states none."""
        generator = self.job.equipment(self._generator)
        assert isinstance(generator, bench.GeneratorSpec)
        return generator.lowest_level_dbm()

    def level_near(self, wanted_dbm: float) -> float:
        """The nearest level that the generator can give and the connected chain can take."""
        return min(max(wanted_dbm, self.lowest_level_dbm()), self.top_level_dbm())

    @property
    def level_dbm(self) -> float:
        """The last one set."""
        return self._level_dbm

    def tune(self, frequency_hz: float) -> None:
        """If another generator is needed for it, the operator is asked to swap them."""
        if not self._chain:
            raise RuleError(msg("RF may be switched on only into a chain that has been connected to it"))
        self.connect(self._chain, frequency_hz=frequency_hz, others=self._others)

    def set_level(self, level_dbm: float) -> None:
        self._require_free()
        level_dbm = math.floor(level_dbm * 100 + 1e-6) / 100  # so that the instrument cannot round it up
        self._require_safe(level_dbm)
        if level_dbm < self.lowest_level_dbm():
            raise RuleError(levels.too_low(level_dbm, self.lowest_level_dbm()))
        self._level_dbm = math.inf
        self.instrument("generator", Generator).set_level(level_dbm)
        self._level_dbm = level_dbm
        self.meters.changed()

    def set_power(self, role: str, power_w: float) -> None:
        """Of a calibrator, whose power goes straight into the connected meter's sensor."""
        self._require_free()
        self._require_safe(watts_to_dbm(power_w))
        self._level_dbm = math.inf
        self.instrument(role, PowerCalibrator).set_power(power_w)
        self._level_dbm = watts_to_dbm(power_w)

    def adjust_level(self, watch: str, window: Span, by_level: bool = True, keeps_gain: bool | None = None) -> None:
        """Have the operator bring a meter that they read into this window."""
        self._require_free()
        if by_level and self.by_hand("generator"):
            generator = self.part("generator")
        else:
            generator = None
        unit, top = self.instrument(watch, Indicator).unit, self.top_level_dbm()
        request = requests.AdjustLevel(
            part=generator, watch=self.part(watch), window=window, unit=unit, ceiling_dbm=top, keeps_gain=keeps_gain
        )
        self.ask(request)
        if generator:
            self._level_dbm = top

    def select_range(self, role: str, range_w: float) -> None:
        self._require_free()
        self.instrument(role, PowerMeter).select_range(range_w)
        self.meters.ranged(role, range_w)

    def zero(self, *roles: str) -> None:
        """With RF off, once they are at rest, and all at the same time."""
        self._require_free()
        self._require_meters(roles)
        self._safety.all_off()
        self.meters.zero(roles)

    def _require_meters(self, roles: Iterable[str]) -> None:
        for role in roles:
            self.instrument(role, Indicator)

    def read(self, role: str, likely: Span | None = None) -> float:
        return next(self.read_together({role: likely}))[1]

    def read_together(self, likely: Mapping[str, Span | None]) -> Iterator[tuple[str, float]]:
        """Read these meters at one moment, when they have settled, and give each one's role and reading."""
        self._require_meters(likely)
        yield from self.meters.read(likely, {part.role for part in self._chain})

    def learn(self, role: str) -> None:
        """Just after RF has come on, before other work hides it: find how fast a remote meter rises and falls."""
        meter = self.meters[role]
        if self.by_hand(role) or meter.rise or meter.failures or not self.meters.rules.makes("settling"):
            return
        self.read(role)
        self.rf_off()
        self.meters.rest([role])
        self._switch_on(self._generator)

    def glance(self, role: str, likely: Span | None = None, patience: float = 1.0) -> float:
        """A reading that only steers the work, and so is not checked. With no `patience` it is taken at once."""
        self._require_meters([role])
        return next(self.meters.glance({role: likely}, patience))[1]

    def set_attenuation(self, role: str, setting_db: float, dial: float | None = None) -> None:
        attenuator = self.instrument(role, Attenuator)
        if dial is None:
            attenuator.set(setting_db)
        else:
            self.ask(requests.SetAttenuation(part=self.part(role), setting_db=setting_db, dial=dial))
        self.meters.changed()

    def prepare(self, role: str, frequencies_hz: Sequence[float]) -> None:
        """Set up a meter that has its own source. Connect afterwards: calibrating by hand takes its port."""
        self._require_free()
        meter, calibrations = self.instrument(role, Sweeper), self.ask.asked["calibrate"]
        self._safety.all_off()
        meter.prepare(frequencies_hz)
        if self.ask.asked["calibrate"] != calibrations:
            self._chain = ()

    def count_frequency(self, within_hz: float = math.inf) -> None:
        """With RF on: if the bench has a counter, have the frequency within 0.1 % and `within_hz`, and record it."""
        if self._present("counter") not in self._instruments:
            return
        wanted = self._frequency_hz
        for attempts_left in reversed(range(3)):
            found = self._counted_hz or self.instrument("counter", Counter).frequency(wanted)
            if frequency_holds(found, wanted) and abs(found - wanted) <= within_hz:
                break
            trouble = msg("The frequency is {found}, not within 0.1 % of {wanted}", found=hz(found), wanted=hz(wanted))
            if frequency_holds(found, wanted):
                trouble = msg("The frequency is {found}, not within {limit} of {wanted}; set it by the counter")
                trouble = trouble.given(found=hz(found), limit=hz(within_hz), wanted=hz(wanted))
            if self.ask.on_paper or not (attempts_left and self.by_hand("generator")):
                raise StoppedError(trouble)
            self._require_free()
            self.ask.warn(trouble)
            self.ask(requests.SetFrequency(part=self.part("generator"), frequency_hz=wanted))
        self._counted_hz = found
        self.record("frequency", found)

    @contextmanager
    def current_on(self, current_a: float) -> Iterator[None]:
        """The device's control current. The engine switches it off wherever it does RF."""
        self._energise(current_a)
        yield
        self._safety.switch(self._present("supply"), False)

    def _energise(self, current_a: float) -> None:
        supply = self.instrument("supply", ControlSource)
        self._safety.switch(self._present("supply"), False)
        if self._reversed != (current_a < 0):
            self.ask(requests.SetPolarity(part=self.part("supply"), reverse=current_a < 0))
            self._reversed = current_a < 0
        supply.set_current(abs(current_a))
        self._safety.switch(self._present("supply"), True)
