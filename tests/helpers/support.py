"""Jobs and dry runs for the tests."""

import copy
import io
import json
import math
import os
import socket
import subprocess
import sys
import tomllib
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache
from pathlib import Path

import pytest

from poverka.api import load
from poverka.drivers.operator import Notice
from poverka.drivers.operator.requests import Reading
from poverka.metrology import units
from poverka.runs import examples
from poverka.runs.runner import resume_job, run_job
from poverka.sequences.loading import JobError, resolve
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
POVERKA = [sys.executable, "-m", "poverka"]
ENV = {**os.environ, "LANGUAGE": "en"}
ATTENUATOR, WATTMETER = "attenuator-substitution", "wattmeter-comparator"
DROP = object()
TODAY = datetime.now().astimezone().date()  # conftest.py keeps it true for the whole run
NEXT_YEAR = f"{TODAY.year + 1}-12-31"
# For a test that scripts each of the operator's answers, or counts them.
UNCHECKED = {"self_checks.skip": ["settling", "zero", "response", "leakage", "noise"]}


def shared(relative):
    if not (SHARED / relative).exists():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"../shared/{relative} is not here")
    return SHARED / relative


@cache
def _read(path):
    raw = tomllib.loads(path.read_text("utf-8"))
    if isinstance(raw["bench"], str):
        raw["bench"] = tomllib.loads((path.parent / raw["bench"]).read_text("utf-8"))
    for tables in (raw, raw["bench"]):
        tables.pop("example", None)  # so that it can stand for a lab's own job
    return raw


def job(base, changes=None):
    """The tables of an example, a file or another job, with changes given by dotted key."""
    if not isinstance(base, dict):
        base = _read(base if isinstance(base, Path) else examples.path_of(base))
    raw = copy.deepcopy(base)
    for key, value in (changes or {}).items():
        *path, last = key.split(".")
        table = raw
        for name in path:
            table = table.setdefault(name, {})
        if value is DROP:
            table.pop(last, None)
        else:
            table[last] = value
    return raw


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)


def write_job(path, raw):
    path.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in raw.items()), "utf-8")
    return path


def problems(base, changes):
    with pytest.raises(JobError) as refusal:
        resolve(job(base, changes))
    return [str(problem).removeprefix("job: ") for problem in refusal.value.problems]


def as_typed(request, answer):
    """A reading as a person types it: in the unit that the question names, with a decimal comma."""
    if not (isinstance(request, Reading) and isinstance(answer, float) and math.isfinite(answer)):
        return answer
    number = Decimal(repr(float(answer)))
    if request.entry_unit:
        number /= Decimal(units.named_exactly(request.entry_unit).size)
    return f"{number:f}".replace(".", ",")


class Watched(VirtualOperator):
    """Keeps what it was asked and told. `meddle(request, do)` may answer in its place."""

    def __init__(self, bench, meddle=None):
        super().__init__(bench)
        self.meddle, self.requests, self.news = meddle, [], []

    def ask(self, request):
        self.requests.append(request)
        honest = super().ask
        answer = self.meddle(request, lambda other=request: honest(other)) if self.meddle else honest(request)
        return as_typed(request, answer)

    def tell(self, news):
        self.news.append(news)
        super().tell(news)

    def asked(self, kind):
        return [request for request in self.requests if request.kind == kind]

    def notices(self, level):
        return [str(news.message) for news in self.news if isinstance(news, Notice) and news.level == level]


@dataclass
class Dry:
    """A dry run, set up but not started, so that a test can tamper with its bench."""

    raw: dict
    seed: int = 0
    meddle: object = None

    def __post_init__(self):
        self.loaded = resolve(self.raw)
        self.simulation = simulate(self.loaded.job, self.seed)
        self.bench = self.simulation.bench
        self.operator = Watched(self.bench, self.meddle)

    def run(self, folder=None, watch=None):
        return run_job(self.loaded, self.operator, folder, self.simulation, watch=watch)

    def resume(self, folder):
        return resume_job(self.loaded, self.operator, folder, self.simulation)


BY_HAND = {"bench.meter": {"model": "М3-51", "kind": "power_meter", "max_power": "10 mW"}}
CHAIN = ["generator", "device", "meter"]


class Own(Dry):
    """Of a lab's own function, on the ideal general bench."""

    def __init__(self, function, changes=None, meddle=None, path=examples.FOLDER / "bench-general.toml"):
        self.loaded = load(path, True, function, {"sim.ideal": True} | (changes or {}))
        self.simulation = simulate(self.loaded.job, 0)
        self.bench, self.operator = self.simulation.bench, Watched(self.simulation.bench, meddle)


def values(result):
    return [check.value for check in result.checks]


class Cut(BaseException):
    pass


def cut_short(dry, folder, when):
    """Leaves the folder as a kill would, just after the first record of which `when` is true."""

    def watch(record, _):
        if not kept and when(record):
            kept.append((folder / "journal.jsonl").read_bytes())
            raise Cut

    kept = []
    with pytest.raises(Cut):
        dry.run(folder, watch)
    (folder / "journal.jsonl").write_bytes(kept[0])


def nth(count, **fields):
    """True of that record among those with these fields."""
    seen = []
    return lambda record: fields.items() <= record.items() and (seen.append(0) or len(seen) == count)


def dry_run(base, changes=None, seed=0, meddle=None):
    dry = Dry(job(base, changes), seed, meddle)
    result = dry.run()
    assert dry.bench.hazards == []
    assert dry.bench.live_sources() == []
    return result


def checks(result, quantity):
    found = [check for check in result.checks if check.quantity == quantity]
    assert found, f"no {quantity} among the checks"
    return found


def notes(result):
    return " ".join(finding.text.en for finding in result.findings if not finding.verdict)


def poverka(*arguments, cwd=None, input=None, env=ENV):
    return subprocess.run(
        [*POVERKA, *map(str, arguments)],
        cwd=cwd,
        env=env,
        input=input or "",
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )


def on_free_ports(raw):
    """The same job with each remote instrument on a loopback port that is free now.

    Its waits are then real, so its meters are declared to be quick.
    """
    raw = copy.deepcopy(raw)
    raw.setdefault("self_checks", {}).setdefault("longest_time_constant", "0.3 s")
    with ExitStack() as held:
        things = [raw["device"], *raw["bench"].values()]
        for thing in (*things, *(thing["recorder"] for thing in things if "recorder" in thing)):
            if "resource" in thing:
                port = held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
                thing["resource"] = f"TCPIP0::127.0.0.1::{port}::SOCKET"
    return raw


@contextmanager
def served(path, *options):
    """`poverka sim serve` in another process. Gives the port of its hands."""
    command = [*POVERKA, "sim", "serve", str(path), *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", env=ENV) as server:
        try:
            yield int(next(line for line in server.stdout if "--hands" in line).split()[-1])
        finally:
            server.terminate()


def pdf_pages(path):
    from pypdf import PdfReader

    return [" ".join(page.extract_text().replace("\u200b", "").split()) for page in PdfReader(path).pages]


def run_on_socket(link, arguments, env, most_bytes):
    """The command line, in a process that multiprocessing has started."""
    import resource

    from poverka import cli

    os.environ.update(env)
    if most_bytes:
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    link.setblocking(True)
    sys.stdin, sys.stdout = link.makefile("r", encoding="utf-8"), link.makefile("w", encoding="utf-8")
    sys.argv, sys.stderr = ["poverka", *arguments], io.StringIO()
    cli.main()
