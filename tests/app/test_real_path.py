"""Runs without --sim: real processes, sockets, pipes and a terminal."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

from support import (
    ATTENUATOR,
    ENV,
    POVERKA,
    UNCHECKED,
    WATTMETER,
    job,
    on_free_ports,
    pdf_pages,
    poverka,
    served,
    shared,
    write_job,
)

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal or POSIX signals")


def result_in(folder):
    return json.loads((folder / "result.json").read_text("utf-8"))


def values(result, quantity):
    return [check["value"] for check in result["checks"] if check["quantity"] == quantity]


@pytest.mark.slow
def test_the_shared_comparator_job_over_served_sockets(tmp_path):
    raw = on_free_ports(job(shared("examples/wattmeter-comparator.toml"), {"sim.ideal": True}))
    path = write_job(tmp_path / "job.toml", raw)
    with served(path) as hands:
        assert poverka("run", path, "--hands", hands, "--out", tmp_path / "run").returncode == 0
    assert values(result_in(tmp_path / "run"), "efficiency") == pytest.approx([0.981, 0.975, 0.952], abs=1e-4)


@contextmanager
def piped(path, folder, hands_port):
    """A run with --operator json, and a function that has the served hands answer one of its lines."""
    command = [*POVERKA, "run", str(path), "--operator", "json", "--out", str(folder)]
    with (
        socket.create_connection(("127.0.0.1", hands_port)) as link,
        link.makefile("r") as answers,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1, env=ENV) as run,
    ):

        def forward(line):
            link.sendall(line.encode())
            if json.loads(line)["type"] == "request":
                run.stdin.write(answers.readline())

        yield run, forward


def test_json_lines_to_served_sockets_and_the_run_is_marked_simulated(tmp_path):
    path = write_job(tmp_path / "job.toml", on_free_ports(job(WATTMETER, {"sim.ideal": True})))
    with served(path) as hands, piped(path, tmp_path / "run", hands) as (run, forward):
        for line in run.stdout:
            forward(line)
    assert (run.returncode, json.loads(line)["type"], json.loads(line)["verdict"]) == (0, "result", "pass")
    result = result_in(tmp_path / "run")
    assert result["simulated"] is True
    assert values(result, "efficiency") == pytest.approx([0.986, 0.982, 0.955, 0.946], abs=1e-4)


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_switches_rf_off(name, tmp_path):
    raw = on_free_ports(job(WATTMETER, {"frequencies": ["4 GHz"], "operations": ["factor"]}))
    path = write_job(tmp_path / "job.toml", raw)

    def output():
        with socket.create_connection(("127.0.0.1", int(raw["bench"]["generator"]["resource"].split("::")[2]))) as link:
            link.sendall(b"OUTP?\n")
            return link.recv(10)

    with served(path) as hands:
        with piped(path, tmp_path / "run", hands) as (run, forward):
            while json.loads(line := run.stdout.readline()).get("quantity") != "power" or output() == b"0\n":
                forward(line)
            assert output() == b"1\n"
            run.send_signal(getattr(signal, name))
            assert run.wait(30) == 4
        assert output() == b"0\n"


def test_json_answers_are_checked(tmp_path):
    lines = ["nonsense", '{"id": 1, "value": "late"}', '{"value": 5}', '{"command": "correct"}', '{"command": "stop"}']
    done = poverka(
        "run",
        write_job(tmp_path / "j.toml", job(ATTENUATOR)),
        "--operator",
        "json",
        cwd=tmp_path,
        input="\n".join(lines),
    )
    said = [json.loads(line) for line in done.stdout.splitlines()]
    assert [line.get("level") for line in said if line["type"] == "notice"] == ["warning", *["rejected"] * 4]
    assert done.returncode == 4
    assert "the operator stopped" in done.stderr


@posix_only
def test_substitution_typed_at_a_terminal_with_decimal_commas(tmp_path):
    import pexpect

    changes = {
        "device.steps": ["20 дБ", "30 дБ"],
        "device.tolerance": "0,8 дБ",
        "bench.pads.vswr": 1.08,
        "device.initial": "0,5 дБ",
    }
    path = write_job(tmp_path / "job.toml", job(ATTENUATOR, changes | UNCHECKED))
    typed = {
        r"\[текст\] ": ["ЦСМ", "поверитель"],
        r"\[°С\] ": ["21,5"],
        r"\[%\] ": ["55"],
        r"\[кПа\] ": ["750 мм рт. ст."],
        r"\[да/нет\] ": ["да", "нет"],
        r"\[число\] ": ["0,15", "1,15", "1,15", "1,10", "1,10", "1,1", "1,1", "1,12", "1,12", *["1,08"] * 4],
        r"\[дел\.\] ": ["88", "88,2", "90", "90"],
        # 116,2 is off the scale, 1,162 is unlikely, and 11,26 is noticed at the next balance.
        r"\[дБ\] ": ["116,2", "1,162", "11,26", "*", "11,62", "1,17", "11,5 дБ", "1,71"],
    }
    arguments = [*POVERKA[1:], "run", str(path), "--lang", "ru", "--out", str(tmp_path / "run")]
    terminal = pexpect.spawn(POVERKA[0], arguments, env=ENV, encoding="utf-8", timeout=60)
    terminal.delaybeforesend = None
    prompts = [r"\[Enter — выполнено\] ", *typed, pexpect.EOF]
    while (prompt := prompts[terminal.expect(prompts)]) is not pexpect.EOF:
        terminal.sendline(typed[prompt].pop(0) if prompt in typed else "")
    terminal.close()
    assert terminal.exitstatus == 0
    assert not any(typed.values())
    result = result_in(tmp_path / "run")
    assert (result["simulated"], result["lab"]) == (False, "ЦСМ")
    assert values(result, "attenuation_error") == pytest.approx([0.12, -0.33, 0, 0.21])
    assert result["checks"][-4]["terms"]["device_mismatch"] == pytest.approx(0.08269, abs=5e-6)
    assert "11,26 дБ 11,62 дБ" in " ".join(pdf_pages(tmp_path / "run" / "protocol.pdf"))


def test_a_stopped_run_ends_with_an_object(tmp_path):
    path = write_job(tmp_path / "job.toml", job(ATTENUATOR))
    done = poverka("run", path, "--sim", "--operator", "json", "--out", tmp_path / "run", input='{"command": "stop"}\n')
    last = json.loads(done.stdout.splitlines()[-1])
    assert (done.returncode, last) == (
        4,
        {"type": "stopped", "status": 4, "text": "Stopped: the operator stopped the run"},
    )
