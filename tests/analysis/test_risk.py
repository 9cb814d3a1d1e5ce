import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from statistics import NormalDist

import pytest
from pytest import approx

from poverka.analysis.risk import risk_plot, risk_report
from poverka.analysis.risk.population import Population
from poverka.analysis.risk.rates import Rate, assess
from poverka.analysis.risk.trial import miss, trial
from poverka.drivers.operator import StoppedError
from poverka.metrology.text import ENGLISH, BadValueError, msg
from poverka.records.languages import language
from poverka.records.result import Check
from poverka.runs import examples
from poverka.sequences.loading import load_job, resolve
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate
from poverka.simulation.devices import truths
from poverka.simulation.truth import Place
from support import ATTENUATOR, DROP, ENV, POVERKA, ROOT, WATTMETER, job, poverka, shared

STANDARD = [name for name in examples.names() if name.startswith(("attenuator", "wattmeter", "circulator", "combiner"))]
ONE_POINT = {"operations": ["attenuation"], "device.band": ["10 GHz", "10 GHz"], "device.steps": ["10 dB"]}
# The reference's scatter is all that is wrong with this bench, so a measurement is normal about the truth.
NORMAL = ONE_POINT | {
    "device.tolerance": "1 dB",
    "drift_limit": "1 dB",
    "bench.reference.sigma": "0.1 dB",
    "bench.reference.error": "0.001 dB",
    "bench.pads.vswr": 1,
}


def assessed(base, changes=None, devices=1, planted=False, seed=0, processes=1):
    loaded = resolve(job(base, changes))
    return assess(loaded, Population(loaded.job, seed, planted), devices, processes=processes)


def report(*arguments, **options):
    return risk_report.data(assessed(*arguments, **options), ENGLISH)


@pytest.mark.parametrize(
    ("count", "total", "interval"),
    [(81, 263, (0.2553, 0.3662)), (15, 148, (0.0624, 0.1605)), (0, 20, (0, 0.1611)), (1, 29, (0.0061, 0.1718))],
)
def test_intervals_are_those_of_wilsons_quadratic(count, total, interval):
    found = Rate(count, total).interval
    assert found == approx(interval, abs=5e-5)
    for end in found:
        assert (count / total - end) ** 2 == approx(1.959964**2 * end * (1 - end) / total, rel=1e-6)


def test_one_devices_checks_do_not_narrow_an_interval_and_a_miss_is_never_rounded_away():
    assert Rate(810, 2630, independent=263).interval == approx(Rate(81, 263).interval)
    assert str(risk_report.share_text(Rate(9999, 10000, 100))).startswith("99.9 %")
    assert risk_report.share_text(Rate(0, 0)) == "—"


@pytest.mark.parametrize(("error", "wrong", "right"), [(0.9, "rejects", "accepts"), (1.1, "accepts", "rejects")])
@pytest.mark.slow
def test_a_device_one_sigma_from_its_limit_is_misjudged_as_the_normal_law_says(error, wrong, right):
    found = report(ATTENUATOR, NORMAL | {"sim.device.error": f"{error} dB"}, 300, planted=True)
    low, high = found[f"false_{wrong}"]["interval"]
    assert low < NormalDist().cdf(-1) < high < low + 0.1
    assert (found[f"false_{right}"]["count"], found["bad"]["count"]) == (0, 300 * (error > 1))
    assert found["quantities"]["attenuation_error"]["coverage"]["share"] >= 0.985  # 3σ covers 0.997


def test_an_error_that_the_passport_understates_is_not_covered():
    loaded = resolve(job(ATTENUATOR, NORMAL | {"bench.reference.sigma": "0.03333 dB"}))
    worse = Population(resolve(job(ATTENUATOR, NORMAL)).job, 0)
    misses = [trial(loaded, worse.member(n)).quantities["attenuation_error"].misses[0] for n in range(200)]
    assert sum(abs(each) <= 1 for each in misses) / 200 == approx(0.6827, abs=0.08)


@pytest.mark.parametrize(
    ("base", "changes", "place", "value"),
    [
        (ATTENUATOR, {}, Place("attenuation_error", 8.6e9, 20.0), 0.22),
        (ATTENUATOR, {"sim.device.vswr": 1.17}, Place("vswr", 8.6e9, 5.0, ports=(2,)), 1.17),
        (WATTMETER, {}, Place("efficiency", 4e9), 0.986),
        (WATTMETER, {}, Place("calibration_factor", 4e9), 0.986 * 4 * 1.12 / 2.12**2),
        ("circulator", {"sim.device.isolation": "21 dB"}, Place("isolation", 2.2e9, ports=(2, 1)), 21),
    ],
)
def test_the_truth_is_what_was_planted_with_no_run_at_all(base, changes, place, value):
    given = resolve(job(base, changes)).job
    assert truths(given, simulate(given, 3).bench)[place].value == approx(value, rel=1e-4)


@pytest.mark.parametrize("name", STANDARD)
def test_every_check_of_every_example_has_a_truth_that_it_comes_near(name):
    found = assessed(name, {"points": 3} if name.startswith("circulator") else {}, 2)
    for quantity in found.quantities():
        assert quantity.misses
        assert max(map(abs, quantity.misses)) < 1.3
        assert len({each.quantities[quantity.name].misses[0] for each in found.trials}) == 2
    assert all(each.verdict for each in found.trials)


@pytest.mark.parametrize(
    ("base", "changes", "quantity"),
    [
        ("combiner-voltmeter", {"device.norm": "efficiency"}, "efficiency"),
        ("wattmeter-direct", {"device.sensor_only": True, "device.factor_limits": [0.8, 1.2]}, "factor_change"),
        (WATTMETER, {"device.factor_use": "multiply", "device.graded_in": "net", "sim": DROP}, "efficiency"),
        (ATTENUATOR, {"device.calibration_frequencies": "unknown"}, "attenuation_error"),
    ],
)
def test_on_an_ideal_bench_the_rarer_quantities_come_out_true(base, changes, quantity):
    (found,) = assessed(base, changes | {"sim.ideal": True}, planted=True).trials
    assert found.quantities[quantity].measured_excess is not None
    assert max(map(abs, found.quantities[quantity].misses)) < 0.01


SHORT = {"frequencies": ["4 GHz", "8 GHz"], "device.ranges": ["3 mW"], "device.graded_in": "net", "device.factor": 1}


@pytest.mark.parametrize("at_first", [1, 0.96, 1.04])
def test_the_basic_error_is_true_whatever_the_deviation_at_the_first_frequency(at_first):
    planted = {"sim.ideal": True, "sim.device.efficiency": {"4 GHz": at_first, "8 GHz": 0.96}}
    found = report(WATTMETER, SHORT | planted, 2, planted=True)
    assert found["quantities"]["basic_error"]["coverage"]["share"] == 1
    assert (found["bad"]["count"], found["false_rejects"]["count"]) == (0, 0)


@pytest.mark.parametrize(
    ("fields", "truth", "expected"),
    [
        ({"error": 2}, 21, -0.5),
        ({"error_range": (-1, 4)}, 22, -0.5),
        ({"error_range": (-1, 4)}, 18, 2),
        ({"error_range": (-1, None)}, 60, 0),
        ({"error": 2, "bound": "lower"}, 60, 0),
        ({"error": 2, "bound": "lower"}, 16, 2),
        ({}, 20, None),
    ],
)
def test_misses(fields, truth, expected):
    assert miss(Check(quantity="isolation", value=20, verdict=None, clause="", **fields), truth) == expected


def test_inconclusive_and_stopped_runs_are_neither_accepts_nor_rejects(monkeypatch):
    found = report(ATTENUATOR, ONE_POINT | {"bench.reference.valid_until": "2020-01-01", "sim.spread": 4}, 20)
    assert [found[key]["count"] for key in ("inconclusive", "false_accepts", "false_rejects")] == [20, 0, 0]
    assert 0 < found["bad"]["count"] < 20
    assert "ran out" in found["notes"][0]

    def stop(*_):
        raise StoppedError(msg("the operator stopped the run"))

    monkeypatch.setattr(VirtualOperator, "_balance", stop)
    found = report(ATTENUATOR, ONE_POINT | {"sim.spread": 1}, 3)
    assert found["outcomes"]["good"] == {"pass": 0, "fail": 0, "inconclusive": 0, "stopped": 3}
    assert "operator stopped" in found["notes"][0]


def test_the_population_is_as_it_is_described():
    found = assessed(ATTENUATOR, ONE_POINT | {"device.tolerance": "1 dB", "sim.spread": 5})
    members = [found.population.member(number).bench for number in range(300)]
    errors = [truths(found.population.job, bench)[Place("attenuation_error", 1e10, 10.0)].value for bench in members]
    vswrs = [(1 + size) / (1 - size) for b in members if (size := abs(b.components["device"].scattering(1e10, 0).s11))]
    assert -3 <= min(errors) < -2 < 2 < max(errors) <= 3
    assert (min(vswrs), max(vswrs)) == approx((1.03, 1.33), abs=0.005)
    said = " ".join(map(str, found.population.description()))
    assert all(part in said for part in ("±3 of its tolerance", "10 to 110 %", "Left out: sim.device.error"))


def test_the_seed_decides_the_answer_and_the_cores_do_not():
    one, two, other = (assessed(ATTENUATOR, ONE_POINT, 51, seed=s, processes=n) for s, n in ((1, 1), (1, 2), (2, 1)))
    assert one.trials == two.trials
    assert not any(each in other.trials for each in one.trials)


def test_what_has_no_population_is_refused():
    for loaded, cause in (
        (resolve(job("repeatability")), "only for: attenuator"),
        (resolve(job(ATTENUATOR, {"inspection.passed": False, "inspection.remarks": "Bent"})), "unmeasured"),
        (load_job(shared("examples/circulator-file.toml")), "files hold one device"),
    ):
        with pytest.raises(BadValueError, match=cause):
            Population(loaded.job, 0)


def test_the_plot_names_each_quantity_in_the_readers_language():
    picture = risk_plot.render(assessed(WATTMETER, SHORT), language("ru"), "svg").decode()
    assert all(words in picture for words in ("ИМИТАЦИЯ", "Основная погрешность", "КСВН"))


def test_the_command(tmp_path):
    done = poverka("risk", examples.path_of(ATTENUATOR), "--devices", 6, "--json", cwd=tmp_path)
    found = json.loads(done.stdout)
    assert (done.returncode, sum(sum(row.values()) for row in found["outcomes"].values())) == (0, 6)
    assert (tmp_path / found["plot"]).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("flag", [("--devices", 0), ("--out", "plot.txt"), ("--out", "nowhere/plot.png")])
def test_bad_flags_are_refused_before_any_run(flag, tmp_path):
    done = poverka("risk", examples.path_of(ATTENUATOR), *flag, cwd=tmp_path)
    assert (done.returncode, done.stderr.split(":")[0], list(tmp_path.iterdir())) == (2, flag[0], [])


@pytest.mark.skipif(sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="it needs /proc and two cores")
@pytest.mark.parametrize("killed", [False, True], ids=["Ctrl-C", "killed"])
@pytest.mark.slow
def test_a_stop_leaves_no_process_behind(killed, tmp_path):
    command = [*POVERKA, "risk", examples.path_of(ATTENUATOR), "--devices", "20000"]
    with subprocess.Popen(
        command, cwd=tmp_path, env=ENV, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        children = Path(f"/proc/{run.pid}/task/{run.pid}/children")
        while run.poll() is None and len(children.read_text().split()) < 3:
            time.sleep(0.01)
        run.kill() if killed else os.killpg(run.pid, signal.SIGINT)
        said = run.communicate(timeout=60)[1]  # the pipe ends only when every process that holds it has
    assert (run.returncode, list(tmp_path.iterdir())) == (-9 if killed else 4, [])
    assert killed or said.splitlines()[1:] == ["Stopped: interrupted"]  # after the warning of the example's dates


@pytest.mark.slow
@pytest.mark.parametrize("name", [*STANDARD, "sliding-load", "deep-loss"])
def test_the_stated_error_covers_the_truth_for_every_quantity(name):
    base = name if name in STANDARD else ROOT / f"tests/cases/rules/{name}.toml"
    changes = {"points": 11} if name.startswith("circulator") else {}
    found = assessed(base, changes, devices=300 if name.startswith("wattmeter") else 100)
    assert found.quantities()
    for quantity in found.quantities():
        assert quantity.coverage.share >= 0.95, quantity.name
    # Any point near its limit can reject a good device, and with seven frequencies 17 % are rejected.
    if name.startswith("wattmeter") and name != "wattmeter-several":
        assert found.decisions.rates()["false_rejects_of_good"].share < 0.15
