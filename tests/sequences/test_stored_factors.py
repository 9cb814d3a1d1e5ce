"""Sensors with factors in their memory. A simulated one stores 1 at 50 MHz, and 0.3 % less with each gigahertz."""

import lzma

import pytest
from pytest import approx

from poverka.analysis.plan.planning import plan
from poverka.drivers.roles import PowerMeter
from poverka.records.journal import read_journal
from poverka.records.logbook import Logbook
from poverka.runs import runner
from poverka.sequences.loading import resolve, result_of
from poverka.simulation.devices import truths
from support import ATTENUATOR, DROP, ROOT, Cut, Dry, Own, Watched, checks, dry_run, job, notes, problems

CASE = ROOT / "tests/cases/rules/stored-factor.toml"
STORED = {"2 GHz": 0.99415, "17 GHz": 0.94915}
IDEAL = {"sim.ideal": True}
FLAT_DEVICE = IDEAL | {
    "device.model": "Hand meter",
    "device.resource": DROP,
    "device.max_power": "10 mW",
    "sim.device.efficiency": 1.0,
}
RESOURCE = "TCPIP0::127.0.0.1::21179::SOCKET"
EPM = {"model": "E4418B", "resource": RESOURCE, "min_power": "1 nW", "max_power": "100 mW"}


def within(prefix, keys):
    return {f"{prefix}.{key}": value for key, value in keys.items()}


def top_factor(result):
    return checks(result, "calibration_factor")[-1].value


def codes(result):
    return {finding.code for finding in result.findings}


def test_a_perfect_sensor_passes():
    result = dry_run(CASE)
    assert result.verdict == "pass"
    assert all(abs(check.value) < 1 for check in checks(result, "basic_error"))
    assert codes(result) == {"factor_applied"}


@pytest.mark.parametrize(
    ("key", "factor", "shown", "found"),
    [
        (DROP, 1, 1.0, {"factor_applied"}),
        (DROP, {"2 GHz": "100 %", "17 GHz": 1}, 1.0, {"factor_applied"}),
        (DROP, STORED, 0.94915, {"factor_held", "stored_factor_missing"}),
        ("held", STORED, 0.94915, {"factor_held"}),
        ("held", 1, 0.94915, {"factor_held", "out_of_limits"}),
        ("applied", 0.999, 1.0, {"factor_applied"}),
    ],
)
def test_the_key_and_the_factor_decide(key, factor, shown, found):
    raw = job(CASE, IDEAL | {"device.stored_factor": key, "device.factor": factor})
    dry = Dry(raw)
    result = dry.run()
    assert top_factor(result) == approx(shown, abs=0.002)
    assert codes(result) == found
    asks_for_key = "stored_factor_missing" in found
    said_to_operator, said_in_plan = dry.operator.notices("warning"), map(str, plan(resolve(raw)).assumptions)
    for said in (notes(result), " ".join(said_to_operator), " ".join(said_in_plan)):
        assert ("Give `device.stored_factor`" in said) == asks_for_key
    true = [truth.value for place, truth in truths(dry.loaded.job, dry.bench).items() if "factor" in place.quantity]
    assert true[-1] == approx(shown, abs=0.002)


@pytest.mark.parametrize(
    "reference", [{"model": "NRP18T", "resource": RESOURCE}, EPM | {"sensor": "E4412A"}], ids=["NRP", "EPM"]
)
def test_a_reference_with_a_factor_of_1_is_told_the_frequency(reference):
    changes = FLAT_DEVICE | within("bench.reference", reference)
    dry = Dry(job(CASE, changes))
    assert dry.bench.components["reference"].traits.response(17e9) == approx(0.94915)
    assert top_factor(dry.run()) == approx(1, abs=0.002)
    told_hz = [float(dry.simulation.twins[role].state["frequency"]) for role in ("reference", "comparator")]
    assert told_hz == [17e9, 17e9]


@pytest.mark.parametrize(("key", "told"), [(DROP, True), ("held", False)])
def test_an_indicator_follows_the_key(key, told):
    indicator = {"model": "NRP18S", "resource": RESOURCE, "error": "1 %"}
    changes = {"bench.indicator": indicator, "bench.indicator.stored_factor": key, "device.steps": ["5 dB"]}
    dry = Dry(job(ATTENUATOR, IDEAL | changes | {"sim.device": {}}))
    assert ("factor_held" in codes(dry.run())) != told
    assert (float(dry.simulation.twins["indicator"].state["frequency"]) > 8e9) == told


def own(function, changes=None):
    meter = {"model": "NRP18T", "resource": RESOURCE}
    return Own(function, {"bench.meter": meter} | (changes or {}))


def test_a_meter_in_a_labs_own_sequence_follows_each_tuning():
    readings = []

    def sweep(run):
        run.connect(["generator", "meter"], frequency_hz=2e9)
        run.set_level(0)
        with run.rf_on():
            readings.append(run.read("meter"))
            run.tune(17e9)
            readings.append(run.read("meter"))

    assert "factor_held" not in codes(own(sweep).run())
    assert readings == approx([1e-3, 1e-3])


def test_a_reading_with_no_frequency_is_noted():
    def untuned(run):
        run.record("power", run.read("meter"), "W")

    assert "no frequency set" in notes(own(untuned).run())


def test_a_sequence_with_no_generator_can_give_the_frequency():
    def told(run):
        run.instrument("meter", PowerMeter).set_carrier(10e9)
        run.record("power", run.read("meter"), "W")

    dry = own(told)
    assert "no frequency set" not in notes(dry.run())
    assert float(dry.simulation.twins["meter"].state["frequency"]) == 10e9


def test_each_sensor_of_a_device_has_its_own_way():
    both = {"frequencies": ["2 GHz", "17 GHz"], "vswr_limit": 1.3, "sim": {"efficiency": STORED, "vswr": 1.02}}
    sensors = [
        both | {"model": "E4412A", "serial": "1", "factor": 1},
        both | {"model": "8481A", "serial": "2", "factor": STORED},
        both | {"model": "E9300A", "serial": "3", "factor": STORED, "stored_factor": "held"},
    ]
    result = dry_run("wattmeter-sensors", IDEAL | within("device", EPM) | {"device.sensors": sensors})
    at_top = [check.value for check in checks(result, "calibration_factor") if check.frequency_hz == 17e9]
    assert at_top == approx([1, 0.94915, 0.94915], abs=0.003)
    said = {finding.code: finding.text.en for finding in result.findings}
    assert ("E4412A" in said["factor_applied"], "E9300A" in said["factor_held"]) == (True, True)
    assert "8481A" not in notes(result)


@pytest.mark.parametrize(("key", "entered"), [(DROP, ["2 GHz", "17 GHz"]), ("held", ["50 MHz"])])
def test_the_operator_is_told_the_frequency_to_enter(key, entered):
    dry = Dry(job(CASE, IDEAL | {"bench.reference.model": "NRP18T", "bench.reference.stored_factor": key}))
    dry.run()
    asked = [request.words for request in dry.operator.asked("instruct")]
    assert [words.partition("frequency ")[2].partition(". ")[0] for words in asked] == entered


def test_the_key_is_refused_for_a_sensor_with_no_memory():
    reference = within("bench.reference", EPM | {"stored_factor": "applied"})
    (problem,) = problems(CASE, reference | {"bench.reference.sensor": "8481A"})
    assert problem.startswith("bench.reference.stored_factor: its sensor has no factors")
    # With no sensor named, only the meter can tell.
    assert "no stored factors to apply" in str(plan(resolve(job(CASE, reference))).stopped)


def test_previous_factors_that_may_have_been_held_are_questioned():
    alone = {"device.sensor_only": True, "device.factor_limits": [0.9, 1.1], "device.previous_factor": STORED}
    assert "as version 0.1.0 did" in notes(dry_run(CASE, IDEAL | alone))
    assert dry_run(CASE, IDEAL | alone | {"device.stored_factor": "held"}).verdict == "pass"


def first_release_lines():
    """The journal of the same case, as release 0.1.0 measured it."""
    return lzma.decompress((ROOT / "tests/cases/held-run/journal.jsonl.xz").read_bytes()).splitlines(keepends=True)


def test_a_finished_run_of_the_first_release_is_recomputed_as_it_was_measured(tmp_path):
    (tmp_path / "journal.jsonl").write_bytes(b"".join(first_release_lines()))
    result = result_of(Logbook(read_journal(tmp_path / "journal.jsonl")), budgets=False)
    assert top_factor(result) == approx(0.94915, abs=0.01)
    assert codes(result) == {"factor_held", "out_of_limits"}


def test_an_unfinished_run_of_the_first_release_stays_held_in_every_later_session(tmp_path):
    def resume(watch=None):
        loaded = runner.stored_job(tmp_path)
        simulation = runner.stored_simulation(loaded, tmp_path)
        operator = Watched(simulation.bench)
        result = runner.resume_job(loaded, operator, tmp_path, simulation, watch=watch)
        return result, operator, simulation

    def stop_after_a_point(record, _):
        if record["type"] == "observation" and record["name"] == "device":
            raise Cut

    # The reference has been compared at both frequencies, and the device at neither.
    (tmp_path / "journal.jsonl").write_bytes(b"".join(first_release_lines()[:150]))
    with pytest.raises(Cut):
        resume(stop_after_a_point)
    result, operator, simulation = resume()
    assert {float(simulation.twins[role].state["frequency"]) for role in ("comparator", "device")} == {50e6}
    assert top_factor(result) == approx(0.94915, abs=0.01)
    assert codes(result) == {"factor_held", "out_of_limits"}
    assert any("began with the sensor's stored factor held" in warning for warning in operator.notices("warning"))
