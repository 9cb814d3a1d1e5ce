"""Packs what this version stores, for later ones to open: python tests/keep_release.py NAME.

The archive goes into tests/records/formats and is never made again. Every name and number in it is made up.
"""

import shutil
import sys
import tarfile
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import poverka
from papers import LAB, measured_job
from poverka.drivers.operator import Command
from poverka.runs import examples
from support import ATTENUATOR, ROOT, Dry, cut_short, job, nth, write_job
from support import poverka as command

SIMULATED = [
    "attenuator-fixed",
    "repeatability",
    "wattmeter-comparator",
    "wattmeter-sensors",
    "circulator-switch",
    "combiner",
    "filter-mask",
    "sensor-linearity",
]


def eventful(folder):
    """With an interruption, a correction and a repeat."""
    said = []

    def meddle(request, do):
        if request.can_correct and not said:
            return said.append(0) or Command.CORRECT
        if request.kind == "finish" and len(said) == 1:
            return said.append(0) or Command.REPEAT
        return request.replaces + 0.01 if request.replaces else 1 if request.kind == "choose" else do()

    cut_short(Dry(job(ATTENUATOR)), folder, nth(12, type="observation"))
    result = Dry(job(ATTENUATOR), meddle=meddle).resume(folder)
    assert all((result.interruptions, result.corrections, result.repeats))


def make():
    shutil.copytree(examples.FOLDER, "jobs", ignore=shutil.ignore_patterns("__*"))
    for name in SIMULATED:
        poverka.run(next(Path("jobs").rglob(f"{name}.toml")), sim=True, out=f"runs/{name}")
    eventful(Path("runs/eventful"))
    write_job(Path("jobs/lab.toml"), LAB | {"certificate_number": "C-001"})
    assert command("run", measured_job(Path("jobs"), "lab.toml"), "--out", "runs/from-a-file").returncode == 0
    assert command("report", "runs/from-a-file", "--set", "device.type_number=00001-77").returncode == 0


def bare(member):
    """Without owners, and without what is made from the rest."""
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return None if member.name.endswith((".pdf", "__pycache__")) else member


if __name__ == "__main__":
    target = ROOT / "tests/records/formats" / f"{sys.argv[1]}.tar.xz"
    with TemporaryDirectory() as folder, chdir(folder):
        make()
        with tarfile.open(target, "x:xz") as archive:
            for name in ("jobs", "runs"):
                archive.add(name, filter=bare)
