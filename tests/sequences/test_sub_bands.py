"""Jobs whose passport values are given by sub-band, or in the words of a limit."""

import pytest
from pytest import approx

from poverka.analysis.plan.remedies import _bettered
from poverka.panel.forms.values import value_of
from poverka.sequences.loading import resolve
from poverka.simulation.planting import reflection
from support import ATTENUATOR, WATTMETER, checks, dry_run, job, problems

D1_9 = {"up to 1 GHz": "0.1 dB", "up to 17.44 GHz": "0.35 dB"}


def test_the_error_of_a_d1_9_is_not_interpolated():
    changes = {"sim.ideal": True, "device.tolerance": "1 dB", "bench.reference.error": D1_9}
    error = resolve(job(ATTENUATOR, changes)).job.bench.reference.error
    assert [error.at(frequency) for frequency in (1e9, 3e9, 17.44e9)] == [0.1, 0.35, 0.35]
    result = dry_run(ATTENUATOR, changes)
    assert {check.terms["reference"] for check in checks(result, "attenuation_error")} == {0.35}
    assert result.verdict == "inconclusive"  # 0.35 dB is more than a third of the tolerance
    as_points = changes | {"bench.reference.error": {"1 GHz": "0.1 dB", "17.44 GHz": "0.35 dB"}}
    assert dry_run(ATTENUATOR, as_points).verdict == "pass"


def test_sub_bands_must_cover_the_run():
    (problem,) = problems(WATTMETER, {"bench.reference.error": {"up to 8 GHz": "1 %"}})
    assert problem == "bench.reference.error: the highest sub-band does not reach up to 12 GHz"


def test_an_attenuator_is_measured_in_each_sub_band_of_its_corrections():
    correction = {"до 9 ГГц": "0.1 dB", "до 11 ГГц": "0.2 dB", "до 40 ГГц": "0.3 dB"}
    found = resolve(job(ATTENUATOR, {"device.correction": correction})).job
    assert {found.device.correction.at(frequency) for frequency in found.frequencies_hz()} == {0.1, 0.2, 0.3}


def test_a_circulator_is_held_to_a_stricter_sub_band_between_its_points():
    limit = {"up to 2.11 GHz": "≥18 dB", "up to 2.12 GHz": "не менее 24 дБ", "above 2.12 GHz": "18 dB"}
    changes = {"device.band": ["2 GHz", "2.4 GHz"], "device.isolation_limit": limit, "points": 2}
    assert resolve(job("circulator", changes)).job.required_db() == 24
    planted = {"2 GHz": "22 dB", "2.11 GHz": "22 dB", "2.12 GHz": "26 dB", "2.4 GHz": "26 dB"}
    result = dry_run("circulator", changes | {"sim.ideal": True, "sim.device.isolation": planted})
    worst = checks(result, "isolation")[0]
    assert (worst.frequency_hz, worst.lower, worst.value) == (2.1104e9, 24, approx(22.16, abs=0.05))


def test_a_dry_run_plants_a_reflection_by_sub_band():
    limit = {"up to 9 GHz": 1.2, "above 9 GHz": "≤1,4"}
    planted = reflection(resolve(job(WATTMETER, {"device.vswr_limit": limit})).job).at_share(0.5)
    assert [planted.at(f) for f in (9e9, 9.1e9)] == approx([1.1, 1.2])


def test_a_plan_can_improve_a_limit_in_any_spelling():
    stated = {"до 1 ГГц": "±0,1 дБ", "св. 1 ГГц": "не более 0,4 дБ"}
    assert _bettered(stated, 0.5, 0) == {"до 1 ГГц": "0.05 dB", "св. 1 ГГц": "0.2 dB"}


def test_the_panel_takes_sub_bands():
    rows = [("до 1 ГГц; 0–50 дБ", "0,1 дБ"), ("св. 1 до 2 ГГц", "0,2 дБ")]
    assert value_of(rows, "table") == {"до 1 ГГц": {"0–50 дБ": "0,1 дБ"}, "св. 1 до 2 ГГц": "0,2 дБ"}


@pytest.mark.parametrize(
    ("base", "key", "text", "cause"),
    [
        (ATTENUATOR, "device.vswr_limit", "не менее 1,2", "is a lower limit, and an upper one is needed"),
        ("circulator", "device.isolation_limit", "≤20 dB", "is an upper limit, and a lower one is needed"),
        (ATTENUATOR, "device.correction", "≤0.2 dB", "is a limit, and the value itself is needed"),
        (WATTMETER, "device.factor", "не менее 0,9", "is a limit, and the value itself is needed"),
        (WATTMETER, "device.factor", "0.13 dB", "is in dB; give a factor as a ratio"),
    ],
)
def test_a_limit_stands_only_for_a_limit_on_the_same_side(base, key, text, cause):
    (problem,) = problems(base, {key: text})
    assert cause in problem
