"""Ctrl-Z and Ctrl-\\ at a real terminal with RF on, and what reaches standard output."""

import json
import sys
import time
from contextlib import closing

import pytest

from poverka.drivers.transport import locks
from poverka.records.journal import read_journal
from poverka.runs.runner import resume_job, stored_job
from poverka.sim.faults import Fault
from poverka.simulation import serve
from support import ENV, POVERKA, WATTMETER, Dry, cut_short, job, nth, on_free_ports, poverka, write_job

SMALL = {"frequencies": ["4 GHz"], "operations": ["factor"], "sim.ideal": True}
PATIENCE_S = 60


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal and job control")
@pytest.mark.parametrize("key", ["z", "\\"])
def test_the_key_switches_rf_off_and_the_run_can_go_on(key, tmp_path, record_property):
    import pexpect

    raw = on_free_ports(job(WATTMETER, SMALL | {"bench.reference.timeout": "60 s"}))
    dry, folder = Dry(raw), tmp_path / "run"
    generator = dry.bench.components["generator"]
    meter, blocking = dry.simulation.twins["reference"], Fault("late", on="?", seconds=PATIENCE_S)
    switch = generator.switch

    def block_the_meter_once_rf_is_on(on):
        switch(on)
        if on and blocking not in meter.faults:
            meter.inject(blocking)

    generator.switch = block_the_meter_once_rf_is_on
    with serve.serving(dry.simulation, serve.ports(dry.loaded.job)[0]) as hands:
        command = [*POVERKA, "run", write_job(tmp_path / "job.toml", raw), "--hands", hands, "--out", folder]
        # With job control, as in a login shell: only then does Ctrl-Z suspend anything.
        arguments = ["-c", 'set -m; "$@"; echo "status $?"', "sh", *map(str, command)]
        with closing(pexpect.spawn("sh", arguments, env=ENV, encoding="utf-8", timeout=PATIENCE_S)) as terminal:
            until(lambda: not blocking.times)
            assert generator.on
            pressed = time.monotonic()
            terminal.sendcontrol(key)
            until(lambda: not generator.on)
            record_property("seconds", time.monotonic() - pressed)
            terminal.expect_exact("poverka resume")
            terminal.expect_exact("status 4")
        last = read_journal(folder / "journal.jsonl")[-1]
        assert (last["type"], last["rf_unconfirmed"]) == ("stopped", [])
        assert resume_job(stored_job(folder), dry.operator, folder, served=True).verdict == "pass"


@pytest.mark.slow
def test_a_resume_that_another_process_blocks_raises_the_alarm(tmp_path):
    cut_short(Dry(job(WATTMETER, SMALL)), tmp_path, nth(1, type="rf", on=True))
    release = locks.claim_folder(tmp_path)
    try:
        done = poverka("resume", tmp_path, "--operator", "json")
    finally:
        release()
    assert (done.returncode, done.stdout) == (2, "")
    assert "RF MAY STILL BE ON" in done.stderr
    assert "in use by another run" in done.stderr


CHATTY = """
import os
print("on import")

def main(run):
    print("by print")
    os.write(1, b"by descriptor\\n")
    run.check("x", 1.0, upper=2.0)
"""


@pytest.mark.slow
@pytest.mark.parametrize("command", [["run", "--sim", "--operator", "json"], ["check", "--sim", "--json"]], ids=str)
def test_only_json_reaches_standard_output(command, tmp_path):
    (tmp_path / "chatty.py").write_text(CHATTY)
    raw = {
        "sequence": "chatty.py:main",
        "device": {"model": "X", "serial": "1"},
        "bench": {},
        "lab": {"name": "L", "verifier": "V"},
        "conditions": {"temperature": "21 °C", "humidity": "50 %", "pressure": "100 kPa"},
        "inspection": {"passed": True},
    }
    done = poverka(*command, write_job(tmp_path / "job.toml", raw), cwd=tmp_path, input="{}\n" * 9)
    assert done.returncode == 0, done.stderr
    assert "on import" in done.stderr
    if command[0] == "check":
        assert json.loads(done.stdout)["ok"]
    else:
        assert [json.loads(line)["type"] for line in done.stdout.splitlines()][-1] == "result"
        assert "by print" in done.stderr
        assert "by descriptor" in done.stderr
