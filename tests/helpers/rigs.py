"""One instrument on a small ideal bench, behind any kind of link."""

import re
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial

import pytest

from poverka.drivers import catalogue
from poverka.drivers.address import Address, SerialLine
from poverka.drivers.models import DRIVERS
from poverka.drivers.transport.link import open_link
from poverka.sim import parts, sensors
from poverka.sim.bench import Bench, Component
from poverka.sim.faults import Fault
from poverka.sim.prologix import PrologixPort
from poverka.sim.serving import Host
from poverka.sim.twin import Port
from poverka.sim.visa import visa_library
from poverka.sim.waves import TwoPort
from poverka.simulation.twins import TWINS

SECTIONS = (1, 2, 4, 4, 10, 20, 40, 40)
BAND = (1e8, 1.4e9)
_VIRTUAL = {"bus": "GPIB0::5::INSTR", "hislip": "TCPIP0::127.0.0.1::hislip0::INSTR", "stream": "ASRL1::INSTR"}
_FAMILIES = {
    "generator": ("generator", ()),
    "power_meter": ("meter", ()),
    "swr_meter": ("analyzer", (BAND, 2, True)),
    "attenuator": ("attenuator", (SECTIONS,)),
    "counter": ("counter", ()),
    "supply": ("supply", ()),
}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
REAL_LINKS = ["socket", pytest.param("pty", marks=posix_only)]


def truth(frequency):
    """A two-port that is not reciprocal, and differs at every frequency."""
    return {(1, 1): 0.2 + 0j, (2, 1): 0.1j, (1, 2): 0.01 + 0j, (2, 2): complex(0.1, frequency / 1e10)}


class Network(Component):
    def scattering(self, frequency_hz, index):
        return TwoPort(**{f"s{to}{source}": value for (to, source), value in truth(frequency_hz).items()})


def one_of_each(family):
    """Of our own SCPI and HP drivers. The rest are in test_mapped.py."""
    ours = [name for name, driver in DRIVERS.items() if not re.search("mapped|soviet", driver.__module__)]
    return list({m.driver: m.name for m in catalogue.models() if m.family == family and m.driver in ours}.values())


def small_bench():
    bench = Bench(ideal=True)
    parts.Generator(bench, "generator", (1e7, 2e10), lambda _: 10.0).level_dbm = 0.0
    sensors.Absorber(bench, "meter", sensors.Traits(lambda _: 0.95, most_w=5e-3))
    parts.Attenuator(bench, "attenuator", lambda _: 0.0, lambda *_: 0.0, lambda _: 1.0)
    parts.Reflectometer(bench, "analyzer", lambda _: 1.0, calibrated=True)
    parts.Counter(bench, "counter")
    parts.Supply(bench, "supply")
    Network(bench, "network")
    return bench


def connect(bench, *roles):
    bench.connect([(role, 0, False) for role in roles])


@contextmanager
def address_of(twin, link, timeout_s=0.3):
    """Serves the twin. "bus", "hislip" and "stream" are in this process, on the virtual clock."""
    if link in _VIRTUAL:
        yield Address(_VIRTUAL[link], visa_library(twin, _VIRTUAL[link]), timeout_s)
        return
    listen = partial(PrologixPort, {5: twin}) if link.startswith("prologix") else partial(Port, twin)
    with Host([twin]).terminal(listen()) if link.endswith("pty") else Host([twin]).socket(listen) as place:
        resource = f"ASRL{place}::INSTR" if link.endswith("pty") else f"TCPIP0::127.0.0.1::{place}::SOCKET"
        if link.startswith("prologix"):
            yield Address(_VIRTUAL["bus"], timeout_s=timeout_s, prologix=resource)
        else:
            yield Address(resource, timeout_s=timeout_s, serial=SerialLine())


@dataclass
class Rig:
    bench: Bench
    twin: object
    address: Address
    model: str
    stack: ExitStack

    def __getitem__(self, role):
        return self.bench.components[role]

    def inject(self, kind, **options):
        self.twin.inject(Fault(kind, **options))

    def link(self):
        link = open_link(self.address)
        self.stack.callback(link.close)
        if not isinstance(self.address.visa, str):
            link.pause = self.bench.wait
        return link

    def driver(self, **options):
        known = catalogue.find(self.model)
        if known.driver.startswith("11713"):
            options.setdefault("sections_db", SECTIONS)
        driver = DRIVERS[known.driver](self.link(), self.model, **options)
        driver.identify()
        return driver


def make_rig(stack, model, link="bus", timeout_s=0.3):
    bench, known = small_bench(), catalogue.find(model)
    if known.family == "swr_meter":
        connect(bench, "analyzer", "network", "analyzer")
    else:
        connect(bench, "generator", "attenuator", "meter")
    role, extra = _FAMILIES.get(known.family, ("counter", ()))
    if known.driver == "planar":
        extra = (BAND, 2, link == "hislip")
    twin = TWINS[known.driver](bench.components[role], known.name, "7", *extra)
    return Rig(bench, twin, stack.enter_context(address_of(twin, link, timeout_s)), known.name, stack)


def read(meter):
    meter.trigger()
    return meter.fetch()
