"""What `[sim]` plants behaves as physics says. No sequence runs here."""

import math
from statistics import stdev

import pytest

from poverka.sequences.attenuator.substitution_job import CHAIN
from poverka.sim.bench import Source
from poverka.sim.parts import Attenuator
from poverka.sim.sensors import Sensor
from support import ATTENUATOR, WATTMETER, Dry, job, problems


def lit(base, chain, frequency_hz, changes):
    """An ideal bench, just after RF has come on at 1 mW."""
    bench = Dry(job(base, {"sim.ideal": True} | changes)).bench
    bench.connect([(role, 0, False) for role in chain])
    source = bench.get("generator", Source)
    source.tune(frequency_hz)
    source.set_level(0.0)
    source.switch(True)
    return bench, source


def planted(role, **keys):
    bench, source = lit(
        WATTMETER, ["generator", "comparator", "reference"], 4e9, {"sim.meters": [{"role": role, **keys}]}
    )
    return bench, source, bench.get(role, Sensor)


def test_a_head_and_its_tail_follow_their_time_constants():
    _, _, meter = planted("reference", time_constant="2 s", tail="10 %", tail_time="40 s")
    assert meter.steady_w(2) / meter.steady_w(1e4) == pytest.approx(0.9 * 0.63212 + 0.1 * 0.04877, abs=1e-5)
    assert meter.steady_w(40) / meter.steady_w(1e4) == pytest.approx(0.9 + 0.1 * 0.63212, abs=1e-5)


def test_heat_outlasts_rf_and_spoils_a_zero_that_is_made_too_soon():
    bench, source, meter = planted("reference", heat="5 %", heat_time="30 s")
    bench.wait(1)
    full_w = meter.read_w()
    assert full_w == meter.steady_w(1e4)
    source.switch(False)
    bench.wait(30)
    meter.zero(0.0)
    assert meter.steady_w(1e4) / full_w == pytest.approx(-0.05 / math.e)


def test_noise_falls_with_the_root_of_the_averages():
    _, _, meter = planted("reference", noise="1 µW")
    found = [stdev(meter.read_w(averages=count) for _ in range(400)) for count in (16, 256)]
    assert found == pytest.approx([1e-6, 0.25e-6], rel=0.1)


def test_a_frozen_meter_repeats_its_last_reading():
    bench, source, meter = planted("reference", frozen_after=2)
    first = meter.read_w()
    source.set_level(-10.0)
    assert meter.read_w() == pytest.approx(first / 10)
    source.switch(False)
    bench.wait(10)
    meter.zero(0.0)
    assert meter.read_w() == pytest.approx(first / 10)


def test_a_coupler_that_is_turned_round_reads_the_reflected_wave():
    forward_w, backward_w = (planted("comparator", turned_round=turned)[2].read_w() for turned in (False, True))
    through = 0.9 * 10**-0.01  # what its side arm and its own loss leave
    assert backward_w / forward_w == pytest.approx(through * (0.1 / 2.1) ** 2)


def at_balance(changes, frequency_hz=8.6e9):
    bench, _ = lit(ATTENUATOR, CHAIN, frequency_hz, changes)
    bench.get("reference", Attenuator).set(26.5)
    return bench.get("indicator", Sensor).read_w()


def test_leakage_adds_in_amplitude():
    frequencies = [8.6e9 + 2e7 * step for step in range(140)]
    ratios = [at_balance({"sim.leakage": "40 dB"}, f) / at_balance({}, f) for f in frequencies[::4]]
    assert (min(ratios), max(ratios)) == pytest.approx((0.99**2, 1.01**2), abs=1.5e-3)


def test_a_harmonic_adds_in_power_and_an_attenuator_may_spare_it():
    excess = at_balance({"sim.harmonics": "-25 dBc"}) / at_balance({}) - 1
    assert 0.5 * 10**-2.5 < excess < 1.5 * 10 ** (-2.5 + 0.3 * 2.65)


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"sim.meters": [{"role": "generator"}]}, "sim.meters[1].role: “generator” is not one of: device, comparator"),
        ({"sim.meters": [{"role": "reference", "turned_round": True}]}, "sim.meters[1].turned_round: this key does"),
        (
            {"sim.meters": [{"role": "reference", "tale": "1 %"}]},
            "sim.meters[1].tale: unknown key; did you mean “tail”",
        ),
        ({"sim.leakage": "30 dB"}, "sim.leakage: this key does not apply"),
    ],
)
def test_what_has_no_place_on_the_bench_is_refused(changes, problem):
    (found,) = problems(WATTMETER, changes)
    assert found.startswith(problem)
