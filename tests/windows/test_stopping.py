"""RF goes off however a run is ended, on a system where a signal ends no system call."""

import json
import re
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest
from panel.rig import Client, served_comparator, until

from support import ENV, WATTMETER, job, on_free_ports, served, write_job

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="`make test-windows` runs these")
CTRL_C, CLOSE = 0, 2
# Wine shows no console that can be closed. So the process calls its own handlers as Windows would, and is then ended.
CONSOLE = """
import ctypes, os, sys, threading, time
from poverka.cli import main

def press(event, trigger):
    while not os.path.exists(trigger):
        time.sleep(0.02)
    ctypes.windll.kernelbase.CtrlRoutine(event)
    if event == 2:
        ctypes.windll.kernel32.TerminateProcess(ctypes.c_void_p(-1), 99)

ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # a child process may be born deaf to Ctrl-C
threading.Thread(target=press, args=(int(sys.argv.pop(1)), sys.argv.pop(1)), daemon=True).start()
main()
"""
# As a vendor's VISA does while an instrument is silent.
STUCK = """
import ctypes
from poverka.sequences.engine.safety import Safety

def switch(self, role, on, real=Safety.switch):
    real(self, role, on)
    if on and role == "generator":
        open("stuck", "w").close()
        ctypes.windll.kernel32.Sleep(600_000)

Safety.switch = switch
"""


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    raw = on_free_ports(job(WATTMETER, {"frequencies": ["4 GHz"], "operations": ["factor"]}))
    path = write_job(tmp_path_factory.mktemp("bench") / "job.toml", raw)

    def is_on():
        with socket.create_connection(("127.0.0.1", int(raw["bench"]["generator"]["resource"].split("::")[2]))) as link:
            link.sendall(b"OUTP?\n")
            return link.recv(10) == b"1\n"

    with served(path) as hands:
        yield path, hands, is_on


@contextmanager
def started(tmp_path, event, *arguments, script=CONSOLE):
    command = [sys.executable, "-c", script, str(event), str(tmp_path / "pressed"), *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, env=ENV, encoding="utf-8", bufsize=1, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def answer_until(run, hands, is_time):
    with socket.create_connection(("127.0.0.1", hands)) as link, link.makefile("r") as answers:
        while not is_time(asked := json.loads(line := run.stdout.readline())):
            link.sendall(line.encode())
            if asked["type"] == "request":
                run.stdin.write(answers.readline())


@pytest.mark.parametrize("event", [CTRL_C, CLOSE])
def test_a_run_that_waits_for_a_line_of_json_is_stopped_with_rf_off(event, bench, tmp_path):
    path, hands, is_on = bench
    with started(tmp_path, event, "run", path, "--operator", "json", "--out", "run") as run:
        answer_until(run, hands, lambda asked: asked.get("quantity") == "power" and is_on())
        (tmp_path / "pressed").touch()
        assert run.wait(20) in (4, 99)
        assert "Fatal" not in run.stderr.read()
    assert not is_on()
    last = json.loads((tmp_path / "run/journal.jsonl").read_text("utf-8").splitlines()[-1])
    assert (last["type"], last["rf_unconfirmed"]) == ("stopped", [])


@pytest.mark.parametrize("event", [CTRL_C, CLOSE])
def test_rf_is_cut_while_the_run_is_stuck_in_a_call(event, bench, tmp_path):
    path, hands, is_on = bench
    with started(tmp_path, event, "run", path, "--hands", hands, "--out", "run", script=STUCK + CONSOLE):
        until((tmp_path / "stuck").exists, 120)
        assert is_on()
        (tmp_path / "pressed").touch()
        until(lambda: not is_on())


def test_closing_the_panels_console_switches_rf_off(tmp_path):
    with (
        served_comparator(tmp_path) as (bench, hands),
        started(tmp_path, CLOSE, "panel", "--port", "0", "--hands", hands) as panel,
    ):
        client = Client(int(re.search(r"http://127\.0\.0\.1:(\d+)/", panel.stdout.readline())[1]))
        client.start("job.toml", "real")
        assert client.go_on_until(lambda _: bench.live_sources() == ["generator"])
        (tmp_path / "pressed").touch()
        panel.wait(20)
        assert bench.live_sources() == []  # by then, since Windows ends the run's own process too
