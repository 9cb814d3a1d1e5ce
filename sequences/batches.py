"""`[[batch]]`: one job for each of several devices, which share all but the keys that their tables give."""

from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

from poverka.metrology.spelling import serial_key
from poverka.metrology.text import Message, msg
from poverka.records.documents.kinds import NUMBER_KEYS
from poverka.records.documents.numbering import is_pattern
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.problems import Key, Problem
from poverka.sequences.resolving import JobError, LoadedJob

MOST_DEVICES = 100
_MEASURED = ("file", "files")  # keys of the analyzer, which belong to one device
_OWN_KEYS = ("serial", "sensor_serial", "sticker", "record_number")


def load_batch(raw: dict[str, Any], load: Callable[[dict[str, Any]], LoadedJob], path: object) -> LoadedJob:
    """The first device's job, with all of them as its `batch`. `load` checks the tables of one."""
    tables = raw.pop("batch")
    if not (isinstance(tables, list) and tables and all(isinstance(table, dict) for table in tables)):
        raise _refusal([Problem(("batch",), msg("write [[batch]] once for each device, with its keys below"))], path)
    if len(tables) > MOST_DEVICES:
        raise _refusal([Problem(("batch",), msg("it has more than {most} devices", most=MOST_DEVICES))], path)
    devices = [_load_one(raw, number, table, load, path) for number, table in enumerate(tables)]
    if problems := list(_clashes(devices)):
        raise _refusal(problems, path)
    warnings = list(dict.fromkeys(warning for each in devices for warning in each.warnings))
    serial = raw["device"].get("serial") if isinstance(raw.get("device"), dict) else None
    if serial and serial_key(str(serial)) not in (serial_key(each.job.device.serial) for each in devices):
        warnings.append(msg("No. {serial} of [device] is not in the batch, and will not be verified", serial=serial))
    return replace(devices[0], batch=devices, warnings=warnings)


def _refusal(problems: Sequence[Problem], path: object) -> JobError:
    return JobError([problem.placed(path) for problem in problems], problems)


def _load_one(
    raw: dict[str, Any], number: int, table: dict[str, Any], load: Callable[[dict[str, Any]], LoadedJob], path: object
) -> LoadedJob:
    own, table = deepcopy(raw), dict(table)
    analyzer = own["bench"].get("analyzer") if isinstance(own.get("bench"), dict) else None
    if isinstance(analyzer, dict) and any(key in table for key in _MEASURED):
        for key in _MEASURED:
            analyzer.pop(key, None)
            if key in table:
                analyzer[key] = table.pop(key)
    meter = own["bench"].get("swr_meter") if isinstance(own.get("bench"), dict) else None
    if isinstance(meter, dict) and isinstance(meter.get("files"), dict) and "file" in table:
        meter["files"]["device"] = table.pop("file")
    if isinstance(own.setdefault("device", {}), dict):
        own["device"] |= deepcopy(table)
    try:
        return load(own)
    except JobError as error:
        if not error.keyed:
            raise
        moved = [_moved(problem, number, table) for problem in error.keyed]
        said = [
            text if new == old and not number else new.placed(path)
            for text, old, new in zip(error.problems, error.keyed, moved, strict=True)
        ]
        raise JobError(said, moved) from None


def _moved(problem: Problem, number: int, table: dict[str, Any]) -> Problem:
    """To the batch's table, if the key is there. A later device fails only because of what its table changes."""
    key: Key = problem.key
    if key[0] == "device" and len(key) > 1 and (key[1] in table or key[1] == "serial"):
        return replace(problem, key=("batch", number, *key[1:]))
    if number:
        return Problem(("batch", number), problem.placed(msg("with this table")))
    return problem


def _own_things(loaded: LoadedJob) -> Iterator[tuple[str, str, object]]:
    """What no two devices can have in common: its key, its essence and how it is written."""
    job = loaded.job
    for unit in job.units():
        for key in _OWN_KEYS:
            if value := getattr(unit.device, key, None):
                yield key, serial_key(str(value)), value
    for file in loaded.files:
        if file.name in job.measured_names() or file.key.endswith(".files.device"):
            yield "file", file.sha256, file.name


def _clashes(devices: Sequence[LoadedJob]) -> Iterator[Problem]:
    yield from _shared_numbers(devices[0].job, len(devices))
    owners: dict[tuple[str, str], int] = {}
    for number, loaded in enumerate(devices):
        for key, essence, written in dict.fromkeys(_own_things(loaded)):
            if (first := owners.setdefault((key, essence), number)) != number:
                yield Problem(("batch", number, key), _twice(key).given(text=written, number=first + 1))
        if loaded.job.instruments() != devices[0].job.instruments():
            yield Problem(("batch", number), msg("this device needs other instruments than the first; verify it apart"))


def _twice(key: str) -> Message:
    if key == "file":
        return msg("{text} holds the measurements of device {number} of the batch; give each its own `file`")
    return msg("“{text}” is that of device {number} of the batch too; give each its own")


def _shared_numbers(job: Job, count: int) -> Iterator[Problem]:
    for key in NUMBER_KEYS:
        if count > 1 and (number := getattr(job.lab, key)) and not is_pattern(number):
            yield Problem(("lab", key), msg("every device of the batch would get this number; give a pattern"))
