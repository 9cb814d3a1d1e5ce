"""Both sides of the limits that the tests of each method do not reach."""

from itertools import count, cycle

import pytest

from poverka.drivers.operator import Command
from support import ATTENUATOR, DROP, UNCHECKED, WATTMETER, Dry, dry_run, job, notes, problems

IDEAL = {"sim.ideal": True}
ONE_SERIES = (
    IDEAL
    | UNCHECKED
    | {
        "operations": ["attenuation"],
        "device.band": ["9 GHz", "9 GHz"],
        "device.steps": ["10 dB"],
        "device.tolerance": "2 dB",
        "sim.device.error": "0 dB",
    }
)
STEPPED = {"bench.reference.step": "1 dB", "bench.reference.kind": "step", "bench.indicator.error": "1 %"}


def reading_the_needle(*divisions):
    """An operator who reads these in turn, and stands by them."""
    readings = cycle(divisions)

    def meddle(request, do):
        if request.kind == "read" and request.part and request.part.role == "indicator":
            return next(readings)
        return True if getattr(request, "topic", "") == "unlikely_value" else do()

    return meddle


def assert_outcome(result, reason):
    assert result.verdict == ("inconclusive" if reason else "pass")
    assert (reason or "") in " ".join(result.reasons)


@pytest.mark.parametrize(("mark", "reason"), [(75, None), (74.9, "last quarter")])
def test_the_needle_stands_in_the_last_quarter(mark, reason):
    def meddle(request, do):
        return 1.5 if request.kind == "balance" else needle(request, do)

    needle = reading_the_needle(mark)
    assert_outcome(dry_run(ATTENUATOR, ONE_SERIES, meddle=meddle), reason)


@pytest.mark.parametrize(
    ("changes", "drift_db", "reason"),
    [
        ({}, 0.049, None),
        ({}, -0.051, "moved by"),
        ({"device.tolerance": "0.4 dB", "bench.pads.vswr": 1.01}, -0.039, None),
        ({"device.tolerance": "0.4 dB", "bench.pads.vswr": 1.01}, 0.041, "moved by"),
        ({"drift_limit": "0.1 dB"}, 0.099, None),
        ({"drift_limit": "0.1 dB"}, 0.101, "moved by"),
    ],
)
def test_the_drift_of_a_series(changes, drift_db, reason):
    needle = reading_the_needle(87.5, 87.5 * 10 ** (drift_db / 10))
    assert_outcome(dry_run(ATTENUATOR, ONE_SERIES | changes, meddle=needle), reason)


@pytest.mark.parametrize(("mark_w", "reason"), [(1.01e-9, None), (0.99e-9, "too little power")])
def test_the_mark_of_a_power_meter_is_above_its_floor(mark_w, reason):
    def meddle(request, do):
        return 1.5 if request.kind == "balance" else needle(request, do)

    needle = reading_the_needle(mark_w)
    meter = {"bench.indicator": {"model": "A diode meter", "min_power": "1 nW", "max_power": "10 mW"}}
    assert_outcome(dry_run(ATTENUATOR, ONE_SERIES | meter, meddle=meddle), reason)


def test_a_job_keeps_each_sensor_above_its_floor():
    """The lowest point is the middle of the 300 µW range."""
    Dry(job(WATTMETER, {"bench.reference.min_power": "149 µW"}))
    (problem,) = problems(WATTMETER, {"bench.reference.min_power": "151 µW"})
    assert "would get 150 µW, below its floor" in problem


@pytest.mark.parametrize(("share", "series"), [(1.00099, 1), (1.00101, 2)])
def test_a_series_falls_when_its_frequency_is_corrected_beyond_0_1_percent(share, series):
    def meddle(request, do):
        if request.replaces:
            return request.replaces * share
        asked.append(getattr(request, "quantity", ""))
        return Command.CORRECT if "frequency" in asked and asked.index("frequency") == len(asked) - 2 else do()

    asked = []
    result = dry_run(ATTENUATOR, ONE_SERIES | {"bench.counter": {"model": "A counter"}}, meddle=meddle)
    assert ([each.name for each in result.corrections], result.details.series[0].attempts) == (["frequency"], series)


@pytest.mark.parametrize(("left_db", "reason"), [(0.59, None), (0.61, "no balance")])
def test_the_remainder_of_a_stepped_reference(left_db, reason):
    needle = reading_the_needle(84, 84 * 10 ** (-left_db / 10), 84)
    assert_outcome(dry_run(ATTENUATOR, ONE_SERIES | STEPPED, meddle=needle), reason)


@pytest.mark.parametrize(
    ("agreed", "error", "verdict"),
    [
        (False, "0.3 dB", "pass"),
        (False, "0.301 dB", "inconclusive"),
        (True, "0.45 dB", "pass"),
        (True, "0.451 dB", "inconclusive"),
    ],
)
def test_the_ratios_of_errors(agreed, error, verdict):
    changes = {"drop_mismatch": True, "device.tolerance": "0.9 dB", "bench.attenuation_meter.error": error}
    changes |= {"agreement": {"document": "Letter 7", "rule": "guarded"}} if agreed else {}
    assert dry_run("attenuator-polarization", IDEAL | changes).verdict == verdict


@pytest.mark.parametrize(("repeats", "reason"), [(11, None), (10, "9 measurements stand")])
def test_a_study_needs_ten_series(repeats, reason):
    spoilt, asked = reading_the_needle(87.5, 80), count()

    def meddle(request, do):  # all three attempts at the first series drift
        is_needle = request.kind == "read" and request.part and request.part.role == "indicator"
        return spoilt(request, do) if request.kind == "confirm" or (is_needle and next(asked) < 6) else do()

    changes = {"repeats": repeats, "device.maximum": "10 dB", "device.band": ["9 GHz", "9 GHz"]}
    assert_outcome(dry_run("repeatability", IDEAL | UNCHECKED | changes, meddle=meddle), reason)


@pytest.mark.parametrize(
    ("key", "inside", "outside"),
    [
        ("temperature", "15 °C", "14.9 °C"),
        ("temperature", "25 °C", "25.1 °C"),
        ("humidity", "30 %", "29.9 %"),
        ("humidity", "80 %", "80.1 %"),
        ("pressure", "84 kPa", "83.9 kPa"),
        ("pressure", "106 kPa", "106.1 kPa"),
    ],
)
def test_each_edge_of_the_conditions(key, inside, outside):
    verdicts = [dry_run(ATTENUATOR, ONE_SERIES | {f"conditions.{key}": value}).verdict for value in (inside, outside)]
    assert verdicts == ["pass", "inconclusive"]


NET = IDEAL | {
    "frequencies": ["4 GHz", "8 GHz"],
    "device.ranges": ["3 mW"],
    "device.graded_in": "net",
    "device.factor": 1,
    "device.factor_limits": DROP,
}


@pytest.mark.parametrize(
    ("efficiency", "limits", "verdict"),
    [(1.059, DROP, "pass"), (1.061, DROP, "fail"), (1.019, [0.9, 1.02], "pass"), (1.021, [0.9, 1.02], "fail")],
)
def test_the_upper_limits_of_a_wattmeter(efficiency, limits, verdict):
    changes = {"sim.device.efficiency": {"4 GHz": 1, "8 GHz": efficiency}, "device.factor_limits": limits}
    assert dry_run(WATTMETER, NET | changes).verdict == verdict


@pytest.mark.parametrize(("swing", "reason"), [(0.0328, None), (0.0338, "random error")])
def test_the_random_error_at_f0_is_at_most_0_2_of_the_class(swing, reason):
    shares = cycle([1 + swing, 1 - swing])  # with μ₂₅ = 0.18 a range of 6.67 % gives the 1.2 % of class 6

    def meddle(request, do):
        return do() * next(shares) if request.kind == "read" and request.part == device else do()

    dry = Dry(job(WATTMETER, NET | {"frequencies": ["4 GHz"], "device.tolerance": "20 %"}), meddle=meddle)
    device = dry.loaded.job.device.part("device")
    assert_outcome(dry.run(), reason)


@pytest.mark.parametrize(("error", "reason"), [("1.6 %", None), ("1.61 %", "at most 2 %")])
def test_the_error_of_an_indicator_verified_apart_joins_that_of_the_verification(error, reason):
    changes = {"bench.comparator.effective_reflection": 0, "device.indicator.verification_error": error}
    assert_outcome(dry_run("wattmeter-sensors", IDEAL | changes), reason)  # √(1.2² + 1.6²) = 6/3


@pytest.mark.parametrize(("limit", "noted"), [(1.07, False), (1.08, True)])
def test_a_job_that_loosens_the_circulators_load_rule_is_noted(limit, noted):
    result = dry_run("circulator", IDEAL | {"points": 2, "device.load_vswr_limit": limit})
    assert ("in place of the standard's 1.07" in notes(result)) == noted
