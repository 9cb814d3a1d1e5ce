"""The GUM budgets of whole runs, against hand calculation and against the simulator's truth."""

import math
import statistics
import subprocess
import sys

import pytest
from pytest import approx

from papers import measure, measured_job, simulated
from poverka.records.folder import load_result
from poverka.records.languages import language
from poverka.records.protocol import protocol_page
from support import ATTENUATOR, ENV, ROOT, WATTMETER, Dry, checks, job

ROOT_2, ROOT_3 = math.sqrt(2), math.sqrt(3)


def contributions(check):
    return {(one.name, one.role): one.contribution for one in check.uncertainty.inputs}


def gamma(vswr):
    return (vswr - 1) / (vswr + 1)


def test_a_pad_on_an_analyzer(tmp_path):
    measure(measured_job(tmp_path, {"name": "L", "verifier": "V"}), tmp_path / "run")
    result = load_result(tmp_path / "run")
    port, own, through = gamma(1.02), 10**-1.5, 10**-1.01
    mismatch = 8.686 / ROOT_2 * math.sqrt(2 * (port * own) ** 2 + port**4 * (1 + through**2))
    check = checks(result, "attenuation_error")[0]
    wanted = {("meter", None): 0.1 / ROOT_3, ("mismatch", "device"): mismatch}
    assert contributions(check) == approx(wanted, rel=1e-3)
    assert check.uncertainty.u == approx(math.hypot(*wanted.values()), rel=1e-3)
    assert check.uncertainty.expanded == approx(0.9545 * 0.1, rel=5e-3)  # all but rectangular
    vswr = checks(result, "vswr")[0]
    assert contributions(vswr)["meter", None] == approx(0.05 * vswr.value / ROOT_3)


def test_substitution_counts_the_reference_the_study_and_the_drift():
    result = simulated(ATTENUATOR, {"bench.reference.error": "0.12 dB", "bench.reference.sigma": "0.011 dB"})
    found = contributions(checks(result, "attenuation_error")[0])
    series = result.details.series[0]
    assert found["reference", None] == approx(0.12 / ROOT_3)
    assert found["observation", None] == approx(0.011)
    assert found.get(("drift", None), 0) == approx(abs(10 * math.log10(series.closing / series.mark)) / ROOT_3)
    assert {("mismatch", "device"), ("mismatch", "reference")} <= found.keys()


def test_a_mismatch_that_the_standard_drops_stays_in_the_budget():
    pads = {"bench.pads.attenuation": "10 dB", "bench.pads.vswr": 1.05}
    kept, dropped = (
        checks(simulated("attenuator-absorptive", pads | {"drop_mismatch": drop}), "attenuation_error")[0]
        for drop in (False, True)
    )
    assert dropped.terms["device_mismatch"] == 0 < kept.terms["device_mismatch"]
    assert contributions(dropped) == contributions(kept)


def test_a_factor_by_comparator():
    result = simulated(WATTMETER, {"bench.reference.error": "1 %", "bench.swr_meter.vswr_error": "3 %"})
    found, efficiency = result.details.comparisons[0], checks(result, "efficiency")[0]
    coupler, vswr = found.effective_reflection["comparator"], found.vswr["device"]
    relative = {
        ("reference", None): 0.01 / ROOT_3,
        ("vswr", "device"): 0.03 * gamma(vswr) / ROOT_3,  # dh/h = −Γ·dK/K
    }
    for role, pairs in zip(("reference", "device"), found.stages, strict=True):
        relative["ratio", role] = statistics.stdev(pairs.ratios) / math.sqrt(len(pairs.ratios)) / pairs.mean
        relative["mismatch", role] = 2 * coupler * gamma(found.vswr[role]) / ROOT_2
        relative |= {(check, role): residue / ROOT_3 for check, residue in pairs.residues.items()}
        assert pairs.residues.keys() == {"settling", "zero"}
    assert contributions(efficiency) == approx({key: u * efficiency.value for key, u in relative.items() if u})


def test_what_the_points_of_a_basic_error_share_enters_it_once():
    """The deviation at f₀ cancels, so the reference's error and the mismatch count as they do in one factor."""
    result = simulated(WATTMETER, {"bench.reference.error": "1 %", "sim.ideal": True})
    for check in checks(result, "basic_error"):
        assert contributions(check)["reference", None] == approx((100 + check.value) * 0.01 / ROOT_3)
        mismatches = [one for one in check.uncertainty.inputs if (one.name, one.role) == ("mismatch", "device")]
        assert sorted(round(one.sensitivity, -1) for one in mismatches) in ([100], [0, 100])


@pytest.mark.parametrize(
    "example",
    [ATTENUATOR, "attenuator-fixed", "attenuator-absorptive", "attenuator-piston", WATTMETER, "wattmeter-direct"],
)
@pytest.mark.slow
def test_u_covers_the_simulators_truth_and_is_not_much_wider(example, tmp_path):
    attenuator = example.startswith("attenuator")
    planted = {"sim.device.error": "0.1 dB"} if attenuator else {"sim.device.efficiency": 0.96}
    misses = []
    for seed in range(6):
        result = Dry(job(example, planted), seed).run(tmp_path / str(seed))
        for check in checks(result, "attenuation_error" if attenuator else "efficiency"):
            misses.append(abs(check.value - (0.1 if attenuator else 0.96)) / check.uncertainty.expanded)
    assert sum(miss <= 1 for miss in misses) >= 0.9 * len(misses)
    assert max(misses) > 0.4


@pytest.mark.parametrize(
    ("error_db", "verdict", "near"), [(0.75, "pass", True), (0.85, "fail", True), (0.3, "pass", False)]
)
def test_a_result_within_u_of_its_limit_is_noted_and_judged_as_ever(error_db, verdict, near):
    result = simulated(
        ATTENUATOR, {"sim.ideal": True, "sim.device.error": {"20 dB": f"{error_db} dB"}, "operations": ["attenuation"]}
    )
    check = next(check for check in result.checks if check.setting == 20)
    assert (check.upper, check.verdict, check.near_limit) == (approx(0.8), verdict, near)
    assert (f"20 dB): {error_db} dB is within U = " in str(protocol_page(result, language("en")).blocks)) is near


def test_a_run_with_no_folder_does_not_pay_for_gtc():
    script = f"import sys, support; support.dry_run('{WATTMETER}'); sys.exit('GTC' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT / "tests/helpers", env=ENV).returncode == 0
