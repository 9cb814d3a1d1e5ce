"""From a job file to a checked job and the method that runs it."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from poverka.drivers.operator import part_name
from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.archive.runs import Item
from poverka.records.archive.same_day import verified_on
from poverka.sequences.audit import vouched_result
from poverka.sequences.batches import load_batch
from poverka.sequences.custom.method import Function
from poverka.sequences.instrument_files import BENCH_DETAILS, with_instruments
from poverka.sequences.jobs.inputs.files import read_toml
from poverka.sequences.jobs.inputs.lab_files import take_lab_files
from poverka.sequences.jobs.inputs.paths import rebased, relative
from poverka.sequences.jobs.inputs.sources import Sources
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.several import numbered
from poverka.sequences.resolving import (
    METHODS,
    JobError,
    LoadedJob,
    checks_so_far,
    resolve,
    result_of,
    take_example_mark,
)

__all__ = [
    "METHODS",
    "JobError",
    "LoadedJob",
    "checks_so_far",
    "load_job",
    "read_job",
    "refuse_example",
    "repeated_serials",
    "resolve",
    "result_of",
    "with_type",
]

_LONGEST_VALIDITY = timedelta(days=3653)  # ten years


def read_job(path: Path, bench: Path | None = None) -> tuple[dict[str, Any], Path, list[Message]]:
    """A job's tables with those of its type, its bench and its lab; the file of its bench; and warnings."""
    raw, paths, warnings, _ = _read(path, bench)
    return raw, paths["bench"], warnings


def _read(path: Path, bench: Path | None) -> tuple[dict[str, Any], dict[str, Path], list[Message], list[Path]]:
    warnings: list[Message] = []
    raw, paths = with_type(read_toml(path, warnings), path, warnings), {"bench": path, "lab": path}
    if bench:
        raw["bench"] = relative(bench, path.parent)
    examples = [path] if raw.get("example") is True else []
    for key in paths:
        if not isinstance(raw.get(key), str):
            continue
        paths[key] = path.parent / raw[key].replace("\\", "/")
        try:
            tables = read_toml(paths[key], warnings)
        except BadValueError as error:
            raise error.within(f"{path}: {key}") from error
        if take_example_mark(tables):
            examples.append(paths[key])
            raw["example"] = True
        if tables.keys() == {key}:
            raw[key] = tables[key]
        else:
            raw[key] = tables
    if isinstance(raw.get("bench"), dict):
        named = {key: name for key, name in numbered(raw["bench"]).items() if isinstance(name, str)}
        paths |= {f"bench.{key}": paths["bench"].parent / name for key, name in named.items()}
        _fill_bench(raw, paths["bench"], warnings)
    return raw, paths, warnings, examples


def with_type(raw: dict[str, Any], path: Path, warnings: list[Message]) -> dict[str, Any]:
    """A job that names a `type` has the keys of that file, wherever it gives none of its own."""
    if not isinstance(raw.get("type"), str):
        return raw
    own, type_path = dict(raw), path.parent / raw["type"].replace("\\", "/")
    del own["type"]
    try:
        tables: dict[str, Any] = rebased(read_toml(type_path, warnings), type_path.parent, path.parent)
    except BadValueError as error:
        raise error.within(f"{path}: type") from error
    for key in ("bench", "lab"):
        if isinstance(tables.get(key), str):
            tables[key] = rebased(tables[key], type_path.parent, path.parent, is_path=True)
    if isinstance(tables.get("device"), dict) and isinstance(own.get("device"), dict):
        own["device"] = tables["device"] | own["device"]
    return tables | own


def _fill_bench(raw: dict[str, Any], path: Path, warnings: list[Message]) -> None:
    """Read the instruments that the bench names. A job that names no method gets that of its bench."""
    tables = raw["bench"]
    details = {key: tables.pop(key).strip().casefold() for key in BENCH_DETAILS if isinstance(tables.get(key), str)}
    if "method" in details and details.get("sequence") == str(raw.get("sequence")).casefold():
        raw.setdefault("method", details["method"])
    try:
        raw["bench"] = with_instruments(tables, path.parent, warnings)
    except BadValueError as error:
        raise error.within(path) from error


def refuse_example(loaded: LoadedJob) -> None:
    """Raise BadValueError if the job has made-up values, which must not reach a real document."""
    if loaded.job.example:
        cause = msg(
            "it is an example, and its passport values are made up. Put in your own, and then delete the line "
            "`example = true`. A dry run needs no change"
        )
        places = list(map(str, loaded.examples)) or ["example"]
        raise JobError([msg("{place}: {cause}", place=place, cause=cause) for place in places])


def load_job(
    path: str | Path,
    simulated: bool = False,
    edit: Callable[[dict[str, Any]], object] | None = None,
    function: Function | None = None,
    bench: Path | None = None,
) -> LoadedJob:
    """Read and check a job, after `edit` has changed its tables. `[sim]` is looked at only for a simulated bench.

    `bench` is a file that takes the place of the job's own bench.
    """
    path = Path(path)
    raw, paths, warnings, examples = _read(path, bench)
    if edit:
        edit(raw)
    if not simulated:
        raw.pop("sim", None)

    def load(tables: dict[str, Any]) -> LoadedJob:
        sources = Sources(path.parent, paths["bench"].parent, simulated, warnings=[*warnings], rejudge=vouched_result)
        take_lab_files(tables.get("lab"), paths["lab"].parent, sources)
        loaded = resolve(tables, path, paths["bench"], sources, function, files=paths)
        return replace(loaded, examples=examples, warnings=[*loaded.warnings, *_unlikely_validity(loaded.job)])

    if "batch" in raw:
        return load_batch(raw, load, path)
    return load(raw)


def repeated_serials(loaded: LoadedJob, runs: Path, day: date | None = None) -> list[Message]:
    """A warning for each of its devices that has been verified today, or on that day, by the runs in this folder."""
    devices = (Item(each.job.device.model, each.job.device.serial) for each in loaded.devices())
    return verified_on(day, runs, devices)


def _unlikely_validity(job: Job) -> list[Message]:
    """No verification holds so long. The date is mistyped, or is left from an example."""
    furthest = datetime.now().astimezone().date() + _LONGEST_VALIDITY
    things = {role: job.equipment(role) for role in job.roles() if role != "device"}
    parts = tuple(
        msg("{part}, until {day}", part=part_name(thing.part(role)), day=thing.valid_until)
        for role, thing in things.items()
        if thing.valid_until and thing.valid_until > furthest
    )
    if not parts:
        return []
    return [msg("These are given as verified for more than ten years; check the dates: {parts}", parts=parts)]
