import pytest
from pytest import approx

from support import ATTENUATOR, DROP, Dry, checks, dry_run, job, notes, shared

IDEAL = {"sim.ideal": True}
PLANTED = {5: 0.05, 10: -0.1, 15: 0.14, 20: 0.22, 25: 0.3}
STEPPED = {"bench.reference.step": "1 dB", "bench.reference.kind": "step", "bench.indicator.error": "1 %"}
DIODE = {
    "bench.indicator": {
        "model": "N1913A",
        "sensor": "8481D",
        "resource": "TCPIP0::127.0.0.1::15040::SOCKET",
        "min_power": "100 pW",
        "max_power": "10 µW",
    }
}


def errors(result):
    return checks(result, "attenuation_error")


@pytest.mark.parametrize("bench", [{}, STEPPED, DIODE, DIODE | STEPPED], ids=["dial", "stepped", "remote", "both"])
def test_an_ideal_bench_returns_what_was_planted(bench):
    result = dry_run(ATTENUATOR, IDEAL | bench | {"sim.device.vswr": 1.2, "device.tolerance": "1 dB"})
    assert result.verdict == "pass"
    assert [(c.frequency_hz, c.setting) for c in errors(result)] == [(f, s) for f in (8.6e9, 11.4e9) for s in PLANTED]
    assert [c.value for c in errors(result)] == approx([*PLANTED.values()] * 2, abs=1e-3)
    assert [c.value for c in checks(result, "vswr")] == approx([1.2] * 24)


def test_the_shared_example_on_an_ideal_bench():
    result = dry_run(shared("examples/attenuator-substitution.toml"), IDEAL)
    assert [c.value for c in errors(result)] == approx([0.12, -0.21, 0.33] * 2, abs=1e-3)
    # At 20 dB: 0.1675, 3·0.01, 8.7·Γg²·(0.0708 − 0.0007) and 8.7·(Γg²·0.9013 + 4·Γg·0.06977), Γg = 0.03846.
    assert errors(result)[1].error == approx((0.1675**2 + 0.03**2 + 0.0009**2 + 0.10498**2) ** 0.5, abs=1e-4)


@pytest.mark.parametrize("example", ["own", "shared"])
@pytest.mark.slow
def test_the_stated_error_covers_the_truth_over_200_seeds(example):
    base, truth = ATTENUATOR, PLANTED
    if example == "shared":
        base, truth = shared("examples/attenuator-substitution.toml"), {10: 0.12, 20: -0.21, 30: 0.33}
    results = [dry_run(base, seed=seed) for seed in range(200)]
    misses = [abs(c.value - truth[c.setting]) / c.error for result in results for c in errors(result)]
    assert sum(miss <= 1 for miss in misses) >= 0.95 * len(misses)
    assert max(misses) > 0.4, "a bench this good would test nothing"
    assert {result.verdict for result in results} == {"pass"}


@pytest.mark.parametrize(("planted", "verdict"), [(0.799, "pass"), (0.801, "fail"), (-0.801, "fail")])
def test_tolerance(planted, verdict):
    result = dry_run(ATTENUATOR, IDEAL | {"sim.device.error": {"20 dB": f"{planted} dB"}})
    assert result.verdict == verdict
    assert {c.setting for c in errors(result) if c.verdict == "fail"} == ({20} if verdict == "fail" else set())
    assert all("20 dB" in reason and "±0.8 dB" in reason for reason in result.reasons)


COARSE = IDEAL | {"device.tolerance": "0.8 dB", "bench.reference.error": "0.35 dB"}


@pytest.mark.parametrize(
    ("rule", "planted", "verdict"),
    [
        (None, 0.0, "inconclusive"),
        (None, 1.1, "inconclusive"),
        (None, 1.2, "fail"),
        ("as-printed", 0.87, "pass"),
        ("as-printed", 0.88, "fail"),
        ("guarded", 0.71, "pass"),
        ("guarded", 0.72, "fail"),
    ],
)
def test_a_bench_between_a_third_and_a_half(rule, planted, verdict):
    agreement = {"agreement": {"document": "Letter 7", "rule": rule}} if rule else {}
    result = dry_run(ATTENUATOR, COARSE | agreement | {"sim.device.error": {"20 dB": f"{planted} dB"}})
    assert result.verdict == verdict
    assert ("Letter 7" in notes(result)) == bool(rule)


def test_no_agreement_covers_more_than_a_half():
    agreement = {"agreement": {"document": "Letter 7", "rule": "as-printed"}, "bench.reference.error": "0.41 dB"}
    result = dry_run(ATTENUATOR, COARSE | agreement)
    assert result.verdict == "inconclusive"
    assert "at most 0.4 dB" in result.reasons[0]


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"sim.device.vswr": 1.299}, "pass"),
        ({"sim.device.vswr": 1.301}, "fail"),
        ({"bench.load.vswr": 1.117}, "pass"),  # 1 + 0.1·10^0.07 = 1.1175
        ({"bench.load.vswr": 1.118}, "inconclusive"),
        ({"device.class": 2}, "pass"),
        ({"device.class": 2, "bench.swr_meter.vswr_error": "5.1 %"}, "inconclusive"),
        ({"device.class": 3, "bench.swr_meter.vswr_error": "10 %"}, "pass"),
        ({"bench.swr_meter.vswr_error": "10.1 %"}, "inconclusive"),
        ({"device.vswr_limit": 2.5, "sim.device.vswr": 1.99}, "pass"),
        ({"device.vswr_limit": 2.5, "sim.device.vswr": 2.01}, "inconclusive"),  # a Р2-61 reads up to 2
    ],
)
def test_vswr_rules(changes, verdict):
    result = dry_run(ATTENUATOR, IDEAL | {"operations": ["vswr"]} | changes)
    assert (result.verdict, result.partial) == (verdict, True)


def test_attenuation_alone_takes_the_vswr_limit_for_the_mismatch():
    result = dry_run(ATTENUATOR, IDEAL | {"operations": ["attenuation"], "device.tolerance": "1 dB"})
    assert {check.quantity for check in result.checks} == {"attenuation_error"}
    pad, port = 0.07 / 2.07, 0.3 / 2.3
    expected = 8.7 * (pad**2 * (10**-0.07 + 10**-0.5) + 4 * pad * port)
    assert errors(result)[0].terms["device_mismatch"] == approx(expected)


def knocking_the_generator(times):
    """Somebody turns the level by 0.2 dB in the middle of a series."""
    dry = Dry(job(ATTENUATOR, IDEAL))
    left = [times]

    def meddle(request, do):
        if request.kind == "set_attenuation" and request.setting_db == 15 and left[0]:
            generator = dry.bench.components["generator"]
            if generator.on:
                generator.set_level(generator.level_dbm - 0.2)
                left[0] -= 1
        return do()

    dry.operator.meddle = meddle
    return dry.run()


def test_a_series_whose_level_moved_is_repeated_and_not_used():
    result = knocking_the_generator(1)
    assert [series.attempts for series in result.details.series] == [2, 1]
    assert [c.value for c in errors(result)] == approx([*PLANTED.values()] * 2, abs=1e-3)


def test_three_spoilt_series_give_no_number():
    result = knocking_the_generator(3)
    assert result.verdict == "inconclusive"
    assert {c.frequency_hz for c in errors(result)} == {11.4e9}
    assert "moved by 0.2 dB" in result.reasons[0]


def test_the_detector_never_gets_more_than_at_the_mark():
    dry = Dry(job(ATTENUATOR, IDEAL))
    shown = []

    def meddle(request, do):
        answer, needle = do(), dry.bench.components["indicator"]
        if request.kind in ("set_attenuation", "balance"):
            shown.append(needle.sensed_w() / needle.full_scale_w)
        return answer

    dry.operator.meddle = meddle
    dry.run()
    assert max(shown) == approx(0.875)


@pytest.mark.parametrize("bench", [{}, DIODE], ids=["needle", "remote"])
def test_attenuation_beyond_the_headroom_is_measured_from_a_higher_start(bench):
    result = dry_run(ATTENUATOR, IDEAL | bench | {"sim.device.error": {"25 dB": "-3 dB"}})
    worst = errors(result)[-1]
    assert (worst.value, worst.bound, result.verdict) == (approx(-3, abs=1e-3), None, "fail")


@pytest.mark.parametrize(("tolerance", "verdict"), [("0.8 dB", "fail"), ("2 dB", "inconclusive")])
def test_attenuation_beyond_the_scale_is_only_a_bound(tolerance, verdict):
    changes = {
        "sim.device.error": {"25 dB": "-20 dB"},
        "bench.reference.maximum": "28 dB",
        "device.tolerance": tolerance,
    }
    worst = errors(dry_run(ATTENUATOR, IDEAL | changes))[-1]
    assert (worst.value, worst.bound, worst.verdict) == (-1.5, "upper", verdict)


def test_a_chain_with_no_signal_gives_no_number():
    def leave_out_the_indicator(request, do):
        broken = request.kind == "connect" and len(request.chain) > 3
        return do(request.model_copy(update={"chain": request.chain[:-1]}) if broken else request)

    result = dry_run(ATTENUATOR, meddle=leave_out_the_indicator)
    assert result.verdict == "inconclusive"
    assert {check.quantity for check in result.checks} == {"vswr"}


def test_what_is_not_planted_is_drawn_within_the_passport():
    results = [dry_run(ATTENUATOR, {"sim": DROP}, seed) for seed in (1, 2, 1)]
    first, second, again = ([c.value for c in errors(result)] for result in results)
    assert first == again != second
    assert {result.verdict for result in results} == {"pass"}


def with_a_live_needle(meddle):
    dry = Dry(job(ATTENUATOR, IDEAL | DIODE), meddle=lambda r, do: meddle(dry, r, do) if r.kind == "balance" else do())
    dry.operator.shows_needle = True
    return dry


def test_a_live_needle_follows_the_reference_and_no_setting_is_dictated():
    shares = []

    def watch(dry, request, do):
        before, dial = request.gauge(), do()
        shares.append((before / request.mark, request.gauge() / request.mark))
        return dial

    dry = with_a_live_needle(watch)
    result = dry.run()
    assert [check.value for check in checks(result, "attenuation_error")] == approx([*PLANTED.values()] * 2, abs=1e-4)
    assert shares[0] == approx((10 ** (-4.95 / 10), 1), rel=1e-4)
    dictated = {r.setting_db for r in dry.operator.asked("set_attenuation") if r.part.role == "reference"}
    assert min(dictated) == 26.5  # the start; the others lie above it, and are for the check of leakage


@pytest.mark.parametrize(("misses", "verdict"), [(1, "pass"), (1000, "inconclusive")])
def test_a_balance_that_misses_the_live_mark_is_asked_again(misses, verdict):
    def miss(dry, request, do):
        off = len(dry.operator.asked("balance")) <= misses
        return do(request.model_copy(update={"mark": request.mark * 0.9}) if off else request)

    dry = with_a_live_needle(miss)
    result = dry.run()
    assert result.verdict == verdict
    assert dry.operator.notices("warning")[0] == "The indicator is 0.46 dB from its mark; balance it again"
    if verdict == "pass":
        assert len(dry.operator.asked("balance")) == 11
        assert result.details.series[0].settings[0].reference_db == approx(26.5 - 4.95, abs=1e-4)
