"""Files, locks, code pages and the panel, where Windows differs."""

import json
import os
import re
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from panel.rig import UNASKED, Client, only_run, until

from poverka.drivers.roles import InstrumentError
from poverka.drivers.transport import locks
from support import ATTENUATOR, ENV, POVERKA, job, pdf_pages, poverka, write_job

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="`make test-windows` runs these")
BUNDLE = Path(sys.executable).parents[1]


def test_the_demo_passes_in_a_russian_folder_and_speaks_russian(tmp_path):
    (folder := tmp_path / "Проба пера").mkdir()
    done = poverka("demo", cwd=folder, env={key: value for key, value in ENV.items() if key != "LANGUAGE"})
    assert (done.returncode, done.stdout.count("Вывод: годен")) == (0, 2)
    assert len(list(folder.rglob("protocol.pdf"))) == 2


@pytest.mark.skipif(not (BUNDLE / "Start.cmd").exists(), reason="this Python is not a bundle's")
def test_the_bundle_serves_the_panel_and_prints_a_protocol(tmp_path):
    data = tmp_path / "Данные лаборатории"
    command = ["cmd", "/c", "call", str(BUNDLE / "Start.cmd"), "--port", "0"]
    env = ENV | {"POVERKA_DATA": str(data)}
    with subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, cwd=tmp_path) as started:
        try:
            client = Client(int(re.search(rb"http://127\.0\.0\.1:(\d+)/", started.stdout.readline())[1]))
            write_job(data / "Задание 1.toml", job(ATTENUATOR, UNASKED))
            assert "Задание 1" in client.get("/").text
            client.start("Задание 1.toml", "auto")
            until(lambda: not client.state()["running"], 180)
        finally:
            end_tree(started.pid)
    assert "Протокол поверки" in pdf_pages(only_run(data) / "protocol.pdf")[0]
    assert not list(BUNDLE.glob("runs"))
    assert list((BUNDLE / "lib").glob("numpy-*.dist-info/**/LICENSE*"))


def end_tree(pid):
    """A command file's Python outlives it, and Wine's taskkill has no /T."""
    listed = subprocess.run(["wmic", "process", "get", "ParentProcessId,ProcessId"], capture_output=True).stdout
    for parent, child in re.findall(rb"(\d+) +(\d+)", listed.replace(b"\0", b"")):
        if int(parent) == pid:
            os.kill(int(child), 1 << 4)


def test_scripts_are_served_as_scripts_whatever_the_registry_says():
    script = """
import mimetypes, pathlib, sys, tempfile
sys.path[:0] = sys.argv[1:]
from panel.rig import panel
mimetypes.add_type("text/plain", ".js")
with panel(pathlib.Path(tempfile.mkdtemp())) as (_, client):
    print(client.get("/static/page.js").headers["content-type"])
"""
    done = subprocess.run([sys.executable, "-c", script, *sys.path], capture_output=True, text=True)
    assert done.stdout.startswith("text/javascript")


def test_a_document_that_is_open_elsewhere_gets_advice_and_no_amendment(tmp_path):
    path, folder = write_job(tmp_path / "job.toml", job("attenuator-fixed", UNASKED)), tmp_path / "run"
    assert poverka("run", path, "--sim", "--out", folder).returncode == 0
    with (folder / "protocol.pdf").open("rb"):
        refused = poverka("report", folder, "--set", "lab.head=Head")
    assert (refused.returncode, "open in another program" in refused.stderr) == (2, True)
    assert not (folder / "documents.json").exists()
    assert poverka("report", folder, "--set", "lab.head=Head").returncode == 0
    assert json.loads((folder / "documents.json").read_text("utf-8"))["amendments"][0]["value"] == "Head"

    assert poverka("export", folder, "--to", "xlsx", "--out", tmp_path / "a.xlsx").returncode == 0
    with (tmp_path / "a.xlsx").open("rb"):
        refused = poverka("export", folder, "--to", "xlsx", "--out", tmp_path / "a.xlsx")
    assert "open in another program" in refused.stderr


def test_a_pipe_out_of_a_console_is_in_its_code_page(tmp_path):
    script = """
import subprocess, sys
with open("CONOUT$", "w") as console:
    done = subprocess.run([*sys.argv[1:], "--help"], stdout=subprocess.PIPE, stderr=console)
open("piped", "wb").write(done.stdout)
"""
    command, env = [sys.executable, "-c", script, *POVERKA], ENV | {"LANGUAGE": "ru"}
    subprocess.run(command, cwd=tmp_path, env=env, creationflags=subprocess.CREATE_NO_WINDOW, check=True)
    assert "поверк" in (tmp_path / "piped").read_text("cp866")


def test_a_lock_file_that_cannot_be_written_to_is_still_taken(tmp_path, monkeypatch):
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path))
    locks.claim("COM7", "port")()
    (left,) = tmp_path.glob("*/*.lock")
    left.chmod(stat.S_IREAD)  # as another user's is
    release = locks.claim("COM7", "port")
    with pytest.raises(InstrumentError, match="in use"):
        locks.claim("COM7", "port")
    release()
    locks.claim("COM7", "port")()


def test_a_reader_that_leaves_early_is_no_fault(tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*POVERKA, "history", str(tmp_path), "--json"], env=ENV, **pipes) as history:
        history.stdout.close()
        assert (history.stderr.read(), history.wait()) == (b"", 0)
