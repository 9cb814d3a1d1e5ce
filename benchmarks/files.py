"""A whole run from a measured file, protocol included, at 10,001 and 100,001 points: time and peak memory."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

POINTS = (101, 10_001, 100_001)  # the first shows what a run costs whatever its file
COMMON = """
[lab]
name = "Example laboratory"
verifier = "Example verifier"
[conditions]
temperature = "21 °C"
humidity = "55 %"
pressure = "100 kPa"
[inspection]
passed = true
[bench.analyzer]
model = "Example analyzer"
valid_until = 2099-01-01
file = "sweep.s3p"
error = "0.05 dB"
vswr_error = "3 %"
port_vswr = 1.02
[device]
model = "Example device"
serial = "1"
"""
# Each with its band and its matrix of magnitudes. A circulator is judged at every point, a combiner at a few.
JOBS = {
    "circulator": (
        'sequence = "circulator"\nmethod = "fixed-load"'
        + COMMON
        + 'line = "coaxial"\nband = ["2 GHz", "2.4 GHz"]\ncirculation = [1, 2, 3]\nisolation_limit = "20 dB"',
        (2e9, 2.4e9),
        [[0.05, 0.06, 0.97], [0.97, 0.05, 0.06], [0.06, 0.97, 0.05]],
    ),
    "combiner": (
        'sequence = "combiner"'
        + COMMON
        + 'impedance = "50 Ω"\noutput_port = 1\n'
        + 'inputs = [{ port = 2, channel = 6, power = "1 kW" }, { port = 3, channel = 9, power = "1 kW" }]',
        (170e6, 210e6),
        [[0.03, 0.97, 0.97], [0.97, 0.03, 0.01], [0.97, 0.01, 0.03]],
    ),
}


def write_sweep(path: Path, points: int, band_hz: tuple[float, float], sizes: list[list[float]]) -> None:
    chance, rows = np.random.default_rng(0), np.empty((points, 19))
    rows[:, 0] = np.linspace(*band_hz, points)
    rows[:, 1::2] = np.ravel(sizes) + chance.normal(0, 5e-4, (points, 9))
    rows[:, 2::2] = chance.uniform(-180, 180, (points, 9))
    np.savetxt(path, rows, "%.3f" + "\n".join([" %.9e" * 6] * 3), header="Hz S MA R 50")


def run(folder: Path, *options: str) -> tuple[float, float | None]:
    """Seconds and, where the system tells it, the peak in MB."""
    command = [sys.executable, "-m", "poverka", "run", str(folder / "job.toml"), "--out", str(folder / "run")]
    start, peak_mb = time.perf_counter(), None
    with subprocess.Popen([*command, *options], stdout=subprocess.DEVNULL) as process:
        if sys.platform == "linux":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode, peak_mb = os.waitstatus_to_exitcode(status), usage.ru_maxrss / 1024
    if process.returncode or not (folder / "run/protocol.pdf").exists():
        raise RuntimeError(f"the run ended with status {process.returncode}")
    return time.perf_counter() - start, peak_mb


def main() -> None:
    for name, (job, band_hz, sizes) in JOBS.items():
        for points in POINTS:
            with tempfile.TemporaryDirectory() as place:
                folder = Path(place)
                (folder / "job.toml").write_text(job, "utf-8")
                write_sweep(folder / "sweep.s3p", points, band_hz, sizes)
                size_mb, (seconds, peak_mb) = (folder / "sweep.s3p").stat().st_size / 1e6, run(folder)
            memory = f", {peak_mb:.0f} MB at the peak" if peak_mb else ""
            print(f"{name}, {points} points ({size_mb:.1f} MB): {seconds:.1f} s{memory}", flush=True)


if __name__ == "__main__":
    main()
