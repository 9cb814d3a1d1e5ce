"""The sheet of the step in progress: what has been done, what is asked now, and what should follow."""

from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any

from poverka.drivers.operator import requests as rq
from poverka.metrology.text import PoverkaError, msg
from poverka.operators.wording import level_text
from poverka.panel.process.messages import Cell, Doing, SheetRow, SheetView, State
from poverka.panel.process.questions import as_typed
from poverka.records.logbook import Block, Logbook, Record
from poverka.records.result import Text
from poverka.sequences.engine.entries import steers
from poverka.sequences.loading import LoadedJob
from poverka.sheets import words
from poverka.sheets.lines import Line, Row, line_after, rows_of
from poverka.sheets.rehearsal import rehearse
from poverka.sheets.working import worked_out


class Sheet:
    """It follows the run's journal. The rows ahead come from a rehearsal, and nothing is ever answered from them."""

    def __init__(self, language: str) -> None:
        self.number = 0
        self.correcting: int | None = None  # the entry whose cell has been chosen
        self._language = language
        self._forecasts: dict[int, dict[int, list[Line]]] = {}  # by the id of a job, and then by step
        self._run: tuple[LoadedJob, Logbook] | None = None
        self._expected: list[Line] = []
        self._done: list[Line] = []
        self._asked: list[Line] = []
        self._blocks: dict[int, Block] = {}  # by entry

    def follow(self, loaded: LoadedJob, record: Record, logbook: Logbook) -> None:
        """Take in one more record of the journal."""
        self._run = loaded, logbook
        if record["type"] == "step":
            self.number, self._done = self.number + 1, []
            self._expected = self._forecast(loaded).get(record["step"], [])
        elif record["type"] == "answer":
            self._answered(record)
        elif record["type"] == "observation" and self._done:
            last, seen = self._done[-1], logbook.observations[record["seq"]]
            if last.entry is None and last.value is seen.value:
                last.entry, self._blocks[seen.seq] = seen.seq, logbook.open_block

    def _forecast(self, loaded: LoadedJob) -> dict[int, list[Line]]:
        if id(loaded) not in self._forecasts:
            self._forecasts[id(loaded)] = {}
            with suppress(PoverkaError):  # the sheet then grows row by row
                self._forecasts[id(loaded)] = {part.step: part.lines for part in rehearse(loaded, self._language)}
        return self._forecasts[id(loaded)]

    def _answered(self, record: Record) -> None:
        is_disowned = record["request"].get("topic") == "unlikely_value" and not record["value"]
        if "vouched" in record:
            self._asked[-1].value = record["value"]
            self._done += self._asked
        elif is_disowned and self.correcting is None and self._done and self._done[-1].entry is None:
            self._done.pop()

    def view(self, request: rq.Request[Any]) -> SheetView | None:
        """None if this request has a screen of its own."""
        if request.on_sheet:
            self.correcting, self._asked = None, []
            for each in (*request.first, request):
                self._asked.append(line_after([*self._done[-1:], *self._asked], each))
            return self._view(self._asked, self._asked[-1])
        if request.replaces is not None and (line := self._line_of(self.correcting)):
            return self._view([], line)
        if getattr(request, "topic", "") == "unlikely_value" and self._done and self._done[-1].is_reading:
            return self._view([], None)
        return None

    def _line_of(self, entry: int | None) -> Line | None:
        return next((line for line in self._done if entry is not None and line.entry == entry), None)

    def _view(self, asked: list[Line], open_line: Line | None) -> SheetView:
        so_far = [*self._done, *asked]
        lines = [*so_far, *self._ahead(so_far)]
        states: dict[int, State] = {id(line): "done" for line in self._done}
        states |= {id(line): "now" for line in asked}
        rows = tuple(self._row(row, states, open_line) for row in rows_of(lines))
        ceilings = [line.request.ceiling_dbm for line in lines if isinstance(line.request, rq.AdjustLevel)]
        warning = msg("Connect only with RF off.")
        if ceilings:
            warning = msg(
                "Connect only with RF off. The level must never be above {top}.", top=level_text(min(ceilings))
            )
        return SheetView(self.number, rows, Text.of(warning))

    def _ahead(self, so_far: list[Line]) -> list[Line]:
        """What the rehearsal has after the last line that the run has had too."""
        real, expected = ([_likeness(line) for line in lines] for lines in (so_far, self._expected))
        *matches, _ = SequenceMatcher(None, real, expected, autojunk=False).get_matching_blocks()
        if not matches:
            return self._expected
        return self._expected[matches[-1].b + matches[-1].size :]

    def _row(self, row: Row, states: dict[int, State], open_line: Line | None) -> SheetRow:
        state_of: dict[int, State] = {id(line.request): states.get(id(line), "ahead") for line in row.actions}
        doings = tuple(
            Doing(Text.of(text), state_of[id(request)], getattr(request, "on", False))
            for request, text in words.doings(row.actions)
        )
        cells = tuple(self._cell(line, line is open_line) for line in row.readings)
        is_open = any(line is open_line for line in (*row.actions, *row.readings))
        if not (self._run and row.readings and (entry := row.readings[-1].entry) is not None):
            return SheetRow(doings, cells, is_open)
        loaded, logbook = self._run
        if worked := worked_out(loaded.job, self._blocks[entry], logbook.observations[entry]):
            return SheetRow(doings, cells, is_open, Text.of(worked.words), worked.is_off)
        return SheetRow(doings, cells, is_open)

    def _cell(self, line: Line, is_open: bool) -> Cell:
        request, value, entry = line.request, line.value, None
        assert isinstance(request, rq.Reading)
        if self._run and line.entry is not None:
            seen = self._run[1].observations[line.entry]
            value = seen.value
            if not steers(request, seen, self._blocks[line.entry]):
                entry = line.entry
        unit = request.entry_unit or request.unit
        return Cell(Text.of(words.label(line)), unit, as_typed(request, value), entry, is_open)


def _likeness(line: Line) -> tuple[object, ...]:
    request, part = line.request, getattr(line.request, "part", None)
    return request.kind, part and part.role, *(getattr(request, key, None) for key in ("quantity", "on", "setting_db"))
