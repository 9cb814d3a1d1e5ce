"""A filled blank, as its workbook holds it."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, TypeVar

from poverka.drivers.operator import requests as rq
from poverka.metrology.days import parse_day
from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.names import quantity_name
from poverka.records.result import Text
from poverka.sequences.engine.opening import CONDITIONS
from poverka.sequences.jobs.inputs.cells import Sheet, read_sheets
from poverka.sheets.blank import CODE, Head
from poverka.sheets.printing import NUMBER, VALUE

T = TypeVar("T")
_LONGEST_AGO_DAYS = 60  # an older date may well have a slip in its month or its year
_LINE_NUMBER = re.compile(r"(\d{1,8})(?:[.,]0{0,2})?")  # a spreadsheet may show 12 as 12,00; 1,000 may be a thousand


@dataclass
class Filled:
    """The cells by the numbers of their lines. `warnings` grow as the cells are taken."""

    name: str
    content: bytes
    code: str
    observations: int
    cells: dict[int, str]
    warnings: list[Message] = field(default_factory=list)

    def place(self, number: int, what: object) -> Message:
        return msg("{path}, No. {number} ({what})", path=self.name, number=int(number), what=what)

    def take(self, number: int, what: object, request: rq.Request[T]) -> T:
        """A cell as the answer to this request. Raises BadValueError, with its place."""
        try:
            if not self.cells.get(number):
                raise BadValueError(msg("it is empty"))
            if self.cells[number].startswith("[") and isinstance(request, rq.Reading):
                raise BadValueError(msg("the spreadsheet has made a date of it; type it with a decimal comma"))
            value = request.accept(self.cells[number])
        except BadValueError as error:
            raise error.within(self.place(number, what)) from error
        if isinstance(request, rq.Reading) and isinstance(value, float) and request.likely:
            low, high = (request.show(edge, 4) for edge in request.likely)
            if not request.is_likely(value):
                doubt = msg("{value} is unlikely: {low} to {high} was expected. Is it right?")
                cause = doubt.given(value=request.show(value), low=low, high=high)
                self.warn(msg("{place}: {cause}", place=self.place(number, what), cause=cause))
        return value

    def warn(self, warning: Message) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def day(self) -> date:
        """Of the readings. Raises BadValueError."""
        today, place = datetime.now().astimezone().date(), self.place(Head.DAY, msg("Date"))
        text = self.take(Head.DAY, msg("Date"), rq.Enter(topic="lab"))
        try:
            day = parse_day(text.strip("[]"))
            if day > today:
                raise BadValueError(msg("{day} is in the future", day=day))
        except BadValueError as error:
            raise error.within(place) from error
        if (today - day).days > _LONGEST_AGO_DAYS:
            cause = msg("{day} is {count} days ago. Is it right?", day=day, count=(today - day).days)
            self.warn(msg("{place}: {cause}", place=place, cause=cause))
        return day

    def put_into(self, raw: dict[str, Any]) -> None:
        """The conditions, the inspection and the names take the place of those in a job's tables."""
        conditions, lab = (raw.setdefault(key, {}) for key in ("conditions", "lab"))
        if not (isinstance(conditions, dict) and isinstance(lab, dict)):
            return  # the job's own check will say so
        for number, request in zip((Head.TEMPERATURE, Head.HUMIDITY, Head.PRESSURE), CONDITIONS, strict=True):
            value = self.take(number, quantity_name(request.quantity), request)
            conditions[request.quantity] = f"{value} {request.unit}"
        for number, key, what in ((Head.LAB, "name", msg("Laboratory")), (Head.VERIFIER, "verifier", msg("Verifier"))):
            if self.cells.get(number) or not lab.get(key):
                lab[key] = self.take(number, what, rq.Enter(topic="lab"))
        is_sound = self.take(Head.SOUND, msg("Inspection and trial"), rq.Confirm(topic="inspection"))
        raw["inspection"] = {"passed": is_sound}
        if self.cells.get(Head.REMARKS) or not is_sound:
            raw["inspection"]["remarks"] = self.take(Head.REMARKS, msg("Describe the defect"), rq.Enter(topic="defect"))


def read_filled(content: bytes, name: str) -> Filled:
    """A workbook, or the CSV file that was saved from one. Raises BadValueError."""
    notes: list[Message] = []
    try:
        if content.startswith(b"%PDF"):
            raise BadValueError(msg("a PDF cannot be read; type its readings into the same blank as xlsx"))
        coded = [(sheet, found) for sheet in read_sheets(content, name, notes) if (found := _code_in(sheet))]
        if len(coded) > 1:
            raise BadValueError(msg("it holds several blanks; give each device a file of its own"))
        if not coded:
            raise BadValueError(msg("it is not a blank of poverka, or the blank's code at its top has been deleted"))
        sheet, (code, observations) = coded[0]
        return Filled(name, content, code, observations, _cells(sheet), notes)
    except BadValueError as error:
        raise error.within(name) from error


def _code_in(sheet: Sheet) -> tuple[str, int] | None:
    for _, cells in sheet.rows:
        if found := CODE.search(" ".join(cells)):
            return found[0], int(found[1])
    return None


def _column(cells: list[str], title: Message) -> int:
    """Raises ValueError if no cell has this title, in either language."""
    spellings = {text.casefold() for text in Text.of(title).model_dump().values()}
    return [cell.casefold() in spellings for cell in cells].index(True)


def _cells(sheet: Sheet) -> dict[int, str]:
    """Lines are found by their numbers and columns by their titles, so rows and columns may have been put in."""
    columns: tuple[int, int] | None = None
    found: dict[int, str] = {}
    for row, cells in sheet.rows:
        if columns is None:
            with suppress(ValueError):
                columns = _column(cells, NUMBER), _column(cells, VALUE)
            continue
        number, value = ("".join(cells[column : column + 1]) for column in columns)
        if line := _LINE_NUMBER.fullmatch(number):
            if int(line[1]) in found:
                raise BadValueError(msg("row {row}: No. {number} is there twice", row=row, number=line[1]))
            found[int(line[1])] = value
        elif value[:1].isdecimal():
            raise BadValueError(msg("row {row}: “{text}” stands in a line that has no number", row=row, text=value))
    if columns is None:
        raise BadValueError(msg("the titles “{first}” and “{second}” are not there", first=NUMBER, second=VALUE))
    return found
