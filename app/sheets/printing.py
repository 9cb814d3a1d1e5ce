"""A blank as a PDF to write on, and as a workbook to type into. Both have the same numbered lines."""

import io
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from poverka.drivers.operator import part_name
from poverka.drivers.operator import requests as rq
from poverka.metrology import wattmeter as gost
from poverka.metrology.text import Language, Message, msg
from poverka.records import names
from poverka.records.protocol.page import Lines, Page
from poverka.records.protocol.typesetting import typeset
from poverka.sequences.engine.opening import CONDITIONS
from poverka.sheets import words
from poverka.sheets.blank import Blank, Head
from poverka.sheets.lines import Part, rows_of

NUMBER, VALUE = msg("No."), msg("Value")
_TITLES = (NUMBER, msg("What to do first"), msg("What to write down"), VALUE, msg("Unit"))
_WIDTHS = (5, 58, 26, 18, 10)  # in characters
_TITLE = msg("Blank for readings")
_SAFETY = msg("Connect only with RF off, and never go above the levels that are given here.")
_SPARE = msg(
    "At each point make at least {fewest} observations, and more if they scatter. Leave the spare lines empty."
)
_SPARE_SERIES = msg(
    "SPARE SERIES, for the small settings. If you leave it empty, their error may be too large to decide"
)
_MADE_UP = msg("EXAMPLE: the passport values are made up")


class _Entry(NamedTuple):
    """One line of the table. The last of a part may have no reading."""

    number: int | None
    work: list[object]
    label: object = ""
    unit: object = ""
    given: str = ""


class _Section(NamedTuple):
    title: Message
    instructions: list[Message]
    entries: list[_Entry]


def _head(blank: Blank, serial: str) -> _Section:
    job = blank.job
    room = (Head.TEMPERATURE, Head.HUMIDITY, Head.PRESSURE)
    entries = [
        _Entry(Head.DAY, [msg("Write the day of the readings, like 31.12.2027")], msg("Date")),
        _Entry(Head.SERIAL, [], msg("Serial number"), given=serial),
        _Entry(Head.LAB, [], msg("Laboratory"), given=job.lab.name or ""),
        _Entry(Head.VERIFIER, [], msg("Verifier"), given=job.lab.verifier or ""),
        *(
            _Entry(number, [], names.quantity_name(request.quantity), names.unit_name(request.unit))
            for number, request in zip(room, CONDITIONS, strict=True)
        ),
        _Entry(Head.SOUND, [*job.checklist()], msg("Yes to all of these?"), msg("yes/no")),
        _Entry(Head.REMARKS, [], msg("The defect, or remarks")),
    ]
    return _Section(msg("Conditions and inspection"), [], entries)


def _section(blank: Blank, part: Part) -> _Section:
    entries = []
    for row in rows_of(part.lines):
        work: list[object] = [text for _, text in words.doings(row.actions)]
        if row.begins_spare_series:
            work.insert(0, _SPARE_SERIES)
        if not row.readings:
            entries.append(_Entry(None, work))
        for line in row.readings:
            assert isinstance(line.request, rq.Reading)
            unit = line.request.entry_unit or line.request.unit
            entries.append(_Entry(blank.number_of(line), work, words.label(line), unit and names.unit_name(unit)))
            work = []
    instructions = dict.fromkeys(words.how_to_read(line) for line in part.lines if line.is_reading)
    if any(line.is_fork and not line.begins_spare_series for line in part.lines):
        instructions[_SPARE.given(fewest=gost.FEWEST_OBSERVATIONS)] = None
    return _Section(part.title, list(instructions), entries)


def _sections(blank: Blank, serial: str) -> Iterator[_Section]:
    """An instruction is given once, where it is first needed."""
    yield _head(blank, serial)
    given: set[Message] = set()
    for part in blank.parts:
        section = _section(blank, part)
        yield section._replace(instructions=[each for each in section.instructions if each not in given])
        given.update(section.instructions)


def _opening(blank: Blank) -> list[object]:
    job = blank.job
    means = tuple(part_name(job.equipment(role).part(role)) for role in job.roles()[1:])
    return [
        msg("{place}: {cause}", place=msg("Device"), cause=job.device.model),
        msg("{place}: {cause}", place=msg("Bench"), cause=means),
        _SAFETY,
    ]


def _code(blank: Blank) -> Message:
    return msg("Blank {code}", code=blank.code)


def _sentence(words: object, language: Language) -> str:
    text = names.printable(language.say(words))
    return text[:1].upper() + text[1:]


def _work(entry: _Entry, language: Language) -> list[str]:
    return [_sentence(each, language) for each in entry.work]


def as_pdf(blank: Blank, serial: str, language: Language) -> bytes:
    """`serial` is printed in its place, and may be empty."""
    page = Page(language)
    page.title(_TITLE, _code(blank))
    for text in _opening(blank):
        page.text(text)
    for section in _sections(blank, serial):
        page.heading(section.title)
        for text in section.instructions:
            page.text(_sentence(text, language), small=True, sticky=True)
        rows = [[e.number or "", Lines(_work(e, language)), e.label, e.given, e.unit] for e in section.entries]
        page.table(_TITLES, rows, widths=_WIDTHS, roomy=True)
    page.conclusion(msg("The work was done as this blank says."), [(msg("Verifier's signature"), "")], "")
    footer = Message("{a} · {b}").given(a=_code(blank), b=blank.job.device.model)
    document = page.document("blank", _TITLE, footer)
    if blank.job.example:
        document["band"] = page.say(_MADE_UP)
    return typeset(document, datetime.now().astimezone())


def as_workbook(blank: Blank, serial: str, language: Language) -> bytes:
    """Every cell is text, so that Excel makes no date of 1.05 and no formula of a name."""
    from openpyxl import Workbook
    from openpyxl.worksheet.properties import PageSetupProperties

    book, file = Workbook(), io.BytesIO()
    book.properties.creator = "poverka"
    sheet = book.worksheets[0]
    sheet.title = language.say(msg("Readings"))
    writer = _Writer(sheet, language)
    writer.remark(Message("{a} · {b}").given(a=_TITLE, b=_code(blank)), bold=True)
    if blank.job.example:
        writer.remark(_MADE_UP, bold=True)
    for text in _opening(blank):
        writer.remark(text)
    writer.titles()
    for section in _sections(blank, serial):
        writer.remark(section.title, bold=True)
        for instruction in section.instructions:
            writer.remark(instruction)
        for entry in section.entries:
            writer.entry(entry)
    for letter, width in zip("ABCDE", _WIDTHS, strict=True):
        sheet.column_dimensions[letter].width = width + 2
    sheet.print_area = sheet.dimensions
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
    footer: Any = sheet.oddFooter
    footer.left.text, footer.right.text = language.say(_code(blank)), "&P / &N"
    book.save(file)
    return file.getvalue()


class _Writer:
    """Adds rows to a worksheet."""

    def __init__(self, sheet: Any, language: Language) -> None:
        self._sheet, self._language, self._row = sheet, language, 0

    def _add(self, texts: list[str], bold: bool = False) -> list[Any]:
        from openpyxl.styles import Alignment, Font

        self._row += 1
        cells = [self._sheet.cell(self._row, x, text or None) for x, text in enumerate(texts, 1)]
        for cell in cells:
            cell.number_format, cell.font = "@", Font(name="Calibri", size=11, bold=bold)
            cell.alignment = Alignment(wrap_text=True, vertical="center")
            if cell.value:
                cell.data_type = "s"
        return cells

    def _fit(self, lines: int) -> None:
        """Excel does not fit a row to its text on opening a file."""
        self._sheet.row_dimensions[self._row].height = 15 * lines + 4

    def remark(self, text: object, bold: bool = False) -> None:
        said = _sentence(text, self._language)
        self._add(["", said], bold)
        self._sheet.merge_cells(start_row=self._row, end_row=self._row, start_column=2, end_column=len(_WIDTHS))
        self._fit(_count_lines(said, sum(_WIDTHS[1:])))

    def titles(self) -> None:
        self._add([self._language.say(title) for title in _TITLES], bold=True)
        self._sheet.print_title_rows = f"{self._row}:{self._row}"

    def entry(self, entry: _Entry) -> None:
        from openpyxl.styles import Border, PatternFill, Side

        say = self._language.say
        work, given = "\n".join(_work(entry, self._language)), names.printable(entry.given)
        texts = [str(entry.number or ""), work, say(entry.label), given, say(entry.unit)]
        cells, thin = self._add(texts), Side(style="thin", color="999999")
        for cell in cells:
            cell.border = Border(left=thin, right=thin, top=thin, bottom=thin)
        if entry.number:
            cells[_TITLES.index(VALUE)].fill = PatternFill("solid", fgColor="FFF8D6")
        self._fit(max(map(_count_lines, texts, _WIDTHS)))


def _count_lines(text: str, width: int) -> int:
    return sum(len(line) // width + 1 for line in text.split("\n"))


FORMS = {"pdf": as_pdf, "xlsx": as_workbook}
