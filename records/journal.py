"""The append-only, hash-chained journal: one JSON object a line. docs/records.md gives the format."""

import json
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from pathlib import Path
from time import time
from typing import Any

from poverka.metrology.text import BadValueError, msg, system_cause
from poverka.records.logbook import Logbook, Record

FORMAT = 1
Watch = Callable[[Record, Logbook], None]

_DURABLE = {"start", "resumed", "observation", "correction", "repeat", "reissue", "end", "stopped"}
_HASH_KEY = b', "hash": "'
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
_sync = getattr(os, "fdatasync", os.fsync)


class BrokenChainError(BadValueError):
    """A journal is not as it was written."""


@dataclass(frozen=True)
class Stored:
    """A journal as it lies on the disk. `torn` is what a crash left after its last whole line."""

    records: list[Record]
    torn: bytes
    length: int  # in bytes, without `torn` and without the last line's end


class Journal:
    """Goes on after `records`. Until it is given a file it only keeps what is added, with no hashes."""

    def __init__(self, records: Iterable[Record] = (), watch: Watch | None = None) -> None:
        self.records = list(records)
        self.logbook = Logbook(self.records)
        self.torn = b""  # what a crash had left after the records, when the file was opened again
        self._watch = watch
        self._file: int | None = None
        self._ends = {0: 0}  # by the number of records: where the last of them ends, less its line feed
        self._whole = True  # whether the file ends just after that line feed
        self._end_unsynced = False
        self._second, self._stamp = 0, ("", "")

    def create(self, path: Path) -> None:
        self._file = _open(path, os.O_CREAT | os.O_EXCL)
        sync_folder(path.parent)

    def reopen(self, path: Path, stored: Stored) -> None:
        """What is torn stays on the disk until the next record takes its place."""
        self._file, self._ends, self._whole = _open(path, 0), {len(stored.records): stored.length}, False
        self.torn = stored.torn

    def append(self, kind: str, /, **fields: Any) -> int:
        """Add a record and return its number. Readings are on the disk when this returns."""
        seq = len(self.records)
        record = {"seq": seq, "time": self.now(), "type": kind, **fields}
        if self._file is not None:
            self._write(self._file, record)
        self.records.append(record)
        self._whole = True
        self.logbook.apply(record)
        if self._watch:
            self._watch(record, self.logbook)
        return seq

    def _write(self, file: int, record: Record) -> None:
        """A line that a full disk or a signal cut short is taken back before another is written."""
        seq = record["seq"]
        body = _encode(record).encode("utf-8", "backslashreplace")[:-1]
        record["hash"] = digest = _link(self.records[-1]["hash"] if seq else "", body)
        line = b'%b%b%b"}\n' % (body, _HASH_KEY, digest.encode())
        if not self._whole:
            os.ftruncate(file, self._ends[seq])
            line = b"\n" + line if seq else line
        elif seq:
            self._ends.pop(seq - 1, None)
        self._ends[seq + 1] = self._ends[seq] + len(line) - (not (self._whole and seq))
        self._whole = False
        while line := line[os.write(file, line) :]:
            pass
        if record["type"] in _DURABLE:
            _sync(file)
            self._end_unsynced = False
        elif record["type"] == "block_end":
            self._end_unsynced = True

    def before_waiting(self) -> None:
        """A block's end goes to the disk with the next reading, or here if a person is to be waited for."""
        if self._end_unsynced and self._file is not None:
            _sync(self._file)
            self._end_unsynced = False

    def now(self) -> str:
        """The time for a record. The zone is looked up once a second: it costs as much as the rest of a record."""
        second, millisecond = divmod(int(time() * 1000), 1000)
        if second != self._second:
            text = datetime.fromtimestamp(second).astimezone().isoformat()
            self._second, self._stamp = second, (text[:19], text[19:])
        return f"{self._stamp[0]}.{millisecond:03}{self._stamp[1]}"

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)
            self._file = None


def _open(path: Path, flags: int) -> int:
    return os.open(path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0) | flags, 0o666)


def _link(previous: str, body: bytes) -> str:
    return sha256(previous.encode() + body).hexdigest()


def sync_folder(folder: Path) -> None:
    """So that a new name in it outlives a power cut. Windows neither needs nor allows this."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def read_stored(path: Path) -> Stored:
    """Raises BrokenChainError unless every line follows from those before it."""
    try:
        lines = path.read_bytes().split(b"\n")
    except OSError as error:
        raise BadValueError(msg("cannot read {path}: {cause}", path=path, cause=system_cause(error))) from error
    records: list[Record] = []
    for number, line in enumerate(lines, 1):
        record = _parsed(line)
        if record is None and not any(_is_durable(_parsed(later)) for later in lines[number:]):
            break  # after a power cut, what was written since the last reading may be any bytes
        if number == 1 and record and record.get("format") != FORMAT:
            cause = msg("its format is {format}", format=record.get("format"))
            raise BadValueError(
                msg("{path} is damaged, or comes from a later version: {cause}", path=path, cause=cause)
            )
        digest = _link(records[-1]["hash"] if records else "", line.rpartition(_HASH_KEY)[0])
        if record is None or not line.rstrip(b"\r").endswith(b'%b%b"}' % (_HASH_KEY, digest.encode())):
            cause = msg("{path}, line {line}: it has been changed, or a line before it taken out or put in")
            raise BrokenChainError(cause.given(path=path, line=number))
        records.append(record)
    if not records:
        raise BadValueError(msg("{path} holds no record, so nothing was measured", path=path))
    return Stored(records, b"\n".join(lines[len(records) :]), sum(map(len, lines[: len(records)])) + len(records) - 1)


def read_journal(path: Path) -> list[Record]:
    """Its records. Raises BadValueError if it is damaged."""
    return read_stored(path).records


def _parsed(line: bytes) -> Record | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _is_durable(record: Record | None) -> bool:
    return bool(record and str(record.get("type")) in _DURABLE)
