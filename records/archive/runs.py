"""What the archive knows of one run. Nothing here is slow to import."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from poverka.metrology.spelling import model_key, serial_key
from poverka.metrology.text import Message

Outcome = Literal["pass", "fail", "inconclusive", "unfinished"]
Identity = tuple[str, str]

_model_key, _serial_key = (lru_cache(maxsize=1 << 16)(key) for key in (model_key, serial_key))


class Item(NamedTuple):
    """An instrument or a sensor."""

    model: str
    serial: str

    def identity(self) -> Identity:
        return _model_key(self.model), _serial_key(self.serial)

    def name(self) -> str:
        if self.serial:
            return f"{self.model} № {self.serial}"
        return self.model

    def mentions(self, word: str) -> bool:
        key = _model_key(word)
        return key in _model_key(self.model) or key in _model_key(self.serial)


class Reference(NamedTuple):
    """An instrument of the bench, with the date that the job gave for its verification."""

    item: Item
    valid_until: date


class RunSummary(NamedTuple):
    """`folder` is relative to the archive. `time` is when the run ended, or last wrote to its journal."""

    folder: str
    time: datetime
    verdict: Outcome
    simulated: bool
    sequence: str
    device: Item
    sensors: tuple[Item, ...] = ()
    owner: str | None = None
    partial: bool = False
    protocol_number: str | None = None
    valid_until: date | None = None
    only_once: bool = False  # its type needs no periodic verification
    annulled: bool = False
    record_number: str | None = None  # in Аршин
    is_standard: bool = False  # its device is in the register of standards
    arshin_day: date | None = None  # on which it last went into a file for Аршин
    in_fsa_file: bool = False
    reissues: int = 0
    is_calibration: bool = False
    check_standards: tuple[Item, ...] = ()
    references: tuple[Reference, ...] = ()

    @property
    def day(self) -> date:
        """By the clock of the bench, as the protocol prints it."""
        return self.time.date()

    @property
    def decisive(self) -> bool:
        """A fail counts even in a partial run. A pass must be that of a whole verification."""
        if self.is_calibration:
            return False
        return self.verdict == "fail" or (self.verdict == "pass" and not self.partial)

    @property
    def awaits_record(self) -> bool:
        """It has been put into a file for Аршин, and has no number from there yet."""
        return self.arshin_day is not None and not self.record_number

    def items(self) -> Iterator[Item]:
        yield self.device
        yield from self.sensors

    def holding(self, item: Item) -> tuple[Item, ...]:
        """A sensor of this run with its meter, and anything else alone."""
        if item in self.sensors:
            return (self.device, item)
        return (item,)

    def mentions(self, query: str) -> bool:
        """Each word is part of a model or a serial number of the device or of its sensors."""
        return all(any(item.mentions(word) for item in self.items()) for word in query.split())

    def data(self) -> dict[str, Any]:
        return {
            "folder": self.folder,
            "time": self.time.isoformat(),
            "verdict": self.verdict,
            "simulated": self.simulated,
            "partial": self.partial,
            "annulled": self.annulled,
            "sequence": self.sequence,
            "device": self.device._asdict(),
            "sensors": [sensor._asdict() for sensor in self.sensors],
            "owner": self.owner,
            "protocol_number": self.protocol_number,
            "valid_until": self.valid_until and self.valid_until.isoformat(),
        }


class Damaged(NamedTuple):
    """A folder that could not be read. `run` is what its journal still tells, if anything."""

    folder: str
    cause: Message
    run: RunSummary | None = None
