"""Sensors with frequency factors in their memory: what each is told during a run, and what the protocol says of it."""

from collections.abc import Iterator, Mapping, Sequence

from poverka.drivers.base import heads
from poverka.drivers.operator import part_name
from poverka.drivers.operator.requests import Instruct, Part
from poverka.drivers.roles import STORED_FACTOR_HZ, InstrumentError, PowerMeter, Role
from poverka.metrology.text import Message, msg
from poverka.metrology.units import hz
from poverka.records.languages import language
from poverka.records.logbook import Logbook, Record
from poverka.sequences.engine.dialogue import Dialogue
from poverka.sequences.jobs.bench import MeterSpec
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.problems import key_of


def holds_every_factor(header: Record) -> bool:
    """Whether the first release began the run with this header. It told no meter, and no operator, the frequency."""
    return bool(header["software"] == "poverka 0.1.0")


class Carriers:
    """Tells each power meter which frequency's stored factor to use."""

    def __init__(self, instruments: Mapping[str, Role], ask: Dialogue, logbook: Logbook) -> None:
        self._instruments, self._ask, self._logbook = instruments, ask, logbook
        self._entered_hz: dict[Part, float] = {}  # by the operator, on meters that have no driver
        self._warned: set[Message] = set()

    def tell(self, job: Job, chain: Sequence[Part], frequency_hz: float | None) -> None:
        """`frequency_hz` is None when it is not known."""
        connected = {part.role for part in chain}
        for role, instrument in self._instruments.items():
            meter = job.equipment(role)
            if not (isinstance(instrument, PowerMeter) and isinstance(meter, MeterSpec)):
                continue
            began_held = held_throughout(self._logbook, role)
            applies = meter.applies_stored_factor() and not began_held
            instrument.set_carrier(frequency_hz if applies else None)
            if role not in connected:
                continue
            if use := _use_by_hand(meter, self._logbook):
                self._warn_once(_missing_key(meter, role))
                self._have_entered(meter.part(role), frequency_hz if use == "applied" else STORED_FACTOR_HZ)
            elif instrument.stores_factors:
                self._warn_once(_begun_held(meter, role) if began_held else _missing_key(meter, role))
            elif meter.stored_factor == "applied":
                cause = msg('the job has stored_factor = "applied", but it has no stored factors to apply')
                raise InstrumentError(cause).within(part_name(meter.part(role)))

    def _have_entered(self, part: Part, frequency_hz: float | None) -> None:
        if not frequency_hz or self._entered_hz.get(part) == frequency_hz:
            return
        words = msg("{part}: enter the frequency {frequency}. The sensor's stored factor stays on; apply no other.")
        words = words.given(part=part_name(part), frequency=hz(frequency_hz))
        self._ask(Instruct(words=language(self._logbook.header["language"]).say(words)))
        self._entered_hz[part] = frequency_hz

    def _warn_once(self, warning: Message | None) -> None:
        if warning and warning not in self._warned:
            self._warned.add(warning)
            self._ask.warn(warning)


def held_throughout(logbook: Logbook, role: str) -> float | None:
    """The frequency at which this meter's factor is held, if its driver could do nothing else when the run began.

    That is so of every run of the first release. Its later sessions must measure as the first did.
    """
    for record in logbook.states[role]:
        if "stored_factor" not in record and record["factor_held_at_hz"]:
            return float(record["factor_held_at_hz"])
    return None


def _use_by_hand(meter: MeterSpec, logbook: Logbook) -> str | None:
    """What the operator is asked to do with the stored factors of a meter that has no driver, if anything."""
    if meter.driver() or holds_every_factor(logbook.header):
        return None
    if not (meter.stored_factor or meter.stores_factors()):
        return None
    if meter.applies_stored_factor():
        return "applied"
    return "held"


def _begun_held(meter: MeterSpec, role: str) -> Message | None:
    if not meter.applies_stored_factor():
        return None
    warning = msg(
        "{part}: this run began with the sensor's stored factor held at {frequency}, and goes on so. "
        "A new run would apply the factor of each frequency, and its results may differ by several percent"
    )
    return warning.given(part=part_name(meter.part(role)), frequency=hz(STORED_FACTOR_HZ))


def _missing_key(meter: MeterSpec, role: str) -> Message | None:
    if meter.stored_factor:
        return None
    if not meter.applies_stored_factor():
        warning = msg(
            "{part}: the job has a `factor` for it, so the sensor's stored factor is held at {frequency}. "
            'Give `{key}`: "held" if that `factor` was found in the same way, or "applied" if it corrects '
            "readings that have the stored factor in them"
        )
    elif getattr(meter, "previous_factor", None):
        warning = msg(
            "{part}: its stored factors are applied, but its previous factors may have been found with them held at "
            '{frequency}, as version 0.1.0 did. Give `{key}`: "held" if they were, or "applied" if not'
        )
    else:
        return None
    key = ".".join(map(str, key_of(role, "stored_factor")))
    return warning.given(part=part_name(meter.part(role)), frequency=hz(STORED_FACTOR_HZ), key=key)


def _meters(job: Job) -> Iterator[tuple[str, MeterSpec]]:
    """A device with several sensors comes once for each."""
    for unit in job.units():
        for role in unit.roles():
            if isinstance(meter := unit.equipment(role), MeterSpec):
                yield role, meter


def missing_keys(job: Job) -> list[Message]:
    """For the plan: each sensor of which the job should say what to do with its stored factors."""
    warnings = (_missing_key(meter, role) for role, meter in _meters(job) if meter.stores_factors())
    return list(dict.fromkeys(warning for warning in warnings if warning))


def notes(job: Job, logbook: Logbook) -> Iterator[tuple[str, Message]]:
    """For the protocol, from what the journal says was done. Each note comes with its code."""
    held = msg(
        "{part}: the sensor's stored factor cannot be switched off, and was held at {frequency}. "
        "Its readings and factors are relative to that"
    )
    for role, meter in _meters(job):
        if frequency_hz := held_throughout(logbook, role):
            yield "factor_held", held.given(part=part_name(job.equipment(role).part(role)), frequency=hz(frequency_hz))
            continue
        name, uses = part_name(meter.part(role)), _uses(meter, role, logbook)
        if "held" in uses and meter.applies_stored_factor():
            untold = msg("{part}: some readings were taken with no frequency set, and have the factor of {frequency}")
            yield "no_carrier", untold.given(part=name, frequency=hz(STORED_FACTOR_HZ))
        elif "held" in uses:
            yield "factor_held", held.given(part=name, frequency=hz(STORED_FACTOR_HZ))
        if uses and (warning := _missing_key(meter, role)):
            yield "stored_factor_missing", warning
        if "applied" in uses and role == "device":
            applied = msg("{part}: it was read with its stored factors applied, and its results are relative to them")
            yield "factor_applied", applied.given(part=name)


def _uses(meter: MeterSpec, role: str, logbook: Logbook) -> set[str]:
    """What was done with the stored factors of this meter's sensor: "applied", "held", both or nothing."""
    uses = {_use_by_hand(meter, logbook)}
    for state in logbook.states[role]:
        if not state["sensor"] or heads.may_be(meter.sensor or "", state["sensor"]):
            uses.add(state.get("stored_factor"))
    if meter.has_several_sensors():  # another of the same model may have been used in the other way
        uses &= {"applied" if meter.applies_stored_factor() else "held"}
    return {use for use in uses if use}
