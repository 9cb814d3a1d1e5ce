"""The cells of a CSV file or a workbook, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from poverka.metrology import bands, units
from poverka.metrology.text import BadValueError, Message, msg
from poverka.sequences.jobs.inputs.files import decode
from poverka.sequences.jobs.inputs.titles import BASES, LONGEST, base_of_unit

MOST_BYTES, MOST_ROWS, MOST_COLUMNS = 20_000_000, 20_000, 1000
MOST_CELLS = 200_000
Row = tuple[int, list[str]]  # with its line's number
_DRAWN = r'"[^"]*"|\\.'
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")  # come with text that is pasted
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}([.,][0-9]+)?")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c(?: (?:[^>]*? )?r="([A-Z]+)([0-9]+)")?(?: [^>]*)?(?<!/)>(?!</)')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')


class Sheet(NamedTuple):
    """Empty rows are left out. `delimiter` is None in a workbook."""

    title: str
    rows: list[Row]
    delimiter: str | None = None
    turned: bool = False  # its rows are the file's columns
    above: tuple[Row, ...] = ()  # the file's rows above a table that was turned


def read_sheets(content: bytes, name: str, notes: list[Message]) -> list[Sheet]:
    """The sheets of a workbook, or the one of a CSV file. Raises BadValueError if it is neither."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadValueError(msg("it is an old or encrypted workbook; save it as .xlsx or CSV"))
    is_archive = content.startswith(b"PK\x03\x04")
    try:
        if is_archive:
            return _workbook(content)
        return [_csv(decode(content, name, notes))]
    except BadValueError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        if is_archive:
            text = msg("it is damaged, or of another format such as .ods; save it as .xlsx or CSV ({cause})")
            raise BadValueError(text.given(cause=str(error))) from error
        raise BadValueError(msg("it cannot be read as a table ({cause})", cause=str(error))) from error


def begins_as_number(cell: str) -> bool:
    return bool(re.match(r"[-+−–—±]?\s*[.,]?\d", cell))


def is_bare(cell: str) -> bool:
    """Whether the whole cell is a number with no unit."""
    return bool(_PLAIN_NUMBER.fullmatch(cell)) or units.base_of(cell, ("",)) is not None


def is_value(cell: str) -> bool:
    """Whether the whole cell is a number or a quantity, in any spelling that a job takes."""
    if _PLAIN_NUMBER.fullmatch(cell):
        return True
    if len(cell) > LONGEST or not re.search(r"\d", cell):
        return False
    return units.base_of(units.qualified(cell).text, ("", *BASES)) is not None


def is_key(cell: str) -> bool:
    """Whether the whole cell is a number, a quantity or a sub-band."""
    return is_value(cell) or bands.is_band(cell)


def _require_size(rows: int, columns: int, cells: int) -> None:
    if rows > MOST_ROWS:
        raise BadValueError(msg("it has more than {most} rows", most=MOST_ROWS))
    if columns > MOST_COLUMNS:
        raise BadValueError(msg("it has more than {most} columns", most=MOST_COLUMNS))
    if cells > MOST_CELLS:
        raise BadValueError(msg("it has more than {most} filled cells", most=MOST_CELLS))


def _filled(rows: Iterator[list[str]]) -> list[Row]:
    found, count = [], 0
    for line, cells in enumerate(rows, start=1):
        if not any(cells):
            continue
        count += sum(map(bool, cells))
        _require_size(line, len(cells) if any(cells[MOST_COLUMNS:]) else 0, count)
        tidy = [" ".join(_INVISIBLE.sub("", cell).split()) if cell else "" for cell in cells[:MOST_COLUMNS]]
        while tidy and not tidy[-1]:
            tidy.pop()
        if tidy:
            found.append((line, tidy))
    return found


def _csv(text: str) -> Sheet:
    delimiter = _delimiter(text)
    return Sheet("", _filled(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)), delimiter)


def _delimiter(text: str) -> str:
    """The first of these that parts most rows of numbers, so one in a remark does not count."""
    lines = [re.sub(r'"[^"]*"', "0", line[:2000]) for line in text.split("\n", 200)[:200]]
    parted = {mark: sum(_parts_a_number(mark, line) for line in lines) for mark in ";\t|,"}
    most = max(parted.values())
    return next((mark for mark, count in parted.items() if 2 * count > most), ";")


def _parts_a_number(mark: str, line: str) -> bool:
    cells = [cell.strip() for cell in line.split(mark)[:20]]
    return len(cells) > 1 and any("\t" not in cell and is_key(cell) for cell in cells)


def _workbook(content: bytes) -> list[Sheet]:
    import openpyxl

    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > 10 * MOST_BYTES:
        raise BadValueError(msg("it is larger than {most} MB", most=10 * MOST_BYTES // 10**6))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions that openpyxl does not keep
        sheets: list[Any] = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
        return [Sheet(sheet.title, _rows(sheet)) for sheet in sheets]


def _extent(text: bytes) -> dict[str, int]:
    """The last row and column that hold anything. An empty cell with a format may lie at the sheet's very edge."""
    from openpyxl.utils import column_index_from_string

    places = [cell.groups() for cell in islice(_FILLED_CELL.finditer(text), MOST_CELLS + 1)]
    if not all(column for column, _ in places):  # some programs name no places
        _require_size(0, 0, len(places))
        return {}
    row = max((int(row) for _, row in places), default=1)
    column = max((column_index_from_string(name.decode()) for name in {name for name, _ in places}), default=1)
    _require_size(row, column, len(places))
    return {"max_row": row, "max_col": column}


def _rows(sheet: Any) -> list[Row]:
    from openpyxl.utils import range_boundaries

    sheet.reset_dimensions()  # some programs declare fewer rows than they write
    with sheet._get_source() as source:  # openpyxl tells these only if it holds the whole workbook in memory
        text = source.read()
    merged: list[Any] = [range_boundaries(area.decode()) for area in _MERGED.findall(text)]
    rows = dict(_filled([_shown(cell) for cell in row] for row in sheet.iter_rows(**_extent(text))))
    used = {position for cells in rows.values() for position, cell in enumerate(cells) if cell}
    last_line = max(rows, default=0)
    for left, top, right, bottom in merged:
        _spread(rows, range(top, min(bottom, last_line) + 1), range(left - 1, right), used)
    return list(rows.items())


def _spread(rows: dict[int, list[str]], lines: range, positions: range, used: set[int]) -> None:
    """A merged cell stands in each of its rows. A number stands in each of its columns too; a title spans them."""
    first = rows.get(lines.start, [])
    if positions.start < len(first):
        text = first[positions.start]
    else:
        text = ""
    if not text:
        return
    if is_key(text):
        covered = [position for position in positions if position in used]
    else:
        covered = [positions.start]
    for cells in filter(None, map(rows.get, lines)):
        cells += [""] * (covered[-1] + 1 - len(cells))
        for position in covered:
            cells[position] = text


def _shown(cell: Any) -> str:
    if cell.value is None:
        return ""
    if hasattr(cell.value, "isoformat"):  # Excel turns 1.05 into the first of May
        return f"[{cell.value}]"
    form = cell.number_format or ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float) or form == "General":
        return str(cell.value)
    # What is in quotes or after a backslash is only drawn, and does not scale the number.
    if "%" in re.sub(_DRAWN, "", form):
        return f"{cell.value * 100:.12g} %"
    drawn = re.sub(r'["\\]', "", "".join(re.findall(_DRAWN, form.split(";")[0]))).strip("± ")
    if base_of_unit(drawn):
        return f"{cell.value} {drawn}"
    return str(cell.value)
