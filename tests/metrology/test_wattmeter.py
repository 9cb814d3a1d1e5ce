"""The expected values are worked by hand from GOST 8.392-80, Figure 5."""

import pytest
from pytest import approx

from poverka.metrology import wattmeter as gost

REFERENCE = [a / b for a, b in zip((1.002, 1.004, 0.999), (0.5010, 0.5018, 0.4999), strict=True)]
DEVICE = [a / b for a, b in zip((0.951, 0.955, 0.949), (0.5050, 0.5066, 0.5043), strict=True)]
FORMULAS = {
    formula.number: formula for pair in gost.FIGURES["absorbing", "absorbing"].formulas.values() for formula in pair
}
VSWR = {"device": 1.3, "reference": 1.1}
FACTORS = (0.94181, 0.95811, 0.92789, 0.94395, 0.93967, 0.95594, 0.92579, 0.94181)


@pytest.mark.parametrize(("number", "factor"), list(enumerate(FACTORS, start=9)))
def test_formulas_9_to_16(number, factor):
    assert FORMULAS[number].apply(gost.ratio(DEVICE, REFERENCE), VSWR) == approx(factor, abs=5e-6)


@pytest.mark.parametrize(("number", "total"), [(9, 1.8229), (14, 1.8740)])
def test_budget(number, total):
    randoms = [gost.random_error_percent(ratios) for ratios in (REFERENCE, DEVICE)]
    mismatch = gost.mismatch_percent([(0.03, 1.1), (0.03, 1.3)])
    assert randoms == approx([0.1199, 0.1752], abs=5e-5)
    assert mismatch == approx(1.0683, abs=5e-5)
    budget = gost.Budget(tuple(randoms), 1.2, FORMULAS[number].h_error_percent(VSWR, 3), mismatch)
    assert budget.total == approx(total, abs=5e-5)


@pytest.mark.parametrize(
    ("count", "mu"),
    [(3, 1), (4, 0.73), (5, 0.58), (6, 0.48), (7, 0.425), (8, 0.37), (10, 0.31), (15, 0.22), (20, 0.2), (25, 0.18)],
)
def test_mu(count, mu):
    assert gost.random_error_percent([0.995, 1.005] + [1] * (count - 2)) == approx(mu)


@pytest.mark.parametrize(
    ("x", "weight"),
    [(0, 0), (1, 0.25), (2, 0.49), (3, 0.61), (4, 0.66), (6, 0.73), (8, 0.8), (20, 0.92), (40, 0.96)],
)
def test_table_3(x, weight):
    assert gost.mismatch_weight(x, direct=False) == approx(weight)


@pytest.mark.parametrize(("second", "agree"), [(0.79, False), (0.8, True), (1.2, True), (1.21, False)])
def test_20_percent_rule(second, agree):
    assert gost.levels_agree(1e-3, second * 1e-3) is agree


def test_deviation_of_dividing_and_multiplying_meters():
    # Each reads 0.99 mW for 1 mW. Divided by 0.9 that is 10 % high; multiplied by 0.9, 10.9 % low.
    assert gost.deviation_percent(0.99, 0.9, "divide") == approx(10)
    assert gost.deviation_percent(0.99, 0.9, "multiply") == approx(-10.9)


def test_basic_error_sums_scale_range_and_frequency():
    on_range = gost.carried_error_percent(range_middle=1.5, main_mark=0.7, main_middle=0.5)
    assert on_range == approx(1.7)
    assert gost.basic_error_percent(0.7, on_range, at_frequency=-2, at_first=0.4) == approx(-0.7)


@pytest.mark.parametrize(
    ("accuracy_class", "justified", "limit"),
    [(4, False, 4), (10, False, 4), (6, True, 7), (10, True, 4), (15, True, 6)],
)
def test_vswr_meter_limit(accuracy_class, justified, limit):
    assert gost.vswr_meter_limit_percent(accuracy_class, justified) == limit
