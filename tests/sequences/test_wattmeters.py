"""All four figures of GOST 8.392-80."""

from itertools import cycle, product

import pytest
from pytest import approx

from poverka.drivers.operator import StoppedError
from poverka.metrology.wattmeter import Formula
from support import DROP, WATTMETER, Dry, checks, dry_run, job, notes, problems

FIGURES = {4: "wattmeter-direct", 5: WATTMETER, 6: "wattmeter-feed-through", 7: "wattmeter-feed-through-comparator"}
IDEAL = {"sim.ideal": True, "frequencies": ["9 GHz"], "device.factor_limits": DROP}
GRADINGS = ("incident", "net")
BAD_MATCH = {
    4: {"sim.device.vswr": 1.8},
    5: {"sim.device.vswr": 1.8, "bench.reference.vswr": 1.4},
    6: {"bench.reference.vswr": 1.5},
    7: {"bench.comparator.vswr": 1.7},
}
ROWS = [
    (figure, *gradings)
    for figure in FIGURES
    for gradings in product(GRADINGS, repeat=3)
    if figure in (5, 7) or gradings[1] == "net"
]


def measured_factor(figure, reference, comparator, device):
    gradings = {"bench.reference.graded_in": reference, "device.graded_in": device}
    gradings |= {"bench.comparator.graded_in": comparator} if figure in (5, 7) else {}
    result = dry_run(
        FIGURES[figure], IDEAL | BAD_MATCH[figure] | gradings | {"sim.device.efficiency": 0.9, "operations": ["factor"]}
    )
    planted = 0.9 * (1 - (0.8 / 2.8) ** 2 if figure < 6 and device == "incident" else 1)
    return result.details.comparisons[0], planted


@pytest.mark.parametrize("row", ROWS, ids=str)
def test_every_row_of_the_formula_table_returns_the_planted_factor(row):
    found, planted = measured_factor(*row)
    assert found.factor == approx(planted, abs=1e-6)
    # Of all the ways to place each meter's h, only the one that was used gives the truth.
    placings = [dict(zip(found.vswr, powers, strict=True)) for powers in product((-1, 0, 1), repeat=len(found.vswr))]
    assert sum(abs(Formula(0, powers).apply(found.ratio, found.vswr) - planted) < 1e-2 for powers in placings) == 1


def test_the_rows_use_every_formula():
    assert {measured_factor(*row)[0].formula for row in ROWS} == set(range(4, 25)) - {6}


@pytest.mark.parametrize(
    ("figure", "mismatch"), [(4, 200 * 0.03 * 0.8 / 2.8), (6, 200 * 0.05 * 0.2), (7, 200 * 0.08 * 0.7 / 2.7)]
)
def test_mismatch_and_total_of_each_figure(figure, mismatch):
    found, _ = measured_factor(figure, "incident", "net", "incident")
    assert found.mismatch == approx(mismatch)
    x = 3 * mismatch / 1.6  # 3.21, 3.75 and 7.78
    weight = {4: 0.76 + 0.02 * (x - 3), 6: 0.76 + 0.02 * (x - 3), 7: 0.66 + 0.14 * (x - 4) / 4}[figure]
    assert found.error == approx(1.6 + weight * mismatch)


@pytest.mark.parametrize("figure", [4, 6, 7])
@pytest.mark.slow
def test_the_stated_error_covers_the_truth(figure):
    changes = {
        "sim.device.efficiency": 0.96,
        "device.graded_in": "net",
        "operations": ["factor"],
        "reflection_method": 1,
    }
    found = [check for seed in range(30) for check in checks(dry_run(FIGURES[figure], changes, seed), "efficiency")]
    assert sum(abs(check.value - 0.96) <= check.error for check in found) >= 0.95 * len(found)


REFLECTION = IDEAL | {"operations": ["effective_reflection"]}


@pytest.mark.parametrize(
    ("method", "grading", "share"), [(1, "incident", 0.05), (1, "net", 0.05), (2, "incident", 1e-4)]
)
@pytest.mark.parametrize("seed", range(3))
def test_both_methods_return_a_planted_effective_reflection(method, grading, share, seed):
    changes = {"reflection_method": method, "device.graded_in": grading, "sim.device.effective_reflection": 0.04}
    (check,) = dry_run(FIGURES[7], REFLECTION | changes, seed).checks
    assert check.value == approx(0.04, rel=share)
    (rough,) = dry_run(FIGURES[7], REFLECTION | changes | {"sim.ideal": False}, seed).checks
    assert abs(rough.value - 0.04) <= rough.error


@pytest.mark.parametrize(("planted", "verdict"), [(0.0499, "pass"), (0.0501, "fail")])
def test_effective_reflection_against_its_limit(planted, verdict):
    assert dry_run(FIGURES[7], REFLECTION | {"sim.device.effective_reflection": planted}).verdict == verdict


@pytest.mark.parametrize(
    ("full", "left", "verdict"),
    [(1e-3, 1.9e-7, "pass"), (1e-3, 2.1e-7, "inconclusive"), (500e-6, 0, "pass"), (499e-6, 0, "inconclusive")],
)
def test_the_null_is_within_0_02_percent_of_at_least_500_microwatts(full, left, verdict):
    def meddle(request, do):
        if getattr(request, "quantity", "") != "power" or (request.likely and request.likely[0] < 1e-3):
            return do()  # the level is still being trimmed
        return full if request.likely else left

    assert dry_run(FIGURES[7], REFLECTION, meddle=meddle).verdict == verdict


@pytest.mark.parametrize(("reading", "verdict"), [(56.1, "pass"), (55.9, "inconclusive")])
def test_the_lines_reading_must_stay_within_20_percent(reading, verdict):
    dry = Dry(job(FIGURES[7], REFLECTION | {"reflection_method": 1, "device.effective_reflection": 0.5}))

    def meddle(request, do):
        last = getattr(request, "quantity", "") == "maximum" and dry.operator.asked("slide")[-1].wavelengths == 0.6
        return reading if last else 70.0 if getattr(request, "quantity", "") == "maximum" else do()

    dry.operator.meddle = meddle
    assert dry.run().verdict == verdict


@pytest.mark.parametrize("figure", FIGURES)
def test_reconnections_do_not_grow_with_the_frequencies(figure):
    def connections(count):
        remote = {"bench.generator": job(WATTMETER)["bench"]["generator"], "reconnect": False, "operations": ["factor"]}
        dry = Dry(job(FIGURES[figure], IDEAL | remote | {"frequencies": [f"{9 + k / 4} GHz" for k in range(count)]}))
        assert dry.run().verdict == "pass"
        return len(dry.operator.asked("connect"))

    assert connections(6) == connections(1)


@pytest.mark.parametrize(("method", "example"), [(1, FIGURES[6]), (2, FIGURES[7])])
def test_nor_do_those_of_the_effective_reflection(method, example):
    def connections(count):
        remote = {"bench.generator": job(WATTMETER)["bench"]["generator"]}
        dry = Dry(job(example, REFLECTION | remote | {"frequencies": [f"{9 + k / 4} GHz" for k in range(count)]}))
        assert dry.run().verdict == "pass"
        return len(dry.operator.asked("connect"))

    assert connections(4) == connections(1) == 2


def test_reconnecting_puts_the_connector_into_the_random_error():
    def random_error(reconnect):
        changes = {
            "reconnect": reconnect,
            "operations": ["factor"],
            "device.resource": "TCPIP0::127.0.0.1::15039::SOCKET",
            "device.model": "N1913A",
            "device.max_power": "100 mW",
            "device.min_power": "1 uW",
        }
        return sum(found.stages[-1].random for found in dry_run(WATTMETER, changes).details.comparisons)

    assert random_error(True) > 1.3 * random_error(False)


@pytest.mark.parametrize(("detuning", "retuned"), [(0.00099, False), (0.00101, True)])
def test_a_counter_holds_the_frequency_to_0_1_percent(detuning, retuned):
    dry = Dry(job(FIGURES[4], IDEAL))

    def meddle(request, do):
        answer = do()
        if request.kind == "set_frequency" and len(dry.operator.asked("set_frequency")) == 1:
            dry.bench.components["generator"].detuning = detuning
        return answer

    dry.operator.meddle = meddle
    counted = dry.run().details.comparisons[0].stages[0].counted_hz
    assert (len(dry.operator.asked("set_frequency")), counted) == (
        1 + retuned,
        approx(9e9 * (1 + detuning * (not retuned))),
    )


def test_a_frequency_that_cannot_be_brought_in_stops_the_run():
    with pytest.raises(StoppedError, match=r"9\.1 GHz"):
        dry_run(FIGURES[4], IDEAL, meddle=lambda r, do: 9.1e9 if getattr(r, "quantity", "") == "frequency" else do())


@pytest.mark.parametrize("failed", [0, 1])
def test_inspection_and_trial_can_each_fail_the_device(failed):
    answers = iter([True] * failed + [False, True])
    result = dry_run(FIGURES[4], meddle=lambda r, do: next(answers) if r.kind == "confirm" else do())
    assert (result.verdict, result.checks) == ("fail", [])


def test_the_limit_depends_on_range_reading_and_frequency():
    by_range = {"3 mW": {"fixed": "8 %", "per_ratio": "0.3 %"}, "300 µW": "12 %"}
    result = dry_run(FIGURES[4], {"sim.ideal": True, "device.tolerance": {"9 GHz": by_range, "11 GHz": "15 %"}})
    assert [check.upper for check in checks(result, "basic_error")] == approx(
        [8.7, 8.3, 8 + 0.3 / 9, *[12] * 3, *[15] * 6]
    )


SENSORS = "wattmeter-sensors"


def with_sensors(first, second, changes=None):
    raw = job(SENSORS, {"sim.ideal": True} | (changes or {}))
    for sensor, more in zip(raw["device"]["sensors"], (first, second), strict=True):
        sensor.update(more)
    return raw


def test_each_sensor_is_measured_and_the_indicator_is_taken_from_its_certificate():
    result = dry_run(
        with_sensors({"sim": {"efficiency": {"2 GHz": 0.9999, "6 GHz": 0.97}}}, {"sim": {"efficiency": 0.85}})
    )
    low, high = "Example low-band sensor № A1", "Example high-band sensor № B2"
    assert result.details.sensors == [low, high]
    assert [c.value for c in checks(result, "basic_error")[:6]] == approx([1.4, 1.2, 1.0, 1.7, 1.5, 1.3], abs=1e-6)
    assert {(check.sensor, check.verdict) for check in checks(result, "basic_error")} == {(low, "pass"), (high, "fail")}
    assert all(high in reason for reason in result.reasons)
    assert "Example certificate" in notes(result)


def test_a_sensors_problem_is_named_under_that_sensor():
    assert problems(with_sensors({}, {"vswr_limit": 0.5}), {}) == ["device.sensors[2].vswr_limit: 0.5 is below 1"]


ALONE = {
    "device.sensor_only": True,
    "device.graded_in": "net",
    "device.factor": 0.95,
    "device.factor_limits": [0.8, 1.1],
}


@pytest.mark.parametrize(
    ("efficiency", "changes", "verdict"),
    [  # with no mismatch the limit is √(6² + 1.2²) = 6.119 %
        (0.95 * 0.9389, {}, "pass"),
        (0.95 * 0.9387, {}, "fail"),
        (0.85, {"device.previous_factor": 0.86}, "pass"),
        (0.85, {"verification": "primary", "document": "ТУ"}, "pass"),
        (0.79, {"device.previous_factor": 0.8}, "fail"),
    ],
)
def test_a_sensor_alone(efficiency, changes, verdict):
    exact = {"sim.device": {"efficiency": efficiency, "vswr": 1}, "bench.comparator.effective_reflection": 0}
    result = dry_run(WATTMETER, IDEAL | ALONE | exact | changes)
    assert (result.verdict, result.partial) == (verdict, False)
    assert "basic_error" not in {check.quantity for check in result.checks}


@pytest.mark.parametrize(
    ("example", "changes", "start"),
    [
        (FIGURES[4], {"method": "comparator"}, "method: these kinds of device and reference mean Figure 4"),
        (FIGURES[5], {"bench.comparator": DROP}, "bench.comparator: this key is required"),
        (FIGURES[6], {"bench.short": DROP}, "bench.short: the effective reflection needs it"),
        (FIGURES[6], {"device.vswr_limit": 1.2}, "device.vswr_limit: this key does not apply"),
        (FIGURES[7], {"device.graded_in": "net"}, "reflection_method: method 2 is only"),
        (FIGURES[7], {"bench.reference.effective_reflection": DROP}, "bench.reference.effective_reflection: this key"),
    ],
)
def test_bad_input(example, changes, start):
    (problem,) = problems(example, changes)
    assert problem.startswith(start)


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"justification": "Order 5", "bench.reference.error": "3 %"}, "pass"),
        ({"justification": "Order 5", "bench.reference.error": "3.01 %"}, "inconclusive"),
        ({"vswr_justification": "Order 6", "bench.swr_meter.vswr_error": "7 %"}, "pass"),
        ({"vswr_justification": "Order 6", "bench.swr_meter.vswr_error": "7.1 %"}, "inconclusive"),
        ({"device.class": 15, "bench.swr_meter.vswr_error": "6 %"}, "pass"),
        ({"device.class": 15, "bench.swr_meter.vswr_error": "6.1 %"}, "inconclusive"),
    ],
)
def test_the_coarsest_bench_that_may_be_allowed(changes, verdict):
    exact = {"bench.comparator.effective_reflection": 0, "operations": ["vswr", "factor"]}
    assert dry_run(WATTMETER, IDEAL | exact | changes).verdict == verdict


@pytest.mark.parametrize(("swing", "verdict"), [(0.049, "pass"), (0.051, "inconclusive")])
def test_the_random_error_is_at_most_0_3_of_the_class(swing, verdict):
    shares = cycle([1 + swing, 1 - swing])  # with μ₂₅ = 0.18 a range of 10 % gives the 1.8 % of class 6

    def meddle(request, do):
        return do() * next(shares) if request.kind == "read" and request.part == device else do()

    dry = Dry(job(WATTMETER, IDEAL | {"device.tolerance": "20 %", "operations": ["factor"]}), meddle=meddle)
    device = dry.loaded.job.device.part("device")
    result = dry.run()
    assert (result.verdict, len(result.details.comparisons[0].stages[1].ratios)) == (verdict, 25)
