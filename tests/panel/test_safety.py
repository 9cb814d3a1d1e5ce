"""RF goes off, or the operator is told that it may be on, however a run ends."""

import multiprocessing
import re
import subprocess
import sys

import pytest
from panel.rig import UNASKED, Client, journal, only_run, panel, served_comparator, until

from poverka.panel.process.rf_rescue import rf_sources
from poverka.sequences.loading import resolve
from poverka.sim.faults import Fault
from support import ATTENUATOR, ENV, POVERKA, UNCHECKED, WATTMETER, job, on_free_ports, write_job


def rf_is_on(bench):
    return lambda _: bench.live_sources() == ["generator"]


def test_stop_does_not_wait_for_a_silent_instrument(tmp_path):
    patient, silence = UNCHECKED | {"bench.comparator.timeout": "3000 s"}, Fault("silent", on="READ")
    with (
        served_comparator(tmp_path, patient, silence) as (bench, hands),
        panel(tmp_path, hands=hands) as (site, client),
    ):
        client.start("job.toml", "real")

        def waiting_on_the_meter():
            if (live := site.station.live).question:
                client.answer(live.question_id)
            return silence.times == 0

        until(waiting_on_the_meter)
        assert (bench.live_sources(), client.lamp()) == (["generator"], "on")
        client.post("/live/stop")
        assert client.question() is None
        assert (bench.live_sources(), client.lamp()) == ([], "off")
    assert [record["rf_unconfirmed"] for record in journal(tmp_path, "stopped")] == [[]]


@pytest.mark.parametrize("how", ["kill", "terminate"])
@pytest.mark.slow
def test_rf_goes_off_when_the_panel_dies(tmp_path, how):
    with served_comparator(tmp_path) as (bench, hands):
        command = [*POVERKA, "panel", "--port", "0", "--hands", str(hands)]
        with subprocess.Popen(command, cwd=tmp_path, env=ENV, stdout=subprocess.PIPE, text=True) as process:
            try:
                client = Client(int(re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())[1]))
                client.start("job.toml", "real")
                assert client.go_on_until(rf_is_on(bench))
            finally:
                getattr(process, how)()
        assert until(lambda: journal(tmp_path, "stopped"))[0]["rf_unconfirmed"] == []
        assert bench.live_sources() == []
    assert how == "kill" or sys.platform == "win32" or process.returncode == 0


def test_the_panel_switches_rf_off_when_a_run_is_killed(tmp_path):
    with served_comparator(tmp_path) as (bench, hands), panel(tmp_path, hands=hands) as (_, client):
        before = set(multiprocessing.active_children())
        client.start("job.toml", "real")
        assert client.go_on_until(rf_is_on(bench))
        (worker,) = set(multiprocessing.active_children()) - before
        worker.kill()
        until(lambda: not client.state()["running"])
        assert (bench.live_sources(), client.lamp()) == ([], "off")


def test_a_generator_that_was_never_reached_is_not_shown_as_off(tmp_path):
    write_job(tmp_path / "job.toml", on_free_ports(job(WATTMETER, UNASKED)))
    with panel(tmp_path) as (_, client):
        client.start("job.toml", "real")
        assert (client.question(), client.lamp()) == (None, "unknown")


def test_a_slotted_line_is_no_source_to_wait_for():
    found = [rf_sources(resolve(job(name)).job) for name in (ATTENUATOR, "wattmeter-feed-through")]
    assert found == [["generator", "swr_meter"], ["generator"]]


def test_a_killed_run_raises_an_alarm_that_must_be_answered(tmp_path):
    write_job(tmp_path / "job.toml", job(ATTENUATOR, UNASKED))
    with panel(tmp_path) as (_, client):
        before = set(multiprocessing.active_children())
        client.start("job.toml", "real")
        assert client.lamp() == "unknown"
        asked, _ = client.go_on_until(lambda kind: kind == "read")
        assert client.post("/start/run", job="job.toml").status == 409
        assert client.post("/live/off").status == 409
        assert [client.answer(asked, value).status for value in ("1,1", "1,2")] == [200, 409]
        client.question()

        (worker,) = set(multiprocessing.active_children()) - before
        worker.kill()
        until(lambda: client.lamp() == "alarm")
        assert "Switch it off by hand now: VSWR meter Р2-61" in client.get("/runs").text
        assert "First switch RF off" in client.post("/start/run", job="job.toml").text
        client.post("/live/off")
        assert client.lamp() == "off"
    assert [seen["value"] for seen in journal(tmp_path, "answer") if seen["request"]["kind"] == "read"] == [1.1]
    with panel(tmp_path) as (_, client):
        assert (client.lamp(), "by hand now: VSWR meter Р2-61" in client.get("/").text) == ("alarm", True)
        assert client.post("/start/run", job="job.toml").status == 409
        client.post("/live/off")
        assert client.lamp() == "idle"
        assert "RF was on when this run was cut off" in client.get("/run", name=only_run(tmp_path).name).text


def test_virtual_hands_never_work_a_bench_that_is_not_served(tmp_path):
    with served_comparator(tmp_path) as (_, hands), panel(tmp_path, hands=hands) as (_, client):
        serial = {"bench.generator": {"model": "Keysight N5183B", "resource": f"ASRL{tmp_path}/none::INSTR"}}
        write_job(tmp_path / "job.toml", job(tmp_path / "job.toml", serial))
        client.start("job.toml", "real")
        assert client.question() is None
        assert "bench.generator.resource: only an address like" in client.state()["html"]["task"]
    assert not (tmp_path / "runs").exists()
