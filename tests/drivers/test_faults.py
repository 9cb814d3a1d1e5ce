"""What links and instruments do wrong, over real sockets and pseudo-terminals."""

import socket
import subprocess
import sys
from dataclasses import replace

import pytest

from poverka.drivers.address import Address
from poverka.drivers.roles import InstrumentError
from poverka.drivers.state import LinkError
from poverka.drivers.transport.link import open_link
from rigs import REAL_LINKS, posix_only, read, truth

links = pytest.mark.parametrize("link", REAL_LINKS)
FREQUENCIES = [3e8, 5e8, 12e8]


def lit_meter(rig, model, link):
    rig = rig(model, link)
    meter = rig.driver()
    meter.prepare()
    rig["generator"].switch(True)
    return rig, meter


def swept(rig):
    analyzer = rig.driver()
    analyzer.prepare(FREQUENCIES)
    analyzer.switch(True)
    return analyzer, analyzer.sweep([(2, 2)])[2, 2]


@pytest.mark.parametrize("link", [*REAL_LINKS, "prologix"])
def test_a_late_reply_never_meets_the_next_query(rig, link):
    rig = rig("N5183B", link)
    generator = rig.driver()
    rig.inject("late", on="FREQ?", seconds=0.4)
    assert (generator.frequency_hz, generator.level_dbm) == (1e9, 0)


@links
def test_a_late_reading_is_never_taken_for_the_next(rig, link):
    rig, meter = lit_meter(rig, "NRP18T", link)
    rig.inject("late", on="FETC?", seconds=0.4)
    with pytest.raises(InstrumentError, match="no reply to FETC"):
        read(meter)
    rig["generator"].set_level(-10)
    assert read(meter) == pytest.approx(0.95e-4)


@pytest.mark.parametrize("late_s", [2.5, 4.5, 7.5])
def test_a_reply_that_is_later_than_the_resynchronising_too(rig, late_s):
    rig = rig("N5183B", "stream", timeout_s=1)
    generator = rig.driver()
    generator.link.retries = 0
    rig.inject("late", on="FREQ?", seconds=late_s)
    generator.link.wire.reopen = lambda: None  # a serial port that is opened again still gets what was under way
    with pytest.raises(LinkError):
        generator.ask("SOUR:FREQ?")
    levels = []
    for _ in range(8):
        try:
            levels.append(generator.level_dbm)
        except LinkError:
            continue
    assert set(levels) == {0}


@links
@pytest.mark.parametrize(
    "sent", [b"#18\xc0\x0a\0\0\0\0\0\0", b"#0\xc0\x0a\0\0\0\0\0\0"], ids=["definite", "indefinite"]
)
def test_a_line_feed_inside_a_block_ends_nothing(rig, link, sent):
    rig = rig("N5222B", link)
    rig.twin.on("TEST", query=lambda _: sent)
    analyzer = rig.driver()
    assert analyzer.block("TEST?", 1, big_endian=True) == [-3.25]
    assert analyzer.level_dbm == -10


@pytest.mark.parametrize("link", [*REAL_LINKS, "bus"])
@pytest.mark.parametrize("kind", ["big-endian", "block-no-lf", "block-indefinite", "nul", "echo", "prompt"])
def test_odd_framing_gives_the_same_sweep_and_a_clean_next_reply(rig, link, kind):
    rig = rig("ZNB20", link, timeout_s=2)
    rig.inject(kind)
    analyzer, found = swept(rig)
    assert found == pytest.approx([truth(f)[2, 2] for f in FREQUENCIES])
    assert analyzer.level_dbm == -10


@links
@pytest.mark.parametrize("model", ["E5071C", "C1220"])
def test_data_that_do_not_fit_the_points_are_an_error(rig, link, model):
    rig = rig(model, link)
    analyzer, _ = swept(rig)
    rig.inject("block-short")
    with pytest.raises(InstrumentError, match="does not fit the points"):
        analyzer.sweep([(1, 1)])
    assert analyzer.level_dbm == -10


@pytest.mark.parametrize(("model", "link"), [("N1913A", "socket"), ("437B", "prologix"), ("LibreVNA", "socket")])
def test_work_that_outlasts_the_timeout_is_polled_for(rig, model, link):
    rig = rig(model, link)
    rig.inject("slow", seconds=0.45)
    if model == "LibreVNA":
        swept(rig)
    else:
        meter = rig.driver()
        meter.start_zero()
        meter.finish_zero()
    assert rig.twin.done


@pytest.mark.parametrize(("points", "ends"), [(3, False), (1500, True)])
def test_the_bound_of_a_sweep_grows_with_its_points(rig, points, ends):
    rig = rig("N5222B")
    rig.inject("slow", seconds=60)
    analyzer = rig.driver()
    analyzer.prepare([2e8 + 1e5 * n for n in range(points)])
    analyzer.switch(True)
    if ends:
        assert len(list(analyzer.measure())) == points
    else:
        with pytest.raises(InstrumentError, match="has not finished"):
            next(analyzer.measure())


@pytest.mark.parametrize(("averages", "ends"), [(1, False), (1024, True)])
def test_the_bound_of_a_reading_grows_with_its_averaging(rig, averages, ends):
    rig = rig("N1913A")
    meter = rig.driver(averages=averages)
    meter.prepare()
    rig.inject("late", on="READ", seconds=50)
    if ends:
        assert read(meter) == 0
    else:
        with pytest.raises(InstrumentError, match="no reply"):
            read(meter)


@links
def test_an_ignored_query_shows_the_reason_from_the_queue(rig, link):
    rig = rig("SMB100A", link)
    rig.inject("ignore", on="FREQ:CW?")
    with pytest.raises(InstrumentError, match="Settings conflict"):
        rig.driver().tune(2e9)


@links
def test_a_reply_that_comes_in_pieces_is_read_whole(rig, link):
    rig, meter = lit_meter(rig, "N1913A", link)
    rig.inject("reply", on="READ", text="0.0123")
    rig.inject("split", on="READ")
    assert read(meter) == 0.0123


@pytest.mark.parametrize("text", ["9.9E37", "-9.9E37", "+9.91000000000E+037", "9.0011E+40", "NAN", "1_0", "OVER"])
@pytest.mark.parametrize(("model", "link"), [("N1913A", "socket"), ("437B", "prologix")])
def test_a_sentinel_is_never_a_power(rig, model, link, text):
    rig, meter = lit_meter(rig, model, link)
    rig.inject("reply", on="READ" if model == "N1913A" else "TR2", text=text)
    with pytest.raises(InstrumentError, match=r"overload|a number was expected"):
        read(meter)
    assert read(meter) == pytest.approx(0.95e-3)


@pytest.mark.parametrize(
    ("model", "act"),
    [
        ("E8257D", lambda it: it.tune(10_000_001_234)),
        ("Г7М-20", lambda it: it.set_level(-3.4)),
        ("N5222B", lambda it: it.prepare(FREQUENCIES)),
        ("RSC", lambda it: it.set(13)),
        ("11713C", lambda it: it.set(13)),
    ],
)
def test_a_clipped_or_rounded_setting_stops(rig, model, act):
    rig = rig(model, "socket")
    rig.inject("clip")
    with pytest.raises(InstrumentError, match="reads back as"):
        act(rig.driver())


@links
def test_a_meter_left_in_dbm_relative_and_offset_is_put_right(rig, link):
    rig = rig("E4418B", link)
    assert [rig.twin.state[name] for name in ("unit", "relative", "offset")] == ["DBM", "1", "1"]
    meter = rig.driver()
    meter.prepare()
    rig["generator"].switch(True)
    assert read(meter) == pytest.approx(0.95e-3)


@pytest.mark.parametrize("model", ["N5183B", "SMA100B", "Г7М-20"])
def test_an_unlevelled_generator_stops_and_is_left_off(rig, model):
    rig = rig(model, "socket")
    rig.inject("unlevelled")
    with pytest.raises(InstrumentError, match="unlevelled"), rig.driver() as generator:
        generator.switch(True)
    assert not rig["generator"].on


@pytest.mark.parametrize("model", ["N5222B", "E5071C", "ZVA24", "C1220", "LibreVNA", "NanoVNA"])
def test_correction_that_goes_off_stops_and_is_recorded(rig, model):
    rig = rig(model, "pty" if model == "NanoVNA" and sys.platform != "win32" else "socket", timeout_s=2)
    analyzer, states = rig.driver(), []
    analyzer.prepare(FREQUENCIES)
    analyzer.switch(True)
    assert list(analyzer.measure()) == pytest.approx([1.5] * 3)
    analyzer.report = states.append
    rig.inject("uncorrected")
    with pytest.raises(InstrumentError, match="correction is off"):
        next(analyzer.measure())
    assert len(states) == 1


@pytest.mark.parametrize(("model", "query", "word"), [("N5222B", "CORR:IND?", "INV"), ("ZNB8", "SST?", "'Ca?'")])
def test_invalid_correction_stops(rig, model, query, word):
    rig = rig(model, "socket")
    rig.inject("reply", on=query, text=word)
    with pytest.raises(InstrumentError, match=r"invalid \((INV|CA\?)\)"):
        swept(rig)


@links
def test_another_model_is_refused_with_both_names_decoded(rig, link):
    rig = rig("Г7М-20", link)
    generator = rig.driver()
    assert generator.state.text == "Micran,Г7М-20-6,7,SIMULATED"
    rig.inject("other-model")
    rig.inject("cp1251")
    with pytest.raises(InstrumentError, match=r"Г7М-20 .*Г7М-99"):
        generator.identify()


@pytest.mark.parametrize("link", ["socket", "prologix"])
@pytest.mark.parametrize("on", ["SOUR:FREQ 2", "ERR?", "FREQ?"])
def test_a_setting_is_repeated_after_a_dropped_connection(rig, link, on):
    rig = rig("N5183B", link, timeout_s=0.15)
    generator = rig.driver()
    rig.inject("drop", on=on)
    generator.tune(2e9)
    assert rig["generator"].frequency_hz == 2e9


def test_retries_are_bounded(rig):
    rig = rig("N5183B", "socket", timeout_s=0.15)
    generator = rig.driver()
    rig.inject("drop", on="FREQ?", times=10)
    with pytest.raises(LinkError):
        generator.tune(2e9)
    assert rig.twin.faults[0].times == 7


def test_a_reading_is_not_repeated(rig):
    rig = rig("34401A", "socket", timeout_s=0.15)
    rig["counter"].voltage = 1.0
    rig.inject("drop", on="READ?")
    with pytest.raises(LinkError):
        rig.driver().voltage()


def test_an_instrument_that_has_restarted_is_not_trusted_but_can_be_switched_off(rig):
    rig = rig("N5183B", "socket", timeout_s=0.15)
    generator = rig.driver()
    rig.inject("restart", on="POW?")
    with pytest.raises(InstrumentError, match="lost its settings"):
        generator.set_level(-3)
    rig["generator"].switch(True)
    generator.switch(False)
    assert not rig["generator"].on


@posix_only
def test_a_pulled_usb_plug_is_a_link_error(rig):
    rig = rig("NanoVNA", "pty")
    analyzer = rig.driver()
    rig.inject("drop", on="cal")
    with pytest.raises(LinkError, match="check the cable"):
        analyzer.prepare(FREQUENCIES)


@posix_only
def test_a_serial_prologix_adapter(rig):
    _, meter = lit_meter(rig, "438A", "prologix-pty")
    assert read(meter) == pytest.approx(0.95e-3)


def test_an_instrument_in_use_is_refused_until_it_is_given_up(rig):
    rig = rig("N5183B", "socket")
    first = rig.driver()
    code = "import sys; from poverka.drivers.transport import locks; locks.claim(sys.argv[1])"
    other = [sys.executable, "-c", code, rig.address.resource.replace("0::127.0.0.1", "::localhost")]
    assert "in use by another run" in subprocess.run(other, capture_output=True, text=True).stderr
    with pytest.raises(InstrumentError, match="in use by another run"):
        rig.driver()
    first.close()
    assert rig.driver().frequency_hz == 1e9


@pytest.mark.parametrize(
    ("resource", "cause", "advice"),
    [
        ("USB0::1::2::3::INSTR", "Please install PyUSB to use this resource type.", "pip install pyusb"),
        ("GPIB0::1::INSTR", "Please install linux-gpib (Linux) or gpib-ctypes", "gpib-ctypes`; for a Prologix"),
    ],
)
def test_a_missing_backend_says_what_to_install(monkeypatch, resource, cause, advice):
    def refuse(*_, **__):
        raise ValueError(cause)

    monkeypatch.setattr("pyvisa.ResourceManager.open_resource", refuse)
    with pytest.raises(InstrumentError, match=advice):
        open_link(Address(resource))


def test_a_missing_visa_library_says_what_to_install(rig, tmp_path):
    with pytest.raises(InstrumentError, match="install NI-VISA"):
        open_link(replace(rig("N5183B", "socket").address, visa=str(tmp_path / "visa.so")))


@pytest.mark.parametrize("name", ["TCPIP0::127.0.0.1::hislip0,{}::INSTR", "TCPIP0::127.0.0.1,{}::inst0::INSTR"])
def test_opening_a_silent_lan_instrument_does_not_hang(name):
    with socket.create_server(("127.0.0.1", 0)) as server, pytest.raises(InstrumentError, match="does not answer"):
        open_link(Address(name.format(server.getsockname()[1]), timeout_s=0.2))
