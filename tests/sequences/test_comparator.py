from itertools import pairwise, product

import pytest
from pytest import approx

from support import DROP, WATTMETER, Dry, checks, dry_run, job, notes, shared

GRADINGS = ("incident", "net")
SHORT = {"frequencies": ["4 GHz", "8 GHz"], "device.ranges": ["3 mW"]}
IDEAL = SHORT | {"sim.ideal": True, "sim.device.vswr": 1.25}
BY_HAND = {f"bench.{role}.resource": DROP for role in ("generator", "comparator", "reference", "swr_meter")}


def absorbed(vswr):
    return 1 - ((vswr - 1) / (vswr + 1)) ** 2


def values(result, quantity):
    return [check.value for check in checks(result, quantity)]


@pytest.mark.parametrize(("reference", "comparator", "device"), list(product(GRADINGS, repeat=3)))
@pytest.mark.parametrize("bench", [{}, BY_HAND], ids=["remote", "by hand"])
def test_an_ideal_bench_returns_what_was_planted(bench, reference, comparator, device):
    gradings = {
        "bench.reference.graded_in": reference,
        "bench.comparator.graded_in": comparator,
        "device.graded_in": device,
    }
    result = dry_run(WATTMETER, IDEAL | bench | gradings | {"bench.reference.vswr": 1.5, "sim.device.vswr": 1.8})
    assert values(result, "efficiency") == approx([0.986, 0.982], abs=1e-6)
    assert values(result, "calibration_factor") == approx([0.986 * absorbed(1.8), 0.982 * absorbed(1.8)], abs=1e-6)
    judged = {check.quantity for check in result.checks if check.verdict} - {"vswr", "basic_error"}
    assert judged == {"efficiency" if device == "net" else "calibration_factor"}


@pytest.mark.parametrize(("reference", "comparator"), list(product(GRADINGS, repeat=2)))
def test_the_shared_example_on_an_ideal_bench(reference, comparator):
    changes = {"sim.ideal": True, "bench.reference.graded_in": reference, "bench.comparator.graded_in": comparator}
    result = dry_run(shared("examples/wattmeter-comparator.toml"), changes)
    assert result.verdict == "pass"
    assert values(result, "calibration_factor") == approx([k * absorbed(1.25) for k in (0.981, 0.975, 0.952)], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("example", ["own", "shared"])
def test_the_stated_error_covers_the_truth_over_200_seeds(example):
    base, truth = job(WATTMETER, {"sim.device.vswr": 1.25}), (0.986, 0.982, 0.955, 0.946)
    if example == "shared":
        base, truth = shared("examples/wattmeter-comparator.toml"), (0.981, 0.975, 0.952)
    results = [dry_run(base, {"operations": ["factor"]}, seed) for seed in range(200)]
    misses = [
        abs(check.value - efficiency * absorbed(1.25)) / check.error
        for result in results
        for check, efficiency in zip(checks(result, "calibration_factor"), truth, strict=True)
    ]
    assert sum(miss <= 1 for miss in misses) >= 0.95 * len(misses)
    assert max(misses) > 0.6, "a bench this good would test nothing"
    assert {result.verdict for result in results} == {"pass"}


NET = IDEAL | {"device.graded_in": "net", "device.factor": 1, "device.factor_limits": DROP}


@pytest.mark.parametrize(("efficiency", "verdict"), [(0.941, "pass"), (0.939, "fail"), (1.061, "fail")])
def test_basic_error_against_its_limit(efficiency, verdict):
    result = dry_run(WATTMETER, NET | {"sim.device.efficiency": {"4 GHz": 1, "8 GHz": efficiency}})
    assert result.verdict == verdict
    assert values(result, "basic_error") == approx([0] * 3 + [100 * efficiency - 100] * 3, abs=1e-6)


@pytest.mark.parametrize("use", ["divide", "multiply"])
def test_a_flat_error_is_the_basic_error_at_every_point(use):
    result = dry_run(WATTMETER, NET | {"sim.device.efficiency": 0.96, "device.factor_use": use})
    assert values(result, "basic_error") == approx([-4] * 6)
    assert result.verdict == "pass"


def test_a_multiplying_meter():
    changes = {"device.factor": 1.25, "device.factor_use": "multiply", "device.factor_limits": [1.2, 1.3]}
    result = dry_run(WATTMETER, NET | changes | {"sim.device.efficiency": 0.808})
    assert result.verdict == "pass"
    assert values(result, "basic_error") == approx([1] * 6)
    assert result.details.comparisons[0].factor == approx(1 / 0.808)


def test_a_range_error_shows_on_that_range_alone():
    def low_range_reads_high(request, do):
        answer = do()
        on_low_range = request.kind == "read" and request.entry_unit == "µW" and request.part.role == "device"
        return answer * 1.07 if on_low_range else answer

    changes = {"device.ranges": ["3 mW", "300 µW"], "sim.device.efficiency": 1}
    result = dry_run(WATTMETER, NET | changes, meddle=low_range_reads_high)
    assert {(c.range_w, round(c.value, 6), c.verdict) for c in checks(result, "basic_error")} == {
        (3e-3, 0, "pass"),
        (3e-4, 7, "fail"),
    }


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"sim.device.vswr": 1.399}, "pass"),
        ({"sim.device.vswr": 1.401}, "fail"),
        ({"device.factor_limits": [0.969, 1]}, "pass"),  # 0.982·h = 0.96988
        ({"device.factor_limits": [0.97, 1]}, "fail"),
        ({"bench.comparator.effective_reflection": 0, "bench.reference.error": "2 %"}, "pass"),
        ({"bench.comparator.effective_reflection": 0, "bench.reference.error": "2.01 %"}, "inconclusive"),
        ({"bench.reference.error": "2.5 %", "justification": "Order 5"}, "pass"),
        ({"bench.reference.error": "3 %", "justification": "Order 5"}, "inconclusive"),
        ({"bench.swr_meter.vswr_error": "4 %"}, "pass"),
        ({"bench.swr_meter.vswr_error": "4.1 %"}, "inconclusive"),
        ({"bench.swr_meter.vswr_error": "7 %", "vswr_justification": "Order 6"}, "pass"),
        ({"bench.reference.error": "4 %", "sim.device.efficiency": 0.8}, "fail"),
    ],
)
def test_rules(changes, verdict):
    result = dry_run(WATTMETER, IDEAL | changes)
    assert result.verdict == verdict
    assert bool(result.reasons) == (verdict != "pass")


def test_a_noisy_device_gets_more_observations():
    result = dry_run(WATTMETER, IDEAL | {"sim.device.noise": "0.9 %"})
    counts = [len(found.stages[-1].ratios) for found in result.details.comparisons]
    assert max(counts) > 3
    assert all(found.stages[-1].random <= 1.2 and found.error <= 2 for found in result.details.comparisons)


def test_observations_stop_at_25():
    result = dry_run(
        WATTMETER, IDEAL | {"sim.device.noise": "6 %", "operations": ["factor"], "device.factor_limits": DROP}
    )
    assert result.verdict == "inconclusive"
    assert {len(found.stages[-1].ratios) for found in result.details.comparisons} == {25}
    assert "random error" in result.reasons[0]


@pytest.mark.parametrize(("drop_db", "verdict"), [(0.9, "pass"), (1.1, "inconclusive")])
def test_the_20_percent_rule(drop_db, verdict):
    def sloppy_level(request, do):
        if request.kind == "adjust_level" and request.watch.role == "comparator":
            return do(request.model_copy(update={"window": [edge * 10 ** (-drop_db / 10) for edge in request.window]}))
        return do()

    result = dry_run(WATTMETER, IDEAL | BY_HAND, meddle=sloppy_level)
    assert result.verdict == verdict
    assert ("20 %" in " ".join(result.reasons)) == (verdict != "pass")


def test_the_comparison_takes_two_connections_and_a_zero_for_each_observation():
    dry = Dry(job(WATTMETER, {"sim.ideal": True}))
    result = dry.run()
    chains = [[part.role for part in request.chain] for request in dry.operator.asked("connect")]
    assert chains[1:] == [["generator", "comparator", "reference"], ["generator", "comparator", "device"]]
    observations = sum(len(found.stages[-1].ratios) for found in result.details.comparisons)
    assert len(dry.operator.asked("zero")) == observations + 1  # and one before the meter is proved


def test_a_missing_reference_is_named_and_the_level_is_not_raised():
    def leave_out_the_reference(request, do):
        broken = request.kind == "connect" and request.chain[-1].role == "reference"
        return do(request.model_copy(update={"chain": request.chain[:-1]}) if broken else request)

    dry = Dry(job(WATTMETER), meddle=leave_out_the_reference)
    result = dry.run()
    assert (result.verdict, "reference: it does not respond" in result.reasons[0]) == ("inconclusive", True)
    assert dry.bench.components["generator"].level_dbm <= 4.31  # 0.9 of 3 mW
    assert dry.bench.live_sources() == []


def test_a_dead_device_gives_no_number():
    result = dry_run(WATTMETER, IDEAL, meddle=lambda r, do: 0.0 if getattr(r, "quantity", "") == "power" else do())
    assert result.verdict == "inconclusive"
    assert {check.quantity for check in result.checks} == {"vswr"}


def test_a_sensor_with_a_stored_factor_is_noted():
    assert "held at 50 MHz" in notes(dry_run(WATTMETER, IDEAL | {"bench.reference.sensor": "E4412A"}))


def test_both_meters_zero_at_once():
    """A simulated zero takes 10 s, so one after the other they could not start within a second."""
    dry, zeros = Dry(job(WATTMETER, IDEAL)), []
    for role in ("comparator", "reference"):
        sensor = dry.bench.components[role]
        sensor.zero = lambda lasting_s, role=role: zeros.append((role, dry.bench.time_s))
    dry.run()
    together = [(a, b) for a, b in pairwise(zeros) if a[0] != b[0] and b[1] - a[1] < 1]
    assert len(together) == 4 * 3 + 1  # three observations at each of four points, and the proof
