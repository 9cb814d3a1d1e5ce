"""The index: one file that remembers what each run folder held when its files had a certain size and time.

Whatever is doubtful about it makes it count as empty, so that the folders are read again.
"""

import json
import os
import zlib
from contextlib import suppress
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any

from poverka.records.archive.runs import Item, Reference, RunSummary

NAME = ".poverka-index"
_FORMAT = 4  # to be raised whenever a run's line comes to mean anything else

Entries = dict[str, tuple[int, RunSummary]]  # by folder: the hash of its stamp, and its run


def _seal(body: bytes) -> bytes:
    return f"poverka index {_FORMAT} {zlib.crc32(body):08x}".encode()


def load(root: Path) -> Entries:
    try:
        seal, _, body = (root / NAME).read_bytes().partition(b"\n")
        if seal != _seal(body):
            return {}
        stored = json.loads(body)
        benches = [tuple(Reference(Item(*item), _day(day)) for item, day in bench) for bench in stored["benches"]]
        return {row[0]: (stamp, _run(row, benches)) for stamp, row in stored["runs"]}
    except (OSError, ValueError, LookupError, TypeError):
        return {}


_day = cache(date.fromisoformat)


def _run(row: list[Any], benches: list[tuple[Reference, ...]]) -> RunSummary:
    folder, time, verdict, simulated, sequence, device, sensors, owner, partial, number, until, *rest, bench = row
    once, annulled, record, is_standard, arshin_day, in_fsa_file, reissues, is_calibration, standards = rest
    return RunSummary(
        folder,
        datetime.fromisoformat(time),
        verdict,
        simulated,
        sequence,
        Item(*device),
        tuple(Item(*sensor) for sensor in sensors) if sensors else (),
        owner,
        partial,
        number,
        until and _day(until),
        once,
        annulled,
        record,
        is_standard,
        arshin_day and _day(arshin_day),
        in_fsa_file,
        reissues,
        is_calibration,
        tuple(Item(*each) for each in standards) if standards else (),
        benches[bench],
    )


def save(root: Path, entries: Entries) -> bool:
    """Whether it could be written. Two searches at once each write a whole file, and the later one stays."""
    benches: dict[tuple[Reference, ...], int] = {}  # most runs share theirs, so each is stored once
    runs = [(stamp, (*run[:-1], benches.setdefault(run.references, len(benches)))) for stamp, run in entries.values()]
    body = json.dumps({"benches": list(benches), "runs": runs}, default=lambda day: day.isoformat()).encode()
    partial = root / f"{NAME}.{os.urandom(6).hex()}"
    try:
        partial.write_bytes(_seal(body) + b"\n" + body)
        partial.replace(root / NAME)
    except OSError:
        with suppress(OSError):
            partial.unlink()
        return False
    return True
