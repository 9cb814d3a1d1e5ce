"""Zeroing and reading a run's meters, with every check that the job does not skip."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from poverka.drivers.roles import Indicator, PowerMeter, Role, SlottedLine
from poverka.drivers.transport.clock import Clock
from poverka.metrology.text import msg
from poverka.records import self_checks
from poverka.records.journal import Journal
from poverka.records.self_checks import CheckName, SelfCheck
from poverka.sequences.engine.dialogue import Dialogue
from poverka.sequences.engine.proving.by_eye import ByEye, asked_wait_s, is_noisy
from poverka.sequences.engine.proving.remote import Remote, zero_excess
from poverka.sequences.engine.proving.state import Likely, Meter, Timer
from poverka.sequences.engine.proving.watching import Samples
from poverka.sequences.jobs import bench
from poverka.sequences.jobs.job import Job

_USUAL_RESIDUE = 0.005  # where neither the job nor the sequence gives one
_SAME = 0.02  # a reading that RF moves by less than this share has not responded
# What a person can tell apart, as a share of the full scale.
_NEEDLE_STEP, _ANALOG_STEP, _DIGITAL_STEP = 0.004, 0.0021, 0.0011


class Meters:
    """It lasts for a session. What each check finds goes into the journal, in the block that the reading is for."""

    def __init__(
        self, job: Job, instruments: Mapping[str, Role], ask: Dialogue, journal: Journal, clock: Clock
    ) -> None:
        self.rules = job.self_checks
        self._job, self._instruments, self._ask, self._journal = job, instruments, ask, journal
        self._timer = Timer(clock, ask.operator)
        self._remote, self._by_eye = Remote(self._timer, self.rules), ByEye(self._timer, self.rules, ask.on_paper)
        self.serving: dict[str, str] = {}  # the run keeps here the key of the instrument in each role that has several
        self._known: dict[str, Meter] = {}  # by key
        self._live: set[str] = set()
        self._warned: set[tuple[str, str | None]] = set()
        self._offered: set[tuple[str, str | None]] = set()

    def __getitem__(self, role: str) -> Meter:
        key = self._key(role)
        if key not in self._known:
            driver, thing = self._instruments[key], self._job.equipment(key)
            assert isinstance(driver, Indicator)
            meter = Meter(role, driver, self._residue(_USUAL_RESIDUE), stirred_s=self._timer.changed_s)
            if driver.unit != "W":
                meter.resolution = _NEEDLE_STEP * getattr(thing, "scale", 100.0)
            elif isinstance(thing, bench.MeterSpec):
                meter.floor = thing.limits().min_power_w or 0.0
            self._known[key] = meter
        return self._known[key]

    def _key(self, role: str) -> str:
        return self.serving.get(role, role)

    def _residue(self, usual: float) -> float:
        if self.rules.residue:
            return self.rules.residue / 100
        return usual

    @property
    def lit(self) -> bool:
        """Whether any source of RF is on."""
        return bool(self._live)

    def aim(self, residue: float, expected: Mapping[str, float], in_ratio: bool = False) -> None:
        """Begin a point: what each meter should show, and the share of that which each check may leave.

        Meters that are read `in_ratio` are observed several times, and the scatter of that counts their noise.
        """
        self._remote.in_ratio = in_ratio
        for role, reading in expected.items():
            meter = self[role]
            meter.allowed, meter.expected = self._residue(residue), reading
            meter.zero_due |= not meter.driver.by_hand or meter.zero_unsteady
            meter.repeats_itself = None
            meter.failures.pop("noise", None)

    def changed(self) -> None:
        """Something was done that may alter the power at a meter."""
        if any(isinstance(instrument, Indicator) for instrument in self._instruments.values()):
            self._timer.changed_s = self._timer.now()
        for meter in self._known.values():
            if meter.stirred_s is None:
                meter.stirred_s = self._timer.changed_s

    def switched(self, role: str, on: bool) -> None:
        """A source has been switched."""
        self.changed()
        if self._job.equipment(role).family == "supply":
            return
        if on:
            self._live.add(role)
            for meter in self._known.values():
                meter.stirred_s = self._timer.changed_s
        elif role in self._live:
            self._live.remove(role)
            self._timer.dark_s = self._timer.changed_s

    def ranged(self, role: str, range_w: float) -> None:
        """A range has been selected."""
        meter = self[role]
        if not isinstance(meter.driver, PowerMeter) or meter.driver.ranges_itself or meter.top_w == range_w:
            return
        self.changed()
        meter.top_w, meter.zero_due = range_w, True
        if meter.driver.by_hand:
            analog = getattr(self._job.equipment(self._key(role)), "display", "") == "analog"
            meter.resolution = range_w * (_ANALOG_STEP if analog else _DIGITAL_STEP)
        else:
            meter.range_w = range_w

    def forget(self, role: str) -> None:
        """It has another sensor now."""
        self._known.pop(role, None)

    def turn_to(self, job: Job) -> None:
        """Go on with another device of a batch. What is known of the bench's own meters holds."""
        self._job = job
        self.forget("device")
        self._offered.clear()
        self._warned.clear()

    def learn_anew(self, roles: Sequence[str]) -> None:
        """A person's meter may have been learned long after its step, since nothing times that."""
        for meter in _split([self[role] for role in roles])[1]:
            meter.rises.clear()

    def is_first_failure(self, failed: SelfCheck) -> bool:
        """Whether the operator has not yet been offered a second try after this failure."""
        first = (failed.role, failed.cause) not in self._offered
        self._offered.add((failed.role, failed.cause))
        return first

    def try_again(self) -> None:
        """The operator may have put right whatever has failed."""
        self._warned.clear()
        for meter in self._known.values():
            meter.failures.clear()
            meter.zero_due, meter.zero_shown = True, None

    def zero(self, roles: Sequence[str]) -> None:
        """With RF off: wait for rest, zero all at the same time, and check the zeros that are due."""
        meters = pending = sorted((self[role] for role in roles), key=lambda meter: meter.driver.by_hand)
        self.rest(roles)
        attempt = 1
        while pending:
            self._make_zero(pending, attempt)
            if self.rules.makes("zero"):
                pending = self._check_zero(pending, attempt)
            else:
                pending = []
            for meter in pending:
                meter.zero_due = meter.zero_unsteady = True
            attempt += 1
        for meter in meters:
            meter.last = meter.peak = 0.0
            meter.zero_due = meter.expected is None and not meter.driver.by_hand

    def rest(self, roles: Sequence[str]) -> None:
        """With RF off, wait until the remote ones of these meters no longer remember it."""
        self._remote.rest([self[role] for role in roles if not self[role].driver.by_hand])

    def rest_for(self, role: str, signal: float) -> None:
        """With RF off, wait until a remote meter is fit to read so small a signal."""
        meter = self[role]
        usual, meter.expected = meter.expected, signal
        self.rest([role])
        meter.expected = usual
        meter.failures.pop("zero", None)  # what it has already read needed no such rest

    def _make_zero(self, meters: Sequence[Meter], attempt: int) -> None:
        measuring, self._ask.measuring = self._ask.measuring, False  # a remote meter may not be left in mid-zero
        if attempt > 1:
            wait_s = self._by_eye.retry_wait_s(attempt)
        else:
            wait_s = 0.0
        for meter in meters:
            if meter.driver.by_hand:
                meter.driver.wait_s = asked_wait_s(max(wait_s if meter.peak else 0.0, self._by_eye.rest_left_s(meter)))
                wait_s = 0.0
            meter.driver.start_zero()
            meter.driver.wait_s = None
        for meter in meters:
            meter.driver.finish_zero()
        self._ask.measuring = measuring

    def _check_zero(self, meters: Sequence[Meter], attempt: int) -> list[Meter]:
        remote, by_hand = _split([meter for meter in meters if _is_checked(meter)])
        return self._remote.check_zero(remote, attempt) + self._by_eye.check_zero(by_hand, attempt)

    def glance(self, likely: Likely, patience: float = 1.0) -> Iterator[tuple[str, float]]:
        """Readings that enter no result as they stand.

        A slow meter is given `patience` times as long as it is known to need.
        """
        remote, by_hand = _split([self[role] for role in likely])
        if remote:
            self._remote.wait_for(remote, patience)
            samples = Samples(remote, self._timer, likely)
            samples.take()
            for meter in remote:
                yield self._seen(meter, samples.last(meter))
        for meter in by_hand:
            yield self._seen(meter, self._by_eye.fetch(meter, likely[meter.role], self._by_eye.left_s(meter)))

    def _seen(self, meter: Meter, reading: float) -> tuple[str, float]:
        if self.lit:
            meter.peak = max(meter.peak, abs(reading))
        return meter.role, reading

    def read(self, likely: Likely, chain: Collection[str]) -> Iterator[tuple[str, float]]:
        """Checked readings, the remote ones first. A meter that no RF can reach is only read."""
        meters = [self[role] for role in likely]
        if not (self.lit and all(_is_checked(meter) and self._key(meter.role) in chain for meter in meters)):
            yield from self.glance(likely)
            return
        remote, by_hand = _split(meters)
        values = self._read_ahead(by_hand, likely)
        if remote:
            found, checks = self._remote.read(remote, likely)
            values |= found
            for meter in remote:
                own = [check for check in checks if check.role == meter.role]
                yield self._accept(meter, values[meter.role], own)
        for meter in by_hand:
            if meter.role not in values:
                values[meter.role] = self._by_eye.read(meter, likely[meter.role])
            yield self._accept(meter, values[meter.role], self._by_eye.settling_of(meter))

    def _read_ahead(self, by_hand: Sequence[Meter], likely: Likely) -> dict[str, float]:
        """Meters that a person may have to wait for, so that the remote ones are read after that wait."""
        if not self.rules.makes("settling"):
            return {}
        if any(meter.rise is None and "settling" not in meter.failures for meter in by_hand):
            values = self._by_eye.learn(by_hand, likely)
            for meter in by_hand:
                if not self._remote.in_ratio and is_noisy(meter, values[meter.role]):
                    self.measure_noise(meter.role)
            return values
        if any(meter.rise_s for meter in by_hand):
            return {meter.role: self._by_eye.read(meter, likely[meter.role]) for meter in by_hand}
        return {}

    def measure_noise(self, role: str) -> None:
        """Of a meter that a person reads, when its readings have disagreed. That of the others is always known."""
        meter = self[role]
        if meter.driver.by_hand and self.rules.makes("noise") and not meter.failures:
            self._by_eye.measure_noise(meter)
            for failure in meter.failures.values():
                self.record(failure)

    def _accept(self, meter: Meter, reading: float, checks: list[SelfCheck]) -> tuple[str, float]:
        checks = [*checks, *self._zero_of(meter, reading)]
        for check in [*meter.failures.values(), *(each for each in checks if each.check not in meter.failures)]:
            self.record(check)
        if meter.repeats_itself is None:
            # A frozen meter gives at a new point just what it gave at the last, and cannot be zeroed.
            meter.repeats_itself = reading == meter.previous
            meter.zero_due |= meter.repeats_itself and not self._ask.on_paper
        meter.last = meter.previous = reading
        meter.stirred_s = None
        return self._seen(meter, reading)

    def _zero_of(self, meter: Meter, reading: float) -> list[SelfCheck]:
        """A zero is judged when a signal is read, since only then is it known what is small."""
        shown, scale = meter.zero_shown, meter.scale(reading)
        if shown is None or not scale:
            return []
        if meter.driver.by_hand:
            excess = abs(shown) - meter.resolution
        else:
            excess = zero_excess(meter)
        if excess <= meter.allowed * scale:
            return [meter.passed("zero", max(abs(shown), meter.resolution / 2) / scale)]
        if abs(reading - shown) <= _SAME * abs(shown):
            meter.fail("response", "frozen")
            return []
        return [SelfCheck(check="zero", role=meter.role, cause="zero", figures={"share": abs(shown) / scale})]

    def require_signal(self, role: str) -> None:
        """Its last reading was taken with RF on, and must differ from its zero."""
        meter = self[role]
        moved = abs(meter.last - (meter.zero_shown or 0.0))
        if (
            self.rules.makes("response")
            and not self.has_failed()
            and moved <= _SAME * meter.scale(meter.last) / 10 + meter.resolution
        ):
            self.fail(role, "response", "dead")

    def has_failed(self) -> bool:
        """Whether a check has failed in the open block."""
        return any(each.cause for each in self._journal.logbook.open_block.self_checks)

    def is_sluggish(self, role: str) -> bool:
        """Whether it is so slow that it long remembers a strong signal."""
        return self._remote.is_sluggish(self[role])

    def wait_s(self, role: str) -> float | None:
        """How long a person must let this meter settle after each move, if it is slow."""
        return asked_wait_s(self[role].rise_s)

    def fail(self, role: str, check: CheckName, cause: str, **figures: float) -> None:
        """A check that a sequence has made by itself has failed."""
        self.record(SelfCheck(check=check, role=role, cause=cause, figures=figures))

    def record(self, found: SelfCheck) -> None:
        """Into the open block, unless that already has as much against this meter. A failure is told at once."""
        block = self._journal.logbook.open_block
        before = [each for each in block.self_checks if (each.check, each.role) == (found.check, found.role)]
        if block.name and all(self_checks.is_worse(found, each) for each in before):
            self._journal.append("self_check", **found.model_dump(exclude_defaults=True))
        if found.cause and (found.role, found.cause) not in self._warned:
            self._warned.add((found.role, found.cause))
            self._ask.warn(msg("A self-check has failed: {cause}", cause=self_checks.why(found)))


def _is_checked(meter: Meter) -> bool:
    """A slotted line's reading follows its probe, and only ratios within one sweep of it are used."""
    return not isinstance(meter.driver, SlottedLine)


def _split(meters: Sequence[Meter]) -> tuple[list[Meter], list[Meter]]:
    """Those that are read remotely, and those that a person reads."""
    return [meter for meter in meters if not meter.driver.by_hand], [meter for meter in meters if meter.driver.by_hand]
