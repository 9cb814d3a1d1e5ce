"""What earlier versions stored opens whole. tests/keep_release.py makes the archives."""

import io
import json
import shutil
import tarfile
import tomllib
from pathlib import Path

import pytest

import poverka as api
from papers import Nobody
from poverka.records import journal
from poverka.records.documents.issue import render
from poverka.records.languages import language
from poverka.runs import runner
from poverka.sequences.audit import audit
from poverka.sequences.loading import load_job
from poverka.sim.hands import VirtualOperator
from support import pdf_pages, poverka

ARCHIVES = sorted((Path(__file__).parent / "formats").glob("*.tar.xz"))


def runs_in(path):
    with tarfile.open(path) as archive:
        return [name.split("/")[1] for name in archive.getnames() if name.endswith("/journal.jsonl")]


RUNS = [pytest.param(path, name, id=f"{path.name}-{name}") for path in ARCHIVES for name in runs_in(path)]
each_archive = pytest.mark.parametrize("path", ARCHIVES, ids=lambda path: path.name)


def unpack(path, folder, prefix=""):
    with tarfile.open(path) as archive:
        archive.extractall(folder, [member for member in archive if member.name.startswith(prefix)], filter="data")
    return folder / prefix


def test_the_present_format_is_kept():
    assert f"{journal.FORMAT}.tar.xz" in [path.name for path in ARCHIVES]


@pytest.mark.parametrize(("path", "name"), RUNS)
def test_a_kept_run_audits_prints_and_resumes(path, name, tmp_path):
    folder = unpack(path, tmp_path, f"runs/{name}/")
    kept = json.loads((folder / "result.json").read_text("utf-8"))
    assert audit(folder, kept["journal_hash"]).faults == []
    printed = "".join(pdf_pages(io.BytesIO(render("protocol", api.load_result(folder), language("ru")))))
    assert kept["journal_hash"][:8] in printed

    lines = (folder / "journal.jsonl").read_bytes().splitlines(keepends=True)
    (folder / "journal.jsonl").write_bytes(b"".join(lines[: len(lines) * 2 // 3]))
    (folder / "result.json").unlink()
    shutil.rmtree(folder / "sweeps", ignore_errors=True)
    loaded = runner.stored_job(folder, trust=True)
    simulation = runner.stored_simulation(loaded, folder)
    result = runner.resume_job(
        loaded, VirtualOperator(simulation.bench) if simulation else Nobody(), folder, simulation
    )
    assert (len(result.checks), audit(folder).faults) == (len(kept["checks"]), [])


@each_archive
def test_kept_jobs_and_benches_load(path, tmp_path):
    files = {file: tomllib.loads(file.read_text("utf-8")) for file in unpack(path, tmp_path, "jobs/").rglob("*.toml")}
    # That of the new driver needs its package, which another test installs.
    jobs = [file for file, raw in files.items() if "sequence" in raw and file.stem != "new-driver"]
    assert len(jobs) > 15
    for file in jobs:
        assert load_job(file, simulated="sim" in files[file]).job.device.serial == files[file]["device"]["serial"]


@each_archive
def test_a_kept_certificate_has_its_number_and_what_was_added_to_it(path, tmp_path):
    folder = unpack(path, tmp_path) / "runs/from-a-file"
    assert poverka("report", folder).returncode == 0
    text = " ".join(pdf_pages(folder / "certificate.pdf"))
    assert ("C-001" in text, "00001-77" in text) == (True, True)
