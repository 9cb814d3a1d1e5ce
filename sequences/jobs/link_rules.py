"""Checks of a job's instruments against the catalogue, and of how they are reached."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

from poverka.drivers import catalogue
from poverka.drivers.address import key_of as address_key
from poverka.drivers.address import kind_of
from poverka.drivers.base.sections import sections_for
from poverka.drivers.catalogue.connectors import parse_line
from poverka.drivers.catalogue.families import OPTIONS, Family
from poverka.drivers.mapped.classes import check_names
from poverka.metrology.terms import role_name, role_of
from poverka.metrology.text import BadValueError, msg
from poverka.metrology.units import db, watts
from poverka.sequences.jobs.bench import GeneratorSpec, InstrumentSpec, MeterSpec, SwrMeterSpec
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.links import Bridge, Connection, Recorder
from poverka.sequences.jobs.problems import Key, Problem, Rule, key_of
from poverka.sequences.jobs.several import fit

_REQUIRED, _UNUSED = msg("this key is required"), msg("this key does not apply to this instrument")


def link_rules(job: Job) -> Iterator[Rule]:
    yield partial(_resources, job)
    for role in job.roles():
        yield partial(_family, job, role)
    for role, rule in product(
        job.roles(),
        (_driver, _options, _stored_factor, _level_range, _table, _recorder, _voltmeter, _mapping, _steps, _links),
    ):
        yield partial(_of_instrument, rule, job, role)


def _of_instrument(
    rule: Callable[[Job, str, InstrumentSpec], Iterator[Problem]], job: Job, role: str
) -> Iterator[Problem]:
    if isinstance(thing := job.equipment(role), InstrumentSpec):
        yield from rule(job, role, thing)


def connections(job: Job) -> Iterator[tuple[str, Key, Connection]]:
    """Each role that is on a link, the key of the table that describes the link, and that table."""
    for role in job.roles():
        if isinstance(thing := job.equipment(role), InstrumentSpec) and thing.remote:
            inner, link = thing.link()
            yield role, key_of(role, *inner), link


def _family(job: Job, role: str) -> Iterator[Problem]:
    thing = job.equipment(role)
    if thing.family and catalogue.find(thing.model) and not thing.known():
        yield Problem(key_of(role, "model"), msg("{model} is another kind of instrument", model=thing.model))


def lines_fit(job: Job) -> Iterator[Problem]:
    """Each thing must fit the device; or, if the device's line is not given, whatever has the most exact one."""
    roles = [role for role in job.roles() if role_of(role) == role or role_of(role) not in job.candidates()]
    lines = {role: job.equipment(role).lines() for role in roles if job.equipment(role).lines()}
    if not lines:
        return
    anchor = min(lines, key=lambda role: (role != "device", len(lines[role]), not parse_line(lines[role][0]).size))
    for role, own in lines.items():
        if not fit(own, lines[anchor]):
            cause = msg(
                'its line is {own}, and that of the {other} is {line}; with an adapter, add adapter = "{line}"',
                own=own,
                other=role_name(anchor),
                line=lines[anchor][0],
            )
            thing = job.equipment(role)
            yield Problem(key_of(role, "adapter" if thing.adapter else "line" if thing.line else "model"), cause)


def _driver_family(thing: InstrumentSpec) -> Family | None:
    """What the catalogue declares of its driver, if that is what works it."""
    known = thing.known()
    if known and thing.driver():
        return known.driver_family()
    return None


def _driver(job: Job, role: str, thing: InstrumentSpec) -> Iterator[Problem]:
    if thing.resource and not (thing.table or thing.pymeasure or thing.driver()):
        cause = msg(
            "{model} has no remote driver; leave this key out to work it by hand, give it a command `table` "
            "or a `pymeasure` mapping, or use one of: {models}",
            model=thing.model,
            models=catalogue.remote_models(thing.family),
        )
        yield Problem(key_of(role, "resource"), cause)
    family = _driver_family(thing)
    if family and family.fixed_level and not getattr(thing, "level", None):
        yield Problem(
            key_of(role, "level"), msg("required, since its level cannot be set: give the most that it emits")
        )
    if isinstance(thing, MeterSpec) and thing.driver() and not thing.limits().min_power_w:
        yield Problem(key_of(role, "min_power"), _REQUIRED)


def _options(job: Job, role: str, thing: InstrumentSpec) -> Iterator[Problem]:
    family = _driver_family(thing)
    taken = {option: family is not None and option in family.options for option in OPTIONS}
    plain = not job.hand_driver(role)  # these two links give no attenuation and no probe
    applies = taken | {
        "table": isinstance(thing, GeneratorSpec | SwrMeterSpec | MeterSpec) and plain,
        "recorder": isinstance(thing, SwrMeterSpec | MeterSpec) and not thing.resource and plain,
    }
    yield from (Problem(key_of(role, key), _UNUSED) for key in applies if getattr(thing, key) and not applies[key])
    if taken["sections"] and not thing.sections:
        yield Problem(key_of(role, "sections"), _REQUIRED)


def _stored_factor(job: Job, role: str, thing: InstrumentSpec) -> Iterator[Problem]:
    if not (isinstance(thing, MeterSpec) and thing.stored_factor):
        return
    if thing.stores_factors() is False or getattr(thing, "has_needle", bool)():
        yield Problem(key_of(role, "stored_factor"), msg("its sensor has no factors in its memory; leave this key out"))


def _level_range(job: Job, role: str, thing: InstrumentSpec) -> Iterator[Problem]:
    if not (isinstance(thing, GeneratorSpec) and thing.min_level):
        return
    highest_w: float | None
    if thing.max_level:
        highest_w = thing.max_level.least()
    else:
        highest_w = thing.limits().max_level_w
    if highest_w and thing.min_level > highest_w:
        cause = msg("{value} is above {limit}", value=watts(thing.min_level), limit=watts(highest_w))
        yield Problem(key_of(role, "min_level"), cause)


def _table(job: Job, role: str, thing: InstrumentSpec) -> Iterator[Problem]:
    if thing.table and not thing.resource:
        yield Problem(key_of(role, "resource"), _REQUIRED)
    if (table := thing.commands()) and table.kind != thing.family:
        yield Problem(key_of(role, "table"), msg("{model} is another kind of instrument", model=table.kind))
    elif table and thing.resource and table.needs_eoi and thing.address().kind not in ("bus", "hislip"):
        yield Problem(key_of(role, "table"), msg("on this link a reply needs `read_end` or `reply_length`"))
    elif table and "range" in table.commands:
        yield from _ranges(role, thing, list(table.commands["range"].choices), "table")


def _ranges(role: str, thing: InstrumentSpec, described_w: list[float], key: str) -> Iterator[Problem]:
    for range_w in getattr(thing, "ranges", None) or ():
        if range_w not in described_w:
            cause = msg("the bench file does not describe its {range} range", range=watts(range_w))
            yield Problem(key_of(role, key), cause)


def _recorder(job: Job, role: str, thing: InstrumentSpec) -> Iterator[Problem]:
    if not (recorder := thing.recorder):
        return
    if isinstance(thing, SwrMeterSpec) != bool(recorder.law):
        yield Problem(key_of(role, "recorder", "law"), _UNUSED if recorder.law else _REQUIRED)
    if isinstance(thing, SwrMeterSpec) and (thing.limits().vswr_range or (1, 1))[1] == 1:
        yield Problem(key_of(role, "vswr_range"), _REQUIRED)
    if isinstance(recorder.full_scale, dict):
        if not isinstance(thing, MeterSpec) or getattr(thing, "has_needle", bool)():
            yield Problem(key_of(role, "recorder", "full_scale"), msg("a single number or quantity is needed here"))
        yield from _ranges(role, thing, list(recorder.full_scale), "recorder")


def _voltmeter_family(link: Connection) -> Family | None:
    """Of the voltmeter on a recorder output or a bridge."""
    known = isinstance(link, Recorder | Bridge) and catalogue.find(link.model)
    if known and known.family == "voltmeter":
        return known.driver_family()
    return None


def _voltmeter(job: Job, role: str, thing: InstrumentSpec) -> Iterator[Problem]:
    inner, link = thing.link()
    if isinstance(link, Recorder | Bridge) and link.resource and not (link.pymeasure or _voltmeter_family(link)):
        cause = msg("“{text}” is not one of: {allowed}", text=link.model, allowed=catalogue.remote_models("voltmeter"))
        yield Problem(key_of(role, *inner, "model"), cause)
    if isinstance(link, Bridge) and (thing.resource or thing.recorder):
        allowed = ("resource", "recorder", "bridge")
        yield Problem(key_of(role, "bridge"), msg("give only one of: {allowed}", allowed=allowed))


def _mapping(job: Job, role: str, thing: InstrumentSpec) -> Iterator[Problem]:
    inner, link = thing.link()
    mapping, key = link.mapping(), key_of(role, *inner, "pymeasure")
    if inner and thing.pymeasure:
        yield Problem(key_of(role, "pymeasure"), _UNUSED)
    if mapping is None:
        return
    if mapping.kind != ("voltmeter" if inner else thing.family):
        yield Problem(key, msg("{model} is another kind of instrument", model=mapping.kind))
    if thing.table:
        yield Problem(key, msg("give only one of: {allowed}", allowed=("table", "pymeasure")))
    try:
        check_names(mapping)
    except BadValueError as error:
        yield Problem(key, error.message)


def _steps(job: Job, role: str, thing: InstrumentSpec) -> Iterator[Problem]:
    """A switched attenuator must make every setting that the job may ask of it."""
    if thing.family != "attenuator" or not thing.driver():
        return
    settings, step = list(job.settings_db(role_of(role), "step")), getattr(thing, "step", None)
    if step:
        settings += [step * count for count in range(min(round(max(settings) / step), 2000))]
    elif role_of(role) == "reference":
        yield Problem(key_of(role, "step"), _REQUIRED)
        return
    sections = thing.sections
    if missing := [setting for setting in settings if sections and sections_for(setting, sections) is None]:
        yield Problem(key_of(role, "sections"), msg("its sections cannot make {value}", value=db(missing[0])))


def _links(job: Job, role: str, thing: InstrumentSpec) -> Iterator[Problem]:
    inner, link = thing.link()
    key = key_of(role, *inner)
    if not link.resource:
        yield from (
            Problem((*key, name), _UNUSED) for name in ("prologix", "rs232", "pymeasure") if getattr(link, name)
        )
        return
    if link.prologix and not re.fullmatch(r"GPIB\d*(::([12]?\d|30)){1,2}::INSTR", link.resource):
        yield Problem((*key, "resource"), msg("behind a Prologix adapter, write it like GPIB0::13::INSTR"))
    if link.prologix and kind_of(link.prologix) not in ("socket", "serial"):
        yield Problem((*key, "prologix"), msg("write it like TCPIP0::127.0.0.1::1234::SOCKET or ASRL3::INSTR"))
    if link.rs232 and kind_of(link.prologix or link.resource) != "serial":
        yield Problem((*key, "rs232"), _UNUSED)
    commands = link.mapping() or thing.commands() or _driver_family(thing) or _voltmeter_family(link)
    if commands and commands.needs_bus and link.address().kind in ("socket", "serial"):
        yield Problem((*key, "resource"), msg("it needs GPIB: a board, a LAN gateway or a Prologix adapter"))


def _resources(job: Job) -> Iterator[Problem]:
    first: dict[str, Key] = {}
    adapters = {address_key(link.prologix): key for _, key, link in connections(job) if link.prologix}
    for _, key, link in connections(job):
        other = adapters.get(link.address().key) or first.setdefault(link.address().key, key)
        if other != key:
            yield Problem((*key, "resource"), msg("{other} has the same address", other=".".join(map(str, other))))
