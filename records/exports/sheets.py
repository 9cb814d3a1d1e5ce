"""Tables as a workbook and as CSV files. No text in either is ever taken as a formula."""

import csv
import io
import math
import re
from collections.abc import Sequence
from datetime import date
from statistics import median
from typing import Any

from poverka.metrology.text import BadValueError, Language, msg
from poverka.records.exports.tables import Table
from poverka.records.names import plain, printable

_MOST_CHARACTERS, _MOST_ROWS = 32767, 2**20 - 1  # of Excel's cell, and of its sheet under the head
_DIGITS, _MOST_PLACES, _VANISHING = 4, 9, 1e-12
# What a spreadsheet would run, or would turn into a number or a date.
_NOT_KEPT_AS_TEXT = re.compile(r"\s*(?:[=+\-@＝＋－＠]|\d[\d\s.,:/eE%+-]*$)")


def _cell(thing: object, language: Language) -> float | date | str | None:
    thing = plain(thing)
    if thing is None or isinstance(thing, int | float | date):
        return thing
    return re.sub(r"_\((min|max)\)", r" \1", printable(language.say(thing)))[:_MOST_CHARACTERS] or None


def csv_file(table: Table, language: Language) -> bytes:
    """Excel takes UTF-8 only with its mark, and in Russian splits at semicolons and reads a decimal comma."""

    def text(thing: object) -> str:
        match _cell(thing, language):
            case None:
                return ""
            case float() as number:
                return language.number(number, 15)
            case str() as words:
                if _NOT_KEPT_AS_TEXT.match(words):
                    return f"'{words}"
                return words
            case other:
                return language.say(other)

    file = io.StringIO()
    writer = csv.writer(file, delimiter=";" if language.code == "ru" else ",")
    writer.writerows([text(thing) for thing in row] for row in (table.head, *table.rows))
    return file.getvalue().encode("utf-8-sig")


def workbook(tables: Sequence[Table], language: Language) -> bytes:
    """An xlsx file with a sheet for each table."""
    from openpyxl import Workbook

    if any(len(table.rows) > _MOST_ROWS for table in tables):
        raise BadValueError(msg("a sheet cannot hold so many rows; export fewer runs at once, or as csv"))
    book, file = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    book.properties.creator = "poverka"
    for table in tables:
        rows = [[_cell(thing, language) for thing in row] for row in (table.head, *table.rows)]
        _fill(book.create_sheet(language.say(table.title)), rows, language)
    book.save(file)
    return file.getvalue()


def _fill(sheet: Any, rows: list[list[Any]], language: Language) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.worksheet.properties import PageSetupProperties

    places = [_places(column) for column in zip(*rows, strict=True)]
    for y, row in enumerate(rows, 1):
        for x, value in enumerate(row, 1):
            if value is None:
                continue
            cell = sheet.cell(y, x, value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"  # the format keeps it text when it is edited
            elif isinstance(value, date):
                if language.code == "ru":
                    cell.number_format = "dd.mm.yyyy"
                else:
                    cell.number_format = "yyyy-mm-dd"
            elif abs(value) >= 1e6 and value % 1 == 0:
                cell.number_format = "#,##0"  # a frequency would show as 1E+11
            elif places[x - 1]:
                cell.number_format = "0." + "0" * places[x - 1]
    for head, (title, *values) in zip(sheet[1], zip(*rows, strict=True), strict=True):
        head.font, head.alignment = (
            Font(name=head.font.name, size=head.font.size, bold=True),
            Alignment(wrap_text=True, vertical="top"),
        )
        given = [len(value) if isinstance(value, str) else 14 for value in values if value is not None]
        column = sheet.column_dimensions[head.column_letter]
        column.width = min(max(*given, *map(len, title.split()), 4) + 3, 60)
        column.hidden = bool(values) and not given
    sheet.row_dimensions[1].height = 48
    sheet.freeze_panes, sheet.auto_filter.ref, sheet.print_title_rows = "A2", sheet.dimensions, "1:1"
    sheet.print_area = sheet.dimensions
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0


def _places(column: Sequence[object]) -> int:
    """Those that a column shows: four digits of its usual number, or fewer if no cell has more. Cells keep them all."""
    sizes = [abs(value) for value in column if isinstance(value, float) and _VANISHING < abs(value) < 1e6]
    if not sizes:
        return 0
    most = max(0, _DIGITS - 1 - math.floor(math.log10(median(sizes))), 1 - math.floor(math.log10(min(sizes))))
    most = min(most, _MOST_PLACES)
    return next(
        count for count in range(most + 1) if count == most or all(math.isclose(round(x, count), x) for x in sizes)
    )
