"""Instruments that are worked through pymeasure's classes, and the В7-40/1."""

import tomllib
from importlib.resources import files

import pytest

from poverka.drivers.roles import InstrumentError
from poverka.sim.faults import Fault
from support import WATTMETER, Dry, checks, job, problems

GPIB = "GPIB0::9::INSTR"
SHORT = {"sim.ideal": True, "frequencies": ["1 GHz"], "operations": ["factor"], "sim.device": {"efficiency": 0.97}}
SHORT |= {"device.factor": 0.97, "bench.reference.factor": 0.99, "bench.comparator.factor": 1}


def mapping(name):
    return tomllib.loads(files("poverka.drivers.mapped").joinpath(f"{name}.toml").read_text("utf-8"))


@pytest.mark.parametrize("model", ["Anritsu MG3692C", "AnaPico APSIN12G", "HP 8657B"])
def test_a_generator_is_set_to_the_hertz_and_left_off(rig, model):
    rig = rig(model)
    source = rig["generator"]
    source.on = True
    with rig.driver() as generator:
        generator.prepare()
        assert not source.on
        generator.tune(1_000_001_234)  # two of the classes would send seven digits
        generator.set_level(-7.2)
        generator.switch(True)
        assert (source.on, source.frequency_hz, source.level_dbm) == (True, 1_000_001_234, pytest.approx(-7.2))
        with pytest.raises(InstrumentError):
            generator.tune(99e9)
        assert generator.confirms_off == ("8657" not in model)
    assert not source.on


@pytest.mark.parametrize("model", ["MG3692C", "APSIN12G"])
def test_a_setting_that_does_not_read_back_stops_the_run(rig, model):
    rig = rig(model)
    rig.inject("clip")
    with rig.driver() as generator, pytest.raises(InstrumentError, match="reads back as"):
        generator.tune(1_000_001_234)


@pytest.mark.parametrize("model", ["HP 3478A", "В7-40/1"])
def test_a_voltmeter_gives_a_fresh_reading_and_never_an_overload_code(rig, model):
    rig = rig(model)
    with rig.driver() as voltmeter:
        for volts in (-0.125, 1.5, 0.01):
            rig["counter"].voltage = volts
            assert voltmeter.voltage() == pytest.approx(volts)
        rig["counter"].voltage = 5000
        with pytest.raises(InstrumentError, match="overload"):
            voltmeter.voltage()


@pytest.mark.parametrize("frequency", [1e8, 1.2e9])
def test_the_racal_counter_takes_the_input_of_the_band(rig, frequency):
    rig = rig("Racal-Dana 1992")
    rig["generator"].tune(frequency)
    with rig.driver() as counter:
        with pytest.raises(InstrumentError, match="no reading"):
            counter.frequency(frequency)
        rig["generator"].switch(True)
        assert counter.frequency(frequency) == frequency


@pytest.mark.parametrize("voltmeter", ["В7-40/1", "3478A"])
def test_a_whole_run_with_a_recorder_output_on_the_voltmeter(voltmeter, tmp_path):
    recorder = {"model": voltmeter, "resource": "GPIB0::3::INSTR", "full_scale": "1 V"}
    changes = {"device.recorder": recorder, "bench.generator": {"model": "HP 8657B", "resource": GPIB}}
    changes["bench.counter"] = {"model": "Racal 1992", "resource": "GPIB0::4::INSTR"}
    dry = Dry(job(WATTMETER, SHORT | changes))
    assert checks(dry.run(tmp_path), "efficiency")[0].value == pytest.approx(0.97, abs=1e-3)
    assert (dry.bench.live_sources(), "R2" in (tmp_path / "trace.jsonl").read_text("utf-8")) == ([], True)


def own(table):
    return SHORT | {"bench.generator": {"model": "Our generator", "resource": GPIB, "pymeasure": table}}


def test_a_labs_own_mapping_runs_and_its_rf_goes_off_after_a_fault():
    assert checks(Dry(job(WATTMETER, own(mapping("mg3692c")))).run(), "efficiency")[0].value == pytest.approx(0.97)
    dry = Dry(job(WATTMETER, own(mapping("mg3692c"))))
    dry.simulation.twins["reference"].inject(Fault("dead", "?", after=25))
    with pytest.raises(InstrumentError):
        dry.run()
    assert dry.bench.live_sources() == []


def test_in_a_dry_run_the_operator_stands_in_for_a_class_that_has_no_twin():
    commands = {"rf_on": {"call": "enable"}, "rf_off": {"call": "disable"}}
    commands |= {"frequency": {"set": "frequency", "unit": "Hz"}, "level": {"set": "power", "unit": "dBm"}}
    dry = Dry(job(WATTMETER, own({"kind": "generator", "class": "agilent.Agilent8257D", "commands": commands})))
    assert checks(dry.run(), "efficiency")[0].value == pytest.approx(0.97)
    assert dry.operator.asked("switch_rf")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"class": "anritsu.AnritsuMG3692"}, "the nearest are: AnritsuMG3692C"),
        ({"kind": "counter", "commands": {"read": {"get": "frequency", "unit": "Hz"}}}, "another kind of instrument"),
        ({"commands": mapping("mg3692c")["commands"] | {"rf_off": {"set": "outptu", "to": False}}}, "has no outptu"),
        ({"commands": mapping("mg3692c")["commands"] | {"frequency": {"set": "frequency"}}}, "unit: this key is req"),
    ],
)
def test_a_wrong_mapping_is_refused_before_anything_is_sent(change, cause):
    (problem,) = problems(WATTMETER, own(mapping("mg3692c") | change))
    assert problem.startswith("bench.generator.pymeasure")
    assert cause in problem
