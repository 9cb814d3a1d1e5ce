"""The jobs of tests/cases/rules, each with its right answer at its top, and their relatives."""

import cmath
import math

import pytest
from pytest import approx

from poverka.drivers.operator import Command
from poverka.metrology import circulator
from poverka.runs.runner import run_job
from poverka.sequences.loading import load_job, resolve
from support import ATTENUATOR, DROP, ROOT, WATTMETER, checks, dry_run, job, notes, problems, write_job

CASES = ROOT / "tests/cases/rules"


def case(name, changes=None, **options):
    return dry_run(CASES / f"{name}.toml", changes, **options)


def basic_errors(result, frequency_hz=None):
    return [each.value for each in checks(result, "basic_error") if frequency_hz in (None, each.frequency_hz)]


def codes(result):
    return [finding.code for finding in result.findings]


def test_a_flat_error_is_counted_once():
    result = case("flat-error")
    assert (result.verdict, basic_errors(result)) == ("pass", approx([-4.4] * 9, abs=0.01))


@pytest.mark.parametrize("first", ["8.6 GHz", "10 GHz", "12 GHz"])
def test_opposite_errors_do_not_cancel_whichever_frequency_is_first(first):
    order = sorted(["8.6 GHz", "10 GHz", "12 GHz"], key=lambda frequency: frequency != first)
    result = case("opposite-errors", {"frequencies": order})
    assert result.verdict == "fail"
    for frequency, error in ((8.6e9, 0), (10e9, 2.8), (12e9, -8.5)):
        assert basic_errors(result, frequency) == approx([error] * 3, abs=0.01)


def test_an_indicator_verified_apart_is_in_the_factor_already():
    result = case("indicator-apart")
    assert (result.verdict, basic_errors(result)) == ("fail", approx([-8] * 9, abs=0.01))
    uneven = case("indicator-apart", {"device.indicator.errors": {"5 mW": ["1 %", "2 %", "2.5 %"]}})
    assert basic_errors(uneven, 10e9) == approx([-9.5, -8.5, -8], abs=0.01)


def test_an_analyzers_error_is_that_at_the_loss_which_it_reads():
    result = case("deep-loss", seed=1)
    assert result.verdict == "inconclusive"
    ideal = {check.setting: check for check in checks(case("deep-loss", {"sim.ideal": True}), "attenuation_error")}
    assert (ideal[70].terms["meter"], ideal[70].terms["meter_initial"]) == approx((2.5, 0.1), abs=0.01)
    assert ideal[70].error == approx(math.hypot(2.5, 0.1), abs=0.01)
    assert (ideal[10].error, ideal[10].verdict) == (approx(math.hypot(0.1, 0.1), abs=0.01), "pass")


def test_a_loss_beyond_the_analyzers_passport_decides_nothing():
    changes = {"bench.analyzer.error": {"0 dB": "0.1 dB", "70 dB": "0.1 dB"}, "sim.ideal": True}
    result = case("deep-loss", changes | {"sim.device.error": {"50 dB": "3 dB"}})
    deep = [check for check in checks(result, "attenuation_error") if check.setting > 40]
    assert {(check.verdict, check.error) for check in deep} == {("inconclusive", None)}
    assert "the meter read 100 dB, and its `error` is not given" in " ".join(result.reasons)


def test_a_table_that_only_just_covers_the_settings_still_serves():
    changes = {"bench.analyzer.error": {"5 dB": "0.1 dB", "70 dB": "0.1 dB"}, "device.initial": "0.5 dB"}
    assert case("deep-loss", changes).verdict == "pass"


def test_an_attenuation_meters_error_goes_by_the_graduation_and_not_the_mark():
    changes = {"bench.attenuation_meter.error": {"fixed": "0.01 dB", "per_db": 0.002}, "sim.ideal": True}
    changes |= {"device.graduation": {"0 dB": "0 dB", "30 dB": "45 dB"}, "device.maximum": "30 dB"}
    changes |= {"device.dial": DROP, "device.correction": DROP}
    for check in checks(dry_run("attenuator-absorptive", changes), "attenuation_error"):
        assert check.terms["meter"] == approx(0.01 + 0.002 * 1.5 * check.setting)


def test_the_steps_that_the_standard_leaves_unchecked_are_named():
    steps = {"device.steps": [f"{step} dB" for step in range(1, 14)], "operations": ["attenuation"], "sim": DROP}
    assert "does not call for them: 11 dB, 13 dB" in notes(dry_run(ATTENUATOR, steps | {"extra_settings": ["12 dB"]}))
    assert "unchecked_steps" not in codes(dry_run(ATTENUATOR))


@pytest.mark.parametrize("positions", [8, 12])
def test_a_sliding_loads_extremes_lie_between_its_positions(positions):
    result = case("sliding-load", {"positions": positions, "points": 21})
    assert result.verdict == "pass"
    assert [value for trace in result.details.traces for value in trace.values] == approx([20.4] * 63, abs=0.05)


def test_the_sliding_loads_error_counts_the_analyzers_port():
    def error(port_vswr):
        return case("sliding-load", {"bench.analyzer.port_vswr": port_vswr, "points": 2}).checks[0].error

    # By А.10, with a device of 1.15 and 0.13 for the coupler and the adapter, σ₂ is 0.2355 dB with a matched meter,
    # and 0.3374 dB with Γ = 0.2. The meter's own 0.1/√3 dB joins each.
    assert error(1.5) / error(1.0) == approx(math.hypot(0.3374, 0.0577) / math.hypot(0.2355, 0.0577), rel=0.01)


def on_a_circle(angles_deg):
    return [cmath.rect(0.1, 1.0) + cmath.rect(0.05, math.radians(angle)) for angle in angles_deg]


def test_a_circle_is_found_from_uneven_steps_and_never_from_an_arc_or_a_line():
    assert circulator.circle_extremes_db(on_a_circle([7, 50, 131, 160, 255, 300])) == approx((16.478, 26.021), abs=1e-3)
    assert circulator.circle_extremes_db(on_a_circle(range(0, 120, 10))) is None
    assert circulator.circle_extremes_db([complex(abs(wave)) for wave in on_a_circle(range(0, 360, 30))]) is None
    assert circulator.circle_extremes_db([0.1] * 8) is None


@pytest.mark.parametrize("with_phase", [True, False])
def test_sliding_load_files_give_the_circle_or_count_the_miss(with_phase, tmp_path):
    """A leak of 20 dB and a load of 0.08, at twelve positions that straddle both extremes."""
    names = [f"p{position}.s2p" for position in range(12)]
    for position, name in enumerate(names):
        wave = 0.1 + cmath.rect(0.08, math.radians(15 + 30 * position))
        leak = f"{abs(wave)} {math.degrees(cmath.phase(wave)) * with_phase}"
        rows = (f"{2 + step / 100} 0.05 10 {leak} 0.9 20 0.04 30\n" for step in range(11))
        (tmp_path / name).write_text("# GHz S MA R 50\n" + "".join(rows))
    changes = {"bench.analyzer.resource": DROP, "bench.analyzer.files": {"2-1": names}, "sim": DROP}
    changes |= {"device.band": ["2 GHz", "2.1 GHz"], "device.isolation_limit": "19 dB", "inspection.passed": True}
    changes |= {"lab": {"name": "L", "verifier": "V"}}
    changes |= {"conditions": {"temperature": "21 °C", "humidity": "55 %", "pressure": "100 kPa"}}
    loaded = load_job(write_job(tmp_path / "job.toml", job(CASES / "sliding-load.toml", changes)))
    result = run_job(loaded, Silent())
    (check,) = checks(result, "isolation")
    if with_phase:
        assert (check.value, "positions" in check.terms) == (approx(20, abs=1e-6), False)
    else:
        assert 0.3 < 20 - check.value < check.terms["positions"] < 0.5
        assert "no_circle" in codes(result)


class Silent:
    def ask(self, request):
        return True

    def tell(self, news):
        pass


SLIDING = {"method": "sliding-load", "bench.sliding_load": {"model": "Sliding", "vswr": 1.05}}


@pytest.mark.parametrize("changes", [{}, SLIDING], ids=["fixed", "sliding"])
def test_a_dip_between_the_spots_is_found_on_the_trace(changes):
    result = case("dip-between-spots", changes | {"sim.ideal": True})
    assert result.verdict == "fail"
    for check in checks(result, "isolation"):
        assert (check.frequency_hz, check.value) == (9.25e9, approx(12, abs=0.05))


@pytest.mark.parametrize(
    "limit", [{"up to 9.5 GHz": "10 dB", "up to 10.5 GHz": "24 dB"}, {"8.5 GHz": "8 dB", "10.5 GHz": "25 dB"}]
)
def test_the_worst_point_is_that_of_the_least_margin_and_not_of_the_least_isolation(limit):
    dips = {"8.5 GHz": 26, "8.75 GHz": 15, "9 GHz": 26, "10 GHz": 26, "10.25 GHz": 21, "10.5 GHz": 26}
    changes = {"sim.device.isolation": {key: f"{value} dB" for key, value in dips.items()}, "sim.ideal": True}
    result = case("dip-between-spots", changes | {"device.isolation_limit": limit, "bench.load.vswr": 1.02})
    assert {(check.frequency_hz, check.verdict) for check in checks(result, "isolation")} == {(10.25e9, "fail")}


def test_a_mistyped_worst_frequency_is_corrected_at_the_next_question():
    said = []

    def meddle(request, do):
        if request.replaces:
            return "9,25"
        if getattr(request, "limits_db", None) and not said:
            return said.append("typo") or "9,52"
        if said == ["typo"]:
            return said.append("back") or Command.CORRECT
        return do()

    result = case("dip-between-spots", {"sim.ideal": True}, meddle=meddle)
    assert {(check.frequency_hz, round(check.value)) for check in checks(result, "isolation")} == {(9.25e9, 12)}


def test_a_sweep_of_few_points_is_not_said_to_stand_for_its_band():
    assert "only at frequencies up to 1 GHz apart" in notes(case("sliding-load", {"points": 3}))
    assert "spots" not in codes(dry_run("circulator", {"points": 11}))


def test_named_choices_are_read_in_any_letter_case():
    loud = {
        "sequence": "Wattmeter",
        "method": "COMPARATOR",
        "verification": "Periodic",
        "operations": ["VSWR", "Factor"],
    }
    loud |= {"device.graded_in": "Net", "device.kind": "Absorbing ", "bench.comparator.kind": "Feed-Through"}
    quiet = {
        key: [each.lower() for each in it] if key == "operations" else it.lower().strip() for key, it in loud.items()
    }
    assert resolve(job(WATTMETER, loud)).source == resolve(job(WATTMETER, quiet)).source
    sensors = job("wattmeter-sensors")
    sensors["device"]["sensors"][1]["factor_use"] = "Multiply"
    assert resolve(sensors).job.units()[1].device.factor_use == "multiply"
    assert resolve(job(ATTENUATOR, {"device.model": "STEP", "device.kind": "STEP"})).job.device.model == "STEP"
    assert "“Stepped” is not one of" in problems(ATTENUATOR, {"device.kind": "Stepped"})[0]
