"""Which one change of a job would bring an error within its limit.

Each change is tried by judging the dry run's readings again. One that would alter the readings gets a run of its own.
"""

import cmath
import json
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context, Decimal
from typing import Any

from poverka.analysis.plan.dry_run import DryRun, dry_run
from poverka.metrology import units
from poverka.metrology.decisions import at_most
from poverka.metrology.passport import Constant
from poverka.metrology.reflection import gamma
from poverka.records.result import Check
from poverka.sequences.custom.job import CustomJob
from poverka.sequences.engine.review import checks_so_far
from poverka.sequences.jobs.complex_values import is_complex
from poverka.sequences.jobs.fields import growing_with_vswr
from poverka.sequences.loading import JobError, LoadedJob, resolve
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.simulation.truth import Place

_ASSUMED_US = (0.005, 0.003, 0.002)  # of each part of a reflection that is yet to be measured
SHARES = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)
# The passport values that enter a budget, and what each is on a perfect bench.
_PERFECT = {"error": 0, "sigma": 0, "vswr_error": 0, "effective_reflection": 0, "vswr": 1, "port_vswr": 1}
# What the standards allow in place of a better bench.
_CONCESSIONS = {"drop_mismatch": True, "agreement": {"document": "…", "rule": "guarded"}, "justification": "…"}


@dataclass(frozen=True)
class Remedy:
    """A key of the job and its new value. `share` is what is left of the flaw, or None for a concession."""

    key: tuple[str, ...]
    value: Any
    share: float | None = None
    assumed: Sequence[tuple[tuple[str, ...], Any]] = ()  # other keys, whose values the lab has yet to measure
    u: float | None = None  # of those values

    def toml(self) -> str:
        return f"{'.'.join(self.key)} = {_toml(self.value)}"


def too_coarse(check: Check) -> bool:
    """Whether the error of this check is above what is allowed."""
    return check.error is not None and check.allowed_error is not None and not at_most(check.error, check.allowed_error)


class RemedyFinder:
    """Tries changes of one key, and remembers what each gave."""

    def __init__(self, loaded: LoadedJob, dry: DryRun) -> None:
        self._loaded, self._logbook = loaded, dry.logbook
        self._ladders = list(_ladders(loaded))
        self._tried: dict[tuple[tuple[str, ...], float | None, float | None], set[Place]] = {}

    def mends(self, checks: Sequence[Check]) -> list[Remedy]:
        """For each key that can mend all of these alone, its least change. The least of all comes first."""
        wanted, found = set(map(Place.of, checks)), []
        for ladder in self._ladders:
            if wanted <= self._within(ladder[-1]):
                least = bisect_left(ladder, True, hi=len(ladder) - 1, key=lambda mend: wanted <= self._within(mend))
                found.append(ladder[least])
        return sorted(found, key=lambda mend: -(mend.share or 0))

    def _within(self, mend: Remedy) -> set[Place]:
        """Where the error is within its limit after this change."""
        tried = mend.key, mend.share, mend.u
        if tried not in self._tried:
            self._tried[tried] = {Place.of(check) for check in self._checks(mend) if not too_coarse(check)}
        return self._tried[tried]

    def _checks(self, mend: Remedy) -> list[Check]:
        try:
            changed = resolve(_with(self._loaded.source, mend))
        except JobError:
            return []
        changed.job._measured = self._loaded.job._measured
        if self._logbook is None or self._alters_readings(mend):
            return dry_run(replace(changed, files=self._loaded.files)).checks()
        judge = changed.method.judge_errors or changed.method.judge
        return [check for check in checks_so_far(changed.job, judge, self._logbook) if check.verdict]

    def _alters_readings(self, mend: Remedy) -> bool:
        """A wattmeter's reflections are measured, and a lab's own code works its errors out as it runs."""
        job = self._loaded.job
        of_reflection = mend.key[-1] in ("mismatch", "vswr", "effective_reflection")
        return isinstance(job, CustomJob) or (isinstance(job, WattmeterJob) and of_reflection)


def _ladders(loaded: LoadedJob) -> Iterator[list[Remedy]]:
    """Each key's values, from the least change to the greatest."""
    for role, table in loaded.source.get("bench", {}).items():
        for key in (key for key in _PERFECT if key in table and not is_complex(table[key])):
            yield [Remedy(("bench", role, key), _bettered(table[key], share, _PERFECT[key]), share) for share in SHARES]
    for key, value in _CONCESSIONS.items():
        if key in type(loaded.job).model_fields and not loaded.source.get(key):
            yield [Remedy((key,), value)]
    job = loaded.job
    if isinstance(job, WattmeterJob) and job.compares() and job.bench.swr_meter and not job.corrects_mismatch():
        yield [Remedy(("mismatch",), "corrected", None, list(_assumed_reflections(job, u)), u) for u in _ASSUMED_US]


def _assumed_reflections(job: WattmeterJob, u: float) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each as large as its passport allows, unless a file gives it. The lab's method is not written yet."""
    yield ("document",), job.document or "…"
    files: dict[str, dict[str, dict[float, float]]] = {}  # by the keys of a VSWR meter and a wattmeter
    for unit in job.units():
        for frequency in unit.frequencies:
            here = unit.at(frequency)
            for role in (role for role in here.meters() if not here.given_reflection(role)):
                meter = here.meter(role)
                vswr = getattr(meter, "vswr_limit", None) or getattr(meter, "vswr", None)
                size = gamma(vswr.at(frequency)) if vswr else (meter.effective_reflection or Constant(0)).at(frequency)
                files.setdefault(here.serving("swr_meter"), {}).setdefault(here.serving(role), {})[frequency] = size
    for key in job.keys_in("swr_meter"):
        yield ("bench", key, "reflection_u"), u
    for key, sizes_by_meter in files.items():
        for turn, (meter_key, sizes) in enumerate(sizes_by_meter.items()):
            waves = [cmath.rect(sizes[frequency], 2.0 * turn) for frequency in sorted(sizes)]  # phases well apart
            table = {"hz": sorted(sizes), "re": [wave.real for wave in waves], "im": [wave.imag for wave in waves]}
            yield ("bench", key, "files", meter_key), table


def _with(tables: dict[str, Any], mend: Remedy) -> dict[str, Any]:
    for key, value in (*mend.assumed, (mend.key, mend.value)):
        tables = _changed(tables, key, value)
    return tables


def _changed(tables: dict[str, Any], key: Sequence[str], value: Any) -> dict[str, Any]:
    return tables | {key[0]: _changed(tables.get(key[0], {}), key[1:], value) if key[1:] else value}


def _bettered(raw: Any, share: float, perfect: int) -> Any:
    """Rounded toward the better, to two digits."""
    raw = growing_with_vswr(raw)
    if isinstance(raw, dict):
        return {key: _bettered(value, share, perfect) for key, value in raw.items()}
    text = units.qualified(str(raw)).text
    unit = units.base_of(text, ("", "dB", "%")) or ""
    flaw = Decimal(f"{(units.parse(text, unit) - perfect) * share:.9g}")
    value = perfect + Context(prec=2, rounding=ROUND_FLOOR).plus(flaw)
    if unit:
        return f"{value.normalize():f} {unit}"
    return float(value)


def _toml(value: Any) -> str:
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    pairs = (f"{key if key.isidentifier() else _toml(key)} = {_toml(item)}" for key, item in value.items())
    return f"{{ {', '.join(pairs)} }}"
