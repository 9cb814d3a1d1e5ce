"""What each role promises, over every driver that fills it. Each twin starts in an awkward state."""

from copy import deepcopy

import pytest

from poverka.drivers.generators import KeysightPsg
from poverka.drivers.roles import InstrumentError
from rigs import one_of_each, read, truth

ANALYZERS = one_of_each("swr_meter")


@pytest.mark.parametrize("link", ["bus", "stream"])
@pytest.mark.parametrize("model", one_of_each("generator"))
def test_generator(rig, model, link):
    rig = rig(model, link)
    source = rig["generator"]
    source.on = True
    with rig.driver() as generator:
        generator.prepare()
        assert (source.on, rig.twin.state["modulation"]) == (False, "0")
        generator.tune(10_000_001_234)
        generator.set_level(-7.25)
        generator.switch(True)
        assert (source.on, source.frequency_hz, source.level_dbm) == (True, 10_000_001_234, -7.25)
        with pytest.raises(InstrumentError, match="-222"):
            generator.tune(99e9)
        with pytest.raises(InstrumentError, match=r"unlevelled|-221"):
            generator.set_level(15)
    assert not source.on


@pytest.mark.parametrize("link", ["bus", "prologix"])
@pytest.mark.parametrize("model", one_of_each("power_meter"))
def test_power_meter(rig, model, link):
    rig = rig(model, link, timeout_s=2)
    with rig.driver() as meter:
        meter.prepare()
        meter.select_range(1e-3)
        meter.start_zero()
        meter.finish_zero()
        assert read(meter) == 0
        rig["generator"].switch(True)
        assert read(meter) == pytest.approx(0.95e-3)
        assert meter.state.factor_held_at_hz == (50e6 if model.startswith(("U2", "NRP")) else None)
        meter.start_zero()
        with pytest.raises(InstrumentError, match=r"-231|cannot be zeroed"):
            meter.finish_zero()
        rig["generator"].set_level(10)
        with pytest.raises(InstrumentError, match=r"-231|overloaded"):
            read(meter)


def test_an_epm_names_its_sensor_and_refuses_another_than_the_jobs(rig):
    rig = rig("N1913A")
    with pytest.raises(InstrumentError, match="type A, and not 8481D"):
        rig.driver(sensor="8481D")
    rig.twin.sensor_models = ["E9300A"]
    assert rig.driver(sensor="E9300A").state.factor_held_at_hz == 50e6


UNEVEN = [2e8 + 1e5 * n + 10 * n * n for n in range(230)]
EVEN = [2e8 + 5e5 * n for n in range(2001)]


@pytest.mark.parametrize("frequencies", [[1.4e9], [9e8, 3e8, 1_000_001_234, 3e8], UNEVEN, EVEN], ids=len)
@pytest.mark.parametrize("model", ANALYZERS)
def test_analyzer(rig, model, frequencies):
    rig = rig(model, "stream" if len(frequencies) % 2 else "hislip")
    with rig.driver() as analyzer:
        parameters = [(2, 1), (1, 1)] if analyzer.one_path else [(2, 1), (1, 1), (1, 2), (2, 2)]
        analyzer.prepare(frequencies)
        analyzer.switch(True)
        found = analyzer.sweep(parameters)
        for parameter in parameters:
            assert found[parameter] == pytest.approx([truth(f)[parameter] for f in frequencies], abs=1e-6)
        assert analyzer.correction == analyzer.state.correction != ""
        with pytest.raises(InstrumentError, match="cannot measure S15"):
            analyzer.sweep([(1, 5)])
    assert rig["analyzer"].on == (model == "NanoVNA")


@pytest.mark.parametrize("model", ANALYZERS)
def test_an_analyzer_fills_the_other_roles_and_leaves_the_labs_sweep(rig, model):
    rig = rig(model, "stream")
    before = dict(getattr(rig.twin, "state", {})), deepcopy(getattr(rig.twin, "traces", {}))
    with rig.driver() as analyzer:
        with pytest.raises(InstrumentError, match=r"covers 100 MHz to 1\.4 GHz"):
            analyzer.prepare([1.45e9])
        analyzer.prepare([3e8, 5e8, 12e8])
        analyzer.switch(True)
        assert list(analyzer.measure()) == pytest.approx([1.5] * 3)
        assert list(analyzer.attenuation()) == pytest.approx([20] * 3)
        rig.bench.connect([("analyzer", 0, False), ("network", 0, True), ("analyzer", 0, False)])
        assert list(analyzer.attenuation()) == pytest.approx([40] * 3)
    for name in before[0].keys() & {"start", "stop", "points", "sweep", "averaging", "trigger", "START", "POINTS"}:
        assert rig.twin.state[name] == before[0][name]
    assert getattr(rig.twin, "traces", {}) == before[1]


@pytest.mark.parametrize("model", one_of_each("attenuator"))
def test_attenuator(rig, model):
    rig = rig(model)
    passed, physical = [], rig["attenuator"].set
    rig["attenuator"].set = lambda value: (passed.append(value), physical(value))
    with rig.driver() as attenuator:
        for setting in (0, 39, 40, 7):
            attenuator.set(setting)
            assert rig["attenuator"].setting_db == setting
        assert min(passed[passed.index(39) : passed.index(40)]) == 39  # it never dips on the way
        assert attenuator.state.sections_in == (None if model == "RSC" else (1, 2, 3))
        with pytest.raises(InstrumentError):
            attenuator.set(150)


@pytest.mark.parametrize("frequency", [1e8, 9_000_000_123])
@pytest.mark.parametrize("model", one_of_each("counter"))
def test_counter(rig, model, frequency):
    rig = rig(model)
    rig["generator"].tune(frequency)
    with rig.driver() as counter:
        with pytest.raises(InstrumentError, match="no reading"):
            counter.frequency(frequency)
        rig["generator"].switch(True)
        assert counter.frequency(frequency) == frequency


@pytest.mark.parametrize("model", one_of_each("voltmeter"))
def test_voltmeter(rig, model):
    rig = rig(model, "stream")
    with rig.driver() as voltmeter:
        rig["counter"].voltage = -0.125
        assert (voltmeter.voltage(), rig.twin.state["high impedance"]) == (-0.125, "1")
        rig["counter"].voltage = 50
        with pytest.raises(InstrumentError, match="overload"):
            voltmeter.voltage()


@pytest.mark.parametrize("model", one_of_each("supply"))
def test_supply(rig, model):
    rig = rig(model)
    with rig.driver() as supply:
        supply.set_current(0.25)
        assert supply.current() == 0
        supply.switch(True)
        assert supply.current() == rig["supply"].current_a == 0.25
        rig.inject("clip")
        with pytest.raises(InstrumentError, match="voltage limit"):
            supply.switch(True)
    assert not rig["supply"].on


def test_a_driver_alone_needs_only_a_resource_and_is_off_after_a_fault(rig):
    rig = rig("N5183B", "socket")
    with pytest.raises(ZeroDivisionError), KeysightPsg(rig.address.resource) as generator:  # noqa: PT012
        generator.switch(True)
        assert rig["generator"].on
        raise ZeroDivisionError
    assert not rig["generator"].on
