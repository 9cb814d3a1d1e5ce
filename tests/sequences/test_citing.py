"""A sensor's previous factors. With no remote instrument on the bench, the virtual hands' runs count as real."""

import json
import shutil
import tomllib

import pytest

from poverka.runs.runner import run_job
from poverka.sequences.loading import JobError, load_job, resolve
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate
from support import ROOT, WATTMETER, checks, job, write_job

ALONE = {
    "bench": tomllib.loads((ROOT / "configs/bench-comparator-manual.toml").read_text("utf-8")) | {"example": False},
    "frequencies": ["8 GHz", "12 GHz"],
    "device.sensor_only": True,
    "sim.ideal": True,
    "sim.device.vswr": 1.25,
}
HISTORY = {"device.previous_factor": {"history": "runs"}}
MATCHED = 1 - (0.25 / 2.25) ** 2  # the share that a VSWR of 1.25 absorbs


def tables(changes):
    return job(job(WATTMETER, ALONE), changes)


def verify(folder, efficiency, changes=None, simulated=False, loaded=None):
    planted = resolve(tables({"sim.device.efficiency": efficiency} | (changes or {})))
    simulation = simulate(planted.job, 0)
    return run_job(loaded or planted, VirtualOperator(simulation.bench), folder, simulation if simulated else None)


def load(folder, changes=None):
    return load_job(write_job(folder / "job.toml", tables(HISTORY | (changes or {}))))


def previous(loaded):
    return [unit.device.previous_factor.at(8e9) for unit in loaded.job.units()]


@pytest.fixture(scope="module")
def past(tmp_path_factory):
    runs = tmp_path_factory.mktemp("past")
    made = (
        verify(runs / "old", 0.95),
        verify(runs / "last", 0.97),
        verify(runs / "simulated", 0.99, simulated=True),
        verify(runs / "partial", 0.99, {"operations": ["factor"]}),
        verify(runs / "overdue", 0.99, {"bench.reference.valid_until": "2001-01-01"}),
        verify(runs / "neighbour", 0.99, {"device.serial": "00021"}),
    )
    assert [result.verdict for result in made] == ["pass"] * 4 + ["inconclusive", "pass"]
    return runs


@pytest.fixture
def lab(past, tmp_path):
    shutil.copytree(past, tmp_path / "runs")
    return tmp_path


def test_the_last_real_whole_pass_is_cited_and_recorded(lab):
    loaded = load(lab, {"device.model": "M3—51"})
    assert sum("passed over" in str(warning) for warning in loaded.warnings) == 2
    result = verify(lab / "runs/new", 0.96, loaded=loaded)
    assert [check.value for check in checks(result, "factor_change")] == pytest.approx([-100 / 97] * 2, abs=1e-3)
    assert [(source.key, source.name) for source in result.sources] == [
        ("device.previous_factor", "runs/last/result.json")
    ]
    (copy,) = (lab / "runs/new/files").iterdir()
    assert copy.read_bytes() == (lab / "runs/last/result.json").read_bytes()
    assert previous(load(lab)) == pytest.approx([0.96 * MATCHED], abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "factor"),
    [
        ({"device.previous_factor": {"run": "runs\\old"}}, 0.95 * MATCHED),
        ({"device.graded_in": "net"}, 0.97),
        ({"device.factor_use": "multiply"}, 1 / (0.97 * MATCHED)),
        (
            {"device.model": "М3-54", "device.serial": "9", "device.sensor": "М3-51", "device.sensor_serial": "0002"},
            0.97 * MATCHED,
        ),
    ],
)
def test_the_factor_is_given_in_the_terms_of_the_present_job(lab, changes, factor):
    assert previous(load(lab, changes)) == pytest.approx([factor], abs=1e-5)


def test_each_of_several_sensors_has_its_own_previous_run(lab):
    sensors = [{"model": "М3-51", "serial": serial} for serial in ("00021", "0002")]
    loaded = load(lab, {"device.serial": "9", "device.sensors": sensors})
    assert previous(loaded) == pytest.approx([0.99 * MATCHED, 0.97 * MATCHED], abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"device.serial": "2"}, "holds no real, whole and conclusive verification of М3-51 № 2"),
        ({"device.serial": "б/н"}, "has no serial number"),
        ({"frequencies": ["8 GHz", "10 GHz"]}, "has no factor at 10 GHz"),
        ({"device.previous_factor": {"history": "nowhere"}}, "is not a folder"),
        ({"device.previous_factor": {"run": "runs/simulated"}}, "was simulated"),
        ({"device.previous_factor": {"run": "runs/overdue"}}, "partial or inconclusive"),
        ({"device.previous_factor": {"run": "runs/neighbour"}}, "holds no factors of М3-51 № 0002"),
    ],
)
def test_what_may_not_be_cited_is_refused(lab, changes, cause):
    with pytest.raises(JobError, match=f"device.previous_factor: .*{cause}") as refusal:
        load(lab, changes)
    assert len(refusal.value.problems) == 1


def test_an_earlier_pass_does_not_hide_a_later_failure(lab):
    assert verify(lab / "runs/broken", 0.7).verdict == "fail"
    with pytest.raises(JobError, match="broken failed on"):
        load(lab)
    assert load(lab, {"verification": "primary", "document": "МП 1"}).job.device.previous_factor is None


@pytest.mark.parametrize(("folder", "matters"), [("last", True), ("old", False), ("neighbour", False)])
def test_a_damaged_run_stops_the_citation_if_it_could_be_the_one(lab, folder, matters):
    (lab / "runs" / folder / "result.json").write_text("{")
    if matters:
        with pytest.raises(JobError, match="may hold a later run of this sensor"):
            load(lab)
    else:
        assert previous(load(lab)) == pytest.approx([0.97 * MATCHED], abs=1e-5)


@pytest.mark.parametrize(
    ("folder", "edit"),
    [
        ("simulated", lambda kept: kept.update(simulated=False)),
        ("last", lambda kept: kept["checks"][-2].update(value=1)),
    ],
)
def test_a_result_that_its_journal_does_not_bear_out_is_refused(lab, folder, edit):
    path = lab / "runs" / folder / "result.json"
    edit(kept := json.loads(path.read_text("utf-8")))
    path.write_text(json.dumps(kept))
    with pytest.raises(JobError, match="fails its audit"):
        load(lab)
