"""Jobs that go beyond the standards. Every name and number here is made up, unless a shared file gives it."""

import cmath

from poverka.sequences.loading import load_job
from support import WATTMETER, job, shared

METHOD = {"document": "A method of the lab", "mismatch": "corrected"}
FREQUENCIES_HZ = [4e9, 8e9, 12e9, 16e9]


def source_of(name, **changes):
    """A shared example with its files read, so that it can be changed as tables."""
    return job(load_job(shared(f"examples/{name}.toml"), simulated=True).source, changes)


def waves(size, phase=0.0, u=None, axis_hz=FREQUENCIES_HZ):
    turned = [cmath.rect(size, phase + 1.3 * number) for number in range(len(axis_hz))]
    table = {"hz": list(axis_hz), "re": [each.real for each in turned], "im": [each.imag for each in turned]}
    return table | ({"u": u} if u else {})


def live_comparator(changes=None):
    """|Γe| = 0.05, and sensors of VSWR 1.2 on the remote analyzer."""
    own = {"bench.comparator.effective_reflection": waves(0.05, u=0.003), "bench.swr_meter.reflection_u": 0.003}
    own |= {"bench.reference.vswr": 1.2, "sim.device.vswr": 1.2, "operations": ["vswr", "factor"]}
    return job(WATTMETER, METHOD | own | (changes or {}))
