"""Set-ups that the standards allow beside the usual ones. In each the planted truth must come back."""

import pytest
from pytest import approx

from poverka.records.documents import attestation
from poverka.records.languages import language
from poverka.records.protocol import protocol_page
from support import ATTENUATOR, DROP, ROOT, WATTMETER, Dry, checks, cut_short, dry_run, job, notes, nth, problems

IDEAL = {"sim.ideal": True}
EFFICIENCIES = [0.986, 0.982, 0.955, 0.946]  # as the example plants them
CALIBRATOR = {"bench.calibrator": {"model": "A calibrator", "valid_until": "2099-01-01", "error": "0.1 %"}}
DECADES = ROOT / "tests/cases/rules/two-decades.toml"


def found(result, quantity):
    return [check.value for check in checks(result, quantity)]


def test_the_scale_against_direct_current_finds_a_range_that_is_off():
    dry = Dry(job(WATTMETER, IDEAL | CALIBRATOR | {"sim.device.vswr": 1}))
    dry.bench.components["device"]._range_gain = lambda head, range_w: 1.03 if range_w == 3e-4 else 1.0
    result = dry.run()
    for check in checks(result, "basic_error"):
        at = [4e9, 8e9, 12e9, 16e9].index(check.frequency_hz)
        flat = 100 * (EFFICIENCIES[at] / dry.loaded.job.device.factor.at(check.frequency_hz) - 1)
        assert check.value == approx(flat + 3 * (check.range_w == 3e-4), abs=1e-3)
        assert check.terms["indicator"] == approx(0.1)
    assert (len(result.details.comparisons), len(result.details.scale), dry.bench.hazards) == (4, 4, [])
    assert "The scale against direct current" in str(vars(protocol_page(result, language("en"))))


def test_a_calibrator_and_an_indicator_unit_exclude_each_other():
    assert "give only one of" in problems("wattmeter-sensors", CALIBRATOR)[0]


@pytest.mark.parametrize("voltmeter", [None, "34401A", "В7-40/1", "HP 3478A"])
@pytest.mark.parametrize("example", [WATTMETER, "wattmeter-direct"])
def test_a_thermistor_bridge_on_a_voltmeter(example, voltmeter):
    bridge = {"resistance": "200 Ом"}
    if voltmeter:
        bridge |= {"model": voltmeter, "resource": "GPIB0::7::INSTR"}
    changes = {f"bench.reference.{key}": DROP for key in ("resource", "sensor", "stored_factor")}
    changes |= {"bench.reference.model": "A mount", "bench.reference.max_power": "10 mW", "operations": ["factor"]}
    changes |= {"bench.reference.bridge": bridge, "sim.device.efficiency": 0.96}
    dry = Dry(job(example, IDEAL | changes))
    assert {round(value, 3) for value in found(dry.run(), "efficiency")} == {0.96}
    volts = [request for request in dry.operator.asked("read") if request.quantity == "voltage"]
    assert bool(volts) == (voltmeter is None)
    for check in checks(dry_run(example, changes), "efficiency"):
        assert check.value == approx(0.96, abs=check.error)


def test_a_wattmeters_inspection_asks_for_its_set_its_connectors_and_its_ranging():
    dry = Dry(job(WATTMETER, {"operations": ["vswr"]}))
    dry.run()
    asked = " ".join(str(request.question) for request in dry.operator.asked("confirm"))
    assert all(words in asked for words in ("(3.2)", "(4.1.2)", "automatic ranging"))


def test_small_settings_get_series_of_their_own():
    result = dry_run(DECADES, IDEAL | {"sim.device.error": "0.2 dB", "sim.device.vswr": 1.1})
    assert found(result, "attenuation_error") == approx([0.2] * 30, abs=1e-6)
    assert (result.verdict, "series of their own" in notes(result)) == ("pass", True)
    first = [series for series in result.details.series if series.frequency_hz == 8.6e9]
    assert sorted(row.setting_db for series in first for row in series.settings) == [*range(1, 10), *range(10, 61, 10)]
    assert [series.start_db for series in first][:2] == [61.5, 31.5]
    assert len(first) <= 3
    assert len(dry_run(DECADES, IDEAL | {"device.tolerance": "1.2 dB"}).details.series) == 2  # one at each frequency


def test_a_run_of_several_series_resumes_between_them(tmp_path):
    raw = job(DECADES, IDEAL)
    whole = dry_run(raw)
    cut_short(Dry(raw), tmp_path, nth(2, type="block", name="series"))
    resumed = Dry(raw).resume(tmp_path)
    assert [series.attempts for series in resumed.details.series] == [1] * len(whole.details.series)
    assert found(resumed, "attenuation_error") == approx(found(whole, "attenuation_error"), abs=1e-6)


@pytest.mark.parametrize(("changes", "lowest_hz"), [({}, 100e3), ({"frequencies": ["10 MHz", "1 GHz"]}, 10e6)])
def test_a_band_that_starts_at_direct_current(changes, lowest_hz):
    raw = job("attenuator-absorptive", IDEAL | changes | {"sim.device.error": "0.1 dB"})
    analyzer = job("attenuator-piston")["bench"]["analyzer"]
    device = {"model": "A pad", "serial": "1", "kind": "fixed", "nominal": "10 dB", "band": ["0 Hz", "3 GHz"]}
    device |= {"tolerance": "0.8 dB", "vswr_limit": 1.3}
    raw |= {"method": "analyzer", "device": device, "bench": {"analyzer": analyzer | {"max_gap": "1 GHz"}}}
    assert "name the method in `document`" in problems(raw, {})[0]
    result = dry_run(raw, {"document": "МП 1"})
    assert min(check.frequency_hz for check in result.checks) == lowest_hz
    assert found(result, "attenuation_error")[0] == approx(0.1, abs=1e-4)
    assert (result.verdict, "starts at direct current" in notes(result)) == ("pass", True)
    assert str(attestation.extent(result)).startswith("of reduced scope")


def test_an_attenuator_that_the_catalogue_lists_as_a_pad_can_be_the_device():
    assert found(dry_run(ATTENUATOR, IDEAL | {"device.model": "Д5-21"}), "attenuation_error")[0] == approx(0.05)


@pytest.mark.parametrize("fed", [True, False])
def test_the_level_of_an_attenuation_meter(fed):
    changes = {"bench.attenuation_meter.level": "100 µW", "operations": ["attenuation"], "sim.device.error": "0.2 dB"}
    if not fed:
        changes["bench.generator"] = DROP
    dry = Dry(job("attenuator-polarization", IDEAL | changes))
    assert found(dry.run(), "attenuation_error")[0] == approx(0.2, abs=1e-4)
    levels = {(request.part.role, request.level_dbm) for request in dry.operator.asked("set_level")}
    assert levels == {("generator" if fed else "attenuation_meter", -10)}


@pytest.mark.parametrize(
    ("error", "percent"),
    [("5·К %", 6), ("±(3Кст + 1) %", 4.6), ("2+3*K %", 5.6), ({"per_vswr": "4 %"}, 4.8), ({"до 20 ГГц": "5K %"}, 6)],
)
def test_a_vswr_error_that_grows_with_the_vswr(error, percent):
    changes = {"operations": ["vswr"], "bench.swr_meter.vswr_error": error, "sim.device.vswr": 1.2}
    changes |= {"device.class": 2, "bench.load.vswr": 1}
    result = dry_run(ATTENUATOR, IDEAL | changes)
    assert checks(result, "vswr")[0].terms["meter"] == approx(1.2 * percent / 100, rel=1e-6)
    assert result.verdict == ("pass" if percent <= 5 else "inconclusive")


PANORAMIC = {"model": "An attenuation meter", "valid_until": "2099-01-01", "error": "0.5 dB"}
BY_POWER = {
    "generator": {"model": "A generator", "max_level": "10 mW"},
    "pads": {"model": "A pad", "vswr": 1.1, "attenuation": "3 dB"},
    "meter": {"model": "М3-51", "valid_until": "2099-01-01", "error": "0.5 dB"},
}


def circulator(bench, method="fixed-load", **changes):
    loads = {"load": {"model": "A load", "vswr": 1.02}, "sliding_load": {"model": "A slider", "vswr": 1.05}}
    raw = job("circulator", IDEAL | {"sim.device.isolation": "23 dB", "method": method, "points": 3} | changes)
    return raw | {"bench": bench | loads}


@pytest.mark.parametrize("method", ["fixed-load", "sliding-load"])
@pytest.mark.parametrize("bench", [{"analyzer": PANORAMIC}, BY_POWER], ids=["attenuation meter", "power meter"])
def test_a_circulator_with_no_vswr_meter(bench, method):
    result = dry_run(circulator(bench, method))
    assert (result.verdict, found(result, "isolation")) == ("pass", approx([23] * 3, abs=0.05))
    for check in checks(dry_run(circulator(bench, method), {"sim.ideal": False}), "isolation"):
        assert check.value == approx(23, abs=check.error)


def test_a_level_that_drifts_leaves_a_circulator_undecided():
    dry = Dry(circulator(BY_POWER))
    dry.bench.components["generator"].drift = lambda time_s: 1 + time_s / 3000
    result = dry.run()
    assert (result.verdict, "the level moved by" in result.reasons[0]) == ("inconclusive", True)


def test_a_circulator_of_vswr_1_5_at_15_db():
    changes = {"device.vswr": 1.5, "device.isolation_limit": "15 dB", "sim.device.isolation": "15.01 dB"}
    analyzer = PANORAMIC | {"error": {"fixed": "0.5 dB", "per_db": 0.05}}
    raw = circulator({"analyzer": analyzer}, "sliding-load", **changes)
    result = dry_run(raw, {"bench.sliding_load.vswr": 1.18})
    assert (result.verdict, found(result, "isolation")) == ("pass", approx([15.01] * 3, abs=0.02))
    assert result.checks[0].error == approx(1.179, abs=0.01)  # the standard's own case
    (problem,) = problems(raw, {"method": "fixed-load"})  # its load is in the table, and its error is not
    assert problem.startswith("device.measurement_error")


COMBINER = IDEAL | {"sim.device.loss": "0.3 dB", "sim.device.isolation": "36 dB", "sim.device.vswr": 1.1}
LINE = {"model": "A line", "kind": "slotted-line", "valid_until": "2099-01-01", "vswr_error": "4 %"}


@pytest.mark.parametrize("drift", ["0.1 dB", DROP], ids=["together", "at once"])
def test_a_combiner_with_a_generator_a_voltmeter_a_counter_and_a_slotted_line(drift):
    changes = {
        "bench.analyzer": DROP,
        "bench.swr_meter": LINE,
        "bench.counter": {"model": "Ч3-63"},
        "level_drift": drift,
    }
    dry = Dry(job("combiner-voltmeter", COMBINER | changes))
    result = dry.run()
    assert found(result, "loss") == approx([0.3] * 2, abs=1e-3)
    assert found(result, "isolation") == approx([36] * 2, abs=1e-3)
    assert found(result, "vswr") == approx([1.1] * 3, abs=1e-3)
    assert ("drift" in checks(result, "isolation")[0].terms) == (drift is not DROP)
    direct = sum("device" not in [part.role for part in request.chain] for request in dry.operator.asked("connect"))
    assert direct == (28 if drift is DROP else 1)  # seven frequencies of two losses and two isolations
    assert dry_run("combiner-voltmeter", COMBINER | changes | {"sim.ideal": False}).verdict != "inconclusive"


def test_a_combiners_counter_holds_the_generator_to_its_channel():
    dry = Dry(job("combiner-voltmeter", {"bench.counter": {"model": "Ч3-63"}, "operations": ["isolation"]}))
    dry.run()
    assert any("not within 10 kHz" in warning for warning in dry.operator.notices("warning"))


def test_the_limit_on_loads_does_not_bind_an_analyzer_that_is_not_connected():
    changes = COMBINER | {"bench.analyzer.port_vswr": 1.2}
    assert dry_run("combiner-voltmeter", changes | {"operations": ["isolation"]}).verdict == "pass"
    assert dry_run("combiner-voltmeter", changes).verdict == "inconclusive"
