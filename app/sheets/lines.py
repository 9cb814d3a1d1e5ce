"""The lines of a sheet: what is asked of the operator, and how that falls into rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from poverka.drivers.operator import requests as rq
from poverka.metrology.text import Message

# What a request holds that follows from earlier readings, from the language, or from the state of the dialogue.
_VARYING = {"mark", "likely", "minimum", "maximum", "most_w", "again", "words", "suggestion", "replaces"}


@dataclass
class Line:
    """One request. `block` is the name and the context of the block that it was made in."""

    request: rq.Request[Any]
    block: tuple[str, str] = ("", "")
    at_found_frequency: bool = False  # it is read at a frequency that the operator has just looked for
    at_zero: bool = False  # it is read with RF off, just after a zero
    value: float | None = None
    entry: int | None = None  # its observation's record in the journal

    @property
    def is_reading(self) -> bool:
        return isinstance(self.request, rq.Reading)

    @property
    def is_fork(self) -> bool:
        """Whether the lines from here to the next fork, or to the end of the step, may be left empty on paper."""
        return getattr(self.request, "topic", "") in ("another", "spare")

    @property
    def begins_spare_series(self) -> bool:
        return getattr(self.request, "topic", "") == "spare"

    def essence(self) -> str:
        """The same whatever the readings have been, and whatever the serial numbers are."""
        fields = self.request.model_dump(exclude_none=True, exclude=_VARYING)
        if self.at_found_frequency:
            fields.pop("frequency_hz", None)
        return repr((self.block, _plain(fields)))


@dataclass
class Part:
    """The lines of one step of a run, which make one sheet on the screen."""

    step: int
    title: Message
    lines: list[Line] = field(default_factory=list)


@dataclass
class Row:
    """Hand work, and the readings that follow it."""

    actions: list[Line] = field(default_factory=list)
    readings: list[Line] = field(default_factory=list)
    begins_spare_series: bool = False


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if key != "serial" and not key.startswith("can_")}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return f"{value:.9g}"
    return value


def line_after(before: Sequence[Line], request: rq.Request[Any], block: tuple[str, str] = ("", "")) -> Line:
    """The line of this request, which follows those."""
    found = False
    if before and before[-1].is_reading and getattr(request, "frequency_hz", None) and isinstance(request, rq.Read):
        found = before[-1].at_found_frequency or getattr(before[-1].request, "limits_db", None) is not None
    at_zero = isinstance(request, rq.Reading) and any(
        each.at_zero or each.request.kind == "zero" for each in before[-1:]
    )
    return Line(request, block, found, at_zero)


def rows_of(lines: Iterable[Line]) -> list[Row]:
    """A row ends where hand work follows a reading."""
    rows: list[Row] = []
    for line in lines:
        if line.begins_spare_series:
            rows.append(Row(begins_spare_series=True))
        if line.is_fork:
            continue
        if not rows or (rows[-1].readings and not line.is_reading):
            rows.append(Row())
        if line.is_reading:
            rows[-1].readings.append(line)
        else:
            rows[-1].actions.append(line)
    return rows
