import cmath
from random import Random

import numpy as np
import pytest
from pytest import approx

from poverka.sim import parts, sensors, waves
from poverka.sim.bench import Bench
from support import ATTENUATOR, UNCHECKED, WATTMETER, checks, dry_run


def test_the_chain_solver_agrees_with_a_linear_system():
    random = Random(1)
    source, load, *s = (cmath.rect(random.uniform(0.1, 0.6), random.uniform(0, 7)) for _ in range(10))
    first, second = waves.TwoPort(*s[:4]), waves.TwoPort(*s[4:])
    # Unknowns: the forward waves at three joints, then the backward ones.
    links = np.zeros((6, 6), complex)
    links[0, 3], links[5, 2] = source, load
    for joint, part in enumerate((first, second)):
        links[joint + 1, joint], links[joint + 1, joint + 4] = part.s21, part.s22
        links[joint + 3, joint], links[joint + 3, joint + 4] = part.s11, part.s12
    expected = np.linalg.solve(np.eye(6) - links, [1, 0, 0, 0, 0, 0])
    assert np.array(waves.solve(1, source, [first, second], load)).T.ravel() == approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_an_attenuator_never_gains(seed):
    lossless = parts.Attenuator(Bench(seed), "x", lambda _: 0.0, lambda *_: 0.0, lambda _: 1.5, exact_vswr=True)
    matrix = np.array(lossless.scattering(9e9, 0)).reshape(2, 2)
    assert np.linalg.norm(matrix, 2) <= 1 + 1e-12


def sensor_bench(ideal):
    bench = Bench(3, ideal)
    generator = parts.Generator(bench, "generator", (1e9, 2e9), lambda _: 30.0)
    sensor = sensors.Absorber(
        bench, "meter", sensors.Traits(lambda _: 1.0, net=True, most_w=0.01, reflection=lambda _: 1 / 3)
    )
    bench.connect([("generator", 0, False), ("meter", 0, False)])
    generator.set_level(0)
    return bench, generator, sensor


def test_a_sensor_absorbs_what_it_does_not_reflect():
    _, generator, sensor = sensor_bench(ideal=True)
    generator.switch(True)
    assert sensor.read_w() == approx(1e-3 * 8 / 9)
    generator.tune(3e9)
    assert sensor.read_w() == 0


def test_a_sensor_takes_time_to_settle():
    bench, generator, sensor = sensor_bench(ideal=False)
    generator.switch(True)
    early = sensor.read_w(0.2)
    bench.wait(5)
    assert early / sensor.read_w() == approx(1 - 1 / np.e, abs=0.01)


def test_zeroing_with_rf_on_takes_the_signal_for_the_zero():
    bench, generator, sensor = sensor_bench(ideal=False)
    generator.switch(True)
    bench.wait(5)
    sensor.zero(1)
    assert abs(sensor.read_w(2)) < 5e-6


def test_the_bench_notices_what_would_do_harm():
    bench, generator, sensor = sensor_bench(ideal=True)
    generator.set_level(15)
    generator.switch(True)
    sensor.read_w()
    bench.connect([])
    assert bench.hazards == ["meter overloaded", "reconnected with the RF of generator on"]


def test_a_skipped_zero_gives_wrong_readings():
    def lowest_mark(meddle):
        result = dry_run(WATTMETER, UNCHECKED | {"device.ranges": ["300 µW"], "frequencies": ["4 GHz"]}, meddle=meddle)
        return checks(result, "basic_error")[0].value

    assert abs(lowest_mark(lambda request, do: None if request.kind == "zero" else do()) - lowest_mark(None)) > 5


def test_a_missing_load_gives_a_wrong_vswr():
    def no_load(request, do):
        return do(request.model_copy(update={"chain": request.chain[:2]}) if request.kind == "connect" else request)

    assert checks(dry_run(ATTENUATOR, {"operations": ["vswr"]}, meddle=no_load), "vswr")[0].value > 5


def test_a_skipped_calibration_gives_a_wrong_vswr():
    changes = {"operations": ["vswr"], "sim.ideal": True}
    result = dry_run(ATTENUATOR, changes, meddle=lambda request, do: None if request.kind == "calibrate" else do())
    assert min(check.value for check in checks(result, "vswr")) > 1.3
