"""A check standard's certificate as a table: rows of Hz, real, imaginary and the four elements of their covariance."""

import math

from poverka.metrology import units
from poverka.metrology.text import BadValueError, Message, msg
from poverka.sequences.jobs.inputs import cells

_COLUMNS = 7
_ROUNDING = 1.01  # a certificate may print few digits


def read_certificate(content: bytes, name: str, notes: list[Message]) -> dict[str, list[float]]:
    """The larger variance gives `u`. Rows of words, and words after a row's numbers, are remarks."""
    sheets = [rows for sheet in cells.read_sheets(content, name, notes) if (rows := _rows_of_numbers(sheet))]
    if not sheets:
        raise BadValueError(msg("the table is empty"))
    if len(sheets) > 1:
        raise BadValueError(msg("several of its sheets hold numbers; keep only the certificate's"))
    columns: dict[str, list[float]] = {"hz": [], "re": [], "im": [], "u": []}
    for line, row in sheets[0]:
        try:
            point = _point(row)
        except BadValueError as error:
            raise BadValueError(msg("line {line}: {cause}", line=line, cause=error.message)) from None
        for column, value in zip(columns.values(), point, strict=True):
            column.append(value)
    return columns


def _rows_of_numbers(sheet: cells.Sheet) -> list[cells.Row]:
    """A row with one mistyped number is among them, so that it is refused and not passed over."""
    found = []
    for line, row in sheet.rows:
        if len(row) == 1 and cells.begins_as_number(row[0]):  # parted by spaces
            row = row[0].split()
        if sum(map(cells.is_bare, row)) > 2:  # a title may hold a year and a serial number
            found.append((line, row))
    return found


def _point(row: list[str]) -> tuple[float, float, float, float]:
    if len(row) < _COLUMNS or any(map(cells.is_bare, row[_COLUMNS:])):
        raise BadValueError(msg("seven numbers are needed: Hz, the real and the imaginary part, and their covariance"))
    frequency_hz = units.parse(row[0], "Hz", bare="Hz")
    real, imaginary, first, below, above, second = (units.parse(cell, "") for cell in row[1:_COLUMNS])
    # With the columns in another order, a reflection could be taken for a variance, and any calibration would pass.
    is_covariance = min(first, second) >= 0 and below * above <= _ROUNDING * first * second
    if not (is_covariance and math.isclose(below, above, rel_tol=_ROUNDING - 1, abs_tol=1e-12)):
        raise BadValueError(msg("the last four numbers are not a covariance matrix; check the order of the columns"))
    return frequency_hz, real, imaginary, math.sqrt(max(first, second))
