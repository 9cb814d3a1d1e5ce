"""Prologix adapters, VXI-11 and HiSLIP over the loopback address, and a stop while a read is blocked on each link."""

import signal
import threading
import time
from contextlib import ExitStack
from functools import partial

import pytest
from lan_servers import Hislip, Vxi11

from poverka.drivers.address import Address, SerialLine
from poverka.drivers.analyzers import RohdeZnb
from poverka.drivers.generators import KeysightPsg
from poverka.drivers.power_meters import KeysightEpm
from poverka.drivers.roles import InstrumentError
from poverka.drivers.transport.link import open_link
from poverka.records.journal import Journal
from poverka.sequences.engine.listing import Listing
from poverka.sequences.engine.safety import Safety
from poverka.sequences.engine.signals import interrupting
from poverka.sim.faults import Fault
from poverka.sim.prologix import PrologixPort
from poverka.sim.serving import Host
from poverka.sim.twin import Port
from poverka.simulation.twins import TWINS
from rigs import connect, posix_only, read, small_bench, truth
from support import WATTMETER, Dry, job

BLOCKED_S = 20  # the timeout too, so that whatever waits for the read is far beyond the bound
BOUND_S = 2.5  # the aim is a second; this leaves room for a busy machine, and is below a Prologix's longest wait


@pytest.fixture
def stack():
    with ExitStack() as held:
        yield held


def socket_of(stack, host, listen):
    return f"TCPIP0::127.0.0.1::{stack.enter_context(host.socket(listen))}::SOCKET"


def addresses(stack, link, twins, timeout_s=BLOCKED_S):
    """Of these twins. On a Prologix adapter or a gateway they share one bus."""
    host, at = Host(twins), partial(Address, timeout_s=timeout_s)
    if link == "socket":
        return [at(socket_of(stack, host, partial(Port, twin))) for twin in twins]
    if link == "serial":
        paths = [stack.enter_context(host.terminal(Port(twin))) for twin in twins]
        return [at(f"ASRL{path}::INSTR", serial=SerialLine()) for path in paths]
    if link == "prologix":
        adapter = socket_of(stack, host, partial(PrologixPort, dict(enumerate(twins, 1))))
        return [at(f"GPIB0::{number}::INSTR", prologix=adapter) for number in range(1, len(twins) + 1)]
    if link == "hislip":
        return [at(stack.enter_context(Hislip(twin).serving())) for twin in twins]
    if link == "vxi11":
        return [at(stack.enter_context(Vxi11({"inst0": twin}).serving())["inst0"]) for twin in twins]
    gateway = Vxi11({f"gpib0,{number}": twin for number, twin in enumerate(twins, 1)}, gateway=True)
    return [at(resource) for resource in stack.enter_context(gateway.serving()).values()]


def generator_and_meter():
    bench = small_bench()
    connect(bench, "generator", "attenuator", "meter")
    parts = bench.components
    return TWINS["psg"](parts["generator"], "N5183B", "7"), TWINS["epm"](parts["meter"], "N1913A", "8")


def safety_of(**sources):
    dry = Dry(job(WATTMETER))
    safety = Safety(dry.loaded.job, dry.operator, Journal(), Listing())
    for role, source in sources.items():
        safety.add(role, source)
    return safety, dry.operator


def moment_of_rf_off(part):
    """A list that gets the time of each switching off."""
    moments, switch = [], part.switch

    def watched(on):
        if not on:
            moments.append(time.monotonic())
        switch(on)

    part.switch = watched
    return moments


def stop_when_struck(fault, ends_calls=True):
    """Ctrl-C, a moment after the query that will not be answered. Gives a list that gets its time."""
    moments = []

    def press():
        while fault.times:
            time.sleep(0.005)
        time.sleep(0.05)
        moments.append(time.monotonic())
        signal.pthread_kill(
            (threading.main_thread() if ends_calls else threading.current_thread()).ident, signal.SIGINT
        )

    threading.Thread(target=press, daemon=True).start()
    return moments


@posix_only
@pytest.mark.parametrize(
    ("link", "blocked"),
    [
        *((link, "meter") for link in ("socket", "serial", "prologix", "vxi11", "gateway", "hislip")),
        *((link, "generator") for link in ("socket", "prologix", "vxi11", "gateway", "hislip")),
    ],
)
def test_rf_goes_off_at_once_when_a_stop_comes_in_a_blocked_read(stack, link, blocked, record_property):
    twins = generator_and_meter()
    places = addresses(stack, link, twins)
    generator, meter = (
        stack.enter_context(KeysightPsg(places[0])),
        stack.enter_context(KeysightEpm(places[1], "N1913A")),
    )
    safety, operator = safety_of(generator=generator)
    safety.switch("generator", True)
    twin, driver = (twins[1], meter) if blocked == "meter" else (twins[0], generator)
    twin.inject(fault := Fault("late", on="*OPC?", seconds=BLOCKED_S))
    switched = moment_of_rf_off(twin.bench.components["generator"])
    with interrupting():
        stopped = stop_when_struck(fault)
        with pytest.raises(KeyboardInterrupt):
            driver.ask("*OPC?")
        safety.shut_down(can_wait=False)
    record_property("seconds", switched[0] - stopped[0])
    assert switched[0] - stopped[0] < BOUND_S
    assert (safety.unconfirmed(), operator.notices("alarm")) == ([], [])


def test_a_source_whose_link_blocks_keeps_no_other_on(stack):
    first, second = generator_and_meter()[0], generator_and_meter()[0]
    stuck, sound = (stack.enter_context(KeysightPsg(place)) for place in addresses(stack, "socket", [first, second]))
    safety, _ = safety_of(generator=stuck, swr_meter=sound)
    safety.switch("swr_meter", True)
    other_was_cut, waited, cut = threading.Event(), [], sound.cut
    stuck.cut = lambda: waited.append(other_was_cut.wait(BLOCKED_S))
    sound.cut = lambda: (cut(), other_was_cut.set())
    safety.remote_off()
    assert waited == [True]
    assert second.bench.live_sources() == []


@pytest.mark.parametrize("link", ["vxi11", "hislip"])
def test_an_analyzer_sweeps_in_blocks_and_nothing_is_printed(stack, rig, link, capfd):
    frequencies = [3e8 + 1e6 * step for step in range(700)]
    (place,) = addresses(stack, link, [rig("ZNB20").twin])
    with RohdeZnb(place) as analyzer:
        analyzer.prepare(frequencies)
        analyzer.switch(True)
        assert analyzer.sweep([(2, 2)])[2, 2] == pytest.approx([truth(f)[2, 2] for f in frequencies])
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("link", ["vxi11", "hislip"])
def test_a_bus_trigger_and_a_serial_poll_reach_the_instrument(stack, link):
    twin, triggered = generator_and_meter()[1], threading.Event()
    twin.trigger, twin.poll = triggered.set, lambda: 65
    opened = open_link(addresses(stack, link, [twin])[0])
    stack.callback(opened.close)
    opened.trigger()
    assert triggered.wait(BLOCKED_S)
    assert opened.poll() == 65


@pytest.mark.parametrize("link", ["vxi11", "hislip"])
def test_a_refused_query_shows_its_reason(stack, link):
    twin = generator_and_meter()[0]
    with KeysightPsg(addresses(stack, link, [twin], 0.3)[0]) as generator:
        twin.inject(Fault("ignore", on="FREQ?"))
        with pytest.raises(InstrumentError, match="Settings conflict"):
            generator.tune(2e9)


def read_through(adapter):
    places = [Address(f"GPIB0::{number}::INSTR", prologix=adapter) for number in (1, 2)]
    with KeysightPsg(places[0]) as generator, KeysightEpm(places[1], "N1913A") as meter:
        meter.prepare()
        generator.prepare()
        generator.set_level(0)
        generator.switch(True)
        return read(meter)


@pytest.mark.parametrize("ar488", [False, True])
def test_nothing_is_written_to_the_eeprom_of_an_adapter(stack, ar488):
    twins = generator_and_meter()
    adapter = PrologixPort(dict(enumerate(twins, 1)), ar488)
    assert read_through(socket_of(stack, Host(twins), lambda: adapter)) == pytest.approx(0.95e-3)
    assert adapter.eeprom_writes == 0


@posix_only
@pytest.mark.slow
def test_an_ar488_that_is_deaf_at_first_is_waited_for(stack):
    twins = generator_and_meter()
    path = stack.enter_context(Host(twins).terminal(PrologixPort(dict(enumerate(twins, 1)), ar488=True, deaf_s=1.2)))
    assert read_through(f"ASRL{path}::INSTR") == pytest.approx(0.95e-3)


def test_a_reply_that_outlasts_the_adapters_wait_is_asked_for_again(stack):
    twins = generator_and_meter()
    twins[1].inject(Fault("late", on="READ", seconds=0.7))
    adapter = socket_of(stack, Host(twins), partial(PrologixPort, dict(enumerate(twins, 1))))
    assert read_through(adapter) == pytest.approx(0.95e-3)


@posix_only
def test_a_silent_serial_port_is_left_though_the_signal_ends_no_call(stack):
    """As on Windows. Here that is so of a signal that goes to another thread."""
    _, twin = generator_and_meter()
    meter = stack.enter_context(KeysightEpm(addresses(stack, "serial", [twin])[0], "N1913A"))
    twin.inject(fault := Fault("late", on="*OPC?", seconds=BLOCKED_S))
    with interrupting():
        stopped = stop_when_struck(fault, ends_calls=False)
        with pytest.raises(KeyboardInterrupt):
            meter.ask("*OPC?")
    assert time.monotonic() - stopped[0] < BOUND_S
