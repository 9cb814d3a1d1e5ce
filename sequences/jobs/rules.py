"""Checks across keys that hold for every method."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product

from poverka.drivers.catalogue import Limits
from poverka.metrology.passport import Banded, OutsideTableError, Table
from poverka.metrology.phasors import Phasors
from poverka.metrology.terms import role_name, role_of
from poverka.metrology.text import Message, msg
from poverka.metrology.units import dbm_to_watts, watts
from poverka.records.standards import STANDARDS
from poverka.sequences.jobs.bench import OTHER, CheckStandard, MeterSpec, SwrMeterSpec
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.problems import Key, Problem, Rule, key_of


def common_rules(job: Job) -> Iterator[Rule]:
    yield partial(_operations, job)
    yield partial(_primary, job)
    yield partial(_planted, job)
    for role, rule in product(job.roles(), (_band, _tables)):
        if role not in job.checked_meters():
            yield partial(rule, job, role)
    for role in job.checked_meters():
        yield partial(_check_standard, job, role)


def _check_standard(job: Job, role: str) -> Iterator[Problem]:
    key, standard = job.checked_meters()[role], job.equipment(role)
    assert isinstance(standard, CheckStandard)
    meter = job.equipment(key)
    if job.sequence not in STANDARDS:
        yield Problem(key_of(key, "check"), msg("a lab's own sequence must measure its check standard itself"))
        return
    if getattr(meter, "vswr_error", None) is None or job.hand_driver(key) in ("slotted line", "attenuation meter"):
        yield Problem(key_of(key, "check"), msg("only an analyzer or a panoramic meter with a `vswr_error` is checked"))
    if job.is_live(key) == bool(standard.file):
        cause = msg("give it if the meter's readings come from files, and leave it out if the meter is on the bench")
        yield Problem(key_of(key, "check", "file"), cause)
    band_hz = job.frequencies_for(key)
    for frequency in (min(band_hz), max(band_hz)) if band_hz else ():
        try:
            standard.data.at(frequency)
        except OutsideTableError as error:
            yield Problem(key_of(key, "check", "data"), error.message)


def _operations(job: Job) -> Iterator[Problem]:
    if job.operations is not None and not (job.operations and set(job.operations) <= set(job.all_operations())):
        yield Problem(("operations",), msg("name one or more of: {allowed}", allowed=job.all_operations()))


def _primary(job: Job) -> Iterator[Problem]:
    if job.verification == "primary" and not job.document:
        yield Problem(("document",), msg("a primary verification must name its governing document"))


def _planted(job: Job) -> Iterator[Problem]:
    """What `[sim]` plants must have a place on this bench."""
    meters = tuple(role for role in job.roles() if isinstance(job.equipment(role), MeterSpec))
    for number, planted in enumerate(job.sim.meters):
        key = ("sim", "meters", number)
        if planted.role not in meters:
            yield Problem((*key, "role"), msg("“{text}” is not one of: {allowed}", text=planted.role, allowed=meters))
        elif planted.turned_round and getattr(job.equipment(planted.role), "kind", None) != "feed-through":
            yield Problem((*key, "turned_round"), msg("this key does not apply to this kind"))
    if job.sim.leakage and job.method_name() != "substitution":
        yield Problem(("sim", "leakage"), msg("this key does not apply to this kind"))


def _band(job: Job, role: str) -> Iterator[Problem]:
    thing = job.equipment(role)
    if role_of(role) == OTHER:
        return
    if problem := Limits(band_hz=thing.band_hz()).band_problem(*job.frequencies_for(role)):
        if role_of(role) in job.candidates():
            problem = msg("{problem}, and no other instrument in this role covers it", problem=problem)
        yield Problem(key_of(role, "band" if thing.band else "model"), problem)


def _tables(job: Job, role: str) -> Iterator[Problem]:
    yield from covering_tables(job, role, vars(job.equipment(role)), key_of(role))


def covering_tables(job: Job, role: str, values: Mapping[str, object], key: Key) -> Iterator[Problem]:
    """Every table must cover every point at which it will be read."""
    for name, table in values.items():
        if not isinstance(table, Table | Banded) or isinstance(table, Phasors):  # which has rules of its own
            continue
        try:
            for frequency in job.frequencies_for(role):
                here = job.at(frequency)
                for point in product(here.settings_db(role_of(role), name), here.powers_w(role_of(role), frequency)):
                    table.at(frequency, *point)
        except OutsideTableError as error:
            yield Problem((*key, name), error.message)


def swr_level(job: Job, meter: SwrMeterSpec, roles: Sequence[str]) -> Iterator[Problem]:
    level_dbm = meter.level_dbm()
    ceiling_dbm, role = job.ceiling_dbm(roles)
    if level_dbm is not None and level_dbm > ceiling_dbm:
        yield Problem(key_of("swr_meter", "level"), overload(level_dbm, ceiling_dbm, role))


def out_of_scope(problem: Message) -> Message:
    return msg("{problem}. The standard covers no more; name the method in `document`", problem=problem)


def overload(level_dbm: float, ceiling_dbm: float, role: str) -> Message:
    return msg(
        "a level of {level} is above the {limit} that is safe for the {role}",
        level=watts(dbm_to_watts(level_dbm)),
        limit=watts(dbm_to_watts(ceiling_dbm)),
        role=role_name(role),
    )


def require(job: Job, role: str, *keys: str, because: Message | None = None) -> Iterator[Problem]:
    """Keys that only some jobs need. With no keys, the role itself is needed."""
    cause = because or msg("this key is required")
    if not keys and getattr(job.bench, role) is None:
        yield Problem(key_of(role), cause)
    for key in keys:
        if getattr(job.equipment(role), key) is None:
            yield Problem(key_of(role, key), cause)


def refuse(job: Job, role: str, *keys: str) -> Iterator[Problem]:
    """Keys that this job would otherwise ignore in silence."""
    for key in keys:
        if getattr(job.equipment(role), key) is not None:
            yield Problem(key_of(role, key), msg("this key does not apply to this kind"))
