"""The published budgets of EA-4/02, through the models that the verifications use."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import t as student

from poverka.metrology import uncertainty as gum
from poverka.metrology.rounding import round_error
from poverka.metrology.uncertainty import Inputs, Label, TwoPort


def test_example_s6_the_calibration_factor_of_a_power_sensor():
    inputs = Inputs()
    reference = inputs.normal(Label("Ks"), 0.957, 0.011 / 2) + inputs.rectangular(Label("drift"), -0.001, 0.002)
    widths = {"sr": 0.0008, "xr": 0.0008, "sc": 0.014, "xc": 0.0168}
    m = {name: inputs.u_shaped(Label(name), 1.0, width) for name, width in widths.items()}
    ratios = [
        inputs.normal(Label("pr"), 1.0, 0.00142),
        inputs.normal(Label("pc"), 1.0, 0.000142),
        inputs.observed(Label("p"), [0.9772, 0.9671, 0.9836]),
    ]
    factor = gum.calibration_factor(reference, [m["sr"], m["xc"], *ratios], [m["sc"], m["xr"]])
    budget = inputs.budget(factor)
    assert (factor.x, budget.u) == approx((0.93302, 0.01618), abs=5e-6)
    assert (round(factor.x, 3), round(budget.expanded, 3), round(budget.k, 1)) == (0.933, 0.032, 2)
    by_name = {one.name: one for one in budget.inputs}
    assert (by_name["sc"].sensitivity, by_name["sc"].distribution) == (approx(-0.933, abs=1e-3), "u-shaped")
    assert (by_name["p"].dof, by_name["Ks"].dof) == (2, None)


def test_example_s7_a_step_of_30_db():
    mismatch = gum.mismatch_db(0.03, 0.03, TwoPort(0.05, 0.01, 0.95), TwoPort(0.09, 0.01, 0.031))
    inputs = Inputs()
    corrections = [
        inputs.normal(Label("reference"), 0.003, 0.005 / 2),
        inputs.rectangular(Label("drift"), 0.0, 0.002),
        inputs.rectangular(Label("leakage"), 0.0, 0.003),
        *(inputs.rectangular(Label("resolution", role=end), 0.0, 0.0005) for end in "ab"),
        *(inputs.normal(Label("null", role=end), 0.0, 0.002) for end in "ab"),
        inputs.u_shaped(Label("mismatch"), 0.0, mismatch),
    ]
    step = gum.attenuation(inputs.observed(Label("readings"), [30.033, 30.058, 30.018, 30.052]), corrections)
    budget = inputs.budget(step)
    contributions = {one.name: one.contribution for one in budget.inputs}
    assert (step.x, budget.u, contributions["mismatch"]) == approx((30.04325, 0.02222, 0.01979), abs=5e-6)
    assert str(round_error(2 * budget.u)) == "0.045"
    # The mismatch is U-shaped and dominates, so k = 2 covers more than 95.45 %. The rest is near enough to normal.
    draws = np.random.default_rng(1)
    rest = math.sqrt(0.02222**2 - 0.01979**2)
    errors = mismatch * np.cos(draws.uniform(0, math.pi, 200_000)) + draws.normal(0, rest, 200_000)
    assert budget.expanded == approx(np.quantile(abs(errors), 0.9545) * budget_widening(budget), rel=0.02)


def budget_widening(budget):
    return student.ppf(0.97725, math.floor(budget.dof)) / 2


def test_an_input_that_is_used_twice_adds_in_full_or_cancels():
    inputs = Inputs()
    first, again = (inputs.normal(Label("gain"), 1.0, 0.01) for _ in range(2))
    assert (inputs.budget(first + again).u, inputs.budget(first - again).u) == approx((0.02, 0))


@pytest.mark.parametrize(("readings", "probability"), [(3, 0.81), (11, 0.92), (200, 0.95)])
def test_k_of_2_in_a_first_release_run_covers_less_with_few_readings(readings, probability):
    """Student's tables at t = 2: 81.6 % for 2 degrees of freedom, and 92.7 % for 10."""
    inputs = Inputs(checked=False)
    mean = inputs.observed(Label("x"), [float(n) for n in range(readings)])
    assert gum.coverage_probability(inputs.budget(mean)) == probability
