"""A generator with no step attenuator."""

import pytest

from poverka.analysis.plan.planning import plan
from poverka.bench.check import check_bench
from poverka.metrology.text import PoverkaError
from poverka.sequences.loading import resolve
from support import ATTENUATOR, WATTMETER, Dry, Own, dry_run, job, problems

LOWEST = "bench.generator.min_level"
ONE_RANGE = {"frequencies": ["4 GHz"], "device.ranges": ["100 µW"]}  # its lowest mark is -20 dBm on a digital meter
DIGITAL = ONE_RANGE | {"device.display": "digital"}
PADS = {"bench.pads": {"model": "Pad", "vswr": 1.05, "attenuation": "5 dB"}}
REMOTE = {"bench.generator": {"model": "N5183B", "resource": "TCPIP0::127.0.0.1::21180::SOCKET", "max_level": "10 dBm"}}
INDICATOR = {"model": "NRP18S", "resource": "TCPIP0::127.0.0.1::21181::SOCKET", "error": "1 %"}
SUBSTITUTION = REMOTE | {"bench.indicator": INDICATOR, "device.steps": ["5 dB"], "bench.pads.attenuation": "3 dB"}


def test_a_mark_below_the_lowest_level_is_refused_with_the_pad_that_would_do():
    (problem,) = problems(WATTMETER, DIGITAL | {LOWEST: "-15 dBm"})
    assert problem.startswith(f"{LOWEST}: a level of 10 µW is needed")
    assert "at least 5 dB more" in problem


@pytest.mark.parametrize("seed", range(4))
def test_a_mark_just_at_the_lowest_level_is_reached_whatever_the_flatness(seed):
    result = dry_run(WATTMETER, DIGITAL | PADS | {LOWEST: "-15 dBm"}, seed)
    assert 0.1 in {check.mark for check in result.checks}


def test_a_substitution_raises_its_level():
    raw = job(ATTENUATOR, SUBSTITUTION)
    assert resolve(raw).job.level_dbm(10e9, 6.5) < -15
    assert plan(resolve(job(raw, {LOWEST: "-15 dBm"})), mend=False).stopped is None


def test_a_substitution_whose_indicator_cannot_bear_the_lowest_level_is_refused():
    found = problems(ATTENUATOR, SUBSTITUTION | {LOWEST: "0 dBm", "bench.indicator.max_power": "10 nW"})
    assert any(problem.startswith(f"{LOWEST}: a level of") for problem in found)


def test_a_generator_must_go_down_by_a_combiners_isolation():
    (problem,) = problems("combiner-voltmeter", {LOWEST: "-15 dBm"})
    assert problem.startswith(f"{LOWEST}: the isolation is measured by lowering")


def test_a_combiner_that_isolates_better_than_the_generator_can_show_is_foreseen():
    limits = {"device.isolation_limits": {"1-2": "20 dB", "2-1": "20 dB"}}
    raw = job("combiner-voltmeter", REMOTE | limits)
    assert plan(resolve(job(raw, {LOWEST: "-45 dBm"})), mend=False).stopped is None
    assert "use one with a step attenuator" in str(plan(resolve(job(raw, {LOWEST: "-10 dBm"})), mend=False).stopped)


def test_a_labs_own_sequence_is_told_before_the_generator_is():
    def too_low(run):
        run.connect(["generator", "meter"], frequency_hz=1e9)
        run.set_level(-30)

    with pytest.raises(PoverkaError, match="goes no lower than 10 µW; put at least 10 dB more"):
        Own(too_low, {LOWEST: "-20 dBm"}).run()


def test_a_check_of_the_bench_keeps_to_it():
    dry = Dry(job(WATTMETER, {LOWEST: "-15 dBm", "device.ranges": ["3 mW"]}))
    assert dry.simulation.twins["generator"].lowest_dbm == -15
    assert next(check_bench(dry.loaded.job, dry.simulation)).status == "ok"


def test_the_lowest_level_cannot_be_above_the_highest():
    assert any("is above" in problem for problem in problems(WATTMETER, {LOWEST: "20 dBm"}))
