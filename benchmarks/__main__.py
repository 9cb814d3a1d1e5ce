"""Measures each figure beside its baseline, and says which hold. The exit status is 1 if any does not."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from benchmarks import bench_time, commands, day, engine, scaling, waiting
from benchmarks.figure import Figure
from poverka.analysis.risk.parallel import cores

GROUPS: dict[str, Callable[[Path], Iterator[Figure]]] = {
    "memory": waiting.memory,  # first, since a child's peak starts at its parent's
    "readings": engine.readings,
    "steps": engine.steps,
    "comparator": lambda _: bench_time.comparator(),
    "connections": lambda _: bench_time.connections(),
    "moves": lambda _: bench_time.moves(),
    "day": lambda _: day.day(),
    "start": commands.start,
    "circulator": waiting.circulator,
    "plan": waiting.planning,
    "answers": waiting.answers,
    "risk": commands.risk,
    "growth": scaling.growth,
}
# These print their own figures, each from a new process: a child's peak memory starts at its parent's.
OTHERS = ("archive", "files")


def _machine() -> str:
    peers = (f"{name} {version(name) if find_spec(name) else 'not installed'}" for name in ("openhtf", "pymeasure"))
    load = f", load {os.getloadavg()[0]:.1f}" if hasattr(os, "getloadavg") else ""
    return f"{platform.platform()}, {cores()} cores{load}, Python {platform.python_version()}; {', '.join(peers)}"


def main() -> int:
    parser, known = argparse.ArgumentParser("python -m benchmarks", description=__doc__), [*GROUPS, *OTHERS]
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"some of: {', '.join(known)} (default: all)")
    wanted = parser.parse_args().groups or known
    if unknown := set(wanted) - set(known):
        parser.error(f"{', '.join(sorted(unknown))} is not one of: {', '.join(known)}")
    print(_machine(), end="\n\n", flush=True)
    figures = []
    # Here, and not in the system's folder for temporary files, which may lie in memory and make fsync free.
    with tempfile.TemporaryDirectory(prefix="bench-", dir=".", ignore_cleanup_errors=True) as folder:
        for name in (name for name in GROUPS if name in wanted):
            for figure in GROUPS[name](Path(folder).resolve()):
                print(figure, flush=True)
                figures.append(figure)
    for name in (name for name in OTHERS if name in wanted):
        print(flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
    states = [figure.holds for figure in figures if figure.most]
    print(f"\nTargets held: {states.count(True)}; missed: {states.count(False)}; skipped: {states.count(None)}")
    if None in states:
        print("A skipped one needs its peer: pip install '.[peers]'")
    return int(False in states)


if __name__ == "__main__":
    raise SystemExit(main())
