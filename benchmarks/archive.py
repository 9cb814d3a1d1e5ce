"""`poverka history` over 10,000 run folders: the whole command, from its start to its last line."""

import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from poverka.records.folder import JOURNAL, PROTOCOL, RESULT
from poverka.records.result import Result
from poverka.runs import examples
from poverka.runs.runner import run_job
from poverka.sequences.loading import load_job
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate

RUNS, WHOLE_RUNS, RUNS_OF_A_DEVICE, REPEATS = 10_000, 1_000, 5, 5
SEARCHES = {
    "one device": ["--device", "S0123"],
    "a verdict in one year, in Russian": ["--verdict", "fail", "--since", "{year}-01-01", "--lang", "ru"],
    "every run": [],
    "every run, as JSON": ["--json"],
    "what falls due": ["--due"],
    "one device's drift": ["--device", "S0123", "--drift"],
}


def _dry_run(name: str) -> Result:
    loaded = load_job(examples.path_of(name), simulated=True)
    simulation = simulate(loaded.job, 0)
    return run_job(loaded, VirtualOperator(simulation.bench), None, simulation)


def fill(root: Path, patterns: list[Result], numbers: range) -> None:
    """The demo's two results under other numbers and dates. A search opens neither journals nor protocols."""
    for n in numbers:
        device = n // RUNS_OF_A_DEVICE
        pattern, folder = patterns[device % len(patterns)], root / f"run-{n:05}"
        changes = {
            "simulated": False,
            "finished": pattern.finished - timedelta(days=365 * (n % RUNS_OF_A_DEVICE), hours=4 * device),
            "device": pattern.device.model_copy(update={"serial": f"S{device:04}"}),
            "verdict": type(pattern.verdict)("fail" if n % 7 == 0 else "pass"),
        }
        folder.mkdir()
        (folder / RESULT).write_text(pattern.model_copy(update=changes).model_dump_json(), "utf-8")
        (folder / JOURNAL).touch()
        (folder / PROTOCOL).touch()


def seconds(root: Path, options: list[str]) -> float:
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "poverka", "history", str(root), *options], capture_output=True)
    if done.returncode or done.stderr or not done.stdout:
        raise RuntimeError(done.stderr.decode())
    return time.perf_counter() - start


def main() -> None:
    patterns = [_dry_run(name) for name in examples.DEMO]
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        fill(root, patterns, range(WHOLE_RUNS))
        print(f"history, {WHOLE_RUNS} runs that the index lacks: {seconds(root, []):.1f} s", flush=True)
        # The rest lose their checks, which would take a gigabyte. An indexed result is not read, whatever its size.
        fill(
            root,
            [each.model_copy(update={"checks": [], "details": None}) for each in patterns],
            range(WHOLE_RUNS, RUNS),
        )
        time.sleep(3)  # the index does not trust younger files
        seconds(root, [])
        for title, options in SEARCHES.items():
            filled = [option.format(year=patterns[0].finished.year - 1) for option in options]
            median = statistics.median(seconds(root, filled) for _ in range(REPEATS))
            print(f"history, {RUNS} runs, {title}: {median:.2f} s", flush=True)


if __name__ == "__main__":
    main()
