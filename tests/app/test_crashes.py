"""Real run processes that talk to served instruments, and are killed or run out of disk."""

import json
import multiprocessing
import random
import socket
import sys
import time
from contextlib import contextmanager

import pytest

from poverka.drivers.operator.requests import REQUESTS
from poverka.records.journal import read_journal
from poverka.sequences.audit import audit
from poverka.sim.hands import VirtualOperator
from poverka.simulation.serve import ports, serving
from support import ENV, WATTMETER, Dry, job, on_free_ports, run_on_socket, write_job

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and a limit on file size")
JOB = {"sim.ideal": True, "frequencies": ["4 GHz", "8 GHz", "12 GHz"], "operations": ["vswr", "factor"]}


@contextmanager
def process(*arguments, most_bytes=None):
    """The command line, forked from a server that has imported it, with its JSON lines on a socket."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["support", "poverka.cli.run", "poverka.cli.resume", "poverka.drivers.models", "pyvisa_py"]
    )
    ours, theirs = socket.socketpair()
    child = context.Process(target=run_on_socket, args=(theirs, [*map(str, arguments)], ENV, most_bytes))
    child.start()
    theirs.close()
    try:
        with ours:
            yield child, ours
    finally:
        child.kill()
        child.join()


class Person:
    """Answers with the hands of the served bench. A reading is acknowledged once the run says something more."""

    def __init__(self, dry, journal):
        self.dry, self.journal, self.acknowledged = dry, journal, []

    def lines(self):
        return self.journal.read_bytes().count(b"\n") if self.journal.exists() else 0

    def work(self, link, until=lambda: False):
        """Gives the result line, or None when `until` comes true or the run ends without one."""
        link.settimeout(0.001)
        buffer, given, first, deadline = b"", None, True, time.monotonic() + 120
        while not until():
            assert time.monotonic() < deadline
            try:
                if not (data := link.recv(65536)):
                    break
            except TimeoutError:
                continue
            *lines, buffer = (buffer + data).split(b"\n")
            for said in map(json.loads, lines):
                self.acknowledged += [given] * (given is not None)
                given = None
                if said["type"] == "result":
                    return said
                if said["type"] == "request":
                    assert not (first and self.dry.bench.live_sources()), "the first question came with RF on"
                    first, value = False, VirtualOperator.ask(self.dry.operator, REQUESTS.validate_python(said))
                    if said.get("quantity") == "power":
                        given = value = value * (1 + 1e-12 * len(self.acknowledged))  # so that no two are equal
                    link.sendall(json.dumps({"value": value}).encode() + b"\n")
        return None


@contextmanager
def served_bench(tmp_path, changes=None):
    dry = Dry(on_free_ports(job(WATTMETER, JOB | (changes or {}))))
    path = write_job(tmp_path / "job.toml", dry.raw)
    with serving(dry.simulation, ports(dry.loaded.job)[0]):
        yield dry, ("run", path, "--out", tmp_path / "run"), Person(dry, tmp_path / "run/journal.jsonl")


def stored(folder):
    return json.loads((folder / "result.json").read_text("utf-8"))


@pytest.mark.parametrize(
    ("seed", "efficiency", "verdict"), [(1, 0.97, "pass"), pytest.param(2, 0.8, "fail", marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_a_run_is_killed_at_25_moments_and_resumed(seed, efficiency, verdict, tmp_path):
    chance, folder, left_on = random.Random(seed), tmp_path / "run", 0
    with served_bench(tmp_path, {"sim.device.efficiency": efficiency}) as (dry, command, person):
        whole = Dry(dry.raw).run()
        for _ in range(25):
            before = person.journal.read_bytes().rpartition(b"\n")[0] if person.lines() else b""
            goal = person.lines() + chance.randint(1, 44)
            with process(*command, "--operator", "json") as (child, link):
                assert person.work(link, lambda goal=goal: person.lines() >= goal) is None
                time.sleep(chance.random() * 0.002)
                child.kill()
            assert (child.exitcode, person.journal.read_bytes()[: len(before)]) == (-9, before)
            if chance.random() < 0.3:  # a power cut may tear a line as well
                with person.journal.open("ab") as file:
                    file.write(b'{"seq": 999, "time": "20')
            left_on += bool(dry.bench.live_sources())
            command = ("resume", folder)
        with process(*command, "--operator", "json") as (_, link):
            assert person.work(link)["verdict"] == verdict == whole.verdict
    result, records = stored(folder), read_journal(person.journal)
    assert [check["value"] for check in result["checks"]] == pytest.approx([c.value for c in whole.checks], abs=1e-6)
    assert person.acknowledged
    assert set(person.acknowledged) <= {record["value"] for record in records if record["type"] == "answer"}
    # What stands is what lies between a block and its end, with no interruption between the two.
    finished, block = [], []
    for record in records:
        if record["type"] == "block_end":
            finished += block
        block = [] if record["type"] in ("block", "block_end", "resumed") else block
        block += [record["value"]] if record.get("name") == "device" and record["type"] == "observation" else []
    used = [power for point in result["details"]["comparisons"] for power in point["stages"][-1]["meter_w"]]
    assert used == finished
    assert left_on
    assert sum(record["type"] == "block" for record in records) > sum(r["type"] == "block_end" for r in records)
    assert (len(result["interruptions"]), dry.bench.hazards, dry.bench.live_sources()) == (25, [], [])
    assert audit(folder).faults == []


def test_a_full_disk_leaves_rf_off_shows_no_verdict_and_loses_nothing(tmp_path):
    with served_bench(tmp_path) as (dry, command, person):
        Dry(dry.raw).run(tmp_path / "model")
        whole = (tmp_path / "model/journal.jsonl").read_bytes()
        with_rf_on = whole.rindex(b'"name": "device"')
        for most_bytes in (with_rf_on - 2000, with_rf_on - 1990):  # the second has no room even to begin
            with process(*command, "--operator", "json", most_bytes=most_bytes) as (child, link):
                assert person.work(link) is None
                child.join(30)
            assert (child.exitcode, dry.bench.live_sources()) == (4, [])
            dry.bench.components["generator"].on, command = True, ("resume", tmp_path / "run")
        with process(*command, "--operator", "json") as (_, link):
            assert person.work(link)["verdict"] == "pass"
    assert audit(tmp_path / "run").faults == []
