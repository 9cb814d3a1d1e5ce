"""A run from a filled blank. The job's own sequence asks, and the cells answer, so the same checks apply."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

from poverka.drivers.operator import Notice, Progress, StoppedError
from poverka.drivers.operator import requests as rq
from poverka.metrology.spelling import serial_key
from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.result import Result
from poverka.runs.runner import run_job
from poverka.sequences.jobs.inputs.sources import Taken
from poverka.sequences.loading import LoadedJob, refuse_example
from poverka.sheets import words
from poverka.sheets.blank import Blank, Head, blank_of
from poverka.sheets.filled import Filled
from poverka.sheets.lines import Line
from poverka.sheets.rehearsal import Follower

Load = Callable[[Callable[[dict[str, Any]], None]], LoadedJob]  # reads the job, after this has changed its tables


class _Paper:
    """An operator who has done just what the blank says. A cell is given only for the reading that it was made for."""

    def __init__(self, blank: Blank, filled: Filled) -> None:
        self.follower = Follower()
        self._blank, self._filled = blank, filled
        self._title: object = ""
        self._ahead: list[Line] = []
        self._astray = False  # hand work was asked for that the blank does not have
        self._trouble: Message | None = None

    def tell(self, news: Notice | Progress) -> None:
        if isinstance(news, Progress):
            parts = (part for part in self._blank.parts if (part.step, part.title) == (news.step, news.message))
            self._ahead = next((list(part.lines) for part in parts), [])
            self._title, self._astray = news.message, False
        elif news.level == "warning":
            self._trouble = news.message

    def ask(self, request: rq.Request[Any]) -> rq.Value:
        if isinstance(request, rq.Reading):
            return self._read(request)
        if Line(request).begins_spare_series:
            return self._has_spare_series()
        if Line(request).is_fork:
            return self._has_another()
        if isinstance(request, rq.Confirm):  # the verifier has been warned of an unlikely value, and nothing is redone
            return request.topic in ("go_on", "unlikely_value")
        self._do(request)
        return None

    def _is(self, line: Line, request: rq.Request[Any]) -> bool:
        block = self.follower.block if line.is_reading else line.block
        return replace(line, request=request, block=block).essence() == line.essence()

    def _do(self, request: rq.Request[Any]) -> None:
        """A block that has failed is left early, by switching off. The lines up to there are then not needed."""
        is_off = getattr(request, "on", None) is False
        for position, line in enumerate(self._ahead):
            if self._is(line, request):
                del self._ahead[: position + 1]
                return
            if line.is_reading and not is_off:
                break
        self._astray |= not is_off

    def _read(self, request: rq.Reading) -> float:
        while self._ahead and not self._ahead[0].is_reading:
            del self._ahead[0]
        if self._astray or not (self._ahead and self._is(self._ahead[0], request)):
            cause = msg("the readings call for work that the blank does not have, so it must be done at the bench")
            if self._trouble:
                cause = msg("{problem}. Before that: {cause}", problem=cause, cause=self._trouble)
            raise StoppedError(cause).within(self._title)
        line = self._ahead.pop(0)
        return self._filled.take(self._blank.number_of(line), words.label(line), request)

    def _forks(self) -> list[int]:
        return [position for position, line in enumerate(self._ahead) if line.is_fork]

    def _is_written(self, lines: list[Line]) -> bool:
        return any(self._filled.cells.get(self._blank.number_of(line)) for line in lines if line.is_reading)

    def _has_another(self) -> bool:
        """Spare observations that were left empty are passed over."""
        forks = self._forks()
        for start, end in pairwise(forks):
            if self._is_written(self._ahead[start:end]):
                del self._ahead[: start + 1]
                return True
        del self._ahead[: max(forks, default=-1) + 1]
        return False

    def _has_spare_series(self) -> bool:
        start, end, *_ = *self._forks(), len(self._ahead), len(self._ahead)
        is_written = self._is_written(self._ahead[start:end])
        del self._ahead[: start + 1 if is_written else end]
        return is_written


@dataclass(frozen=True)
class Transcript:
    """A filled blank with its job, ready to be run."""

    loaded: LoadedJob
    blank: Blank
    filled: Filled
    day: date
    simulated: bool

    def run(self, folder: Path | None = None, language: str = "en") -> Result:
        """With no folder it is a trial, which finds every fault of the sheet and its `warnings`."""
        paper = _Paper(self.blank, self.filled)
        loaded = replace(self.loaded, warnings=[*self.loaded.warnings, *self.filled.warnings])
        return run_job(loaded, paper, folder, None, language, self.simulated, paper.follower, self.day)


def transcript_of(filled: Filled, load: Load, simulated: bool) -> Transcript:
    """Raises BadValueError unless the sheet is a blank of this job, for its device."""
    loaded = _named(load(filled.put_into), filled)
    blank = blank_of(loaded, filled.observations)
    if blank.code != filled.code:
        cause = msg(
            "it is blank {found}, and this job has blank {code}. The job, its bench or the program has changed since; "
            "give the job that it was printed from, or copy the readings into a new blank"
        )
        raise BadValueError(cause.given(found=filled.code, code=blank.code)).within(filled.name)
    if not simulated:
        refuse_example(loaded)
    copy = Taken("sheet", filled.name, filled.content)
    return Transcript(replace(loaded, files=[*loaded.files, copy]), blank, filled, filled.day(), simulated)


def _named(loaded: LoadedJob, filled: Filled) -> LoadedJob:
    """The device whose serial number the sheet has."""
    what = msg("Serial number")
    written = filled.take(Head.SERIAL, what, rq.Enter(topic="lab"))
    for each in loaded.devices():
        if serial_key(each.job.device.serial) == serial_key(written):
            return each
    cause = msg("the sheet is of No. {found}, and the job of No. {serial}", found=written, serial=loaded.serials())
    raise BadValueError(cause).within(filled.place(Head.SERIAL, what))
