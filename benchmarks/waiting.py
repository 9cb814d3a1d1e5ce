"""What a person waits for, on the examples' circulator file and on a job of 100 frequencies."""

import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter, sleep
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

import tomlkit

from benchmarks import files, jobs
from benchmarks.figure import Figure, medians
from poverka.analysis.plan.dry_run import dry_run
from poverka.analysis.plan.planning import plan
from poverka.panel.context import Site
from poverka.panel.folders import Folders
from poverka.panel.server import serving
from poverka.sequences.loading import resolve

ROUNDS, FREQUENCIES = 7, 100
_THINKING_S = 3  # before the last answer; a person takes longer over a run
_POVERKA = (sys.executable, "-m", "poverka")
_SCRIPT = """
import matplotlib.pyplot as plt, skrf
skrf.Network("sweep.s3p").plot_s_db()
plt.savefig("plot.png")
"""


def _seconds(folder: Path, *command: str) -> float:
    shutil.rmtree(folder / "run", ignore_errors=True)
    began = perf_counter()
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return perf_counter() - began


def _after_last_answer(folder: Path) -> float:
    """The job leaves the inspection to the operator."""
    shutil.rmtree(folder / "run", ignore_errors=True)
    command = [*_POVERKA, "run", "asking.toml", "--operator", "json", "--out", "run"]
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        assert run.stdin
        answered = None
        for line in map(json.loads, run.stdout or ()):
            if line["type"] == "result" and answered:
                return perf_counter() - answered
            if line["type"] == "request":
                if not answered:
                    sleep(_THINKING_S)
                answered = perf_counter()
                print(json.dumps({"value": True}), file=run.stdin, flush=True)
    raise RuntimeError("the run gave no result")


def circulator(folder: Path) -> Iterator[Figure]:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or our source alone would be compiled at each start
    job, band_hz, sizes = files.JOBS["circulator"]
    (folder / "job.toml").write_text(job, "utf-8")
    (folder / "asking.toml").write_text(job.replace("[inspection]\npassed = true\n", ""), "utf-8")
    files.write_sweep(folder / "sweep.s3p", 201, band_hz, sizes)
    contenders = {
        "script": partial(_seconds, folder, sys.executable, "-c", _SCRIPT),
        "run": partial(_seconds, folder, *_POVERKA, "run", "job.toml", "--out", "run"),
        "end": partial(_after_last_answer, folder),
    }
    found, script = medians(dict(contenders), ROUNDS), "a script that reads it with scikit-rf and saves one plot"
    yield Figure("A whole run of a circulator's file", found["run"], "s", script, found["script"], 1.3)
    yield Figure("From its last answer to the documents", found["end"], "s", script, found["script"], 0.5)


def long_job() -> dict[str, Any]:
    return jobs.tables("attenuator-substitution") | {"frequencies": jobs.spaced(8.6, 11.4, FREQUENCIES)}


def planning(_: Path) -> Iterator[Figure]:
    raw = long_job()
    raw["bench"]["reference"]["error"] = "0.5 dB"
    loaded = resolve(raw)

    def seconds(mend: bool) -> float:
        began = perf_counter()
        if not mend:
            dry_run(loaded)
        elif not plan(loaded).mends:
            raise RuntimeError("the plan found no remedy")
        return perf_counter() - began

    found = medians({"plan": partial(seconds, True), "dry": partial(seconds, False)}, 5)
    title = f"A plan of {FREQUENCIES} frequencies on too coarse a bench"
    yield Figure(title, found["plan"], "s", "one dry run", found["dry"], 2)


def memory(folder: Path) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory(dir=folder) as name:
        (Path(name) / "job.toml").write_text(tomlkit.dumps(long_job()), "utf-8")
        peak_mb = files.run(Path(name), "--sim")[1]
    if peak_mb:
        title = f"Peak memory of a run of {FREQUENCIES} frequencies, with its PDF"
        yield Figure(title, peak_mb, "MB", most=300, relative=False)


def _answers_s(port: int) -> Iterator[float]:
    """Each from the answer until the page has the next question. The page's own offers are taken."""
    address, opener = f"http://127.0.0.1:{port}", build_opener(ProxyHandler({}))

    def ask(path: str, body: object = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        headers = {"Origin": address, "Content-Type": "application/json"}
        with opener.open(Request(address + path, data, headers)) as reply:
            return json.load(reply)

    ask("/start/run?job=long.toml", {"mode": "guided", "fields": {}})
    state, answered = ask("/live?whole=1"), None
    while state["running"]:
        task = state["html"]["task"]
        if asked := re.search(r'data-question="(.+?)" data-kind="(.+?)"', task):
            if answered:
                yield perf_counter() - answered
            offered = re.search(r'id="entry".*? value="(.*?)"', task, re.DOTALL)
            answered = perf_counter()
            value = "yes" if asked[2] == "confirm" else offered and offered[1]
            ask("/live/answer", {"question": asked[1], "value": value})
        state = ask(f"/live?whole=1&after={state['stamp']}")


def answers(folder: Path) -> Iterator[Figure]:
    given = {"lab": {"name": "Example laboratory", "verifier": "Example verifier"}}
    (folder / "long.toml").write_text(tomlkit.dumps(long_job() | given), "utf-8")
    with serving(Site(Folders(folder, folder / "runs"))) as port:
        times = list(_answers_s(port))
    first, last = (1000 * statistics.mean(part) for part in (times[10:210], times[-210:-10]))
    title = f"An answer in the panel at the end of a run of {FREQUENCIES} frequencies"
    yield Figure(title, last, "ms", "one at its start", first, 1.5)
