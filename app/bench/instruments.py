"""Chooses and opens the driver for each role of a job, by its family and the way that it is reached."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from poverka.bench.wiring import Wiring
from poverka.drivers import catalogue
from poverka.drivers.address import Address, SerialLine
from poverka.drivers.manual import by_hand, hand_meters
from poverka.drivers.mapped.mapping import ClassMapping
from poverka.drivers.operator import Ask
from poverka.drivers.roles import InstrumentError, Role
from poverka.metrology.terms import role_name, role_of
from poverka.metrology.text import BadValueError, msg
from poverka.sequences.attenuator.substitution_job import IndicatorSpec
from poverka.sequences.jobs import bench, links
from poverka.sequences.jobs.job import Job

if TYPE_CHECKING:
    from poverka.drivers.remote import Remote
    from poverka.drivers.transport.link import Link

Connect = Callable[[Address, SerialLine | None], "Link"]

_BY_HAND: dict[str, type[by_hand.ByHand]] = {
    "attenuator": by_hand.D3Attenuator,
    "generator": by_hand.G4Generator,
    "power_meter": by_hand.M3PowerMeter,
    "swr_meter": by_hand.R2SwrMeter,
}
# What a family's remote drivers take from the job, besides the link and the model.
_OPTIONS: dict[str, Callable[[Any], dict[str, Any]]] = {
    "attenuator": lambda thing: {"sections_db": thing.sections},
    "power_meter": lambda thing: {"sensor": None if thing.has_several_sensors() else thing.sensor},
    "supply": lambda thing: {"channel": thing.channel},
    "swr_meter": lambda thing: {"level_dbm": thing.level_dbm(), "if_bandwidth_hz": thing.if_bandwidth},
}


def open_role(job: Job, role: str, ask: Ask, wiring: Wiring | None = None) -> Role:
    """The driver that fills this role: remote, on a recorder, by a command table, or by hand."""
    thing = job.equipment(role)
    assert isinstance(thing, bench.InstrumentSpec)

    def connect(address: Address, usual: SerialLine | None) -> "Link":
        try:
            serial = address.serial or (None if address.prologix else usual)
            return (wiring or Wiring()).link(role, replace(address, serial=serial))
        except InstrumentError as error:
            raise error.within(role_name(role)) from error

    link = thing.link()[1]
    remote = thing.remote and not (wiring and wiring.lacks_twin(role))
    if isinstance(link, links.Bridge):
        return _on_bridge(thing, role, ask, link, connect if remote else None)
    if not remote:
        return _hand_driver(job, role, thing)(thing.part(role), ask, thing.limits())
    if isinstance(link, links.Recorder):
        instrument = _on_recorder(thing, role, ask, link, connect)
    elif thing.table:
        instrument = _by_table(thing, role, ask, connect)
    elif mapping := thing.mapping():
        return _mapped(mapping, thing.model, link, connect)
    else:
        return _remote(job, role, connect)
    if isinstance(instrument, by_hand.M3PowerMeter):
        instrument.exact_ranges = bool(getattr(thing, "ranges", None))
        instrument.headroom = 2.0 if isinstance(thing, IndicatorSpec) else 1.0
    return instrument


def _hand_driver(job: Job, role: str, thing: bench.InstrumentSpec) -> type[by_hand.ByHand]:
    if name := job.hand_driver(role):
        return hand_meters.BY_NAME[name]
    if _has_needle(thing):
        return by_hand.NeedleIndicator
    return _BY_HAND[thing.family]


def _mapped(mapping: ClassMapping, model: str, link: links.Connection, connect: Connect) -> "Remote":
    from poverka.drivers.mapped.instruments import BY_KIND

    return BY_KIND[mapping.kind](connect(link.address(), None), model, mapping)


def _voltmeter(link: links.Recorder | links.Bridge, connect: Connect) -> "Remote":
    from poverka.drivers.models import DRIVERS

    if mapping := link.mapping():
        return _mapped(mapping, link.model, link, connect)
    known = catalogue.find(link.model)
    assert known
    driver = cast("type[Remote]", known.added) or DRIVERS[known.driver or ""]
    return driver(connect(link.address(), driver.SERIAL), known.name)


def _on_bridge(thing: bench.InstrumentSpec, role: str, ask: Ask, given: links.Bridge, connect: Connect | None) -> Role:
    from poverka.drivers.manual import bridge

    if connect is None:
        return bridge.Bridge(thing.part(role), ask, given.resistance, thing.limits())
    return bridge.RemoteBridge(thing.part(role), ask, _voltmeter(given, connect), given.resistance, thing.limits())


def _has_needle(thing: bench.InstrumentSpec) -> bool:
    return isinstance(thing, IndicatorSpec) and thing.has_needle()


def _remote(job: Job, role: str, connect: Connect) -> Role:
    from poverka.drivers.base.analyzer import RemoteAnalyzer
    from poverka.drivers.models import DRIVERS

    thing = job.equipment(role)
    assert isinstance(thing, bench.InstrumentSpec)
    known = thing.known()
    assert known
    driver = cast("type[Remote]", known.added) or DRIVERS[known.driver or ""]
    if thing.family in _OPTIONS:
        options = _OPTIONS[thing.family](thing)
    else:
        options = {}
    given = {name: value for name, value in options.items() if value is not None}
    if known.added:  # it takes those that it knows
        given = {name: value for name, value in given.items() if name in inspect.signature(driver).parameters}
    instrument = driver(connect(thing.address(), driver.SERIAL), known.name, **given)
    if isinstance(instrument, RemoteAnalyzer):
        instrument.widest_gap_hz = partial(job.allowed_gap_hz, role)
        if role_of(role) != "swr_meter":
            instrument.self_tested = ((1, 1), (2, 1))
    return instrument


def _by_table(thing: bench.InstrumentSpec, role: str, ask: Ask, connect: Connect) -> Role:
    from poverka.drivers.manual.by_table import TABLE_DRIVERS

    if not (table := thing.commands()):
        raise BadValueError(msg("the command table {path} has not been read", path=thing.table))
    return TABLE_DRIVERS[table.kind](thing.part(role), ask, connect(thing.address(), None), table, thing.limits())


def _on_recorder(thing: bench.InstrumentSpec, role: str, ask: Ask, given: links.Recorder, connect: Connect) -> Role:
    from poverka.drivers.manual import recorder

    kinds = {"power_meter": recorder.RecorderPowerMeter, "swr_meter": recorder.RecorderSwrMeter}
    kind: type[recorder.ByRecorder]
    if _has_needle(thing):
        kind = recorder.RecorderNeedle
    else:
        kind = kinds[thing.family]
    output = recorder.Output(given.full_scale, given.settle, given.law == "square", getattr(thing, "scale", 100.0))
    return kind(thing.part(role), ask, _voltmeter(given, connect), output, thing.limits())
