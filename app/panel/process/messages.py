"""What passes between the panel and the process of a run. Words go in both languages, for each page to choose."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from poverka.drivers.operator import Command
from poverka.drivers.operator.requests import Connect, Part, Value
from poverka.records.result import Check, Text
from poverka.sequences.jobs.problems import Key

Mode = Literal["real", "auto", "guided", "practice"]
State = Literal["done", "now", "ahead"]  # of hand work on a sheet
Changes = list[tuple[Key, Any]]  # to a job's tables; None takes the key out


@dataclass(frozen=True)
class Order:
    """With no `job`, the run in `folder` is resumed. That of a batch holds its run folders."""

    folder: Path
    mode: Mode
    language: str
    documents: str
    hands: int | None = None
    job: Path | None = None
    changes: Changes | None = None
    trust: bool = False
    bench: Path | None = None  # in place of the job's own
    sheets: bool = False  # whether a step that is all hand work is one screen


@dataclass(frozen=True)
class Control:
    """A dial; with `positions` a switch, whose value is an index; with only one position a push button."""

    label: Text
    value: float = 0.0
    low: float = 0.0
    high: float = 0.0
    step: float = 1.0
    unit: str = ""
    positions: tuple[Text, ...] = ()


@dataclass(frozen=True)
class Face:
    """A meter's scale, with places as shares of its length. With no ticks it is a digital display."""

    label: Text
    unit: str = ""
    ticks: tuple[tuple[float, float], ...] = ()  # a place and its number
    divisions: int = 0
    target: tuple[float, float] | None = None


@dataclass(frozen=True)
class Needle:
    share: float
    reading: Text
    remark: Text | None = None


@dataclass(frozen=True)
class Doing:
    """One piece of hand work on a sheet."""

    words: Text
    state: State
    switches_on: bool


@dataclass(frozen=True)
class Cell:
    """One reading on a sheet. With an `entry` it can be corrected."""

    label: Text
    unit: str
    value: Text | None
    entry: int | None
    is_open: bool


@dataclass(frozen=True)
class SheetRow:
    """`outcome` is what its readings come to."""

    doings: tuple[Doing, ...]
    cells: tuple[Cell, ...]
    is_open: bool
    outcome: Text | None = None
    is_off: bool = False


@dataclass(frozen=True)
class SheetView:
    """The step that a question belongs to, on one screen."""

    number: int
    rows: tuple[SheetRow, ...]
    warning: Text


@dataclass(frozen=True)
class Question:
    number: int
    kind: str
    entry: Literal["none", "number", "text", "yes_no", "choice"]
    words: Text
    subject: Text | None = None
    unit: str = ""
    options: tuple[Text, ...] = ()
    suggestion: Text | None = None
    replaces: Text | None = None
    can_correct: bool = False
    can_correct_earlier: bool = False
    can_repeat: bool = False
    can_put_aside: bool = False
    sheet: SheetView | None = None
    parts: tuple[Part, ...] = ()  # those that are to be touched or watched
    connect: Connect | None = None
    switches_on: bool = False
    controls: tuple[Control, ...] = ()
    face: Face | None = None

    def count_listed(self) -> int:
        """Of the pieces of hand work that its answer vouches for."""
        rows = self.sheet.rows if self.sheet else ()
        return sum(doing.state == "now" for row in rows for doing in row.doings)


@dataclass(frozen=True)
class Told:
    level: str
    words: Text


@dataclass(frozen=True)
class Step:
    step: int
    total: int
    words: Text


@dataclass(frozen=True)
class TakenUp:
    """The device of a batch whose turn it is."""

    model: str
    serial: str
    number: int
    size: int


@dataclass(frozen=True)
class Switched:
    role: str
    on: bool


@dataclass(frozen=True)
class Ended:
    """With no `reason`, the result is on the disk."""

    reason: Text | None = None
    rf_confirmed: bool = True
    remarks: tuple[Text, ...] = ()


News = Question | Needle | Told | Step | TakenUp | Switched | list[Check] | Literal["measured"] | Ended


@dataclass(frozen=True)
class Answer:
    number: int
    value: Value | Command
    entry: int | None = None  # with the command to correct: the cell that was chosen


@dataclass(frozen=True)
class Turn:
    number: int
    control: int
    value: float


Reply = Answer | Turn | Literal["stop", "leave"]
