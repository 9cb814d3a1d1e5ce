"""The worked values of ../shared/calibration.md, and NIST's comparison cases."""

import csv
import math

import numpy as np
import pytest
from scipy import integrate, stats

from poverka.metrology import conformity, mismatch, wattmeter
from poverka.metrology.passport import OutsideTableError
from poverka.metrology.phasors import Phasors
from poverka.metrology.reflection import vswr_of
from poverka.metrology.uncertainty import Inputs, Label
from support import shared


def nist_cases():
    with shared("data/nist/comparison-cases.csv").open() as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def wave(row, name):
    return row[f"{name}_re"], row[f"{name}_im"]


def factor(row, source, ratio="R_dut", adapter=None, turn=lambda each: each):
    of_device = mismatch.correction(source, turn(wave(row, "G_dut")), adapter)
    return row["K_std"] * row[ratio] / row["R_std"] * of_device / mismatch.correction(source, turn(wave(row, "G_std")))


def test_every_case_gives_nists_factor_with_and_without_the_pad():
    assert len(nist_cases()) > 10
    for row in nist_cases():
        s21 = complex(*wave(row, "pad_S21"))
        pad = mismatch.Adapter(wave(row, "pad_S11"), wave(row, "pad_S22"), mismatch.parts(s21**2), abs(s21) ** 2)
        assert factor(row, wave(row, "G_g")) == pytest.approx(row["K_dut_NIST"], abs=2e-8)
        assert factor(row, wave(row, "G_g"), "R_dut_behind_pad", pad) == pytest.approx(row["K_dut_NIST"], abs=2e-8)
        assert factor(row, (0.0, 0.0)) == pytest.approx(row["K_uncorrected"], abs=2e-8)


def test_the_source_match_comes_from_the_three_port_and_the_usual_slips_are_as_large_as_said():
    import skrf

    splitter, worst = skrf.Network(shared("data/touchstone/splitter_EP2C_minicircuits.S3P")), np.zeros(3)
    for row in nist_cases():
        s = splitter.s[np.argmin(abs(splitter.f - 1e9 * row["f_GHz"]))]
        found = mismatch.source_reflection(s[1, 1], s[1, 0], s[2, 1], s[2, 0])
        assert mismatch.parts(found) == pytest.approx(wave(row, "G_g"), abs=1e-9)
        slips = [factor(row, source) for source in ((0, 0), mismatch.parts(s[1, 1]), mismatch.parts(found.conjugate()))]
        worst = np.maximum(worst, abs(np.array(slips) / row["K_dut_NIST"] - 1))
    assert (100 * worst).round(1).tolist() == [3.2, 2.1, 6.5]


def test_at_10_ghz_the_mismatch_falls_from_0_73_to_0_105_percent():
    """NIST's own splitter is not among the data. Its |Γg| follows from the standard's limit, which is given."""
    (row,) = (row for row in nist_cases() if row["f_GHz"] == 10)
    standard, device = (complex(*wave(row, name)) for name in ("G_std", "G_dut"))
    source = 1.41 / wattmeter.mismatch_percent((1.0, vswr_of(abs(each))) for each in (standard, device))
    unknown = Inputs()
    x, s = (unknown.u_shaped(Label(n), 1.0, 2 * abs(source * each)) for n, each in (("x", device), ("s", standard)))
    assert round(100 * unknown.budget(x / s).u, 2) == 0.73

    inputs = Inputs()
    one_source = inputs.reflection(Label("g"), complex(source), 0.005)
    x, s = (
        inputs.reflection(Label(name), each, 0.0023) for name, each in (("x", device), ("s", standard))
    )  # NIST's U/2
    found = mismatch.correction(one_source, x) / mismatch.correction(one_source, s)
    assert 100 * inputs.budget(found).u / found.x == pytest.approx(0.105, abs=0.002)


def test_with_both_estimates_zero_first_order_gives_nothing_and_the_draws_give_the_truth():
    inputs = Inputs()
    found = mismatch.bracket(*(inputs.reflection(Label(name), 0j, 0.01) for name in "ab"))
    budget = inputs.budget(found)
    assert (found.linear.u, budget.method) == (0, "monte-carlo")
    assert budget.u == pytest.approx(2.8e-4, abs=0.1e-4)
    assert budget.expanded > 2 * 2.8e-4  # a product of normals has long tails


@pytest.mark.parametrize(("bounds", "share"), [(0, math.sqrt(2)), (1, 1.0), (2, 1 / math.sqrt(2))])
def test_unknown_phases(bounds, share):
    """A magnitude that is only a bound is even over its disc."""
    random = np.random.default_rng(1)
    a, b = (size * (np.sqrt(random.random(10**5)) if n < bounds else 1.0) for n, size in enumerate((0.05, 0.1)))
    turned = b * np.exp(2j * np.pi * random.random(10**5))
    assert mismatch.bracket((a, 0.0), (turned.real, turned.imag)).std() == pytest.approx(share * 0.005, rel=0.02)


def test_a_two_port_between_two_reflections():
    from poverka.sim import waves

    source, load, part = 0.05 + 0.02j, -0.03 + 0.04j, waves.TwoPort(0.08j, 0.01, 0.01, 0.06 - 0.03j)
    shown = waves.solve(1, source, [part], load)[-1].forward / waves.solve(1, source, [], load)[-1].forward
    given = [mismatch.parts(each) for each in (source, load, part.s11, part.s22)]
    assert abs(shown) ** 2 * mismatch.insertion_factor(*given) / mismatch.bracket(*given[:2]) == pytest.approx(
        1e-4, rel=1e-5
    )


@pytest.mark.parametrize(
    ("x1", "r", "mean", "u", "first_order"),
    [
        (0, 0, 50, 50, 0),
        (0.01, 0, 150, 112, 100),
        (0.05, 0, 2550, 502, 500),
        (0, 0.9, 50, 67, 0),
        (0.01, 0.9, 150, 121, 100),
        (0.05, 0.9, 2550, 504, 500),
    ],
)
def test_jcgm_101_9_4(x1, r, mean, u, first_order):
    inputs = Inputs()
    first, other = inputs.normal(Label("1"), x1, 0.005), inputs.normal(Label("2"), 0.0, 0.005)
    found = first**2 + (r * (first - x1) + math.sqrt(1 - r**2) * other) ** 2
    assert 1e6 * found.linear.u == pytest.approx(first_order)
    assert (1e6 * found.draws.mean(), 1e6 * found.draws.std()) == pytest.approx((mean, u), rel=0.02)
    assert inputs.budget(found).method == "monte-carlo" or x1 == 0.05


def test_a_u_shaped_term_that_dominates():
    inputs = Inputs()
    found = inputs.u_shaped(Label("mismatch"), 0.0, math.sqrt(2)) + inputs.normal(Label("rest"), 0.0, 1e-3)
    budget = inputs.budget(found)
    assert (budget.method, round(budget.k, 2)) == ("monte-carlo", 1.41)
    assert inputs.conformity_probability(found, budget, 0.0, None, 1.0) == pytest.approx(0.75, abs=0.002)
    assert round(conformity.probability(0.0, 1.0, None, 1.0), 2) == 0.84


def test_the_draws_do_not_depend_on_what_was_drawn_before_and_agree_with_a_normal_model():
    def made():
        inputs = Inputs()
        found = inputs.normal(Label("a"), 1.0, 0.01) * inputs.normal(Label("b"), 2.0, 0.02)
        return inputs.budget(found), found.draws.tolist()

    assert made() == made()
    assert (made()[0].method, made()[0].k) == ("linear", 2)


def test_jcgm_106_probabilities():
    assert round(conformity.probability(509.7, 8.6, 490, None), 5) == 0.98901
    assert round(conformity.probability(13.6, 1.8, 12.5, 16.3), 5) == 0.66263


def test_jcgm_106_9_5_3_risks():
    """Over the process, with the acceptance of a guard band of 0.02."""

    def accepted(true):
        return conformity.probability(true, 0.04, -0.18, 0.18) * stats.norm.pdf(true, 0, 0.12)

    assert [conformity.state("guard-band", value, 0.02, -0.2, 0.2) for value in (0.18, 0.1801)] == ["pass", "fail"]
    assert round(2 * integrate.quad(accepted, 0.2, 2)[0], 6) == 0.009878
    assert round(2 * stats.norm.cdf(0.2, 0, 0.12) - 1 - integrate.quad(accepted, -0.2, 0.2)[0], 6) == 0.069027


def test_a_guard_band_of_u_leaves_a_risk_of_2_275_percent():
    limit = 1 - conformity.guard_band("guard-band", 0.2, None, 1.0)
    assert round(100 * (1 - conformity.probability(limit, 0.1, None, 1.0)), 3) == 2.275


@pytest.mark.parametrize(
    ("ratio", "share"), [(1.5, 0.75988), (2, 0.85918), (3, 0.94823), (4, 0.98672), (4.6, 1), (50, 1)]
)
def test_z540_method_6(ratio, share):
    def state(value):
        return conformity.state("z540-method-6", 10 + 2 * value, 2 / ratio, 8, 12)

    assert [state(sign * (share + step)) for sign in (1, -1) for step in (-1e-5, 1e-5)] == ["pass", "fail"] * 2


def test_a_u_wider_than_the_tolerance_passes_nothing():
    assert conformity.state("guard-band", 0.0, 1.2, -1, 1) == "fail"
    assert conformity.state("four-outcome", 0.0, 1.2, -1, 1) == "conditional-pass"


def test_a_phase_is_followed_only_on_a_fine_grid():
    def table(step_hz, turn):
        return Phasors.of([1e9, 1e9 + step_hz], [0.1, 0.1 * np.exp(1j * turn)], [0.003] * 2)

    assert table(1e8, 0.4).wave(1.05e9) == pytest.approx(0.1 * np.exp(0.2j))
    for coarse in (table(1e8, 1.5), table(1e9, 0.0)):  # the second may have made a whole turn
        with pytest.raises(OutsideTableError, match="too far apart for the phase"):
            coarse.wave(1.05e9)
    assert round(mismatch.radius(1.0), 3) == 2.448
