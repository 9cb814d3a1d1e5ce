"""A journal's records as blocks of observations, with the corrections applied.

The running sequence and the judge see the same logbook, so they cannot disagree on what was measured.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from poverka.metrology.text import BadValueError, msg
from poverka.records.self_checks import SelfCheck

Record = dict[str, Any]
_Key = tuple[str, frozenset[tuple[str, Any]]]
_CLOCK_SLACK = timedelta(seconds=5)  # a time service may step a clock back by this much


@dataclass
class Observation:
    """`value` changes if the operator corrects the entry, so read it when it is needed."""

    seq: int
    name: str
    value: Any
    context: Mapping[str, Any]
    block_context: Mapping[str, Any]


@dataclass(eq=False)
class Block:
    """Observations that stand or fall together, such as one series."""

    name: str
    context: Mapping[str, Any]
    observations: list[Observation] = field(default_factory=list)
    seq: int = -1
    session: int = 0  # how many times the run had been resumed
    self_checks: list[SelfCheck] = field(default_factory=list)
    _by_frequency: dict[Any, list[Observation]] = field(default_factory=dict, repr=False)
    _indexed: int = field(default=0, repr=False)

    def values(self, name: str, **context: Any) -> list[Any]:
        wanted = context.items()
        return [seen.value for seen in self._among(context) if seen.name == name and wanted <= seen.context.items()]

    def value(self, name: str, **context: Any) -> Any:
        """The last such value, or None."""
        wanted = context.items()
        for seen in reversed(self._among(context)):
            if seen.name == name and wanted <= seen.context.items():
                return seen.value
        return None

    def _among(self, context: Mapping[str, Any]) -> list[Observation]:
        """One block may hold a whole band, and is asked for each frequency of it."""
        if "frequency_hz" not in context:
            return self.observations
        while self._indexed < len(self.observations):
            seen = self.observations[self._indexed]
            self._by_frequency.setdefault(seen.context.get("frequency_hz"), []).append(seen)
            self._indexed += 1
        return self._by_frequency.get(context["frequency_hz"], [])


@dataclass(frozen=True)
class Correction:
    """An entry that was given another value."""

    seq: int
    time: str
    name: str
    context: Mapping[str, Any]
    unit: str
    old: Any
    new: Any


@dataclass(frozen=True)
class Repeated:
    """A block that was taken back, and why."""

    time: str
    block: Block
    reason: str


@dataclass(frozen=True)
class Gap:
    """Between two sessions. A kill or a power cut leaves no `reason`."""

    stopped: str
    resumed: str
    reason: str | None
    reason_text: Mapping[str, str] | None  # by language


class Logbook:
    """What a journal's records add up to: the blocks that stand, with their observations."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        self.header: Record = {}
        self.edition = 1  # of the rules: the latest that any of its sessions knew
        self.identities: dict[str, Record] = {}
        self.states: dict[str, list[Record]] = defaultdict(list)  # by role: every record of what it said of itself
        self.corrections: list[Correction] = []
        self.observations: dict[int, Observation] = {}
        self.repeats: list[Repeated] = []
        self.gaps: list[Gap] = []
        self.mended: list[Record] = []  # the code that a lab's own sequence went on with, each time it changed
        self.reissues: list[Record] = []  # each with the hash that it `replaces`, and the `former` values
        self.withdrawn = 0  # how many blocks have been taken back
        self.last_record: Record = {}
        self.scope: Mapping[str, Any] = {}
        self._open = Block("", {})
        self._finished: dict[_Key, list[Block]] = defaultdict(list)
        self._by_frequency: dict[_Key, list[Block]] = defaultdict(list)
        self._standing: dict[int, Block] = {}
        self._served = False
        self._times: list[str] = []
        self._warnings: list[Record] = []
        self._doomed: list[Block] = []
        for record in records:
            self.apply(record)

    def apply(self, record: Record) -> None:
        before, self.last_record = self.last_record, record
        if not self.reissues and record["type"] != "reissue":  # nothing is measured on the day of a reissue
            self._times.append(record["time"])
        match record["type"]:
            case "observation":
                seen = Observation(
                    record["seq"], record["name"], record["value"], record["context"], self._open.context
                )
                self.observations[seen.seq] = seen
                self._open.observations.append(seen)
            case "self_check":
                self._open.self_checks.append(SelfCheck.model_validate(record))
            case "start":
                self.header = record
                self._begin_session(record)
            case "instrument":
                self.identities[record["role"]] = record
                self.states[record["role"]].append(record)
            case "block":
                self._open = Block(record["name"], record["context"], [], record["seq"], len(self.gaps))
            case "correction":
                seen = self.observations[record["of"]]
                where, old = {**seen.block_context, **seen.context}, seen.value
                self.corrections.append(
                    Correction(seen.seq, record["time"], seen.name, where, record["unit"], old, record["value"])
                )
                seen.value = record["value"]
            case "block_end":
                self._finished[_key(self._open)].append(self._open)
                self._by_frequency[_frequency_key(self._open.name, self._open.context)].append(self._open)
                self._standing[self._open.seq] = self._open
                self._close()
            case "repeat":
                block = self._standing.get(record["of"], self._open)
                self.repeats.append(Repeated(record["time"], block, record["reason"]))
                self._doomed.append(block)
                if block is self._open or not self._open.name:  # a block in progress may rest on the one taken back
                    self._close()
            case "resumed":
                self._served |= record["simulated"]
                self.mended += [record["code"]] if "code" in record else []
                self.gaps.append(Gap(before["time"], record["time"], before.get("cause"), before.get("cause_text")))
                self._begin_session(record)
                self._close()
            case "reissue":
                self._reissue(record, before)

    def _reissue(self, record: Record, end: Record) -> None:
        """The job gets the corrected values of its `[device]` and `[lab]`. None takes one away."""
        job = dict(self.header["job"])
        former = {key: job["device"].get(key) for key in record["device"]}
        for table in ("device", "lab"):
            job[table] = {
                key: value for key, value in (job.get(table, {}) | record[table]).items() if value is not None
            }
        self.header = self.header | {"job": job}
        self.reissues.append(record | {"replaces": end.get("hash", ""), "former": former})
        self._begin_session(record)

    def _begin_session(self, record: Record) -> None:
        self._warnings += record.get("warnings", [])
        self.edition = max(self.edition, record.get("edition", 1))

    def _close(self) -> None:
        self._open = Block("", {})
        for block in self._doomed:
            self.withdrawn += 1
            if self._standing.pop(block.seq, None):
                self._finished[_key(block)].remove(block)
                self._by_frequency[_frequency_key(block.name, block.context)].remove(block)
        self._doomed.clear()

    @property
    def newest(self) -> Block:
        """The last finished block that has not been taken back."""
        return next(reversed(self._standing.values()), self._open)

    def standing(self) -> list[Block]:
        """Every finished block that is not to be made again, in order."""
        doomed = {block.seq for block in self._doomed}
        return [block for block in self._standing.values() if block.seq not in doomed]

    @property
    def open_block(self) -> Block:
        return self._open

    def within(self, **scope: Any) -> "Logbook":
        """A view of the blocks that also have this context, such as one sensor's."""
        view = copy(self)
        view.scope = scope
        return view

    def followed_by(self, record: Record) -> "Logbook":
        """A view with one more record, which holds nothing but its type and its time."""
        view = copy(self)
        view.last_record = record
        if not self.reissues:
            view._times = [*self._times, record["time"]]
        return view

    def every(self, name: str) -> Iterator[Block]:
        """The finished blocks of this name, whatever their context."""
        return (block for (called, _), blocks in self._finished.items() if called == name for block in blocks)

    def every_at(self, name: str, frequency_hz: float) -> list[Block]:
        """The same at one frequency, in order."""
        return self._by_frequency.get(_frequency_key(name, {"frequency_hz": frequency_hz}), [])

    def blocks(self, name: str, **context: Any) -> list[Block]:
        """Every finished attempt at this block, in order. Half a block is never used."""
        return self._finished.get((name, _frozen({**self.scope, **context})), [])

    def last(self, name: str, **context: Any) -> Block | None:
        return next(reversed(self.blocks(name, **context)), None)

    def required(self, name: str, **context: Any) -> Block:
        if block := self.last(name, **context):
            return block
        raise BadValueError(msg("the journal is unfinished: it has no “{name}” block", name=name))

    @property
    def simulated(self) -> bool:
        return (
            self._served
            or bool(self.header["simulated"])
            or any(found["simulated"] for found in self.identities.values())
        )

    @property
    def is_transcribed(self) -> bool:
        """Whether its readings were taken on paper, on a day that its header gives."""
        return "taken_on" in self.header

    @property
    def started(self) -> datetime:
        """Of readings on paper only the day is known."""
        begun = datetime.fromisoformat(self.header["time"])
        if self.is_transcribed:
            return datetime.combine(date.fromisoformat(self.header["taken_on"]), time(), begun.tzinfo)
        return begun

    @property
    def finished(self) -> datetime:
        if self.is_transcribed:
            return self.started
        return datetime.fromisoformat(self._times[-1])

    def latest_day(self) -> date:
        """The latest date that the clock has shown. Setting it back makes no reference valid again."""
        if self.is_transcribed:
            return self.started.date()
        return date.fromisoformat(max(self._times)[:10])

    def setbacks(self) -> list[tuple[datetime, datetime]]:
        """The times before and after each step back of the clock."""
        times = map(datetime.fromisoformat, self._times)
        return [(before, after) for before, after in pairwise(times) if after < before - _CLOCK_SLACK]

    def input_warnings(self) -> list[Record]:
        """What was said of the job and its files when they were read: each has its `text` and its `doubt`."""
        return self._warnings

    @property
    def ended(self) -> bool:
        return self.last_record.get("type") == "end"


def _frequency_key(name: str, context: Mapping[str, Any]) -> _Key:
    return name, _frozen({"frequency_hz": context.get("frequency_hz")})


def _key(block: Block) -> _Key:
    return block.name, _frozen(block.context)


def _frozen(context: Mapping[str, Any]) -> frozenset[tuple[str, Any]]:
    return frozenset((key, tuple(value) if isinstance(value, list) else value) for key, value in context.items())
