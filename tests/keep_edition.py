"""Packs runs that a later edition judges otherwise: python tests/keep_edition.py EDITION.

It is run once, by the last version of that edition, and writes into tests/records/editions. With no remote instrument
on the bench, the virtual hands' runs count as real. Every name and number in them is made up.
"""

import sys
import tarfile
from contextlib import chdir, suppress
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from keep_release import bare

from papers import REGISTERED
from poverka.runs.runner import resume_job, run_job
from support import ROOT, Dry, job, nth

CASES = ROOT / "tests/cases/rules"
WATTMETERS = {
    "flat-error": ("flat-error", {}),
    "opposite-errors": ("opposite-errors", {}),
    "small-error": ("flat-error", {"sim.device.efficiency": 0.9405}),
}


def by_hand(case, changes):
    return Dry(job(job(CASES / f"{case}.toml", REGISTERED), changes))


def stopped(dry, folder):
    halfway = nth(25, type="observation")

    def watch(record, _):
        if halfway(record):
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        run_job(dry.loaded, dry.operator, folder, watch=watch)


def make():
    for name, (case, changes) in WATTMETERS.items():
        dry = by_hand(case, changes)
        run_job(dry.loaded, dry.operator, Path("runs", name))
    for name in ("deep-loss", "sliding-load", "dip-between-spots"):
        Dry(job(CASES / f"{name}.toml"), seed=1).run(Path("runs", name))
    stopped(by_hand("flat-error", {}), Path("runs/unfinished"))

    overdue = {"sim.device.efficiency": 0.95, "bench.reference.valid_until": date(2020, 6, 1)}
    stopped(by_hand("flat-error", overdue), Path("runs/clock"))
    with patch("poverka.records.journal.time", datetime.fromisoformat("2020-05-01T12:00+00:00").timestamp):
        dry = by_hand("flat-error", overdue)
        resume_job(dry.loaded, dry.operator, Path("runs/clock"))


if __name__ == "__main__":
    target = ROOT / "tests/records/editions" / f"{sys.argv[1]}.tar.xz"
    with TemporaryDirectory() as folder, chdir(folder):
        make()
        with tarfile.open(target, "x:xz") as archive:
            archive.add("runs", filter=bare)
