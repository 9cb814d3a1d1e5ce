import json
import math
import socket
import tomllib

import pytest

from poverka.analysis.plan import plan_report
from poverka.analysis.plan.planning import plan
from poverka.drivers.operator import Progress, StoppedError
from poverka.metrology.text import msg
from poverka.operators.screen import Screen
from poverka.records.languages import language
from poverka.runs import examples
from poverka.sequences.loading import load_job, resolve
from poverka.sim.hands import VirtualOperator
from support import ATTENUATOR, DROP, WATTMETER, Dry, dry_run, job, poverka, shared, write_job

COARSE_REFERENCE = {"bench.reference.error": "0,3 дБ"}


def planned(base, changes=None, **options):
    return plan(resolve(job(base, changes)), **options)


def shown(found, capsys, code="en"):
    plan_report.show(Screen(language(code)), found)
    json.dumps(plan_report.data(found, language(code)), allow_nan=False)
    return capsys.readouterr().out


@pytest.mark.parametrize("name", examples.names())
def test_every_example_is_planned_with_no_socket(name, monkeypatch, capsys):
    monkeypatch.setattr(socket.socket, "__init__", lambda *_, **__: pytest.fail("a socket was opened"))
    found = plan(load_job(examples.path_of(name), simulated=True))
    assert found.adequate
    assert found.points
    assert found.connections >= 1
    assert "Ожидаемое время" in shown(found, capsys, "ru")


@pytest.mark.parametrize("name", ["attenuator-files", "circulator-file", "combiner-file"])
def test_a_job_from_files_has_no_connections(name, capsys):
    found = plan(load_job(shared(f"examples/{name}.toml"), simulated=True))
    assert (found.connections, found.adequate) == (0, True)
    assert "as its files show it" in shown(found, capsys)


def test_a_labs_own_sequence_is_planned_though_its_checks_have_no_terms(capsys):
    found = plan(load_job(examples.path_of("sensor-linearity"), simulated=True))
    assert (found.adequate, found.connections, {point.largest for point in found.points}) == (True, 1, {None})
    assert "25 dB" in shown(found, capsys)


def test_steps_and_time_are_those_of_a_run():
    changes = {"sim.device.vswr": 1.2}
    dry, found = Dry(job(ATTENUATOR, changes)), planned(ATTENUATOR, changes)
    dry.run()
    progress = [(news.step, news.message) for news in dry.operator.news if isinstance(news, Progress)]
    assert [(step.number, step.title) for step in found.steps] == progress
    assert found.seconds == pytest.approx(dry.bench.time_s)
    assert [len(step.connections) for step in found.steps] == [0, 0, 1, 1, 1, 0]
    assert found.seconds_from(6) == found.steps[-1].seconds


def test_the_expected_error_is_that_of_appendix_2_for_a_device_at_its_vswr_limit():
    found = planned(ATTENUATOR)
    errors = [point for point in found.points if point.check.quantity == "attenuation_error"]
    pad, port = 0.07 / 2.07, 0.3 / 2.3
    mismatch = 8.7 * (pad**2 * (10**-0.07 + 10**-0.5) + 4 * pad * port)
    # The VSWRs are as a 5 % meter shows them. From 26.5 dB, 5 dB would be undecided, so it has a series from 6.5 dB.
    assert errors[0].check.error == pytest.approx(math.hypot(0.01 + 0.005 * 6.5, 0.03, mismatch), rel=0.08)
    assert errors[0].check.allowed_error == pytest.approx(0.65 / 3)
    assert errors[0].largest in ("reference", "device_mismatch")
    assert "VSWR is 1.3, the worst that can pass" in str(found.assumptions[0])


def test_an_ideal_bench_does_not_flatter_the_plan():
    ideal, usual = (planned(ATTENUATOR, {"sim.ideal": ideal}).points for ideal in (True, False))
    assert [point.check.error for point in ideal] == [point.check.error for point in usual]


@pytest.mark.parametrize(
    ("base", "changes", "keys"),
    [
        (ATTENUATOR, COARSE_REFERENCE | {"sim.device.vswr": 1.1}, {"bench.reference.error", "agreement"}),
        (ATTENUATOR, {"bench.pads.vswr": "1,25", "sim.device.vswr": 1.2}, {"bench.pads.vswr"}),
        ("wattmeter-direct", {"bench.reference.error": {"1 GHz": "3.4 %", "40 GHz": "3.6 %"}}, {"justification"}),
    ],
)
def test_each_mend_pasted_into_the_job_makes_it_pass(base, changes, keys):
    assert dry_run(base, changes).verdict == "inconclusive"
    found = planned(base, changes)
    assert not found.adequate
    assert found.obstacles == []
    assert {".".join(mend.key) for mend in found.mends} >= keys
    for mend in found.mends:
        key, value = mend.toml().split(" = ", 1)
        assert dry_run(base, changes | {key: tomllib.loads(f"v = {value}")["v"]}).verdict == "pass"


def test_a_mend_is_the_least_step_that_does():
    """With a matched device the reference may have √((0.65/3)² − 0.03² − 0.0116² − 0.0085²) = 0.214 dB at 5 dB."""
    found = planned(ATTENUATOR, COARSE_REFERENCE | {"sim.device.vswr": 1.0, "bench.swr_meter.vswr_error": "0.1 %"})
    first = next(point for point in found.points if point.too_coarse)
    assert (first.largest, first.mends[0].toml()) == ("reference", 'bench.reference.error = "0.21 dB"')
    assert found.points[-1].mends[0].toml() == 'bench.reference.error = "0.27 dB"'


def test_it_says_when_no_one_change_would_do(capsys):
    found = planned(ATTENUATOR, {"bench.reference.error": "0.5 dB", "bench.reference.sigma": "0.15 dB", "sim": DROP})
    assert found.mends == []
    assert "No one change would mend them all" in shown(found, capsys)


def test_a_long_job_prints_its_worst_points_and_counts_them_all(capsys):
    frequencies = [f"{8.6 + 0.025 * n:.3f} GHz" for n in range(101)]
    error = {"8–10.99 GHz": "0.3 dB", "10.99–12.5 GHz": "0.6 dB"}
    changes = {"frequencies": frequencies, "bench.reference.error": error, "operations": ["attenuation"]}
    found = planned(ATTENUATOR, changes, mend=False)
    said = shown(found, capsys)
    marked = [line for line in said.splitlines() if line.startswith("!")]
    assert len(marked) == 20
    assert all(line.startswith("! 11") for line in marked)
    assert f"the worst of {len(found.points)} points" in said


def test_what_else_would_spoil_the_run_is_named():
    found = planned(WATTMETER, {"bench.reference.valid_until": "2020-01-01", "bench.swr_meter.vswr_error": "5 %"})
    assert not found.adequate
    assert ["ran out" in text.en for text in found.obstacles] == [True, False]
    assert "at most 4 % is allowed" in found.obstacles[1].en


def test_a_dry_run_that_stops_gives_the_steps_so_far(monkeypatch, capsys):
    def stop(*_):
        raise StoppedError(msg("the operator stopped the run"))

    monkeypatch.setattr(VirtualOperator, "_balance", stop)
    found = planned(ATTENUATOR)
    assert (len(found.steps), found.adequate) == (5, False)
    assert "the plan is incomplete: the operator stopped" in shown(found, capsys)


def test_the_command_prints_json_and_writes_nothing(tmp_path):
    path = write_job(tmp_path / "job.toml", job(ATTENUATOR, COARSE_REFERENCE))
    done = poverka("plan", path, "--json", cwd=tmp_path)
    found = json.loads(done.stdout)
    assert (done.returncode, found["adequate"], found["connections"]) == (0, False, 3)
    assert found["seconds"] == pytest.approx(sum(step["seconds"] for step in found["steps"]))
    assert found["mends"][0]["key"] == "bench.reference.error"
    assert list(tmp_path.iterdir()) == [path]
