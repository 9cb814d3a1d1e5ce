"""The bench proves itself: each planted trouble gives a value within its error, or an undecided run that says why."""

import json
import time

import pytest

from poverka.analysis.plan.planning import plan
from poverka.analysis.risk.population import Population
from poverka.analysis.risk.rates import assess
from poverka.drivers.operator.requests import REQUESTS
from poverka.metrology.text import ENGLISH
from poverka.operators.json_lines import JsonOperator
from poverka.runs import examples
from poverka.runs.runner import run_job
from poverka.sequences.loading import load_job, resolve
from poverka.sim.hands import VirtualOperator
from poverka.simulation import serve
from support import (
    ATTENUATOR,
    CHAIN,
    DROP,
    UNCHECKED,
    WATTMETER,
    Dry,
    Own,
    checks,
    dry_run,
    job,
    notes,
    on_free_ports,
    pdf_pages,
    poverka,
    values,
    write_job,
)

IDEAL = {"sim.ideal": True}
FACTOR = IDEAL | {"frequencies": ["4 GHz"], "operations": ["factor"]}
EFFICIENCY = 0.986  # as the example plants it at 4 GHz
ONE_STEP = IDEAL | {"operations": ["attenuation"], "device.steps": ["20 dB"], "sim.device.error": "-0.63 dB"}


def planted(role, **keys):
    return {"sim.meters": [{"role": role, **keys}]}


def on_bench(example, kind, folder, changes):
    return job(load_job(examples.copy(example, folder, kind)[0], simulated=True).source, changes)


def efficiency(result):
    return checks(result, "efficiency")[0].value


def assert_undecided(result, cause):
    assert result.verdict == "inconclusive"
    assert cause in " ".join(result.reasons)


@pytest.mark.parametrize("kind", ["recorder", "manual", "rohde"])
@pytest.mark.parametrize(
    "trouble",
    [{"time_constant": "20 s"}, {"tail": "12 %", "tail_time": "40 s"}, {"heat": "15 %", "heat_time": "30 s"}],
    ids=lambda trouble: next(iter(trouble)),
)
def test_a_slow_reference_is_waited_for(kind, trouble, tmp_path):
    result = Dry(on_bench(WATTMETER, kind, tmp_path, FACTOR | planted("reference", **trouble))).run()
    assert efficiency(result) == pytest.approx(EFFICIENCY, rel=0.008)


def test_the_same_slow_head_is_misread_with_no_checks(tmp_path):
    changes = FACTOR | UNCHECKED | planted("reference", tail="20 %", tail_time="40 s")
    result = Dry(on_bench(WATTMETER, "recorder", tmp_path, changes)).run()
    assert efficiency(result) != pytest.approx(EFFICIENCY, rel=0.05)
    assert "The job leaves out these self-checks" in notes(result)


def test_a_tail_that_a_person_waits_out_only_on_a_strong_signal_is_learned_again():
    changes = IDEAL | {"frequencies": ["4 GHz"], "device.ranges": ["3 mW"]}
    slow = dry_run(WATTMETER, changes | planted("device", tail="9 %", tail_time="14 s"))
    for found, usual in zip(
        *(checks(each, "basic_error") for each in (slow, dry_run(WATTMETER, changes))), strict=True
    ):
        assert found.value == pytest.approx(usual.value, abs=0.6)


def test_a_wait_is_bounded_and_shows_progress():
    dry = Dry(
        job(WATTMETER, FACTOR | planted("reference", time_constant="900 s") | {"self_checks.longest_wait": "2 min"})
    )
    assert_undecided(dry.run(), "had not settled after")
    assert any("of at most 120 s" in notice for notice in dry.operator.notices("info"))
    assert dry.bench.time_s < 1200


@pytest.mark.parametrize("role", ["reference", "comparator", "device"])
@pytest.mark.slow
def test_a_meter_that_freezes_at_any_reading_gives_no_wrong_factor(role):
    base = IDEAL | {"frequencies": ["4 GHz", "8 GHz"], "operations": ["factor"]}
    outcomes = set()
    for count in range(1, 48):
        result = dry_run(WATTMETER, base | planted(role, frozen_after=count))
        outcomes.add(result.verdict)
        found = [check.value for check in result.checks if check.quantity == "efficiency"]
        assert found == pytest.approx([0.984] * len(found), abs=0.005), count  # 0.986 and 0.982 are planted
    assert "inconclusive" in outcomes
    assert "fail" not in outcomes


def test_a_coupler_that_is_turned_round_ends_the_run_at_its_first_point():
    dry = Dry(job(WATTMETER, planted("comparator", turned_round=True)))
    assert_undecided(dry.run(), "coupler is not turned round")
    assert not [request for request in dry.operator.asked("read") if request.part and request.part.role == "device"]


@pytest.mark.parametrize("kind", [None, "recorder", "keysight"])
def test_a_frozen_indicator_does_not_make_every_step_exact(kind, tmp_path):
    changes = ONE_STEP | planted("indicator", frozen_after=2)
    raw = on_bench(ATTENUATOR, kind, tmp_path, changes) if kind else job(ATTENUATOR, changes)
    assert_undecided(Dry(raw).run(), "frozen")


@pytest.mark.parametrize("kind", [None, "keysight"])
@pytest.mark.parametrize("below_db", [20, 28, 35, 45, 60])
def test_leakage_is_named_or_too_small_to_matter(kind, below_db, tmp_path):
    changes = ONE_STEP | {"sim.leakage": f"{below_db} dB"}
    result = Dry(on_bench(ATTENUATOR, kind, tmp_path, changes) if kind else job(ATTENUATOR, changes)).run()
    if below_db <= 28:
        assert_undecided(result, "leakage round the chain")
    if below_db == 60:
        assert len(result.checks) == 2
    for check in result.checks:
        assert check.value == pytest.approx(-0.63, abs=check.error)


def test_noise_is_averaged_or_the_level_that_would_do_is_named(tmp_path):
    base = on_bench(ATTENUATOR, "keysight", tmp_path, ONE_STEP)
    signal_w = (loaded := resolve(base).job).arriving_w(8.6e9, loaded.start_db())
    averaged = dry_run(base, planted("indicator", noise=f"{0.006 * signal_w} W"))
    assert max(each.figures.get("count", 0) for each in averaged.self_checks) > 1
    assert values(averaged) == pytest.approx([-0.63] * 2, abs=0.04)
    assert_undecided(dry_run(base, planted("indicator", noise=f"{0.08 * signal_w} W")), "dB more power")


def test_a_json_operator_of_the_first_release_gets_through_whole_runs():
    """It knows only what that release's manual lists, and stops at anything else."""
    kinds = "connect calibrate switch_rf set_frequency set_level set_attenuation set_range zero normalise slide null"
    kinds += " set_current set_polarity switch_current instruct report adjust_level read balance confirm enter finish"
    topics = "inspection reject go_on unlikely_value connection same_bench custom lab verifier defect repeat_reason"
    quantities = "vswr power deflection frequency current voltage dial maximum minimum attenuation least_attenuation"
    quantities += " most_attenuation temperature humidity pressure"
    known = {"kind": kinds.split(), "topic": topics.split(), "quantity": quantities.split()}

    class Client:
        def __init__(self, bench):
            self.hands, self.answers = VirtualOperator(bench), []

        def write(self, line):
            said = json.loads(line)
            assert said["type"] in ("request", "notice", "progress")
            if said["type"] == "request":
                assert all(said[key] in words for key, words in known.items() if key in said), said
                self.answers.append({"id": said["id"], "value": self.hands.ask(REQUESTS.validate_python(said))})

        def flush(self):
            pass

        def readline(self, _):
            return json.dumps(self.answers.pop())

    for name in (name for name in examples.names() if examples.path_of(name).parent == examples.FOLDER):
        dry = Dry(job(name))
        client = Client(dry.bench)
        assert run_job(dry.loaded, JsonOperator(client, client, ENGLISH), None, dry.simulation).verdict == "pass", name


def test_a_labs_own_sequence_has_the_checks():
    def own(run):
        run.connect(CHAIN, frequency_hz=1e9)
        for level_dbm in run.each([0, -10], "dBm"):
            run.set_level(level_dbm)
            run.zero("meter")
            with run.rf_on():
                run.check("power", run.read("meter"), "W", upper=1)

    assert values(Own(own, planted("meter", tail="15 %", tail_time="30 s")).run()) == pytest.approx(
        [1e-3, 1e-4], rel=0.01
    )
    frozen = Own(own)
    frozen.bench.components["meter"].read_w = lambda *_: 1e-3
    assert_undecided(frozen.run(), "meter: it does not respond")


def test_harmonics_enter_the_budget_and_the_protocol_lists_the_checks(tmp_path):
    path = write_job(tmp_path / "job.toml", job(WATTMETER, FACTOR | {"bench.generator.harmonics": "-25 dBc"}))
    assert poverka("run", path, "--sim", "--lang", "en", "--out", tmp_path / "run").returncode == 0
    result = json.loads((tmp_path / "run/result.json").read_text("utf-8"))
    assert '"harmonics"' in json.dumps(result["checks"])
    text = " ".join(pdf_pages(tmp_path / "run/protocol.pdf"))
    assert all(name in text for name in ("Settling:", "Zero:", "Response:", "Noise:"))


@pytest.mark.parametrize(("example", "kind"), [(WATTMETER, "rohde"), (WATTMETER, None), (ATTENUATOR, "keysight")])
def test_on_fast_sensors_the_checks_add_at_most_a_quarter_to_the_planned_time(example, kind, tmp_path):
    raw = on_bench(example, kind, tmp_path, {}) if kind else job(example)
    checked, unchecked = (sum(step.seconds for step in plan(resolve(job(raw, more))).steps) for more in ({}, UNCHECKED))
    assert unchecked < checked <= 1.25 * unchecked


@pytest.mark.slow
@pytest.mark.parametrize("trouble", [{"tail": "20 %", "tail_time": "0.4 s"}, {"heat": "20 %", "heat_time": "0.4 s"}])
def test_settling_and_zero_in_real_time_over_sockets(trouble):
    """The twins' heads follow the wall clock here, and so does the run."""

    def measured(more):
        changes = FACTOR | planted("reference", **trouble) | {"self_checks.longest_time_constant": "0.6 s"} | more
        changes |= {"bench.reference.error": "2 %", "device.tolerance": "10 %"}
        voltmeter = {"resource": "", "full_scale": "1 V", "settle": "0.01 s"}
        changes |= {"bench.reference.model": "М3-51", "bench.reference.recorder": voltmeter}
        changes |= {f"bench.reference.{key}": DROP for key in ("resource", "sensor", "serial", "stored_factor")}
        dry = Dry(on_free_ports(job(WATTMETER, changes)))
        dry.bench.wait = real_time(dry.bench)
        with serve.serving(dry.simulation, serve.ports(dry.loaded.job)[0]):
            return run_job(dry.loaded, dry.operator, served=True)

    result = measured({})
    assert efficiency(result) == pytest.approx(EFFICIENCY, rel=0.006)
    assert efficiency(measured(UNCHECKED)) != pytest.approx(EFFICIENCY, rel=0.02)
    assert {each.check for each in result.self_checks if each.role == "reference"} >= {"settling", "zero"}


def real_time(bench):
    """In place of `Bench.wait`, so that no instrument and no hand can make time pass."""
    started = time.monotonic()

    def wait(_):
        bench.time_s = time.monotonic() - started

    return wait


@pytest.mark.slow
def test_on_unkind_benches_few_values_are_wrong_in_silence_and_few_alarms_are_false(tmp_path):
    jobs = [job(name) for name in (ATTENUATOR, WATTMETER, "wattmeter-direct", "wattmeter-sensors")]
    jobs += [on_bench(ATTENUATOR, "keysight", tmp_path / "a", {}), on_bench(WATTMETER, "recorder", tmp_path / "b", {})]
    wrong = unkind = 0
    for loaded in map(resolve, jobs):
        risk = assess(loaded, Population(loaded.job, 0, unkind=True), 300)
        assert risk.false_alarms.share < 0.02
        assert sum(trial.alarmed for trial in risk.trials) > 10
        wrong, unkind = wrong + risk.silent_wrongs.count, unkind + risk.silent_wrongs.total
    assert wrong < 0.01 * unkind
