"""Whole commands, from the start of the process to its end."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter

from benchmarks.figure import Figure, medians
from poverka.analysis.risk.parallel import cores
from poverka.runs import examples

ROUNDS, DEVICES = 15, 1000
_POVERKA = shutil.which("poverka", path=sysconfig.get_path("scripts")) or "poverka"


def _timed(folder: Path, *command: str) -> tuple[float, bytes]:
    began = perf_counter()
    output = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout
    return perf_counter() - began, output


def start(folder: Path) -> Iterator[Figure]:
    def milliseconds(*command: str) -> float:
        return 1000 * _timed(folder, *command)[0]

    ours = partial(milliseconds, _POVERKA, "--help")
    theirs = partial(milliseconds, sys.executable, "-c", "import pymeasure.instruments")
    found = medians({"ours": ours, "theirs": theirs}, ROUNDS)
    yield Figure("poverka --help", found["ours"], "ms", "importing pymeasure.instruments", found["theirs"], 1)


def risk(folder: Path) -> Iterator[Figure]:
    """Only Linux can be held to two cores. Elsewhere the title says how many were used."""
    allowed = os.sched_getaffinity(0) if sys.platform == "linux" else None
    try:
        if allowed:
            os.sched_setaffinity(0, sorted(allowed)[:2])
        job, used = str(examples.path_of("attenuator-substitution")), cores()
        seconds, output = _timed(folder, _POVERKA, "risk", job, "--devices", str(DEVICES), "--json")
    finally:
        if allowed:
            os.sched_setaffinity(0, allowed)
    if any(row["stopped"] for row in json.loads(output)["outcomes"].values()):
        raise RuntimeError("some of the runs stopped")
    title = f"poverka risk, {DEVICES} devices of the substitution example, on {used} cores"
    yield Figure(title, seconds, "s", most=60, relative=False)
