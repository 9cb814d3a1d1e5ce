"""Batches. Every name and number here is made up."""

import json
import shutil

import pytest
from typer.testing import CliRunner

import poverka
from poverka.analysis.plan.planning import plan
from poverka.cli import app
from poverka.drivers.operator import Command, StoppedError
from poverka.runs import batches
from poverka.runs.runner import stored_job
from poverka.sequences.audit import audit
from poverka.sequences.loading import JobError, load_job
from poverka.sim.faults import parse_fault
from poverka.simulation.build import simulate
from support import ATTENUATOR, WATTMETER, Watched, job, shared, write_job

THREE = [{"serial": "A1"}, {"serial": "A2"}, {"serial": "A3"}]
UNASKED = {
    "lab": {"name": "Example laboratory", "verifier": "Example verifier"},
    "conditions": {"temperature": "21 °C", "humidity": "55 %", "pressure": "100 kPa"},
    "inspection": {"passed": True},
}


class DryBatch:
    def __init__(self, root, base="attenuator-fixed", changes=None, meddle=None):
        self.path, self.parent = write_job(root / "job.toml", job(base, {"batch": THREE} | (changes or {}))), root / "b"
        self.loaded = load_job(self.path, simulated=True)
        self.simulation = simulate(self.loaded.job, 0)
        self.serial, self.operator = (
            "",
            Watched(self.simulation.bench, meddle and (lambda *asked: meddle(self, *asked))),
        )

    def turn(self, device):
        self.serial = device.loaded.job.device.serial

    def record(self, *_):
        pass

    finished = record

    def run(self):
        devices = batches.Batch(self.operator, self.parent, self.simulation, events=self).run(self.loaded)
        assert (self.simulation.bench.hazards, self.simulation.bench.live_sources()) == ([], [])
        return [device.result for device in devices]


def command(*arguments, typed=None):
    return CliRunner().invoke(app, [*map(str, arguments), "--lang", "en"], input=typed)


def verdicts(results):
    return [result and result.verdict for result in results]


def test_each_device_gets_its_own_readings_and_a_folder_that_audits_alone(tmp_path):
    batch = [{"serial": "A1"}, {"serial": "A/2", "nominal": "10 dB", "owner": "Another"}, {"serial": "A3"}]
    planted = {"sim.ideal": True, "batch": batch}
    dry = DryBatch(tmp_path, changes=planted)
    results = dry.run()
    measured = [[each.measured_db for each in result.details.attenuations] for result in results]
    assert measured == [pytest.approx([nominal] * 2, abs=1e-3) for nominal in (20, 10, 20)]
    assert [(result.device.serial, result.owner) for result in results] == [
        ("A1", None),
        ("A/2", "Another"),
        ("A3", None),
    ]
    assert len(dry.operator.asked("calibrate")) == 1
    assert [request.quantity for request in dry.operator.asked("read") if not request.part] == list(
        UNASKED["conditions"]
    )
    assert results[2].conditions == results[0].conditions
    assert {each.check for each in results[2].self_checks} == {each.check for each in results[0].self_checks}
    shutil.move(dry.parent / "2-A_2", tmp_path / "alone")
    shutil.rmtree(dry.parent)
    assert audit(tmp_path / "alone").faults == []


@pytest.mark.parametrize(
    ("base", "changes"),
    [
        (ATTENUATOR, {}),
        (WATTMETER, {"frequencies": ["4 GHz"], "device.ranges": ["3 mW"]}),
        ("circulator", {}),
        ("combiner", {}),
        ("attenuator-piston", {}),
    ],
)
def test_every_kind_of_device_comes_out_as_it_does_alone(base, changes, tmp_path):
    changes = changes | {"sim.ideal": True}
    alone = poverka.run(write_job(tmp_path / "one.toml", job(base, changes)), sim=True)
    for result in DryBatch(tmp_path, base, changes | {"batch": THREE[:2]}).run():
        assert [check.value for check in result.checks] == pytest.approx(
            [each.value for each in alone.checks], abs=0.01
        )
        assert result.verdict == alone.verdict == "pass"


def test_one_has_a_defect_one_is_put_aside_and_the_batch_resumes(tmp_path):
    def meddle(dry, request, honest):
        if dry.serial == "A1" and request.kind == "confirm":
            return request.topic == "reject"
        if dry.serial == "A2" and request.kind == "balance":  # with RF on
            return Command.PUT_ASIDE
        return honest()

    dry = DryBatch(tmp_path, meddle=meddle)
    assert verdicts(dry.run()) == ["fail", None, "pass"]
    finished = (dry.parent / "3-A3/journal.jsonl").read_bytes()
    done = command("resume", dry.parent)
    assert (done.exit_code, "No. A2: pass" in done.output) == (1, True)
    resumed = poverka.load_result(dry.parent / "2-A2")
    assert resumed.interruptions[0].reason == "the operator put the device aside"
    assert (dry.parent / "3-A3/journal.jsonl").read_bytes() == finished
    assert [(folder / "protocol.pdf").exists() for folder in dry.parent.iterdir()] == [True] * 3


def test_a_stop_stops_all_and_nothing_that_was_measured_is_asked_again(tmp_path):
    def meddle(dry, request, honest):
        return Command.STOP if dry.serial == "A2" and request.kind == "balance" else honest()

    dry = DryBatch(tmp_path, meddle=meddle)
    with pytest.raises(StoppedError):
        dry.run()
    assert dry.simulation.bench.live_sources() == []
    devices = batches.stored_devices(dry.parent, stored_job)
    simulation = batches.stored_simulation(devices)
    operator = Watched(simulation.bench)
    batches.Batch(operator, dry.parent, simulation).resume(devices)
    assert verdicts(device.result for device in devices) == ["pass"] * 3
    assert (len(operator.asked("balance")), operator.asked("calibrate")) == (5, [])
    assert [audit(device.folder).faults for device in devices] == [[]] * 3


def test_a_device_whose_link_is_dead_is_put_aside(tmp_path):
    class Unlucky(DryBatch):
        def turn(self, device):
            if device.number == 2:
                self.simulation.twins["device"].inject(parse_fault("device,silent")[1])

    remote = {"model": "Keysight E4418B", "sensor": "8481A", "min_power": "1 µW", "max_power": "100 mW"}
    changes = {f"device.{key}": value for key, value in remote.items()} | {"frequencies": ["4 GHz"]}
    changes["device.resource"] = "TCPIP0::127.0.0.1::15099::SOCKET"
    assert verdicts(Unlucky(tmp_path, WATTMETER, changes).run()) == ["pass", None, "pass"]


def test_a_corrected_temperature_reaches_the_devices_that_copied_it(tmp_path):
    def meddle(dry, request, honest):
        if request.replaces is not None:
            corrected.append(True)
            return 22.0
        if request.kind == "choose":
            return next(str(n) for n, option in enumerate(request.options, 1) if "°C" in str(option))
        if request.kind == "balance" and not corrected:
            return Command.CORRECT_EARLIER
        return honest()

    corrected = []
    for result in DryBatch(tmp_path, meddle=meddle).run():
        assert (result.conditions[0].value, [each.new for each in result.corrections]) == (22.0, [22.0])


def test_leakage_of_the_shared_set_up_counts_against_every_device(tmp_path):
    assert verdicts(DryBatch(tmp_path, changes={"sim.leakage": "25 dB"}).run()) == ["inconclusive"] * 3


def test_the_plan_gives_the_time_of_the_whole_batch(tmp_path):
    dry = DryBatch(tmp_path)
    dry.run()
    assert plan(dry.loaded).seconds == pytest.approx(dry.simulation.bench.time_s, rel=0.02)
    assert 1.5 < plan(dry.loaded).seconds / plan(dry.loaded.batch[0]).seconds < 2.5


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"batch": [{"serial": "А1"}, {"serial": "a1"}]}, "batch[2].serial: “a1” is that of device 1"),
        ({"batch": [{}, {}]}, "batch[2].serial"),
        ({"batch": [{"serial": "1"}, {"serial": "2", "nominall": "3 dB"}]}, "batch[2].nominall"),
        ({"batch": [{"serial": "1"}, {"serial": "2", "band": ["1 GHz", "2 GHz"]}]}, "batch[2]"),
        ({"batch": {"serial": "1"}}, "batch: write [[batch]] once for each device"),
        ({"batch": []}, "batch: write [[batch]] once for each device"),
        ({"batch": [{"serial": str(n)} for n in range(101)]}, "more than 100 devices"),
        ({"device.sticker": "12345678901"}, "batch[2].sticker"),
        ({"lab.protocol_number": "15"}, "lab.protocol_number: every device of the batch would get this number"),
    ],
)
def test_a_batch_that_is_wrong_is_refused_with_its_place(changes, said, tmp_path):
    with pytest.raises(JobError) as refusal:
        DryBatch(tmp_path, changes=changes)
    assert said in str(refusal.value)


def test_measured_files_belong_to_one_device_and_a_number_of_today_is_questioned(tmp_path):
    raw = job(shared("examples/circulator-file.toml"), UNASKED)
    content = shared("examples/circulator.s3p").read_bytes()
    for name, ending in (("circulator.s3p", b""), ("copy.s3p", b""), ("own.s3p", b"! another\n")):
        (tmp_path / name).write_bytes(content + ending)

    def run(second, out):
        write_job(tmp_path / "job.toml", raw | {"batch": [{"serial": "1"}, {"serial": "2"} | second]})
        return command("run", tmp_path / "job.toml", "--out", tmp_path / "runs" / out, "--operator", "json")

    for second in ({}, {"file": "copy.s3p"}):
        assert "holds the measurements of device 1 of the batch" in run(second, "a").output
    lines = [json.loads(line) for line in run({"file": "own.s3p"}, "a").stdout.splitlines()]
    assert [(each["serial"], each["verdict"]) for each in lines[-1]["devices"]] == [("1", "pass"), ("2", "pass")]
    assert [source.name for source in poverka.load_result(tmp_path / "runs/a/2-2").sources] == ["own.s3p"]
    assert "verified today" not in str(lines)
    assert run({"file": "own.s3p"}, "b").stdout.count("has been verified today already") == 2


def test_a_script_is_told_that_it_would_get_only_one_device(tmp_path):
    with pytest.raises(poverka.PoverkaError, match="a batch is run by"):
        poverka.run(DryBatch(tmp_path).path, sim=True)
