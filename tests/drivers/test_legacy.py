"""Command tables and recorder outputs."""

import tomllib
from contextlib import contextmanager

import pytest

from poverka.drivers.auxiliaries import Hp34401
from poverka.drivers.catalogue import Limits
from poverka.drivers.manual.by_table import TABLE_DRIVERS
from poverka.drivers.manual.byte_format import Template
from poverka.drivers.manual.command_table import parse_table
from poverka.drivers.manual.recorder import Output, RecorderPowerMeter, RecorderSwrMeter
from poverka.drivers.operator.requests import Part
from poverka.drivers.roles import InstrumentError
from poverka.metrology.text import BadValueError
from poverka.runs import examples
from poverka.sim.faults import Fault
from poverka.sim.twins.legacy import TableTwin
from rigs import REAL_LINKS, address_of, connect, read, small_bench
from support import DROP, job


def table(name, changes=None):
    return job(tomllib.loads((examples.FOLDER / f"bench-table-{name}.toml").read_text("utf-8")), changes)


@pytest.mark.parametrize(
    ("text", "value", "data"),
    [
        ("F{value:09.3f}E", 8600.5, b"F08600.500E"),
        ("<1B>{value:+.2E}<0d>", 0.00123, b"\x1b+1.23E-03\r"),
        ("{value:05d}", 42, b"00042"),
        ("<F0>{value:bcd3}", 12345, b"\xf0\x01\x23\x45"),
        ("{value:bin2}", 258, b"\x01\x02"),
        ("{value:lsb2}", 258, b"\x02\x01"),
    ],
)
def test_number_formats_are_written_and_read(text, value, data):
    template = Template.parse(text)
    assert template.write(value) == data
    assert template.value(template.pattern().fullmatch(data)) == value


@pytest.mark.parametrize("text", ["{value:04d}", "{value:bcd2}", "{value:bin1}", "{value:06.2f}"])
def test_a_number_is_never_cut_to_fit(text):
    with pytest.raises(BadValueError, match="does not fit"):
        Template.parse(text).write(12345)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"kind": "oven"}, "kind: “oven” is not one of"),
        ({"source": DROP}, "source: this key is required"),
        ({"commands.rf_off": DROP}, "commands: rf_off: this key is required"),
        ({"commands.freq": "F"}, "commands: freq: unknown key"),
        ({"commands.frequency.unit": "mW"}, "commands: frequency: unit: "),
        ({"commands.frequency.send": "F{value}"}, "commands: frequency: send: one number with a format"),
        ({"commands.frequency.send": "F{value.real}"}, "commands: frequency: send: “{value.real}” is not one of"),
        ({"commands.rf_on": "В1"}, "commands: rf_on: send: “В1” holds a stray brace or a letter that is not Latin"),
        ({"commands.read_rf.reply": "V1"}, "commands: read_rf: reply: one number"),
        ({"commands.level.poll": {"ready": 300}}, "commands: level: poll: ready: a value from 1 to 255"),
    ],
)
def test_a_bad_table_is_refused_with_the_place(changes, said):
    with pytest.raises(BadValueError) as refusal:
        parse_table(table("generator", changes))
    assert str(refusal.value.message).startswith(said)


@contextmanager
def driven(name, role, link, changes=None):
    bench, parsed, asked = small_bench(), parse_table(table(name, changes)), []
    connect(bench, *(("analyzer", "network", "analyzer") if role == "analyzer" else ("generator", "meter")))
    twin = TableTwin(bench.components[role], parsed)
    with address_of(twin, link) as address:
        driver = TABLE_DRIVERS[parsed.kind](Part(role=role, model="X"), asked.append, address, parsed)
        try:
            driver.identify()
            yield driver, twin, bench.components, asked
        finally:
            driver.close()
    assert twin.unknown == []


@pytest.mark.parametrize("link", [*REAL_LINKS, "prologix"])
def test_a_generator_gets_only_its_own_codes_and_never_more_power_than_asked(link):
    with driven("generator", "generator", link) as (generator, twin, parts, asked):
        generator.prepare()
        generator.tune(8_600_123_000)
        generator.set_level(1.29)
        generator.switch(True)
        source = parts["generator"]
        assert (source.on, source.frequency_hz, source.level_dbm) == pytest.approx((True, 8_600_123_000, 1.2))
        twin.inject(Fault("clip"))
        with pytest.raises(InstrumentError, match="reads back"):
            generator.tune(8_600_123_000)
        assert asked == []


def test_the_operator_does_what_the_table_leaves_out():
    changes = {f"commands.{name}": DROP for name in ("rf_on", "rf_off", "read_rf", "level")}
    with driven("generator", "generator", "bus", changes) as (generator, _, parts, asked):
        generator.tune(9e9)
        generator.set_level(0)
        generator.switch(True)
    assert (parts["generator"].frequency_hz, generator.by_hand) == (9e9, True)
    assert [request.kind for request in asked] == ["set_level", "switch_rf"]


@pytest.mark.parametrize("link", ["bus", "prologix"])
def test_raw_bytes_trigger_and_serial_poll(link):
    with driven("power-meter", "meter", link) as (meter, _, parts, _):
        meter.prepare()
        meter.select_range(1e-3)
        meter.start_zero()
        meter.finish_zero()
        parts["generator"].switch(True)
        assert (read(meter), parts["meter"].range_w) == pytest.approx((0.95e-3, 1e-3))
        parts["generator"].set_level(-10)
        assert read(meter) == pytest.approx(0.95e-4)


@pytest.mark.parametrize("link", REAL_LINKS)
@pytest.mark.parametrize("fault", [Fault("late", "K", seconds=0.5), Fault("reply", "K", text="KSV=----")], ids=str)
def test_after_a_missed_reply_none_is_trusted(link, fault):
    with driven("swr-meter", "analyzer", link) as (meter, twin, parts, _):
        parts["analyzer"].switch(True)
        meter.prepare([1e9])
        assert list(meter.measure()) == [1.5]
        twin.inject(Fault(**vars(fault)))
        with pytest.raises(InstrumentError, match=r"no reply|does not match"):
            next(meter.measure())
        with pytest.raises(InstrumentError, match="out of step"):
            next(meter.measure())


@pytest.mark.parametrize("link", REAL_LINKS)
def test_an_echo_is_never_taken_for_a_reply_that_looks_like_it(link):
    with driven("generator", "generator", link, {"echo": True}) as (generator, twin, _, _):
        generator.switch(True)
        twin.inject(Fault("ignore", "V0"))
        with pytest.raises(InstrumentError, match="did not switch"):
            generator.switch(False)
    with driven("generator", "generator", link) as (generator, twin, _, _):
        twin.inject(Fault("echo"))
        with pytest.raises(InstrumentError, match="echo = true"):
            generator.tune(9e9)


def on_recorder(rig, kind, output, limits=None):
    rig = rig("34401A")

    def ask(request):
        return 7.0 if request.kind == "read" else None

    return rig["counter"], kind(Part(role="x", model="X"), ask, Hp34401(rig.link()), output, limits).__enter__()


def test_a_recorder_output_is_scaled_by_range_less_its_offset(rig):
    terminals, meter = on_recorder(rig, RecorderPowerMeter, Output({3e-4: -0.3, 1e-2: -2.0}))
    meter.select_range(1e-2)
    terminals.voltage = -0.01
    meter.finish_zero()
    terminals.voltage = -0.51
    assert read(meter) == pytest.approx(2.5e-3)
    terminals.voltage = -2.4
    assert read(meter) == 7.0  # beyond the scale the operator reads
    terminals.voltage = 0.5
    with pytest.raises(InstrumentError, match="wrong sign"):
        read(meter)
    with pytest.raises(InstrumentError, match="at zero"):
        meter.finish_zero()


@pytest.mark.parametrize(
    ("square", "volts", "vswr"), [(True, 0.36, 1.5), (False, 0.6, 1.5), (True, 0, 7), (True, 3, 7)]
)
def test_a_recorder_output_gives_vswr_only_within_the_scale(rig, square, volts, vswr):
    terminals, meter = on_recorder(rig, RecorderSwrMeter, Output(1.0, square_law=square), Limits(vswr_range=(1.05, 2)))
    terminals.voltage = volts
    meter.prepare([9e9])
    assert list(meter.measure()) == pytest.approx([vswr])
